"""Rotation: which hydrants open in which turn, so that the worst deficit is least (DESIDS 2.3)."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from masspres.design.clement import farm_needs_ls
from masspres.design.subsets import Subsets
from masspres.errors import CalculationError, NotAssessed
from masspres.hydraulics.engine import HEAD_TOLERANCE_M, Engine, engine_for
from masspres.parallel import Progress, silent
from masspres.scheme.base import Flags, Floats, Ints
from masspres.scheme.configurations import Configurations
from masspres.scheme.scheme import Scheme

# Counted as a deficit, this puts an unsolved turn, or one over the discharge limit, behind any other.
_UNFIT_M = 1e6
_BATCH = 48
_LABEL = "Arranging turns"


@dataclass(frozen=True, eq=False)
class Rotation:
    """The configurations of `scheme` are the turns. Arrays are by hydrant."""

    scheme: Scheme
    turn: Ints  # from 0
    head_m: Floats
    drawn_ls: Floats
    need_m3: Floats | None  # a day
    hours: Floats  # [turn]
    tried: dict[int, float]  # the least worst deficit found with fewer turns, but for the unservable
    exact: bool  # every arrangement was covered
    unservable_m: dict[str, float]  # what hydrants lack even when open alone
    cost: float = 0.0

    @property
    def turns(self) -> int:
        return len(self.hours)

    @property
    def deficit_m(self) -> Floats:
        return self.scheme.min_head_m - self.head_m

    @property
    def worst_deficit_m(self) -> float:
        return float(self.deficit_m.max())

    @property
    def delivered_m3(self) -> Floats:
        return 3.6 * self.drawn_ls * self.hours[self.turn]

    @property
    def volumes_met(self) -> bool | None:
        return None if self.need_m3 is None else bool(self.farms()["volume_met"].all())

    def timetable(self) -> pd.DataFrame:
        names = np.array(self.scheme.need_network().hydrant_names, dtype=object)
        edges_h = self.scheme.settings.design.rotation_start_h + np.r_[0, np.cumsum(self.hours)]
        clock = [
            f"{minute // 60 % 24:02d}:{minute % 60:02d}" for minute in np.round(60 * edges_h).astype(int)
        ]
        members = [self.turn == turn for turn in range(self.turns)]
        return pd.DataFrame(
            {
                "turn": np.arange(1, self.turns + 1),
                "start": clock[:-1],
                "end": clock[1:],
                "hours": self.hours,
                "discharge_ls": [self.drawn_ls[own].sum() for own in members],
                "least_margin_m": [-self.deficit_m[own].max() for own in members],
                "hydrants": [", ".join(names[own]) for own in members],
            }
        )

    def farms(self) -> pd.DataFrame:
        table = pd.DataFrame(
            {
                "hydrant": self.scheme.need_network().hydrant_names,
                "turn": self.turn + 1,
                "head_m": self.head_m,
                "margin_m": -self.deficit_m,
                "available_m3_day": self.delivered_m3,
            }
        )
        if self.need_m3 is None:
            return table
        return table.assign(
            need_m3_day=self.need_m3, volume_met=self.delivered_m3 >= self.need_m3 * (1 - 1e-9)
        )


class _Search:
    def __init__(self, engine: Engine) -> None:
        self.engine, self.scheme = engine, engine.scheme
        self.network = self.scheme.need_network()
        self.count = len(self.network.hydrants)
        self.full_ls = self.network.full_ls
        criteria = self.scheme.settings.design
        self.most_ls = criteria.turn_max_discharge_ls or np.inf
        # Turns to solve for one number of turns; the engine's sample size says how fast it is.
        self.solves = int(criteria.effort * engine.sample_size * (1.5 if engine.linear else 0.5))
        reach = min(2**20 * criteria.effort, 2**22) if engine.name == "branched" else 2 * self.solves
        self.exact = 2**self.count <= max(reach, 256)
        self.found: dict[int, tuple[Ints, float]] = {}
        alone_m = self.deficits_m([np.array([hydrant]) for hydrant in range(self.count)])
        # A hydrant that is short even alone must not hide what the turns can do for the others.
        self.excused = alone_m > HEAD_TOLERANCE_M
        self.alone_m = alone_m
        # Each hydrant's rank along the pipes, branch after branch.
        self.place = np.argsort(self.network.tree.order)[self.network.hydrant_node].argsort().argsort()
        self.aim: Literal["all", "others", "others first"] = "all"

    def deficits_m(self, turns: list[Ints]) -> Floats:
        return self._deficits_m(Configurations.from_lists(self.network, turns))

    def _deficits_m(self, turns: Configurations) -> Floats:
        delivery = self.engine.deliver(turns)
        short_m = self.scheme.min_head_m[turns.hydrant] - delivery.head_m
        return np.where(delivery.converged[turns.owner], short_m, _UNFIT_M)

    def _both_m(self, is_open: Flags, blur_m: float = 0.0) -> Floats:
        """The worst deficit of each row of [turn, hydrant], without and with the excused. None may be empty.

        With `blur_m`, the deficits within about that much of the worst add to it.
        """
        turns = Configurations.from_matrix(self.network, is_open)
        short_m, starts = self._deficits_m(turns), turns.offsets[:-1]

        def worst_m() -> Floats:
            most_m = np.maximum.reduceat(short_m, starts)
            if not blur_m:
                return most_m
            below = (short_m - np.repeat(most_m, np.diff(turns.offsets))) / blur_m
            return most_m + blur_m * np.log(np.add.reduceat(np.exp(np.maximum(below, -30)), starts))

        all_m = others_m = worst_m()
        if self.excused.any():
            short_m[self.excused[turns.hydrant] & (short_m < _UNFIT_M)] = -_UNFIT_M
            others_m = worst_m()
        over = turns.total_ls / self.most_ls
        return np.where(over > 1 + 1e-9, _UNFIT_M * over, [others_m, all_m])

    def _score_m(self, both_m: Floats) -> Floats:
        others_m, all_m = both_m
        if self.aim == "others first":
            return np.where(others_m > HEAD_TOLERANCE_M, _UNFIT_M / 2 + others_m, all_m)
        return others_m if self.aim == "others" else all_m

    def worst_m(self, is_open: Flags, blur_m: float = 0.0) -> Floats:
        return self._score_m(self._both_m(is_open, blur_m))

    def arrange(self, turns: int, enough_m: float = -np.inf, restarts: int = 0) -> tuple[Ints, float]:
        """Each hydrant's turn, and the worst deficit. It may stop at a deficit that is low `enough_m`."""
        if self.exact:
            return self._subsets.best_partition(turns)
        rng = np.random.default_rng([self.scheme.settings.operation.seed, turns])
        # Dealing the hydrants out along the pipes spreads every branch evenly over the turns.
        best = self.found[turns][0] if turns in self.found else self.place % turns
        least_m = float(self.worst_m(best == np.arange(turns)[:, None]).max())
        steps = self.solves // (2 * _BATCH) * (1 < turns < self.count)
        # A blurred worst deficit lets the search even out all branches at once.
        for afresh in [False, *[True] * restarts, *[False] * min(restarts, 2)]:
            turn = rng.permutation(self.count) % turns if afresh else best
            blurs_m = (0.0,) if self.aim == "others first" else (0.5, 0.1, 0.02, 0.0)
            for blur_m in blurs_m:
                if least_m <= enough_m:
                    break
                turn = self._descend(turn, turns, steps // len(blurs_m), blur_m, rng)
                found_m = float(self.worst_m(turn == np.arange(turns)[:, None]).max())
                if found_m < least_m:
                    best, least_m = turn, found_m
        return best, least_m

    def _descend(self, turn: Ints, turns: int, steps: int, blur_m: float, rng: np.random.Generator) -> Ints:
        """The best arrangement met while taking, step by step, the best of a batch of exchanges."""
        worst_m = self.worst_m(turn == np.arange(turns)[:, None], blur_m)
        best, turn, least_m, stalled = turn, turn.copy(), float(worst_m.max()), 0
        for _ in range(steps):
            a = int(worst_m.argmax() if rng.random() < 0.7 else rng.integers(turns))
            b, first, second = _exchanges(turn, a, self.place, rng)
            pairs_m = self.worst_m(np.vstack([first, second]), blur_m).reshape(2, _BATCH)
            gain_m = np.maximum(worst_m[a], worst_m[b]) - pairs_m.max(axis=0)
            gain_m += 1e-3 * (worst_m[a] + worst_m[b] - pairs_m.sum(axis=0))
            stalled = 0 if gain_m.max() > 1e-9 else stalled + 1
            if 0 < stalled < 4:
                continue
            # Out of a dead end, any of the better half of the moves.
            move = int(np.argsort(-gain_m, kind="stable")[rng.integers(_BATCH // 2) if stalled else 0])
            turn[first[move]], turn[second[move]], stalled = a, b[move], 0
            worst_m[[a, b[move]]] = pairs_m[:, move]
            if worst_m.max() <= least_m:
                best, least_m = turn.copy(), float(worst_m.max())
        return best

    @cached_property
    def _every_turn_m(self) -> Floats:
        found_m = [np.full((2, 1), -np.inf)]
        for first in range(1, 2**self.count, 2**15):
            numbers = np.arange(first, min(first + 2**15, 2**self.count), dtype="<u4")
            bits = np.unpackbits(
                numbers.view(np.uint8).reshape(-1, 4), axis=1, count=self.count, bitorder="little"
            )
            found_m.append(self._both_m(bits.view(bool)))
        return np.concatenate(found_m, axis=1)

    @property
    def _subsets(self) -> Subsets:
        return Subsets(self._score_m(self._every_turn_m))

    def suffices(self, turns: int, goal_m: float) -> bool:
        if self.exact:
            return self._subsets.covered(turns, goal_m)
        self.found[turns] = self.arrange(turns, goal_m)
        return self.found[turns][1] <= goal_m


def _exchanges(turn: Ints, a: int, place: Ints, rng: np.random.Generator) -> tuple[Ints, Flags, Flags]:
    """Random ways to share the hydrants of turn `a` and of another anew: the other, and who is then in each.

    One hydrant moves, or two change places, or a stretch of the network does either. No turn ends empty.
    """
    own, moves = turn == a, np.arange(_BATCH)
    leaving, coming = rng.choice(np.flatnonzero(own), _BATCH), rng.choice(np.flatnonzero(~own), _BATCH)
    other = turn == turn[coming, None]
    kind = rng.random(_BATCH)
    reach = np.where(kind < 0.55, 0, (len(turn) / 2) ** rng.random(_BATCH))
    stretch = np.abs(place - place[leaving, None]) <= reach[:, None]
    crossing = stretch & (own | (other & (kind > 0.8)[:, None]))
    crossing[moves, coming] |= (kind < 0.3) | ~(own ^ crossing).any(axis=1)
    first, second = own ^ crossing, other ^ crossing
    return turn[coming], first, second


def plan_rotation(scheme: Scheme, turns: int | None = None, *, progress: Progress = silent) -> Rotation:
    """The best arrangement in so many turns, or else in the fewest that leave no hydrant short.

    Hydrants that are short even when open alone are named in the result. They do not count towards the
    number of turns, and get the best that leaves all the others served.
    """
    search = _Search(engine_for(scheme))
    names, count = search.network.hydrant_names, search.count
    if search.full_ls.max() > search.most_ls:
        raise CalculationError(
            f"Hydrant {names[search.full_ls.argmax()]} alone draws more than a turn may. "
            "Raise [design] turn_max_discharge_ls."
        )
    turns = turns or scheme.settings.design.turns
    # Too few turns leave deep local optima; with enough of them only the head to spare is at stake.
    restarts = 12 if turns else 1
    found, total = search.found, 2 * math.ceil(math.log2(count + 1)) + 1
    if turns is None:
        goal_m = HEAD_TOLERANCE_M + (search.alone_m.max() if search.excused.all() else 0.0)
        search.aim = "all" if search.excused.all() else "others"
        # Double the turns until they are enough, then halve the difference.
        low, turns, done = max(math.ceil(search.full_ls.sum() / search.most_ls - 1e-9), 1) - 1, count, 0
        while turns - low > 1:
            trial = min(2 * low if done else low + 1, (low + turns) // 2)
            progress(_LABEL, done, total)
            low, turns = (low, trial) if search.suffices(trial, goal_m) else (trial, turns)
            done += 1
        if low and done and low not in found:
            found[low] = search.arrange(low, goal_m)
        search.aim = "others first" if search.aim == "others" else "all"
    turns = min(turns, count)
    progress(_LABEL, total - 1, total)
    found[turns] = search.arrange(turns, restarts=restarts)
    progress(_LABEL, total, total)
    if found[turns][1] >= _UNFIT_M:
        raise CalculationError(
            f"No arrangement in {turns} turns could be solved within the discharge limit. "
            "Raise [design] turns or turn_max_discharge_ls."
        )
    tried = {n: found[n][1] for n in sorted(found) if n < turns and abs(found[n][1]) < _UNFIT_M}
    return _rotation(search, found[turns][0], tried)


def _rotation(search: _Search, turn: Ints, tried: dict[int, float]) -> Rotation:
    scheme, network = search.scheme, search.network
    criteria = scheme.settings.design
    turn = np.argsort(np.argsort(np.unique(turn, return_index=True)[1]))[turn]
    count = int(turn.max()) + 1
    turns = Configurations.from_matrix(network, turn == np.arange(count)[:, None])
    delivery, back = search.engine.deliver(turns), np.argsort(turns.hydrant)
    drawn_ls = delivery.discharge_ls[back]
    need_m3: Floats | None
    try:
        need_m3 = 86.4 * farm_needs_ls(scheme)
    except NotAssessed:
        need_m3 = None
    # The day is shared in proportion to the time that each turn's neediest farm takes.
    weight = np.ones(count)
    if need_m3 is not None:
        weight = np.zeros(count)
        np.maximum.at(weight, turn, need_m3 / np.maximum(drawn_ls, 0.1 * search.full_ls))
        weight = np.maximum(weight, 0.01 * weight.max())
    hours = (criteria.rotation_hours or 24 * (criteria.use_coefficient or 1)) * weight / weight.sum()
    labels = tuple(f"Turn {number + 1}" for number in range(count))
    turns = replace(turns, labels=labels, weight=None if np.ptp(hours) < 1e-9 else hours)
    unservable_m = {
        network.hydrant_names[h]: float(search.alone_m[h]) for h in np.flatnonzero(search.excused)
    }
    changed = replace(scheme, configurations=turns)
    return Rotation(
        changed, turn, delivery.head_m[back], drawn_ls, need_m3, hours, tried, search.exact, unservable_m
    )
