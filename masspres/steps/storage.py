"""The pumping plan of each reservoir (OPF), from the scheme's demand and tariff."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from masspres.design.pump_schedule import (
    M3_PER_LS_HOUR,
    InfeasiblePlan,
    Problem,
    Schedule,
    least_cost,
    level_rule,
)
from masspres.errors import NotAssessed
from masspres.scheme.base import Floats
from masspres.scheme.pumping import HourlySeries, Reservoir, Times
from masspres.steps import energy
from masspres.steps.appraisal import Appraisal

_HOUR = np.timedelta64(1, "h")
_A_MONDAY = np.datetime64("2001-01-01T00")


@dataclass(frozen=True, eq=False)
class ReservoirPlan:
    optimum: Schedule
    rule: Schedule
    rule_early_hours: int

    @property
    def reservoir(self) -> Reservoir:
        return self.rule.problem.reservoir

    def figures(self) -> dict[str, Any]:
        return {
            "reservoir": self.reservoir.name,
            "pumped_m3": M3_PER_LS_HOUR * float(self.optimum.flow_ls.sum()),
            "final_depth_m": float(self.optimum.depth_m[-1]),
            "rule_energy_kwh": float(self.rule.energy_kwh.sum()),
            "energy_kwh": float(self.optimum.energy_kwh.sum()),
            "rule_cost": self.rule.cost,
            "cost": self.optimum.cost,
            "saving_pct": _saving_pct(self.optimum.cost, self.rule.cost),
        }


def _saving_pct(cost: float, rule_cost: float) -> float:
    return 100 * (1 - cost / rule_cost) if rule_cost else 0.0


@dataclass(frozen=True, eq=False)
class Storage:
    """Where the plan is not `dated`, its times only stand for the hour of the day."""

    times: Times
    dated: bool
    plans: tuple[ReservoirPlan, ...]
    infeasible: tuple[InfeasiblePlan, ...]
    needs: tuple[str, ...]  # of the reservoirs that lack an input

    @property
    def cost(self) -> float:
        return sum(plan.optimum.cost for plan in self.plans)

    @property
    def rule_cost(self) -> float:
        return sum(plan.rule.cost for plan in self.plans)

    @property
    def saving_pct(self) -> float:
        return _saving_pct(self.cost, self.rule_cost)

    @property
    def reservoirs(self) -> pd.DataFrame:
        return pd.DataFrame(plan.figures() for plan in self.plans)

    @property
    def schedule(self) -> pd.DataFrame:
        """Depths are at the end of the hour."""
        starts = np.char.replace(np.datetime_as_string(self.times, "m"), "T", " ") if self.dated else None
        return pd.concat(
            pd.DataFrame(
                {
                    "reservoir": plan.reservoir.name,
                    "hour": np.arange(len(self.times)) + 1,
                    "start": starts,
                    "price_per_kwh": plan.rule.problem.price_per_kwh,
                    "demand_ls": plan.rule.problem.demand_ls,
                    **{
                        prefix + name: values
                        for prefix, schedule in (("", plan.optimum), ("rule_", plan.rule))
                        for name, values in (
                            ("flow_ls", schedule.flow_ls),
                            ("depth_m", schedule.depth_m[1:]),
                            ("energy_kwh", schedule.energy_kwh),
                            ("cost", schedule.hourly_cost),
                        )
                    },
                }
            )
            for plan in self.plans
        ).reset_index(drop=True)

    def summary(self) -> dict[str, Any]:
        totals = {"cost": self.cost, "rule_cost": self.rule_cost, "saving_pct": self.saving_pct}
        return {
            "hours": len(self.times),
            "start": str(self.times[0].astype("datetime64[D]")) if self.dated else None,
            **(totals if self.plans else dict.fromkeys(totals)),
            "reservoirs": [plan.figures() for plan in self.plans],
            "infeasible": [
                {
                    "reservoir": failure.reservoir.name,
                    "hour": failure.hour,
                    "min_depth_m": failure.reservoir.min_depth_m,
                    "max_flow_ls": failure.reservoir.max_flow_ls,
                    "needed_flow_ls": failure.needed_flow_ls,
                    "short_m3": failure.short_m3,
                }
                for failure in self.infeasible
            ],
            "needs": list(self.needs),
        }


def _network_demand(appraisal: Appraisal) -> tuple[Times, Floats] | None:
    """The hydrograph by the hour over whole days, with NaN where an hour has no record."""
    duty = appraisal.get(energy.hydrograph)
    if duty is None or duty.times is None:
        return None
    first = duty.times[0].astype("datetime64[D]").astype("datetime64[h]")
    start_h = (duty.times - first) / _HOUR
    end_h = np.minimum(start_h + duty.hours, np.r_[start_h[1:], np.inf])
    edges_h = np.arange(24 * np.ceil(end_h[-1] / 24 - 1e-9) + 1)

    def by_hour(rate: Floats) -> Floats:
        after = np.cumsum(rate * (end_h - start_h))
        total = np.c_[np.r_[0, after[:-1]], after].ravel()
        return np.diff(np.interp(edges_h, np.c_[start_h, end_h].ravel(), total))

    covered = by_hour(np.ones(len(start_h)))
    flow_ls = by_hour(duty.discharge_ls) / np.where(covered > 0.25, covered, np.nan)
    return first + np.arange(len(flow_ls)) * _HOUR, flow_ls


def _period(appraisal: Appraisal, follows_network: bool) -> tuple[Times, bool, Floats | None]:
    """The hours of the plan, whether their dates are real, and the network's demand in them."""
    settings = appraisal.scheme.settings.storage
    count = 24 * settings.days
    known = _network_demand(appraisal) if follows_network else None
    start = None if settings.start is None else np.datetime64(settings.start, "h")
    if known is None:
        return (_A_MONDAY if start is None else start) + np.arange(count) * _HOUR, start is not None, None
    times, flow_ls = known
    if "days" not in settings.model_fields_set:
        count = min(count, len(times))
    if start is None:
        totals = pd.Series(flow_ls).rolling(count).sum().to_numpy()[count - 1 :: 24]
        start = times[24 * int(np.nanargmax(totals))] if np.isfinite(totals).any() else times[0]
    first = int((start - times[0]) / _HOUR)
    within = flow_ls[first : first + count] if first >= 0 else flow_ls[:0]
    whole = len(within) == count and not np.isnan(within).any()
    return start + np.arange(count) * _HOUR, True, within if whole else None


