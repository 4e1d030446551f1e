import json
import random

import numpy as np
import pytest

from masspres import Appraisal, chapters, load_scheme
from masspres.chapters.blocks import Chart
from masspres.plots.style import render
from masspres.steps import capacity, equity, sensitivity
from masspres.steps.set_point import set_point
from tests.support import SECTOR25, edit, random_tree


@pytest.mark.parametrize(
    ("satisfied", "puh90", "verdict"),
    [(80.1, 99, "good"), (80, 9.9, "good"), (80, 10, "fair"), (0, 30, "fair"), (80, 30.1, "not adequate")],
)
def test_capacity_classes_at_their_edges(satisfied, puh90, verdict):
    assert capacity.classify(satisfied, puh90) == verdict


def test_equity_and_sensitivity_classes_at_their_edges():
    assert [equity.classify(v) for v in (0.8, 0.799, 0.5, 0.499, -1)] == [
        "good",
        "fair",
        "fair",
        *["not adequate"] * 2,
    ]
    assert [sensitivity.classify(v) for v in (0.9 - 0.7, 0.201, 0.5, 0.501, np.nan)] == [
        "good",
        "fair",
        "fair",
        "bad",
        None,
    ]


def test_intervals_of_samples_hold_the_exact_values():
    scheme = load_scheme(SECTOR25)
    inside = np.zeros(3)
    for seed in range(200):
        appraisal = Appraisal(
            scheme.with_settings({"operation.configurations": 600, "operation.seed": seed}), workers=1
        )
        figures, found = capacity.Capacity.of(appraisal.get(set_point).survey), appraisal.result("equity")
        pairs = ((figures.satisfied_pct, 69.63), (found.mean_eh, 0.9921), (found.eh90, 0.9767))
        inside += [estimate.low <= exact <= estimate.high for estimate, exact in pairs]
    assert (inside >= 180).all()
    assert inside[0] < 200


def test_a_verdict_that_the_interval_could_change_says_so():
    appraisal = Appraisal(load_scheme(SECTOR25).with_settings({"operation.configurations": 12}))
    assert appraisal.summary([2])["capacity"]["verdict_certain"] is False
    assert "too small to settle" in chapters.finding(appraisal, "capacity").text


def test_enlarging_the_first_ranked_section_helps_more_than_the_last():
    scheme = load_scheme(SECTOR25)
    ranked = list(Appraisal(scheme).result(2).culprits["section"])

    def mean_eh(section):
        from dataclasses import replace

        wider = replace(scheme, network=scheme.network.with_sections({section: {"diameter_mm": 315}}))
        return Appraisal(wider).result(3).mean_eh.value

    assert mean_eh(ranked[0]) > mean_eh(ranked[-1]) + 0.002


def test_a_hydrant_that_is_never_open_has_no_reliability(sector25, cli, tmp_path):
    (sector25 / "turns.csv").write_text("configuration,hydrant\nA,1\nA,23\nB,16\nB,15\nB,14\nB,13\n")
    edit(sector25 / "scheme.toml", "seed = 1", 'configurations_file = "turns.csv"')
    assert cli("run", sector25, "--out", tmp_path / "out", "--steps", "2-4")[0] == 0
    found = json.loads((tmp_path / "out/results.json").read_text())["capacity"]
    assert (found["configurations"], found["satisfied_pct"], found["hydrants_never_open"]) == (2, 50, 13)
    assert "\n2,,,," in (tmp_path / "out/tables/hydrants.csv").read_text()


def test_a_hydrant_can_have_its_own_minimum_head(sector25):
    edit(sector25 / "network.csv", "area_ha", "area_ha,min_head_m")
    edit(sector25 / "network.csv", "0,1,150,96.2,280,10,2.2", "0,1,150,96.2,280,10,2.2,35")
    hydrants = Appraisal(load_scheme(sector25)).tables([2])["hydrants"].set_index("hydrant")
    assert list(hydrants.loc[["1", "2"], "reliability"]) == [0, 1]
    assert hydrants.loc["1", "rpd90"] == pytest.approx(31.326 / 35 - 1, abs=1e-4)


def test_a_lower_source_equals_a_higher_minimum_head():
    scheme = load_scheme(SECTOR25)
    lower = Appraisal(
        scheme.with_settings({"sensitivity.discharge_ls": None, "sensitivity.head_m": 125})
    ).result(4)
    stricter = Appraisal(scheme.with_settings({"operation.min_head_m": 23})).get(set_point).survey
    assert lower.main is lower.to_head
    np.testing.assert_allclose(lower.main.loss, lower.point.survey.reliability - stricter.reliability)


def test_the_order_of_rows_does_not_matter(sector25):
    heading, *rows = (sector25 / "network.csv").read_text().splitlines()
    random.Random(1).shuffle(rows)
    (sector25 / "network.csv").write_text("\n".join([heading, *rows]))
    assert Appraisal(load_scheme(sector25)).summary([2])["capacity"]["satisfied_pct"] == pytest.approx(
        69.63, abs=0.005
    )


def test_missing_inputs_are_named():
    scheme = load_scheme(SECTOR25).with_settings(
        {"operation.discharge_ls": None, "operation.min_head_m": None}
    )
    found = Appraisal(scheme).summary([2])["capacity"]
    assert found["assessed"] is False
    assert ["discharge_ls" in found["needs"][0], "min_head_m" in found["needs"][1]] == [True, True]


@pytest.mark.parametrize("sections", [2, 150])
@pytest.mark.parametrize("step", ["capacity", "equity", "sensitivity"])
def test_chapters_read_well_for_the_smallest_and_for_large_networks(step, sections):
    from importlib import import_module

    appraisal = Appraisal(random_tree(4, sections).with_settings({"operation.configurations": 300}))
    parts = ["finding", *import_module(f"masspres.chapters.{step}").SECTIONS]
    blocks = [block for part in parts for block in chapters.section(appraisal, step, part)]
    charts = [block for block in blocks if isinstance(block, Chart)]
    assert charts and all(render(chart.draw, "png", 40).startswith(b"\x89PNG") for chart in charts)
    assert not {"nan", "inf"} & set(" ".join(map(str, blocks)).replace("'", " ").split())


def test_the_elevation_that_hydrants_need_does_not_depend_on_what_supplies_it():
    held = random_tree(2, 8).with_settings({"hydraulics.regulators": False, "operation.discharge_ls": 20})
    pumps = {"suction_level_m": 100, "pumps": [{"discharge_ls": [0, 30, 60], "head_m": [55, 45, 15]}]}
    pumped = held.with_settings({"source.head_m": None, "station": pumps})
    np.testing.assert_allclose(*(Appraisal(s).result(2).required_head_m for s in (held, pumped)), atol=0.02)
