import datetime
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from masspres import Appraisal, load_scheme
from masspres.errors import NotAssessed
from masspres.scheme.crops import CropInputs, Recording
from masspres.scheme.pumping import Tariff
from masspres.steps.energy import annual_energy, lift_energy, yearly_duty
from masspres.steps.season_flow import season_flow
from masspres.steps.speed import Control, pumping
from masspres.steps.storage import storage
from tests.support import ROOT

PUMPED = "[energy]\nsuction_level_m = 98\npumps = 1\nefficiency = 0.8\n"
KW = 9.81 * 0.050 * 30 / 0.8
TARIFF = "period,price_per_kwh,from_hour,to_hour\nDay,0.3,8,20\nNight,0.1,20,8\n"
BASIN = (
    "reservoir,area_m2,floor_elevation_m,min_depth_m,max_depth_m,initial_depth_m,intake_level_m,max_flow_ls,"
    "demand_share_pct\nTop,1000,120,1,3,2,100,30,\n"
)


def hours_table(demands_ls, first=1):
    return "reservoir,hour,demand_ls\n" + "".join(f"Top,{h},{q}\n" for h, q in enumerate(demands_ls, first))


def recorded(scheme, start, flows_ls, step_min=60):
    times = np.datetime64(start, "m") + np.arange(len(flows_ls)) * step_min
    return replace(
        scheme, crops=CropInputs(recording=Recording("hydrograph.csv", times, np.array(flows_ls, float)))
    )


def test_energy_and_bill_at_the_set_point(scheme_with):
    more = "hours_per_year = 1000\nprice_per_kwh = 0.2\npower_charge_per_kw = 10"
    appraisal = Appraisal(scheme_with(PUMPED + more))
    used = annual_energy(appraisal)
    assert (used.volume_m3, used.kwh, used.cost) == pytest.approx((180_000, 1000 * KW, 210 * KW))
    assert appraisal.get(pumping).today.energy.cost == pytest.approx(used.cost)
    higher = appraisal.scheme.with_settings({"source.head_m": 131})
    assert annual_energy(appraisal, higher).kwh == pytest.approx(1100 * KW)
    assert lift_energy(appraisal, 3, [0, 1]).kwh == pytest.approx(100 * KW * 2 / 19)


def test_gravity_draws_nothing_and_no_price_is_no_bill(scheme_with, chapter):
    assert annual_energy(Appraisal(scheme_with("[energy]\nannual_volume_m3 = 1e5"))).cost == 0
    appraisal = Appraisal(scheme_with(PUMPED + "annual_volume_m3 = 90000"))
    assert annual_energy(appraisal).kwh == pytest.approx(500 * KW)
    assert annual_energy(appraisal).cost is None
    assert "It needs the price of energy" in chapter(appraisal, "operation")


def test_the_bill_is_split_by_period_across_the_new_year(scheme_with):
    day = [50 * (6 <= hour < 12) for hour in range(24)]
    scheme = recorded(scheme_with(PUMPED, energy_tariff=TARIFF), "2023-11-01", day * 120)
    periods = annual_energy(Appraisal(scheme)).periods.set_index("period")
    assert periods["hours"].to_dict() == {"Day": 480, "Night": 240}
    assert periods["cost"].tolist() == pytest.approx([480 * KW * 0.3, 240 * KW * 0.1])


@pytest.mark.parametrize("days", [365, 400, 730])
def test_a_record_of_more_than_a_year_gives_one_year(scheme_with, days):
    scheme = recorded(scheme_with(PUMPED), "2021-03-01", [50] * 24 * days)
    assert annual_energy(Appraisal(scheme)).kwh == pytest.approx(8760 * KW)


def test_a_short_record_is_not_taken_for_a_year(scheme_with):
    scheme = recorded(scheme_with(PUMPED), "2024-07-01", [50] * 240)
    with pytest.raises(NotAssessed, match="120 days"):
        yearly_duty(Appraisal(scheme))
    scaled = scheme.with_settings({"energy.annual_volume_m3": 180_000})
    assert annual_energy(Appraisal(scaled)).kwh == pytest.approx(1000 * KW)


def test_variable_speed_follows_the_characteristic_curve(scheme_with):
    scheme = scheme_with(PUMPED + "hours_per_year = 1000\ndrive_efficiency = 1")
    found = Appraisal(scheme.with_settings({"operation.discharge_ls": 30})).get(pumping)
    curve = found.regime(Control.CHARACTERISTIC)
    lift_m = 126.18 - 98  # satisfies 90 % at 30 l/s, by an independent enumeration
    speed = np.sqrt((lift_m + 10) / 40)  # on the curve H = 40 n² - 10 (Q / 30)²
    efficiency = 0.8 / speed * (2 - 1 / speed)
    assert curve.energy.kwh == pytest.approx(1000 * 9.81 * 0.030 * lift_m / efficiency, rel=1e-3)
    assert found.today.short_pct < curve.short_pct <= 10


