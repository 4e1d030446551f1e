"""Inputs of step 8: the pumps' energy, its tariff, and storage reservoirs."""

import datetime
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from masspres.scheme.base import Floats, Ints, SettingsTable

MAX_HOURS = 366 * 24
Times = NDArray[np.datetime64]


class EnergySettings(SettingsTable):
    """The [energy] table. Where there is a [station], its pumps, level and efficiency are used."""

    suction_level_m: float | None = Field(
        None,
        ge=-500,
        le=9000,
        title="Water level that the source is pumped from (m)",
        description="For a pumped source whose pump curves are not known. Leave it out for gravity.",
    )
    pumps: int = Field(2, ge=1, le=20, title="Equal pumps in parallel")
    discharge_ls: float | None = Field(
        None,
        ge=0.01,
        le=1e6,
        title="Rated discharge of all the pumps (l/s)",
        description="Left out: the peak.",
    )
    speed: Literal["fixed", "variable"] = Field("fixed", title="Pump speed today")
    efficiency: float = Field(0.75, ge=0.1, le=1, title="Wire-to-water efficiency at the best point")
    drive_efficiency: float = Field(0.96, ge=0.5, le=1, title="Efficiency of a variable-speed drive")
    curve_satisfied_pct: int = Field(
        90, ge=10, le=100, multiple_of=10, title="Characteristic curve that variable speed follows (%)"
    )
    price_per_kwh: float | None = Field(
        None,
        ge=0,
        le=1e6,
        title="Price of energy (per kWh)",
        description="For the hours that energy_tariff.csv does not cover.",
    )
    power_charge_per_kw: float = Field(0.0, ge=0, le=1e9, title="Yearly charge on the peak power (per kW)")
    hours_per_year: float | None = Field(
        None,
        gt=0,
        le=MAX_HOURS,
        title="Hours a year at the set point (h)",
        description="Takes the place of a simulated or recorded season.",
    )
    annual_volume_m3: float | None = Field(
        None,
        gt=0,
        le=1e11,
        title="Volume delivered in a year (m³)",
        description="Instead of the hours. A season is scaled to it.",
    )

    @model_validator(mode="after")
    def _one_measure_of_use(self) -> Self:
        if self.hours_per_year and self.annual_volume_m3:
            raise ValueError("hours_per_year and annual_volume_m3 say the same thing. Keep one of them.")
        return self


class StorageSettings(SettingsTable):
    """The [storage] table: the period for which pumping into the reservoirs is planned."""

    days: int = Field(28, ge=1, le=366, title="Length of the pumping plan (days)")
    start: datetime.date | None = Field(
        None,
        ge=datetime.date(1900, 1, 1),
        le=datetime.date(2200, 1, 1),
        title="First day of the pumping plan",
        description="Left out: the days of the season with the highest demand.",
    )


@dataclass(frozen=True, eq=False)
class Tariff:
    """A period named "" holds the hours at `[energy] price_per_kwh`, whose price is NaN here."""

    periods: tuple[str, ...]
    period: Ints  # [month, weekday from Monday, hour]
    price_per_kwh: Floats  # [month, weekday from Monday, hour]

    @classmethod
    def flat(cls) -> "Tariff":
        return cls(("",), np.zeros((12, 7, 24), dtype=np.int64), np.full((12, 7, 24), np.nan))

    @property
    def by_calendar(self) -> bool:
        """Whether the price depends on the date as well as the hour."""
        price = np.nan_to_num(self.price_per_kwh, nan=-np.inf)
        return bool((price != price[0, 0]).any())

    @staticmethod
    def slots(times: Times) -> tuple[Ints, Ints, Ints]:
        """The index of each time in `period` and `price_per_kwh`."""
        hours = times.astype("datetime64[h]").astype(np.int64)
        # 1 January 1970 was a Thursday.
        return times.astype("datetime64[M]").astype(np.int64) % 12, (hours // 24 + 3) % 7, hours % 24


@dataclass(frozen=True)
class Reservoir:
    """A basin with upright walls, and the pump and pipe that fill it. Depths are above its floor."""

    name: str
    area_m2: float
    floor_elevation_m: float
    min_depth_m: float
    max_depth_m: float
    initial_depth_m: float
    intake_level_m: float
    max_flow_ls: float
    efficiency: float = 0.75
    speed: Literal["fixed", "variable"] = "variable"
    pipe_length_m: float = 0.0
    pipe_inner_mm: float = 0.0
    pipe_roughness_mm: float = 0.1
    start_depth_m: float | None = None
    stop_depth_m: float | None = None
    demand_share_pct: float | None = None
    stated: frozenset[str] = frozenset()  # the columns that were filled in

    @property
    def switch_depths_m(self) -> tuple[float, float]:
        """Where the level rule starts and stops the pump."""
        stop_m = self.max_depth_m if self.stop_depth_m is None else self.stop_depth_m
        if self.start_depth_m is None:
            return self.min_depth_m + (stop_m - self.min_depth_m) / 4, stop_m
        return self.start_depth_m, stop_m


@dataclass(frozen=True, eq=False)
class HourlySeries:
    """One reservoir's values from the first hour of the plan; None for a column that is empty."""

    hours: int
    demand_ls: Floats | None = None
    intake_level_m: Floats | None = None
    price_per_kwh: Floats | None = None


@dataclass(frozen=True, eq=False)
class PumpingInputs:
    tariff: Tariff | None = None
    reservoirs: tuple[Reservoir, ...] = ()
    series: tuple[HourlySeries | None, ...] = ()  # by reservoir
