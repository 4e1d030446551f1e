"""Crop demand over the season, which steps 6 to 8 share and which can set the operating point."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from masspres.agronomy.balance import Balance, Supplies, share_outlets, water_balance
from masspres.agronomy.calendar import season_calendar
from masspres.agronomy.climate import Climate, climate_of
from masspres.agronomy.hydrograph import RecordedPeak, moving_means, openings, peak_period, recorded_peak
from masspres.agronomy.library import find_soil
from masspres.errors import NotAssessed
from masspres.hydraulics.statistics import not_exceeded
from masspres.scheme.base import Floats, Ints
from masspres.scheme.configurations import Configurations
from masspres.scheme.crops import CropField, Dates, DemandSettings
from masspres.scheme.network import Network
from masspres.steps.appraisal import Appraisal


@dataclass(frozen=True, eq=False)
class Season:
    """Whole days from midnight, in equal steps. Volumes are gross, at the hydrant."""

    network: Network
    settings: DemandSettings
    fields: tuple[CropField, ...]
    climate: Climate
    supplies: Supplies
    balance: Balance
    configurations: Configurations  # one to each step in which a hydrant is open
    steps: Ints  # [configuration] its step

    @property
    def days(self) -> Dates:
        return self.climate.days

    @property
    def typical(self) -> bool:
        """The weather is means over many years, so the year of the dates means nothing."""
        return self.climate.typical

    @property
    def step_min(self) -> int:
        return self.settings.step_min

    @cached_property
    def times(self) -> Dates:
        """[step]"""
        minutes = np.arange(0, 1440 * len(self.days), self.step_min)
        return self.days[0] + minutes.astype("timedelta64[m]")

    @cached_property
    def hydrograph_ls(self) -> Floats:
        """[step] the nominal upstream discharge."""
        return np.bincount(self.steps, self.configurations.total_ls, len(self.times)).astype(float)

    @cached_property
    def field_area_ha(self) -> Floats:
        return np.array([field.area_ha for field in self.fields])

    @cached_property
    def field_hydrant(self) -> Ints:
        return self.supplies.hydrant[self.supplies.of_field]

    @cached_property
    def m3_per_net_mm(self) -> Floats:
        """[field] the volume at the hydrant that puts 1 mm into the root zone."""
        return 10 * self.field_area_ha / self.balance.efficiency

    def by_hydrant(self, by_field: Floats) -> Floats:
        """Sums along the last axis."""
        return _sums(by_field, self.field_hydrant, len(self.network.hydrants))

    @cached_property
    def daily_m3(self) -> Floats:
        """[day] scheduled."""
        return self.balance.net_irrigation_mm @ self.m3_per_net_mm

    @cached_property
    def peak(self) -> slice:
        """The days of the peak period."""
        return peak_period(self.daily_m3, self.settings.peak_days)

    @property
    def in_peak(self) -> Ints:
        """The configurations of the peak period."""
        day = self.steps * self.step_min // 1440
        return np.flatnonzero((day >= self.peak.start) & (day < self.peak.stop))

    @property
    def peak_discharge_ls(self) -> float:
        """What the peak period does not exceed for `set_point_pct` of its time with flow."""
        chosen = self.in_peak if len(self.in_peak) else slice(None)
        return float(not_exceeded(self.configurations.total_ls[chosen], self.settings.set_point_pct))

    @cached_property
    def field_volume_m3(self) -> Floats:
        return self.balance.net_irrigation_mm.sum(axis=0) * self.m3_per_net_mm

    @cached_property
    def field_need_m3(self) -> Floats:
        """What was scheduled, and the evapotranspiration that stress took away."""
        return (
            self.field_volume_m3
            + (self.balance.etc_mm - self.balance.eta_mm).sum(axis=0) * self.m3_per_net_mm
        )

    @cached_property
    def volume_m3(self) -> Floats:
        """[hydrant] scheduled."""
        return self.by_hydrant(self.field_volume_m3)

    @cached_property
    def need_m3(self) -> Floats:
        """[hydrant]"""
        return self.by_hydrant(self.field_need_m3)

    @cached_property
    def peak_need_m3_day(self) -> Floats:
        """[hydrant] its own highest mean of ETc less effective rain, over a run of `peak_days`."""
        daily_m3 = self.by_hydrant((self.balance.etc_mm - self.balance.rain_mm) * self.m3_per_net_mm)
        return np.maximum(moving_means(daily_m3, self.settings.peak_days).max(axis=0), 0)

    @cached_property
    def area_ha(self) -> Floats:
        """[hydrant] the network's area; where it gives none, the most that is under crops at one time."""
        cropped_ha = self.by_hydrant((self.balance.readily_available_mm > 0) * self.field_area_ha).max(axis=0)
        stated_ha = np.array([node.area_ha or 0 for node in self.network.hydrants])
        return np.where(stated_ha > 0, stated_ha, cropped_ha)


