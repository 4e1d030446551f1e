"""Step 8: the scheme as it is run through a season, and what its pumping costs (FAO 68, 2.1.2)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import pandas as pd

from masspres.errors import CalculationError, NotAssessed
from masspres.steps.appraisal import Appraisal
from masspres.steps.attention import Attention, Need, attention
from masspres.steps.result import Verdict
from masspres.steps.seasonal import Seasonal, seasonal
from masspres.steps.speed import Pumping, pumping
from masspres.steps.storage import Storage, storage

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class OperationResult:
    """A part that could not be assessed is None, and `needs` says why under its name."""

    season: Seasonal | None
    attention: Attention | None
    energy: Pumping | None
    storage: Storage | None
    needs: dict[str, tuple[str, ...]]

    @property
    def verdict(self) -> Verdict | None:
        if self.storage and self.storage.infeasible:
            return Verdict.NOT_ADEQUATE
        return self.season.verdict if self.season else None

    def summary(self) -> dict[str, Any]:
        ranking = self.attention.ranking if self.attention else None
        parts = {
            "season": self.season and self.season.summary(),
            "attention": None
            if ranking is None
            else {
                "ranking": list(ranking["unit"]),
                "units_high": list(ranking["unit"][ranking["attention"] == Need.HIGH]),
            },
            "energy": self.energy and self.energy.summary(),
            "storage": self.storage and self.storage.summary(),
        }
        return {
            "verdict": self.verdict,
            **{
                name: {"assessed": True, **part}
                if part
                else {"assessed": False, "needs": list(self.needs[name])}
                for name, part in parts.items()
            },
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        found: dict[str, pd.DataFrame] = {}
        if self.season:
            found |= {
                "operation_days": self.season.days,
                "operation_months": self.season.months,
                "operation_hours": self.season.hours,
            }
        if self.attention:
            found["unit_attention"] = self.attention.ranking
        if self.energy:
            found |= {
                "energy_periods": self.energy.today.energy.periods,
                "pump_control": self.energy.comparison,
            }
        if self.storage and self.storage.plans:
            found["pumping_plan"] = self.storage.schedule
        return found


def assess(appraisal: Appraisal) -> OperationResult:
    needs: dict[str, tuple[str, ...]] = {}

    def part(name: str, compute: Callable[[Appraisal], T]) -> T | None:
        try:
            return appraisal.get(compute)
        except NotAssessed as missing:
            needs[name] = missing.needs
        except CalculationError as failure:
            needs[name] = (failure.need,)
        return None

    result = OperationResult(
        part("season", seasonal),
        part("attention", attention),
        part("energy", pumping),
        part("storage", storage),
        needs,
    )
    if not (result.season or result.attention or result.energy or result.storage):
        raise NotAssessed(*needs["attention"])
    return result
