"""The energy that pumping into the network takes in a year, and its bill. Steps 6, 8 and 9 share it."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
import pandas as pd

from masspres.design.pumps import Running, power_kw, run_station
from masspres.design.units import hydrant_weight
from masspres.errors import NotAssessed
from masspres.hydraulics.station import source_head_m
from masspres.scheme.base import Floats
from masspres.scheme.configurations import Configurations
from masspres.scheme.pumping import Tariff, Times
from masspres.scheme.scheme import Scheme
from masspres.scheme.station import StationPump, StationSettings
from masspres.steps.appraisal import Appraisal
from masspres.steps.season import season
from masspres.steps.season_flow import season_flow
from masspres.steps.set_point import demand, set_point

SEASON_DAYS = 120  # a shorter record is not taken for the whole year's demand
_LONGEST_GAP = 4
NEEDS_PUMPS = "a pumped source ([station], or [energy] suction_level_m in scheme.toml)"
NEEDS_PRICE = "the price of energy ([energy] price_per_kwh in scheme.toml, or energy_tariff.csv)"


class DutyOrigin(StrEnum):
    SIMULATED = "simulated"
    RECORDED = "recorded"
    SET_POINT = "set point"


@dataclass(frozen=True, eq=False)
class Duty:
    """The upstream discharge through a year. Without `times` it is not known when the water is drawn."""

    origin: DutyOrigin
    discharge_ls: Floats
    hours: Floats
    times: Times | None = None
    set_point_ls: float | None = None

    @property
    def volume_m3(self) -> float:
        return 3.6 * float(self.discharge_ls @ self.hours)


@dataclass(frozen=True, eq=False)
class Energy:
    """A year's use. Costs are None, or NaN in `periods`, where no price is given."""

    volume_m3: float
    kwh: float
    peak_kw: float
    cost: float | None  # with the power charge
    power_charge: float
    periods: pd.DataFrame  # period, hours, volume_m3, energy_kwh, cost

    @property
    def kwh_per_m3(self) -> float:
        return self.kwh / self.volume_m3 if self.volume_m3 else 0.0


def is_pumped(scheme: Scheme) -> bool:
    return scheme.settings.station is not None or scheme.settings.energy.suction_level_m is not None


def efficiency(scheme: Scheme) -> float:
    """That of the station where it states one, and else that of [energy]."""
    station = scheme.settings.station
    stated = station is not None and "efficiency" in station.model_fields_set
    return station.efficiency if station and stated else scheme.settings.energy.efficiency


def tariff_of(scheme: Scheme) -> Tariff:
    """The tariff with the common price filled in; all its prices are NaN where none is given."""
    tariff = (scheme.pumping and scheme.pumping.tariff) or Tariff.flat()
    common = scheme.settings.energy.price_per_kwh
    if common is None:
        return tariff
    return Tariff(tariff.periods, tariff.period, np.nan_to_num(tariff.price_per_kwh, nan=common))


def hydrograph(appraisal: Appraisal) -> Duty | None:
    """The simulated season, or else the recorded hydrograph, if any water flows in it."""
    with suppress(NotAssessed):
        found = appraisal.get(season)
        if found.hydrograph_ls.any():
            hours = np.full(len(found.times), found.step_min / 60)
            return Duty(DutyOrigin.SIMULATED, found.hydrograph_ls, hours, found.times)
    recording = appraisal.scheme.crops and appraisal.scheme.crops.recording
    if not recording or len(recording.times) < 2 or not recording.discharge_ls.any():
        return None
    # A reading holds until the next, but a gap in the record counts for nothing.
    gaps_h = np.diff(recording.times) / np.timedelta64(1, "h")
    usual_h = np.median(gaps_h)
    hours = np.r_[np.where(gaps_h > _LONGEST_GAP * usual_h, usual_h, gaps_h), usual_h]
    return Duty(DutyOrigin.RECORDED, recording.discharge_ls, hours, recording.times)


