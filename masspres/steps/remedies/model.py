"""An option, its cost, and how the scheme performs with it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum

import numpy as np

from masspres.scheme.base import Flags, Floats
from masspres.scheme.options import Change, Kind, Remedy
from masspres.scheme.scheme import Scheme
from masspres.steps.capacity import Capacity
from masspres.steps.targets import TargetCheck


def recovery_factor(discount_pct: float, life_years: float) -> float:
    """The equal yearly payment that repays a capital of 1: i / (1 - (1 + i)^-n).

    >>> round(recovery_factor(5, 20), 5), recovery_factor(0, 20)
    (0.08024, 0.05)
    """
    rate = discount_pct / 100
    return rate / (1 - (1 + rate) ** -life_years) if rate > 1e-9 else 1 / life_years


def total(values: Iterable[float | None]) -> float | None:
    """A sum that is unknown if any part is."""
    parts = list(values)
    return None if None in parts else float(sum(part or 0.0 for part in parts))


@dataclass(frozen=True, eq=False)
class Option:
    """A remedy as sized. A cost of None is unknown, and `missing` names the inputs that it lacks.

    `running_cost` is yearly upkeep, staff and compensation. Energy depends on the whole scheme, so it is
    in the Outcome. `size` holds the figures that describe the option, with units in their keys.
    """

    name: str
    remedy: Remedy | None  # None: the appraiser's own
    kind: Kind
    change: Change
    capital_cost: float | None
    life_years: int
    running_cost: float | None
    size: Mapping[str, float] = field(default_factory=dict)
    missing: tuple[str, ...] = ()
    unserved_m: Mapping[str, float] = field(default_factory=dict)  # what no size of it could make up


class Reason(StrEnum):
    """Why a remedy is not among the options."""

    SWITCHED_OFF = "switched off"
    NOT_NEEDED = "not needed"
    NOT_APPLICABLE = "not applicable"
    UNREACHABLE = "cannot meet the targets"
    NO_INPUTS = "inputs missing"
    UNSOLVED = "unsolved"


class Skipped(Exception):
    """`unserved_m` is the head that hydrants would still lack; `needs` are the missing inputs."""

    def __init__(
        self, reason: Reason, unserved_m: Mapping[str, float] | None = None, needs: tuple[str, ...] = ()
    ) -> None:
        super().__init__(reason)
        self.reason, self.unserved_m, self.needs = reason, unserved_m or {}, needs


class Shortfall(StrEnum):
    """A service target that is missed."""

    PRESSURE = "pressure"
    EQUITY = "discharge equity"
    VOLUME = "volume"
    FREEDOM = "freedom"
    SCHEDULE = "schedule"
    VOLUME_UNKNOWN = "volume not checked"  # hours are restricted, and the farms' needs are not known
    PIPE_RATING = "pipe rating"
    SURGE = "surge"
    UNSOLVED = "unsolved"  # too many configurations have no solution to vouch for the rest


@dataclass(frozen=True, eq=False)
class Performance:
    """The service under one demand. Arrays are by hydrant, NaN where unknown."""

    discharge_ls: float
    capacity: Capacity
    eh90: float
    eq90: float | None  # of a pressure-driven scheme
    configurations: int
    unsolved: int
    exact: bool
    reliability: Floats
    head90_m: Floats
    head90_error_m: Floats  # half the width of its 95 % interval
    min_head_m: Floats
    short: Flags  # is below the reliability that step 6 asks for
    access: Floats  # the share of its choice of hours that the farm keeps: 1 on demand
    freedom: Floats  # hours allowed over hours needed
    targets: tuple[TargetCheck, ...]
    shortfalls: tuple[Shortfall, ...]

    @property
    def satisfied_pct(self) -> float:
        return self.capacity.satisfied_pct.value

    @property
    def puh90_pct(self) -> float:
        return self.capacity.puh90_pct.value

    @property
    def volume_ratio(self) -> Floats:
        """What each farm can draw in the peak period over its need, at most 1."""
        return np.minimum(self.freedom, 1)

    @property
    def least_freedom(self) -> float | None:
        return None if np.isnan(self.freedom).all() else float(np.nanmin(self.freedom))

    @property
    def farms_lacking(self) -> int | None:
        """Those that cannot draw their whole volume."""
        return None if self.least_freedom is None else int((self.freedom < 1 - 1e-6).sum())

    @property
    def hydrants_short(self) -> int:
        return int(self.short.sum())

    @property
    def mean_reliability(self) -> float:
        return float(np.nanmean(self.reliability))

    @property
    def meets_targets(self) -> bool:
        return not self.shortfalls


@dataclass(frozen=True, eq=False)
class Outcome:
    """Some options appraised together; none is the scheme as it is. Costs are changes from today's."""

    name: str
    options: tuple[Option, ...]
    scheme: Scheme  # as changed, with today's demand
    today: Performance
    future: Performance
    energy_kwh: float | None  # a year
    energy_cost: float | None  # a year
    missing: tuple[str, ...] = ()
    overloaded: tuple[str, ...] = ()  # sections that the options take beyond their pressure rating
    max_rpe_pct: float | None = None  # in a surge; an estimate where the options alter it

    def failing(self, shortfall: Shortfall) -> Outcome:
        """With a shortfall that holds under any demand."""
        today, future = (replace(p, shortfalls=(*p.shortfalls, shortfall)) for p in (self.today, self.future))
        return replace(self, today=today, future=future)

    def under(self, horizon: str) -> Performance:
        return self.future if horizon == "future" else self.today

    @property
    def kind(self) -> Kind | None:
        """Slower valves are a safety measure that goes with any package, so they do not make it mixed."""
        main = [option for option in self.options if option.remedy is not Remedy.SLOW_VALVES]
        kinds = {option.kind for option in main or self.options}
        return Kind.MIXED if len(kinds) > 1 else next(iter(kinds), None)

    @property
    def capital_cost(self) -> float | None:
        return total(option.capital_cost for option in self.options)

    @property
    def running_cost(self) -> float | None:
        return total(option.running_cost for option in self.options)

    @property
    def annual_cost(self) -> float | None:
        """The annual equivalent: capital spread over its life, plus running and energy costs."""
        rate = self.scheme.settings.costs.discount_pct
        spread = [
            None if o.capital_cost is None else o.capital_cost * recovery_factor(rate, o.life_years)
            for o in self.options
        ]
        return total([*spread, self.running_cost, self.energy_cost])
