"""From the linear optimum to one pipe to a section, by annealing on the constraints that matter."""

from typing import Any

import numpy as np

from masspres.hydraulics.jit import kernel
from masspres.scheme.base import Floats, Ints


def anneal_rows(
    matrix: Any,
    room_m: Floats,
    cost: Floats,
    reduced: Floats,
    section: Ints,
    start: Ints,
    widest: Ints,
    moves: int,
    heat: float,
    seed: int,
) -> Ints:
    """For each section, its column of `matrix`, such that the columns add up to at most `room_m`.

    `section`, `cost` and `reduced` are by column. The `widest` columns are all zero, so they always fit.
    """
    rng = np.random.default_rng(seed)
    first = np.searchsorted(section, np.arange(len(start) + 1))
    columns = (matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data)
    chosen = start.copy()
    if moves and len(room_m):
        # Columns far from the linear optimum are seldom worth a try.
        odds = 1 / (1 + reduced / (3 * heat)) ** 2
        odds *= np.add.reduceat(odds, first[:-1])[section] - odds + 1e-12
        tries = rng.choice(len(cost), moves, p=odds / odds.sum())
        slack_m = room_m - matrix[:, chosen].sum(axis=1)
        _anneal(*columns, slack_m, cost, section, chosen, tries, rng.exponential(heat, moves), heat)
    slack_m = room_m - matrix[:, chosen].sum(axis=1)
    return chosen if _settle(*columns, slack_m, cost, section, chosen) else widest


@kernel
def _shift(
    starts: Ints, row: Ints, loss_m: Floats, slack_m: Floats, fine: Floats, old: int, new: int
) -> float:
    """Swap two columns, and give the change in the fines for missing head."""
    change = 0.0
    for column, sign in ((old, 1.0), (new, -1.0)):
        for i in range(np.uint64(starts[column]), np.uint64(starts[column + 1])):
            r = np.uint64(row[i])
            before = slack_m[r]
            slack_m[r] = after = before + sign * loss_m[i]
            change += fine[r] * (min(before, 0.0) - min(after, 0.0))
    return change


@kernel
def _anneal(
    starts: Ints,
    row: Ints,
    loss_m: Floats,
    slack_m: Floats,
    cost: Floats,
    section: Ints,
    chosen: Ints,
    tries: Ints,
    luck: Floats,
    heat: float,
) -> None:
    """Missing head is fined, and the fine grows at the constraints that stay broken."""
    fine = np.full(len(slack_m), 10 * heat)
    best, least = chosen.copy(), np.inf
    period = max(len(tries) // 400, 20)
    for move in range(len(tries)):
        new = tries[move]
        old = chosen[section[new]]
        if new != old:
            change = cost[new] - cost[old] + _shift(starts, row, loss_m, slack_m, fine, old, new)
            if change <= luck[move] * (1 - move / len(tries)):
                chosen[section[new]] = new
            else:
                _shift(starts, row, loss_m, slack_m, fine, new, old)
        if move % period == 0:
            fits, total = True, 0.0
            for r in range(len(fine)):
                fits &= slack_m[r] >= 0
                fine[r] *= 1.15 if slack_m[r] < 0 else 0.99
            for column in chosen:
                total += cost[column]
            if fits and total < least:
                least = total
                for s in range(len(chosen)):
                    best[s] = chosen[s]
    if least < np.inf:
        for s in range(len(chosen)):
            chosen[s] = best[s]


@kernel
def _settle(
    starts: Ints, row: Ints, loss_m: Floats, slack_m: Floats, cost: Floats, section: Ints, chosen: Ints
) -> bool:
    """Buy the missing head where it is cheapest, then take back every pipe that is not needed."""
    fine = np.full(len(slack_m), 1.0)
    while True:
        missing_m = 0.0
        for value in slack_m:
            missing_m -= min(value, 0.0)
        pick, merit = -1, 0.0
        for new in range(len(cost)):
            old = chosen[section[new]]
            if new == old or (missing_m < 1e-10) != (cost[new] < cost[old]):
                continue
            gain_m = -_shift(starts, row, loss_m, slack_m, fine, old, new)
            _shift(starts, row, loss_m, slack_m, fine, new, old)
            if missing_m < 1e-10:
                value = (cost[old] - cost[new]) * (gain_m > -1e-12)
            else:
                value = gain_m * (gain_m > 1e-12) / (cost[new] - cost[old] + 1e-9)
            if value > merit:
                pick, merit = new, value
        if pick < 0:
            return missing_m < 1e-10
        _shift(starts, row, loss_m, slack_m, fine, chosen[section[pick]], pick)
        chosen[section[pick]] = pick
