import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from masspres import Appraisal, load_scheme
from masspres.errors import InputError
from masspres.io.plan import read_earlier
from masspres.io.results import result_files
from masspres.scheme.options import Remedy
from masspres.scheme.plan import Indicator
from masspres.scheme.rap import RapInputs, Slot
from masspres.scheme.scheme import Scheme
from masspres.scheme.settings import Settings
from masspres.steps.description import description, pattern
from masspres.steps.programme import by_value_for_money, lay_out, phases_of
from tests.support import ROOT, SECTOR25

NO_REMEDIES = "[options]\n" + "".join(f"{remedy} = false\n" for remedy in Remedy)
METER = "action,capital_cost,running_cost,life_years\nMeter,1000,50,10\n"


@pytest.fixture(scope="module")
def case_study():
    slow = {
        f"options.{remedy}": False for remedy in ("loops", "larger_pipes", "rotation", "off_peak", "boosters")
    }
    scheme = load_scheme(ROOT / "case_studies" / "sector25")
    return Appraisal(scheme.with_settings(slow | {"perturbation.events": 4}))


def test_the_case_study_is_built_within_its_budget_and_ends_at_the_recommended_package(case_study, chapter):
    result, package = case_study.result(11), case_study.result(10).recommended
    plan = result.programme
    assert plan.cash_flow["investment"].max() <= case_study.scheme.settings.plan.annual_budget + 1e-6
    assert plan.cash_flow["investment"].sum() == pytest.approx(package.capital_cost + 2500 + 1200)
    assert plan.phases[-1].outcome.today.puh90_pct == package.today.puh90_pct
    puh = next(row for row in result.monitoring if row["indicator"] == "puh90_pct")
    assert puh["baseline"] == 40
    assert puh["expected"] <= puh["target"]
    assert 2027 < puh["year"] <= plan.actions["ready_year"].max()
    assert result.verdict == "good"
    text = chapter(case_study, "plan", draw=True)
    assert "In the plan" in text
    assert "_pct" not in text


def test_built_at_once_the_plan_costs_what_step_10_says(case_study):
    packages = case_study.result(10)
    package = max(packages.costed, key=lambda package: len(package.options))
    scheme = replace(case_study.scheme, plan=None).with_settings({"plan.annual_budget": None})
    works = lay_out(scheme, package.options)
    plan = replace(
        case_study.result(11).programme,
        scheme=scheme,
        works=works,
        phases=phases_of(works, packages.appraise),
    )
    assert plan.annual_cost == pytest.approx(package.annual_cost)


def test_safety_comes_first_and_then_the_best_value_for_money():
    gains = {"dear": 0.10, "cheap": 0.02, "harmful": -0.01, "valves": 0}
    costs = {"harmful": 0, "dear": 1000, "cheap": 100, "valves": 500}
    options = [
        SimpleNamespace(name=name, capital_cost=cost, remedy=Remedy.SLOW_VALVES if name == "valves" else None)
        for name, cost in costs.items()
    ]

    def appraise(chosen):
        return SimpleNamespace(
            today=SimpleNamespace(mean_reliability=0.8 + sum(gains[o.name] for o in chosen))
        )

    assert [option.name for option in by_value_for_money(options, appraise)] == [
        "valves",
        "cheap",
        "dear",
        "harmful",
    ]


def test_supporting_actions_alone_and_their_tariff(scheme_with, chapter):
    services = "[services]\nannual_volume_m3 = 10000\ntariff_per_m3 = 0.1\ncollection_pct = 80\n"
    scheme = scheme_with(services + "[costs]\ndiscount_pct = 0\n[plan]\ngrant_pct = 100", actions=METER)
    appraisal = Appraisal(replace(scheme, network=None))
    plan = appraisal.summary([11])["plan"]["programme"]
    assert plan["present_cost"] == pytest.approx(2 * 1000 + 20 * 50)
    assert plan["tariff_rise_per_m3"] == pytest.approx((1000 / 20 + 50) / 0.8 / 10_000)
    assert plan["tariff_rise_pct"] == pytest.approx(12.5)
    assert "in supporting actions alone" in chapter(appraisal, "plan")


def test_a_budget_too_small_is_said(scheme_with, chapter):
    appraisal = Appraisal(replace(scheme_with("[plan]\nannual_budget = 30", actions=METER), network=None))
    assert "leaves 400 of 1,000 unpaid after 20 years" in chapter(appraisal, "plan", draw=True)


def test_a_scheme_that_meets_its_targets_needs_no_works(scheme_with, chapter):
    appraisal = Appraisal(scheme_with(NO_REMEDIES).with_settings({"source.head_m": 150}))
    assert appraisal.result(11).verdict == "good"
    assert "the plan is to keep it so" in chapter(appraisal, "plan")


