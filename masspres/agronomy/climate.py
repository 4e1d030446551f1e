"""From weather records to daily ETo and rain, with an account of every gap."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from masspres.agronomy.eto import Basis, reference_et
from masspres.errors import NotAssessed
from masspres.scheme.base import Flags, Floats
from masspres.scheme.crops import Dates, DemandSettings, Weather
from masspres.scheme.scheme import Scheme


@dataclass(frozen=True, eq=False)
class Climate:
    """Consecutive days. ETo and rain are NaN in a gap that is too long to fill."""

    days: Dates
    eto_mm: Floats
    rain_mm: Floats
    effective_rain_mm: Floats
    basis: dict[Basis, Flags]
    eto_filled: Flags
    rain_filled: Flags
    monthly: bool
    typical: bool

    @property
    def known(self) -> Flags:
        return np.isfinite(self.eto_mm + self.rain_mm)

    def between(self, first: np.datetime64, last: np.datetime64) -> Climate:
        inside = (self.days >= first) & (self.days <= last)
        return Climate(
            self.days[inside],
            self.eto_mm[inside],
            self.rain_mm[inside],
            self.effective_rain_mm[inside],
            {basis: flags[inside] for basis, flags in self.basis.items()},
            self.eto_filled[inside],
            self.rain_filled[inside],
            self.monthly,
            self.typical,
        )


def effective_rain_mm(rain_mm: Floats, settings: DemandSettings) -> Floats:
    """The effective part of monthly totals, by the four methods of CROPWAT.

    >>> effective_rain_mm(np.array([100.0, 300.0]), DemandSettings()).tolist()
    [84.0, 155.0]
    """
    match settings.effective_rain:
        case "fixed":
            found = rain_mm * settings.effective_rain_pct / 100
        case "dependable":
            found = np.where(rain_mm <= 70, 0.6 * rain_mm - 10, 0.8 * rain_mm - 24)
        case "empirical":
            found = np.where(
                rain_mm <= settings.rain_threshold_mm,
                settings.rain_low_slope * rain_mm + settings.rain_low_offset_mm,
                settings.rain_high_slope * rain_mm + settings.rain_high_offset_mm,
            )
        case "usda":
            found = np.where(rain_mm <= 250, rain_mm * (125 - 0.2 * rain_mm) / 125, 125 + 0.1 * rain_mm)
    return np.clip(found, 0, rain_mm)


def climate_of(scheme: Scheme) -> Climate:
    if scheme.crops is None or scheme.crops.weather is None:
        raise NotAssessed("the weather (weather.csv, or a CLIMWAT export)")
    return daily_climate(scheme.crops.weather, scheme.settings.demand)


def daily_climate(weather: Weather, settings: DemandSettings) -> Climate:
    """Monthly means of a typical year are laid out twice, so that a season can cross the new year."""
    eto = reference_et(weather, settings)
    rain_mm = weather.column("rain_mm")
    if np.isnan(rain_mm).all():
        raise NotAssessed(f"the rain (rain_mm in {weather.file}; write 0 where none falls)")
    unit = "datetime64[M]" if weather.monthly else "datetime64[D]"
    starts, records = weather.dates.astype(unit), np.arange(len(weather.dates))
    if weather.typical:
        starts, records = np.r_[starts, starts + 12], np.r_[records, records]
    days = np.arange(starts[0].astype("datetime64[D]"), (starts[-1] + 1).astype("datetime64[D]"))
    position = np.searchsorted(starts, days.astype(unit))
    there, record = starts[position] == days.astype(unit), records[position]
    eto_mm, rain_mm = (np.where(there, values[record], np.nan) for values in (eto.mm_day, rain_mm))

    month = (days.astype("datetime64[M]") - days[0].astype("datetime64[M]")).astype(np.int64)
    if weather.monthly:
        eto_mm, rain_mm = _smoothed(eto_mm, month), rain_mm / np.bincount(month)[month]
    eto_filled, rain_filled = (
        _short_gaps(v, 0 if weather.monthly else settings.max_gap_days) for v in (eto_mm, rain_mm)
    )
    if eto_filled.any():
        known = np.flatnonzero(np.isfinite(eto_mm))
        eto_mm[eto_filled] = np.interp(np.flatnonzero(eto_filled), known, eto_mm[known])
    rain_mm[rain_filled] = 0.0
    eto_mm *= 1 + settings.eto_change_pct / 100
    rain_mm *= 1 + settings.rain_change_pct / 100
    total_mm = np.bincount(month, np.nan_to_num(rain_mm)).astype(float)
    share = effective_rain_mm(total_mm, settings) / np.maximum(total_mm, 1e-12)
    basis = {key: there & flags[record] for key, flags in eto.basis.items()}
    return Climate(
        days,
        eto_mm,
        rain_mm,
        rain_mm * share[month],
        basis,
        eto_filled,
        rain_filled,
        weather.monthly,
        weather.typical,
    )


def _smoothed(stepped: Floats, month: np.ndarray) -> Floats:
    """A line through the middles of the months, scaled so that each month keeps its total."""
    length = np.bincount(month)
    mean, middle = np.bincount(month, stepped) / length, np.cumsum(length) - (length + 1) / 2
    known = np.isfinite(mean)
    line = np.interp(np.arange(len(month)), middle[known], mean[known])
    return line * (mean * length / np.maximum(np.bincount(month, line), 1e-12))[month]


def _short_gaps(values: Floats, longest: int) -> Flags:
    missing = np.isnan(values)
    run = np.cumsum(~missing)
    return missing & (np.bincount(run, missing)[run] <= longest) & ~missing.all()


def monthly_climate(scheme: Scheme, year: int | None = None, start_month: int = 1) -> pd.DataFrame:
    """Totals of `eto_mm`, `rain_mm` and `effective_rain_mm`, indexed by month from 1 to 12.

    They are those of the twelve months from `start_month` of `year`; without a year, the means over
    the whole months on record. Raises NotAssessed if a month is lacking.
    """
    climate = climate_of(scheme)
    columns = {name: getattr(climate, name) for name in ("eto_mm", "rain_mm", "effective_rain_mm")}
    grouped = pd.DataFrame(columns, pd.DatetimeIndex(climate.days))[climate.known].resample("MS")
    totals = grouped.sum()
    totals = totals[grouped.size() == pd.DatetimeIndex(totals.index).days_in_month]
    months = pd.DatetimeIndex(totals.index)
    if year is not None and not climate.typical:
        since = (months.year - year) * 12 + months.month - start_month
        totals, months = totals[(since >= 0) & (since < 12)], months[(since >= 0) & (since < 12)]
    means = totals.groupby(months.month.rename("month")).mean()
    if len(means) < 12:
        raise NotAssessed(
            f"weather for twelve whole months{f' from {year}' if year else ''} (it has {len(means)})"
        )
    return means
