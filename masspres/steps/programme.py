"""The package of step 10 in phases: when each work is done, what it brings and what it does to the tariff."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from masspres.errors import NotAssessed
from masspres.scheme.base import Floats
from masspres.scheme.options import Remedy
from masspres.scheme.plan import ActionRecord, PlanInputs
from masspres.scheme.scheme import Scheme
from masspres.steps import integration
from masspres.steps.appraisal import Appraisal
from masspres.steps.cost_of_service import CostOfService, cost_of_service, ratio
from masspres.steps.finance import Action, Scheduled, cash_flow, schedule
from masspres.steps.management import below_target
from masspres.steps.remedies.model import Option, Outcome, recovery_factor

Appraise = Callable[[Sequence[Option]], Outcome]


@dataclass(frozen=True, eq=False)
class Phase:
    """The scheme from a year in which options come into service; year 0 is today."""

    year: int
    added: tuple[Option, ...]
    outcome: Outcome


@dataclass(frozen=True)
class TariffEffect:
    """What the users must pay a year, as a charge on volume or else on area. None is unknown."""

    annual_cost: float
    today: CostOfService

    @property
    def billed(self) -> float | None:
        """More than the cost, as not all fees are collected."""
        return ratio(self.annual_cost, self.today.collection_pct, 100)

    @property
    def per_m3(self) -> float | None:
        return ratio(self.billed, self.today.volume_m3)

    @property
    def per_ha(self) -> float | None:
        return ratio(self.billed, self.today.area_ha)

    @property
    def rise_pct(self) -> float | None:
        return ratio(self.annual_cost, self.today.revenue, 100)


def reliable_pct(scheme: Scheme, reliability: Floats) -> float:
    return 100 * (1 - float(np.nanmean(below_target(scheme, reliability))))


@dataclass(frozen=True, eq=False)
class Programme:
    """Without a `package`, `needs` says why, and only the supporting actions are planned."""

    scheme: Scheme
    package: Outcome | None
    recommended: bool  # false for the nearest package, which misses a target
    needs: tuple[str, ...]
    works: tuple[Scheduled, ...]
    phases: tuple[Phase, ...]
    today: CostOfService

    @property
    def capital_cost(self) -> float:
        return sum(work.action.capital_cost for work in self.works)

    @property
    def unfunded(self) -> float:
        """What the budget leaves unpaid at the horizon."""
        return sum(w.action.capital_cost - float(w.spending.sum()) for w in self.works if w.ready is None)

    @property
    def complete(self) -> bool:
        return all(work.ready for work in self.works)

    @property
    def years(self) -> int:
        """Until the last work is ready, or the horizon."""
        return max((w.ready or self.scheme.settings.plan.horizon_years for w in self.works), default=0)

    @cached_property
    def cash_flow(self) -> pd.DataFrame:
        settings = self.scheme.settings
        energy_cost = np.zeros(settings.plan.horizon_years)
        for phase in self.phases[1:]:
            energy_cost[phase.year - 1 :] = phase.outcome.energy_cost or 0.0
        flow = cash_flow(self.works, energy_cost, settings.costs.discount_pct, settings.plan.grant_pct)
        return flow.assign(year=flow["year"].map(self.scheme.settings.plan.calendar))

    @property
    def present_cost(self) -> float:
        return float(self.cash_flow["present_cost"].sum())

    @property
    def annual_cost(self) -> float:
        return self.present_cost * recovery_factor(
            self.scheme.settings.costs.discount_pct, len(self.cash_flow)
        )

    @property
    def tariff(self) -> TariffEffect:
        factor = recovery_factor(self.scheme.settings.costs.discount_pct, len(self.cash_flow))
        return TariffEffect(float(self.cash_flow["users_present_cost"].sum()) * factor, self.today)

    @property
    def actions(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "action": work.action.name,
                "kind": str(work.action.option.kind) if work.action.option else "supporting",
                "responsible": work.action.responsible,
                "begun_year": self.scheme.settings.plan.calendar(work.begun),
                "ready_year": self.scheme.settings.plan.calendar(work.ready),
                "capital_cost": work.action.capital_cost,
                "running_cost": work.action.running_cost,
                "life_years": work.action.life_years,
            }
            for work in self.works
        )

    @property
    def service(self) -> pd.DataFrame:
        """One row to a phase; today's has no year."""
        return pd.DataFrame(
            {
                "phase": number,
                "year": self.scheme.settings.plan.calendar(phase.year or None),
                "added": "; ".join(option.name for option in phase.added),
                "satisfied_pct": phase.outcome.today.satisfied_pct,
                "puh90_pct": phase.outcome.today.puh90_pct,
                "eh90": phase.outcome.today.eh90,
                "reliable_pct": reliable_pct(self.scheme, phase.outcome.today.reliability),
                "meets_targets": phase.outcome.today.meets_targets,
            }
            for number, phase in enumerate(self.phases)
        )

    def summary(self) -> dict[str, Any]:
        tariff = self.tariff
        return {
            "package": self.package and self.package.name,
            "recommended": self.recommended,
            "actions": [work.action.name for work in self.works],
            "years": self.years,
            "complete": self.complete,
            "capital_cost": self.capital_cost,
            "unfunded_cost": self.unfunded,
            "present_cost": self.present_cost,
            "annual_cost": self.annual_cost,
            "users_annual_cost": tariff.annual_cost,
            "tariff_rise_per_m3": tariff.per_m3,
            "tariff_rise_per_ha": tariff.per_ha,
            "tariff_rise_pct": tariff.rise_pct,
        }


