import shutil

import numpy as np
import pandas as pd
import pytest
import refet
from hypothesis import given
from hypothesis import strategies as st

from masspres.agronomy.climate import climate_of, effective_rain_mm, monthly_climate
from masspres.agronomy.eto import Basis, reference_et
from masspres.errors import NotAssessed
from masspres.scheme.crops import DemandSettings, Weather
from tests.support import shared

BRUSSELS = DemandSettings(latitude_deg=50.8, elevation_m=100, wind_height_m=10)
EXAMPLE_18 = {"tmax_c": 21.5, "tmin_c": 12.3, "vapour_kpa": 1.409, "radiation_mj_m2": 22.07, "wind_ms": 2.778}


def one_day(settings=BRUSSELS, date="2023-07-06", **values):
    columns = {name: np.array([value], float) for name, value in values.items() if value is not None}
    return reference_et(Weather("w", np.array([date], "datetime64[D]"), False, False, columns), settings)


@pytest.mark.parametrize(
    "instead",
    [
        {},
        {"vapour_kpa": None, "rh_max_pct": 84, "rh_min_pct": 63},
        {"radiation_mj_m2": None, "sunshine_h": 9.25},
    ],
)
def test_fao56_example_18(instead):
    assert one_day(**EXAMPLE_18 | instead).mm_day[0] == pytest.approx(3.88, abs=0.005)


def test_maricopa_within_a_hundredth_on_every_day(farm):
    source = shared("weather/maricopa_2003_2020.csv")
    shutil.copy(source, farm.path / "weather.csv")
    scheme = farm.load(latitude_deg=33.069, elevation_m=361, wind_height_m=3, eto_method="penman-monteith")
    climate = climate_of(scheme)
    assert len(climate.days) == 6575 and not climate.basis[Basis.GIVEN].any()
    assert np.abs(climate.eto_mm - pd.read_csv(source)["ETref"]).max() <= 0.01


@given(st.floats(-55, 55), st.floats(0, 3000), st.floats(5, 28), st.floats(2, 18), st.floats(0.3, 6))
def test_agrees_with_the_asce_short_reference(latitude, elevation, tmin, spread, wind):
    ea = 0.5 * np.exp(17.27 * tmin / (tmin + 237.3))
    settings = DemandSettings(latitude_deg=latitude, elevation_m=elevation)
    ours = one_day(
        settings,
        "2023-03-21",
        tmax_c=tmin + spread,
        tmin_c=tmin,
        vapour_kpa=ea,
        radiation_mj_m2=14,
        wind_ms=wind,
    )
    theirs = refet.Daily(
        tmin=tmin, tmax=tmin + spread, ea=ea, rs=14, uz=wind, zw=2, elev=elevation, lat=latitude, doy=80
    )
    assert ours.mm_day[0] == pytest.approx(theirs.eto()[0], abs=0.01)


def test_missing_data_takes_the_estimates_of_fao56():
    bare = one_day(tmax_c=21.5, tmin_c=12.3)
    # Ra is 41.09 MJ in example 18; 2 m/s at 2 m is 2.674 m/s at 10 m.
    full = one_day(
        tmax_c=21.5, tmin_c=12.3, tdew_c=12.3, radiation_mj_m2=0.16 * 9.2**0.5 * 41.09, wind_ms=2.674
    )
    assert bare.mm_day == pytest.approx(full.mm_day, abs=0.002)
    estimates = (Basis.NO_RADIATION, Basis.NO_HUMIDITY, Basis.NO_WIND)
    assert all(bare.basis[key][0] and not full.basis[key][0] for key in estimates)


def test_hargreaves():
    found = one_day(DemandSettings(latitude_deg=50.8, eto_method="hargreaves"), **EXAMPLE_18)
    assert found.mm_day[0] == pytest.approx(0.0023 * (16.9 + 17.8) * 9.2**0.5 * 0.408 * 41.09, abs=0.002)


def test_polar_night_has_an_answer():
    found = one_day(
        DemandSettings(latitude_deg=80, elevation_m=0), "2023-12-21", tmax_c=-10, tmin_c=-20, sunshine_h=0
    )
    assert 0 <= found.mm_day[0] < 0.5


def test_the_station_must_be_placed():
    with pytest.raises(NotAssessed, match="latitude_deg and elevation_m"):
        one_day(DemandSettings(), **EXAMPLE_18)


def test_climwat_export_and_its_own_eto(farm):
    for suffix in ("pen", "cli"):
        shutil.copy(shared(f"weather/CLIMWAT_example.{suffix}"), farm.path)
    eto, rain, effective = np.loadtxt(shared("weather/CLIMWAT_example.cli"), skiprows=1).T
    months = monthly_climate(farm.load())
    assert months["rain_mm"].to_numpy() == pytest.approx(rain)
    assert months["effective_rain_mm"].to_numpy() == pytest.approx(effective, abs=0.006)
    assert months["eto_mm"].to_numpy() == pytest.approx(
        eto * pd.date_range("2001", periods=12, freq="MS").days_in_month
    )
    # A known difference, stated in the docs: from the export's other columns, FAO-56 gives up to 0.2 mm more.
    scheme = farm.load(eto_method="penman-monteith")
    excess_mm = reference_et(scheme.crops.weather, scheme.settings.demand).mm_day - eto
    assert excess_mm.min() > 0 and excess_mm.max() < 0.2


def test_fao56_example_17_monthly_means(farm):
    farm.write(
        weather="month,tmax_c,tmin_c,vapour_kpa,wind_ms,sunshine_h\nMarch,33.8,24.6,,,\nApril,34.8,25.6,2.85,2,8.5\n"
    )
    found = reference_et(farm.load().crops.weather, DemandSettings(latitude_deg=13.73, elevation_m=2))
    assert found.mm_day[1] == pytest.approx(5.72, abs=0.005)


def test_fao56_example_20_temperatures_alone():
    found = one_day(
        DemandSettings(latitude_deg=45.72, elevation_m=200), "2023-07-15", tmax_c=26.6, tmin_c=14.8
    )
    assert found.mm_day[0] == pytest.approx(4.56, abs=0.005)


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("fixed", [8, 40, 80, 240]),
        ("dependable", [0, 20, 56, 216]),
        ("empirical", [0, 20, 55, 195]),
        ("usda", [9.84, 46, 84, 155]),
    ],
)
def test_effective_rain(method, expected):
    found = effective_rain_mm(np.array([10.0, 50, 100, 300]), DemandSettings(effective_rain=method))
    assert found == pytest.approx(expected)
