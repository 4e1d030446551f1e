"""Flow in a network with few loops, fast enough to anneal its pipes on.

The unknowns are one flow to a loop, on top of the flows of a spanning tree (Newton's method on the
loop equations). A route between two sources counts as a loop.
"""

from typing import NamedTuple

import numpy as np

from masspres.hydraulics.jit import kernel
from masspres.scheme.base import Floats, Ints


class Layout(NamedTuple):
    order: Ints  # the nodes that are not sources, each after its parent
    parent: Ints  # [node]
    feed: Ints  # [node] its section in the tree
    direction: Floats  # [node]
    chord: Ints  # [loop] the section that closes it
    shared: Ints  # the sections that are in some loop
    starts: Ints  # for each of those, its place in `loop` and `sign`
    loop: Ints
    sign: Floats
    length_m: Floats  # [section]
    kind: Ints  # [section, column] the row of `friction`; -1 for a loop that is not built
    minor: Floats  # [section, column] minor loss at 1 l/s
    friction: Floats  # [kind, step] gradient / flow², in even steps of √flow
    steps: Floats  # [kind] steps to √(1 l/s)


class Regimes(NamedTuple):
    tree_ls: Floats  # [regime, section] the flows with every chord shut
    drive_m: Floats  # [regime, loop] the difference in level between the sources that it joins
    top_m: Floats  # [regime, source]


@kernel
def _resistance(net: Layout, section: int, column: int, flow_ls: float) -> float:
    kind = net.kind[section, column]
    place = min(np.sqrt(abs(flow_ls)) * net.steps[kind], net.friction.shape[1] - 1.001)
    step = int(place)
    low = net.friction[kind, step]
    slope = low + (place - step) * (net.friction[kind, step + 1] - low)
    return net.length_m[section] * slope + net.minor[section, column]


@kernel
def _solve(
    net: Layout, regimes: Regimes, r: int, columns: Ints, loop_ls: Floats, flow_ls: Floats, level_m: Floats
) -> bool:
    """Fill in the flows and levels of one regime. `loop_ls` is the first guess, and then the answer."""
    place, count = np.empty(len(net.chord), dtype=np.int64), 0
    for i in range(len(place)):
        if net.kind[net.chord[i], columns[net.chord[i]]] < 0:
            place[i], loop_ls[i] = -1, 0.0
        else:
            place[i] = count
            count += 1
    for s in range(len(flow_ls)):
        flow_ls[s] = regimes.tree_ls[r, s]
    system = np.empty((count, count + 1))  # the Jacobian, and the head left over around each loop
    converged = count == 0
    for _ in range(0 if converged else 80):
        for i in range(len(place)):
            if place[i] >= 0:
                for j in range(count):
                    system[place[i], j] = 0.0
                system[place[i], count] = regimes.drive_m[r, i]
        for n in range(len(net.shared)):
            s, first, last = net.shared[n], net.starts[n], net.starts[n + 1]
            q, used = regimes.tree_ls[r, s], False
            for a in range(first, last):
                q += net.sign[a] * loop_ls[net.loop[a]]
                used |= place[net.loop[a]] >= 0
            if not used:
                continue
            flow_ls[s] = q
            resistance = _resistance(net, s, columns[s], q)
            loss_m, slope = resistance * q * abs(q), 1.93 * resistance * max(abs(q), 1e-3)
            for a in range(first, last):
                i = place[net.loop[a]]
                if i >= 0:
                    system[i, count] -= net.sign[a] * loss_m
                    for b in range(first, a + 1):
                        if place[net.loop[b]] >= 0:
                            system[place[net.loop[b]], i] += net.sign[a] * net.sign[b] * slope
        converged = True
        for i in range(count):
            converged &= abs(system[i, count]) < 1e-4
        if converged:
            break
        for i in range(count):  # elimination on the upper half of a symmetric matrix
            for j in range(i + 1, count):
                factor = system[i, j] / system[i, i]
                for k in range(j, count + 1):
                    system[j, k] -= factor * system[i, k]
        for i in range(count - 1, -1, -1):
            for j in range(i + 1, count):
                system[i, count] -= system[i, j] * system[j, count]
            system[i, count] /= system[i, i]
        for i in range(len(place)):
            if place[i] >= 0:
                loop_ls[i] += system[place[i], count]
        if not np.isfinite(system[0, count]):
            break
    for source in range(regimes.top_m.shape[1]):
        level_m[source] = regimes.top_m[r, source]
    for node in net.order:
        s = net.feed[node]
        q = flow_ls[s] * net.direction[node]
        level_m[node] = level_m[net.parent[node]]
        if q != 0.0 and converged:
            level_m[node] -= _resistance(net, s, columns[s], q) * q * abs(q)
    if not converged:
        for i in range(len(place)):
            loop_ls[i] = 0.0
    return converged


