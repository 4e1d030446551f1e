"""The record sheets of a sprayline field test (Irrigation New Zealand's code of practice, part E)."""

from dataclasses import dataclass
from typing import Literal

from masspres.scheme.base import Floats

CHECKS = (*(f"off-{n}" for n in range(1, 18)), *(f"on-{n}" for n in range(1, 15)))
"""The operational checks with the system off and on, numbered as in the code's section 1."""


@dataclass(frozen=True)
class Reading:
    """A pressure, and at a sprinkler perhaps its flow; `adjusted` is after a change of pressure."""

    place: str  # pump, mainline, hydrant or sprinkler
    lateral: str
    pressure_kpa: float | None
    flow_l_min: float | None
    adjusted_pressure_kpa: float | None
    adjusted_flow_l_min: float | None


@dataclass(frozen=True)
class Check:
    check: str
    result: str  # ok, fault or not applicable
    note: str


@dataclass(frozen=True, eq=False)
class SpraylineTest:
    """Collectors are by [row, place], counted outwards from the line. None was not measured."""

    name: str
    method: Literal["checklist", "calibration", "grid"]
    left_mm: Floats
    right_mm: Floats
    readings: tuple[Reading, ...] = ()
    checks: tuple[Check, ...] = ()
    hydrant: str | None = None
    duration_min: float | None = None
    evaporation_mm: float | None = None
    collector_spacing_m: float | None = None
    strip_width_m: float | None = None
    wetted_width_m: float | None = None
    length_m: float | None = None
    strips_per_set: int | None = None
    shifts: int | None = None
    set_time_h: float | None = None
    target_depth_mm: float | None = None
    flow_m3h: float | None = None
    hydrant_pressure_kpa: float | None = None
    inlet_pressure_kpa: float | None = None
    discharge_exponent: float | None = None
    wind_ms: float | None = None
    infiltration_mm_h: float | None = None
    soil_deficit_mm: float | None = None
    holding_capacity_mm: float | None = None
    ponding_pct: float | None = None
    drainage_pct: float | None = None
    off_target_pct: float | None = None
    runoff_pct: float | None = None
    power_kw: float | None = None
