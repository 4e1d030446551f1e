import re
from dataclasses import replace

import pandas as pd
import pytest

from masspres import chapters
from masspres.chapters.blocks import Chart
from masspres.chapters.services import SECTIONS
from masspres.io.load import load_scheme
from masspres.plots.style import render
from masspres.rap.questions.management import BUDGET_LINES
from masspres.scheme.rap import RapInputs, Slot
from masspres.scheme.scheme import Scheme
from masspres.scheme.settings import Settings
from masspres.steps.appraisal import Appraisal
from masspres.steps.cost_of_service import cost_of_service
from masspres.steps.season import season
from masspres.steps.targets import all_met, check_targets
from tests.support import ROOT, SECTOR25, edit

EXPECTED = pd.read_csv(SECTOR25 / "expected_hydrants.csv", comment="#", dtype={"hydrant": str}).set_index(
    "hydrant"
)
ANSWERS = {
    **{f"{who}_actual_{line}": 0 for who in ("project", "wua") for line in BUDGET_LINES},
    "project_actual_salaries": 6000,
    "project_actual_maintenance": 4000,
    "hydrant_official_demand_pct": 100,
    "hydrant_actual_demand_pct": 30,
    "hydrant_actual_rotation_pct": 70,
    "stated_farm_reliability": 4,
    "actual_farm_reliability": 2,
}
RAP = RapInputs({Slot(key, int(key.startswith("wua"))): value for key, value in ANSWERS.items()})


def chapter_text(appraisal, draw=False):
    """Every word of the chapter, checked for what a reader must never see."""
    blocks = [b for part in ("finding", *SECTIONS) for b in chapters.section(appraisal, "services", part)]
    for chart in [block for block in blocks if draw and isinstance(block, Chart)]:
        assert render(chart.draw, "png", 30).startswith(b"\x89PNG")
    fields = [vars(block).get(key, "") for block in blocks for key in ("text", "caption", "rows", "note")]
    text = " ".join(map(str, fields + chapters.assumptions(appraisal, "services"))).replace("\xa0", " ")
    assert not re.search(r"\b(nan|inf|None|NaT)\b", text)
    return text


def test_default_targets_on_a_bare_network(farm):
    appraisal = farm.appraise()
    checks = check_targets(appraisal)
    assert [(c.target, c.wanted, c.met, c.stated) for c in checks] == [
        ("puh90_pct", 10, False, False),
        ("eh90", 0.8, True, False),
        ("reliable_pct", 90, False, False),
    ]
    reliable_pct = 100 * (EXPECTED["reliability"] >= 0.8).mean()
    assert [c.reached for c in checks] == pytest.approx([40, 0.9767, reliable_pct], abs=1e-4)
    assert appraisal.summary([6])["services"]["verdict"] == "not adequate"
    assert "It needs the weather" in chapter_text(appraisal)


def test_a_target_without_inputs_is_neither_met_nor_missed(farm):
    changes = {"operation.discharge_ls": 30, "services.target_supply_pct": 95}
    appraisal = Appraisal(farm.load().with_settings(changes))
    checks = check_targets(appraisal)
    assert [c.met for c in checks] == [True, True, True, None]
    assert all_met(checks) and not all_met(checks[3:])
    assert appraisal.result(6).verdict == "good"


def test_each_group_is_judged_by_its_worst_hydrant(farm):
    farm.write(
        users="hydrant,group\n1,Near\n2,Near\n20,Far\n23,Far\n",
        agreements="group,schedule,actual_schedule,min_head_m,reliability,degree_of_freedom\n"
        "Near,arranged,on demand,25,1,4\nFar,On-demand,rotation,20,0.9,20\n",
    )
    result = farm.appraise().result(6)
    levels = result.levels.set_index(["group", "aspect"])
    assert result.groups_short == ["Far"]
    assert levels.loc["Near", "met"].all() and not levels.loc["Far", "met"].any()
    for aspect in ("head90_m", "reliability"):
        worst = EXPECTED.loc[["20", "23"], aspect].min()
        assert levels.loc[("Far", aspect), "delivered"] == pytest.approx(worst, abs=0.006)
    assert levels.loc[("Far", "degree_of_freedom"), "delivered"] == pytest.approx(10 / (0.327 * 2.2))
    assert not levels.loc["", "stated"].any()
    assert 'called "Middle"' in farm.write(agreements="group,reliability\nMiddle,0.9\n").faults()


def test_of_many_groups_only_the_shortfalls_are_listed(farm):
    farm.write(users="hydrant,group\n" + "".join(f"{name},Farm {name}\n" for name in EXPECTED.index))
    blocks = chapters.section(farm.appraise(), "services", "agreements")
    short = EXPECTED.index[(EXPECTED["head90_m"] < 20) | (EXPECTED["reliability"] < 0.8)]
    assert f"falls short in {len(short)} of the 19 groups" in blocks[1].text
    assert {row[0] for row in blocks[2].rows} == {f"Farm {name}" for name in short}
    ample = Appraisal(farm.load().with_settings({"source.head_m": 160}))
    assert "falls short in none of the 19 groups" in chapter_text(ample)


