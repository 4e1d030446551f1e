from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from masspres import Appraisal
from masspres.hydraulics.engine import engine_for
from masspres.hydraulics.looped import EpanetEngine
from masspres.hydraulics.station import source_curve, source_head_m
from masspres.io.epanet_export import epanet_text
from masspres.scheme.network import Node, Section
from masspres.scheme.settings import Settings
from tests.networks.support import all_open, epanet_levels_m, largest_gap_m, levels_m, random_loops
from tests.support import random_tree

# H = 40 - Q² / 90
PUMP = {"discharge_ls": [30], "head_m": [30]}
PAIR = {"suction_level_m": 95, "pumps": [{**PUMP, "count": 2}]}
CONTROL = {"speed": "variable", "control_discharge_ls": [0, 100], "control_head_m": [120, 130]}
STATIONS = [
    {"station": PAIR, "source.head_m": None},
    {"station": {**PAIR, "arrangement": "series"}, "source.head_m": None},
    {"station": {**PAIR, "speed": "variable"}},
    {"station": {**PAIR, **CONTROL}, "source.head_m": None},
]


def settings(changes):
    return Settings().changed({"source.head_m": 128}).changed(changes)


@pytest.mark.parametrize(
    ("changes", "discharge_ls", "head_m"),
    [
        (STATIONS[0], [0, 60, 90, 500], [135, 125, 112.5, 95]),
        (STATIONS[1], [0, 30, 45], [175, 155, 130]),
        (STATIONS[2], [0, 40, 60], [128, 128, 125]),
        (STATIONS[3], [0, 40, 90], [120, 124, 112.5]),
    ],
)
def test_the_head_of_a_station(changes, discharge_ls, head_m):
    assert source_head_m(settings(changes), discharge_ls) == pytest.approx(head_m, abs=1e-3)
    grid_ls = np.linspace(0, 200, 977)
    assert np.interp(grid_ls, *source_curve(settings(changes))) == pytest.approx(
        source_head_m(settings(changes), grid_ls)
    )


def test_a_weaker_pump_in_parallel_waits_behind_its_check_valve():
    weak = {"discharge_ls": [10, 20], "head_m": [25, 20]}  # H = 30 - Q / 2
    mixed = settings({"station": {"suction_level_m": 0, "pumps": [PUMP, weak]}, "source.head_m": None})
    assert source_head_m(mixed, [15, 45 + 25]) == pytest.approx([37.5, 17.5], abs=1e-3)


def test_an_impossible_curve_is_refused():
    with pytest.raises(ValidationError, match="head must fall"):
        settings({"station": {**PAIR, "pumps": [{"discharge_ls": [0, 10], "head_m": [20, 30]}]}})


@given(st.integers(0, 10_000), st.sampled_from(STATIONS), st.sampled_from([None, True, False]))
def test_both_engines_agree_on_a_pumped_tree(seed, station, regulators):
    scheme = random_tree(seed).with_settings(station)
    if regulators is not None:
        scheme = scheme.with_settings(
            {"hydraulics.analysis": "pressure-driven", "hydraulics.regulators": regulators}
        )
    block = all_open(scheme.network, 0.6)
    ours, theirs = engine_for(scheme).deliver(block, 2.0), EpanetEngine(scheme).deliver(block, 2.0)
    assert ours.head_m == pytest.approx(theirs.head_m, abs=0.003)
    assert ours.source_head_m == pytest.approx(
        source_head_m(scheme.settings, ours.discharge_ls.sum()) + 2, abs=1e-5
    )


def with_reservoir(station, level_m):
    scheme = (
        random_loops(7)
        .with_settings(station)
        .with_settings({"other_sources": [{"node": "pond", "head_m": level_m}]})
    )
    nodes, sections = scheme.network.nodes, scheme.network.sections
    network = replace(
        scheme.network,
        nodes=(nodes[0], Node("pond", level_m), *nodes[1:]),
        sections=(*sections, Section("feeder", "pond", "9", 800, 180)),
        source_count=2,
    )
    return replace(scheme, network=network)


@pytest.mark.parametrize("station", STATIONS[:3])
@pytest.mark.parametrize("level_m", [115, 127, 200])
@pytest.mark.parametrize("analysis", ["demand-driven", "pressure-driven"])
def test_a_station_beside_a_reservoir_matches_epanets_own_pump(station, level_m, analysis, tmp_path):
    scheme = with_reservoir(station, level_m).with_settings({"hydraulics.analysis": analysis})
    (tmp_path / "s.inp").write_text(epanet_text(scheme, scheme.settings.operation.discharge_ls)[0])
    assert largest_gap_m(levels_m(scheme), epanet_levels_m(tmp_path / "s.inp")) < 0.005


def test_water_never_runs_back_through_the_station():
    scheme = with_reservoir(STATIONS[0], 200)
    found = engine_for(scheme).solve(all_open(scheme.network, 0.3))
    assert found.flow_ls[0, -1] == pytest.approx(0.3 * scheme.network.total_ls, abs=0.01)


def test_the_required_elevation_raises_all_sources_together():
    scheme = with_reservoir({}, 124).with_settings(
        {"operation.configurations": 100, "capacity.discharges_ls": [30]}
    )
    scheme = replace(scheme, configurations=all_open(scheme.network))
    rise_m = Appraisal(scheme).summary([2])["capacity"]["required_head100_m"] - 128
    raised = with_reservoir({"source.head_m": 128 + rise_m}, 124 + rise_m)
    assert engine_for(raised).deliver(all_open(raised.network)).head_m.min() == pytest.approx(20, abs=0.005)
