"""AKLA: the heads at the open hydrants over many configurations, as statistics (FAO 68, 5.2)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from masspres.errors import CalculationError
from masspres.hydraulics.engine import HEAD_TOLERANCE_M, Delivery, Engine
from masspres.hydraulics.jit import kernel
from masspres.hydraulics.samples import Sample
from masspres.hydraulics.statistics import not_exceeded, percent_interval, reached
from masspres.parallel import Progress, core_count, ordered_map, silent
from masspres.scheme.base import Flags, Floats, Ints
from masspres.scheme.configurations import Configurations

ENVELOPES_PCT = tuple(range(0, 101, 10))
# Heads held for the envelopes, at 4 bytes each. Beyond it, each block gives evenly spaced order statistics.
_MAX_HEADS = 32_000_000
_BLOCKS_TO_A_TASK = 8
Singles = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Survey:
    """Configurations that did not converge count in `failed` and nowhere else.

    A hydrant that was never open has NaN for its figures.
    """

    exact: bool
    failed: int
    min_head_m: Floats  # [hydrant]
    # By configuration
    weight: Floats | None
    puh_pct: Floats
    worst_deficit_m: Floats  # negative where all open hydrants have head to spare
    eh: Floats
    discharge_ls: Floats  # really drawn
    nominal_ls: Floats
    source_head_m: Floats
    # By hydrant
    times_open: Ints
    reliability: Floats
    mean_head_m: Floats
    adf: Floats  # mean of drawn / nominal discharge
    envelope_m: Floats  # [ENVELOPES_PCT, hydrant]
    head90_interval_m: Floats  # [low or high, hydrant]

    @property
    def count(self) -> int:
        return len(self.puh_pct)

    def mean(self, by_configuration: Floats | Flags) -> float:
        return float(np.average(by_configuration, weights=self.weight))

    @cached_property
    def satisfied_pct(self) -> float:
        return 100 * self.mean(self.puh_pct == 0)

    @cached_property
    def puh90_pct(self) -> float:
        return float(not_exceeded(self.puh_pct, 90, self.weight))

    @property
    def head90_m(self) -> Floats:
        return self.envelope_m[ENVELOPES_PCT.index(90)]

    @property
    def rpd90(self) -> Floats:
        return self.head90_m / self.min_head_m - 1

    @property
    def eh90(self) -> float:
        return self.equity(self.head90_m)

    def equity(self, head_m: Floats) -> float:
        """EH of one head to a hydrant (FAO 68, equation 6.3)."""
        return float(np.nanmean(np.minimum(head_m / self.min_head_m, 1)))


@dataclass(frozen=True, eq=False)
class _Part:
    failed: int
    by_configuration: Floats
    by_hydrant: Floats
    weight: Floats | None
    heads_m: Singles  # grouped by hydrant
    head_weight: Floats | None
    starts: Ints


def converged_only(configurations: Configurations, delivery: Delivery) -> tuple[Configurations, Delivery]:
    good = delivery.converged
    if good.all():
        return configurations, delivery
    entries = good[configurations.owner]
    kept = Delivery(
        delivery.head_m[entries], delivery.discharge_ls[entries], delivery.source_head_m[good], good[good]
    )
    return configurations.take(np.flatnonzero(good)), kept


def survey(
    engine: Engine,
    sample: Sample,
    lift_m: float = 0.0,
    *,
    workers: int | None = None,
    progress: Progress = silent,
    label: str = "Solving configurations",
) -> Survey:
    """Solve every configuration of the sample, with the sources raised by `lift_m`."""
    min_head_m = engine.scheme.min_head_m
    workers = (workers or core_count()) if engine.threadsafe else 1
    stride = -(-sample.count * sample.width // _MAX_HEADS)
    span = _BLOCKS_TO_A_TASK if stride > 1 else 1

    def solve(task: int) -> _Part:
        blocks = range(task * span, min((task + 1) * span, sample.block_count))
        parts = [_tally_block(engine, sample.block(index), lift_m) for index in blocks]
        return _thin(parts, stride, task) if stride > 1 else parts[0]

    parts = []
    by_hydrant = _empty_totals(len(min_head_m))
    for part in ordered_map(solve, range(-(-sample.block_count // span)), workers):
        _add_totals(by_hydrant, part.by_hydrant)
        parts.append(replace(part, by_hydrant=by_hydrant))
        progress(label, min(len(parts) * span * sample.block_size, sample.count), sample.count)
    failed = sum(part.failed for part in parts)
    if failed == sample.count:
        raise CalculationError(
            f"The flow could not be solved in any of {sample.count:,} configurations. "
            "Check the pumps, the valves and the smallest diameters."
        )
    times_open, weight, satisfied, head_sum_m, adf_sum, lowest_m, highest_m = by_hydrant.T
    levels_m = _envelopes(parts, times_open, sample.exact, workers)
    weight = np.where(times_open > 0, weight, np.nan)
    levels_m[0], levels_m[len(ENVELOPES_PCT) - 1] = highest_m + 0 * weight, lowest_m + 0 * weight
    weights = [part.weight for part in parts if part.weight is not None]
    puh_pct, deficit_m, eh, drawn_ls, nominal_ls, top_m = np.concatenate(
        [p.by_configuration for p in parts]
    ).T
    return Survey(
        exact=sample.exact,
        failed=failed,
        min_head_m=min_head_m,
        weight=np.concatenate(weights) if weights else None,
        puh_pct=puh_pct,
        worst_deficit_m=deficit_m,
        eh=eh,
        discharge_ls=drawn_ls,
        nominal_ls=nominal_ls,
        source_head_m=top_m,
        times_open=times_open.astype(np.int64),
        reliability=satisfied / weight,
        mean_head_m=head_sum_m / weight,
        adf=adf_sum / weight,
        envelope_m=levels_m[:-2],
        head90_interval_m=levels_m[-2:],
    )


def _empty_totals(hydrants: int) -> Floats:
    return np.tile([0, 0, 0, 0, 0, np.inf, -np.inf], (hydrants, 1))


def _add_totals(totals: Floats, more: Floats) -> None:
    totals[:, :5] += more[:, :5]
    totals[:, 5] = np.minimum(totals[:, 5], more[:, 5])
    totals[:, 6] = np.maximum(totals[:, 6], more[:, 6])


def _tally_block(engine: Engine, block: Configurations, lift_m: float) -> _Part:
    min_head_m = engine.scheme.min_head_m
    solved, delivery = converged_only(block, engine.deliver(block, lift_m))
    by_hydrant = _empty_totals(len(min_head_m))
    by_configuration = _tally(
        solved.offsets,
        solved.hydrant,
        solved.discharge_ls,
        np.ones(len(solved)) if solved.weight is None else solved.weight,
        delivery.head_m,
        delivery.discharge_ls,
        min_head_m,
        by_hydrant,
    )
    by_configuration[:, 5] = delivery.source_head_m
    starts = np.concatenate([[0], np.cumsum(by_hydrant[:, 0])]).astype(np.int64)
    heads_m = np.empty(len(solved.hydrant), dtype=np.float32)
    _group(solved.hydrant, delivery.head_m, starts, heads_m)
    head_weight = None
    if solved.weight is not None:
        head_weight = np.empty(len(heads_m))
        _group(solved.hydrant, solved.weight[solved.owner], starts, head_weight)
    return _Part(
        len(block) - len(solved), by_configuration, by_hydrant, solved.weight, heads_m, head_weight, starts
    )


def _regroup(parts: list[_Part], first: int, last: int) -> tuple[Singles, Floats | None, Ints]:
    """The heads of some hydrants from several parts, grouped by hydrant again."""
    sizes = np.sum([np.diff(part.starts[first : last + 1]) for part in parts], axis=0)
    starts = np.concatenate([[0], np.cumsum(sizes)])
    heads_m = np.empty(starts[-1], dtype=np.float32)
    weight = None if parts[0].head_weight is None else np.empty(starts[-1])
    cursor = starts[:-1].copy()
    for part in parts:
        if weight is not None and part.head_weight is not None:
            _append(part.head_weight, part.starts[first : last + 1], cursor.copy(), weight)
        _append(part.heads_m, part.starts[first : last + 1], cursor, heads_m)
    return heads_m, weight, starts


def _thin(parts: list[_Part], stride: int, task: int) -> _Part:
    """Keep every stride-th of each hydrant's sorted heads, from a start that rotates to avoid bias."""
    totals = parts[0].by_hydrant
    for part in parts[1:]:
        _add_totals(totals, part.by_hydrant)
    heads_m, head_weight, starts = _regroup(parts, 0, len(totals))
    if head_weight is None:
        padded = _pad(heads_m, starts)
        padded.sort(axis=1)
        kept = padded[:, task * 7919 % stride :: stride]
        heads_m = kept[np.isfinite(kept)]
        starts = np.concatenate([[0], np.cumsum(np.isfinite(kept).sum(axis=1))])
    weights = [part.weight for part in parts if part.weight is not None]
    return _Part(
        sum(part.failed for part in parts),
        np.concatenate([part.by_configuration for part in parts]),
        totals,
        np.concatenate(weights) if weights else None,
        heads_m,
        head_weight,
        starts,
    )


