"""Step 2: can the network deliver the pressure that its hydrants need? (FAO 68, chapter 5)"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from masspres.hydraulics.curves import CurvePoint, curve_point
from masspres.hydraulics.headloss import velocity_ms
from masspres.hydraulics.samples import Origin, Sample
from masspres.hydraulics.sections import LinkSurvey, survey_links
from masspres.hydraulics.statistics import mean_interval, not_exceeded, percent_interval, share_interval
from masspres.hydraulics.survey import ENVELOPES_PCT, Survey
from masspres.scheme.base import Floats
from masspres.scheme.scheme import Scheme
from masspres.steps.appraisal import Appraisal
from masspres.steps.calibration import calibration
from masspres.steps.result import Estimate, Result, Verdict
from masspres.steps.set_point import SetPoint, set_point

_CURVE_DISCHARGES = 9


def classify(satisfied_pct: float, puh90_pct: float) -> Verdict:
    """FAO 68, tables 5.1 and 5.2."""
    if round(satisfied_pct, 9) > 80 or round(puh90_pct, 9) < 10:
        return Verdict.GOOD
    return Verdict.FAIR if round(puh90_pct, 9) <= 30 else Verdict.NOT_ADEQUATE


@dataclass(frozen=True, eq=False)
class Capacity:
    """The figures at the operating point, without the curves."""

    satisfied_pct: Estimate
    puh90_pct: Estimate
    avf: Estimate

    @classmethod
    def of(cls, found: Survey) -> Capacity:
        avf = found.mean(found.discharge_ls) / found.mean(found.nominal_ls)
        if found.exact:
            return cls(*map(Estimate.exactly, (found.satisfied_pct, found.puh90_pct, avf)))
        low, high = share_interval(found.satisfied_pct / 100, found.count)
        bounds = not_exceeded(found.puh_pct, percent_interval(90, found.count), found.weight)
        # Too few configurations cannot bound the 90 % quantile from above.
        highest_pct = float(bounds[1]) if 0.9**found.count < 0.025 else 100.0
        residual = (found.discharge_ls - avf * found.nominal_ls) / found.mean(found.nominal_ls)
        return cls(
            Estimate(found.satisfied_pct, 100 * float(low), 100 * float(high)),
            Estimate(found.puh90_pct, float(bounds[0]), highest_pct),
            Estimate(avf, *mean_interval(avf + residual)),
        )

    @property
    def verdict(self) -> Verdict:
        return classify(self.satisfied_pct.value, self.puh90_pct.value)

    @property
    def verdict_range(self) -> tuple[Verdict, Verdict]:
        """The best and the worst verdict within the confidence intervals."""
        satisfied, puh = self.satisfied_pct, self.puh90_pct
        return classify(satisfied.high, puh.low), classify(satisfied.low, puh.high)


@dataclass(frozen=True, eq=False)
class CapacityResult:
    scheme: Scheme
    point: SetPoint
    figures: Capacity
    lifts_m: tuple[float, ...]  # of the PUH curves; the first is 0
    curves: tuple[CurvePoint, ...]
    required_head_m: Floats  # [ENVELOPES_PCT], at the operating point
    links: LinkSurvey
    calibration: Result | None

    def head_for(self, percent: int) -> float:
        """The upstream elevation that satisfies this share of the configurations."""
        return float(self.required_head_m[ENVELOPES_PCT.index(percent)])

    @cached_property
    def sections(self) -> pd.DataFrame:
        """One row to a link; a pump or valve has no length, diameter or velocity."""
        network, links = self.point.network, self.links
        blank = np.full(len(network.devices), np.nan)
        inner_m, length_m = np.r_[self.scheme.inner_m, blank], np.r_[network.length_m, blank]
        return pd.DataFrame(
            {
                "section": [link.name for link in network.links],
                "from_node": [link.from_node for link in network.links],
                "to_node": [link.to_node for link in network.links],
                "length_m": length_m,
                "diameter_mm": np.r_[[section.diameter_mm for section in network.sections], blank],
                "mean_discharge_ls": links.mean_flow_ls,
                "max_discharge_ls": links.max_flow_ls,
                "velocity90_ms": velocity_ms(links.flow90_ls / 1000, inner_m),
                "max_velocity_ms": velocity_ms(links.max_flow_ls / 1000, inner_m),
                "mean_head_loss_m": links.mean_loss_m,
                "mean_gradient_m_km": 1000 * links.mean_loss_m / length_m,
                "deficit_share_pct": 100 * links.deficit_share,
            }
        )

    @property
    def culprits(self) -> pd.DataFrame:
        """The links that have a part in the deficits, the largest first."""
        guilty = self.sections[self.sections["deficit_share_pct"] > 0]
        return guilty.sort_values("deficit_share_pct", ascending=False, kind="stable")

    def summary(self) -> dict[str, Any]:
        point, figures = self.point, self.figures
        return {
            "verdict": figures.verdict,
            "verdict_certain": len(set(figures.verdict_range)) == 1,
            **figures.satisfied_pct.keyed("satisfied_pct"),
            **figures.puh90_pct.keyed("puh90_pct"),
            **(figures.avf.keyed("avf") if self.scheme.pressure_driven else {}),
            "discharge_ls": point.discharge_ls,
            "mean_discharge_ls": point.survey.mean(point.survey.nominal_ls),
            "head_m": point.head_m,
            "required_head90_m": self.head_for(90),
            "required_head100_m": self.head_for(100),
            "hydrants": len(point.network.hydrants),
            "hydrants_short": int((point.survey.rpd90 < -1e-7).sum()),
            "hydrants_never_open": int((point.survey.times_open == 0).sum()),
            "max_velocity_ms": float(self.sections["max_velocity_ms"].max()),
            "critical_sections": list(self.culprits["section"][:10]),
            "static_deficit_share_pct": 100 * self.links.static_share,
            "configurations": point.survey.count,
            "configurations_unsolved": point.survey.failed,
            "configurations_origin": point.sample.origin,
            "exact": point.survey.exact,
            "engine": point.engine.name,
            **({"calibration": self.calibration.summary()} if self.calibration else {}),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        found = self.point.survey
        rpd = {
            f"rpd{p}": row / found.min_head_m - 1
            for p, row in zip(ENVELOPES_PCT, found.envelope_m, strict=True)
        }
        characteristic = [
            {
                "discharge_ls": curve.discharge_ls,
                "configurations": curve.count,
                "configurations_unsolved": curve.failed,
                "exact": curve.exact,
                **{
                    f"head{p}_m": value for p, value in zip(ENVELOPES_PCT, curve.required_head_m, strict=True)
                },
            }
            for curve in self.curves
        ]
        puh = [
            {
                "discharge_ls": curve.discharge_ls,
                "source_rise_m": lift_m,
                "satisfied_pct": curve.satisfied_pct[index],
                **{
                    f"puh{p}_pct": value for p, value in zip(ENVELOPES_PCT, curve.puh_pct[index], strict=True)
                },
            }
            for index, lift_m in enumerate(self.lifts_m)
            for curve in self.curves
        ]
        return {
            "hydrants": self.point.hydrant_table(),
            "sections": self.sections,
            "rpd_envelopes": pd.DataFrame({"hydrant": self.point.network.hydrant_names, **rpd}),
            "characteristic_curves": pd.DataFrame(characteristic),
            "puh_curves": pd.DataFrame(puh),
            **(self.calibration.tables() if self.calibration else {}),
        }


def curve_discharges_ls(point: SetPoint) -> list[float]:
    """Whole numbers of the smallest outlet up to about 1.6 times the set point, and the set point."""
    network = point.network
    stated = point.engine.scheme.settings.capacity.discharges_ls
    unit_ls = float(network.outlet_ls.min())
    if np.ptp(network.outlet_ls):
        unit_ls = max(unit_ls, 10 ** np.floor(np.log10(point.discharge_ls / 10)))
    top_ls = min(max(1.6 * point.discharge_ls, point.discharge_ls + 2 * unit_ls), network.total_ls)
    units = np.round(np.linspace(0, top_ls // unit_ls, _CURVE_DISCHARGES)[1:])
    grid = [
        round(float(n * unit_ls), 9)
        for n in units
        if n and abs(n * unit_ls - point.discharge_ls) > top_ls / 30
    ]
    return sorted({*(stated or grid), point.discharge_ls})


def curve_lifts_m(point: SetPoint) -> tuple[float, ...]:
    stated = point.engine.scheme.settings.capacity.heads_m
    step_m = max(1.0, round(float(np.median(point.survey.min_head_m)) / 10))
    lifts = [round(head_m - point.head_m, 6) for head_m in stated] or [
        -step_m,
        step_m,
        2 * step_m,
        4 * step_m,
    ]
    return (0.0, *sorted(set(lifts) - {0.0}))


def assess(appraisal: Appraisal) -> CapacityResult:
    point = appraisal.get(set_point)
    engine, found = point.engine, point.survey
    lifts_m, discharges_ls = curve_lifts_m(point), curve_discharges_ls(point)
    # A search for the required elevation takes about ten solutions of each configuration.
    most = max(engine.sample_size // (2 if engine.linear else 10), 100)
    curves = []
    for done, discharge_ls in enumerate(discharges_ls, 1):
        sample = Sample.at(engine, discharge_ls, most)
        if discharge_ls == point.discharge_ls and point.sample.origin is not Origin.LISTED and engine.linear:
            sample = point.sample.thinned(engine.enumeration_limit)
        curves.append(curve_point(engine, sample, discharge_ls, lifts_m, appraisal.workers))
        appraisal.progress("Characteristic curves", done, len(discharges_ls))

    if engine.linear:
        required_m = not_exceeded(found.source_head_m + found.worst_deficit_m, ENVELOPES_PCT, found.weight)
    elif point.sample.origin is Origin.LISTED:
        listed = point.sample.thinned(engine.sample_size)
        required_m = curve_point(engine, listed, point.discharge_ls, [0.0], appraisal.workers).required_head_m
    else:
        required_m = curves[discharges_ls.index(point.discharge_ls)].required_head_m
    links = survey_links(engine, point.sample)
    return CapacityResult(
        appraisal.scheme,
        point,
        Capacity.of(found),
        lifts_m,
        tuple(curves),
        required_m,
        links,
        appraisal.get(calibration),
    )