def by_value_for_money(options: Sequence[Option], appraise: Appraise) -> list[Option]:
    """Each next option is the one that adds the most mean reliability for its capital to those before it.

    Slower valves come first: they add no reliability, but keep the pipes from bursting.
    """
    chosen = [option for option in options if option.remedy is Remedy.SLOW_VALVES]
    waiting = [option for option in options if option not in chosen]

    def merit(option: Option) -> float:
        gain = appraise([*chosen, option]).today.mean_reliability - appraise(chosen).today.mean_reliability
        return gain / max(option.capital_cost or 0.0, 1e-6)

    while len(waiting) > 1:
        chosen.append(max(waiting, key=merit))
        waiting.remove(chosen[-1])
    return chosen + waiting


def lay_out(scheme: Scheme, options: Sequence[Option]) -> tuple[Scheduled, ...]:
    """Supporting actions come first, as meters and training prepare the works."""
    settings, records = scheme.settings.plan, (scheme.plan or PlanInputs()).actions
    actions = [
        Action(
            r.name,
            r.capital_cost,
            r.running_cost,
            r.life_years,
            r.responsible or settings.responsible,
            r.not_before,
        )
        for r in records.values()
        if r.supporting
    ]
    for option in options:
        record = records.get(option.name, ActionRecord(option.name, supporting=False))
        costs = (option.capital_cost or 0.0, option.running_cost or 0.0, option.life_years)
        responsible = record.responsible or settings.responsible
        actions.append(Action(option.name, *costs, responsible, record.not_before, option))
    return tuple(schedule(actions, settings.annual_budget, settings.horizon_years))


def phases_of(works: Sequence[Scheduled], appraise: Appraise) -> tuple[Phase, ...]:
    """Each phase is appraised as a whole, since effects do not add."""
    ready = [(work.ready, work.action.option) for work in works if work.ready and work.action.option]
    return tuple(
        Phase(
            year,
            tuple(option for when, option in ready if when == year),
            appraise([option for when, option in ready if when <= year]),
        )
        for year in sorted({0, *(when for when, _ in ready)})
    )


def programme(appraisal: Appraisal) -> Programme:
    scheme, today = appraisal.scheme, appraisal.get(cost_of_service)
    try:
        packages = appraisal.get(integration.assess)
        package = packages.recommended or packages.nearest
        if package is None:
            raise NotAssessed(
                "a package of step 10 that improves the service and has all its prices ([costs] in scheme.toml)"
            )
    except NotAssessed as missing:
        if works := lay_out(scheme, ()):
            return Programme(scheme, None, False, missing.needs, works, (), today)
        raise
    works = lay_out(scheme, by_value_for_money(package.options, packages.appraise))
    phases = phases_of(works, packages.appraise)
    return Programme(scheme, package, package is packages.recommended, (), works, phases, today)