def _as_drawn(appraisal: Appraisal, nominal: Duty) -> Duty:
    """Where discharge depends on pressure, the simulated season with what the hydrants really draw."""
    with suppress(NotAssessed):
        if nominal.origin is DutyOrigin.SIMULATED and appraisal.scheme.pressure_driven:
            flow = appraisal.get(season_flow)
            hours = np.full(len(flow.steps), flow.hours_each)
            return Duty(nominal.origin, flow.discharge_ls, hours, flow.season.times[flow.steps])
    return nominal


def _at_set_point(appraisal: Appraisal) -> tuple[Floats, Floats]:
    """The upstream discharges at the set point, and the share of the time for each."""
    if appraisal.scheme.pressure_driven:
        found = appraisal.get(set_point).survey
        drawn_ls, weight = found.discharge_ls, found.weight
    elif isinstance(wanted := appraisal.get(demand), Configurations):
        drawn_ls, weight = wanted.total_ls, wanted.weight
    else:
        drawn_ls, weight = np.array([wanted], dtype=float), None
    flow_ls, where = np.unique(drawn_ls.round(3), return_inverse=True)
    count = np.bincount(where, weight).astype(float)
    return flow_ls, count / count.sum()


def _years_recorded(times: Times) -> Floats:
    """For each reading, in how many years its day of the calendar was recorded."""
    days, of_reading = np.unique(times.astype("datetime64[D]"), return_inverse=True)
    months = days.astype("datetime64[M]")
    calendar_day = 31 * (months.astype(np.int64) % 12) + (days - months).astype(np.int64)
    return np.bincount(calendar_day)[calendar_day][of_reading].astype(float)


def _year(appraisal: Appraisal) -> Duty:
    settings, found = appraisal.scheme.settings.energy, appraisal.get(hydrograph)
    if found and not settings.hours_per_year:
        found = _as_drawn(appraisal, found)
        if settings.annual_volume_m3 and found.volume_m3:
            return replace(found, hours=found.hours * settings.annual_volume_m3 / found.volume_m3)
        if found.origin is DutyOrigin.SIMULATED:
            return found
        if found.times is not None and found.hours.sum() >= 24 * SEASON_DAYS:
            return replace(found, hours=found.hours / _years_recorded(found.times))
    if not (settings.hours_per_year or settings.annual_volume_m3):
        raise NotAssessed(
            f"the year's demand (a season of crops, a hydrograph recorded for {SEASON_DAYS} days or more, "
            "or [energy] hours_per_year or annual_volume_m3 in scheme.toml)"
        )
    flow_ls, share = _at_set_point(appraisal)
    hours = settings.hours_per_year or (settings.annual_volume_m3 or 0) / (3.6 * (flow_ls @ share or np.inf))
    return Duty(DutyOrigin.SET_POINT, flow_ls, hours * share)


def yearly_duty(appraisal: Appraisal) -> Duty:
    """The hydrograph, scaled to a stated volume; without one, or with stated hours, the set point."""
    duty = _year(appraisal)
    if not duty.volume_m3:
        raise NotAssessed("a source high enough for the hydrants to draw water")
    with suppress(NotAssessed):
        flow_ls, share = _at_set_point(appraisal)
        return replace(duty, set_point_ls=float(flow_ls @ share))
    return duty


def station_of(scheme: Scheme, duty: Duty) -> StationSettings:
    """The scheme's station, or equal pumps whose best points together give their rating at the source's head."""
    settings, energy = scheme.settings, scheme.settings.energy
    if settings.station:
        return settings.station.model_copy(update={"efficiency": efficiency(scheme)})
    if energy.suction_level_m is None:
        raise NotAssessed(NEEDS_PUMPS)
    lift_m = max(float(source_head_m(settings, 0.0)) - energy.suction_level_m, 1e-6)
    each_ls = (energy.discharge_ls or float(duty.discharge_ls.max())) / energy.pumps
    return StationSettings(
        suction_level_m=energy.suction_level_m,
        speed=energy.speed,
        efficiency=energy.efficiency,
        pumps=(StationPump(count=energy.pumps, discharge_ls=(each_ls,), head_m=(lift_m,)),),
    )


