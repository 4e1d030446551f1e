from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.design import published_problem
from masspres import load_scheme
from masspres.design.choices import Choices
from masspres.design.fronts import pareto_front
from masspres.design.loops import add_loops, candidate_loops, loop_search
from masspres.design.mesh import RESERVE_M, EpanetMesh, LoopMesh
from masspres.design.result import Infeasible
from masspres.design.sizing import budget_for, new_design, rehabilitate
from masspres.errors import NotAssessed
from masspres.hydraulics.drawing import Drawing
from masspres.hydraulics.samples import Sample
from masspres.io.save import save_scheme
from masspres.scheme.configurations import Configurations
from masspres.scheme.devices import Device
from masspres.scheme.network import Node, Section
from tests.design.cases import THREE_PIPES, horseshoe, margin_m
from tests.support import random_tree, shared

LOOP = Section("loop", "m", "4", 60.0, 110.0)


def pairs(scheme):
    return Drawing(scheme.network, 20).every(100)


def with_links(scheme, *sections, **more):
    network = replace(scheme.network, sections=(*scheme.network.sections, *sections), **more)
    return replace(scheme.with_settings({"hydraulics.loops": True}), network=network)


def by_epanet(choices, opened):
    """Cost, worst deficit and highest velocity of every design that is allowed."""
    mesh, sections = EpanetMesh(choices, opened), np.arange(len(choices.cost))
    found = []
    for columns in product(*(np.flatnonzero(np.isfinite(row)) for row in choices.cost)):
        margins_m, flow_ls = mesh.state(np.array(columns))
        speed_ms = np.abs(flow_ls[sections]).max(axis=1) / (
            250 * np.pi * choices.inner_m[sections, columns] ** 2
        )
        found.append((choices.cost[sections, columns].sum(), -margins_m.min(), speed_ms.max()))
    return np.array(found).T


@given(st.integers(0, 10_000), st.sampled_from(["bazin", "darcy-weisbach", "hazen-williams"]))
def test_the_loop_solver_agrees_with_epanet(seed, law):
    scheme, rng = random_tree(seed, 12, law), np.random.default_rng(seed)
    nodes = (scheme.network.nodes[0], Node("B", 100.0), *scheme.network.nodes[1:])
    feed = Section("b", "9", "B", 300.0, 140.0, minor_loss=3.0)
    scheme = with_links(scheme, feed, nodes=nodes, source_count=2)
    scheme = scheme.with_settings({"other_sources": [{"node": "B", "head_m": 125.0}]})
    routes = [Section(f"x{i}", *map(str, rng.choice(13, 2, replace=False)), 150.0, 0.0) for i in range(3)]
    choices = Choices.of(scheme, keep=True, loops=routes)
    opened = Sample.drawn(scheme.network, 40, 5, seed).configurations()
    columns = np.array([rng.choice(np.flatnonzero(np.isfinite(row))[:3]) for row in choices.cost])
    ours_m, _ = LoopMesh(choices, opened).state(columns)
    built = choices.design(choices.shares(columns)).scheme
    assert ours_m + RESERVE_M == pytest.approx(margin_m(built, opened), abs=2e-3)


def test_the_two_loop_problem_reaches_419_000():
    scheme, opened = published_problem(shared("epanet"), "two-loop")
    design = new_design(scheme, opened, budget=budget_for(scheme, quick=True))
    assert design.cost == pytest.approx(419_000)
    assert margin_m(design.scheme, opened).min() >= 0


@pytest.mark.parametrize(("keep", "head_m"), [(False, 122), (False, 124), (True, 121)])
def test_brute_force_confirms_a_looped_design(keep, head_m):
    scheme = with_links(horseshoe(THREE_PIPES, **{"source.head_m": head_m, "design.effort": 0.3}), LOOP)
    opened = pairs(scheme)
    cost, deficit_m, speed_ms = by_epanet(Choices.of(scheme, keep=keep), opened)
    design = (rehabilitate if keep else new_design)(scheme, opened, budget=budget_for(scheme, quick=True))
    assert 0 < design.cost == pytest.approx(cost[(deficit_m <= 0) & (speed_ms <= 2.5)].min())
    assert design.gap_pct is None


@pytest.mark.parametrize(
    "device",
    [
        Device("d", "m", "v", "pump", curve=((20.0, 2.0),)),
        Device("d", "m", "v", "pressure-reducing", diameter_mm=200.0, head_m=24.0),
    ],
)
def test_brute_force_confirms_sizing_behind_a_device(device):
    scheme = horseshoe()
    network = scheme.network.with_sections({"1": {"from_node": "v"}})
    scheme = replace(
        scheme, network=replace(network, nodes=(*network.nodes, Node("v", 100.0)), devices=(device,))
    )
    opened = pairs(scheme)
    cost, deficit_m, _ = by_epanet(Choices.of(scheme, keep=True), opened)
    design = rehabilitate(scheme, opened)
    assert 0 < design.cost == pytest.approx(cost[deficit_m <= 0].min())


