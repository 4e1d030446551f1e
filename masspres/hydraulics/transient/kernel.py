"""The method of characteristics for one event, on flat arrays.

Each point holds the two invariants that have just arrived there, `forward` = H + BQ and `backward` =
H - BQ. A step takes friction off each and moves it one point on. Nothing is copied for that move: the
windows on the two arrays slide instead, in opposite directions. A node writes the invariant that each
of its pipe ends lacks, so that one vectorised sweep serves every point of every pipe alike.

Waves are single precision, measured from the source's head, which keeps rounding near a millimetre.
Indices are unsigned to spare numba's test for negative ones, which would block vectorisation.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from masspres.hydraulics.jit import kernel
from masspres.scheme.base import Floats

Singles = NDArray[np.float32]
Indices = NDArray[np.uint32]

# The columns of `hydrants`. Capacities are Q/√p, or Q itself where discharges are fixed. A valve's
# weight is its velocity head over the pressure head, so that it passes 1/√(1 + weight K) of its capacity.
STAYING, CLOSING, OPENING, CLOSING_WEIGHT, OPENING_WEIGHT, OUTFALL = range(6)
# The rows of `envelope`.
HIGHEST, LOWEST, HIGHEST_EARLY = range(3)


class Layout(NamedTuple):
    """What all events share. Pipe p has the points first[p] to first[p + 1] - 1."""

    first: Indices
    from_node: Indices
    to_node: Indices
    impedance: Floats
    node_impedance: Floats  # of a node's pipes in parallel
    ground_m: Floats
    hydrant_node: Indices
    source_count: int
    fixed_discharge: bool
    pump_m3s: Floats  # the station's curve at full speed; empty for a reservoir
    pump_m: Floats
    suction_m: float


class Schedule(NamedTuple):
    """By time step. The first two are loss coefficients above that of an open valve."""

    closing: Floats
    opening: Floats
    pump_speed: Floats  # relative to that at the start
    early_steps: int


@kernel
def pump_head(still_m: float, impedance: float, speed: float, flow_m3s: Floats, head_m: Floats) -> float:
    """Where the curve, scaled by the affinity laws, meets H = still + B Q. Heads are above the suction.

    A check valve stops reverse flow. Beyond the end of the curve, water passes the pumps freely.
    """
    low, high = 0, len(flow_m3s) - 1
    above = speed * speed * head_m[low] - still_m
    below = speed * speed * head_m[high] - still_m - impedance * speed * flow_m3s[high]
    if above <= 0:
        return still_m
    if below >= 0:
        return speed * speed * head_m[high]
    while high - low > 1:
        middle = (low + high) // 2
        excess = speed * speed * head_m[middle] - still_m - impedance * speed * flow_m3s[middle]
        if excess > 0:
            low, above = middle, excess
        else:
            high, below = middle, excess
    return speed * speed * (head_m[low] + (head_m[high] - head_m[low]) * above / (above - below))


@kernel
def simulate(
    layout: Layout,
    schedule: Schedule,
    start_m: Floats,
    flow_m3s: Floats,
    resistance: Floats,
    hydrants: Floats,
    pump_speed: float,
    watched: Indices,
    history_m: Floats,
    envelope_m: Singles,
) -> bool:
    """Fill in the pressure heads `envelope_m` [row, pipe] and the elevations `history_m` [step, watched].

    Returns whether the run stayed finite.
    """
    u, single = np.uint64, np.float32
    first, from_node, to_node = layout.first, layout.from_node, layout.to_node
    node_impedance, pump_m3s, pump_m = layout.node_impedance, layout.pump_m3s, layout.pump_m
    closing, opening, speed = schedule.closing, schedule.opening, schedule.pump_speed
    pipes, points, steps = len(from_node), u(first[-1]), len(closing)
    forward, backward = np.zeros(first[-1] + steps, single), np.zeros(first[-1] + steps, single)
    friction, ground = np.empty(first[-1], single), np.empty(first[-1])
    highest, lowest = np.empty(first[-1], single), np.empty(first[-1], single)  # of twice the head
    from_share, to_share = np.empty(pipes), np.empty(pipes)

    for p in range(pipes):
        a, b, impedance = from_node[p], to_node[p], layout.impedance[p]
        from_share[p], to_share[p] = node_impedance[a] / impedance, node_impedance[b] / impedance
        reaches = np.int64(first[p + 1]) - np.int64(first[p]) - 1
        for j in range(reaches + 1):
            i, along = first[p] + j, j / reaches
            level = start_m[a] + along * (start_m[b] - start_m[a])
            forward[steps + i] = level + impedance * flow_m3s[p]
            backward[i] = level - impedance * flow_m3s[p]
            highest[i] = lowest[i] = 2 * level
            friction[i] = resistance[p] / reaches / (2 * impedance) ** 2
            ground[i] = layout.ground_m[a] + along * (layout.ground_m[b] - layout.ground_m[a])

    active, drawing = np.empty(len(hydrants), np.uint32), 0
    for h in range(len(hydrants)):
        if hydrants[h, STAYING] + hydrants[h, CLOSING] + hydrants[h, OPENING] > 0:
            active[drawing] = h
            drawing += 1
    node, drop, outfall = np.empty(drawing, np.uint32), np.empty(drawing), np.empty(drawing)
    for k in range(drawing):
        node[k], outfall[k] = layout.hydrant_node[active[k]], hydrants[active[k], OUTFALL]
    head = np.empty(len(start_m))

    for step in range(steps):
        ahead, behind = u(steps - step), u(step)
        # The head that each node would take if nothing left it.
        for n in range(len(head)):
            head[n] = 0.0
        for p in range(pipes):
            head[from_node[p]] += from_share[p] * backward[behind + first[p]]
            head[to_node[p]] += to_share[p] * forward[ahead + first[p + 1] - u(1)]

        if step == 0 or closing[step] != closing[step - 1] or opening[step] != opening[step - 1]:
            for k in range(drawing):
                row = active[k]
                capacity = np.float64(hydrants[row, STAYING])
                if hydrants[row, CLOSING] > 0:
                    capacity += hydrants[row, CLOSING] / np.sqrt(
                        1 + hydrants[row, CLOSING_WEIGHT] * closing[step]
                    )
                if hydrants[row, OPENING] > 0:
                    capacity += hydrants[row, OPENING] / np.sqrt(
                        1 + hydrants[row, OPENING_WEIGHT] * opening[step]
                    )
                drop[k] = capacity * node_impedance[node[k]]
        if layout.fixed_discharge:
            for k in range(drawing):
                head[node[k]] -= drop[k]
        else:
            for k in range(drawing):
                # p = still - drop √p. Without pressure nothing flows, and no air is let in.
                still = max(head[node[k]] - outfall[k], 0.0)
                head[node[k]] -= drop[k] * (np.sqrt(0.25 * drop[k] * drop[k] + still) - 0.5 * drop[k])

        still = head[0] - layout.suction_m
        for n in range(layout.source_count):
            head[n] = start_m[n]
        if len(pump_m):
            lift = pump_head(still, node_impedance[0], pump_speed * speed[step], pump_m3s, pump_m)
            head[0] = layout.suction_m + lift
        for k in range(len(watched)):
            history_m[step, k] = head[watched[k]]

        for p in range(pipes):
            start, end = u(first[p]), u(first[p + 1]) - u(1)
            forward[ahead + start] = 2 * head[from_node[p]] - backward[behind + start]
            backward[behind + end] = 2 * head[to_node[p]] - forward[ahead + end]
        _sweep(forward, ahead, backward, behind, friction, highest, lowest)

        if step == schedule.early_steps:
            _by_pipe(first, highest, ground, 1.0, envelope_m[HIGHEST_EARLY])
    _by_pipe(first, highest, ground, 1.0, envelope_m[HIGHEST])
    _by_pipe(first, lowest, ground, -1.0, envelope_m[LOWEST])
    total = 0.0
    for point in range(points):
        total += highest[point] - lowest[point] + forward[point + u(1)] + backward[point + u(steps - 1)]
    return bool(np.isfinite(total))


@kernel
def _sweep(
    forward: Singles,
    ahead: np.uint64,
    backward: Singles,
    behind: np.uint64,
    friction: Singles,
    highest: Singles,
    lowest: Singles,
) -> None:
    for point in range(np.uint64(len(friction))):
        plus, minus, high, low = (
            forward[ahead + point],
            backward[behind + point],
            highest[point],
            lowest[point],
        )
        twice, flow = plus + minus, plus - minus
        loss = friction[point] * flow * abs(flow)
        forward[ahead + point], backward[behind + point] = plus - loss, minus + loss
        highest[point], lowest[point] = max(high, twice), min(low, twice)


@kernel
def _by_pipe(first: Indices, twice: Singles, ground: Floats, sign: float, found: Singles) -> None:
    for p in range(len(found)):
        most = -np.inf
        for i in range(first[p], first[p + 1]):
            most = max(most, sign * (0.5 * twice[i] - ground[i]))
        found[p] = sign * most
