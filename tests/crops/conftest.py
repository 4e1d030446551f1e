import pandas as pd
import pytest

from masspres.errors import InputError
from masspres.io.load import load_scheme
from masspres.steps.appraisal import Appraisal


class Farm:
    """Sector 25 in a folder, to which a test adds tables and settings."""

    def __init__(self, path):
        self.path = path

    def write(self, **tables):
        for stem, text in tables.items():
            (self.path / f"{stem}.csv").write_text(text, encoding="utf-8")
        return self

    def weather(self, eto=5.0, rain=0.0, first="2023-01-01", last="2023-12-31", without=()):
        dates = pd.date_range(first, last, name="date")
        table = pd.DataFrame({"eto_mm": eto, "rain_mm": rain}, dates).drop(pd.to_datetime(list(without)))
        return self.write(weather=table.to_csv())

    def flat_crop(self, fields, days=100):
        """A crop with Kc 1 and 100 mm of available water, half of it readily at 5 mm a day."""
        return self.write(
            crops="crop,kc_initial,kc_mid,kc_end,initial_days,development_days,mid_days,late_days,"
            f"root_depth_m,initial_root_depth_m,depletion_fraction\nflat,1,1,1,1,1,{days - 3},1,1,1,0.5\n",
            soils="soil,available_water_mm_m\nloam,100\n",
            fields="hydrant,crop,planting_date,area_ha\n" + fields,
        )

    def settings(self, text):
        with open(self.path / "scheme.toml", "a", encoding="utf-8") as file:
            file.write("\n" + text + "\n")
        return self

    def load(self, **demand):
        return load_scheme(self.path).with_settings({f"demand.{key}": value for key, value in demand.items()})

    def appraise(self, **demand):
        return Appraisal(self.load(**demand))

    def faults(self):
        with pytest.raises(InputError) as refused:
            self.load()
        return str(refused.value)


@pytest.fixture
def farm(sector25):
    return Farm(sector25)