def test_volume_against_need_and_allowance(farm):
    farm.weather().flat_crop("1,flat,1 Jan,12\n", days=300)
    edit(farm.path / "network.csv", "280,10,2.2", "280,10,12")
    short = {"hours_per_day": 10, "efficiency_pct": 100, "initial_depletion_pct": 0}
    result = farm.appraise(**short).result(6)
    # 3 mm on each day but the first; the soil ends 73 mm down.
    assert result.supply_pct == pytest.approx(100 * 897 / (1500 - 73))
    assert result.levels.iloc[-1][["delivered", "met"]].tolist() == [pytest.approx(8970), False]
    farm.write(agreements="group,volume_m3_ha\n,9000\n")
    assert farm.appraise(**short).result(6).levels.iloc[-1][["agreed", "met"]].tolist() == [9000, True]
    assert "leave 1 field more than 5 % short" in chapter_text(farm.appraise(**short))


def test_low_pressure_cuts_the_volume_when_the_analysis_is_pressure_driven(farm):
    farm.weather().flat_crop("23,flat,1 May,1\n", days=30)
    changes = {
        "hydraulics.analysis": "pressure-driven",
        "operation.min_head_m": 96,
        "operation.configurations": 20,
    }
    appraisal = Appraisal(farm.load().with_settings(changes))
    # The hydrant has about 24 m of the 96 that it needs, and so half its discharge.
    assert appraisal.result(6).supply_pct == pytest.approx(50, abs=1)
    assert appraisal.get(cost_of_service).volume_m3 == pytest.approx(
        appraisal.get(season).volume_m3.sum() / 2, rel=0.02
    )


def test_cost_against_tariff(farm):
    farm.settings(
        "[services]\nstaff_cost = 15000\nenergy_cost = 5900\ntariff_per_m3 = 0.05\ntariff_per_ha = 100"
    )
    cost = farm.appraise().get(cost_of_service)
    assert (cost.cost_per_ha, cost.cost_per_m3, cost.revenue) == (pytest.approx(500), None, None)
    cost = farm.settings("annual_volume_m3 = 209000\ncollection_pct = 80").appraise().get(cost_of_service)
    assert (cost.cost_per_m3, cost.revenue, cost.recovery_pct) == pytest.approx((0.1, 11_704, 56))


def test_the_rap_supplies_costs_and_schedules(farm):
    appraisal = Appraisal(replace(farm.load(), rap=RAP))
    result = appraisal.result(6)
    assert result.cost.annual_cost == 10_000
    assert result.levels.iloc[0][["agreed", "delivered", "met"]].tolist() == ["on-demand", "rotation", False]
    assert "The RAP supplies the cost" in chapter_text(appraisal)
    stated = appraisal.scheme.with_settings({"services.staff_cost": 1})
    assert Appraisal(stated).get(cost_of_service).annual_cost == 1


def test_a_rap_alone_is_assessed_and_an_empty_scheme_is_not():
    appraisal = Appraisal(Scheme(Settings(), rap=RAP))
    assert appraisal.result(6).verdict is None
    assert "'4.0', '2.0'" in chapter_text(appraisal)
    assert not Appraisal(Scheme(Settings())).summary([6])["services"]["assessed"]


def test_unsized_pipes_still_get_their_crop_demand(farm):
    farm.weather().flat_crop("1,flat,1 May,1\n").write(
        scenarios="scenario,eto_change_pct\nhot,10\n",
        hydrograph="time,discharge_ls\n06:00,30\n07:00,50\n",
        sprayline_tests="test,method\n$x$,checklist\n",
        sprayline_checklist="test,check,result,note\n$x$,on-6,fault,<b>leak</b>\n",
    )
    scheme = farm.load()
    appraisal = Appraisal(replace(scheme, network=scheme.network.with_sections({"1": {"diameter_mm": 0}})))
    summary = appraisal.summary([6])["services"]
    assert summary["verdict"] is None and summary["season"]["supply_pct"] == 100
    assert "'Lateral leaks', 'Running', '<b>leak</b>'" in chapter_text(appraisal, draw=True)


def test_a_season_that_disagrees_with_the_set_point_is_flagged(farm):
    farm.weather().flat_crop("".join(f"{hydrant},flat,1 May,2.2\n" for hydrant in EXPECTED.index))
    assert "may flatter the network" in chapter_text(farm.appraise())
    farm.write(turns="configuration,hydrant\nA,1\n")
    edit(farm.path / "scheme.toml", "seed = 1", 'configurations_file = "turns.csv"')
    assert "does not follow the listed configurations" in chapter_text(farm.appraise())


def test_the_case_study_runs_every_part_on_its_set_point():
    appraisal = Appraisal(load_scheme(ROOT / "case_studies" / "sector25"))
    text, tables = chapter_text(appraisal, draw=True), appraisal.tables([6])
    assert "illustrative" in text and "Not assessed" not in text
    assert tables["service_targets"]["reached"][0] == 40
    volume_m3 = tables["service_groups"]["volume_m3"].sum()
    for name in ("demand_days", "demand_months", "demand_crops", "demand_fields", "service_hydrants"):
        assert tables[name]["volume_m3"].sum() == pytest.approx(volume_m3)
    assert tables["demand_irrigations"]["duration_h"].sum() * 36 == pytest.approx(volume_m3)
    assert tables["demand_scenarios"]["need_m3"].is_monotonic_increasing
