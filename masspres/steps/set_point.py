"""The network at its operating point, which most steps start from."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from masspres.errors import NotAssessed
from masspres.hydraulics.engine import Engine, engine_for
from masspres.hydraulics.samples import Sample
from masspres.hydraulics.statistics import share_interval
from masspres.hydraulics.survey import Survey, survey
from masspres.scheme.configurations import Configurations
from masspres.scheme.network import Network
from masspres.steps.appraisal import Appraisal
from masspres.steps.season import demand_set_point


@dataclass(frozen=True, eq=False)
class SetPoint:
    """With listed configurations `discharge_ls` is their mean, and with pumps so is `head_m`."""

    network: Network
    engine: Engine
    sample: Sample
    survey: Survey
    discharge_ls: float
    head_m: float

    def hydrant_table(self) -> pd.DataFrame:
        found, hydrants = self.survey, self.network.hydrants
        low, high = share_interval(found.reliability, found.times_open)
        if found.exact:
            low = high = found.reliability
        never = np.where(found.times_open > 0, 0.0, np.nan)
        table = pd.DataFrame(
            {
                "hydrant": self.network.hydrant_names,
                "reliability": found.reliability,
                "head90_m": found.head90_m,
                "rpd90": found.rpd90,
                "min_head_m": found.min_head_m,
                "lowest_head_m": found.envelope_m[-1],
                "mean_head_m": found.mean_head_m,
                "times_open": found.times_open,
                "reliability_low": low + never,
                "reliability_high": high + never,
                "head90_low_m": found.head90_interval_m[0],
                "head90_high_m": found.head90_interval_m[1],
                "elevation_m": [node.elevation_m for node in hydrants],
            }
        )
        return table.assign(adf=found.adf) if self.engine.scheme.pressure_driven else table


def engine(appraisal: Appraisal) -> Engine:
    return engine_for(appraisal.scheme)


def demand(appraisal: Appraisal) -> Configurations | float:
    """The configurations that are listed, or else the upstream discharge in l/s at which to draw them."""
    scheme = appraisal.scheme
    choices = (scheme.configurations, demand_set_point(appraisal), scheme.settings.operation.discharge_ls)
    for choice in choices:
        if choice is not None:
            return choice
    raise NotAssessed(
        "the upstream discharge, or a table of configurations "
        "([operation] discharge_ls or configurations_file in scheme.toml)"
    )


def set_point(appraisal: Appraisal) -> SetPoint:
    scheme = appraisal.scheme
    network = scheme.need_network()
    needs: list[str] = []
    for need in (engine, demand, lambda _: scheme.min_head_m):
        try:
            appraisal.get(need)
        except NotAssessed as missing:
            needs += missing.needs
    if needs:
        raise NotAssessed(*dict.fromkeys(needs))
    solver, wanted = appraisal.get(engine), appraisal.get(demand)
    sample = Sample.listed(wanted) if isinstance(wanted, Configurations) else Sample.at(solver, wanted)
    found = survey(solver, sample, workers=appraisal.workers, progress=appraisal.progress)
    discharge_ls = found.mean(found.nominal_ls) if isinstance(wanted, Configurations) else wanted
    return SetPoint(network, solver, sample, found, discharge_ls, round(found.mean(found.source_head_m), 6))
