"""The indicators that the plan is followed by, and the progress in them since an earlier appraisal."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum

from masspres.errors import NotAssessed
from masspres.scheme.plan import Indicator, IndicatorRecord, PlanInputs
from masspres.steps import equity, perturbation, rap, sensitivity
from masspres.steps.appraisal import Appraisal
from masspres.steps.cost_of_service import cost_of_service
from masspres.steps.energy import annual_energy, is_pumped
from masspres.steps.programme import Phase, Programme, programme, reliable_pct
from masspres.steps.season_flow import season_flow
from masspres.steps.set_point import set_point
from masspres.steps.targets import lacks_regulators

_SAME = 0.005  # of the earlier value


class Basis(StrEnum):
    """Where a target comes from."""

    STATED = "stated"
    SERVICE = "service target"
    LIMIT = "limit"  # the pipes' rating
    EXPECTED = "expected"
    BASELINE = "baseline"


class Trend(StrEnum):
    BETTER = "better"
    SAME = "same"
    WORSE = "worse"


@dataclass(frozen=True)
class Monitored:
    """`expected` is the value once the plan is carried out, where step 10 computes it."""

    indicator: str
    baseline: float
    expected: float | None
    target: float
    target_basis: Basis
    year: int | None  # None: the plan does not set out to reach the target
    responsible: str
    method: str
    lower_is_better: bool


@dataclass(frozen=True)
class Change:
    """`target` is the earlier appraisal's, or else today's."""

    indicator: str
    earlier: float
    now: float
    trend: Trend
    target: float
    target_met: bool


def _meets(value: float, target: float, lower_is_better: bool) -> bool:
    return round(value - target, 9) * (-1 if lower_is_better else 1) >= 0


def _reliable_pct(appraisal: Appraisal) -> float:
    return reliable_pct(appraisal.scheme, appraisal.get(set_point).survey.reliability)


_BASELINES: dict[Indicator, Callable[[Appraisal], float | None]] = {
    Indicator.SATISFIED: lambda a: a.get(set_point).survey.satisfied_pct,
    Indicator.PUH90: lambda a: a.get(set_point).survey.puh90_pct,
    Indicator.EH90: lambda a: a.get(set_point).survey.eh90,
    Indicator.EQ90: lambda a: a.get(equity.assess).eq90.value if lacks_regulators(a.scheme) else None,
    Indicator.RELIABLE: _reliable_pct,
    Indicator.SENSITIVITY: lambda a: a.get(sensitivity.assess).main.highest,
    Indicator.SURGE: lambda a: a.get(perturbation.assess).summary()["max_rpe_pct"],
    Indicator.SUPPLY: lambda a: a.get(season_flow).supply_pct,
    Indicator.COST_RECOVERY: lambda a: a.get(cost_of_service).recovery_pct,
    Indicator.ENERGY: lambda a: annual_energy(a).kwh_per_m3 if is_pumped(a.scheme) else None,
    Indicator.FARM_SERVICE: lambda a: a.get(rap.assess).value(Indicator.FARM_SERVICE),
    Indicator.FEE_COLLECTION: lambda a: a.get(rap.assess).value(Indicator.FEE_COLLECTION),
}
_LIMITS = {Indicator.SURGE: 0.0}


def _in_phase(appraisal: Appraisal, indicator: Indicator, phase: Phase) -> float | None:
    service = phase.outcome.today
    if indicator is Indicator.RELIABLE:
        return reliable_pct(appraisal.scheme, service.reliability)
    if indicator is Indicator.ENERGY and phase.outcome.energy_kwh is not None:
        today = annual_energy(appraisal)
        return (today.kwh + phase.outcome.energy_kwh) / today.volume_m3
    if indicator is Indicator.SURGE:
        return phase.outcome.max_rpe_pct
    hydraulic = indicator in (Indicator.SATISFIED, Indicator.PUH90, Indicator.EH90, Indicator.EQ90)
    return getattr(service, indicator) if hydraulic else None


def _round_figure(indicator: Indicator, value: float) -> float:
    """A target that the value meets, and that can be written down."""
    scale = 1 if indicator.endswith("_pct") else 10 if indicator is Indicator.FARM_SERVICE else 100
    return (math.ceil if indicator.lower_is_better else math.floor)(round(value * scale, 7)) / scale


def _computed(
    appraisal: Appraisal, plan: Programme | None, indicator: Indicator, baseline: float
) -> Monitored:
    settings, lower = appraisal.scheme.settings, indicator.lower_is_better
    record = (appraisal.scheme.plan or PlanInputs()).indicators.get(indicator, IndicatorRecord(indicator))
    path = [
        (phase.year, _in_phase(appraisal, indicator, phase)) for phase in (plan.phases[1:] if plan else ())
    ]
    expected = path[-1][1] if path else None
    choices = {
        Basis.STATED: record.target,
        Basis.SERVICE: getattr(settings.services, f"target_{indicator}", None),
        Basis.LIMIT: _LIMITS.get(indicator),
        Basis.EXPECTED: None if expected is None else _round_figure(indicator, expected),
        Basis.BASELINE: _round_figure(indicator, baseline),
    }
    basis, target = next((basis, value) for basis, value in choices.items() if value is not None)
    # The first year from which the target stays met.
    year = None
    for when, value in [(1, baseline), *path]:
        if value is not None:
            year = (year or when) if _meets(value, target, lower) else None
    responsible = record.responsible or settings.plan.responsible
    return Monitored(
        indicator, baseline, expected, target, basis, record.year or year, responsible, record.method, lower
    )


def monitoring(appraisal: Appraisal) -> tuple[Monitored, ...]:
    """Years count from the plan's first, which is 1. Never raises NotAssessed."""
    plan, found = None, []
    with suppress(NotAssessed):
        plan = appraisal.get(programme)
    for indicator, compute in _BASELINES.items():
        with suppress(NotAssessed):
            if (baseline := compute(appraisal)) is not None:
                found.append(_computed(appraisal, plan, indicator, baseline))
    for own in (appraisal.scheme.plan or PlanInputs()).indicators.values():
        if own.baseline is not None:
            target, basis = (
                (own.baseline, Basis.BASELINE) if own.target is None else (own.target, Basis.STATED)
            )
            responsible = own.responsible or appraisal.scheme.settings.plan.responsible
            lower = target < own.baseline
            found.append(
                Monitored(
                    own.name, own.baseline, None, target, basis, own.year, responsible, own.method, lower
                )
            )
    return tuple(found)


def progress(appraisal: Appraisal) -> tuple[Change, ...]:
    earlier = appraisal.scheme.plan and appraisal.scheme.plan.earlier
    if not earlier:
        raise NotAssessed("the results of an earlier appraisal (earlier_results.json in the scheme folder)")
    changes = []
    for now in appraisal.get(monitoring):
        if before := earlier.indicators.get(now.indicator):
            target, lower = now.target if before.target is None else before.target, now.lower_is_better
            if now.indicator not in _BASELINES and target != before.value:
                lower = target < before.value  # today's row may have passed the target
            trend = Trend.BETTER if _meets(now.baseline, before.value, lower) else Trend.WORSE
            if abs(now.baseline - before.value) <= _SAME * abs(before.value) + 1e-9:
                trend = Trend.SAME
            met = _meets(now.baseline, target, lower)
            changes.append(Change(now.indicator, before.value, now.baseline, trend, target, met))
    return tuple(changes)
