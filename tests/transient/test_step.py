"""Step 5: events, indicators, the closing time, its own checks, and what readers see."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from masspres import Appraisal, chapters, load_scheme
from masspres.chapters.blocks import Chart, Note, Table
from masspres.chapters.perturbation import SECTIONS
from masspres.errors import NotAssessed
from masspres.hydraulics.transient.events import draw_events
from masspres.plots import perturbation as plots
from masspres.plots.style import render, styled
from masspres.scheme.catalogue import Catalogue
from masspres.scheme.configurations import Configurations
from masspres.scheme.devices import Device
from masspres.scheme.perturbation import Events, PerturbationInputs
from masspres.steps.closing_time import TIMES_S
from masspres.steps.perturbation import assess, screen
from masspres.steps.result import Verdict
from tests.support import SECTOR25, edit, random_tree
from tests.transient.rigs import rig

LINE = [("0", "1", 650, 110)]
TEN_BAR_M = 101.9


def sector(**settings):
    changes = {f"perturbation.{key}": value for key, value in {"events": 60, **settings}.items()}
    return load_scheme(SECTOR25).with_settings(changes)


def blocks(scheme):
    appraisal = Appraisal(scheme)
    return [b for part in ("finding", *SECTIONS) for b in chapters.section(appraisal, "perturbation", part)]


def warnings(scheme):
    return " ".join(b.text for b in blocks(scheme) if isinstance(b, Note) and b.kind == "warning")


@given(seed=st.integers(0, 1000), closing=st.integers(0, 9), opening=st.integers(0, 30))
def test_drawn_events_move_the_outlets_asked_for(seed, closing, opening):
    network = random_tree(seed, outlets=(1, 3)).network
    events = draw_events(network, 40.0, 20, closing, opening, seed)
    opened = min(4, network.outlets.sum())
    assert ((events.staying + events.closing).sum(axis=1) == opened).all()
    assert (events.closing.sum(axis=1) == min(closing, opened)).all()
    assert (events.opening.sum(axis=1) == min(opening, network.outlets.sum() - opened)).all()
    assert (events.staying >= 0).all()
    assert (events.staying + events.closing + events.opening <= network.outlets).all()
    fewer = draw_events(network, 40.0, 5, closing, opening, seed)
    assert (fewer.closing == events.closing[:5]).all() and (fewer.opening == events.opening[:5]).all()


def test_every_hydrant_is_as_likely_to_move():
    events = draw_events(load_scheme(SECTOR25).network, 50.0, 20_000, 2, 2, 1)
    for moved in (events.closing, events.opening):
        assert moved.mean(axis=0) == pytest.approx(2 / 19, abs=0.008)


def test_listed_configurations_start_events_by_their_weights():
    network = load_scheme(SECTOR25).network
    listed = replace(Configurations.from_lists(network, [[0, 1], [2, 3]]), weight=np.array([3.0, 1.0]))
    events = draw_events(network, listed, 4000, 1, 1, 1)
    assert (events.staying + events.closing).mean(axis=0)[:5] == pytest.approx(
        [0.75, 0.75, 0.25, 0.25, 0], abs=0.02
    )


@pytest.mark.parametrize(("k", "verdict"), [(1.1, Verdict.GOOD), (0.8, Verdict.NOT_ADEQUATE)])
def test_rpe_with_the_safety_coefficient(k, verdict):
    found = Appraisal(rig(LINE, {"1": 3}, {"perturbation.safety_coefficient": k})).summary([5])[
        "perturbation"
    ]
    assert found["max_head_m"] == pytest.approx(102.8, abs=0.1)
    assert found["max_rpe_pct"] == pytest.approx(100 * (102.8 - k * TEN_BAR_M) / (k * TEN_BAR_M), abs=0.15)
    assert found["verdict"] is verdict and found["verdict_certain"]


def test_pressure_is_measured_from_the_ground_along_the_pipe():
    scheme = rig(LINE, {"1": 3})
    scheme = replace(scheme, network=scheme.network.with_nodes({"1": {"elevation_m": -25.0}}))
    assert screen(Appraisal(scheme)).max_head_m == pytest.approx(60 + 25 + 42.8, abs=0.1)


def test_curves_and_risk_indicator_of_ten_known_events():
    """Hydrants on pipes of their own: the narrow one surges by 42.8 m, and closes in one event of ten."""
    scheme = rig(
        [("0", "narrow", 650, 110), ("0", "wide", 650, 280), ("0", "idle", 650, 280)],
        dict.fromkeys(("narrow", "wide", "idle"), 1),
    )
    closing = np.array([[1, 1, 0]] + [[0, 1, 0]] * 3 + [[0, 0, 0]] * 6)
    events = Events(tuple("abcdefghij"), 0 * closing, closing, 0 * closing)
    run = screen(Appraisal(replace(scheme, perturbation=PerturbationInputs(events))))
    still, surge = (100 * (head_m / TEN_BAR_M - 1) for head_m in (60, 102.8))
    assert run.rpe_curves_pct[:, 0] == pytest.approx([still] * 10 + [surge], abs=0.1)
    assert (run.rpe_curves_pct[:, 1] > still + 1).tolist() == [False] * 7 + [True] * 4
    table = run.hydrant_table()
    assert table["surge_risk"].tolist() == pytest.approx([1, 0.25, np.nan], nan_ok=True)
    assert table["manoeuvres"].tolist() == [1, 4, 0]
    assert run.exceeding_pct == 10 and run.worst_events(1) == ["a"] and run.worst_section == "p0"


def test_sector25_shows_closing_in_6_s_beside_closing_at_once(sector25, cli, tmp_path):
    """FAO 68, 8.5: the slow closure is much safer, and the risk grows away from the reservoir."""
    status, _ = cli("run", sector25, "--out", tmp_path / "out", "--steps", "5")
    found = json.loads((tmp_path / "out" / "results.json").read_text(encoding="utf-8"))["perturbation"]
    slow, steady_m = found["compared"], found["steady_max_head_m"]
    assert status == 0 and (found["closing_time_s"], slow["closing_time_s"]) == (0, 6)
    assert steady_m == pytest.approx(128 - 96.2, abs=1.2)
    assert found["max_head_m"] - steady_m > 42.8
    assert slow["max_head_m"] - steady_m < 0.7 * (found["max_head_m"] - steady_m)
    rpe_pct = pd.read_csv(tmp_path / "out" / "tables" / "sections.csv", index_col=0)["max_rpe_pct"]
    assert rpe_pct[1] < rpe_pct[10] < rpe_pct[16] == pytest.approx(found["max_rpe_pct"], abs=0.01)
    shown = next(block for block in blocks(sector()) if isinstance(block, Table))
    assert list(shown.headings[1:]) == ["Closing instantly", "Closing in 6 s"]


def test_results_do_not_depend_on_the_number_of_cores():
    one, three = (screen(Appraisal(sector(), workers=workers)).found for workers in (1, 3))
    assert np.array_equal(one.highest_m, three.highest_m) and np.array_equal(one.lowest_m, three.lowest_m)


def test_progress_is_reported_up_to_the_last_event():
    calls = []
    screen(Appraisal(sector(), progress=lambda _, done, total: calls.append((done, total))))
    assert len(calls) > 1 and calls == sorted(calls) and calls[-1] == (60, 60)


@pytest.mark.parametrize("k", [0.5, 0.62])
def test_the_safe_closing_time_is_that_of_an_exhaustive_search(k):
    result = assess(Appraisal(sector(safety_coefficient=k, events=25)))
    model, times = result.surges.model, result.closing
    tried_s = [time_s for time_s in TIMES_S if time_s <= times.recommended_s]
    runs = [model.run(model.manoeuvre(time_s)) for time_s in tried_s]
    last_burst = max(i for i, run in enumerate(runs) if run.max_rpe_pct > 0)
    last_fault = max(i for i, run in enumerate(runs) if run.max_rpe_pct > 0 or run.vapour.any())
    assert (times.safe_s, times.recommended_s) == (tried_s[last_burst + 1], tried_s[last_fault + 1])


def test_no_closing_time_cures_a_steady_overload():
    scheme = rig(LINE, {"1": 3}, {"source.head_m": 110})
    assert assess(Appraisal(scheme)).closing.safe_s is None
    assert "Steady pressure alone" in blocks(scheme)[0].text


def test_no_closing_time_cures_the_rebound_of_a_sudden_opening():
    changes = {"perturbation.opening_time_s": 0, "perturbation.hydrant_law": "fixed-discharge"}
    scheme = rig(LINE, {"1": 4}, changes)
    assert assess(Appraisal(scheme)).closing.safe_s is None
    assert "is not safe" in blocks(scheme)[0].text


def test_vapour_pressure_is_flagged_and_never_undercut():
    """The wave returns at 30 - 42.8 m, below the vapour pressure of -10.1 m; from 35 m it stays above."""
    scheme = rig(LINE, {"1": 3}, {"source.head_m": 30})
    found = Appraisal(scheme).summary([5])["perturbation"]
    assert found["vapour_reached"] and found["lowest_head_m"] == pytest.approx(-10.1, abs=0.05)
    assert found["verdict"] is Verdict.FAIR and not found["verdict_certain"]
    assert found["safe_closing_time_s"] == 0 < found["recommended_closing_time_s"]
    assert "not valid" in warnings(scheme)
    assert not warnings(rig(LINE, {"1": 3}, {"source.head_m": 35}))


def test_a_monitoring_time_that_misses_the_peak_is_caught():
    """Line packing goes on for 2L/a = 4 s."""
    short = rig(LINE, {"1": 3}, {"perturbation.monitoring_time_s": 0.5}, friction=True)
    assert not assess(Appraisal(short)).checks.peak_caught
    assert "missed the peak" in warnings(short)
    assert assess(Appraisal(short.with_settings({"perturbation.monitoring_time_s": 5}))).checks.peak_caught


def test_the_error_of_a_coarse_step_is_reported():
    coarse = sector(time_step_s=0.5, closing_time_s=2, events=20)
    found = Appraisal(coarse).summary([5])["perturbation"]
    assert found["time_step_error_m"] > 2 and found["travel_time_error_pct"] > 30
    assert found["sections_stretched"] == sum(coarse.network.length_m < 325 * 0.5 / 2)
    assert "depend on the time step" in warnings(coarse)


def test_a_pump_trip_counts_in_the_verdict():
    """Water at a summit 45 m up boils when the pump stops, though the slow hydrant does no harm."""
    station = {"suction_level_m": 2, "pumps": [{"discharge_ls": [20], "head_m": [60]}]}
    changes = {"source.head_m": None, "station": station, "perturbation.closing_time_s": 200}
    scheme = rig([("0", "top", 400, 110), ("top", "1", 400, 110)], {"top": 3, "1": 2}, changes)
    scheme = replace(scheme, network=scheme.network.with_nodes({"top": {"elevation_m": 45.0}}))
    result = assess(Appraisal(scheme))
    assert (result.surges.verdict, result.verdict) == (Verdict.GOOD, Verdict.FAIR)
    assert result.summary()["pump_trip"]["vapour_reached"] and "After a trip" in warnings(scheme)
    assert assess(Appraisal(scheme.with_settings({"perturbation.pump_trip": False}))).verdict is Verdict.GOOD


def needs(scheme):
    found = Appraisal(scheme).summary([5])["perturbation"]
    assert set(found) == {"assessed", "needs"} and not found["assessed"]
    return " ".join(found["needs"])


@pytest.mark.parametrize(
    ("column", "value"), [("young_modulus_pa", None), ("nominal_pressure_bar", None), ("thickness_mm", 0)]
)
def test_missing_wall_data_gives_no_number(column, value):
    scheme = sector()
    pipes = [
        replace(pipe, **{column: value}) if pipe.diameter_mm == 125 else pipe
        for pipe in scheme.catalogue.pipes
    ]
    assert f"pipes of 125 mm ({column} in pipes.csv)" in needs(
        replace(scheme, catalogue=Catalogue(tuple(pipes)))
    )


def test_a_device_that_the_model_lacks_is_named():
    scheme = rig(LINE, {"1": 3})
    valve = Device("V7", "0", "1", "pressure-reducing", diameter_mm=100, head_m=30)
    assert 'valve "V7"' in needs(replace(scheme, network=replace(scheme.network, devices=(valve,))))
    checked = scheme.network.with_sections({"p0": {"status": "check"}})
    assert 'check valve in section "p0"' in needs(replace(scheme, network=checked))


@pytest.mark.parametrize(("code", "reason"), [(3, 'section "p0"'), (4, 'event "1" became unstable')])
def test_an_unstable_run_gives_no_number(code, reason):
    """A throttled stub is known beforehand if it carries flow, and otherwise blows up when the flow starts."""
    scheme = rig(
        [("0", "1", 2, 110), ("1", "2", 650, 110)],
        {"2": code},
        {"perturbation.hydrant_law": "fixed-discharge"},
    )
    assert reason in needs(
        replace(scheme, network=scheme.network.with_sections({"p0": {"minor_loss": 5000.0}}))
    )


@pytest.mark.parametrize(
    "settings", [{"time_step_s": 0.0001, "monitoring_time_s": 3600}, {"events": 100_000, "time_step_s": 0.1}]
)
def test_work_beyond_the_limits_is_refused(settings):
    scheme = random_tree(1, sections=150).with_settings({f"perturbation.{k}": v for k, v in settings.items()})
    assert "[perturbation]" in needs(scheme)


def test_an_impossible_pump_curve_gives_no_number(sector25, cli, tmp_path):
    edit(sector25 / "scheme.toml", "head_m = 128.0", "")
    with (sector25 / "scheme.toml").open("a", encoding="utf-8") as file:
        file.write(
            "\n[station]\nsuction_level_m = 95\n[[station.pumps]]\ndischarge_ls = [0, 50, 90]\nhead_m = [30, 40, 45]\n"
        )
    status, printed = cli("run", sector25, "--out", tmp_path / "out", "--steps", "5")
    assert (
        status and "pump curve is impossible" in printed and not (tmp_path / "out" / "results.json").exists()
    )


def test_a_closed_section_has_no_result():
    scheme = rig(LINE * 2, {"1": 3}, {"hydraulics.loops": True}, friction=True)
    scheme = replace(scheme, network=scheme.network.with_sections({"p0": {"status": "closed"}}))
    table = Appraisal(scheme).tables([5])["sections"]
    assert table["max_head_m"].tolist() == pytest.approx([np.nan, 102.8], abs=2, nan_ok=True)


def test_any_profile_and_any_history_can_be_chosen():
    result = assess(Appraisal(sector(profile_node="20", history_node="23", history_event="7")))
    main = result.surges
    names = [node.name for node in main.model.grid.network.nodes]
    assert sorted(main.end_nodes) == ["16", "20", "23"]
    assert " ".join(names[node] for node in main.profile()[0]) == "0 1 2 3 4 5 6 7 17 18 19 20"
    assert main.history_point() == (names.index("23"), 6)
    with styled():
        assert plots.rpe_profile(result, "23").axes[0].get_xlim() == (0, 1283)
        plotted_m = plots.history(result).axes[0].lines[0].get_ydata()
    assert 10 < plotted_m.max() <= main.found.highest_m[6, main.pipes_at(names.index("23"))].max() + 0.001
    with pytest.raises(NotAssessed, match="among those simulated"):
        main.history_point(event="61")


@pytest.mark.parametrize(
    "scheme", [sector(safety_coefficient=0.5, events=20), sector(closing=0, opening=0, events=1)]
)
def test_the_chapter_is_fit_to_read(scheme):
    found = blocks(scheme)
    text = " ".join(str(block.caption if isinstance(block, Chart) else block) for block in found)
    assert not re.search(r"\b(nan|inf)\b|_m\b|_pct\b", text)
    assert len(re.findall(r"[^ ]+", found[0].text)) <= 50
    for chart in (block for block in found if isinstance(block, Chart)):
        assert render(chart.draw, "png", 30).startswith(b"\x89PNG")


def test_hydrants_that_never_close_are_owned_up_to():
    notes = [block.text for block in blocks(sector(events=1)) if isinstance(block, Note)]
    assert any("leave 17 of the 19 hydrants untested" in note for note in notes)
