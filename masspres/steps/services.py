"""Step 6: what service do users get, against what was agreed, and at what cost? (FAO 68, 2.1.2)"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from masspres.agronomy.hydrograph import RecordedPeak
from masspres.agronomy.sprayline import Evaluation, evaluate
from masspres.errors import NotAssessed
from masspres.scheme.scheme import Scheme
from masspres.steps import rap
from masspres.steps.appraisal import Appraisal
from masspres.steps.cost_of_service import CostOfService, cost_of_service
from masspres.steps.demand_tables import scenario_table, season_tables
from masspres.steps.result import Verdict
from masspres.steps.season import Season, recorded, season
from masspres.steps.season_flow import supply_pct
from masspres.steps.service_levels import group_table, hydrant_service, level_table
from masspres.steps.set_point import set_point
from masspres.steps.targets import TargetCheck, check_targets

WIDE_MISS = 0.2
"""A target missed by more is not adequate. With the default PUH90 of 10 %, that is FAO 68's bound of 30 %."""
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class ServicesResult:
    """A part is None where the scheme lacks its inputs."""

    scheme: Scheme
    targets: tuple[TargetCheck, ...]
    cost: CostOfService
    hydrants: pd.DataFrame | None
    groups: pd.DataFrame | None
    levels: pd.DataFrame | None
    rap_service: pd.DataFrame | None
    season: Season | None
    scenarios: pd.DataFrame | None
    recorded: RecordedPeak | None
    tests: tuple[Evaluation, ...]

    @property
    def groups_short(self) -> list[str]:
        """The groups that do not get something that their agreement states."""
        if self.levels is None:
            return []
        broken = self.levels["stated"].eq(True) & self.levels["met"].eq(False)
        return list(self.levels.loc[broken, "group"].unique())

    @property
    def verdict(self) -> Verdict | None:
        shortfalls = [check.shortfall for check in self.targets if check.shortfall is not None]
        if not shortfalls:
            return None
        if max(shortfalls) > WIDE_MISS:
            return Verdict.NOT_ADEQUATE
        return Verdict.FAIR if any(shortfalls) or self.groups_short else Verdict.GOOD

    @property
    def supply_pct(self) -> float:
        if self.hydrants is None:
            return np.nan
        return supply_pct(self.hydrants["volume_m3"].to_numpy(), self.hydrants["need_m3"].to_numpy())

    def summary(self) -> dict[str, Any]:
        cost = self.cost
        found: dict[str, Any] = {
            "verdict": self.verdict,
            "targets": {
                c.target: {"wanted": c.wanted, "reached": c.reached, "met": c.met} for c in self.targets
            },
            "groups_short": self.groups_short,
            "annual_cost": cost.annual_cost,
            "annual_volume_m3": cost.volume_m3,
            "cost_per_m3": cost.cost_per_m3,
            "cost_per_ha": cost.cost_per_ha,
            "revenue": cost.revenue,
            "cost_recovery_pct": cost.recovery_pct,
            "sprayline_tests": len(self.tests),
        }
        if crops := self.season:
            peak_days = crops.days[crops.peak]
            found["season"] = {
                "first_day": str(crops.days[0]),
                "last_day": str(crops.days[-1]),
                "typical_year": crops.typical,
                "volume_m3": crops.volume_m3.sum(),
                "need_m3": crops.need_m3.sum(),
                "supply_pct": self.supply_pct,
                "peak_first_day": str(peak_days[0]),
                "peak_last_day": str(peak_days[-1]),
                "peak_m3_day": crops.daily_m3[crops.peak].mean(),
                "peak_discharge_ls": crops.peak_discharge_ls,
                "max_discharge_ls": crops.hydrograph_ls.max(),
            }
        if record := self.recorded:
            found["recorded"] = {
                "volume_m3": record.volume_m3,
                "peak_first_day": str(record.first_day),
                "peak_last_day": str(record.last_day),
                "peak_discharge_ls": record.set_point_ls,
                "max_discharge_ls": record.recording.discharge_ls.max(),
            }
        return found

    def tables(self) -> dict[str, pd.DataFrame]:
        targets = [(c.target, c.wanted, c.reached, c.met, c.stated) for c in self.targets]
        tests = [
            {
                "test": e.test.name,
                "method": e.test.method,
                "hydrant": e.test.hydrant,
                "uniformity": e.uniformity,
            }
            | {
                "checks_failed": sum(c.result == "fault" for c in e.test.checks),
                "cautions": "; ".join(e.cautions),
            }
            | e.values
            for e in self.tests
        ]
        found = {
            "service_targets": pd.DataFrame(
                targets, columns=["target", "wanted", "reached", "met", "stated"]
            ),
            "service_hydrants": self.hydrants,
            "service_groups": self.groups,
            "service_levels": self.levels,
            **(season_tables(self.season) if self.season else {}),
            "demand_scenarios": self.scenarios,
            "sprayline_results": pd.DataFrame(tests),
        }
        return {name: table for name, table in found.items() if table is not None and len(table)}


def _optional(appraisal: Appraisal, compute: Callable[[Appraisal], T]) -> T | None:
    try:
        return appraisal.get(compute)
    except NotAssessed:
        return None


def _evaluations(appraisal: Appraisal) -> tuple[Evaluation, ...]:
    scheme, point, found = appraisal.scheme, _optional(appraisal, set_point), []
    for test in scheme.services.tests if scheme.services else ():
        index = point.network.hydrant_index.get(test.hydrant or "") if point else None
        if point is None or index is None or np.isnan(point.survey.head90_m[index]):
            found.append(evaluate(test))
        else:
            most_m3h = 3.6 * point.network.outlet_ls[index] if scheme.regulated[index] else None
            found.append(evaluate(test, float(point.survey.head90_m[index]), most_m3h))
    return tuple(found)


def _rap_service(appraisal: Appraisal) -> pd.DataFrame | None:
    answers = _optional(appraisal, rap.assess)
    if answers is None:
        return None
    scores = answers.service[answers.service["level"] == "farm"].dropna(
        subset=["stated", "actual"], how="all"
    )
    return scores if len(scores) else None


def assess(appraisal: Appraisal) -> ServicesResult:
    scheme, cost = appraisal.scheme, appraisal.get(cost_of_service)
    hydrants, crops = _optional(appraisal, hydrant_service), _optional(appraisal, season)
    result = ServicesResult(
        scheme,
        check_targets(appraisal),
        cost,
        hydrants,
        None if hydrants is None else group_table(hydrants, cost),
        None if hydrants is None else level_table(scheme, hydrants),
        _rap_service(appraisal),
        crops,
        scenario_table(appraisal) if crops and scheme.crops and scheme.crops.scenarios else None,
        _optional(appraisal, recorded),
        _evaluations(appraisal),
    )
    evidence = (
        result.verdict,
        crops,
        result.recorded,
        result.tests,
        cost.items,
        result.rap_service is not None,
    )
    if not any(evidence):
        try:
            appraisal.get(set_point)
        except NotAssessed as missing:
            raise NotAssessed(
                *missing.needs, "or else a RAP with service scores, costs, or a sprayline test"
            ) from None
    return result
