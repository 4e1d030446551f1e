from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from masspres.agronomy.balance import crop_curves
from masspres.agronomy.library import CROPS, SOILS
from masspres.errors import NotAssessed
from masspres.io.output import csv_bytes
from masspres.scheme.configurations import Configurations
from masspres.scheme.crops import Crop, CropField, CropInputs, Soil, Weather
from masspres.steps.appraisal import Appraisal
from masspres.steps.demand_tables import month_table, scenario_table, season_tables
from masspres.steps.season import recorded, season
from masspres.steps.season_flow import season_flow, solve_steps
from masspres.steps.set_point import engine, set_point
from tests.support import edit, random_tree

EXACT = {"spread_pct": 0, "initial_depletion_pct": 0, "efficiency_pct": 100, "start": "fixed"}
ALL_HYDRANTS = "".join(
    f"{h},flat,1 May,2.2\n" for h in (1, 2, 3, 4, 5, 8, 9, 10, 12, 13, 14, 15, 16, 18, 19, 20, 21, 22, 23)
)


def test_kc_and_roots_by_stage():
    kc, available_mm = crop_curves(
        Crop("", (0.15, 1.19, 0.35), (25, 25, 30, 20), 1.0, 0.5, 0.2), Soil("", 100, 0.8)
    )
    assert kc[[19, 39, 69, 94]] == pytest.approx([0.15, 0.15 + 15 / 25 * 1.04, 1.19, 1.19 - 15 / 20 * 0.84])
    assert available_mm[[0, -1]] == pytest.approx([20, 80])


def test_a_field_is_refilled_when_its_readily_available_water_is_gone(farm):
    found = farm.weather().flat_crop("1,flat,1 May,0.72\n").appraise(**EXACT).get(season)
    depth_mm = found.balance.net_irrigation_mm[:, 0]
    assert np.flatnonzero(depth_mm).tolist() == list(range(10, 100, 10))
    assert set(depth_mm) == {0, 50}
    # 360 m³ at 10 l/s take ten hours, from five in the morning.
    assert found.hydrograph_ls[240:264].tolist() == [0] * 5 + [10] * 10 + [0] * 9
    assert found.need_m3[0] == found.volume_m3[0] == pytest.approx(9 * 360)
    assert found.peak_need_m3_day[0] == pytest.approx(36)
    assert month_table(found)["gross_requirement_m3"].sum() == pytest.approx(3600)


def test_desids_equation_5_and_the_stress_that_follows(farm):
    farm.weather().flat_crop("1,flat,1 Jan,12\n", days=300)
    found = farm.appraise(**EXACT | {"hours_per_day": 10, "efficiency_pct": 80}).get(season)
    most_mm = 0.36 * 10 * 10 / 12
    assert found.balance.net_irrigation_mm[1:, 0] == pytest.approx(0.8 * most_mm)
    # In the end the crop uses what it is given: Ks = 2.4 / 5 = (100 - D) / 50.
    assert found.balance.eta_mm[-1, 0] == pytest.approx(2.4)
    assert found.balance.depletion_mm[-1, 0] - 2.4 == pytest.approx(76)
    assert found.need_m3[0] == pytest.approx((1500 - 78.4) / 0.8 * 120)


def test_rain_fills_the_soil_and_the_rest_drains(farm):
    rain = np.where(np.arange(365) == 4, 50.0, 0)
    farm.weather(rain=rain).flat_crop("1,flat,1 Jan,0.5\n")
    balance = farm.appraise(**EXACT, effective_rain="fixed").get(season).balance
    assert balance.percolation_mm.sum() == pytest.approx(0.8 * 50 - 20)
    assert np.flatnonzero(balance.net_irrigation_mm)[0] == 14


