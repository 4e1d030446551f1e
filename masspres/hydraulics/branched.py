"""Demand-driven flow in a tree: flows add up towards the source, and losses add up away from it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from masspres.hydraulics.engine import Delivery, Solution
from masspres.hydraulics.headloss import QUADRATIC_LAWS, gradient, minor_loss_m
from masspres.hydraulics.jit import kernel
from masspres.hydraulics.openings import Lanes, Openings
from masspres.hydraulics.station import source_head_m
from masspres.scheme.base import Flags, Floats, Ints
from masspres.scheme.configurations import Configurations
from masspres.scheme.scheme import Scheme

_MAX_TABLE = 4_000_000
_MOST_AT_ONCE = 2048


class BranchedEngine:
    """Rows of the work arrays are nodes in depth-first order, each with the section that feeds it."""

    name = "branched"
    linear = True
    threadsafe = True

    def __init__(self, scheme: Scheme) -> None:
        self.scheme = scheme
        network = self._network = scheme.need_network()
        tree, count = network.tree, len(network.nodes)
        self.sample_size = int(np.clip(2e8 // count // 1000 * 1000, 2000, 20_000))
        self.enumeration_limit = int(min(200_000, 1e8 // count))
        source_head_m(scheme.settings, 0.0)

        self._row = np.argsort(tree.order)
        self._parent = np.r_[0, self._row[tree.parent[tree.order[1:]]]]
        last_child = np.zeros(count, dtype=np.int64)
        np.maximum.at(last_child, self._parent, np.arange(count))
        self._is_last_child = last_child[self._parent] == np.arange(count)
        self._hydrant_row = self._row[network.hydrant_node]
        self._hydrant_at = np.full(count, -1)
        self._hydrant_at[self._hydrant_row] = np.arange(len(network.hydrants))
        self._ground_m = network.elevation_m[network.hydrant_node]
        self._full_ls = network.full_ls
        self._link = link = tree.link[tree.order[1:]]
        self._inner_m, self._roughness = scheme.inner_m[link], scheme.roughness[link]
        self._length_m = np.r_[0.0, network.length_m[link]]
        minor = np.array([section.minor_loss for section in network.sections])[link]
        self._quadratic = np.r_[0.0, minor_loss_m(minor, 1e-3, self._inner_m)]

        # Where all flows are multiples of one quantum, they are counted in small integers, and the
        # laws with a power or a logarithm are tabulated exactly.
        steps = np.round(network.outlet_ls * 1e6).astype(np.int64)
        commensurate = np.allclose(steps, network.outlet_ls * 1e6, rtol=1e-12, atol=0)
        self._quantum_ls = float(np.gcd.reduce(steps)) / 1e6 if commensurate else 0.0
        self._table, self._table_start, self._cubic = np.zeros(0), np.full(count, -1), np.zeros((count, 3))
        self._is_quadratic = scheme.settings.hydraulics.head_loss in QUADRATIC_LAWS
        if self._is_quadratic:
            self._quadratic[1:] += self._length_m[1:] * self._gradient(1.0, self._inner_m, self._roughness)
        elif self._quantum_ls:
            self._tabulate()
        self._cubic[:, 1] += self._quadratic * self._quantum_ls**2

    def _gradient(self, flow_ls: float | Floats, inner_m: Floats, roughness: Floats) -> Floats:
        laws = self.scheme.settings.hydraulics
        return gradient(laws.head_loss, flow_ls / 1000, inner_m, roughness, laws.viscosity_m2s)

    def _tabulate(self) -> None:
        most_ls = np.zeros((len(self._row), 1))
        most_ls[self._hydrant_row, 0] = self._full_ls
        _add_to_parents(most_ls, self._parent)
        kinds, kind = np.unique(self._inner_m + 1j * self._roughness, return_inverse=True)
        sizes = np.zeros(len(kinds), dtype=np.int64)
        np.maximum.at(sizes, kind, np.round(most_ls[1:, 0] / self._quantum_ls).astype(np.int64) + 1)
        if sizes.sum() <= _MAX_TABLE:
            starts = np.cumsum(sizes) - sizes
            flow_ls = (np.arange(sizes.sum()) - np.repeat(starts, sizes)) * self._quantum_ls
            self._table = self._gradient(flow_ls, np.repeat(kinds.real, sizes), np.repeat(kinds.imag, sizes))
            self._table_start[1:] = starts[kind]
            # A section that carries three quanta at most needs no look-up: a cubic passes through them all.
            few = 1 + np.flatnonzero(np.round(most_ls[1:, 0] / self._quantum_ls) <= 3)
            quanta = np.arange(1.0, 4.0)[:, None]
            slopes = self._gradient(
                quanta * self._quantum_ls, self._inner_m[few - 1], self._roughness[few - 1]
            )
            self._cubic[few] = np.linalg.solve(quanta ** [1, 2, 3], slopes * self._length_m[few]).T
            self._table_start[few] = -1

    def _top_m(self, total_ls: Floats, lift_m: float | Floats) -> Floats:
        return source_head_m(self.scheme.settings, total_ls) + lift_m

    def heads_by_hydrant(self, openings: Openings, lift_m: float | Floats = 0.0) -> tuple[Floats, Floats]:
        """The pressure heads in the order of the openings, and the source's head in each configuration."""
        configurations, top_m = openings.configurations, self._top_m(openings.total_ls, lift_m)
        quantum_ls = self._quantum_ls
        drawn_ls = self._full_ls if openings.full else openings.by_hydrant(configurations.discharge_ls)
        counted = quantum_ls > 0 and (openings.full or self._in_quanta(configurations))
        if not self._is_quadratic and not (counted and len(self._table)):
            return openings.by_hydrant(self.solve(configurations, lift_m).delivery.head_m), top_m
        drawn: NDArray[Any] = np.round(drawn_ls / quantum_ls) if counted else drawn_ls
        if counted and openings.total_ls.max(initial=0) < 32_000 * quantum_ls:
            drawn = drawn.astype(np.int16)
        head_m = _sweep(
            openings.starts,
            openings.lane,
            drawn,
            openings.full,
            top_m,
            self._hydrant_at,
            self._ground_m,
            self._parent,
            self._is_last_child,
            self._cubic if counted else self._quadratic[:, None] * [0.0, 1.0, 0.0],
            self._length_m,
            self._table,
            self._table_start,
        )
        return head_m, top_m

    def _in_quanta(self, configurations: Configurations) -> bool:
        quanta = configurations.discharge_ls / self._quantum_ls
        within = configurations.discharge_ls <= self._full_ls[configurations.hydrant] * (1 + 1e-12)
        return bool((within & (np.abs(quanta - np.round(quanta)) <= 1e-12 * quanta)).all())

    def deliver(self, configurations: Configurations, lift_m: float | Floats = 0.0) -> Delivery:
        count = len(configurations)
        most = int(np.clip(2_000_000 // len(self._row), 32, _MOST_AT_ONCE))
        lifts_m = np.broadcast_to(lift_m, count)
        heads_m, tops_m = [np.zeros(0)], [np.zeros(0)]
        for start in range(0, count, most):
            chosen = np.arange(start, min(start + most, count))
            openings = Openings.of(
                configurations.take(chosen) if count > most else configurations, self._full_ls
            )
            head_m, top_m = self.heads_by_hydrant(openings, lifts_m[chosen])
            heads_m.append(openings.by_entry(head_m))
            tops_m.append(top_m)
        converged = np.ones(count, dtype=bool)
        return Delivery(
            np.concatenate(heads_m), configurations.discharge_ls, np.concatenate(tops_m), converged
        )

    def solve(self, configurations: Configurations, lift_m: float | Floats = 0.0) -> Solution:
        network, count = self._network, len(configurations)
        rows, owner = self._hydrant_row[configurations.hydrant], configurations.owner
        flow_ls = np.zeros((len(self._row), count))
        flow_ls[rows, owner] = configurations.discharge_ls
        _add_to_parents(flow_ls, self._parent)

        level_m = self._quadratic[:, None] * flow_ls**2
        if not self._is_quadratic:
            row, column = np.nonzero(flow_ls[1:])
            slope = self._gradient(flow_ls[row + 1, column], self._inner_m[row], self._roughness[row])
            level_m[row + 1, column] += self._length_m[row + 1] * slope
        top_m = level_m[0] = self._top_m(flow_ls[0], lift_m)
        _subtract_from_parents(level_m, self._parent)

        link_ls = np.zeros((count, len(network.links)))
        link_ls[:, self._link] = flow_ls[1:].T * network.tree.direction[network.tree.order[1:]]
        head_m = level_m[rows, owner] - self._ground_m[configurations.hydrant]
        delivery = Delivery(head_m, configurations.discharge_ls, top_m, np.ones(count, dtype=bool))
        return Solution(delivery, np.ascontiguousarray(level_m[self._row].T), link_ls)


@kernel
def _add_to_parents(work: Floats, parent: Ints) -> None:
    for row in range(len(parent) - 1, 0, -1):
        above, here = work[parent[row]], work[row]
        for lane in range(len(here)):
            above[lane] += here[lane]


@kernel
def _subtract_from_parents(work: Floats, parent: Ints) -> None:
    for row in range(1, len(parent)):
        above, here = work[parent[row]], work[row]
        for lane in range(len(here)):
            here[lane] = above[lane] - here[lane]


@kernel
def _sweep(
    starts: Ints,
    lane: Lanes,
    drawn: NDArray[Any],
    per_hydrant: bool,
    top_m: Floats,
    hydrant_at: Ints,
    ground_m: Floats,
    parent: Ints,
    is_last_child: Flags,
    cubic: Floats,
    length_m: Floats,
    table: Floats,
    table_start: Ints,
) -> Floats:
    """All configurations go side by side in vector lanes. `drawn` is by hydrant or by opening."""
    u = np.uint64
    rows, width = len(parent), u(len(top_m))
    flow = np.empty(rows * len(top_m), dtype=drawn.dtype)
    fed = np.zeros(rows, dtype=np.bool_)  # whether a row of `flow` holds anything; a leaf's never does
    place = np.arange(rows)  # sections in series with no hydrant between them share one row of `flow`
    for row in range(rows - 1, 0, -1):
        here, above, h = u(place[row]) * width, u(parent[row]) * width, hydrant_at[row]
        if h >= 0 and fed[row]:
            for opening in range(u(starts[h]), u(starts[h + 1])):
                flow[here + u(lane[opening])] += drawn[u(h) if per_hydrant else opening]
        if fed[row] and is_last_child[row] and parent[row] == row - 1 and hydrant_at[row - 1] < 0:
            place[row - 1] = place[row]
        elif fed[row] and fed[parent[row]]:
            for i in range(width):
                flow[above + i] += flow[here + i]
        elif fed[row]:
            for i in range(width):
                flow[above + i] = flow[here + i]
        elif not fed[parent[row]]:
            for i in range(width):
                flow[above + i] = 0
        if h >= 0 and not fed[row]:
            for opening in range(u(starts[h]), u(starts[h + 1])):
                flow[above + u(lane[opening])] += drawn[u(h) if per_hydrant else opening]
        fed[parent[row]] = True

    # A last child takes over its parent's levels, so only one row to a fork is held, and stays in cache.
    slot = np.zeros(rows, dtype=np.int64)
    for row in range(1, rows):
        slot[row] = slot[parent[row]] + (fed[row] and not is_last_child[row])
    level_m = np.empty((slot.max() + 1) * len(top_m))
    for i in range(width):
        level_m[i] = top_m[i]
    head_m = np.empty(len(lane))
    a = b = c = 0.0
    for row in range(1, rows):
        here, own, h = u(place[row]) * width, u(slot[row]) * width, hydrant_at[row]
        if row == 1 or place[row - 1] == row - 1:
            a = b = c = 0.0
        a, b, c = a + cubic[row, 0], b + cubic[row, 1], c + cubic[row, 2]
        length, start, tabulated = length_m[row], u(table_start[row]), table_start[row] >= 0
        if not fed[row]:
            # A leaf carries its own hydrant's flow, in the lanes where that is open.
            for opening in range(u(starts[h]), u(starts[h + 1]) if h >= 0 else u(0)):
                q = np.float64(drawn[u(h) if per_hydrant else opening])
                loss_m = q * (a + q * (b + q * c)) + (length * table[start + u(q)] if tabulated else 0.0)
                head_m[opening] = level_m[own + u(lane[opening])] - (loss_m + ground_m[h])
            continue
        if not is_last_child[row]:
            for i in range(width):
                level_m[own + i] = level_m[own - width + i]
        if place[row] != row:
            pass  # its polynomial is added to that of the next section
        elif a != 0 or c != 0:
            for i in range(width):
                q = np.float64(flow[here + i])
                level_m[own + i] -= q * (a + q * (b + q * c))
        elif b != 0:
            for i in range(width):
                q = np.float64(flow[here + i])
                level_m[own + i] -= b * q * q
        if tabulated:
            for i in range(width):
                level_m[own + i] -= length * table[start + u(flow[here + i])]
        if h >= 0:
            ground = ground_m[h]
            for opening in range(u(starts[h]), u(starts[h + 1])):
                head_m[opening] = level_m[own + u(lane[opening])] - ground
    return head_m
