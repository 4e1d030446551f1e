import json
from dataclasses import replace

import numpy as np
import pytest

from masspres import Appraisal, load_scheme
from masspres.chapters import calibration as chapter
from masspres.chapters.blocks import Chart, Note
from masspres.errors import InputError
from masspres.hydraulics.engine import engine_for
from masspres.io.results import plain
from masspres.plots.style import render
from masspres.scheme.calibration import CalibrationInputs, PressureTest
from masspres.scheme.configurations import Configurations
from masspres.steps.calibration import Knowledge, assess
from tests.networks.support import random_loops
from tests.support import SECTOR25, edit

HEADINGS = "test,node,open_outlets,discharge_ls,head_m,pressure_bar,source_head_m\n"


def grouped(scheme, group_of):
    changes = {
        section.name: {"group": group_of(index + 1)} for index, section in enumerate(scheme.network.sections)
    }
    return replace(scheme, network=scheme.network.with_sections(changes))


def measured(scheme, truth, gauges, *, tests=12, opened=7, noise_m=0.2, seed=0, among=None):
    """The scheme with synthetic readings from a network whose groups have the true roughness."""
    network, rng = scheme.network, np.random.default_rng(seed)
    real = network.with_sections({s.name: {"roughness": truth[s.group]} for s in network.sections})
    chosen = [rng.choice(among or len(network.hydrants), opened, replace=False) for _ in range(tests)]
    solution = engine_for(replace(scheme, network=real)).solve(Configurations.from_lists(network, chosen))
    head_m = (
        solution.piezometric_m - network.elevation_m + rng.normal(0, noise_m, solution.piezometric_m.shape)
    )
    found = [
        PressureTest(
            str(number),
            {name: head_m[number, network.node_index[name]] for name in gauges},
            {network.hydrant_names[h]: network.outlet_ls[h] for h in hydrants},
            {},
            {},
        )
        for number, hydrants in enumerate(chosen)
    ]
    return replace(scheme, calibration=CalibrationInputs(tuple(found)))


def sector(law="bazin"):
    scheme = load_scheme(SECTOR25).with_settings({"hydraulics.head_loss": law})
    return grouped(scheme, lambda section: "main" if section <= 7 else "branches")


@pytest.mark.parametrize(
    ("law", "truth"),
    [("bazin", {"main": 0.2, "branches": 0.11}), ("darcy-weisbach", {"main": 1.5, "branches": 0.3})],
)
def test_a_known_roughness_is_recovered_from_noisy_readings(law, truth):
    result = Appraisal(measured(sector(law), truth, ["6", "16", "20", "23"])).get(assess)
    assert result.fit.fitted == pytest.approx([*truth.values()], rel=0.1 if law == "bazin" else 0.25)
    assert result.knowledge == [Knowledge.FITTED] * 2
    summary = result.summary()
    assert summary["rmse_before_m"] > 2
    assert 0.14 < summary["rmse_after_m"] < summary["rmse_held_out_m"] < 0.26
    assert (summary["agrees_before"], summary["agrees_after"]) == (False, True)


@pytest.mark.parametrize("changes", [{}, {"hydraulics.regulators": False}])
def test_exact_readings_in_loops_give_the_exact_roughness(changes):
    scheme = grouped(random_loops(3, law="hazen-williams").with_settings(changes), lambda s: "ab"[s % 2])
    scheme = measured(scheme, {"b": 95, "a": 125}, ["4", "9", "14"], opened=5, noise_m=0)
    scheme = scheme.with_settings({"calibration.reading_error_m": 0.02})
    assert Appraisal(scheme).get(assess).fit.fitted == pytest.approx([95, 125], rel=1e-3)


def test_the_intervals_hold_the_truth_about_95_times_in_100():
    truth, scheme, inside = {"main": 0.2, "branches": 0.11}, sector(), []
    for seed in range(60):
        noisy = measured(scheme, truth, ["6", "16", "20"], tests=4, noise_m=0.3, seed=seed)
        low, high = Appraisal(noisy).get(assess).fit.interval
        inside += [*((low <= [*truth.values()]) & (high >= [*truth.values()]))]
    assert 0.89 <= np.mean(inside) < 1


