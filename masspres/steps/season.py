"""Crop demand over the season, which steps 6 to 8 share and which can set the operating point."""

from masspres.scheme.configurations import Configurations
from masspres.steps.appraisal import Appraisal


def demand_set_point(appraisal: Appraisal) -> Configurations | float | None:
    """What the [demand] table makes steps 2 to 4 run on: configurations, a discharge in l/s, or nothing."""
    return None
