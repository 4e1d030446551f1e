"""Reference evapotranspiration (Allen et al. 1998, FAO-56, chapters 3 and 4)."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from refet import calcs

from masspres.errors import NotAssessed
from masspres.scheme.base import Flags, Floats, Ints
from masspres.scheme.crops import DemandSettings, Weather

DEFAULT_WIND_MS = 2.0


class Basis(StrEnum):
    """How a record's ETo was found, and what had to be estimated for it."""

    GIVEN = "given"
    PENMAN_MONTEITH = "penman-monteith"
    HARGREAVES = "hargreaves"
    NO_RADIATION = "radiation from temperature"
    NO_HUMIDITY = "humidity from temperature"
    NO_WIND = "default wind"


@dataclass(frozen=True, eq=False)
class Eto:
    mm_day: Floats  # NaN where a record does not allow it
    basis: dict[Basis, Flags]


def saturation_kpa(temperature_c: Floats) -> Floats:
    """Equation 11."""
    return calcs.sat_vapor_pressure(temperature_c)


def sun(latitude_deg: float, day_of_year: Ints) -> tuple[Floats, Floats]:
    """Extraterrestrial radiation [MJ/m²/day] and daylight [h]: equations 21 and 34.

    >>> [round(float(value[0]), 1) for value in sun(-20, np.array([246]))]  # examples 8 and 9
    [32.2, 11.7]
    """
    latitude, angle = np.radians(latitude_deg), 2 * np.pi * day_of_year / 365
    declination = 0.409 * np.sin(angle - 1.39)
    sunset = calcs.sunset_hour_angle(latitude, declination)
    path = sunset * np.sin(latitude) * np.sin(declination)
    path += np.cos(latitude) * np.cos(declination) * np.sin(sunset)
    return 24 * 60 / np.pi * 0.0820 * (1 + 0.033 * np.cos(angle)) * path, 24 / np.pi * sunset


def hargreaves(tmax_c: Floats, tmin_c: Floats, extraterrestrial_mj: Floats) -> Floats:
    """[mm/day] Equation 52."""
    mean_c = (tmax_c + tmin_c) / 2
    return np.maximum(0.0023 * (mean_c + 17.8) * np.sqrt(tmax_c - tmin_c) * 0.408 * extraterrestrial_mj, 0)


def penman_monteith(
    tmax_c: Floats,
    tmin_c: Floats,
    vapour_kpa: Floats,
    radiation_mj: Floats,
    wind2_ms: Floats,
    extraterrestrial_mj: Floats,
    elevation_m: float,
    soil_heat_mj: Floats | float = 0.0,
) -> Floats:
    """[mm/day] Equation 6. It is written out since refet's daily form has no soil heat flux for months."""
    mean_c = (tmax_c + tmin_c) / 2
    slope = 4098 * saturation_kpa(mean_c) / (mean_c + 237.3) ** 2
    psychrometric = 0.000665 * calcs.air_pressure(elevation_m)
    deficit_kpa = np.maximum((saturation_kpa(tmax_c) + saturation_kpa(tmin_c)) / 2 - vapour_kpa, 0)
    clear_mj = np.maximum((0.75 + 2e-5 * elevation_m) * extraterrestrial_mj, 1e-9)
    cloudiness = 1.35 * np.clip(radiation_mj / clear_mj, 0.3, 1) - 0.35
    emitted_mj = 4.903e-9 * ((tmax_c + 273.16) ** 4 + (tmin_c + 273.16) ** 4) / 2
    net_mj = 0.77 * radiation_mj - emitted_mj * (0.34 - 0.14 * np.sqrt(vapour_kpa)) * cloudiness
    drying = psychrometric * 900 / (mean_c + 273) * wind2_ms * deficit_kpa
    eto = (0.408 * slope * (net_mj - soil_heat_mj) + drying) / (slope + psychrometric * (1 + 0.34 * wind2_ms))
    return np.maximum(eto, 0)


def day_of_year(weather: Weather) -> Ints:
    """Of each record; the 15th stands for a month."""
    return (weather.dates - weather.dates.astype("datetime64[Y]")).astype(np.int64) + (
        15 if weather.monthly else 1
    )


def station(weather: Weather, settings: DemandSettings) -> tuple[float | None, float | None]:
    """Latitude [°] and elevation [m]; the settings come before the file."""
    return (
        weather.latitude_deg if settings.latitude_deg is None else settings.latitude_deg,
        weather.elevation_m if settings.elevation_m is None else settings.elevation_m,
    )


