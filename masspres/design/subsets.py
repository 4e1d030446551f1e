"""The best of all ways to split a few items into groups, by inclusion and exclusion.

If a(X) counts the acceptable subsets of X, then Σ (-1)^(n - |X|) a(X)^k counts the ways in which k acceptable
sets cover all n items. It takes n 2ⁿ steps where trying every split would take kⁿ.
"""

from bisect import bisect_left
from typing import Any

import numpy as np

from masspres.scheme.base import Floats, Ints

# Counts are kept modulo a prime. One in two thousand million would be mistaken for none.
_PRIME = 2**31 - 1


def _over_subsets(values: Any, combine: np.ufunc) -> Any:
    """Combine into each set's value those of all its subsets, in place."""
    size = len(values)
    for bit in range(size.bit_length() - 1):
        halves = values.reshape(-1, 2, 2**bit)
        # numpy is slow along very short rows.
        for part in range(2**bit) if bit < 3 else [slice(None)]:
            combine(halves[:, 1, part], halves[:, 0, part], out=halves[:, 1, part])
    return values


class Subsets:
    """`score` is by subset, numbered by its bits. A set scores as badly as its worst subset."""

    def __init__(self, score: Floats) -> None:
        self.score = _over_subsets(score.copy(), np.maximum)
        self.size = np.bitwise_count(np.arange(len(score))).astype(np.int64)
        self.count = int(self.size[-1])

    def _tuples(self, groups: int, most: float) -> Ints:
        """For each set, the ways to pick so many acceptable subsets of it."""
        within = _over_subsets((self.score <= most).astype(np.int32), np.add)
        power, each = np.ones(int(within[-1]) + 1, dtype=np.int64), np.arange(int(within[-1]) + 1)
        for _ in range(groups):
            power = power * each % _PRIME
        return power[within]

    def covered(self, groups: int, most: float) -> bool:
        return bool(self._tuples(groups, most) @ (1 - 2 * (self.size & 1)) % _PRIME)

    def best_partition(self, groups: int) -> tuple[Ints, float]:
        """Each item's group, none of them empty, and the worst score of a group, which is the least possible."""
        levels = np.unique(self.score[1:])
        most = float(levels[bisect_left(levels, True, key=lambda level: self.covered(groups, level))])
        fit, left = np.flatnonzero(self.score <= most), len(self.score) - 1
        group = np.empty(self.count, dtype=np.int64)
        for rest in range(groups - 1, -1, -1):
            can_follow = _over_subsets(self._tuples(rest, most), np.subtract) % _PRIME != 0
            fit = fit[fit & left == fit]
            usable = fit[can_follow[left ^ fit] & (fit > 0) & (self.size[left ^ fit] >= rest)]
            # Among equally good splits, the most even.
            chosen = int(usable[np.abs(self.size[usable] - self.size[left] / (rest + 1)).argmin()])
            group[chosen >> np.arange(self.count) & 1 == 1], left = rest, left ^ chosen
        return group, most
