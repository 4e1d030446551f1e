"""Which days of the weather record the season covers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from masspres.agronomy.climate import Climate
from masspres.errors import NotAssessed
from masspres.scheme.base import Flags, Ints
from masspres.scheme.crops import TYPICAL_YEAR, CropField, DemandSettings


@dataclass(frozen=True, eq=False)
class Calendar:
    """One irrigation year, from the first day with a crop in the ground to the last.

    The cropping pattern repeats: a crop that is still growing at the end of the year is also there,
    from the planting before, at its start.
    """

    climate: Climate
    age: Ints  # [field] days since planting, on the first day
    year_days: int


def _year_of(fields: Sequence[CropField], year: int, month: int) -> tuple[np.ndarray, Ints]:
    """The days of the twelve months from this one, and each field's age on the first."""
    first = np.datetime64(f"{year:04d}-{month:02d}")
    days = np.arange(first.astype("datetime64[D]"), (first + 12).astype("datetime64[D]"))
    months, day = np.array([field.planting for field in fields]).T
    planted = (first + (months - month) % 12).astype("datetime64[D]") + (day - 1)
    return days, (days[0] - planted).astype(np.int64) % len(days)


def _cropped(fields: Sequence[CropField], age: Ints, year_days: int) -> Flags:
    """[kind of planting, day]"""
    kinds = np.unique(np.c_[age, [field.crop.days for field in fields]], axis=0)
    return (kinds[:, :1] + np.arange(year_days)) % year_days < kinds[:, 1:]


def _quietest_month(fields: Sequence[CropField]) -> int:
    """The first month that begins with the least area carried over from the month before."""
    area_ha, length = np.array([(field.area_ha, field.crop.days) for field in fields]).T
    ages = [_year_of(fields, TYPICAL_YEAR, month)[1] for month in range(1, 13)]
    return 1 + int(np.argmin([area_ha[(age > 0) & (age < length)].sum() for age in ages]))


def season_calendar(fields: Sequence[CropField], climate: Climate, settings: DemandSettings) -> Calendar:
    """Without a stated year: that of the planting dates if the weather covers it, else the latest covered."""
    month = settings.start_month or _quietest_month(fields)
    first, last = (climate.days[[0, -1]].astype("datetime64[Y]").astype(int) + 1970).tolist()
    dated = [f.planting_year - (f.planting[0] < month) for f in fields if f.planting_year]
    years = [*sorted(dated)[:1], *range(last, first - 2, -1)]
    if climate.typical or settings.year:
        years = [TYPICAL_YEAR if climate.typical else settings.year]
    known, lacking = climate.days[climate.known], []
    for year in years:
        days, age = _year_of(fields, year, month)
        cropped = _cropped(fields, age, len(days)).any(axis=0)
        start, end = np.flatnonzero(cropped)[[0, -1]]
        missing = np.setdiff1d(days[start : end + 1], known)
        if not len(missing):
            return Calendar(climate.between(days[start], days[end]), (age + start) % len(days), len(days))
        lacking.append((len(missing), str(missing[0]), days[start], days[end]))
    count, first_missing, start_day, end_day = min(lacking)
    raise NotAssessed(
        f"weather for the whole season, {start_day} to {end_day} (ETo or rain is lacking on {count} of its days, "
        f"the first being {first_missing}; [demand] max_gap_days fills short gaps)"
    )
