"""Configurations turned round: for each hydrant, those in which it is open."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from masspres.hydraulics.jit import kernel
from masspres.scheme.base import Floats, Ints
from masspres.scheme.configurations import Configurations

Lanes = NDArray[np.uint16]


@dataclass(frozen=True, eq=False)
class Openings:
    """Hydrant h is open in the configurations `lane[starts[h]:starts[h + 1]]`, of at most 65,536."""

    configurations: Configurations
    starts: Ints
    lane: Lanes
    total_ls: Floats  # [configuration]
    full: bool  # whether every open hydrant draws its full nominal discharge

    @classmethod
    def of(cls, configurations: Configurations, full_ls: Floats, uniform: bool = False) -> Openings:
        """`uniform` says that all hydrants are alike and draw in full, which spares a look at each entry."""
        found = _turn(
            configurations.offsets, configurations.hydrant, configurations.discharge_ls, full_ls, uniform
        )
        return cls(configurations, *found)

    def by_hydrant(self, by_entry: Floats) -> Floats:
        values = np.empty(len(by_entry))
        _reorder(self.configurations.hydrant, self.starts, np.ascontiguousarray(by_entry), values, False)
        return values

    def by_entry(self, by_hydrant: Floats) -> Floats:
        values = np.empty(len(by_hydrant))
        _reorder(self.configurations.hydrant, self.starts, by_hydrant, values, True)
        return values


# Here and in the other kernels, unsigned indices spare numba's test for negative ones.
@kernel
def _turn(
    offsets: Ints, hydrant: Ints, discharge_ls: Floats, full_ls: Floats, uniform: bool
) -> tuple[Ints, Lanes, Floats, bool]:
    u = np.uint64
    cursor = np.zeros(len(full_ls), dtype=np.uint32)
    for entry in range(u(len(hydrant))):
        cursor[u(hydrant[entry])] += np.uint32(1)
    total_ls, full = np.empty(len(offsets) - 1), True
    for c in range(len(total_ls)):
        total = full_ls[0] * (offsets[c + 1] - offsets[c]) if uniform else 0.0
        for entry in range(u(offsets[c]), u(0 if uniform else offsets[c + 1])):
            full &= discharge_ls[entry] == full_ls[u(hydrant[entry])]
            total += discharge_ls[entry]
        total_ls[c] = total
    starts = np.zeros(len(full_ls) + 1, dtype=np.int64)
    for index in range(len(full_ls)):
        starts[index + 1] = starts[index] + cursor[index]
        cursor[index] = starts[index]
    lane = np.empty(len(hydrant), dtype=np.uint16)
    for c in range(len(total_ls)):
        for entry in range(u(offsets[c]), u(offsets[c + 1])):
            h = u(hydrant[entry])
            place = cursor[h]
            lane[place] = c
            cursor[h] = place + np.uint32(1)
    return starts, lane, total_ls, full


@kernel
def _reorder(hydrant: Ints, starts: Ints, source: Floats, target: Floats, back: bool) -> None:
    cursor = starts.copy()
    for entry in range(len(hydrant)):
        h = np.uint64(hydrant[entry])
        place = np.uint64(cursor[h])
        cursor[h] += 1
        if back:
            target[entry] = source[place]
        else:
            target[place] = source[entry]
