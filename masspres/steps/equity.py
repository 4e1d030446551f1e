"""Step 3: how evenly is pressure, and without regulators discharge, shared? (FAO 68, chapter 6)"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from masspres.hydraulics.statistics import mean_interval
from masspres.hydraulics.survey import ENVELOPES_PCT, Survey
from masspres.scheme.base import Floats
from masspres.scheme.scheme import Scheme
from masspres.steps.appraisal import Appraisal
from masspres.steps.result import Estimate, Verdict
from masspres.steps.set_point import SetPoint, set_point


def classify(equity: float) -> Verdict:
    """FAO 68, table 6.1."""
    equity = round(equity, 7)
    return Verdict.GOOD if equity >= 0.8 else Verdict.FAIR if equity >= 0.5 else Verdict.NOT_ADEQUATE


def eh90(found: Survey) -> Estimate:
    """The interval lets all hydrants err the same way, so it is on the wide side."""
    low, high = (found.equity(bound) for bound in found.head90_interval_m)
    return Estimate(found.eh90, low, high)


def discharge_fraction(scheme: Scheme, head_m: Floats) -> Floats:
    """Drawn over nominal discharge at these heads: (H / Hmin)^x, at most 1 behind a regulator."""
    fraction = np.maximum(head_m / scheme.min_head_m, 0) ** scheme.settings.hydraulics.discharge_exponent
    return np.where(scheme.regulated, np.minimum(fraction, 1), fraction)


@dataclass(frozen=True, eq=False)
class EquityResult:
    scheme: Scheme
    point: SetPoint
    eh90: Estimate
    mean_eh: Estimate

    @property
    def verdict(self) -> Verdict:
        return classify(min(estimate.value for estimate in self._judged))

    @property
    def _judged(self) -> list[Estimate]:
        """Without regulators both equities count (FAO 68, chapter 6), and the lower decides."""
        return [self.eh90] if self.scheme.regulated.all() else [self.eh90, self.eq90]

    @property
    def verdict_range(self) -> tuple[Verdict, Verdict]:
        return classify(min(e.high for e in self._judged)), classify(min(e.low for e in self._judged))

    def eq(self, head_m: Floats) -> float:
        """Discharge equity: 1 less the mean departure from the nominal discharge, up or down."""
        return 1 - float(np.nanmean(np.abs(discharge_fraction(self.scheme, head_m) - 1)))

    @property
    def eq90(self) -> Estimate:
        found = self.point.survey
        value = self.eq(found.head90_m)
        low, high = (discharge_fraction(self.scheme, bound) - 1 for bound in found.head90_interval_m)
        worst, best = np.maximum(np.abs(low), np.abs(high)), np.abs(np.clip(0, low, high))
        return Estimate(value, 1 - float(np.nanmean(worst)), 1 - float(np.nanmean(best)))

    @property
    def envelopes(self) -> pd.DataFrame:
        found = self.point.survey
        eh = [found.equity(row) for row in found.envelope_m]
        table = pd.DataFrame({"envelope_pct": ENVELOPES_PCT, "eh": eh, "eh_class": map(classify, eh)})
        if self.scheme.pressure_driven:
            table["eq"] = [self.eq(row) for row in found.envelope_m]
            table["eq_class"] = table["eq"].map(classify)
        return table

    def summary(self) -> dict[str, Any]:
        found = {
            "verdict": self.verdict,
            "verdict_certain": len(set(self.verdict_range)) == 1,
            **self.eh90.keyed("eh90"),
            **self.mean_eh.keyed("mean_eh"),
        }
        if self.scheme.pressure_driven:
            found |= {**self.eq90.keyed("eq90"), "eq_verdict": classify(self.eq90.value)}
        return found

    def tables(self) -> dict[str, pd.DataFrame]:
        hydrants = self.point.hydrant_table()
        if self.scheme.pressure_driven:
            hydrants["adf90"] = discharge_fraction(self.scheme, self.point.survey.head90_m)
        return {"hydrants": hydrants, "equity_envelopes": self.envelopes}


def assess(appraisal: Appraisal) -> EquityResult:
    point = appraisal.get(set_point)
    found = point.survey
    mean = found.mean(found.eh)
    low, high = (mean, mean) if found.exact else mean_interval(found.eh)
    return EquityResult(appraisal.scheme, point, eh90(found), Estimate(mean, low, min(high, 1.0)))
