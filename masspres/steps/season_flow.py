"""The network through the season, as a succession of steady states."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from masspres.errors import CalculationError
from masspres.hydraulics.engine import HEAD_TOLERANCE_M, Delivery
from masspres.hydraulics.samples import Sample
from masspres.hydraulics.survey import converged_only
from masspres.parallel import ordered_map
from masspres.scheme.base import Flags, Floats, Ints
from masspres.scheme.configurations import Configurations
from masspres.steps.appraisal import Appraisal
from masspres.steps.season import Season, season
from masspres.steps.set_point import engine


@dataclass(frozen=True, eq=False)
class SeasonFlow:
    """The time steps that were solved: all with a hydrant open, or an even sample where the engine is slow.

    A hydrant that was never open in them has NaN for its figures.
    """

    season: Season
    configurations: Configurations
    steps: Ints  # [configuration] its place in season.times
    delivery: Delivery
    min_head_m: Floats  # [hydrant]
    sampled: bool
    failed: int

    @property
    def hours_each(self) -> float:
        """The time that one solved configuration stands for."""
        return self.season.step_min / 60 * len(self.season.steps) / len(self.steps)

    @property
    def day(self) -> Ints:
        """[configuration] its place in season.days."""
        return self.steps * self.season.step_min // 1440

    @cached_property
    def short(self) -> Flags:
        """[entry] whether the open hydrant lacks pressure."""
        return self.min_head_m[self.configurations.hydrant] - self.delivery.head_m > HEAD_TOLERANCE_M

    @cached_property
    def puh_pct(self) -> Floats:
        """[configuration]"""
        offsets = self.configurations.offsets
        return 100 * np.add.reduceat(self.short.astype(float), offsets[:-1]) / np.diff(offsets)

    @cached_property
    def discharge_ls(self) -> Floats:
        """[configuration] what the hydrants really draw."""
        return np.add.reduceat(self.delivery.discharge_ls, self.configurations.offsets[:-1])

    def _by_hydrant(self, by_entry: Floats | Flags | None = None) -> Floats:
        return np.bincount(self.configurations.hydrant, by_entry, len(self.min_head_m)).astype(float)

    @cached_property
    def open_h(self) -> Floats:
        """[hydrant]"""
        return self._by_hydrant() * self.hours_each

    @cached_property
    def reliability(self) -> Floats:
        """[hydrant] the share of its open time with enough pressure."""
        times_open = self._by_hydrant()
        return 1 - self._by_hydrant(self.short) / np.where(times_open > 0, times_open, np.nan)

    @cached_property
    def delivered_m3(self) -> Floats:
        """[hydrant] the scheduled volume, changed by pressure where the analysis is pressure-driven."""
        drawn, nominal = map(self._by_hydrant, (self.delivery.discharge_ls, self.configurations.discharge_ls))
        return self.season.volume_m3 * np.divide(drawn, nominal, out=np.ones_like(drawn), where=nominal > 0)

    @property
    def supply_pct(self) -> float:
        return supply_pct(self.delivered_m3, self.season.need_m3)


def delivered_m3(appraisal: Appraisal) -> Floats:
    """[hydrant] over the season. Only a pressure-driven analysis needs the hydraulics for it."""
    scheduled_m3 = appraisal.get(season).volume_m3
    return appraisal.get(season_flow).delivered_m3 if appraisal.scheme.pressure_driven else scheduled_m3


def supply_pct(volume_m3: Floats, need_m3: Floats) -> float:
    """The part of the need that is delivered. One hydrant's excess does not make up for another's lack."""
    return 100 * float(np.minimum(volume_m3, need_m3).sum() / need_m3.sum()) if need_m3.any() else np.nan


def season_flow(appraisal: Appraisal) -> SeasonFlow:
    found = appraisal.get(season)
    return solve_steps(appraisal, found, np.arange(len(found.steps)))


def solve_steps(appraisal: Appraisal, found: Season, chosen: Ints, share: float = 1.0) -> SeasonFlow:
    """Solve some of the season's configurations, with a share of the effort that the engine allows."""
    solver, min_head_m = appraisal.get(engine), appraisal.scheme.min_head_m
    most = max(int(share * max(solver.sample_size, solver.enumeration_limit)), 1)
    sampled = len(chosen) > most
    if sampled:
        # One at random from each stretch: a fixed stride would lock on to an hour of the day.
        edges = np.linspace(0, len(chosen), most + 1).astype(np.int64)
        rng = np.random.default_rng(appraisal.scheme.settings.operation.seed)
        chosen = chosen[rng.integers(edges[:-1], edges[1:])]
    configurations = found.configurations.take(chosen)
    sample, parts = Sample.listed(configurations), []
    workers = appraisal.workers if solver.threadsafe else 1
    for part in ordered_map(lambda i: solver.deliver(sample.block(i)), range(sample.block_count), workers):
        parts.append(part)
        appraisal.progress("Solving the season", len(parts), sample.block_count)
    delivery = Delivery(
        np.concatenate([part.head_m for part in parts]),
        np.concatenate([part.discharge_ls for part in parts]),
        np.concatenate([part.source_head_m for part in parts]),
        np.concatenate([part.converged for part in parts]),
    )
    good = delivery.converged
    if not good.any():
        raise CalculationError(
            "The flow could not be solved at any time of the season. Check the pumps and the valves."
        )
    configurations, delivery = converged_only(configurations, delivery)
    steps = found.steps[chosen[good]]
    return SeasonFlow(found, configurations, steps, delivery, min_head_m, sampled, int((~good).sum()))
