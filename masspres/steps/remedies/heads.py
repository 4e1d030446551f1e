"""The deficits of one solution of the sizing sample, to try many sizes of a remedy without solving again."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np

from masspres.errors import CalculationError
from masspres.hydraulics.engine import HEAD_TOLERANCE_M, Engine
from masspres.hydraulics.samples import Sample
from masspres.hydraulics.survey import converged_only
from masspres.scheme.base import Flags, Floats

T = TypeVar("T")
# Sizing aims this many standard errors above each target, so that it holds on other configurations too.
_MARGIN = 2.5


class Heads:
    def __init__(self, engine: Engine, sample: Sample) -> None:
        self.engine, self.exact = engine, sample.exact
        self.min_head_m = engine.scheme.min_head_m
        every = sample.configurations()
        self.solved, delivery = converged_only(every, engine.deliver(every))
        if not len(self.solved):
            raise CalculationError("The flow could not be solved in any configuration.")
        solved = self.solved
        self.deficit_m = self.min_head_m[solved.hydrant] - delivery.head_m
        self._weight = np.ones(len(solved)) if solved.weight is None else solved.weight
        self._entry_weight = self._weight[solved.owner]
        self._open = self._by_hydrant(self._entry_weight)
        self._times_open = np.bincount(solved.hydrant, minlength=len(self.min_head_m))
        self.used: Flags = self._times_open > 0

    def _by_hydrant(self, values: Floats) -> Floats:
        return np.bincount(self.solved.hydrant, values, len(self.min_head_m)).astype(float)

    @cached_property
    def _sorted(self) -> tuple[Floats, Floats]:
        order = np.lexsort((self.deficit_m, self.solved.hydrant))
        return self.deficit_m[order], np.cumsum(self._entry_weight[order])

    def lacking_m(self, reliability: float | Floats) -> Floats:
        """The head that each hydrant lacks for this reliability; negative if it has some to spare."""
        deficit_m, running = self._sorted
        ends = np.cumsum(self._times_open)
        wanted = np.cumsum(self._open) - self._open * (1 - reliability) - 1e-9
        rank = np.clip(np.searchsorted(running, wanted), ends - self._times_open, ends - 1)
        return np.where(self.used, deficit_m[rank], -np.inf)

    @property
    def failing_share(self) -> float:
        """Of all the openings of hydrants, those that are short."""
        return float(np.average(self.deficit_m > HEAD_TOLERANCE_M, weights=self._entry_weight))

    def aim(self, share: float, count: int | Floats, margin: float = _MARGIN) -> Floats:
        error = np.sqrt(share * (1 - share) / np.maximum(count, 1))
        return np.minimum(share + (0 if self.exact else margin) * error, 1.0)

    @cached_property
    def wanted_reliability(self) -> Floats:
        """Of each hydrant. Errors even out among hydrants, so a smaller margin will do."""
        wanted = self.engine.scheme.settings.services.target_reliability
        return self.aim(wanted, self._times_open.astype(float), _MARGIN / 2)

    def meets(self, gain_m: float | Floats = 0.0) -> bool:
        """Whether the targets of step 6 would be met, with the margin, were each head so much higher."""
        targets, solved = self.engine.scheme.settings.services, self.solved
        gain_m = np.broadcast_to(gain_m, len(self.min_head_m))
        fails = self.deficit_m - gain_m[solved.hydrant] > HEAD_TOLERANCE_M
        puh_pct = 100 * np.add.reduceat(fails.astype(float), solved.offsets[:-1]) / np.diff(solved.offsets)
        count = int(self._weight.sum() ** 2 / (self._weight**2).sum() + 0.5)
        shares = [(puh_pct <= targets.target_puh90_pct + 1e-9, 0.9)]
        if targets.target_satisfied_pct is not None:
            shares.append((puh_pct == 0, targets.target_satisfied_pct / 100))
        if any(np.average(ok, weights=self._weight) < self.aim(share, count) - 1e-9 for ok, share in shares):
            return False
        reliability = self._by_hydrant(self._entry_weight * ~fails)[self.used] / self._open[self.used]
        reliable = reliability >= self.wanted_reliability[self.used] - 1e-9
        if 100 * reliable.mean() < targets.target_reliable_pct - 1e-9:
            return False
        lacking_m = self.lacking_m(self.aim(0.9, self._times_open.astype(float), _MARGIN / 2)) - gain_m
        lost = (np.maximum(lacking_m, 0) / self.min_head_m)[self.used]
        return bool(1 - lost.mean() >= targets.target_eh90 - 1e-9)

    def lifts_m(self, level: float) -> Floats:
        """The head to add at each hydrant for this reliability, or for the one wanted if that is higher."""
        return np.maximum(self.lacking_m(np.maximum(self.wanted_reliability, level)), 0)

    @cached_property
    def level(self) -> float:
        """The lowest reliability that would meet the targets if every hydrant were brought up to it."""
        lowest = float(np.median(self.wanted_reliability[self.used]))
        levels = np.linspace(lowest, 1, 41).tolist()
        return first_that(levels, lambda level: self.meets(self.lifts_m(level))) or 1.0

    def named(self, lacking_m: Floats) -> dict[str, float]:
        """The hydrants that lack head, the worst first."""
        names = self.engine.scheme.need_network().hydrant_names
        return {names[h]: float(lacking_m[h]) for h in np.argsort(-lacking_m) if lacking_m[h] > 0.005}


def first_that(sizes: Sequence[T], works: Callable[[T], bool]) -> T | None:
    """By bisection, the first size that works, where all after it work too.

    >>> first_that(range(10), lambda size: size > 6), first_that(range(10), lambda size: False)
    (7, None)
    """
    low, high = 0, len(sizes)
    while low < high:
        middle = (low + high) // 2
        if works(sizes[middle]):
            high = middle
        else:
            low = middle + 1
    return sizes[low] if low < len(sizes) else None
