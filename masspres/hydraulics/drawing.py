"""Drawing and enumerating the configurations of one upstream discharge (FAO 68, box 5.1).

Outlets open in random order until their sum is within the smallest outlet's discharge of the target.
A draw that jumps over that window is made again. With equal outlets, their number is the nearest whole one.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from masspres.hydraulics.jit import kernel
from masspres.scheme.base import Floats, Ints
from masspres.scheme.configurations import Configurations
from masspres.scheme.network import Network

# A 64-bit linear congruential generator, with the constants of Knuth's MMIX.
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)
_TRIES = 100
_MAX_ENTRIES = 8_000_000


class Drawing:
    """The outlets of a network, largest first, and the window that their sum must fall in."""

    def __init__(self, network: Network, discharge_ls: float) -> None:
        hydrant = np.repeat(np.arange(len(network.hydrants)), network.outlets)
        self._hydrant = hydrant[np.argsort(-network.outlet_ls[hydrant], kind="stable")]
        self._outlet_ls = network.outlet_ls
        self._unit_ls = network.outlet_ls[self._hydrant]
        self._has_outlets = len(hydrant) > len(network.hydrants)
        smallest_ls, target_ls = float(self._unit_ls[-1]), min(discharge_ls, network.total_ls)
        self._equal_count, self._same_ls = 0, np.zeros(0)
        if self._unit_ls[0] == smallest_ls:
            self._equal_count = max(1, math.floor(target_ls / smallest_ls + 0.5 + 1e-9))
            target_ls = self._equal_count * smallest_ls
        self.uniform = self._equal_count > 0 and not self._has_outlets
        margin_ls = smallest_ls * (1 - 1e-6)
        self._low_ls, self._high_ls = max(target_ls - margin_ls, smallest_ls / 2), target_ls + margin_ls
        # The most outlets that one configuration can hold.
        self.widest = min(
            int(np.searchsorted(np.cumsum(self._unit_ls[::-1]), self._low_ls)) + 1, len(hydrant)
        )

    def draw(self, count: int, key: tuple[int, ...]) -> Configurations:
        """Random configurations. The same key gives the same ones, and a smaller count the first of them."""
        state = np.random.SeedSequence(key).generate_state(1, np.uint64)[0]
        pool, size = self._hydrant.copy(), self._equal_count
        if not size:
            return self._merged(
                *_draw(pool, self._outlet_ls, self._low_ls, self._high_ls, count, self.widest, state)
            )
        # Blocks share one array of discharges, which then stays in the processor's cache.
        same_ls = self._same_ls
        if len(same_ls) < count * size:
            same_ls = self._same_ls = np.full(count * size, self._unit_ls[0])
        hydrant = _draw_equal(pool.astype(np.int32), size, count, state)
        return self._merged(np.arange(count + 1, dtype=np.int64) * size, hydrant, same_ls[: count * size])

    def every(self, limit: int) -> Configurations | None:
        """All configurations, weighted by their chance of being drawn; None if there are over `limit`."""
        units, limit = len(self._hydrant), min(limit, _MAX_ENTRIES // self.widest)
        if self._equal_count and _more_than(units, self._equal_count, limit):
            return None
        offsets, unit, endings = _enumerate(self._unit_ls, self._low_ls, self._high_ls, limit, self.widest)
        if not len(endings):
            return None
        weight = None
        if not self._equal_count:
            # A set of k outlets comes up in endings × (k - 1)! of the n! / (n - k)! ordered draws.
            sizes = np.diff(offsets)
            by_size = [math.lgamma(k) + math.lgamma(units - k + 1) for k in range(1, sizes.max() + 1)]
            log_chance = np.array(by_size)[sizes - 1]
            weight = endings * np.exp(log_chance - log_chance.max())
        return self._merged(offsets, self._hydrant[unit], self._unit_ls[unit], weight)

    def _merged(
        self, offsets: Ints, hydrant: Ints, discharge_ls: Floats, weight: Floats | None = None
    ) -> Configurations:
        if self._has_outlets:
            offsets, hydrant, discharge_ls = _merge_outlets(offsets, hydrant, self._outlet_ls)
        return Configurations(offsets, hydrant, discharge_ls, weight)


def _more_than(units: int, chosen: int, limit: int) -> bool:
    return min(chosen, units - chosen) > 64 or math.comb(units, chosen) > limit


@kernel
def _swap(pool: NDArray[np.signedinteger], here: Any, state: np.uint64) -> int:
    """One step of a Fisher-Yates shuffle, on the high bits of the generator. Gives what was drawn."""
    u = np.uint64
    other = here + (((state >> u(24)) * (u(len(pool)) - here)) >> u(40))
    drawn = pool[other]
    pool[other], pool[here] = pool[here], drawn
    return drawn


@kernel
def _swap_in_random(pool: Ints, position: int, state: np.uint64) -> np.uint64:
    state = state * _MULTIPLIER + _INCREMENT
    _swap(pool, np.uint64(position), state)
    return state


@kernel
def _draw_equal(pool: NDArray[np.int32], size: int, count: int, state: np.uint64) -> Ints:
    u = np.uint64
    hydrant = np.empty(count * size, dtype=np.int64)
    # The generator's odd and even steps run as two chains, so that neither waits for the other.
    multiplier, increment = _MULTIPLIER * _MULTIPLIER, _INCREMENT * _MULTIPLIER + _INCREMENT
    state, following = state * _MULTIPLIER + _INCREMENT, state * multiplier + increment
    for configuration in range(count):
        start = u(configuration * size)
        for position in range(u(size)):
            hydrant[start + position] = _swap(pool, position, state)
            state, following = following, state * multiplier + increment
    return hydrant


@kernel
def _draw(
    pool: Ints, outlet_ls: Floats, low_ls: float, high_ls: float, count: int, widest: int, state: np.uint64
) -> tuple[Ints, Ints, Floats]:
    offsets = np.zeros(count + 1, dtype=np.int64)
    hydrant = np.empty(count * widest, dtype=np.int64)
    discharge_ls = np.empty(count * widest)
    for configuration in range(count):
        size, state = _draw_unequal(pool, outlet_ls, low_ls, high_ls, widest, state)
        start = offsets[configuration]
        for i in range(size):
            hydrant[start + i], discharge_ls[start + i] = pool[i], outlet_ls[pool[i]]
        offsets[configuration + 1] = start + size
    return offsets, hydrant[: offsets[-1]], discharge_ls[: offsets[-1]]


@kernel
def _draw_unequal(
    pool: Ints, outlet_ls: Floats, low_ls: float, high_ls: float, widest: int, state: np.uint64
) -> tuple[int, np.uint64]:
    """Move a configuration to the front of the pool."""
    for _ in range(_TRIES):
        size, total_ls = 0, 0.0
        while total_ls < low_ls and size < widest:
            state = _swap_in_random(pool, size, state)
            total_ls += outlet_ls[pool[size]]
            size += 1
        if total_ls <= high_ls:
            return size, state
    # The window is too narrow to hit by chance: pass over the outlets that would overshoot it.
    size, total_ls = 0, 0.0
    for position in range(len(pool)):
        state = _swap_in_random(pool, position, state)
        if total_ls + outlet_ls[pool[position]] <= high_ls:
            total_ls += outlet_ls[pool[position]]
            pool[size], pool[position] = pool[position], pool[size]
            size += 1
            if total_ls >= low_ls or size == widest:
                break
    return size, state


@kernel
def _enumerate(
    unit_ls: Floats, low_ls: float, high_ls: float, limit: int, widest: int
) -> tuple[Ints, Ints, Floats]:
    """Depth-first over outlets sorted largest first. `endings` counts those that could have opened last."""
    units = len(unit_ls)
    remaining_ls = np.zeros(units + 1)
    for unit in range(units - 1, -1, -1):
        remaining_ls[unit] = remaining_ls[unit + 1] + unit_ls[unit]
    offsets = np.zeros(limit + 1, dtype=np.int64)
    members = np.empty(limit * widest, dtype=np.int64)
    endings = np.empty(limit)
    chosen = np.empty(units, dtype=np.int64)
    sums_ls = np.zeros(units + 1)
    found = depth = unit = 0
    for _ in range(200 * limit + 100 * units):
        if unit == units or sums_ls[depth] + remaining_ls[unit] < low_ls:
            if depth == 0:
                return offsets[: found + 1], members[: offsets[found]], endings[:found]
            depth -= 1
            unit = chosen[depth] + 1
            continue
        total_ls = sums_ls[depth] + unit_ls[unit]
        chosen[depth] = unit
        unit += 1
        # Without its largest outlet the set must fall short, or the draw would have ended sooner.
        if total_ls > high_ls or total_ls - unit_ls[chosen[0]] >= low_ls:
            continue
        depth += 1
        sums_ls[depth] = total_ls
        if total_ls >= low_ls:
            if found == limit or offsets[found] + depth > len(members):
                break
            endings[found] = 0.0
            for i in range(depth):
                members[offsets[found] + i] = chosen[i]
                endings[found] += total_ls - unit_ls[chosen[i]] < low_ls
            offsets[found + 1] = offsets[found] + depth
            found += 1
            if total_ls + unit_ls[-1] > high_ls:
                depth -= 1
    return offsets[:1], members[:0], endings[:0]


@kernel
def _merge_outlets(offsets: Ints, hydrant: Ints, outlet_ls: Floats) -> tuple[Ints, Ints, Floats]:
    new_offsets = np.zeros_like(offsets)
    new_hydrant, discharge_ls = np.empty_like(hydrant), np.zeros(len(hydrant))
    slot = np.full(len(outlet_ls), -1)
    filled = 0
    for configuration in range(len(offsets) - 1):
        for h in hydrant[offsets[configuration] : offsets[configuration + 1]]:
            if slot[h] < new_offsets[configuration]:
                slot[h], new_hydrant[filled] = filled, h
                filled += 1
            discharge_ls[slot[h]] += outlet_ls[h]
        new_offsets[configuration + 1] = filled
    return new_offsets, new_hydrant[:filled], discharge_ls[:filled]
