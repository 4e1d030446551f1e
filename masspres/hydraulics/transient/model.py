"""Running events on a grid, on all cores, and keeping their envelopes."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from masspres.errors import NotAssessed
from masspres.hydraulics.station import station_curve
from masspres.hydraulics.transient import kernel
from masspres.hydraulics.transient.grid import Grid, vapour_head_m
from masspres.hydraulics.transient.kernel import Layout, Schedule, Singles
from masspres.hydraulics.transient.start import Start
from masspres.parallel import Progress, ordered_map, silent
from masspres.scheme.base import Flags, Floats, Ints
from masspres.scheme.configurations import offsets_of
from masspres.scheme.perturbation import GATE_VALVE
from masspres.scheme.scheme import Scheme

LEAST_MONITORING_S = 30.0  # FAO 68, box 8.1
EARLY_SHARE = 0.8
_POINT_STEPS_TO_A_TASK = 3e7
_MAX_STEPS = 5_000_000
# Friction is explicit. It diverges once a reach loses more head than stopping its flow would add.
_MAX_FRICTION_NUMBER = 0.5


@dataclass(frozen=True)
class Manoeuvre:
    """In a pump trip the hydrants stay as they were before the event."""

    closing_time_s: float
    opening_time_s: float
    monitoring_time_s: float
    pump_trip: bool = False


@dataclass(frozen=True, eq=False)
class Envelopes:
    """Pressure heads by [event, pipe], each the extreme over the pipe's length and over time."""

    manoeuvre: Manoeuvre
    event: Ints  # numbers among the model's events
    highest_m: Singles
    lowest_m: Singles
    early_highest_m: Singles  # within EARLY_SHARE of the monitoring time
    allowed_m: Floats  # [pipe] k NP
    vapour_m: Floats  # [pipe]

    @cached_property
    def rpe_pct(self) -> Floats:
        """Relative pressure exceedance (FAO 68, equation 8.4)."""
        return 100 * (self.highest_m / self.allowed_m - 1)

    @cached_property
    def event_rpe_pct(self) -> Floats:
        return self.rpe_pct.max(axis=1)

    @cached_property
    def excess_m(self) -> Floats:
        """[event] How far the pressure rises above the rating, in the pipe where that is most."""
        return (self.highest_m - self.allowed_m).max(axis=1)

    @cached_property
    def vapour_margin_m(self) -> Floats:
        """[event] How far the pressure stays above that of vapour."""
        return (self.lowest_m - self.vapour_m).min(axis=1)

    @property
    def vapour(self) -> Flags:
        """[event] The water column may part, and from that moment the model is not valid."""
        return self.vapour_margin_m < 0

    @property
    def max_head_m(self) -> float:
        return float(self.highest_m.max())

    @property
    def min_head_m(self) -> float:
        """No lower than the vapour pressure, which water cannot fall below."""
        return float(np.maximum(self.lowest_m.min(axis=0), self.vapour_m).min())

    @property
    def max_rpe_pct(self) -> float:
        return float(self.event_rpe_pct.max())

    def worst(self, count: int) -> Ints:
        """The rows with the highest RPE, the worst first."""
        return np.argsort(-self.event_rpe_pct, kind="stable")[:count]


def monitoring_time_s(scheme: Scheme, grid: Grid, closing_time_s: float) -> float:
    """A slower manoeuvre than the scheme's own is watched for that much longer."""
    settings = scheme.settings.perturbation
    moving_s = settings.manoeuvre_s(closing_time_s)
    if settings.monitoring_time_s is None:
        return moving_s + max(LEAST_MONITORING_S, math.ceil(grid.period_s))
    return settings.monitoring_time_s + max(moving_s - settings.manoeuvre_s(), 0)


