"""Pressure-driven flow in a tree: Newton's method on the hydrants' discharges, in sweeps up and down."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from masspres.hydraulics.branched import BranchedEngine
from masspres.hydraulics.engine import Delivery, Solution
from masspres.hydraulics.headloss import GRAVITY_MS2, QUADRATIC_LAWS, gradient, minor_loss_m, velocity_ms
from masspres.hydraulics.jit import kernel
from masspres.hydraulics.station import source_curve
from masspres.scheme.base import Flags, Floats, Ints
from masspres.scheme.configurations import Configurations
from masspres.scheme.scheme import Scheme

_TOLERANCE_M = 1e-6
_MAX_STEPS = 600
# A section's loss is k Q² + c Q^1.852 + f(Re, ε/D) d Q², with Q in l/s and Re = r Q.
_K, _C, _D, _R, _EPSILON = range(5)


class PressureDrivenEngine:
    """Rows are nodes in depth-first order, each with the section that feeds it."""

    name = "branched"
    linear = False
    threadsafe = True

    def __init__(self, scheme: Scheme) -> None:
        self.scheme = scheme
        network, laws = scheme.need_network(), scheme.settings.hydraulics
        tree, count = network.tree, len(network.nodes)
        self.sample_size = int(np.clip(3e6 // count // 1000 * 1000, 2000, 20_000))
        self.enumeration_limit = int(np.clip(3e6 // count, 2000, 60_000))
        row, link = np.argsort(tree.order), tree.link[tree.order[1:]]
        self._parent = np.r_[0, row[tree.parent[tree.order[1:]]]]
        self._hydrant_row = row[network.hydrant_node]
        self._ground_m = network.elevation_m[network.hydrant_node]
        self._min_head_m = scheme.min_head_m
        self._source = source_curve(scheme.settings)

        inner_m, roughness, length_m = scheme.inner_m[link], scheme.roughness[link], network.length_m[link]
        self._pipes = np.zeros((count, 5))
        pipes = self._pipes[1:]
        pipes[:, _K] = minor_loss_m(np.array([s.minor_loss for s in network.sections])[link], 1e-3, inner_m)
        if laws.head_loss == "darcy-weisbach":
            unit_ms = velocity_ms(1e-3, inner_m)
            pipes[:, _D] = length_m * unit_ms**2 / (2 * GRAVITY_MS2 * inner_m)
            pipes[:, _R] = unit_ms * inner_m / laws.viscosity_m2s
            pipes[:, _EPSILON] = roughness / 1000 / inner_m
        else:
            column = _K if laws.head_loss in QUADRATIC_LAWS else _C
            pipes[:, column] += length_m * gradient(laws.head_loss, 1e-3, inner_m, roughness)

    @cached_property
    def _fixed(self) -> BranchedEngine:
        return BranchedEngine(self.scheme)

    def deliver(self, configurations: Configurations, lift_m: float | Floats = 0.0) -> Delivery:
        count, hydrant = len(configurations), configurations.hydrant
        head_m, top_m = np.empty(len(hydrant)), np.zeros(count) + lift_m
        nominal_ls = np.array(configurations.discharge_ls, dtype=float)
        drawn_ls, converged = nominal_ls.copy(), np.zeros(count, dtype=bool)
        _draw(
            np.array(configurations.offsets),
            self._hydrant_row[hydrant],
            self._ground_m[hydrant],
            self._min_head_m[hydrant],
            nominal_ls,
            np.where(self.scheme.regulated[hydrant], nominal_ls, np.inf),
            self.scheme.settings.hydraulics.discharge_exponent,
            self._parent,
            self._pipes,
            *self._source,
            head_m,
            drawn_ls,
            top_m,
            converged,
        )
        return Delivery(head_m, drawn_ls, top_m, converged)

    def solve(self, configurations: Configurations, lift_m: float | Floats = 0.0) -> Solution:
        delivery = self.deliver(configurations, lift_m)
        whole = self._fixed.solve(replace(configurations, discharge_ls=delivery.discharge_ls), lift_m)
        return replace(whole, delivery=delivery)


@kernel
def _friction_factor(reynolds: float, relative_roughness: float) -> float:
    """`headloss.friction_factor` for one pipe."""
    if reynolds < 2000:
        return 64 / reynolds
    viscous = 5.74 / max(reynolds, 4000.0) ** 0.9
    inner = relative_roughness / 3.7 + viscous
    turbulent = 0.25 / np.log10(inner) ** 2
    if reynolds >= 4000:
        return turbulent
    t, end_slope = reynolds / 2000 - 1, 0.9 * turbulent * viscous / (inner * np.log(inner))
    return 0.032 * (t * t * (t - 1) + 1 - t) + t * t * (turbulent * (3 - 2 * t) + end_slope * (t - 1))


@kernel
def _draw(
    offsets: Ints,
    row_of: Ints,
    ground_m: Floats,
    min_head_m: Floats,
    nominal_ls: Floats,
    most_ls: Floats,
    exponent: float,
    parent: Ints,
    pipes: Floats,
    source_ls: Floats,
    source_m: Floats,
    head_m: Floats,
    drawn_ls: Floats,
    top_m: Floats,
    converged: Flags,
) -> None:
    """Fills in the last four. `drawn_ls` comes in as the first guess, and `top_m` as the lift.

    Around the present state, all that lies below a row takes `extra + give × rise` more if the row's level rises.
    """
    rows = len(parent)
    flow, level, slope, extra, give, rise = np.zeros((6, rows))
    wet, used = np.zeros(rows, dtype=np.bool_), np.zeros(rows, dtype=np.int64)
    own_extra, own_give = np.zeros((2, len(row_of)))
    for c in range(len(top_m)):
        first, last, lift_m = offsets[c], offsets[c + 1], top_m[c]
        # Only the routes to open hydrants carry water. Each is listed from the source down.
        count = 1
        for e in range(first, last):
            row, start = row_of[e], count
            while row and not wet[row]:
                wet[row], used[count] = True, row
                row, count = parent[row], count + 1
            for i in range((count - start) // 2):
                used[start + i], used[count - 1 - i] = used[count - 1 - i], used[start + i]
        for i in range(count):
            wet[used[i]] = False

        damping, worst_before = 1.0, np.inf
        for step in range(_MAX_STEPS):
            for i in range(count):
                row = used[i]
                flow[row] = extra[row] = give[row] = 0.0
            for e in range(first, last):
                flow[row_of[e]] = drawn_ls[e]
            for i in range(count - 1, 0, -1):
                flow[parent[used[i]]] += flow[used[i]]
            piece = min(np.searchsorted(source_ls, flow[0], side="right"), len(source_ls) - 1) - 1
            slope[0] = (source_m[piece] - source_m[piece + 1]) / (source_ls[piece + 1] - source_ls[piece])
            level[0] = top_m[c] = lift_m + source_m[piece] - slope[0] * (flow[0] - source_ls[piece])
            for i in range(1, count):
                row = used[i]
                q, power = flow[row], 2.0
                per_flow = pipes[row, _K] * q
                if pipes[row, _C] > 0:
                    per_flow, power = per_flow + pipes[row, _C] * q**0.852, 1.852
                elif pipes[row, _D] > 0 and q > 0:
                    factor = _friction_factor(pipes[row, _R] * q, pipes[row, _EPSILON])
                    per_flow, power = per_flow + pipes[row, _D] * q * factor, 1.87
                level[row], slope[row] = level[parent[row]] - per_flow * q, power * per_flow

            worst = 0.0
            for e in range(first, last):
                row, q = row_of[e], drawn_ls[e]
                head = head_m[e] = level[row] - ground_m[e]
                own_extra[e] = own_give[e] = 0.0
                if (
                    nominal_ls[e] <= 0
                    or (q >= most_ls[e] and head >= min_head_m[e])
                    or (q <= 0 and head <= 0)
                ):
                    continue
                share = q / nominal_ls[e]
                needed_m = min_head_m[e] * (share * share if exponent == 0.5 else share ** (1 / exponent))
                gap_m = head - needed_m
                worst = max(worst, abs(gap_m))
                if head > 1.1 * needed_m:
                    # The tangent is steep at small discharges, and would overshoot: take the chord.
                    own_give[e] = (nominal_ls[e] * (head / min_head_m[e]) ** exponent - q) / gap_m
                else:
                    own_give[e] = exponent * q / max(needed_m, 1e-12)
                own_extra[e] = own_give[e] * gap_m
                extra[row], give[row] = own_extra[e], own_give[e]
            if worst < _TOLERANCE_M:
                converged[c] = True
                break
            # Hydrants that reach their limits can make full steps cycle.
            if step > 5:
                damping = max(damping / 2, 1e-3) if worst >= worst_before else min(damping * 1.2, 1.0)
            worst_before = worst

            for i in range(count - 1, 0, -1):
                row = used[i]
                share = 1 / (1 + give[row] * slope[row])
                extra[row] *= share
                give[row] *= share
                extra[parent[row]] += extra[row]
                give[parent[row]] += give[row]
            rise[0] = -slope[0] * extra[0] / max(1 + give[0] * slope[0], 0.2)
            for i in range(1, count):
                row = used[i]
                rise[row] = rise[parent[row]] - slope[row] * (extra[row] + give[row] * rise[parent[row]])
            for e in range(first, last):
                change_ls = damping * (own_extra[e] + own_give[e] * rise[row_of[e]])
                drawn_ls[e] = min(max(drawn_ls[e] + change_ls, 0.0), most_ls[e])
