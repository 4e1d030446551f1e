"""AKLA: the heads at the open hydrants over many configurations, as statistics (FAO 68, 5.2)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from masspres.errors import CalculationError
from masspres.hydraulics.branched import BranchedEngine
from masspres.hydraulics.engine import HEAD_TOLERANCE_M, Delivery, Engine
from masspres.hydraulics.jit import kernel, reducing_kernel
from masspres.hydraulics.openings import Lanes, Openings
from masspres.hydraulics.samples import Origin, Sample
from masspres.hydraulics.selection import Singles, ranked_values
from masspres.hydraulics.statistics import not_exceeded, percent_interval, reached
from masspres.parallel import Progress, core_count, ordered_map, silent
from masspres.scheme.base import Flags, Floats, Ints
from masspres.scheme.configurations import Configurations, offsets_of

ENVELOPES_PCT = tuple(range(0, 101, 10))
# Heads held at once for the envelopes, at 4 bytes each. A larger draw is taken in batches.
_MAX_HEADS = 50_000_000
_OPEN, _WEIGHT, _SATISFIED, _HEAD, _ADF, _LOWEST, _HIGHEST = range(7)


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
    workers = workers or core_count()
    batches = (
        min(-(-sample.count * sample.width // _MAX_HEADS), sample.block_count)
        if sample.origin is Origin.DRAWN
        else 1
    )
    totals, solved = _no_totals(len(engine.scheme.min_head_m)), []
    levels_m = np.zeros((len(ENVELOPES_PCT) + 2, len(totals)))
    for blocks in np.array_split(np.arange(sample.block_count), batches):
        batch = _Batch(engine, sample, blocks, lift_m)
        for index, (rows, more) in enumerate(
            ordered_map(batch.solve, range(len(blocks)), workers if engine.threadsafe else 1)
        ):
            solved.append(rows)
            _add_totals(batch.totals, more)
            progress(label, min(int(blocks[index] + 1) * sample.block_size, sample.count), sample.count)
        _add_totals(totals, batch.totals)
        # Independent batches of millions of heads each: their mean is as good an estimate as the pooled one.
        levels_m += np.nan_to_num(batch.envelopes_m(workers)) * batch.totals[:, _OPEN]
    puh_pct, deficit_m, eh, drawn_ls, nominal_ls, top_m, weight = np.concatenate(solved, axis=1)
    if not len(weight):
        raise CalculationError(
            f"The flow could not be solved in any of {sample.count:,} configurations. "
            "Check the pumps, the valves and the smallest diameters."
        )
    times_open = totals[:, _OPEN].astype(np.int64)
    totals[times_open == 0] = np.nan
    levels_m /= totals[:, _OPEN]
    levels_m[0], levels_m[len(ENVELOPES_PCT) - 1] = totals[:, _HIGHEST], totals[:, _LOWEST]
    return Survey(
        exact=sample.exact,
        failed=sample.count - len(weight),
        min_head_m=engine.scheme.min_head_m,
        weight=weight if sample.weighted else None,
        puh_pct=puh_pct,
        worst_deficit_m=deficit_m,
        eh=eh,
        discharge_ls=drawn_ls,
        nominal_ls=nominal_ls,
        source_head_m=top_m,
        times_open=times_open,
        reliability=np.maximum(totals[:, _SATISFIED] / totals[:, _WEIGHT], 0),
        mean_head_m=totals[:, _HEAD] / totals[:, _WEIGHT],
        adf=totals[:, _ADF] / totals[:, _WEIGHT],
        envelope_m=levels_m[:-2],
        head90_interval_m=levels_m[-2:],
    )


def _no_totals(hydrants: int) -> Floats:
    return np.tile([0, 0, 0, 0, 0, np.inf, -np.inf], (hydrants, 1))


class _Batch:
    """Some blocks of a sample. Each block writes its heads to its own stretch of one array."""

    def __init__(self, engine: Engine, sample: Sample, blocks: Ints, lift_m: float) -> None:
        self.engine, self.sample, self.blocks, self.lift_m = engine, sample, blocks, lift_m
        network = engine.scheme.need_network()
        self.full_ls = network.full_ls
        self.totals = _no_totals(len(self.full_ls))
        self.room = offsets_of([sample.most_entries(int(index)) for index in blocks])
        self.heads_m: Singles = np.empty(self.room[-1], dtype=np.float32)
        self.head_weight = np.empty(self.room[-1] if sample.weighted else 0)
        self.starts = np.zeros((len(blocks), len(self.full_ls) + 1), dtype=np.int64)

    def solve(self, position: int) -> tuple[Floats, Floats]:
        """One block's figures by configuration, and its totals by hydrant."""
        engine, block = self.engine, self.sample.block(int(self.blocks[position]))
        delivery = None
        if isinstance(engine, BranchedEngine):
            openings = Openings.of(block, self.full_ls, self.sample.uniform)
            head_m, top_m = engine.heads_by_hydrant(openings, self.lift_m)
        else:
            block, delivery = converged_only(block, engine.deliver(block, self.lift_m))
            openings = Openings.of(block, self.full_ls)
            head_m, top_m = openings.by_hydrant(delivery.head_m), delivery.source_head_m
        weight = np.ones(len(block)) if block.weight is None else block.weight
        own = slice(self.room[position], self.room[position] + len(head_m))
        self.starts[position] = openings.starts + own.start
        if block.weight is not None:
            self.head_weight[own] = weight[openings.lane]
        totals, rows = _tally(
            openings.starts, openings.lane, head_m, weight, engine.scheme.min_head_m, self.heads_m[own]
        )
        drawn_ls = openings.total_ls
        if delivery is not None:
            drawn_ls = np.bincount(block.owner, delivery.discharge_ls, len(block)).astype(float)
            fraction = weight[block.owner] * delivery.discharge_ls / block.discharge_ls
            totals[:, _ADF] = np.bincount(block.hydrant, fraction, len(totals))
        opened = block.offsets[1:] - block.offsets[:-1]
        figures = (100 * rows[:, 0] / opened, rows[:, 1], 1 - rows[:, 2] / opened)
        return np.array([*figures, drawn_ls, openings.total_ls, top_m, weight]), totals

    def envelopes_m(self, workers: int) -> Floats:
        """[the envelopes, then the two bounds of the 90 % one; hydrant]"""
        sizes = self.totals[:, _OPEN].astype(np.int64)
        percents = np.tile([*ENVELOPES_PCT, 90.0, 90.0], (len(sizes), 1))
        if not self.sample.exact:
            percents[:, -1], percents[:, -2] = percent_interval(90, sizes)
        if self.sample.weighted:
            levels_m = np.full(percents.shape, np.nan)
            for h in np.flatnonzero(sizes):
                own = np.concatenate([np.arange(first, last) for first, last in self.starts[:, h : h + 2]])
                levels_m[h] = reached(self.heads_m[own].astype(float), percents[h], self.head_weight[own])
            return levels_m.T
        reaching = np.ceil(percents / 100 * sizes[:, None] * (1 - 1e-13)).astype(np.int64)
        ranks = sizes[:, None] - np.maximum(reaching, 1)
        rising = np.argsort(ranks, axis=1, kind="stable")

        def select(hydrants: Ints) -> Floats:
            starts = np.ascontiguousarray(self.starts[:, hydrants[0] : hydrants[-1] + 2])
            own_ranks = np.take_along_axis(ranks[hydrants], rising[hydrants], axis=1)
            return ranked_values(
                self.heads_m, starts, self.totals[hydrants][:, [_LOWEST, _HIGHEST]].copy(), own_ranks
            )

        pieces = np.array_split(np.arange(len(sizes)), min(len(sizes), 1 + len(self.heads_m) // 500_000))
        found_m = np.concatenate(list(ordered_map(select, pieces, workers)))
        return np.take_along_axis(found_m, np.argsort(rising, axis=1), axis=1).T


@kernel
def _add_totals(totals: Floats, more: Floats) -> None:
    for h in range(len(totals)):
        for column in range(_LOWEST):
            totals[h, column] += more[h, column]
        totals[h, _LOWEST] = min(totals[h, _LOWEST], more[h, _LOWEST])
        totals[h, _HIGHEST] = max(totals[h, _HIGHEST], more[h, _HIGHEST])


@reducing_kernel
def _sum_and_range(
    head_m: Floats, first: np.uint64, last: np.uint64, kept_m: Singles
) -> tuple[float, float, float]:
    """Also copies the heads to `kept_m`."""
    total_m, lowest_m, highest_m = 0.0, 1e300, -1e300
    for opening in range(first, last):
        head = head_m[opening]
        kept_m[opening] = head
        total_m += head
        lowest_m = head if head < lowest_m else lowest_m
        highest_m = head if head > highest_m else highest_m
    return total_m, lowest_m, highest_m


@kernel
def _tally(
    starts: Ints, lane: Lanes, head_m: Floats, weight: Floats, min_head_m: Floats, kept_m: Singles
) -> tuple[Floats, Floats]:
    """Totals by hydrant; and by configuration the hydrants short, the worst deficit and the sum of RPD."""
    u = np.uint64
    totals, rows = np.empty((len(min_head_m), 7)), np.zeros((len(weight), 3))
    worst_m = np.full(len(weight), -np.inf)
    weighted = (weight != 1).any()
    failing = np.empty(len(weight) + 1, dtype=np.uint32)
    for h in range(len(totals)):
        wanted_m, first, last, failures = min_head_m[h], u(starts[h]), u(starts[h + 1]), u(0)
        heads_m, lowest_m, highest_m = _sum_and_range(head_m, first, last, kept_m)
        weights = float(last - first)
        if weighted:
            weights = heads_m = 0.0
            for opening in range(first, last):
                weights += weight[lane[opening]]
                heads_m += weight[lane[opening]] * head_m[opening]
        for opening in range(first, last):
            c, deficit_m = u(lane[opening]), wanted_m - head_m[opening]
            worst_m[c] = deficit_m if deficit_m > worst_m[c] else worst_m[c]
            # Listed without a branch, which the processor could not predict.
            failing[failures] = opening
            failures += u(deficit_m > HEAD_TOLERANCE_M)
        short, per_metre = 0.0, 1 / wanted_m
        for i in range(failures):
            c = u(lane[failing[i]])
            rows[c, 0] += 1.0
            rows[c, 2] += 1 - head_m[failing[i]] * per_metre
            short += weight[c]
        totals[h, _OPEN], totals[h, _WEIGHT], totals[h, _SATISFIED] = last - first, weights, weights - short
        totals[h, _HEAD], totals[h, _ADF] = heads_m, weights
        totals[h, _LOWEST], totals[h, _HIGHEST] = lowest_m, highest_m
    for index in range(len(weight)):
        rows[index, 1] = worst_m[index]
    return totals, rows