@dataclass(frozen=True, eq=False)
class Model:
    """A network and its events, ready to be run with any manoeuvre."""

    scheme: Scheme
    grid: Grid
    start: Start

    def manoeuvre(self, closing_time_s: float) -> Manoeuvre:
        opening_s = self.scheme.settings.perturbation.opening_s(closing_time_s)
        return Manoeuvre(closing_time_s, opening_s, monitoring_time_s(self.scheme, self.grid, closing_time_s))

    def pump_trip(self) -> Manoeuvre:
        slowing_s = 4 * self.scheme.settings.perturbation.pump_rundown_s
        return Manoeuvre(0, 0, monitoring_time_s(self.scheme, self.grid, 0) + slowing_s, pump_trip=True)

    def with_time_step(self, time_step_s: float) -> Model:
        return replace(self, grid=replace(self.grid, time_step_s=time_step_s))

    @cached_property
    def allowed_m(self) -> Floats:
        return self.scheme.settings.perturbation.safety_coefficient * self.grid.nominal_m

    @cached_property
    def vapour_m(self) -> Floats:
        network = self.grid.network
        top_m = np.maximum(network.elevation_m[network.link_from], network.elevation_m[network.link_to])
        return vapour_head_m(top_m[self.grid.section])

    def run(
        self,
        manoeuvre: Manoeuvre,
        events: Ints | None = None,
        *,
        workers: int | None = None,
        progress: Progress = silent,
        label: str = "Simulating surges",
    ) -> Envelopes:
        """The chosen events, or all. Each runs by itself, so the number of workers changes nothing."""
        chosen = np.arange(len(self.start.events)) if events is None else events
        layout, schedule = self._layout, self._schedule(manoeuvre)
        found = np.empty((len(chosen), 3, len(self.grid.section)), dtype=np.float32)
        size = max(1, int(_POINT_STEPS_TO_A_TASK / (self.grid.point_count * len(schedule.closing))))

        def simulate(first: int) -> int:
            rows = range(first, min(first + size, len(chosen)))
            for row in rows:
                self._simulate(layout, schedule, int(chosen[row]), [], found[row])
            return rows.stop

        for done in ordered_map(simulate, range(0, len(chosen), size), 1 if size >= len(chosen) else workers):
            progress(label, done, len(chosen))
        highest, lowest, early = (
            found[:, row] for row in (kernel.HIGHEST, kernel.LOWEST, kernel.HIGHEST_EARLY)
        )
        return Envelopes(manoeuvre, chosen, highest, lowest, early, self.allowed_m, self.vapour_m)

    def history(self, manoeuvre: Manoeuvre, event: int, nodes: list[int]) -> tuple[Floats, Floats]:
        """The times [s], and the pressure heads [time, node] of one event."""
        envelope_m = np.empty((3, len(self.grid.section)), dtype=np.float32)
        level_m = self._simulate(self._layout, self._schedule(manoeuvre), event, nodes, envelope_m)
        time_s = np.arange(len(level_m), dtype=np.float64) * self.grid.time_step_s
        return time_s, level_m - self._layout.ground_m[nodes]

    def _simulate(
        self, layout: Layout, schedule: Schedule, event: int, nodes: list[int], envelope_m: Singles
    ) -> Floats:
        start, level_m = self.start, np.empty((len(schedule.closing), len(nodes)))
        finite = kernel.simulate(
            layout,
            schedule,
            start.level_m[event],
            start.flow_m3s[event],
            start.resistance[event],
            start.hydrants[event],
            start.pump_speed[event],
            np.array(nodes, dtype=np.uint32),
            level_m,
            envelope_m,
        )
        # Any real surge is far below this: water stopped from 50 m/s in a rigid pipe.
        if not finite or np.abs(envelope_m).max() > 10_000:
            raise self._unstable(f'event "{start.events.labels[event]}" became unstable')
        return level_m

    def _unstable(self, reason: str) -> NotAssessed:
        return NotAssessed(
            f"a time step shorter than {self.grid.time_step_s:g} s ([perturbation] time_step_s), or a check of "
            f"the diameters and local losses, because {reason}"
        )

    @cached_property
    def _layout(self) -> Layout:
        grid, start, network = self.grid, self.start, self.grid.network
        friction = (start.resistance * np.abs(start.flow_m3s)).max(axis=0) / (grid.reaches * grid.impedance)
        if friction.max() > _MAX_FRICTION_NUMBER:
            name = network.sections[grid.section[friction.argmax()]].name
            raise self._unstable(f'section "{name}" loses so much head that the run would be unstable')
        ends = [node[grid.section] for node in (network.link_from, network.link_to)]
        admittance = sum(np.bincount(node, 1 / grid.impedance, len(network.nodes)) for node in ends)
        station = self.scheme.settings.station
        pump_ls, pump_m = station_curve(station) if station else (np.zeros(0), np.zeros(0))
        return Layout(
            offsets_of(grid.reaches + 1).astype(np.uint32),
            ends[0].astype(np.uint32),
            ends[1].astype(np.uint32),
            grid.impedance,
            1 / np.where(admittance > 0, admittance, np.inf),
            network.elevation_m - start.datum_m,
            network.hydrant_node.astype(np.uint32),
            network.source_count,
            self.scheme.settings.perturbation.hydrant_law == "fixed-discharge",
            pump_ls / 1000,
            np.array(pump_m),
            station.suction_level_m - start.datum_m if station else 0.0,
        )

    def _schedule(self, manoeuvre: Manoeuvre) -> Schedule:
        steps = math.ceil(manoeuvre.monitoring_time_s / self.grid.time_step_s - 1e-9) + 1
        if steps > _MAX_STEPS:
            raise NotAssessed(
                "a longer time step or a shorter monitoring time ([perturbation] time_step_s, "
                f"monitoring_time_s): they make {steps:,} steps, and the limit is {_MAX_STEPS:,}"
            )
        time_s, early = self.grid.time_step_s * np.arange(steps), int(EARLY_SHARE * steps)
        if manoeuvre.pump_trip:
            # With a torque that falls as the square of the speed, N = N₀ / (1 + t / τ).
            half_speed_s = max(self.scheme.settings.perturbation.pump_rundown_s, 1e-12)
            return Schedule(np.zeros(steps), np.full(steps, np.inf), 1 / (1 + time_s / half_speed_s), early)
        valve = (self.scheme.perturbation and self.scheme.perturbation.valve) or GATE_VALVE
        shut, opened = (
            np.minimum(time_s / max(stroke_s, 1e-12), 1)
            for stroke_s in (manoeuvre.closing_time_s, manoeuvre.opening_time_s)
        )
        return Schedule(valve.added_loss(1 - shut), valve.added_loss(opened), np.ones(steps), early)
