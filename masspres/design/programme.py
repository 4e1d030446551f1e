"""Least-cost pipes for known flows, as a linear and then a mixed-integer programme.

Of the many constraints, few bind. They are added as solutions break them, so each programme is a
relaxation of the whole problem and its optimum is a lower bound. Every design is checked against them all.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from masspres.design.muting import muted_stdout
from masspres.design.rounding import anneal_rows
from masspres.design.target import Target
from masspres.design.tree import TreeProblem
from masspres.errors import CalculationError
from masspres.hydraulics.engine import HEAD_TOLERANCE_M
from masspres.parallel import Progress, silent
from masspres.scheme.base import Flags, Floats, Ints

# Head held back in the programmes, so that the solver's own tolerance cannot leave a hydrant short.
_RESERVE_M = 2e-6
_MAX_ROUNDS = 200


@dataclass(frozen=True)
class Budget:
    """Counts, so that a result does not depend on the speed of the computer."""

    gap: float = 0.0
    moves: int = 200_000  # of the search that rounds the linear optimum
    nodes: int = 2000  # of branch and bound, in each round
    rounds: int = 12  # of branch and bound
    seed: int = 1
    trials: int = 200_000  # regimes solved while annealing a looped network


class Programme:
    """`required` flags the entries to serve; the widest pipes must serve them."""

    def __init__(self, problem: TreeProblem, required: Flags) -> None:
        self.problem, self.required = problem, required
        self.choices = choices = problem.choices
        self.cost = np.where(np.isfinite(choices.cost), choices.cost, 0.0)
        self.widest, self.cheapest = choices.widest(), choices.cost.argmin(axis=1)
        self.room_m = problem.margin_m(choices.shares(self.widest))
        self.bound = self.price(choices.shares(self.cheapest))
        # What each column would add to the linear optimum.
        self.reduced = choices.cost - choices.cost.min(axis=1, keepdims=True)
        self._linear_bound = self.bound
        self._columns = self._promising(3)
        self._entries = np.zeros(0, dtype=np.int64)  # the pool of constraints, sorted
        self._owner, self._section, self._loss_m = problem.routes(self._entries)
        self._binding = np.zeros(len(required), dtype=bool)

    def price(self, shares: Floats) -> float:
        return float(np.sum(self.cost * shares))

    def _promising(self, count: int) -> Flags:
        ranks = self.reduced.argsort(axis=1, kind="stable").argsort(axis=1)
        return (ranks < count) & np.isfinite(self.reduced)

    def add(self, entries: Ints) -> None:
        new = np.setdiff1d(entries, self._entries)
        owner, section, loss_m = self.problem.routes(new)
        self._entries = np.union1d(self._entries, new)
        self._owner, self._section = np.r_[self._owner, owner], np.r_[self._section, section]
        self._loss_m = np.vstack([self._loss_m, loss_m])

    def broken(self, shares: Floats) -> Ints:
        """The worst of the entries that are left short, which join the pool."""
        margin_m = self.problem.margin_m(shares)
        entries = self.problem.worst(margin_m, self.required & (margin_m < -HEAD_TOLERANCE_M))
        self.add(entries)
        return entries

    def pool(self) -> Ints:
        return self._entries[self.required[self._entries]]

    def rows(self, entries: Ints, columns: Flags) -> tuple[Any, Floats]:
        """Sparse [entry, flagged column] of the loss above the widest pipe's, and the room for it."""
        from scipy.sparse import csc_array

        part = np.flatnonzero(np.isin(self._owner, entries))
        section = self._section[part]
        link, column = np.nonzero(columns[section])
        extra_m = self._loss_m[part[link], column] - self._loss_m[part, self.widest[section]][link]
        place = np.cumsum(columns).reshape(columns.shape) - 1
        where = (np.searchsorted(entries, self._owner[part])[link], place[section[link], column])
        matrix = csc_array((extra_m, where), shape=(len(entries), int(columns.sum())))
        matrix.eliminate_zeros()
        return matrix, np.maximum(self.room_m[entries] - _RESERVE_M, 0.0)

    def relax(self, tolerance: float = 0.0) -> Floats:
        """The linear optimum, which is Labye's: any mix of pipes in a section.

        With a `tolerance`, it stops once a round raises the bound by less than that share.
        """
        from scipy.optimize import linprog

        choices, sections = self.choices, np.arange(len(self.cost))
        shares = choices.shares(self.cheapest)
        self.bound = self._linear_bound = self.price(shares)
        self.reduced = choices.cost - choices.cost.min(axis=1, keepdims=True)
        active = self._binding & self.required
        if not active.any():
            active[self.broken(shares)] = True
        dropped = np.zeros_like(active)
        for _ in range(_MAX_ROUNDS if active.any() else 0):
            entries, columns = np.flatnonzero(active), self._columns.copy()
            columns[sections, self.widest] = True
            matrix, room_m = self.rows(entries, columns)
            found = linprog(
                self.cost[columns],
                matrix,
                room_m,
                _each_section(columns),
                np.ones(len(sections)),
                method="highs-ds",
            )
            if found.x is None:
                raise CalculationError(f"The pipes could not be sized ({found.message}). Check pipes.csv.")
            shares = _spread(found.x, columns)
            worth = np.zeros(len(active))
            worth[entries] = np.maximum(-found.ineqlin.marginals, 0)
            before = self._linear_bound
            self._revalue(worth)
            self._binding = worth > 0
            better = self._promising(1) & ~columns
            self._columns |= self._promising(2)
            broken = self.broken(shares)
            settled = not better.any() and active[broken].all()
            if settled or abs(self._linear_bound - before) < tolerance * self.bound:
                break
            # An idle constraint is dropped once only, or the rounds could go in circles.
            idle = entries[(found.ineqlin.residual > 0.02) & ~dropped[entries]]
            active[idle], dropped[idle], active[broken] = False, True, True
        return shares

    def _revalue(self, worth: Floats) -> None:
        """Lagrange's bound over every column, from what a metre of head is worth at each entry."""
        part = np.flatnonzero(worth[self._owner])
        charged = self.choices.cost.copy()
        np.add.at(charged, self._section[part], worth[self._owner[part], None] * self._loss_m[part])
        least = charged.min(axis=1, keepdims=True)
        self.reduced = charged - least
        spare_m = self.problem.spare_m + np.maximum(-self.room_m, 0)
        self._linear_bound = float(least.sum() - worth @ spare_m)
        self.bound = max(self.bound, self._linear_bound)

    def round(self, shares: Floats, moves: int, seed: int) -> Floats:
        """One pipe to a section that serves every entry, searched for near these shares."""
        chosen = shares.argmax(axis=1)
        columns = self._promising(4) | (shares > 0)
        columns[np.arange(len(chosen)), self.widest] = True
        place = np.cumsum(columns).reshape(columns.shape) - 1
        section, column = np.nonzero(columns)
        fractional = np.flatnonzero(shares.max(axis=1) < 1)
        steps = np.ptp(
            np.where(shares > 0, self.cost, self.cost[np.arange(len(chosen)), chosen, None]), axis=1
        )
        heat = float(np.median(steps[fractional])) if len(fractional) else 0.0
        for attempt in range(_MAX_ROUNDS):
            matrix, room_m = self.rows(self.pool(), columns)
            warmth = heat * (0.3 if attempt == 0 else 0.1 if attempt < 3 else 0.0)
            picked = anneal_rows(
                matrix,
                room_m,
                self.cost[columns],
                self.reduced[columns],
                section,
                place[np.arange(len(chosen)), chosen],
                place[np.arange(len(chosen)), self.widest],
                moves // 3 if warmth else 0,
                warmth,
                seed + attempt,
            )
            chosen = column[picked]
            if not len(self.broken(self.choices.shares(chosen))):
                return self.choices.shares(chosen)
        return self.choices.shares(self.widest)

    def branch(
        self, best: Floats, budget: Budget, least_share: Floats | None, target: Target | None = None
    ) -> tuple[Floats | None, float]:
        """Branch and bound on the pool, among the columns that could beat `best`: shares and a lower bound.

        `least_share` allows two pipes to a section. With a `target`, it also chooses the entries to excuse.
        """
        from scipy.optimize import Bounds, LinearConstraint, milp
        from scipy.sparse import block_array, coo_array, diags_array, eye_array

        columns = np.isfinite(self.reduced)
        if least_share is None and target is None:
            columns &= (self.reduced <= self.price(best) - self._linear_bound) | (best > 0)
        entries, count = self.pool(), int(columns.sum())
        matrix, room_m = self.rows(entries, columns)
        each = _each_section(columns)
        # Variables: the shares, whether each pipe is used, and whether each unit is excused.
        rows: list[tuple[list[Any], Any, Any]] = [([matrix, None, None], -np.inf, room_m)]
        rows.append(([each, None, None], 1, 1))
        if least_share is not None:
            least = diags_array(np.broadcast_to(least_share[:, None], columns.shape)[columns])
            rows.append(([eye_array(count), -eye_array(count), None], -np.inf, 0))
            rows.append(([eye_array(count), -least, None], 0, np.inf))
            rows.append(([None, each, None], 1, 2))
        if target is not None:
            units, unit = np.unique(target.unit[entries], return_inverse=True)
            section, most_m = np.nonzero(columns)[0], np.zeros((len(self.cost), len(entries)))
            np.maximum.at(most_m, section, matrix.toarray().T)
            room_m = np.where(self.room_m[entries] < 0, self.room_m[entries], room_m)
            rows[0] = (
                [matrix, None, coo_array((room_m - most_m.sum(axis=0), (np.arange(len(unit)), unit)))],
                -np.inf,
                room_m,
            )
            where, shape = (target.group[units], np.arange(len(units))), (len(target.allowance), len(units))
            rows.append(([None, None, coo_array((target.weight[units], where), shape)], 0, target.allowance))
        used = [0, *[1] * (least_share is not None), *[2] * (target is not None)]
        whole = block_array([[blocks[i] for i in used] for blocks, _, _ in rows], format="csc")
        heights = [next(b for b in blocks if b is not None).shape[0] for blocks, _, _ in rows]
        low, high = (
            np.concatenate([np.broadcast_to(row[side], n) for row, n in zip(rows, heights, strict=True)])
            for side in (1, 2)
        )
        extra = whole.shape[1] - count
        with muted_stdout():
            found = milp(
                np.r_[self.cost[columns], np.zeros(extra)],
                constraints=LinearConstraint(whole, low, high),
                integrality=np.r_[np.full(count, least_share is None), np.ones(extra)],
                bounds=Bounds(0, 1),
                options={"mip_rel_gap": 0.7 * budget.gap, "node_limit": budget.nodes},
            )
        bound = min(found.get("mip_dual_bound") or 0.0, self.price(best))
        if found.x is None:
            return None, bound
        used_x = (
            found.x[:count].round()
            if least_share is None
            else found.x[:count] * found.x[count : 2 * count].round()
        )
        return _spread(used_x, columns), bound

    def solve(
        self, budget: Budget, least_share: Floats | None = None, progress: Progress = silent, label: str = ""
    ) -> Floats:
        """The best design within the budget. `bound` then holds what no design can beat."""
        total = budget.rounds + 2
        progress(label, 0, total)
        linear = self.relax(budget.gap / 50)
        progress(label, 1, total)
        best = self._admissible(linear, budget, least_share)
        for done in range(budget.rounds):
            progress(label, done + 2, total)
            if self.price(best) - self.bound <= max(budget.gap, 1e-6) * self.price(best):
                break
            known = len(self._entries)
            shares, bound = self.branch(best, budget, least_share)
            self.bound = max(self.bound, bound)
            if shares is not None:
                best = min(best, self._admissible(shares, budget, least_share), key=self.price)
            if len(self._entries) == known:
                break
        progress(label, total, total)
        return best

    def _admissible(self, shares: Floats, budget: Budget, least_share: Floats | None) -> Floats:
        if least_share is not None:
            paired = self._paired(shares, least_share)
            if not len(self.broken(paired)):
                return paired
        elif (shares.max(axis=1) == 1).all() and not len(self.broken(shares)):
            return shares
        return self.round(shares, budget.moves, budget.seed)

    def _paired(self, shares: Floats, least_share: Floats) -> Floats:
        """At most two pipes to a section, neither too short, in whole centimetres. The wider one gains."""
        paired = shares.copy()
        for section in np.flatnonzero(shares.max(axis=1) < 1):
            used = np.flatnonzero(shares[section])
            used = used[np.argsort(self.choices.inner_m[section, used], kind="stable")]
            centimetres = 100 * self.choices.length_m[section]
            wide = np.ceil((1 - shares[section, used[0]]) * centimetres - 1e-6) / centimetres
            wide = max(wide, least_share[section])
            wide = 1.0 if 1 - wide < max(least_share[section] - 1e-9, 1e-9) else wide
            paired[section] = 0.0
            paired[section, used[[0, -1]]] = 1 - wide, wide
        return paired


def _each_section(columns: Flags) -> Any:
    from scipy.sparse import csc_array

    section = np.nonzero(columns)[0]
    return csc_array((np.ones(len(section)), (section, np.arange(len(section)))))


def _spread(values: Floats, columns: Flags) -> Floats:
    shares = np.zeros(columns.shape)
    shares[columns] = np.where(values > 1e-9, values, 0.0)
    return shares / shares.sum(axis=1, keepdims=True)