def held_level_m(scheme: Scheme, duty: Duty) -> float:
    """The elevation that the station is there to hold.

    It is the stated one, the top of a control curve, or what fixed-speed pumps give at the set point
    (failing that, at the discharge at which the average cubic metre is drawn).
    """
    settings = scheme.settings
    if settings.source.head_m is not None:
        return settings.source.head_m
    if settings.station and settings.station.control_head_m:
        return float(source_head_m(settings, duty.discharge_ls).max())
    usual_ls = duty.set_point_ls or np.average(duty.discharge_ls, weights=duty.discharge_ls * duty.hours)
    return float(source_head_m(settings, usual_ls))


def run_pumps(scheme: Scheme, duty: Duty, flow_ls: Floats, level_m: Floats | float, drive: bool) -> Running:
    """The station at each discharge, asked for this piezometric elevation."""
    station = station_of(scheme, duty)
    wanted_m = np.broadcast_to(level_m - station.suction_level_m, flow_ls.shape)
    return run_station(station, flow_ls, wanted_m, scheme.settings.energy.drive_efficiency if drive else None)


def bill(scheme: Scheme, duty: Duty, drawn_kw: Floats) -> Energy:
    """The energy and cost of a power for each step of the duty. An undated duty is spread over all hours."""
    tariff = tariff_of(scheme)
    amounts = duty.hours * np.array([duty.discharge_ls > 0, 3.6 * duty.discharge_ls, drawn_kw])
    if duty.times is None:
        period, price = tariff.period.ravel(), tariff.price_per_kwh.ravel()
        amounts = np.repeat(amounts.sum(axis=1, keepdims=True) / len(period), len(period), axis=1)
    else:
        slots = tariff.slots(duty.times)
        period, price = tariff.period[slots], tariff.price_per_kwh[slots]
    hours, volume_m3, kwh, cost = (
        np.bincount(period, values, len(tariff.periods)) for values in (*amounts, amounts[2] * price)
    )
    periods = pd.DataFrame(
        {"period": tariff.periods, "hours": hours, "volume_m3": volume_m3, "energy_kwh": kwh, "cost": cost}
    )
    peak_kw = float(drawn_kw[np.argmax(np.abs(drawn_kw))])
    charge = peak_kw * scheme.settings.energy.power_charge_per_kw
    total = float(cost.sum()) + charge if kwh.any() else 0.0
    return Energy(
        float(volume_m3.sum()), float(kwh.sum()), peak_kw, None if np.isnan(total) else total, charge, periods
    )


def annual_energy(appraisal: Appraisal, changed: Scheme | None = None) -> Energy:
    """The main station as it is run, under the appraisal's demand. A gravity source draws nothing.

    `changed` is the scheme with another source head or station.
    """
    scheme, duty = changed or appraisal.scheme, appraisal.get(yearly_duty)
    if not is_pumped(scheme):
        return bill(scheme, duty, np.zeros(len(duty.hours)))
    flow_ls, where = np.unique(duty.discharge_ls, return_inverse=True)
    drive = station_of(scheme, duty).speed == "variable"
    level_m = source_head_m(scheme.settings, flow_ls) if drive else held_level_m(scheme, duty)
    return bill(scheme, duty, run_pumps(scheme, duty, flow_ls, level_m, drive).power_kw[where])


def lift_energy(appraisal: Appraisal, head_m: float, hydrants: Sequence[int] | None = None) -> Energy:
    """A new pump that adds a head at its best efficiency, to all the water or to that of some hydrants.

    Hydrants share the water by area, or by nominal discharge where an area is missing.
    """
    scheme, duty = appraisal.scheme, appraisal.get(yearly_duty)
    if hydrants is not None:
        weight = hydrant_weight(scheme.need_network())
        share = float(weight[np.unique(np.array(hydrants, dtype=int))].sum() / weight.sum())
        duty = replace(duty, discharge_ls=share * duty.discharge_ls)
    return bill(scheme, duty, power_kw(duty.discharge_ls, head_m, efficiency(scheme)))
