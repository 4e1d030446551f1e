"""Exact order statistics of each hydrant's heads, without sorting them all."""

import numpy as np
from numpy.typing import NDArray

from masspres.hydraulics.jit import kernel
from masspres.scheme.base import Floats, Ints

Singles = NDArray[np.float32]


def ranked_values(values: Singles, starts: Ints, bounds: Floats, ranks: Ints) -> Floats:
    """For each group, its values at the given ranks from the lowest; NaN for an empty group.

    Group g holds `values[starts[b, g]:starts[b, g + 1]]` of every block b, and lies within `bounds[g]`.
    A histogram finds the bins that hold the ranks, and only what falls in those is sorted.
    """
    candidates, ends, places = _candidates(values, starts, bounds, ranks)
    for first, last in zip(np.r_[0, ends[:-1]].tolist(), ends.tolist(), strict=True):
        candidates[first:last].sort()
    return np.where(places >= 0, candidates[places], np.nan)


@kernel
def _candidates(values: Singles, starts: Ints, bounds: Floats, ranks: Ints) -> tuple[Singles, Ints, Ints]:
    u = np.uint64
    sizes = np.zeros(len(ranks), dtype=np.int64)
    for block in range(len(starts)):
        for group in range(len(ranks)):
            sizes[group] += starts[block, group + 1] - starts[block, group]
    kept = np.empty(sizes.sum() + 1, dtype=np.float32)
    ends, places = np.zeros(len(ranks), dtype=np.int64), np.full(ranks.shape, -1)
    own, bin_of = np.empty(sizes.max(), dtype=np.float32), np.empty(sizes.max(), dtype=np.uint16)
    filled = u(0)
    for group in range(len(ranks)):
        size, bins = u(0), min(sizes[group] // 8 + 1, 2048)
        if sizes[group]:
            low, high = np.float32(bounds[group, 0]), np.float32(bounds[group, 1])
            scale = np.float32((bins - 0.5) / max(np.float64(high - low), np.float64(1e-6)))
            for block in range(len(starts)):
                source, count = u(starts[block, group]), u(starts[block, group + 1] - starts[block, group])
                for i in range(count):
                    own[size + i] = values[source + i]
                size += count
            for i in range(size):
                bin_of[i] = np.int32((own[i] - low) * scale)
            counts, wanted = np.zeros(bins, dtype=np.int32), np.zeros(bins, dtype=np.uint8)
            for i in range(size):
                counts[bin_of[i]] += 1
            below, kept_below, target = 0, np.int64(filled), 0
            for b in range(bins):
                while target < ranks.shape[1] and ranks[group, target] < below + counts[b]:
                    places[group, target] = kept_below + ranks[group, target] - below
                    wanted[b] = 1
                    target += 1
                below += counts[b]
                kept_below += counts[b] * wanted[b]
            for i in range(size):
                if wanted[bin_of[i]]:
                    kept[filled] = own[i]
                    filled += u(1)
        ends[group] = filled
    return kept[: filled + u(1)], ends, places
