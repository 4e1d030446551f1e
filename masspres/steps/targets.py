"""The service targets of step 6, which steps 8 to 11 hold any version of the scheme against."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from masspres.errors import NotAssessed
from masspres.scheme.scheme import Scheme
from masspres.steps import equity
from masspres.steps.appraisal import Appraisal
from masspres.steps.cost_of_service import cost_of_service
from masspres.steps.season import season
from masspres.steps.season_flow import delivered_m3, supply_pct
from masspres.steps.set_point import set_point


class Target(StrEnum):
    """Each is set by the key "target_" + its value in [services]."""

    PUH90 = "puh90_pct"
    EH90 = "eh90"
    EQ90 = "eq90"
    RELIABLE = "reliable_pct"
    SATISFIED = "satisfied_pct"
    SUPPLY = "supply_pct"
    COST_RECOVERY = "cost_recovery_pct"


HYDRAULIC = (Target.PUH90, Target.EH90, Target.EQ90, Target.RELIABLE, Target.SATISFIED)
"""Those that need only the network at its set point."""


@dataclass(frozen=True)
class TargetCheck:
    """`reached` is None where the inputs do not allow it. `stated` is false for a default target."""

    target: Target
    wanted: float
    reached: float | None
    stated: bool

    @property
    def at_most(self) -> bool:
        return self.target is Target.PUH90

    @property
    def shortfall(self) -> float | None:
        """How far the target is missed, on a scale where 1 is 100 %; 0 where it is met."""
        if self.reached is None:
            return None
        gap = (self.reached - self.wanted) * (1 if self.at_most else -1)
        return max(round(gap / (100 if self.target.endswith("_pct") else 1), 9), 0.0)

    @property
    def met(self) -> bool | None:
        return None if self.reached is None else self.shortfall == 0


def _reliable_pct(appraisal: Appraisal) -> float:
    reliability = appraisal.get(set_point).survey.reliability
    wanted = appraisal.scheme.settings.services.target_reliability
    return 100 * float(np.mean(reliability[np.isfinite(reliability)] >= wanted - 1e-9))


_REACHED: dict[Target, Callable[[Appraisal], float | None]] = {
    Target.PUH90: lambda appraisal: appraisal.get(set_point).survey.puh90_pct,
    Target.EH90: lambda appraisal: appraisal.get(set_point).survey.eh90,
    Target.EQ90: lambda appraisal: appraisal.get(equity.assess).eq90.value,
    Target.RELIABLE: _reliable_pct,
    Target.SATISFIED: lambda appraisal: appraisal.get(set_point).survey.satisfied_pct,
    Target.SUPPLY: lambda appraisal: supply_pct(delivered_m3(appraisal), appraisal.get(season).need_m3),
    Target.COST_RECOVERY: lambda appraisal: appraisal.get(cost_of_service).recovery_pct,
}


def lacks_regulators(scheme: Scheme) -> bool:
    """Only then can a hydrant draw more than its share, so only then is EQ90 a target."""
    return scheme.network is not None and not scheme.regulated.all()


def check_targets(appraisal: Appraisal, only: tuple[Target, ...] = tuple(Target)) -> tuple[TargetCheck, ...]:
    """Each target in force, with the value reached. Never raises NotAssessed."""
    settings, checks = appraisal.scheme.settings.services, []
    for target in only:
        key = f"target_{target}"
        applies = target is not Target.EQ90 or lacks_regulators(appraisal.scheme)
        if applies and getattr(settings, key) is not None:
            try:
                reached = _REACHED[target](appraisal)
            except NotAssessed:
                reached = None
            checks.append(
                TargetCheck(target, getattr(settings, key), reached, key in settings.model_fields_set)
            )
    return tuple(checks)


def all_met(checks: tuple[TargetCheck, ...]) -> bool:
    """Whether some target could be judged, and none of those is missed."""
    return {check.met for check in checks} - {None} == {True}
