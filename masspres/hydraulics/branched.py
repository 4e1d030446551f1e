"""Demand-driven flow in a tree: flows add up towards the source, and losses add up away from it."""

import numpy as np

from masspres.hydraulics.engine import Delivery, Solution
from masspres.hydraulics.headloss import QUADRATIC_LAWS, gradient, minor_loss_m
from masspres.hydraulics.jit import kernel
from masspres.hydraulics.station import source_head_m
from masspres.scheme.base import Floats, Ints
from masspres.scheme.configurations import Configurations
from masspres.scheme.scheme import Scheme

# Configurations swept side by side: enough for vector instructions, few enough for the cache.
_LANES = 32
_MAX_TABLE = 4_000_000


class BranchedEngine:
    """Rows of the work array are nodes in depth-first order, each with the section that feeds it."""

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
        self._parent = np.maximum(self._row[tree.parent[tree.order]], 0)
        self._parent[0] = 0
        self._hydrant_row = self._row[network.hydrant_node]
        self._ground_m = network.elevation_m[network.hydrant_node]
        self._link = link = tree.link[tree.order[1:]]
        self._inner_m, self._roughness = scheme.inner_m[link], scheme.roughness[link]
        self._length_m = np.r_[0.0, network.length_m[link]]
        minor = np.array([section.minor_loss for section in network.sections])[link]
        self._quadratic = np.r_[0.0, minor_loss_m(minor, 1e-3, self._inner_m)]

        # Every flow is a multiple of one quantum, so the slow laws can be tabulated exactly.
        self._quantum_ls = 0.0
        self._table, self._table_start = np.zeros(0), np.zeros(count, dtype=np.int64)
        self._is_quadratic = scheme.settings.hydraulics.head_loss in QUADRATIC_LAWS
        if self._is_quadratic:
            self._quadratic[1:] += self._length_m[1:] * self._gradient(1.0, self._inner_m, self._roughness)
        else:
            self._tabulate()

    def _gradient(self, flow_ls: float | Floats, inner_m: Floats, roughness: Floats) -> Floats:
        laws = self.scheme.settings.hydraulics
        return gradient(laws.head_loss, flow_ls / 1000, inner_m, roughness, laws.viscosity_m2s)

    def _tabulate(self) -> None:
        network = self._network
        steps = np.round(network.outlet_ls * 1e6).astype(np.int64)
        if not np.allclose(steps, network.outlet_ls * 1e6, rtol=1e-12, atol=0):
            return
        quantum_ls = np.gcd.reduce(steps) / 1e6
        at_nodes = np.zeros(len(network.nodes))
        at_nodes[network.hydrant_node] = network.outlet_ls * network.outlets
        most_ls = network.tree.sum_downstream(at_nodes)[network.tree.order[1:]]
        kinds, kind = np.unique(np.c_[self._inner_m, self._roughness], axis=0, return_inverse=True)
        sizes = np.zeros(len(kinds), dtype=np.int64)
        np.maximum.at(sizes, kind, np.round(most_ls / quantum_ls).astype(np.int64) + 1)
        if sizes.sum() > _MAX_TABLE:
            return
        starts = np.cumsum(sizes) - sizes
        flow_ls = (np.arange(sizes.sum()) - np.repeat(starts, sizes)) * quantum_ls
        self._table = self._gradient(flow_ls, np.repeat(kinds[:, 0], sizes), np.repeat(kinds[:, 1], sizes))
        self._table_start[1:] = starts[kind]
        self._quantum_ls = float(quantum_ls)

    def _fits_kernel(self, configurations: Configurations) -> bool:
        if self._is_quadratic:
            return True
        network = self._network
        return self._quantum_ls > 0 and _whole_outlets(
            configurations.hydrant, configurations.discharge_ls, network.outlet_ls, network.outlets
        )

    def deliver(self, configurations: Configurations, lift_m: float | Floats = 0.0) -> Delivery:
        if not self._fits_kernel(configurations):
            return self._deliver_in_parts(configurations, lift_m)
        top_m = self._top_m(configurations, lift_m)
        head_m = _open_heads(
            configurations.offsets,
            configurations.hydrant,
            configurations.discharge_ls,
            top_m,
            self._hydrant_row,
            self._ground_m,
            self._parent,
            self._quadratic,
            self._length_m,
            self._table,
            self._table_start,
            1 / self._quantum_ls if self._quantum_ls else 0.0,
            _LANES,
        )
        return Delivery(head_m, configurations.discharge_ls, top_m, np.ones(len(top_m), dtype=bool))

    def _top_m(self, configurations: Configurations, lift_m: float | Floats) -> Floats:
        settings = self.scheme.settings
        flow_ls = configurations.total_ls if settings.station else np.zeros(len(configurations))
        return source_head_m(settings, flow_ls) + lift_m

    def _deliver_in_parts(self, configurations: Configurations, lift_m: float | Floats) -> Delivery:
        count = len(configurations)
        lifts_m = np.broadcast_to(lift_m, count)
        parts = np.array_split(np.arange(count), min(count, 1 + count * len(self._row) // 200_000))
        heads = [self.solve(configurations.take(part), lifts_m[part]).delivery.head_m for part in parts]
        top_m = self._top_m(configurations, lift_m)
        return Delivery(np.concatenate(heads), configurations.discharge_ls, top_m, np.ones(count, dtype=bool))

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
        top_m = level_m[0] = self._top_m(configurations, lift_m)
        _subtract_from_parents(level_m, self._parent)

        link_ls = np.zeros((count, len(network.links)))
        link_ls[:, self._link] = flow_ls[1:].T * network.tree.direction[network.tree.order[1:]]
        head_m = level_m[rows, owner] - self._ground_m[configurations.hydrant]
        delivery = Delivery(head_m, configurations.discharge_ls, top_m, np.ones(count, dtype=bool))
        return Solution(delivery, np.ascontiguousarray(level_m[self._row].T), link_ls)


@kernel
def _whole_outlets(hydrant: Ints, discharge_ls: Floats, outlet_ls: Floats, outlets: Ints) -> bool:
    for entry in range(len(hydrant)):
        h = hydrant[entry]
        if discharge_ls[entry] != outlet_ls[h]:
            opened = discharge_ls[entry] / outlet_ls[h]
            if not (0 <= opened < outlets[h] + 0.5 and abs(opened - round(opened)) < 1e-12):
                return False
    return True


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
def _open_heads(
    offsets: Ints,
    hydrant: Ints,
    discharge_ls: Floats,
    top_m: Floats,
    hydrant_row: Ints,
    ground_m: Floats,
    parent: Ints,
    quadratic: Floats,
    length_m: Floats,
    table: Floats,
    table_start: Ints,
    per_quantum: float,
    lanes: int,
) -> Floats:
    # Unsigned indices spare numba's test for negative ones, which would block vectorisation.
    u = np.uint64
    head_m = np.empty(len(hydrant))
    width, rows = u(lanes), len(parent)
    work = np.empty(rows * lanes)
    for first in range(0, len(top_m), lanes):
        used = min(lanes, len(top_m) - first)
        work[:] = 0.0
        for lane in range(used):
            for entry in range(u(offsets[first + lane]), u(offsets[first + lane + 1])):
                work[u(hydrant_row[u(hydrant[entry])]) * width + u(lane)] = discharge_ls[entry]
        for row in range(rows - 1, 0, -1):
            here, above = u(row) * width, u(parent[row]) * width
            for i in range(width):
                work[above + i] += work[here + i]
        for lane in range(used):
            work[lane] = top_m[first + lane]
        for row in range(1, rows):
            here, above = u(row) * width, u(parent[row]) * width
            k, length, start = quadratic[row], length_m[row], u(table_start[row])
            if per_quantum == 0.0:
                for i in range(width):
                    work[here + i] = work[above + i] - k * work[here + i] * work[here + i]
            else:
                for i in range(width):
                    flow = work[here + i]
                    slope = table[start + u(np.int32(flow * per_quantum + 0.5))]
                    work[here + i] = work[above + i] - (k * flow * flow + length * slope)
        for lane in range(used):
            for entry in range(u(offsets[first + lane]), u(offsets[first + lane + 1])):
                h = u(hydrant[entry])
                head_m[entry] = work[u(hydrant_row[h]) * width + u(lane)] - ground_m[h]
    return head_m
