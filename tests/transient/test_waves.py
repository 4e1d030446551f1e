"""The transient model against closed solutions, the steady engines and another program."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from benchmarks.transient import comparable, disagreement
from masspres import Appraisal, load_scheme
from masspres.hydraulics.engine import engine_for
from masspres.hydraulics.transient.grid import grid_for
from masspres.scheme.configurations import Configurations
from masspres.scheme.network import Section
from masspres.scheme.perturbation import Valve
from masspres.steps.perturbation import screen
from tests.support import SECTOR25, random_tree
from tests.transient.rigs import G, area, celerity, head_at, history, impedance, rig

LINE = [("0", "1", 650, 110)]
FIXED = {"perturbation.hydrant_law": "fixed-discharge"}
PUMP = {"discharge_ls": [0, 20, 40], "head_m": [70, 60, 30]}  # H = 70 - Q² / 40


def pumped(count=1, **station):
    return {
        "source.head_m": None,
        "station": {"suction_level_m": 2, "pumps": [{**PUMP, "count": count}], **station},
    }


def test_joukowsky_rise():
    """42.8 m for 10 l/s in DN 110, whose wave speed is 325.9 m/s."""
    run = screen(Appraisal(rig(LINE, {"1": 3})))
    assert run.max_head_m - 60 == pytest.approx(42.8, rel=0.002)
    assert run.found.min_head_m - 60 == pytest.approx(-42.8, rel=0.002)


def test_friction_packs_the_line_above_the_first_rise():
    time_s, head_m = history(rig(LINE, {"1": 3}, friction=True), "1")
    assert head_m[1] - head_m[0] == pytest.approx(42.8, rel=0.01)
    # By the time the relief arrives, nearly all the friction loss has been recovered.
    assert head_m[time_s < 3.9].max() == pytest.approx(60 + 42.8, abs=0.1 * (60 - head_m[0]))


def test_period_is_4l_over_a():
    time_s, head_m = history(rig(LINE, {"1": 3}), "1")
    rises_s = time_s[1:][(head_m[1:] > 70) & (head_m[:-1] <= 70)]
    assert len(rises_s) == 4
    assert np.diff(rises_s) == pytest.approx(4 * 650 / 325.9, rel=0.001)


@pytest.mark.parametrize("others", [(280,), (280, 160), (280, 160, 225, 110, 160)])
def test_transmission_and_reflection_at_a_junction(others):
    branches = [("j", f"end{i}", 900, size) for i, size in enumerate(others[1:])]
    scheme = rig([("0", "j", 900, others[0]), ("j", "h", 325, 110), *branches], {"h": 3})
    share = 2 * (area(110) / celerity(110)) / sum(area(size) / celerity(size) for size in (110, *others))
    rise_m = impedance(110) * 0.01
    assert head_at(scheme, "j", 0.9) == pytest.approx(60, abs=0.001)
    assert head_at(scheme, "j", 2) - 60 == pytest.approx(share * rise_m, rel=0.001)
    assert head_at(scheme, "h", 3) - 60 == pytest.approx((2 * share - 1) * rise_m, rel=0.002)


@pytest.mark.parametrize("valve", [None, Valve((10, 60, 100), (900, 30, 2), (40, 80, 100))])
def test_slow_closure_follows_allievis_chain(valve):
    """H(t) + B Q(t) = 2 H₀ - H(t - 2L/a) + B Q(t - 2L/a), with the valve in series with the farm's orifice."""
    changes = {"perturbation.closing_time_s": 9, "perturbation.valve_diameter_mm": 50}
    scheme = rig(LINE, {"1": 3}, changes, valve=valve)
    times_pct, losses = (
        ((25, 50, 75, 100), (24, 5.6, 1.15, 0.19)) if valve is None else ((40, 80, 100), (900, 30, 2))
    )
    b, return_s = impedance(110), 2 * 650 / celerity(110)

    def state(time_s):
        if time_s <= 0:
            return 60, 0.01
        earlier_m, earlier_m3s = state(time_s - return_s)
        arriving_m = 120 - earlier_m + b * earlier_m3s
        if time_s >= 9:
            return arriving_m, 0
        k = np.interp(100 - 100 * time_s / 9, (0, *times_pct), (0, *(k**-0.5 for k in losses))) ** -2
        resistance = 60 / 0.01**2 + (k - losses[-1]) / (2 * G * (math.pi / 4 * 0.05**2) ** 2)
        flow = brentq(lambda q: resistance * q * q + b * q - arriving_m, 0, 1)
        return arriving_m - b * flow, flow

    time_s, head_m = (values[::25] for values in history(scheme, "1"))
    assert head_m.max() > 85
    assert head_m == pytest.approx([state(t)[0] for t in time_s], abs=0.2)


