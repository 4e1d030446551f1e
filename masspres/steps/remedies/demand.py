"""The configurations that options are sized on and judged on, under rules of use and a growing demand."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from masspres.hydraulics.samples import Origin, Sample
from masspres.scheme.base import Flags, Floats
from masspres.scheme.configurations import Configurations, offsets_of
from masspres.steps.set_point import SetPoint

_SIZING_STREAM = 9
_FEWEST_TO_SPLIT = 200
_MOST_CELLS = 4_000_000  # configurations × hydrants


@dataclass(frozen=True)
class Rules:
    """Restrictions on when hydrants may open. Hydrants go by number."""

    cap_ls: float | None = None
    off_peak: tuple[int, ...] = ()
    turns: tuple[tuple[int, ...], ...] = ()
    turn_hours: tuple[float, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.cap_ls or self.off_peak or self.turns)


class Demand:
    """Sizing and judging use separate configurations, unless the user lists too few to part them."""

    def __init__(
        self, point: SetPoint, sizing_count: int, judging_count: int, daily_need_m3: float = np.nan
    ) -> None:
        self.point, self.network = point, point.network
        self._daily_need_m3 = daily_need_m3
        self.settings = point.engine.scheme.settings
        most = max(_MOST_CELLS // len(self.network.hydrants), 200)
        self._counts = {True: min(sizing_count, most), False: min(judging_count, most)}
        self.listed = point.sample.configurations() if point.sample.origin is Origin.LISTED else None
        self.is_timetable = self.listed is not None and bool(np.bincount(self.listed.hydrant).max() == 1)
        self.unseen = self.listed is None or (len(self.listed) >= _FEWEST_TO_SPLIT and not self.is_timetable)

    @property
    def lull(self) -> float:
        """Off-peak over peak discharge: as stated, or more if the day's water could not pass otherwise."""
        peak_h, day_h = self.settings.options.peak_hours, self.settings.demand.hours_per_day
        if peak_h >= day_h:
            return 1.0
        needed = (self._daily_need_m3 / (3.6 * self.point.discharge_ls) - peak_h) / (day_h - peak_h)
        return min(float(np.fmax(self.settings.options.off_peak_demand_pct / 100, needed)), 1.0)

    def discharge_ls(self, growth: float) -> float:
        """The unrestricted upstream discharge. A rotation meets growth with longer turns."""
        return min(self.point.discharge_ls * (1 if self.is_timetable else 1 + growth), self.network.total_ls)

    def sample(self, rules: Rules, growth: float, sizing: bool) -> Sample:
        if rules.turns:
            labels = [f"Turn {number + 1}" for number in range(len(rules.turns))]
            turns = Configurations.from_lists(self.network, rules.turns, labels)
            hours = np.array(rules.turn_hours)
            return Sample.listed(replace(turns, weight=hours if np.ptp(hours) > 1e-9 else None))
        wanted_ls, cap_ls = self.discharge_ls(growth), rules.cap_ls
        is_equal = not np.ptp(self.network.outlet_ls)
        if self.listed is None and not rules.off_peak and (is_equal or cap_ls is None):
            return self._drawn(self.capped_ls(wanted_ls, cap_ls), sizing)
        free = self._drawn(wanted_ls, sizing) if self.listed is None else self._part(self.listed, sizing)
        grows = self.listed is not None and growth > 0 and not self.is_timetable
        if not (grows or rules.off_peak or cap_ls):
            return free

        rng = np.random.default_rng([self.settings.operation.seed, sizing])
        every = free.configurations()
        # A short list is repeated, so that chance has room to even out.
        repeats = max(self._counts[sizing] // len(every), 1)
        every = every.take(np.tile(np.arange(len(every)), repeats))
        weight = np.ones(len(every)) if every.weight is None else every.weight
        drawn_ls = np.zeros((len(every), len(self.network.hydrants)))
        drawn_ls[every.owner, every.hydrant] = every.discharge_ls
        if grows:
            drawn_ls = self._grown(drawn_ls, growth, rng)
        if rules.off_peak:
            drawn_ls, weight = self._shifted(drawn_ls, weight, rules.off_peak, rng)
        if cap_ls:
            drawn_ls = _trimmed(drawn_ls, cap_ls, rng)
        used = drawn_ls.any(axis=1)
        drawn_ls, weight = drawn_ls[used], weight[used]
        owner, hydrant = np.nonzero(drawn_ls)
        found = Configurations(
            offsets_of(np.bincount(owner)),
            hydrant.astype(np.int64),
            drawn_ls[owner, hydrant],
            weight / weight.mean() if np.ptp(weight) else None,
        )
        return Sample.listed(found, Origin.DRAWN)

    def capped_ls(self, wanted_ls: float, cap_ls: float | None) -> float:
        """Equal outlets are drawn to the nearest whole number, which must not pass the cap."""
        if cap_ls is None:
            return wanted_ls
        unit_ls = float(self.network.outlet_ls.min())
        if not np.ptp(self.network.outlet_ls):
            cap_ls = max(np.floor(cap_ls / unit_ls + 1e-9), 1) * unit_ls
        return min(wanted_ls, cap_ls)

    def _drawn(self, discharge_ls: float, sizing: bool) -> Sample:
        count = self._counts[sizing]
        if sizing:
            seed = self.settings.operation.seed
            return Sample.drawn(self.network, discharge_ls, count, seed, _SIZING_STREAM)
        return Sample.at(self.point.engine, discharge_ls, count)

    def _part(self, listed: Configurations, sizing: bool) -> Sample:
        if not self.unseen:
            return Sample.listed(listed)
        order = np.random.default_rng(self.settings.operation.seed).permutation(len(listed))
        half = order[int(sizing) :: 2][: self._counts[sizing]]
        return Sample.listed(replace(listed.take(np.sort(half)), labels=None), Origin.DRAWN)

    def _grown(self, drawn_ls: Floats, growth: float, rng: np.random.Generator) -> Floats:
        """Closed hydrants open at random until each configuration has grown by that share, on average."""
        closed_ls = (drawn_ls == 0) * self.network.outlet_ls * self.network.outlets
        order = np.argsort(rng.random(drawn_ls.shape), axis=1)
        next_ls = np.take_along_axis(closed_ls, order, axis=1)
        reached_ls = np.cumsum(next_ls, axis=1) - next_ls * rng.random((len(order), 1))
        opens = reached_ls < growth * drawn_ls.sum(axis=1, keepdims=True)
        np.put_along_axis(closed_ls, order, next_ls * opens, axis=1)
        return drawn_ls + closed_ls

    def _shifted(
        self, drawn_ls: Floats, weight: Floats, cards: tuple[int, ...], rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """The peak without the card hydrants, then the off-peak hours in which they take all their water.

        The off-peak configurations together weigh as much as the card hydrants' share of the demand.
        """
        options, lull = self.settings.options, self.lull
        crowding = lull + options.peak_hours / (self.settings.demand.hours_per_day - options.peak_hours)
        has_card: Flags = np.isin(np.arange(drawn_ls.shape[1]), cards)
        mean_ls = np.average(drawn_ls, axis=0, weights=weight)
        outlet_ls, outlets = self.network.outlet_ls[has_card], self.network.outlets[has_card]
        chance = np.minimum(crowding * mean_ls[has_card] / (outlet_ls * outlets), 1)

        peak_ls = drawn_ls * ~has_card
        later_ls = peak_ls * (rng.random(drawn_ls.shape) < lull)
        later_ls[:, has_card] = outlet_ls * rng.binomial(outlets, chance, (len(weight), len(chance)))
        share = mean_ls[has_card].sum() / mean_ls.sum()
        periods = [
            (peak_ls, peak_ls.any(axis=1), 1 - share),
            (later_ls, later_ls[:, has_card].any(axis=1), share),
        ]
        return (
            np.concatenate([flows[kept] for flows, kept, _ in periods]),
            np.concatenate([part * weight[kept] / weight[kept].sum() for _, kept, part in periods]),
        )


def _trimmed(drawn_ls: Floats, cap_ls: float, rng: np.random.Generator) -> Floats:
    """Hydrants come in random order, and those after the cap is reached must wait. The first never does."""
    order = np.argsort(rng.random(drawn_ls.shape), axis=1)
    queue_ls = np.take_along_axis(drawn_ls, order, axis=1)
    reached_ls = np.cumsum(queue_ls, axis=1)
    admitted_ls = np.empty_like(drawn_ls)
    admitted = (reached_ls <= cap_ls * (1 + 1e-9)) | (reached_ls == queue_ls)
    np.put_along_axis(admitted_ls, order, queue_ls * admitted, axis=1)
    return admitted_ls