def test_an_infeasible_looped_network_names_its_hydrant():
    scheme = with_links(horseshoe(), LOOP)
    scheme = replace(scheme, network=scheme.network.with_nodes({"3": {"elevation_m": 111.0}}))
    with pytest.raises(Infeasible) as failure:
        rehabilitate(scheme, pairs(scheme), budget=budget_for(scheme, quick=True))
    assert failure.value.shortfalls_m == {"3": pytest.approx(3.3, abs=0.3)}


def test_candidates_follow_the_rules_of_desids():
    scheme = horseshoe()
    opened = pairs(scheme)

    def routes(**changes):
        found = candidate_loops(scheme.with_settings(changes), opened)
        return {(loop.from_node, loop.to_node): loop.length_m for loop in found}

    assert routes() == {("m", "4"): 60}
    assert routes(**{"design.loop_max_length_m": 50}) == {}
    assert routes(**{"design.loop_max_length_m": 210})[("1", "4")] == pytest.approx(
        np.hypot(200, 60), abs=0.1
    )
    assert routes(**{"design.loop_max_rpd": -1}) == {}
    assert routes(**{"source.head_m": 160}) == {}  # no hydrant fails
    assert routes(**{"source.head_m": 119}) == {}  # no node has the head


def test_routes_need_real_coordinates_or_a_list():
    scheme = horseshoe()
    degrees = {node.name: {"x": node.x / 1e5, "y": node.y / 1e5} for node in scheme.network.nodes}
    with pytest.raises(NotAssessed, match="in metres"):
        candidate_loops(replace(scheme, network=scheme.network.with_nodes(degrees)), pairs(scheme))
    bare = random_tree(1)
    opened = Configurations.from_lists(bare.network, [[0]])
    with pytest.raises(NotAssessed, match="coordinates"):
        candidate_loops(bare, opened)
    listed = bare.with_settings({"design.loop_routes": [{"from_node": 1, "to_node": "99", "length_m": 5}]})
    with pytest.raises(NotAssessed, match='node "99"'):
        candidate_loops(listed, opened)


def test_one_short_loop_replaces_a_rehabilitation(tmp_path):
    scheme = horseshoe()
    opened = pairs(scheme)
    design = add_loops(scheme.with_settings({"design.effort": 0.1}), opened)
    assert design.works[["from_node", "to_node", "work", "diameter_mm"]].values.tolist() == [
        ["m", "4", "loop", 110]
    ]
    assert design.cost < rehabilitate(scheme, opened).cost
    save_scheme(design.scheme, tmp_path / "looped")
    assert margin_m(load_scheme(tmp_path / "looped"), opened).min() >= 0


@pytest.mark.parametrize("loops", [False, True])
def test_nsga2_finds_the_true_front(loops):
    scheme = horseshoe(THREE_PIPES, **{"source.head_m": 122.5})
    opened = pairs(scheme)
    search = loop_search(scheme, opened, (replace(LOOP, diameter_mm=0.0),) * loops)
    cost, deficit_m, _ = by_epanet(search.choices, opened)
    front = pareto_front(search, [search.choices.cost.argmin(axis=1)], 800)
    assert front.cost[0] == 0 and front.deficit_m[-1] <= 0 and len(front.cost) > 3
    assert (np.diff(front.cost) > 0).all() and (np.diff(front.deficit_m) < 0).all()
    assert front.deficit_m == pytest.approx([deficit_m[cost <= c + 1e-6].min() for c in front.cost], abs=0.01)
    assert front.loops.any() == loops
    assert front.design(-1).cost == pytest.approx(cost[deficit_m <= 0].min())


def test_a_hydrant_that_wide_pipes_would_drain_is_not_called_hopeless():
    scheme = horseshoe(**{"design.effort": 0.05, "design.max_velocity_ms": 10})
    nodes = (scheme.network.nodes[0], Node("low", 100.0), *scheme.network.nodes[1:])
    scheme = with_links(scheme, Section("drain", "m", "low", 200.0, 110.0), nodes=nodes, source_count=2)
    scheme = scheme.with_settings({"other_sources": [{"node": "low", "head_m": 108.0}]})
    opened = pairs(scheme)
    choices = Choices.of(scheme, keep=False)
    assert margin_m(choices.design(choices.shares(choices.widest())).scheme, opened).max() < 0
    assert margin_m(new_design(scheme, opened).scheme, opened).min() >= 0
