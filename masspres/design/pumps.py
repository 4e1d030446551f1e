"""The power that a pumping station draws, at fixed and at variable speed."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from masspres.hydraulics.station import pump_curve, station_curve
from masspres.scheme.base import Floats
from masspres.scheme.station import StationPump, StationSettings

WATER_KN_M3 = 9.81
# The efficiency parabola reaches zero at twice the best flow, where no real pump is run.
_MOST_RELATIVE_FLOW = 1.6


def power_kw(discharge_ls: ArrayLike, head_m: ArrayLike, efficiency: ArrayLike) -> Floats:
    """P = ρ g Q H / η.

    >>> round(float(power_kw(50, 30, 0.75)), 2)
    19.62
    """
    return WATER_KN_M3 * np.asarray(discharge_ls, dtype=float) / 1000 * np.asarray(head_m) / efficiency


def best_flow_ls(pump: StationPump) -> float:
    """The design point of a curve of one point, or of three from shut-off; else where Q H is greatest."""
    points = pump.discharge_ls
    if len(points) == 1 or (len(points) == 3 and points[0] == 0):
        return points[len(points) // 2]
    flow_ls, head_m = pump_curve(points, pump.head_m)
    grid = np.linspace(0, flow_ls[-1], 401)
    return float(grid[np.argmax(grid * np.interp(grid, flow_ls, head_m))])


@dataclass(frozen=True, eq=False)
class Running:
    """By discharge. `head_m` is what the pumps add, before any throttling."""

    head_m: Floats
    power_kw: Floats


def _stages(station: StationSettings) -> list[StationSettings]:
    """Parallel pumps start one by one in the order listed; pumps in series all run."""
    if station.arrangement == "series":
        return [station]
    return [
        station.model_copy(
            update={"pumps": (*station.pumps[:kind], pump.model_copy(update={"count": count}))}
        )
        for kind, pump in enumerate(station.pumps)
        for count in range(1, pump.count + 1)
    ]


def _full_speed_kw(stage: StationSettings, discharge_ls: Floats, head_m: Floats) -> Floats:
    """Each pump's efficiency is η x (2 - x), where x is its flow over its best flow."""
    total_kw = np.zeros(len(discharge_ls))
    alone = len(stage.pumps) == 1
    for pump in stage.pumps:
        flows, heads = pump_curve(pump.discharge_ls, pump.head_m)
        if stage.arrangement == "series":
            own_ls, own_m = discharge_ls, np.interp(discharge_ls, flows, heads)
        else:
            own_ls = discharge_ls / pump.count if alone else np.interp(head_m, heads[::-1], flows[::-1])
            own_m = np.minimum(head_m, heads[0])
        best_ls = best_flow_ls(pump)
        own_ls = np.maximum(own_ls, 1e-9 * best_ls)
        x = np.minimum(own_ls / best_ls, _MOST_RELATIVE_FLOW)
        total_kw += pump.count * power_kw(own_ls, own_m, stage.efficiency * x * (2 - x))
    return total_kw


def run_station(
    station: StationSettings, discharge_ls: Floats, wanted_m: Floats, drive_efficiency: float | None = None
) -> Running:
    """The pumps that give the wanted head with the least power; all of them, flat out, where none do.

    With a drive, the running pumps slow down together by the affinity laws (Q ~ n, H ~ n², P ~ n³)
    until they give just that head. Without one they stay on their curve.
    """
    best_kw, best_m = np.full(len(discharge_ls), np.inf), np.zeros(len(discharge_ls))
    stages = _stages(station)
    for stage in stages:
        flows, heads = station_curve(stage)
        head_m = np.interp(discharge_ls, flows, heads)
        enough = head_m >= wanted_m - 1e-6
        if drive_efficiency is None:
            drawn_kw = _full_speed_kw(stage, discharge_ls, head_m)
        else:
            head_m = np.clip(wanted_m, 0, head_m)
            speed = _relative_speed(flows, heads, discharge_ls, head_m)
            drawn_kw = speed**3 * _full_speed_kw(stage, discharge_ls / speed, head_m / speed**2)
            drawn_kw /= drive_efficiency
        chosen = enough & (drawn_kw < best_kw)
        if stage is stages[-1]:
            chosen |= np.isinf(best_kw)
        best_kw, best_m = np.where(chosen, drawn_kw, best_kw), np.where(chosen, head_m, best_m)
    return Running(best_m, np.where(discharge_ls > 0, best_kw, 0.0))


def _relative_speed(flows: Floats, heads: Floats, discharge_ls: Floats, head_m: Floats) -> Floats:
    low, high = np.full(len(head_m), 1e-3), np.ones(len(head_m))
    for _ in range(36):
        speed = (low + high) / 2
        enough = speed**2 * np.interp(discharge_ls / speed, flows, heads) >= head_m
        low, high = np.where(enough, low, speed), np.where(enough, speed, high)
    return high