def test_progress_since_an_earlier_run(scheme_with, sector25, cli, tmp_path, chapter):
    own = "indicator,baseline,target\nComplaints,{},5\n"
    scheme_with(NO_REMEDIES, monitoring=own.format(20))
    assert cli("run", sector25, "--out", tmp_path / "then", "--steps", "2,11")[0] == 0
    then = (tmp_path / "then" / "results.json").read_text(encoding="utf-8")
    (sector25 / "earlier_results.json").write_text(then, encoding="utf-16")
    scheme = scheme_with(NO_REMEDIES, monitoring=own.format(3))
    appraisal = Appraisal(scheme.with_settings({"operation.discharge_ls": 40}))
    changes = {change.indicator: change for change in appraisal.result(11).progress}
    satisfied = changes["satisfied_pct"]  # both from an independent enumeration
    assert (satisfied.earlier, satisfied.now) == pytest.approx((69.63, 94.50), abs=0.005)
    for name in ("puh90_pct", "Complaints"):
        assert (changes[name].trend, changes[name].target_met) == ("better", True)
    text = chapter(appraisal, "plan")
    assert "capacity from not adequate to good" in text
    assert "was 50 l/s then and is 40 l/s now" in text


def test_results_without_step_11_still_give_a_baseline():
    text = json.dumps({"capacity": {"assessed": True, "puh90_pct": 40, "verdict": ["?"]}, "equity": None})
    earlier = read_earlier(text, "old.json")
    assert {name: found.value for name, found in earlier.indicators.items()} == {"puh90_pct": 40}
    assert earlier.verdicts == {}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"capacity": ', "line 1: The file is damaged"),
        ("[" * 100_000, "The file is damaged"),
        ("[1]", "not the results of an appraisal"),
        ('{"equity": {"assessed": true, "eh90": NaN}}', "equity, eh90: nan is not a number"),
        ('{"equity": {"assessed": true}, "scheme": {"format": 2}}', "A newer release"),
    ],
    ids=["cut", "deep", "list", "nan", "newer"],
)
def test_other_files_are_refused_as_earlier_results(text, words):
    with pytest.raises(InputError, match=words):
        read_earlier(text, "old.json")


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"actions": "action,responsible\nrotaton,Us\n"}, 'Did you mean "rotation"?'),
        ({"actions": "action,capital_cost\nLarger pipes,5\n"}, "Step 9 costs this option"),
        ({"actions": "action,earliest_year\nrotation,2030\n"}, "2030 is outside the plan"),
        ({"monitoring": "indicator,target\neh9,1\n"}, 'Did you mean "eh90"?'),
        ({"monitoring": "indicator,baseline\nEH90,1\n"}, "The appraisal computes this"),
    ],
)
def test_faulty_tables_are_refused(refusal, tables, words):
    assert words in refusal(**tables)


def test_years_of_the_calendar_and_of_the_plan(scheme_with):
    scheme = scheme_with(
        "[plan]\nstart_year = 2028", actions="action,earliest_year\nrotation,2030\nloops,2\n"
    )
    assert [record.not_before for record in scheme.plan.actions.values()] == [3, 2]


def test_the_description_sheet_of_sector_25(scheme_with):
    scheme = scheme_with("[plan]\nconstruction_year = 1980\nanalysis_date = 2025-06-30")
    sheet, expected = description(Appraisal(scheme)), pd.read_csv(SECTOR25 / "expected_hydrants.csv")
    assert (sheet.hydrants, sheet.max_head_m, sheet.old_system) == (19, 128, True)
    assert sheet.irrigated_area_ha == pytest.approx(41.8)
    assert sheet.failed_hydrants_pct == pytest.approx(100 * (expected["head90_m"] < 20).mean())
    assert sheet.worst_rpd90 == pytest.approx(expected["head90_m"].min() / 20 - 1, abs=1e-3)
    names = scheme.network.hydrant_names
    assert pattern(scheme.network, np.isin(names, ["22", "23"])) == "concentrated"
    assert pattern(scheme.network, np.isin(names, ["16", "23"])) == "spread"


def test_the_sheet_falls_back_on_the_rap():
    said = {
        "command_area_ha": 90.0,
        "water_source": "river",
        "hydrant_actual_rotation_pct": 80,
        "method_localized_pct": 30,
    }
    scheme = Scheme(
        Settings(plan={"command_area_ha": 100}), rap=RapInputs({Slot(k): v for k, v in said.items()})
    )
    sheet = description(Appraisal(scheme))
    assert (sheet.command_area_ha, sheet.water_source, sheet.delivery_schedule) == (
        100,
        "surface",
        "rotation",
    )
    assert (sheet.drip_pct, sheet.sprinkler_pct) == (30, None)


def test_every_indicator_is_found_in_the_results_of_the_other_steps(case_study):
    text = result_files(case_study, range(1, 9))["results.json"].decode()
    earlier = {name: found.value for name, found in read_earlier(text, "old.json").indicators.items()}
    now = {row.indicator: row.baseline for row in case_study.result(11).monitored}
    regulated = set(Indicator) - {Indicator.EQ90}
    assert earlier == pytest.approx({indicator: now[indicator] for indicator in regulated})


def test_discharge_equity_is_found_in_the_results_where_there_are_no_regulators(scheme_with):
    changes = {"hydraulics.analysis": "pressure-driven", "hydraulics.regulators": False}
    appraisal = Appraisal(scheme_with().with_settings({**changes, "operation.configurations": 200}))
    earlier = read_earlier(result_files(appraisal, [2, 3])["results.json"].decode(), "old.json")
    assert earlier.indicators[Indicator.EQ90].value == pytest.approx(appraisal.result(3).eq90.value)