def test_sudden_opening_drops_the_head_to_the_orifices_share():
    expected_m = brentq(lambda h: h + impedance(110) * 0.01 * math.sqrt(h / 60) - 60, 0, 60)
    assert head_at(rig(LINE, {"1": 4}), "1", 1) == pytest.approx(expected_m, abs=0.02)
    assert head_at(rig(LINE, {"1": 4}, FIXED), "1", 1) == pytest.approx(60 - 42.8, abs=0.1)


def test_the_opening_time_can_differ_from_the_closing_time():
    assert head_at(rig(LINE, {"1": 4}, {"perturbation.opening_time_s": 300}), "1", 0.1) > 59
    quick = {"perturbation.closing_time_s": 300, "perturbation.opening_time_s": 0}
    assert head_at(rig(LINE, {"1": 4}, quick), "1", 0.1) < 35


def looped(scheme):
    network = scheme.network
    ties = (Section("tie1", "12", "2", 310.0, 140.0), Section("tie2", "5", "10", 140.0, 110.0))
    network = replace(network, sections=(*network.sections, *ties))
    return replace(scheme, network=network).with_settings({"hydraulics.loops": True})


BIG_PUMP = {"suction_level_m": 95, "pumps": [{"count": 2, "discharge_ls": [60], "head_m": [40]}]}


@given(
    seed=st.integers(0, 1000),
    law=st.sampled_from(["bazin", "darcy-weisbach", "hazen-williams"]),
    has_loops=st.booleans(),
    changes=st.sampled_from(
        [
            {},
            FIXED,
            {"source.head_m": 103},  # some hydrants have no pressure
            {"source.head_m": 103, "hydraulics.analysis": "pressure-driven"},
            {"hydraulics.regulators": False},
            {"source.head_m": None, "station": BIG_PUMP},
            {"source.head_m": None, "station": {**BIG_PUMP, "arrangement": "series"}},
            {"station": {**BIG_PUMP, "speed": "variable"}},
        ]
    ),
)
def test_a_run_without_an_event_stays_flat(seed, law, has_loops, changes):
    scheme = random_tree(seed, law=law, discharges_ls=(5.0, 10.0), outlets=(1, 2))
    scheme = replace(scheme, network=scheme.network.with_sections({"2": {"minor_loss": 8.0}}))
    scheme = (looped(scheme) if has_loops else scheme).with_settings(
        {**changes, "perturbation.closing": 0, "perturbation.opening": 0}
    )
    run = screen(Appraisal(scheme), 3)
    assert run.found.highest_m == pytest.approx(run.model.start.steady_head_m, abs=0.02)
    assert run.found.lowest_m == pytest.approx(run.model.start.steady_low_m, abs=0.02)


def test_peaks_converge_as_the_step_halves():
    run = screen(Appraisal(load_scheme(SECTOR25).with_settings({"perturbation.closing_time_s": 2})), 6)
    peaks_m = [run.model.with_time_step(0.08 / 2**n).run(run.found.manoeuvre).highest_m for n in range(6)]
    errors_m = [np.abs(peak_m - peaks_m[-1]).mean() for peak_m in peaks_m[:-1]]
    assert all(finer < 0.8 * coarser for coarser, finer in pairwise(errors_m))
    assert errors_m[-1] < 0.05


def test_a_one_metre_section_does_not_dictate_the_step():
    scheme = load_scheme(SECTOR25)
    run = screen(Appraisal(scheme), 12)
    grid = run.model.grid
    assert grid.time_step_s > 3 * (1 / 325)
    assert [scheme.network.sections[index].length_m for index in grid.stretched] == [1]
    resolved = run.model.with_time_step(1 / 325).run(run.found.manoeuvre)
    assert run.found.highest_m.max(axis=1) == pytest.approx(resolved.highest_m.max(axis=1), abs=1)


def test_many_short_sections_do_not_dictate_it_either():
    stubs = [("1", f"s{i}", 0.5, 110) for i in range(20)]
    assert grid_for(rig(LINE + stubs, {"1": 3})).time_step_s > 0.015


@pytest.mark.parametrize("closing_time_s", [0, 3])
def test_agrees_with_rthym_moc(closing_time_s):
    pytest.importorskip("rthym_moc")
    # rthym-moc fits a pipe to the grid by changing its wave speed, so it needs a step that suits 1 m.
    model = comparable(load_scheme(SECTOR25), 0.001, 2, closing_time_s)
    assert disagreement(model, 1) < 0.03


