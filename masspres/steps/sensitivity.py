"""Step 4: how much reliability is lost when demand rises or the source falls? (FAO 68, chapter 7)"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from masspres.errors import NotAssessed
from masspres.hydraulics.samples import Origin, Sample
from masspres.hydraulics.statistics import share_interval
from masspres.hydraulics.survey import Survey, survey
from masspres.scheme.base import Floats
from masspres.steps.appraisal import Appraisal
from masspres.steps.result import Verdict
from masspres.steps.set_point import SetPoint, set_point

FAIR_ABOVE, BAD_ABOVE = 0.2, 0.5
DEFAULT_RISE = 0.2
DEFAULT_FALL = 0.1  # of the minimum head


def classify(sensitivity: float) -> Verdict | None:
    """FAO 68, table 7.1; None for a hydrant that was never open."""
    if np.isnan(sensitivity):
        return None
    sensitivity = round(sensitivity, 9)
    return (
        Verdict.GOOD
        if sensitivity <= FAIR_ABOVE
        else Verdict.FAIR
        if sensitivity <= BAD_ABOVE
        else Verdict.BAD
    )


@dataclass(frozen=True, eq=False)
class Comparison:
    """Reliability at another upstream discharge or elevation. `loss` is positive where it falls."""

    value: float
    stated: bool
    reliability: Floats
    loss: Floats
    low: Floats
    high: Floats
    failed: int

    @classmethod
    def between(cls, base: Survey, other: Survey, value: float, stated: bool) -> Comparison:
        """The interval combines the two Wilson intervals in quadrature (Newcombe's method)."""
        reaches = []
        for found in (base, other):
            low, high = share_interval(found.reliability, found.times_open)
            reaches.append(np.array([found.reliability - low, high - found.reliability]) * (not found.exact))
        loss = base.reliability - other.reliability
        down, up = np.hypot(reaches[0], reaches[1][::-1])
        return cls(value, stated, other.reliability, loss, loss - down, loss + up, other.failed)

    @property
    def classes(self) -> list[Verdict | None]:
        return [classify(loss) for loss in self.loss]

    @property
    def highest(self) -> float:
        return _highest(self.loss)

    def summary(self) -> dict[str, Any]:
        classes = self.classes
        counts = {f"hydrants_{v.value}": classes.count(v) for v in (Verdict.GOOD, Verdict.FAIR, Verdict.BAD)}
        return {"verdict": classify(self.highest), "max_sensitivity": self.highest, **counts}


def _highest(values: Floats) -> float:
    return float(np.fmax.reduce(values))


@dataclass(frozen=True, eq=False)
class SensitivityResult:
    point: SetPoint
    to_discharge: Comparison | None
    to_head: Comparison

    @property
    def main(self) -> Comparison:
        """The comparison behind the verdict: the one that the scheme states, and of two the discharge."""
        discharge = self.to_discharge
        return discharge if discharge and (discharge.stated or not self.to_head.stated) else self.to_head

    @property
    def verdict(self) -> Verdict | None:
        """The class of the most sensitive hydrant, as in FAO 68, 7.3."""
        return classify(self.main.highest)

    @property
    def verdict_range(self) -> tuple[Verdict | None, Verdict | None]:
        return classify(_highest(self.main.low)), classify(_highest(self.main.high))

    @property
    def hydrants(self) -> pd.DataFrame:
        main = self.main
        table = self.point.hydrant_table().assign(
            sensitivity=main.loss,
            sensitivity_class=main.classes,
            sensitivity_low=main.low,
            sensitivity_high=main.high,
        )
        if self.to_discharge:
            table["sensitivity_discharge"] = self.to_discharge.loss
        return table.assign(sensitivity_head=self.to_head.loss)

    def summary(self) -> dict[str, Any]:
        discharge, main = self.to_discharge, self.main
        return {
            **main.summary(),
            "max_sensitivity_interval": [_highest(main.low), _highest(main.high)],
            "verdict_certain": len(set(self.verdict_range)) == 1,
            "compared": "discharge" if main is discharge else "head",
            "to_discharge": {"discharge_ls": discharge.value, **discharge.summary()} if discharge else None,
            "to_head": {"head_m": self.to_head.value, **self.to_head.summary()},
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"hydrants": self.hydrants}


def _higher_discharge_ls(point: SetPoint) -> float | None:
    """The default comparison. Listed configurations have none: random ones would not be like for like."""
    network = point.network
    if (
        point.sample.origin is Origin.LISTED
        or point.discharge_ls > network.total_ls - network.outlet_ls.min() / 2
    ):
        return None
    rise_ls = max(DEFAULT_RISE * point.discharge_ls, float(network.outlet_ls.min()))
    return round(min(point.discharge_ls + rise_ls, network.total_ls), 9)


def assess(appraisal: Appraisal) -> SensitivityResult:
    point = appraisal.get(set_point)
    stated = appraisal.scheme.settings.sensitivity

    def compare(sample: Sample, lift_m: float, value: float, is_stated: bool) -> Comparison:
        other = survey(
            point.engine,
            sample,
            lift_m,
            workers=appraisal.workers,
            progress=appraisal.progress,
            label="Sensitivity",
        )
        return Comparison.between(point.survey, other, value, is_stated)

    head_m = stated.head_m
    if head_m is None:
        head_m = point.head_m - DEFAULT_FALL * float(np.median(point.survey.min_head_m))
    to_head = compare(point.sample, head_m - point.head_m, head_m, stated.head_m is not None)
    discharge_ls = stated.discharge_ls or _higher_discharge_ls(point)
    to_discharge = None
    if discharge_ls is not None:
        sample = Sample.at(point.engine, discharge_ls)
        to_discharge = compare(sample, 0.0, discharge_ls, stated.discharge_ls is not None)
    result = SensitivityResult(point, to_discharge, to_head)
    if result.verdict is None:
        raise NotAssessed("more configurations: no hydrant was open in both of the cases compared")
    return result