def reference_et(weather: Weather, settings: DemandSettings) -> Eto:
    """ETo of each record, by the scheme's method and with FAO-56's rules for what is missing."""
    method, tmax_c, tmin_c = settings.eto_method, weather.column("tmax_c"), weather.column("tmin_c")
    given = weather.column("eto_mm_day")
    is_given = np.isfinite(given) & (method in ("auto", "given"))
    computed = ~is_given & np.isfinite(tmax_c + tmin_c) & (method != "given")
    latitude_deg, elevation_m = station(weather, settings)
    unknown = ["latitude_deg"] * (latitude_deg is None)
    unknown += ["elevation_m"] * (elevation_m is None and method != "hargreaves")
    if is_given.any() and (unknown or not computed.any()):
        return Eto(given, {Basis.GIVEN: is_given})
    if not computed.any():
        what = "eto_mm_day" if method == "given" else "tmax_c and tmin_c"
        raise NotAssessed(f"the weather's {what} ({weather.file})")
    if unknown or latitude_deg is None:
        raise NotAssessed(
            f"the place of the weather station ([demand] {' and '.join(unknown)} in scheme.toml)"
        )

    top_mj, daylight_h = sun(latitude_deg, day_of_year(weather))
    if method == "hargreaves":
        return Eto(hargreaves(tmax_c, tmin_c, top_mj), {Basis.HARGREAVES: computed})
    sunny = np.minimum(weather.column("sunshine_h") / np.maximum(daylight_h, 1e-9), 1)
    radiation_mj = _first(weather.column("radiation_mj_m2"), (0.25 + 0.5 * sunny) * top_mj)
    clearness = (0.19 if settings.coastal else 0.16) * np.sqrt(tmax_c - tmin_c)
    vapour_kpa = _vapour_kpa(weather)
    height_m = weather.wind_height_m or settings.wind_height_m
    wind_ms = weather.column("wind_ms") * (1 if height_m == 2 else 4.87 / np.log(67.8 * height_m - 5.42))
    eto = penman_monteith(
        tmax_c,
        tmin_c,
        _first(vapour_kpa, saturation_kpa(tmin_c)),
        _first(radiation_mj, np.minimum(clearness, 0.75 + 2e-5 * (elevation_m or 0)) * top_mj),
        np.nan_to_num(wind_ms, nan=DEFAULT_WIND_MS),
        top_mj,
        elevation_m or 0,
        _soil_heat_mj(weather) if weather.monthly else 0.0,
    )
    basis = {
        Basis.GIVEN: is_given,
        Basis.PENMAN_MONTEITH: computed,
        Basis.NO_RADIATION: computed & np.isnan(radiation_mj),
        Basis.NO_HUMIDITY: computed & np.isnan(vapour_kpa),
        Basis.NO_WIND: computed & np.isnan(wind_ms),
    }
    return Eto(np.where(is_given, given, eto), basis)


def _first(*choices: Floats) -> Floats:
    """For each record, the first of the choices that is not missing."""
    found = choices[0]
    for choice in choices[1:]:
        found = np.where(np.isnan(found), choice, found)
    return found


def _vapour_kpa(weather: Weather) -> Floats:
    """Equations 14 and 17 to 19, in FAO-56's order of preference."""
    warm_kpa, cold_kpa = (saturation_kpa(weather.column(name)) for name in ("tmax_c", "tmin_c"))
    highest, lowest, mean = (weather.column(f"{name}_pct") / 100 for name in ("rh_max", "rh_min", "rh_mean"))
    return _first(
        weather.column("vapour_kpa"),
        saturation_kpa(weather.column("tdew_c")),
        (cold_kpa * highest + warm_kpa * lowest) / 2,
        cold_kpa * highest,
        mean * (warm_kpa + cold_kpa) / 2,
    )


def _soil_heat_mj(weather: Weather) -> Floats:
    """Equations 43 and 44, from the neighbouring months that there are."""
    mean_c = (weather.column("tmax_c") + weather.column("tmin_c")) / 2
    months = weather.dates.astype("datetime64[M]").astype(np.int64)
    period = 12 if weather.typical else 10**9
    known = dict(zip((months % period).tolist(), mean_c, strict=True))
    before, after = (np.array([known.get((m + shift) % period, np.nan) for m in months]) for shift in (-1, 1))
    return np.nan_to_num(_first(0.07 * (after - before), 0.14 * (mean_c - before)))