@given(
    st.integers(0, 1000),
    st.sampled_from([15, 30, 60]),
    st.floats(2, 24),
    st.floats(0, 23.9),
    st.integers(1, 4),
)
def test_balances_close_and_hydrants_keep_their_hours(seed, step_min, hours, start_hour, interval):
    rng, scheme = np.random.default_rng(seed), random_tree(seed, 5, discharges_ls=(5.0, 10.0), outlets=(1, 3))
    network, dates = scheme.network, np.arange("2023", "2025", dtype="datetime64[D]")
    columns = {
        "eto_mm_day": rng.uniform(0, 9, 731),
        "rain_mm": rng.exponential(20, 731) * (rng.random(731) < 0.1),
    }
    fields = tuple(
        CropField(
            str(n),
            str(rng.choice(network.hydrant_names)),
            rng.uniform(0.1, 6),
            CROPS[rng.integers(len(CROPS))],
            (int(rng.integers(1, 13)), int(rng.integers(1, 29))),
            SOILS[rng.integers(len(SOILS))],
        )
        for n in range(8)
    )
    demand = {
        "step_min": step_min,
        "hours_per_day": hours,
        "start_hour": start_hour,
        "interval_days": interval,
    }
    scheme = replace(scheme, crops=CropInputs(Weather("", dates, False, False, columns), fields))
    found = Appraisal(scheme.with_settings({f"demand.{k}": v for k, v in demand.items()})).get(season)
    b, opened = found.balance, found.configurations
    gained = (b.rain_mm + b.net_irrigation_mm - b.percolation_mm).sum(axis=0) + b.soil_water_used_mm
    assert gained == pytest.approx(b.eta_mm.sum(axis=0), abs=1e-8)
    assert (b.eta_mm <= b.etc_mm + 1e-12).all() and b.depletion_mm.min() >= 0
    assert [int(days) for days in (b.readily_available_mm > 0).sum(axis=0)] == [f.crop.days for f in fields]

    capacity_ls = network.outlet_ls * network.outlets
    daily_m3 = found.by_hydrant(b.net_irrigation_mm * found.m3_per_net_mm)
    assert (daily_m3 <= 3.6 * hours * capacity_ls + 1e-6).all()
    assert all(len(set(np.flatnonzero(own) % interval)) <= 1 for own in daily_m3.T)
    assert (opened.discharge_ls <= capacity_ls[opened.hydrant]).all()
    drawn_m3 = np.bincount(opened.hydrant, opened.discharge_ls * 0.06 * step_min, len(capacity_ls))
    assert (np.abs(drawn_m3 - found.volume_m3) <= 0.03 * step_min * capacity_ls + 1e-6).all()
    since_start_h = (found.steps * step_min / 60 - start_hour + step_min / 120 + 1e-9) % 24
    assert since_start_h.max() <= hours + step_min / 60


def test_a_season_crosses_the_new_year(farm):
    farm.weather(first="2022-01-01", last="2024-06-30").flat_crop("1,flat,15 Dec,1\n")
    assert farm.appraise().get(season).days[[0, -1]].astype(str).tolist() == ["2023-12-15", "2024-03-23"]
    assert str(farm.appraise(year=2022).get(season).days[-1]) == "2023-03-24"
    farm.flat_crop("1,flat,2022-12-15,1\n")
    assert str(farm.appraise().get(season).days[0]) == "2022-12-15"
    farm.write(weather="month,eto_mm,rain_mm\n" + "".join(f"{n},124,0\n" for n in range(1, 13)))
    found = farm.appraise().get(season)
    assert found.typical and found.climate.eto_mm[17:48].sum() == pytest.approx(124)


def test_winter_and_summer_crops_overlap_as_in_any_year(farm):
    farm.weather(first="2022-01-01").flat_crop("1,flat,1 Nov,1\n2,flat,1 Apr,1\n", days=250)
    growing = farm.appraise().get(season).balance.etc_mm > 0
    assert growing.all(axis=1).sum() == 2 * 250 - 365


def test_a_long_gap_in_the_season_is_named(farm):
    farm.weather(without=[f"2023-06-{day}" for day in range(10, 20)]).flat_crop("1,flat,1 May,1\n")
    with pytest.raises(NotAssessed, match="lacking on 10 of its days, the first being 2023-06-10"):
        farm.appraise().get(season)
    assert farm.appraise(max_gap_days=10).get(season).climate.eto_filled.sum() == 10


def test_the_peak_period_follows_the_weather(farm):
    eto = np.where((np.arange(365) >= 160) & (np.arange(365) < 170), 9.0, 3.0)
    farm.weather(eto=eto).flat_crop("")
    farm.write(fields="hydrant,crop,planting_date,area_ha,max_depth_mm\n1,flat,1 May,1,9\n")
    found = farm.appraise(**EXACT).get(season)
    assert abs(found.peak.start - 40) <= 1
    assert found.daily_m3[found.peak].mean() == pytest.approx(90)


def test_flow_through_the_season_equals_one_steady_state(farm):
    appraisal = farm.weather().flat_crop(ALL_HYDRANTS).appraise(**EXACT)
    flow, network = appraisal.get(season_flow), appraisal.scheme.network
    all_open = appraisal.get(engine).deliver(Configurations.from_lists(network, [range(19)]))
    assert not flow.sampled and set(flow.discharge_ls) == {190}
    assert flow.reliability.tolist() == (all_open.head_m >= 20).tolist()
    assert flow.open_h * 36 == pytest.approx(flow.season.volume_m3, abs=18)


