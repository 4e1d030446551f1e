import datetime
import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from masspres.agronomy.climate import climate_of, monthly_climate
from masspres.errors import NotAssessed
from masspres.io.dates import When, parse_when, read_dates
from masspres.io.tables import Row
from scripts.sector25_weather import synthetic_weather
from tests.support import ROOT, shared

HEAD = "date,tmax_c,tmin_c,rain_mm,eto_mm\n"
FORMS = (
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y%m%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%y",
    "%d-%b-%y",
    "%B %d, %Y",
    "%a %d %b %Y",
)


@given(st.dates(datetime.date(1961, 1, 1), datetime.date(2058, 1, 1)), st.sampled_from(FORMS))
def test_a_month_of_dates_reads_the_same_in_any_form(first, form):
    dates, rows, faults = [first + datetime.timedelta(n) for n in range(31)], [], []
    for number, date in enumerate(dates):
        rows.append(Row("weather.csv", "", number))
        rows[-1]["date"] = date.strftime(form)
    assert [when.date() for when in read_dates(rows, "date", None, faults)] == dates
    assert not faults


@pytest.mark.parametrize(
    ("cell", "when"),
    [
        ("45031", When(2023, 4, 15, 0)),
        ("15 avril", When(None, 4, 15)),
        ("2023-04", When(2023, 4)),
        ("2023-04-15T18:30:00Z", When(2023, 4, 15, 66_600)),
        ("15 Apr 2023 12:30 AM", When(2023, 4, 15, 1800)),
        ("15 August 6:00", When(None, 8, 15, 21_600)),
        ("24:00", When(seconds=86_400)),
    ],
)
def test_other_ways_to_write_a_time(cell, when):
    assert parse_when(cell) == when


def test_an_ambiguous_order_is_refused_until_it_is_stated(farm):
    farm.write(weather=HEAD + "01/02/2023,20,10,0,3\n02/02/2023,20,10,0,4\n")
    assert 'row 2, column date: "01/02/2023" could have the day or the month first' in farm.faults()
    weather = farm.settings('[demand]\ndate_order = "month-first"').load().crops.weather
    assert weather.dates.astype(str).tolist() == ["2023-01-02", "2023-02-02"]


def test_dates_that_excel_half_converted_are_refused(farm):
    book = openpyxl.Workbook()
    for row in (["date", "eto_mm"], [datetime.datetime(2023, 12, 1), 3], ["13/01/2023", 3]):
        book.active.append(row)
    book.save(farm.path / "weather.xlsx")
    assert "swapped day and month" in farm.faults()


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2023-01-13,20,10,0,4", "row 3: Row 2 has the same date, with other values"),
        ("2023-02-30,20,10,0,3", 'row 3, column date: There is no date "2023-02-30"'),
        ("2023-01-00,20,10,0,3", "row 3, column date: There is no date"),
        ("soon,20,10,0,3", 'row 3, column date: "soon" is not a date'),
        (",20,10,0,3", "row 3, column date: The cell is empty"),
        ("2023-01-14,10,20,0,3", "row 3, column tmin_c: 20 is above tmax_c"),
        ("2023-01-14,95,20,0,3", "row 3, column tmax_c: 95 is not possible"),
        ("2023-01-14,20,10,-2,3", "row 3, column rain_mm: -2 is not possible"),
        (
            "14/01/2023,20,10,0,3\n15/01/2023,20,10,0,3\n01/16/2023,20,10,0,3",
            "row 5, column date: There is no date",
        ),
    ],
)
def test_impossible_rows_are_refused_by_row(farm, row, message):
    assert message in farm.write(weather=f"{HEAD}2023-01-13,20,10,0,3\n{row}\n").faults()