def _envelopes(parts: list[_Part], times_open: Floats, exact: bool, workers: int) -> Floats:
    """[the envelopes, then the two bounds of the 90 % one; hydrant]"""
    hydrants = len(times_open)
    percents = np.tile([*ENVELOPES_PCT, 90.0, 90.0], (hydrants, 1))
    if not exact:
        percents[:, -1], percents[:, -2] = percent_interval(90, times_open)
    held = sum(len(part.heads_m) for part in parts)
    edges = np.linspace(0, hydrants, min(hydrants, 2 + held // 250_000) + 1).astype(int)

    def levels(piece: int) -> Floats:
        first, last = edges[piece : piece + 2]
        heads_m, weight, starts = _regroup(parts, first, last)
        found = np.full((last - first, percents.shape[1]), np.nan)
        sizes = np.diff(starts)
        if weight is not None:
            for h in np.flatnonzero(sizes):
                own = slice(starts[h], starts[h + 1])
                found[h] = reached(heads_m[own].astype(float), percents[first + h], weight[own])
        elif len(heads_m):
            padded = _pad(heads_m, starts)
            padded.sort(axis=1)
            reaching = np.ceil(percents[first:last] / 100 * sizes[:, None] * (1 - 1e-13)).astype(int)
            rank = np.maximum(sizes[:, None] - np.maximum(reaching, 1), 0)
            found[sizes > 0] = np.take_along_axis(padded, rank, axis=1)[sizes > 0]
        return found

    return np.concatenate(list(ordered_map(levels, range(len(edges) - 1), workers))).T


@kernel
def _tally(
    offsets: Ints,
    hydrant: Ints,
    nominal_ls: Floats,
    weight: Floats,
    head_m: Floats,
    drawn_ls: Floats,
    min_head_m: Floats,
    by_hydrant: Floats,
) -> Floats:
    u = np.uint64
    by_configuration = np.empty((len(weight), 6))
    per_metre = 1 / min_head_m
    for c in range(len(weight)):
        w, short, worst_m, eh, drawn, nominal = weight[c], 0.0, -np.inf, 0.0, 0.0, 0.0
        for entry in range(u(offsets[c]), u(offsets[c + 1])):
            h, head = u(hydrant[entry]), head_m[entry]
            deficit_m = min_head_m[h] - head
            fails = np.float64(deficit_m > HEAD_TOLERANCE_M)
            short += fails
            worst_m = deficit_m if deficit_m > worst_m else worst_m
            eh += fails * deficit_m * per_metre[h]
            drawn += drawn_ls[entry]
            nominal += nominal_ls[entry]
            by_hydrant[h, 0] += 1.0
            by_hydrant[h, 1] += w
            by_hydrant[h, 2] += w - w * fails
            by_hydrant[h, 3] += w * head
            by_hydrant[h, 4] += w * drawn_ls[entry] / nominal_ls[entry]
            by_hydrant[h, 5] = head if head < by_hydrant[h, 5] else by_hydrant[h, 5]
            by_hydrant[h, 6] = head if head > by_hydrant[h, 6] else by_hydrant[h, 6]
        opened = offsets[c + 1] - offsets[c]
        by_configuration[c, 0] = 100 * short / opened
        by_configuration[c, 1] = worst_m
        by_configuration[c, 2] = 1 - eh / opened
        by_configuration[c, 3] = drawn
        by_configuration[c, 4] = nominal
    return by_configuration


@kernel
def _group(hydrant: Ints, values: Floats, starts: Ints, grouped: NDArray[np.floating]) -> None:
    cursor = starts.astype(np.uint64)
    for entry in range(len(hydrant)):
        h = np.uint64(hydrant[entry])
        grouped[cursor[h]] = values[entry]
        cursor[h] += np.uint64(1)


@kernel
def _append(values: NDArray[np.floating], starts: Ints, cursor: Ints, grouped: NDArray[np.floating]) -> None:
    for h in range(len(cursor)):
        source, target = np.uint64(starts[h]), np.uint64(cursor[h])
        for i in range(np.uint64(starts[h + 1] - starts[h])):
            grouped[target + i] = values[source + i]
        cursor[h] += starts[h + 1] - starts[h]


@kernel
def _pad(values: Singles, starts: Ints) -> Singles:
    """One row to a hydrant, filled up with infinity, for numpy's vectorised sort."""
    padded = np.full((len(starts) - 1, np.diff(starts).max()), np.inf, dtype=np.float32)
    for h in range(len(padded)):
        row, source = padded[h], np.uint64(starts[h])
        for i in range(np.uint64(starts[h + 1] - starts[h])):
            row[i] = values[source + i]
    return padded
