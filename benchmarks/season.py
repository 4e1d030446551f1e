"""A season of 2,000 fields on 660 hydrants at 15 minutes: `python -m benchmarks.season`."""

import time
from dataclasses import replace

import numpy as np

from benchmarks.networks import district
from masspres.agronomy.library import CROPS, SOILS
from masspres.scheme.crops import CropField, CropInputs, Weather
from masspres.scheme.scheme import Scheme
from masspres.steps.appraisal import Appraisal
from masspres.steps.season_flow import season_flow
from scripts.sector25_weather import LATITUDE_DEG, synthetic_weather


def cropped_district(fields: int = 2000, law: str = "bazin") -> Scheme:
    """The synthetic district with every built-in crop and soil, so that the season fills the year."""
    scheme, rng = district(law=law), np.random.default_rng(6)
    names = scheme.need_network().hydrant_names
    record = synthetic_weather()
    columns = {name: record[name].to_numpy() for name in record}
    weather = Weather("weather.csv", record.index.to_numpy("datetime64[D]"), False, False, columns)
    planted = tuple(
        CropField(
            f"F{index}",
            names[index % len(names)],
            float(rng.uniform(0.5, 1.4)),
            CROPS[rng.integers(len(CROPS))],
            (int(rng.integers(2, 6)), int(rng.integers(1, 29))),
            SOILS[rng.integers(len(SOILS))],
        )
        for index in range(fields)
    )
    demand = {"latitude_deg": LATITUDE_DEG, "elevation_m": 100, "step_min": 15, "start_month": 1}
    scheme = replace(scheme, crops=CropInputs(weather, planted))
    return scheme.with_settings({f"demand.{key}": value for key, value in demand.items()})


def main() -> None:
    for law in ("bazin", "darcy-weisbach"):
        Appraisal(cropped_district(20, law)).get(season_flow)  # loads the compiled kernels
        appraisal = Appraisal(cropped_district(law=law))
        wall, cpu = time.perf_counter(), time.process_time()
        flow = appraisal.get(season_flow)
        reliability = np.nanmean(flow.reliability)
        print(
            f"Season of {len(flow.season.fields):,} fields on 660 hydrants at 15 minutes, {law}: "
            f"{time.perf_counter() - wall:.2f} s, {time.process_time() - cpu:.2f} s of CPU (target: under 10 s). "
            f"Solved {len(flow.steps):,} of {len(flow.season.steps):,} steps with flow; "
            f"mean reliability {reliability:.2f}."
        )
    appraisal = Appraisal(cropped_district())
    wall = time.perf_counter()
    appraisal.tables([6])
    print(f"Step 6 on that season, with its set point and tables: {time.perf_counter() - wall:.2f} s.")


if __name__ == "__main__":
    main()
