"""Crop demand over the season, which steps 6 to 8 share and which can set the operating point."""

from dataclasses import dataclass

from masspres.errors import NotAssessed
from masspres.scheme.base import Floats, Ints
from masspres.scheme.configurations import Configurations
from masspres.scheme.crops import Dates
from masspres.steps.appraisal import Appraisal


@dataclass(frozen=True, eq=False)
class Season:
    """Whole days from midnight, in equal steps. Volumes are gross, at the hydrant."""

    days: Dates
    typical: bool  # the weather is monthly means, so the year of the dates means nothing
    step_min: int
    times: Dates  # [step]
    hydrograph_ls: Floats  # [step] nominal upstream discharge
    configurations: Configurations  # one to each step in which a hydrant is open
    steps: Ints  # [configuration] its step
    peak: slice  # of days
    volume_m3: Floats  # [hydrant] scheduled
    need_m3: Floats  # [hydrant]
    peak_need_m3_day: Floats  # [hydrant]


def season(appraisal: Appraisal) -> Season:
    raise NotAssessed(
        "the weather (weather.csv, or a CLIMWAT export)", "the fields and their crops (fields.csv)"
    )


def demand_set_point(appraisal: Appraisal) -> Configurations | float | None:
    """What the [demand] table makes steps 2 to 4 run on: configurations, a discharge in l/s, or nothing."""
    return None
