"""Sizing where the flows depend on the sizes: loops, several sources, pumps and valves.

Two searches alternate. One holds the flows, which makes the problem that of a tree, and solves it.
The other anneals the pipes on the full hydraulics, and so finds other routes for the water.
"""

import heapq
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from masspres.design.branched import shortfalls_m
from masspres.design.choices import Choices
from masspres.design.loop_flow import Regimes, anneal
from masspres.design.mesh import UNSOLVED_M, EpanetMesh, LoopMesh, Mesh, mesh_for
from masspres.design.programme import Budget, Programme
from masspres.design.result import Design, Infeasible
from masspres.design.target import Target
from masspres.design.tree import TreeProblem
from masspres.errors import CalculationError
from masspres.hydraulics.engine import HEAD_TOLERANCE_M
from masspres.parallel import Progress, silent
from masspres.scheme.base import Flags, Floats, Ints

_REPAIRS = 10
_CRITICAL_REGIMES = 8
_CHUNK = 20_000


class LoopedSearch:
    """A design is a column of `choices` for each section. The `hopeless` entries are left out."""

    def __init__(self, choices: Choices, target: Target, budget: Budget) -> None:
        self.choices, self.target, self.budget = choices, target, budget
        self.network = choices.scheme.need_network()
        self.whole = replace(self.network, sections=choices.sections)
        self.mesh: Mesh = mesh_for(choices, target.configurations)
        self.sections = np.arange(len(choices.sections))
        self.hopeless = np.zeros(len(target.unit), dtype=bool)
        self.most_ls = 250 * np.pi * choices.inner_m**2 * choices.scheme.settings.design.max_velocity_ms
        self.most_ls[len(self.network.sections) :, 0] = np.inf
        self._narrowest = np.where(np.isfinite(choices.cost), choices.inner_m, np.inf).argmin(axis=1)
        self._narrowest[choices.cost[:, 0] == 0] = 0

    def price(self, columns: Ints) -> float:
        return float(self.choices.cost[self.sections, columns].sum())

    def leave_out(self, hydrants: Iterable[str]) -> None:
        numbers = [self.network.hydrant_index[name] for name in hydrants]
        self.hopeless = np.isin(self.target.configurations.hydrant, numbers)

    def required(self, margin_m: Floats) -> Flags:
        return self.target.required(np.where(self.hopeless, np.inf, margin_m)) & ~self.hopeless

    def overload(self, columns: Ints, flow_ls: Floats) -> Floats:
        """Each section's velocity over the limit."""
        return self.target.peak_ls(flow_ls[: len(columns)]) / self.most_ls[self.sections, columns]

    def fits(self, columns: Ints, margin_m: Floats, flow_ls: Floats) -> bool:
        served = np.all(margin_m[self.required(margin_m)] >= -HEAD_TOLERANCE_M)
        return bool(served and self.overload(columns, flow_ls).max() <= 1 + 1e-9)

    def _forest(self, weight: Floats, add_up: bool) -> tuple[Ints, Ints, Ints, Floats]:
        """Order, parents, links and directions of the lightest links, or routes, from the sources."""
        network, count = self.whole, len(self.whole.nodes)
        around: list[list[tuple[int, int, int]]] = [[] for _ in range(count)]
        for index, link in enumerate(network.links):
            if link.status != "closed" and weight[index] < np.inf:
                start, end = int(network.link_from[index]), int(network.link_to[index])
                around[start].append((end, index, 1))
                around[end].append((start, index, -1))
        found: dict[int, tuple[int, int, int]] = {}
        heap = [(-np.inf, node, -1, -1, 0) for node in range(network.source_count)]
        while heap:
            key, node, *feed = heapq.heappop(heap)
            if node not in found:
                found[node] = (feed[0], feed[1], feed[2])
                for other, index, sign in around[node]:
                    heapq.heappush(heap, (weight[index] + add_up * max(key, 0), other, node, index, sign))
        parent, links, direction = np.array([found[node] for node in range(count)]).T
        return np.array(list(found)), parent, links, direction.astype(float)

    def shortest_routes(self) -> Ints:
        """The widest pipes along the shortest routes from the sources, and the narrowest elsewhere."""
        length_m = np.r_[self.choices.length_m, np.zeros(len(self.network.devices))]
        length_m[len(self.network.sections) : len(self.sections)] = np.inf
        links = self._forest(length_m, add_up=True)[2]
        return np.where(np.isin(self.sections, links), self.choices.widest(), self._narrowest)

    def resize(self, columns: Ints, margin_m: Floats, flow_ls: Floats, extra_m: float | None = None) -> Ints:
        """The least-cost pipes if the flows stayed. With `extra_m`, pipes only grow, and gain that much more."""
        count, own = len(columns), len(self.network.sections)
        unbuilt = (columns == 0) & (self.sections >= own)
        weight = -np.abs(flow_ls).mean(axis=1)
        weight[np.flatnonzero(unbuilt)] = np.inf
        order, parent, link, direction = self._forest(weight, add_up=False)
        piped = (link >= 0) & (link < count)
        along_ls = np.zeros((count, flow_ls.shape[1]))
        along_ls[link[piped]] = np.maximum(flow_ls[link[piped]] * direction[piped, None], 0)

        bore_m = self.choices.inner_m[self.sections, columns]
        cost = self.choices.cost.copy()
        fixed = ~np.isin(self.sections, link) | (extra_m is not None)
        cost[fixed[:, None] & (self.choices.inner_m < bore_m[:, None])] = np.inf
        cost[own:, 0] = np.inf
        cost[unbuilt] = np.r_[0, np.full(cost.shape[1] - 1, np.inf)]
        peak_ls = self.target.peak_ls(flow_ls[:count]) * ~unbuilt
        choices = replace(self.choices, cost=cost).within_velocities(peak_ls)[0]
        opened = self.target.configurations
        node, spare_m = self.network.hydrant_node[opened.hydrant], np.zeros(len(margin_m))
        problem = TreeProblem(
            choices, order, parent, np.where(piped, link, -1), along_ls, node, opened.owner, spare_m
        )
        now_m, least_m = (-problem.margin_m(choices.shares(c)) for c in (columns, choices.widest()))
        wanted_m = np.where(margin_m < 0, margin_m - (extra_m or 0), margin_m)
        spare_m[:] = np.maximum(now_m + wanted_m, least_m)
        programme = Programme(problem, self.required(margin_m) & (margin_m > UNSOLVED_M))
        # Annealing mends a rough answer; where there is none, the programme has the whole budget.
        rough = replace(self.budget, rounds=0, gap=0.02, moves=100 * count + 5000)
        return programme.solve(rough if isinstance(self.mesh, LoopMesh) else self.budget).argmax(axis=1)

    def repair(self, columns: Ints) -> Ints | None:
        """Wider pipes until every limit is met; None if that fails."""
        for attempt in range(_REPAIRS):
            margin_m, flow_ls = self.mesh.state(columns)
            if self.fits(columns, margin_m, flow_ls):
                return columns
            columns = self.resize(columns, margin_m, flow_ls, 0.004 * 3**attempt)
        return None

    def descend(self, columns: Ints, rounds: int) -> Ints | None:
        """Size for the flows of a design, and again for those of the new one."""
        for _ in range(rounds):
            before, columns = columns, self.resize(columns, *self.mesh.state(columns))
            if (before == columns).all():
                break
        return self.repair(columns)

    def anneal(
        self, columns: Ints, work: int, warmth: float, seed: int, tick: Progress = silent, fits: bool = True
    ) -> Ints:
        """A cheaper design for the worst regimes, or the same. `work` counts moves × regimes.

        Unless `columns` already `fits` the limits, any design that does is better.
        """
        mesh, cost = self.mesh, self.choices.cost
        if not isinstance(mesh, LoopMesh):
            return columns
        margin_m = mesh.state(columns)[0]
        needed = self.required(margin_m)
        entries = np.flatnonzero(needed)[np.argsort(margin_m[needed], kind="stable")]
        # Each hydrant's worst regime comes before any hydrant's second worst.
        firsts = np.sort(np.unique(mesh.node[entries], return_index=True)[1])
        ranked = dict.fromkeys(mesh.regime[np.r_[entries[firsts], entries[:1000]]].tolist())
        critical = np.array(list(ranked)[: _CRITICAL_REGIMES * (3 if len(cost) < 100 else 1)], dtype=np.int64)
        if not len(critical):
            return columns
        needed_m = np.full((len(mesh.regimes.top_m), len(self.network.nodes)), -np.inf)
        needed_m[mesh.regime[needed], mesh.node[needed]] = mesh.needed_m[needed]
        regimes = Regimes(*(part[critical] for part in mesh.regimes))

        rng, count = np.random.default_rng([self.budget.seed, seed]), work // len(critical)
        dearer = np.where(cost > cost[self.sections, columns, None], cost, np.inf).min(axis=1)
        steps = (dearer - cost[self.sections, columns])[np.isfinite(dearer)]
        heat = warmth * (float(np.median(steps)) if len(steps) else self.price(columns) / len(cost) + 1)
        current, best, state = (
            columns.copy(),
            columns.copy(),
            np.array([self.price(columns) if fits else np.inf, heat]),
        )
        for done in range(0, count, _CHUNK):
            tick("", done, count)
            size = min(_CHUNK, count - done)
            a, b = rng.integers(len(cost), size=(2, size))
            b = np.where(rng.random(size) < 0.5, b, (a + rng.integers(-3, 4, size)) % len(cost))
            step = rng.choice([-1, 1], size) * rng.geometric(0.7, size)
            other = -np.sign(step) * rng.geometric(0.7, size) * (rng.random(size) < 0.5)
            luck = rng.exponential(heat, size) * 0.02 ** ((done + np.arange(size)) / count)
            moves = np.c_[a, step, b, other].astype(np.int64)
            anneal(
                mesh.layout,
                regimes,
                needed_m[critical],
                self.most_ls,
                cost,
                current,
                best,
                state,
                moves,
                luck,
            )
        return best

    def improve(self, best: Ints, progress: Progress = silent, label: str = "") -> Ints:
        """Spend the budget on a design that meets the limits."""
        count = len(self.sections)
        # A small network gains more from fresh starts than from slow cooling.
        runs = int(np.clip(self.budget.trials // (2500 * count), 1, 200 if count < 30 else 3))
        for run in range(runs):

            def tick(_: str, done: int, total: int, run: int = run) -> None:
                progress(label, 100 * run + 100 * done // total, 100 * runs)

            work = self.budget.trials // runs
            warmth = float(np.clip(work / count / 2000, 0.1, 1.0)) * (3, 1, 0.3)[run % 3]
            annealed = self.anneal(best, work, warmth, run, tick)
            if (annealed != best).any():
                found = [best, self.repair(annealed), self.descend(annealed, 1)]
                best = min((columns for columns in found if columns is not None), key=self.price)
        progress(label, 100 * runs, 100 * runs)
        return best

    def confirmed(self, columns: Ints) -> Ints | None:
        """The design as EPANET finds it, repaired if need be."""
        quick = self.mesh
        self.mesh = (
            quick if isinstance(quick, EpanetMesh) else EpanetMesh(self.choices, self.target.configurations)
        )
        try:
            return self.repair(columns)
        finally:
            self.mesh = quick


def size_looped(choices: Choices, target: Target, budget: Budget, progress: Progress, label: str) -> Design:
    """One diameter to a section, with no bound on what another search might save."""
    search, scheme = LoopedSearch(choices, target, budget), choices.scheme
    progress(label, 0, 100)
    cheapest, routes, widest = choices.cost.argmin(axis=1), search.shortest_routes(), choices.widest()
    if search.fits(cheapest, *search.mesh.state(cheapest)):
        return choices.design(choices.shares(cheapest), search.price(cheapest))
    # Wide pipes between two sources can drain the higher one, so a hydrant must fail both ways.
    wide_m, routed_m = (shortfalls_m(scheme, target, search.mesh.state(c)[0]) for c in (widest, routes))
    short_m = {name: min(lack_m, routed_m[name]) for name, lack_m in wide_m.items() if name in routed_m}
    if any(lack_m >= -UNSOLVED_M for lack_m in short_m.values()):
        raise CalculationError(
            "The flow cannot be solved even with the widest pipes. Check the pumps and valves."
        )
    search.leave_out(short_m)

    starts = [search.descend(routes, 2), search.repair(cheapest) if search.price(cheapest) == 0 else None]
    found = [columns for columns in starts if columns is not None]
    best = min(found, key=search.price) if found else search.descend(widest, 2)
    best = search.repair(widest) if best is None else best
    if best is None:
        # Only other routes for the water can help now, which fixed flows cannot find.
        start = search.resize(routes, *search.mesh.state(routes))
        best = search.repair(search.anneal(start, 2 * budget.trials, 1.0, 0, fits=False))
    best = None if best is None else search.confirmed(search.improve(best, progress, label))
    if best is None:
        ratio = min((search.overload(c, search.mesh.state(c)[1]) for c in (widest, routes)), key=np.max)
        limit_ms = scheme.settings.design.max_velocity_ms
        too_fast = {choices.sections[s].name: ratio[s] * limit_ms for s in np.flatnonzero(ratio > 1)}
        if short_m or too_fast:
            raise Infeasible(short_m, too_fast)
        raise CalculationError(
            "The search found no design that meets both the minimum heads and the velocity limit. "
            "Add wider pipes to pipes.csv, or search for longer ([design] effort)."
        )
    design = choices.design(choices.shares(best))
    if short_m:
        raise Infeasible(short_m, best=None if search.hopeless.all() else design)
    return design