def test_groups_in_series_with_no_gauge_between_them_cannot_be_told_apart():
    scheme = grouped(sector(), lambda s: "upper" if s <= 2 else "lower" if s <= 7 else "rest")
    truth, below_7 = {"upper": 0.06, "lower": 0.3, "rest": 0.06}, list(range(5, 16))
    result = Appraisal(measured(scheme, truth, ["7"], among=below_7)).get(assess)
    assert result.knowledge == [Knowledge.CONFOUNDED, Knowledge.CONFOUNDED, Knowledge.UNSEEN]
    assert [group["confounded_with"] for group in result.summary()["groups"]] == [["lower"], ["upper"], []]
    assert "cannot tell “upper” and “lower” apart" in chapter.cautions(result)[0]
    assert result.calibrated.network.sections[7:] == scheme.network.sections[7:]

    result = Appraisal(measured(scheme, truth, ["2", "7"], among=below_7)).get(assess)
    assert result.knowledge[:2] == [Knowledge.FITTED] * 2
    assert result.fit.fitted[:2] == pytest.approx([0.06, 0.3], abs=0.02)


def test_a_wrong_ground_level_is_not_passed_off_as_roughness():
    scheme = measured(sector(), {"main": 0.06, "branches": 0.06}, ["6", "16", "20", "23"])
    appraisal = Appraisal(replace(scheme, network=scheme.network.with_nodes({"23": {"elevation_m": 108}})))
    blocks = list(chapter.section(appraisal))
    assert any(isinstance(b, Note) and "does not explain" in b.text and "node 23" in b.text for b in blocks)
    assert render(next(b.draw for b in blocks if isinstance(b, Chart)), "svg").startswith(b"<?xml")


def test_a_scheme_without_readings_has_no_such_part(cli, sector25):
    appraisal = Appraisal(load_scheme(sector25))
    assert list(chapter.section(appraisal)) == chapter.assumptions(appraisal) == []
    status, said = cli("calibrate", sector25)
    assert (status, "pressure_tests.csv" in said) == (1, True)


@pytest.mark.parametrize("regulators", ["true", "false"])
def test_the_command_fits_and_saves(regulators, cli, sector25, tmp_path):
    """Bazin in closed form for γ = 0.2: 100 l/s metered at node 2 lose 16.1 m in 612 m of 253.2 mm."""
    loss_m = 0.000857 * (1 + 0.4 / 0.2532**0.5) ** 2 * 0.1**2 * 612 / 0.2532**5
    rows = f"A,0,,,,,131\nA,2,1,100,,{(131 - loss_m - 95.8) * 0.0980665:.4f},\nA,6,,,{131 - loss_m - 101.1:.3f},,\n"
    (sector25 / "pressure_tests.csv").write_text(HEADINGS + rows)
    edit(sector25 / "scheme.toml", "[hydraulics]", f"[hydraulics]\nregulators = {regulators}")
    before = {path: path.read_bytes() for path in sector25.iterdir()}
    status, said = cli("calibrate", sector25, "--save", tmp_path / "fitted")
    assert (status, "All pipes" in said, "0.200" in said) == (0, True, True)
    assert before == {path: path.read_bytes() for path in sector25.iterdir()}
    saved = load_scheme(tmp_path / "fitted")
    assert saved.roughness == pytest.approx(0.2, abs=2e-4)
    assert "fitted to 2 measured pressures" in saved.settings.assumptions[0]
    summary = json.loads(json.dumps(plain(Appraisal(saved).get(assess).summary()), allow_nan=False))
    assert (summary["agrees_before"], summary["rmse_held_out_m"]) == (True, None)
    assert cli("calibrate", sector25, "--save", tmp_path / "fitted")[0] == 1


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,99,1,,20,,", 'row 2, column node: There is no node "99"'),
        ("A,2,1,,20,2,", "given twice"),
        ("A,2,,,20,,", "whether hydrant"),
        ("A,2,0,,20,,", "opens no hydrant"),
        ("A,2,1,,,,", "has no reading"),
        ("A,2,3,,20,,", "has only 1"),
        ("A,2,0,9,20,,", "no open outlet"),
        ("A,6,1,,20,,", "has no hydrant"),
        ("A,0,,,20,,", "is a source"),
        ("A,2,1,,20,,128", "not a source"),
        ("A,2,1,,20,,\nA,2,1,,21,,", "duplicate"),
    ],
)
def test_faults_in_the_readings(rows, message, sector25):
    (sector25 / "pressure_tests.csv").write_text(HEADINGS + rows)
    with pytest.raises(InputError, match=message):
        load_scheme(sector25)
