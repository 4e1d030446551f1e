"""Step 11: the modernization plan, its monitoring, and the progress made (FAO 68, 2.1.2 and A.4)."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from typing import Any

import pandas as pd

from masspres.errors import NotAssessed
from masspres.scheme.scheme import Scheme
from masspres.steps.appraisal import Appraisal
from masspres.steps.description import Description, description
from masspres.steps.monitoring import Change, Monitored, monitoring, progress
from masspres.steps.programme import Programme, programme
from masspres.steps.result import Verdict


@dataclass(frozen=True, eq=False)
class PlanResult:
    """Without a programme, `needs` says why. `progress` is None without an earlier appraisal."""

    scheme: Scheme
    programme: Programme | None
    needs: tuple[str, ...]
    monitored: tuple[Monitored, ...]
    description: Description
    progress: tuple[Change, ...] | None

    @property
    def verdict(self) -> Verdict | None:
        """Good if the plan meets the service targets; fair if it is paid for but falls short of them."""
        plan = self.programme
        if plan is None or plan.package is None:
            return None
        if not plan.complete:
            return Verdict.NOT_ADEQUATE
        return Verdict.GOOD if plan.recommended else Verdict.FAIR

    @property
    def monitoring(self) -> list[dict[str, Any]]:
        """With years of the calendar, where the plan has a first one."""
        calendar = self.scheme.settings.plan.calendar
        return [asdict(replace(row, year=calendar(row.year))) for row in self.monitored]

    def summary(self) -> dict[str, Any]:
        plan = self.programme
        return {
            "verdict": self.verdict,
            "programme": {"assessed": True, **plan.summary()}
            if plan
            else {"assessed": False, "needs": list(self.needs)},
            "monitoring": self.monitoring,
            "description": asdict(self.description),
            "progress": None if self.progress is None else [asdict(change) for change in self.progress],
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        found = {
            "plan_monitoring": pd.DataFrame(self.monitoring),
            "plan_progress": pd.DataFrame(map(asdict, self.progress or ())),
        }
        if (plan := self.programme) and plan.works:
            found |= {
                "plan_actions": plan.actions,
                "plan_phases": plan.service,
                "plan_cash_flow": plan.cash_flow,
            }
        return {name: table for name, table in found.items() if len(table)}


def assess(appraisal: Appraisal) -> PlanResult:
    plan = changes = None
    needs: tuple[str, ...] = ()
    try:
        plan = appraisal.get(programme)
    except NotAssessed as missing:
        needs = missing.needs
    with suppress(NotAssessed):
        changes = appraisal.get(progress)
    monitored = appraisal.get(monitoring)
    if plan is None and not monitored:
        raise NotAssessed(*needs)
    return PlanResult(appraisal.scheme, plan, needs, monitored, appraisal.get(description), changes)