def storage(appraisal: Appraisal) -> Storage:
    inputs = appraisal.scheme.pumping
    if not inputs or not inputs.reservoirs:
        raise NotAssessed("the reservoirs and their pumps (reservoirs.csv)")
    times, dated, network_ls = _period(appraisal, any(basin.demand_share_pct for basin in inputs.reservoirs))
    tariff = energy.tariff_of(appraisal.scheme)
    prices = tariff.price_per_kwh[tariff.slots(times)]

    def problem_of(basin: Reservoir, own: HourlySeries) -> Problem:
        demand_ls, intake_m, price = (
            None if values is None else np.resize(values, len(times))
            for values in (own.demand_ls, own.intake_level_m, own.price_per_kwh)
        )
        if demand_ls is None:
            if not basin.demand_share_pct:
                raise NotAssessed(
                    f'the demand on reservoir "{basin.name}" (reservoir_hours.csv, or demand_share_pct)'
                )
            if network_ls is None:
                raise NotAssessed(
                    "a simulated season or a recorded hydrograph that covers every hour of the pumping plan "
                    "([storage] start and days in scheme.toml)"
                )
            demand_ls = network_ls * basin.demand_share_pct / 100
        if price is None and np.isnan(prices).any():
            raise NotAssessed(energy.NEEDS_PRICE)
        if price is None and tariff.by_calendar and not dated:
            raise NotAssessed("the first day of the pumping plan ([storage] start in scheme.toml)")
        intake_m = np.full(len(times), basin.intake_level_m) if intake_m is None else intake_m
        return Problem(basin, demand_ls, intake_m, prices if price is None else price)

    plans, infeasible = [], []
    needs: list[str] = []
    for done, (basin, own) in enumerate(zip(inputs.reservoirs, inputs.series, strict=True), 1):
        try:
            problem = problem_of(basin, own or HourlySeries(0))
            rule, early_hours = level_rule(problem)
            plans.append(ReservoirPlan(least_cost(problem, rule), rule, early_hours))
        except NotAssessed as missing:
            needs += missing.needs
        except InfeasiblePlan as failure:
            infeasible.append(failure)
        appraisal.progress("Planning the pumping", done, len(inputs.reservoirs))
    if not plans and not infeasible:
        raise NotAssessed(*dict.fromkeys(needs))
    return Storage(times, dated, tuple(plans), tuple(infeasible), tuple(dict.fromkeys(needs)))