def test_a_sample_of_the_season_is_unbiased(farm):
    appraisal = farm.weather().flat_crop(ALL_HYDRANTS).appraise(step_min=15)
    whole = appraisal.get(season_flow)
    part = solve_steps(appraisal, whole.season, np.arange(len(whole.steps)), share=0.005)
    assert part.sampled and len(part.steps) == 1000
    assert part.open_h.sum() == pytest.approx(whole.open_h.sum(), rel=0.02)
    assert part.short.mean() == pytest.approx(whole.short.mean(), abs=0.02)


def test_the_season_drives_steps_2_to_4_only_when_asked(farm):
    farm.weather().flat_crop(ALL_HYDRANTS)
    assert farm.appraise().get(set_point).sample.count == 11_628
    whole, peak = farm.appraise(set_point="season"), farm.appraise(set_point="peak-period")
    assert whole.get(set_point).survey.reliability == pytest.approx(whole.get(season_flow).reliability)
    assert peak.get(set_point).discharge_ls * peak.get(set_point).sample.count * 3.6 == pytest.approx(
        peak.get(season).daily_m3[peak.get(season).peak].sum(), rel=0.02
    )
    assert all(step["assessed"] for step in peak.summary([2, 3, 4]).values())

    table = season_tables(peak.get(season))["demand_peak_configurations"]
    (farm.path / "peak.csv").write_bytes(csv_bytes(list(table), table.itertuples(index=False)))
    edit(farm.path / "scheme.toml", "seed = 1", 'configurations_file = "peak.csv"')
    assert farm.appraise().summary([3]) == peak.summary([3])


def test_a_recorded_hydrograph_sets_the_discharge(farm):
    day_ls = [0] * 4 + [20] * 14 + [40] * 5 + [60]
    rows = [
        f"{d}/07/2023,{h}:00,{3.6 * q * (1 if d == 14 else 0.5)}"
        for d in (13, 14, 16)
        for h, q in enumerate(day_ls)
    ]
    farm.write(hydrograph="date,time,discharge_m3h\n" + "\n".join(rows))
    found = farm.appraise(peak_days=1).get(recorded)
    assert (str(found.first_day), found.missing_h) == ("2023-07-14", 24)
    assert found.volume_m3 == pytest.approx(2 * 3.6 * sum(day_ls))
    assert farm.appraise().get(set_point).discharge_ls == 50
    for percent, expected in ((95, 40), (96, 60)):
        chosen = farm.appraise(peak_days=1, set_point="recorded", set_point_pct=percent)
        assert chosen.get(set_point).discharge_ls == pytest.approx(expected)
    farm.write(hydrograph="time,discharge_ls\n06:00,30\n07:00,5000\n08:00,-999\n09:00,20\n")
    assert farm.faults().startswith("hydrograph.csv, row 3, column discharge_ls: 5000 is negative, or over")


def test_scenarios_scale_the_demand(farm):
    farm.weather().flat_crop("").write(
        fields="hydrant,crop,planting_date,area_ha,max_depth_mm\n1,flat,1 May,1,9\n",
        scenarios="scenario,eto_change_pct\nhot,20\n",
    )
    need_m3 = scenario_table(farm.appraise(**EXACT))["need_m3"]
    assert need_m3.tolist() == pytest.approx([99 * 50, 99 * 60])


def test_a_cropping_pattern_covers_the_hydrants_without_fields(farm):
    farm.write(
        crops="crop,kc_mid\nOlives,0.5\n",
        fields="hydrant,crop,planting_date,area_ha,share_pct\n,Tomatoes,15 Apr,,25\n,olive,1 Mar,,50\n3,maize,1 May,2,\n",
    )
    fields = farm.load().crops.fields
    assert sum(f.area_ha for f in fields) == pytest.approx(18 * 2.2 * 0.75 + 2)
    assert {f.crop.kc for f in fields} == {(0.6, 1.15, 0.8), (0.65, 0.5, 0.7), (0.3, 1.2, 0.35)}


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("6,maize,1 May,1,", 'There is no hydrant "6"'),
        ("1,tomatto,1 May,1,", 'Did you mean "tomato"'),
        ("1,maize,03/04,1,", "could have the day or the month first"),
        ("1,maize,15.1,1,", "is not a date"),
        ("1,maize,May 2023,1,", "lacks the day"),
        ("1,maize,1 May,,", "either area_ha or share_pct"),
        ("1,maize,1 May,1,8\n1,onion,1 May,1,9", "Row 2 gives 8 for the same hydrant"),
    ],
)
def test_faults_in_the_fields(farm, row, message):
    assert message in farm.write(fields=f"hydrant,crop,planting_date,area_ha,hours_per_day\n{row}\n").faults()