@kernel
def solve_all(net: Layout, regimes: Regimes, columns: Ints, flow_ls: Floats, level_m: Floats) -> None:
    """`flow_ls` is [regime, section] and `level_m` [regime, node]. An unsolved regime gets NaN levels."""
    loop_ls = np.zeros(len(net.chord))
    for r in range(len(flow_ls)):
        if not _solve(net, regimes, r, columns, loop_ls, flow_ls[r], level_m[r]):
            for node in range(level_m.shape[1]):
                level_m[r, node] = np.nan


@kernel
def anneal(
    net: Layout,
    regimes: Regimes,
    needed_m: Floats,
    most_ls: Floats,
    cost: Floats,
    columns: Ints,
    best: Ints,
    state: Floats,
    moves: Ints,
    luck: Floats,
) -> None:
    """Try the `moves` on `columns`, and keep in `best` the cheapest design that breaks no limit.

    `needed_m` is the level [regime, node] to reach and `most_ls` the flow [section, column] not to exceed.
    A move is two sections, each with a step along the columns allowed. It is taken if it adds less than
    its `luck`. `state` holds the cost of `best` and the fine for a missing metre, which adapts so that
    the search stays near the edge of what is feasible.
    """
    count, loops = len(needed_m), len(net.chord)
    flow_ls, level_m = np.empty(len(columns)), np.empty(needed_m.shape[1])
    loop_ls, trial_ls = np.zeros((count, loops)), np.zeros((count, loops))
    total, fault = 0.0, np.inf
    for s in range(len(columns)):
        total += cost[s, columns[s]]
    for move in range(len(moves)):
        a, b = moves[move, 0], moves[move, 2]
        was_a, was_b, change = columns[a], columns[b], 0.0
        for side in range(0, 4 if move else 0, 2):
            s, steps = moves[move, side], moves[move, side + 1]
            way, column, old = 1 if steps > 0 else -1, columns[s], columns[s]
            while steps != 0 and 0 <= column + way < cost.shape[1]:
                column += way
                if cost[s, column] < np.inf:
                    columns[s], steps = column, steps - way
            change += cost[s, columns[s]] - cost[s, old]
        allowed = fault + (luck[move] - change) / state[1]
        found = np.inf if move and columns[a] == was_a and columns[b] == was_b else 0.0
        for r in range(count):
            if found > allowed:
                break
            for i in range(loops):
                trial_ls[r, i] = loop_ls[r, i]
            if not _solve(net, regimes, r, columns, trial_ls[r], flow_ls, level_m):
                found += 1e9
            worst_m = summed_m = 0.0
            for node in range(len(level_m)):
                short_m = max(needed_m[r, node] - level_m[node], 0.0)
                worst_m, summed_m = max(worst_m, short_m), summed_m + short_m
            found += 0.5 * worst_m + 0.5 * summed_m
            for s in range(len(columns)):
                if abs(flow_ls[s]) > most_ls[s, columns[s]]:
                    found += 10 * (abs(flow_ls[s]) / most_ls[s, columns[s]] - 1)
        if found <= allowed:
            total, fault = total + change, found
            loop_ls, trial_ls = trial_ls, loop_ls
            if fault == 0 and total < state[0] - 1e-6:
                state[0] = total
                for s in range(len(columns)):
                    best[s] = columns[s]
        else:
            columns[b], columns[a] = was_b, was_a
        if move % 32 == 31:
            state[1] = min(max(state[1] * (1.01 if fault > 0 else 0.98), 1e-6), 1e15)
