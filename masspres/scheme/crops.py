"""Weather, crops, soils and fields."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, field_validator

from masspres.scheme.base import Floats, SettingsTable

Dates = NDArray[np.datetime64]
TYPICAL_YEAR = 2001
"""Stands for the year of monthly means, which have none. Neither it nor the next is a leap year."""


class DemandSettings(SettingsTable):
    """The [demand] table."""

    weather_file: str | None = Field(None, min_length=1, title="Weather table, or CLIMWAT .pen file")
    latitude_deg: float | None = Field(
        None, ge=-90, le=90, title="Latitude of the station (°, south negative)"
    )
    elevation_m: float | None = Field(None, ge=-500, le=6000, title="Elevation of the station (m)")
    wind_height_m: float = Field(2.0, ge=0.5, le=100, title="Height of the wind measurement (m)")
    coastal: bool = Field(False, title="The station is on the coast")
    date_order: Literal["day-first", "month-first"] | None = Field(
        None, title="Order of day and month in dates such as 03/04/2024"
    )
    max_gap_days: int = Field(5, ge=0, le=31, title="Longest gap in the weather that is filled (days)")
    eto_method: Literal["auto", "penman-monteith", "hargreaves", "given"] = Field(
        "auto",
        title="Method for ETo",
        description="Auto takes the table's own ETo where it has one, and Penman-Monteith otherwise.",
    )
    effective_rain: Literal["usda", "fixed", "dependable", "empirical"] = Field(
        "usda", title="Method for effective rain"
    )
    effective_rain_pct: float = Field(80.0, ge=0, le=100, title="Fixed share of rain that is effective (%)")
    rain_threshold_mm: float = Field(50.0, ge=0, le=2000, title="Empirical rain: threshold (mm a month)")
    rain_low_slope: float = Field(0.5, ge=0, le=1, title="Empirical rain: slope up to the threshold")
    rain_low_offset_mm: float = Field(-5.0, ge=-500, le=500, title="Empirical rain: offset up to it (mm)")
    rain_high_slope: float = Field(0.7, ge=0, le=1, title="Empirical rain: slope above the threshold")
    rain_high_offset_mm: float = Field(-15.0, ge=-500, le=500, title="Empirical rain: offset above it (mm)")
    eto_change_pct: float = Field(0.0, ge=-90, le=200, title="Change applied to ETo (%)")
    rain_change_pct: float = Field(0.0, ge=-100, le=500, title="Change applied to rain (%)")

    year: int | None = Field(None, ge=1800, le=2200, title="Year in which the season starts")
    start_month: int | None = Field(None, ge=1, le=12, title="First month of the irrigation year")
    soil: str = Field("loam", min_length=1, title="Soil of fields that name none")
    efficiency_pct: float = Field(75.0, ge=10, le=100, title="Application efficiency on the field (%)")
    initial_depletion_pct: float | None = Field(
        None,
        ge=0,
        le=100,
        title="Soil water used up at planting (% of the available water)",
        description="Left out, each field starts at a random point between two irrigations.",
    )
    spread_pct: float = Field(
        50.0,
        ge=0,
        le=90,
        title="Farmers irrigate sooner than they must, by up to (%)",
        description="Each field draws its own habit. With 0, like fields are all watered on the same day after rain.",
    )
    hours_per_day: float = Field(16.0, ge=1, le=24, title="Time for which a hydrant may run (hours a day)")
    start_hour: float = Field(5.0, ge=0, lt=24, title="Hour of the day from which a hydrant may run")
    start: Literal["random", "fixed"] = Field("random", title="Start of each irrigation within those hours")
    interval_days: int = Field(1, ge=1, le=30, title="Time between a hydrant's turns (days)")
    step_min: Literal[15, 30, 60] = Field(60, title="Time step (minutes)")
    peak_days: int = Field(10, ge=1, le=92, title="Length of the peak period (days)")

    hydrograph_file: str | None = Field(None, min_length=1, title="Table of recorded discharges")
    set_point: Literal["auto", "stated", "recorded", "peak-period", "season"] = Field(
        "auto",
        title="What steps 2 to 4 run on",
        description="Auto takes the stated discharge; failing that the recorded hydrograph, then the peak period.",
    )
    set_point_pct: float = Field(
        95.0, ge=1, le=100, title="Time in the peak period for which the set point is not exceeded (%)"
    )

    @field_validator("step_min", mode="before")
    @classmethod
    def _whole(cls, value: object) -> object:
        return int(value) if isinstance(value, float) and value.is_integer() else value


@dataclass(frozen=True, eq=False)
class Weather:
    """One record to a day or a month, in order of time. A column holds NaN where a value is missing.

    Monthly values are daily means, but for rain, which is the month's total.
    """

    file: str
    dates: Dates  # days, or the first day of each month
    monthly: bool
    typical: bool  # means over many years, dated in TYPICAL_YEAR
    columns: Mapping[str, Floats]
    latitude_deg: float | None = None  # where the file itself says
    elevation_m: float | None = None
    wind_height_m: float | None = None

    def column(self, name: str) -> Floats:
        return self.columns.get(name, np.full(len(self.dates), np.nan))


@dataclass(frozen=True)
class Crop:
    """Stages are initial, development, mid-season and late. `depletion` is FAO-56's p."""

    name: str
    kc: tuple[float, float, float]
    stage_days: tuple[int, int, int, int]
    root_m: float
    depletion: float
    initial_root_m: float
    built_in: bool = False

    @property
    def days(self) -> int:
        return sum(self.stage_days)


@dataclass(frozen=True)
class Soil:
    name: str
    available_mm_m: float
    depth_m: float | None = None
    built_in: bool = False


@dataclass(frozen=True)
class CropField:
    """None in a field means the scheme's setting."""

    name: str
    hydrant: str
    area_ha: float
    crop: Crop
    planting: tuple[int, int]  # month and day
    soil: Soil | None = None
    efficiency_pct: float | None = None
    max_depth_mm: float | None = None
    hours_per_day: float | None = None
    start_hour: float | None = None
    planting_year: int | None = None


@dataclass(frozen=True)
class Scenario:
    name: str
    eto_change_pct: float
    rain_change_pct: float


@dataclass(frozen=True, eq=False)
class Recording:
    """Upstream discharges, in order of time."""

    file: str
    times: Dates
    discharge_ls: Floats
    typical: bool = False  # times of day without a date


@dataclass(frozen=True, eq=False)
class CropInputs:
    weather: Weather | None = None
    fields: tuple[CropField, ...] = ()
    soils: tuple[Soil, ...] = ()
    scenarios: tuple[Scenario, ...] = ()
    recording: Recording | None = None