def _sums(values: Floats, group: Ints, count: int) -> Floats:
    sums = np.zeros((count, *values.shape[:-1]))
    np.add.at(sums, group, values.T)
    return sums.T


def season(appraisal: Appraisal) -> Season:
    scheme = appraisal.scheme
    needs: list[str] = []
    network, settings, seed = scheme.need_network(), scheme.settings.demand, scheme.settings.operation.seed
    try:
        climate = climate_of(scheme)
    except NotAssessed as missing:
        needs += missing.needs
    # An option may have taken a hydrant away.
    fields = (
        tuple(f for f in scheme.crops.fields if f.hydrant in network.hydrant_index) if scheme.crops else ()
    )
    soil = find_soil(settings.soil, scheme.crops.soils if scheme.crops else ())
    needs += ["the fields and their crops (fields.csv)"] * (not fields)
    needs += [f'the soil "{settings.soil}" (soils.csv)'] * (soil is None)
    if needs or soil is None:
        raise NotAssessed(*needs)
    calendar = season_calendar(fields, climate, settings)
    supplies = share_outlets(fields, network, settings)
    balance = water_balance(fields, soil, calendar, supplies, settings, seed)
    gross_m3 = balance.net_irrigation_mm * [10 * field.area_ha for field in fields] / balance.efficiency
    run_h = _sums(gross_m3, supplies.of_field, len(supplies.hours)) / (3.6 * supplies.discharge_ls)
    configurations, steps = openings(run_h, supplies, settings, seed)
    if not len(steps):
        raise NotAssessed(
            "a season with some irrigation (rain and the soil meet the whole need of these crops)"
        )
    return Season(network, settings, fields, calendar.climate, supplies, balance, configurations, steps)


def recorded(appraisal: Appraisal) -> RecordedPeak:
    crops = appraisal.scheme.crops
    if crops is None or crops.recording is None:
        raise NotAssessed("a recorded hydrograph (hydrograph.csv)")
    return recorded_peak(crops.recording, appraisal.scheme.settings.demand)


def set_point_basis(appraisal: Appraisal) -> str:
    """The [demand] set_point that is in force, with "auto" resolved."""
    scheme, choice = appraisal.scheme, appraisal.scheme.settings.demand.set_point
    if scheme.configurations is not None:
        return "stated"
    if choice != "auto":
        return choice
    if scheme.settings.operation.discharge_ls is not None or scheme.crops is None:
        return "stated"
    return "recorded" if scheme.crops.recording else "peak-period" if scheme.crops.fields else "stated"


def demand_set_point(appraisal: Appraisal) -> Configurations | float | None:
    """What the [demand] table makes steps 2 to 4 run on: configurations, a discharge in l/s, or nothing."""
    basis = set_point_basis(appraisal)
    if basis == "stated":
        return None
    if basis == "recorded":
        network = appraisal.scheme.need_network()
        return float(np.clip(appraisal.get(recorded).set_point_ls, network.outlet_ls.min(), network.total_ls))
    found = appraisal.get(season)
    whole = basis == "season" or not len(found.in_peak)
    return found.configurations if whole else found.configurations.take(found.in_peak)
