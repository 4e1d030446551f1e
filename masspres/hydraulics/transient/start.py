"""The steady flow that each event starts from, and the hydrants and pumps that fit it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from masspres.errors import NotAssessed
from masspres.hydraulics.engine import Engine
from masspres.hydraulics.headloss import GRAVITY_MS2, gradient, minor_loss_m
from masspres.hydraulics.station import station_curve
from masspres.hydraulics.transient import kernel
from masspres.hydraulics.transient.events import configurations_of
from masspres.hydraulics.transient.grid import Grid
from masspres.scheme.base import Flags, Floats, Ints
from masspres.scheme.perturbation import Events
from masspres.scheme.scheme import Scheme

VALVE_VELOCITY_MS = 2.0
LEAST_HEAD_M = 2.0
"""A hydrant that is made to draw its discharge on less head than this is taken to have this much."""
_STILL_MS, _STIRRED_MS = 0.02, 0.5


@dataclass(frozen=True, eq=False)
class Start:
    """Arrays are by event first. Events whose steady flow has no solution count in `failed` alone."""

    events: Events
    failed: int
    datum_m: float
    level_m: Floats  # [event, node] piezometric elevation above the datum
    flow_m3s: Floats  # [event, pipe]
    resistance: Floats  # [event, pipe] head loss over Q²
    hydrants: Floats  # [event, hydrant, the kernel's columns]
    pump_speed: Floats
    steady_head_m: (
        Floats  # [event, pipe] the highest pressure head before the event and once it has died away
    )
    steady_low_m: Floats  # [event, pipe] and the lowest
    starved: Flags  # some hydrant is below LEAST_HEAD_M


@dataclass(frozen=True, eq=False)
class _Steady:
    converged: Flags
    level_m: Floats
    flow_m3s: Floats
    outlet_m3s: Floats  # [event, hydrant] drawn by one open outlet


def _steady(engine: Engine, grid: Grid, outlets: Ints) -> _Steady:
    configurations = configurations_of(grid.network, outlets)
    solution = engine.solve(configurations)
    drawn_ls = np.zeros(outlets.shape)
    drawn_ls[configurations.owner, configurations.hydrant] = solution.delivery.discharge_ls
    return _Steady(
        solution.delivery.converged,
        solution.piezometric_m,
        solution.flow_ls[:, grid.section] / 1000,
        np.maximum(drawn_ls, 0) / 1000 / np.maximum(outlets, 1),
    )


def start_of(engine: Engine, grid: Grid, events: Events) -> Start:
    """An outlet that is open fits the flow before the event, and one that opens fits the flow after it."""
    scheme, network = engine.scheme, grid.network
    states = [_steady(engine, grid, events.staying + moved) for moved in (events.closing, events.opening)]
    good = np.flatnonzero(states[0].converged & states[1].converged)
    if not len(good):
        raise NotAssessed("a steady flow to start from, which could not be solved in any event")
    failed, events = len(events) - len(good), events.take(good)
    before, after = (_Steady(*(values[good] for values in vars(state).values())) for state in states)
    datum_m = float(before.level_m[0, 0])

    capacity, weight, head_m = _outlets(scheme, before)
    new_capacity, new_weight, _ = _outlets(scheme, after)
    level_m, ground_m = before.level_m[:, network.hydrant_node], network.elevation_m[network.hydrant_node]
    # The nominal discharge cannot leave without pressure, so its outfall is lowered to keep the start steady.
    starved = (
        (events.staying + events.closing > 0) & (level_m - ground_m < head_m) & (not scheme.pressure_driven)
    )
    hydrants = np.empty((*capacity.shape, 6))
    hydrants[..., kernel.STAYING] = events.staying * capacity
    hydrants[..., kernel.CLOSING] = events.closing * capacity
    hydrants[..., kernel.OPENING] = events.opening * new_capacity
    hydrants[..., kernel.CLOSING_WEIGHT] = weight
    hydrants[..., kernel.OPENING_WEIGHT] = new_weight
    hydrants[..., kernel.OUTFALL] = np.where(starved, level_m - head_m, ground_m) - datum_m

    ends = [
        (state.level_m - network.elevation_m)[:, node[grid.section]]
        for state in (before, after)
        for node in (network.link_from, network.link_to)
    ]
    return Start(
        events,
        failed,
        datum_m,
        np.ascontiguousarray(before.level_m - datum_m),
        np.ascontiguousarray(before.flow_m3s),
        np.ascontiguousarray(_resistance(scheme, grid, before.flow_m3s)),
        hydrants,
        _pump_speed(scheme, grid, before),
        np.maximum.reduce(ends),
        np.minimum.reduce(ends),
        np.any(starved, axis=1),
    )


def _outlets(scheme: Scheme, state: _Steady) -> tuple[Floats, Floats, Floats]:
    """The capacity of one outlet, the weight of its valve, and the pressure head that they were fitted at."""
    network, settings = scheme.need_network(), scheme.settings.perturbation
    head_m = (state.level_m - network.elevation_m)[:, network.hydrant_node]
    flow_m3s, nominal_m3s = state.outlet_m3s, network.outlet_ls / 1000
    if scheme.pressure_driven:
        dry = (head_m <= 1e-6) | (flow_m3s <= 0)
        head_m, flow_m3s = np.where(dry, scheme.min_head_m, head_m), np.where(dry, nominal_m3s, flow_m3s)
    else:
        head_m = np.maximum(head_m, LEAST_HEAD_M)
    bore_mm = settings.valve_diameter_mm
    area_m2 = np.pi / 4 * (bore_mm / 1000) ** 2 if bore_mm else nominal_m3s / VALVE_VELOCITY_MS
    weight = (flow_m3s / area_m2) ** 2 / (2 * GRAVITY_MS2 * head_m)
    capacity = state.outlet_m3s if settings.hydrant_law == "fixed-discharge" else flow_m3s / np.sqrt(head_m)
    return capacity, weight, head_m


def _resistance(scheme: Scheme, grid: Grid, flow_m3s: Floats) -> Floats:
    """The scheme's own law at the starting flow; in still water, at the velocity that a surge stirs up."""
    laws, inner_m = scheme.settings.hydraulics, scheme.inner_m[grid.section]
    flow = np.where(np.abs(flow_m3s) > _STILL_MS * grid.area_m2, flow_m3s, _STIRRED_MS * grid.area_m2)
    slope = gradient(laws.head_loss, flow, inner_m, scheme.roughness[grid.section], laws.viscosity_m2s)
    minor = np.array([section.minor_loss for section in grid.network.sections])[grid.section]
    return slope * grid.network.length_m[grid.section] / flow**2 + minor_loss_m(minor, 1.0, inner_m)


def _pump_speed(scheme: Scheme, grid: Grid, state: _Steady) -> Floats:
    """The share of full speed at which the station's curve passes through each starting point."""
    station, network = scheme.settings.station, grid.network
    if station is None or station.speed == "fixed":
        return np.ones(len(state.level_m))
    leaving = (network.link_from[grid.section] == 0) * 1.0 - (network.link_to[grid.section] == 0)
    flow_ls, lift_m = 1000 * state.flow_m3s @ leaving, state.level_m[:, 0] - station.suction_level_m
    low, high = np.zeros(len(lift_m)), np.ones(len(lift_m))
    for _ in range(40):
        speed = (low + high) / 2
        enough = speed**2 * np.interp(flow_ls / speed, *station_curve(station)) >= lift_m
        low, high = np.where(enough, low, speed), np.where(enough, speed, high)
    return high