def test_a_section_may_be_listed_against_the_flow():
    pipes = [("0", "1", 400, 160), ("1", "2", 300, 110)]
    forwards, backwards = (
        history(rig(listed, {"1": 2, "2": 3}, friction=True), "2")[1]
        for listed in (pipes, [(b, a, *rest) for a, b, *rest in pipes])
    )
    assert backwards == pytest.approx(forwards, abs=0.005)


def test_twin_pipes_of_a_loop_halve_the_rise():
    scheme = rig(LINE * 2, {"1": 3}, {"hydraulics.loops": True}, friction=True)
    assert engine_for(scheme).name == "epanet"
    _, head_m = history(scheme, "1")
    assert head_m[1] - head_m[0] == pytest.approx(42.8 / 2, rel=0.005)


def test_a_looped_network_with_two_reservoirs_settles_to_epanets_new_state():
    pipes = [
        ("0", "a", 300, 160),
        ("a", "b", 200, 110),
        ("a", "c", 250, 110),
        ("b", "c", 150, 110),
        ("R", "c", 400, 110),
    ]
    changes = {
        "hydraulics.loops": True,
        "other_sources": [{"node": "R", "head_m": 57}],
        "perturbation.monitoring_time_s": 300,
    }
    scheme = rig(pipes, {"a": 3, "b": 4, "c": 2}, changes, friction=True, sources=("0", "R"))
    # Pressure-driven without regulators, the steady engine has the same orifices.
    scheme = scheme.with_settings({"hydraulics.regulators": False, "operation.min_head_m": 50})
    network = scheme.network
    states = Configurations.from_lists(
        network, [[network.hydrant_index[h] for h in opened] for opened in ("ac", "bc")]
    )
    before_m, after_m = engine_for(scheme).solve(states).piezometric_m[:, network.node_index["b"]]
    _, head_m = history(scheme, "b")
    assert before_m - after_m > 0.5
    assert [head_m[0], head_m[-1]] == pytest.approx([before_m, after_m], abs=0.01)


@pytest.mark.parametrize(
    ("changes", "curve"),
    [
        (pumped(), lambda q: 70 - q**2 / 40),
        (pumped(2), lambda q: 70 - (q / 2) ** 2 / 40),
        (pumped(2, arrangement="series"), lambda q: 2 * (70 - q**2 / 40)),
        # To lift 20 l/s by 43 m, the square of the speed is (43 + 10) / 70.
        ({**pumped(speed="variable"), "source.head_m": 45}, lambda q: 53 - q**2 / 40),
    ],
)
def test_a_wave_moves_the_pumps_along_their_curve(changes, curve):
    scheme = rig([("0", "1", 650, 280), ("1", "2", 3000, 280)], {"1": 3, "2": 2}, changes)
    b = impedance(280) / 1000
    arriving_m = curve(20) + b * 5 - b * 15  # half the stopped flow is felt upstream
    flow_ls = brentq(lambda q: curve(q) - arriving_m - b * q, 0, 40)
    assert head_at(scheme, "0", 1) == pytest.approx(2 + curve(20), abs=0.005)
    assert head_at(scheme, "0", 3) == pytest.approx(2 + curve(flow_ls), abs=0.005)


def test_the_check_valve_reflects_a_wave_as_a_dead_end():
    """The flow has stopped when the wave reaches the pump, so the pressure stays locked in."""
    _, head_m = history(rig(LINE, {"1": 3}, pumped()), "1")
    assert head_m[1:] == pytest.approx(2 + 67.5 + 42.8, abs=0.1)


def test_a_pump_trip_drops_the_head_by_joukowskys_amount():
    assert head_at(rig(LINE, {"1": 3}, pumped()), "0", 1, trip=True) == pytest.approx(69.5 - 42.8, abs=0.1)


def test_water_passes_stopped_pumps_once_the_head_is_down_to_the_suction():
    scheme = rig([*LINE, ("1", "2", 10, 110)], {"1": 2, "2": 2}, pumped())
    assert head_at(scheme, "0", 1, trip=True) == pytest.approx(2, abs=0.001)


def test_tripped_pumps_run_down_by_the_affinity_laws():
    scheme = rig(LINE, {"1": 2}, {**pumped(), "perturbation.pump_rundown_s": 8})
    b, speed = impedance(110) / 1000, 1 / (1 + 2 / 8)
    flow_ls = brentq(lambda q: 70 * speed**2 - q**2 / 40 - (67.5 + b * (q - 10)), 0, 10)
    assert head_at(scheme, "0", 2, trip=True) == pytest.approx(69.5 + b * (flow_ls - 10), abs=0.02)