def test_a_station_is_billed_on_its_own_curve(scheme_with, chapter):
    station = {"suction_level_m": 98, "efficiency": 0.8, "pumps": [{"discharge_ls": [100], "head_m": [24]}]}
    scheme = scheme_with("[energy]\nhours_per_year = 1000").with_settings(
        {"station": station, "source.head_m": None}
    )
    appraisal = Appraisal(scheme)
    assert annual_energy(appraisal).kwh == pytest.approx(
        1000 * KW / 0.75, rel=1e-4
    )  # 30 m at half its best flow
    assert "Fixed speed (today)" in chapter(appraisal, "operation")


def test_tariff_rows_wrap_round_midnight_and_the_new_year(scheme_with):
    table = "period,price_per_kwh,from_hour,to_hour,days,from_month,to_month\nWinter,0.5,22:00,02:00,Weekend,11,2\n"
    tariff = scheme_with("[energy]\nprice_per_kwh = 0.1", energy_tariff=table).pumping.tariff
    times = np.array(
        ["2024-01-06T23", "2024-01-07T01", "2024-01-07T02", "2024-01-08T01", "2024-03-02T23"], "M8[h]"
    )
    assert [tariff.periods[i] for i in tariff.period[Tariff.slots(times)]] == ["Winter", "Winter", "", "", ""]


def test_a_tariff_with_excel_times(sector25, scheme_with):
    book = openpyxl.Workbook()
    book.active.append(["Period", "Price per kWh", "From hour", "To hour"])
    book.active.append(["Day", 0.3, datetime.time(8), datetime.timedelta(hours=24)])
    book.active.append(["Night", 0.1, datetime.time(0), 8])
    book.save(sector25 / "energy_tariff.xlsx")
    assert scheme_with().pumping.tariff.price_per_kwh[0, 0].tolist() == [0.1] * 8 + [0.3] * 16


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"energy_tariff": TARIFF.replace("8,20", "8,21")}, "row 3: Row 2 already gives a price for 20:00"),
        ({"energy_tariff": TARIFF.replace("8,20", "8,19")}, "No row gives a price for 19:00 to 20:00"),
        ({"energy_tariff": TARIFF.replace("8,20", "8:30,20")}, '"8:30" is not a whole hour'),
        ({"energy_tariff": TARIFF.replace("8,20", ",20")}, "column from_hour: The cell is empty"),
        ({"reservoirs": BASIN.replace("1,3,2", "1,3,4")}, "initial_depth_m: 4 m is outside the limits"),
        ({"reservoirs": BASIN.replace("1,3,2", "3,1,2")}, "max_depth_m: 1 m is not above"),
        (
            {"reservoirs": BASIN, "reservoir_hours": hours_table([1] * 23)},
            'Hour 24 of reservoir "Top" is missing',
        ),
        ({"reservoirs": BASIN, "reservoir_hours": hours_table([1] * 24, 2)}, "Hour 1 of reservoir"),
        ({"reservoirs": BASIN, "reservoir_hours": hours_table([1, ""] * 12)}, "row 3, column demand_ls"),
        ({"reservoirs": BASIN[:-1] + "50", "reservoir_hours": hours_table([1] * 24)}, "Keep one of the two"),
        ({"reservoir_hours": hours_table([1] * 24)}, 'There is no reservoir "Top"'),
    ],
)
def test_faulty_tables_are_refused_by_row(refusal, tables, words):
    assert words in refusal(**tables)


def test_a_suction_level_above_the_source_is_refused(refusal):
    assert "[energy] suction_level_m: 130 m is not below" in refusal("[energy]\nsuction_level_m = 130")


@pytest.mark.parametrize("first", [0, 1])
def test_a_daily_demand_repeats_and_pumping_moves_to_the_night(scheme_with, first):
    tables = {"energy_tariff": TARIFF, "reservoirs": BASIN, "reservoir_hours": hours_table(range(24), first)}
    plan = Appraisal(scheme_with("[storage]\ndays = 4", **tables)).get(storage).schedule
    assert plan["demand_ls"].tolist() == list(range(24)) * 4
    by_day = plan[plan["price_per_kwh"] > 0.1]
    assert by_day["flow_ls"].sum() < by_day["rule_flow_ls"].sum() / 2
    assert plan["flow_ls"].sum() == pytest.approx(plan["rule_flow_ls"].sum())


