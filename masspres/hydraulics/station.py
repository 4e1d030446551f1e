"""The head that the main source gives at each discharge."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from masspres.errors import NotAssessed
from masspres.scheme.base import Floats
from masspres.scheme.settings import Settings
from masspres.scheme.station import StationSettings

_POINTS = 401


def pump_curve(discharge_ls: Sequence[float], head_m: Sequence[float]) -> tuple[Floats, Floats]:
    """Discharges and heads of one pump from shut-off to zero head, to interpolate in.

    As in EPANET: one point gives H = 4/3 H₁ - H₁/3 (Q/Q₁)², three points from Q = 0 give H = A - B Qᶜ,
    and others are joined by straight lines, extended at both ends.
    """
    q, h = np.array(discharge_ls, dtype=float), np.array(head_m, dtype=float)
    if len(q) == 1:
        q, h = np.array([0, q[0], 2 * q[0]]), np.array([4 / 3 * h[0], h[0], 0])
    if len(q) == 3 and q[0] == 0:
        exponent = np.log((h[0] - h[2]) / (h[0] - h[1])) / np.log(q[2] / q[1])
        last_ls = q[1] * (h[0] / (h[0] - h[1])) ** (1 / max(exponent, 0.05))
        grid = np.union1d(np.linspace(0, q[2], _POINTS), np.linspace(q[2], max(last_ls, q[2]), _POINTS))
        heads = h[0] - (h[0] - h[1]) * (grid / q[1]) ** exponent
        keep = np.concatenate([[True], np.diff(heads) < 0])
        return grid[keep], np.maximum(heads[keep], 0)
    if q[0] > 0:
        q, h = np.r_[0, q], np.r_[h[0] + q[0] * (h[0] - h[1]) / (q[1] - q[0]), h]
    if h[-1] > 0:
        q, h = np.r_[q, q[-1] + h[-1] * (q[-1] - q[-2]) / (h[-2] - h[-1])], np.r_[h, 0]
    return q, h


@lru_cache(maxsize=32)
def station_curve(station: StationSettings) -> tuple[Floats, Floats]:
    """Discharges and pumping heads with every pump at full speed."""
    curves = [(pump.count, *pump_curve(pump.discharge_ls, pump.head_m)) for pump in station.pumps]
    if station.arrangement == "series":
        discharge_ls = np.unique(np.concatenate([q for _, q, _ in curves]))
        return discharge_ls, np.sum([count * np.interp(discharge_ls, q, h) for count, q, h in curves], axis=0)
    head_m = np.unique(np.concatenate([h for _, _, h in curves]))
    total_ls = np.sum([count * np.interp(head_m, h[::-1], q[::-1]) for count, q, h in curves], axis=0)
    return total_ls[::-1], head_m[::-1]


def source_head_m(settings: Settings, discharge_ls: ArrayLike) -> Floats:
    """The piezometric elevation of the main source while it gives these discharges.

    Beyond the end of their curve the pumps add nothing, and it is the suction level.
    """
    flow = np.asarray(discharge_ls, dtype=float)
    station, held_m = settings.station, settings.source.head_m
    if held_m is None and (station is None or station.holds_source_head):
        raise NotAssessed("the upstream piezometric elevation ([source] head_m in scheme.toml)")
    if station is None:
        return np.full(flow.shape, held_m, dtype=float)
    full_speed_m = station.suction_level_m + np.interp(flow, *station_curve(station))
    if station.speed == "fixed":
        return np.asarray(full_speed_m)
    wanted_m = held_m or 0.0
    if station.control_head_m:
        return np.clip(
            np.interp(flow, station.control_discharge_ls, station.control_head_m),
            station.suction_level_m,
            full_speed_m,
        )
    return np.clip(wanted_m, station.suction_level_m, full_speed_m)


def source_curve(settings: Settings) -> tuple[Floats, Floats]:
    """`source_head_m` as points to interpolate in: every bend of it, and a level last stretch."""
    station, bends_ls = settings.station, np.zeros(1)
    if station is not None:
        discharge_ls, head_m = station_curve(station)
        bends_ls = np.union1d(discharge_ls, station.control_discharge_ls)
        if station.speed == "variable":
            wanted_m = np.full(len(bends_ls), settings.source.head_m or 0.0)
            if station.control_head_m:
                wanted_m = np.interp(bends_ls, station.control_discharge_ls, station.control_head_m)
            crossings = [bends_ls]
            for limit_m in (0.0, np.interp(bends_ls, discharge_ls, head_m)):
                gap_m = wanted_m - station.suction_level_m - limit_m
                at = np.flatnonzero(gap_m[:-1] * gap_m[1:] < 0)
                crossings.append(bends_ls[at] - gap_m[at] * np.diff(bends_ls)[at] / np.diff(gap_m)[at])
            bends_ls = np.unique(np.concatenate(crossings))
    bends_ls = np.r_[bends_ls, bends_ls[-1] + 1]
    return bends_ls, source_head_m(settings, bends_ls)
