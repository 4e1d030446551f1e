"""Indexed characteristic curves and PUH curves: the network over a range of discharges (FAO 68, 5.1-5.2)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from masspres.hydraulics.engine import HEAD_TOLERANCE_M, Delivery, Engine
from masspres.hydraulics.samples import Sample
from masspres.hydraulics.statistics import not_exceeded
from masspres.hydraulics.survey import ENVELOPES_PCT, converged_only
from masspres.parallel import ordered_map
from masspres.scheme.base import Floats
from masspres.scheme.configurations import Configurations

_SEARCH_TOLERANCE_M = 0.005
_HIGHEST_LIFT_M = 3000.0


@dataclass(frozen=True, eq=False)
class CurvePoint:
    """One upstream discharge. Figures are NaN if no configuration converged."""

    discharge_ls: float
    count: int
    exact: bool
    failed: int
    required_head_m: Floats  # [ENVELOPES_PCT] elevation that satisfies that share; inf if none does
    puh_pct: Floats  # [lift, ENVELOPES_PCT]
    satisfied_pct: Floats  # [lift]


def curve_point(
    engine: Engine, sample: Sample, discharge_ls: float, lifts_m: Sequence[float], workers: int | None = None
) -> CurvePoint:
    """The elevation that each share of the configurations needs, and their PUH at each lift."""

    def solve(index: int) -> Floats:
        whole = sample.block(index)
        block, delivery = converged_only(whole, engine.deliver(whole))
        if not len(block):
            return np.empty((0, 2 + len(lifts_m)))
        wanted_m = engine.scheme.min_head_m[block.hydrant] - HEAD_TOLERANCE_M
        columns = [np.ones(len(block)) if block.weight is None else block.weight]
        columns.append(required_head_m(engine, block, delivery))
        for lift_m in lifts_m:
            shifted = engine.linear or lift_m == 0
            lifted = delivery if shifted else engine.deliver(block, lift_m)
            short = lifted.head_m + (lift_m if shifted else 0) < wanted_m
            puh_pct = (
                100 * np.add.reduceat(short, block.offsets[:-1], dtype=np.int32) / np.diff(block.offsets)
            )
            columns.append(np.where(lifted.converged, puh_pct, np.nan))
        return np.column_stack(columns)

    rows = np.concatenate(
        list(ordered_map(solve, range(sample.block_count), workers if engine.threadsafe else 1))
    )
    rows = rows[~np.isnan(rows).any(axis=1)]
    failed = sample.count - len(rows)
    if not len(rows):
        nothing = np.full((len(lifts_m), len(ENVELOPES_PCT)), np.nan)
        return CurvePoint(discharge_ls, 0, sample.exact, failed, nothing[0], nothing, nothing[:, 0])
    weight = rows[:, 0] if np.ptp(rows[:, 0]) else None
    return CurvePoint(
        discharge_ls,
        len(rows),
        sample.exact,
        failed,
        not_exceeded(rows[:, 1], ENVELOPES_PCT, weight),
        np.array([not_exceeded(column, ENVELOPES_PCT, weight) for column in rows[:, 2:].T]),
        100 * np.average(rows[:, 2:] == 0, axis=0, weights=weight),
    )


def _worst_deficit_m(engine: Engine, block: Configurations, delivery: Delivery) -> Floats:
    deficit_m = engine.scheme.min_head_m[block.hydrant] - delivery.head_m
    return np.where(delivery.converged, np.maximum.reduceat(deficit_m, block.offsets[:-1]), np.nan)


def required_head_m(engine: Engine, block: Configurations, delivery: Delivery) -> Floats:
    """The main source's elevation at the least rise that satisfies each configuration, given its present state.

    It is inf where no rise is enough, as below a pressure-reducing valve, and NaN where the solver fails.
    """
    deficit_m = _worst_deficit_m(engine, block, delivery)
    if engine.linear:
        return delivery.source_head_m + deficit_m
    # Pumps move along their curve as the rise changes the flow, so their head is taken from each solution.
    head_m = delivery.source_head_m.copy()
    lift_m, slope = np.zeros(len(block)), np.ones(len(block))
    low_m, high_m = np.full(len(block), -np.inf), np.full(len(block), np.inf)
    # Secant steps, kept inside the bracket once there is one.
    for _ in range(40):
        low_m, high_m = np.where(deficit_m > 0, lift_m, low_m), np.where(deficit_m > 0, high_m, lift_m)
        found = (np.abs(deficit_m) < _SEARCH_TOLERANCE_M * slope) | (high_m - low_m < _SEARCH_TOLERANCE_M)
        active = np.flatnonzero(~found & ~np.isnan(deficit_m) & (np.abs(lift_m) < _HIGHEST_LIFT_M))
        if not len(active):
            break
        low, high = low_m[active], high_m[active]
        reach_m = np.maximum(4 * np.abs(lift_m[active]), np.abs(deficit_m[active]) + 1)
        trial_m = lift_m[active] + np.clip(deficit_m[active] / slope[active], -reach_m, reach_m)
        bisect = np.isfinite(high - low) & ((trial_m <= low) | (trial_m >= high))
        trial_m[bisect] = (low[bisect] + high[bisect]) / 2
        trial_m = np.clip(trial_m, -_HIGHEST_LIFT_M, _HIGHEST_LIFT_M)
        part = block.take(active)
        lifted = engine.deliver(part, trial_m)
        new_m, head_m[active] = _worst_deficit_m(engine, part, lifted), lifted.source_head_m
        slope[active] = np.clip((deficit_m[active] - new_m) / (trial_m - lift_m[active]), 1e-6, 1)
        lift_m[active], deficit_m[active] = trial_m, new_m
    hopeless = (lift_m >= _HIGHEST_LIFT_M) & (deficit_m > 0)
    return np.where(np.isnan(deficit_m), np.nan, np.where(hopeless, np.inf, head_m))