def test_the_plan_takes_the_busiest_days_of_the_hydrograph(scheme_with):
    scheme = scheme_with("[storage]\ndays = 2", energy_tariff=TARIFF, reservoirs=BASIN[:-1] + "50")
    scheme = recorded(scheme, "2023-12-29", np.repeat([10, 30, 20, 40, 20, 5], 48) * np.tile([0, 2], 144), 30)
    found = Appraisal(scheme).get(storage)
    assert found.summary()["start"] == "2023-12-31"
    assert found.schedule["demand_ls"].tolist() == pytest.approx([10] * 24 + [20] * 24)
    with pytest.raises(NotAssessed, match="covers every hour"):
        storage(Appraisal(scheme.with_settings({"storage.start": "2024-01-03"})))


def test_a_weekly_tariff_needs_a_date(scheme_with):
    tariff = "period,price_per_kwh,days\nA,0.3,weekdays\nB,0.1,weekend\n"
    scheme = scheme_with(energy_tariff=tariff, reservoirs=BASIN, reservoir_hours=hours_table([1] * 24))
    with pytest.raises(NotAssessed, match="first day of the pumping plan"):
        storage(Appraisal(scheme))


def test_an_infeasible_plan_is_reported_and_stops_nothing(scheme_with, chapter):
    # 1,000 m³ lie above the limit, and 36 m³ are lost in each hour: they last 27.8 h.
    tables = {"energy_tariff": TARIFF, "reservoirs": BASIN, "reservoir_hours": hours_table([40] * 24)}
    appraisal = Appraisal(scheme_with("[storage]\nstart = 2024-07-01", **tables))
    summary = appraisal.summary([8])["operation"]
    assert summary["storage"]["infeasible"][0]["hour"] == 28
    assert summary["verdict"] == "not adequate"
    assert summary["attention"]["assessed"]
    text = chapter(appraisal, "operation")
    assert "least depth of 1 m in hour 28" in text
    assert "2 July, 3:00 to 4:00" in text


def test_the_case_study_has_every_part_and_its_tables_add_up(chapter):
    appraisal = Appraisal(
        load_scheme(ROOT / "case_studies" / "sector25").with_settings({"perturbation.events": 4})
    )
    result, flow = appraisal.result(8), appraisal.get(season_flow)
    assert result.needs == {}
    volume_m3 = flow.season.volume_m3.sum()
    for table in (
        result.season.days,
        result.season.months,
        result.season.hours,
        result.energy.today.energy.periods,
    ):
        assert table["volume_m3"].sum() == pytest.approx(volume_m3, rel=1e-3)  # openings are whole steps
    july = flow.season.times[flow.steps].astype("M8[M]").astype(int) % 12 == 6
    short = [flow.short[flow.configurations.entries(index)] for index in np.flatnonzero(july)]
    row = result.season.months[result.season.months["month"].str.endswith("-07")].iloc[0]
    assert row["short_pct"] == pytest.approx(100 * np.concatenate(short).mean())
    assert row["satisfied_pct"] == pytest.approx(100 * np.mean([not own.any() for own in short]))
    assert result.energy.today.short_pct == pytest.approx(result.season.short_pct)
    text = chapter(appraisal, "operation", draw=True)
    assert "illustrative" in text
    assert "Not assessed" not in text


def test_a_peak_beyond_the_pumps_does_not_pass_for_a_saving(scheme_with, chapter):
    station = {"suction_level_m": 98, "pumps": [{"discharge_ls": [50], "head_m": [30]}]}
    scheme = scheme_with().with_settings({"station": station, "source.head_m": None})
    appraisal = Appraisal(recorded(scheme, "2024-04-01", [120] + [50] * 24 * 130))
    found = appraisal.get(pumping)
    assert found.held_level_m == pytest.approx(128)
    assert found.saving_pct(found.regime(Control.CONSTANT)) == pytest.approx(100 - 100 / 0.96, abs=1e-3)
    assert "beyond the end of the pump curve" in chapter(appraisal, "operation")


def test_without_regulators_the_pumps_lift_what_is_really_drawn(scheme_with):
    changes = {"hydraulics.regulators": False, "operation.discharge_ls": 10, "source.head_m": 160}
    appraisal = Appraisal(scheme_with(PUMPED + "hours_per_year = 1000").with_settings(changes))
    heads_m = appraisal.result(3).point.survey.mean_head_m
    assert annual_energy(appraisal).volume_m3 == pytest.approx(
        3600 * np.mean(10 * np.sqrt(heads_m / 20)), rel=1e-3
    )