def test_gaps_codes_and_repeats_are_handled_openly(farm):
    rows = ["05,20,10,1,5", "01,20,10,2,1", "01,20,10,2,1", "02,-99,NA,-999,-99.9", "04,20,10,,"]
    scheme = farm.write(weather=HEAD + "".join(f"2023-01-{row}\n" for row in rows)).load()
    climate, notices = climate_of(scheme), "\n".join(map(str, scheme.notices))
    assert climate.eto_mm.tolist() == [1, 2, 3, 4, 5]
    assert climate.rain_mm.tolist() == [2, 0, 0, 0, 1]
    assert climate.eto_filled.tolist() == climate.rain_filled.tolist() == [False, True, True, True, False]
    for said in ("row 4: It repeats row 3", "row 5, column rain_mm: -999 was taken", "without a row: 1"):
        assert said in notices
    assert climate_of(farm.load(max_gap_days=2)).known.tolist() == [True, False, False, False, True]


@pytest.mark.parametrize(
    ("heading", "label"),
    [
        ("month", "{n}"),
        ("month", "{d:%b}"),
        ("date", "{d:%Y-%m}"),
        ("date", "{d:%Y-%m-%d}"),
        ("year,month", "2023,{n}"),
    ],
)
def test_monthly_weather_keeps_its_totals(farm, heading, label):
    ends = pd.date_range("2023-01-01", periods=12, freq="ME")
    rows = [f"{label.format(n=d.month, d=d)},{d.month / 2},{10 * d.month}\n" for d in ends]
    scheme = farm.write(weather=f"{heading},eto_mm_day,rain_mm\n" + "".join(rows)).load()
    months = monthly_climate(scheme)
    assert months["eto_mm"].tolist() == pytest.approx(list(ends.month / 2 * ends.day))
    assert months["rain_mm"].tolist() == pytest.approx(list(10 * ends.month))
    assert np.abs(np.diff(climate_of(scheme).eto_mm[45:300])).max() < 0.05  # no steps between months


def test_daily_means_under_a_heading_for_totals_are_refused(farm):
    farm.write(weather="month,eto_mm,rain_mm\n" + "".join(f"{n},4.2,10\n" for n in range(1, 13)))
    assert "head them eto_mm_day" in farm.faults()


def test_rain_is_never_invented(farm):
    with pytest.raises(NotAssessed, match="the rain"):
        climate_of(farm.write(weather="date,eto_mm\n2023-01-01,3\n").load())


def test_months_of_one_year_or_of_all(farm):
    scheme = farm.weather(eto=np.repeat([2.0, 4.0], 365), first="2021-01-01", last="2022-12-31").load()
    assert monthly_climate(scheme).loc[1, "eto_mm"] == 93
    assert monthly_climate(scheme, 2021, 10).loc[[1, 10], "eto_mm"].tolist() == [124, 62]
    with pytest.raises(NotAssessed, match="twelve whole months"):
        monthly_climate(scheme, 2022, 10)


def test_climwat_south_of_the_equator(farm):
    pen = (
        '"Location 1","SOME, PLACE",350,23.5,"S.L.",31.0," 01"\r\n'
        + " 30.0 18.0 60.0 172.8 8.0 20.0 5.00\r\n" * 12
    )
    (farm.path / "station.PEN").write_bytes(pen.encode())
    assert "station.cli is not there" in farm.faults()
    (farm.path / "station.cli").write_bytes(b'"SOME"\r\n' + b" 5.00\t 50.00\t 46.00\r\n" * 12)
    weather = farm.load().crops.weather
    assert (weather.latitude_deg, weather.elevation_m) == (-23.5, 350)
    assert (weather.column("wind_ms")[0], weather.column("rain_mm")[11]) == (2, 50)
    (farm.path / "station.PEN").write_bytes(pen.replace("18.0", "", 1).encode())
    assert "station.PEN, row 2: It should hold 7 numbers" in farm.faults()


def test_an_aquacrop_file_reads_as_it_is(farm):
    source = shared("weather/tunis_climate.txt")
    shutil.copy(source, farm.path / "weather.txt")
    climate, table = climate_of(farm.load()), pd.read_csv(source, sep="\t")
    assert climate.eto_mm.tolist() == table["Et0(mm)"].tolist()
    assert climate.rain_mm.tolist() == table["Prcp(mm)"].tolist()


def test_the_case_study_weather_comes_from_its_script():
    saved = pd.read_csv(ROOT / "case_studies" / "sector25" / "weather.csv", comment="#", index_col=0)
    assert saved.to_numpy() == pytest.approx(synthetic_weather().to_numpy())
