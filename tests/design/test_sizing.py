from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.networks import district
from masspres import load_scheme
from masspres.design.result import Infeasible
from masspres.design.sizing import budget_for, clement_design, new_design, rehabilitate
from masspres.errors import NotAssessed, Stopped
from masspres.hydraulics.headloss import gradient
from masspres.hydraulics.samples import Sample
from masspres.io.save import save_scheme
from masspres.scheme.catalogue import Catalogue, Pipe
from masspres.scheme.configurations import Configurations
from masspres.scheme.network import Network, Node, Section
from tests.design.cases import every_design, margin_m, small_tree
from tests.support import PIPES, SECTOR25, random_tree

LAWS = st.sampled_from(["bazin", "darcy-weisbach", "hazen-williams"])


def one_pipe(ground_m=100.0, catalogue=PIPES, diameter_mm=0.0, **design):
    network = Network(
        (Node("0", 100.0), Node("1", ground_m, 20.0)), (Section("1", "0", "1", 1000.0, diameter_mm),)
    )
    scheme = replace(random_tree(1), network=network, catalogue=catalogue)
    return scheme.with_settings({f"design.{k}": v for k, v in design.items()}), Configurations.from_lists(
        network, [[0]]
    )


def loss_m(size_mm):
    return 1000 * float(gradient("bazin", 0.02, PIPES.find(size_mm).inner_mm / 1000, 0.06))


def test_the_three_costs_of_sector_25():
    scheme = load_scheme(SECTOR25)
    one = clement_design(scheme)
    two = clement_design(scheme.with_settings({"design.diameters_per_section": 2}))
    assert (one.cost, one.gap_pct) == (pytest.approx(199_114), 0)
    assert (two.cost, two.gap_pct) == (pytest.approx(198_540, abs=0.5), 0)
    # COPAM's design: the split of each mixed section follows from its printed loss.
    printed = np.genfromtxt(SECTOR25 / "expected_copam.csv", delimiter=",", names=True)
    copam = 0.0
    for row, length_m in zip(printed, scheme.network.length_m, strict=True):
        pipes = [
            scheme.catalogue.find(size)
            for size in (row["diameter_mm"], row["second_diameter_mm"])
            if size > 0
        ]
        losses = [
            length_m * gradient("bazin", row["discharge_ls"] / 1000, p.inner_mm / 1000, 0.06) for p in pipes
        ]
        wide = (losses[0] - row["head_loss_m"]) / (losses[0] - losses[1]) if len(pipes) == 2 else 0
        copam += length_m * ((1 - wide) * pipes[0].cost_per_m + wide * pipes[-1].cost_per_m)
    assert copam == pytest.approx(199_281, abs=1)
    assert two.cost < one.cost < copam


@given(st.integers(0, 10_000), LAWS, st.booleans(), st.sampled_from([1.5, 2.5]))
def test_brute_force_confirms_sizing(seed, law, keep, most_ms):
    scheme, configurations = small_tree(seed, law)
    scheme = scheme.with_settings({"design.max_velocity_ms": most_ms})
    cost, margins_m, speed_ms = every_design(scheme, configurations, keep)
    cost[(margins_m.min(axis=1) < 0) | (speed_ms.max(axis=(1, 2)) > most_ms)] = np.inf
    size = rehabilitate if keep else new_design
    if np.isinf(cost.min()):
        with pytest.raises(Infeasible):
            size(scheme, configurations)
        return
    design = size(scheme, configurations)
    assert (design.cost, design.gap_pct) == (pytest.approx(cost.min()), 0)
    assert margin_m(design.scheme, configurations).min() >= -1e-9


@given(st.integers(0, 10_000), st.sampled_from(["hydrants", "configurations"]), st.booleans(), st.booleans())
def test_brute_force_confirms_the_target_reliability(seed, of, keep, weighted):
    scheme, configurations = small_tree(seed, sections=5, regimes=12)
    scheme = scheme.with_settings(
        {"design.max_velocity_ms": 50, "design.reliability_of": of, "source.head_m": 126}
    )
    weight = np.random.default_rng(seed).uniform(1, 3, 12) if weighted else np.ones(12)
    configurations = replace(configurations, weight=weight if weighted else None)
    cost, margins_m, _ = every_design(scheme, configurations, keep)
    if of == "hydrants":
        owns = [configurations.hydrant == h for h in set(configurations.hydrant)]
        shares = [np.average(margins_m[:, own] >= 0, 1, weight[configurations.owner[own]]) for own in owns]
    else:
        shares = [np.average(np.minimum.reduceat(margins_m, configurations.offsets[:-1], 1) >= 0, 1, weight)]
    cost[np.min(shares, axis=0) < 0.75 - 1e-12] = np.inf
    size = rehabilitate if keep else new_design
    if np.isinf(cost.min()):
        with pytest.raises(Infeasible):
            size(scheme, configurations, reliability_pct=75)
        return
    design = size(scheme, configurations, reliability_pct=75)
    assert (design.cost, design.gap_pct, design.bound_is_general) == (pytest.approx(cost.min()), 0, True)


@pytest.mark.parametrize(("least_m", "kind"), [(0, "mix"), (300, "least"), (600, "whole")])
def test_two_diameters_share_one_pipe_as_in_closed_form(least_m, kind):
    spare_m = 0.8 * loss_m(140) + 0.2 * loss_m(180)
    scheme, opened = one_pipe(108 - spare_m, diameters_per_section=2, min_length_m=least_m)
    design = new_design(scheme, opened)
    wide_m = {"mix": 200, "least": 300, "whole": 1000}[kind]
    laid = [(s.diameter_mm, s.length_m) for s in design.scheme.network.sections]
    assert laid[0] == (180, pytest.approx(wide_m, abs=0.011))
    assert laid[1:] == [(140, pytest.approx(1000 - wide_m, abs=0.011))] * (kind != "whole")
    assert design.gap_pct == 0
    assert margin_m(design.scheme, opened).min() >= 0


def test_rehabilitation_with_two_diameters_pays_for_the_replaced_part_only():
    scheme, opened = one_pipe(
        108 - 0.8 * loss_m(140) - 0.2 * loss_m(180), diameter_mm=140.0, diameters_per_section=2
    )
    design = rehabilitate(scheme, opened)
    assert design.cost == pytest.approx(200 * PIPES.find(180).cost_per_m, abs=0.5)
    assert design.works["work"].tolist() == ["replaced"]


@settings(max_examples=10)
@given(st.integers(0, 10_000), LAWS, st.sampled_from([0, 60]))
def test_two_diameters_serve_every_regime_for_no_more(seed, law, least_m):
    scheme, configurations = small_tree(seed, law)
    scheme = scheme.with_settings({"source.head_m": 133, "design.min_length_m": least_m})
    two = new_design(scheme.with_settings({"design.diameters_per_section": 2}), configurations)
    assert two.bound - 1e-6 <= two.cost <= new_design(scheme, configurations).cost + 0.5
    assert margin_m(two.scheme, configurations).min() >= -1e-9
    parts = two.works.groupby(two.works["section"].str.rstrip("a"))["length_m"]
    assert parts.size().max() <= 2
    assert (parts.min()[parts.size() == 2] >= least_m - 1e-6).all()
    assert two.length_m == pytest.approx(scheme.network.length_m.sum())


def test_a_split_design_is_saved_and_read_back(tmp_path):
    design = clement_design(load_scheme(SECTOR25).with_settings({"design.diameters_per_section": 2}))
    save_scheme(design.scheme, tmp_path / "new")
    again = load_scheme(tmp_path / "new")
    assert len(again.network.sections) > 23
    assert again.network.length_m @ [pipe.cost_per_m for pipe in again.pipes] == pytest.approx(design.cost)
    opened = Sample.drawn(again.network, 30, 50, 1).configurations()
    assert again.network.hydrant_names == design.scheme.network.hydrant_names
    assert margin_m(again, opened) == pytest.approx(margin_m(design.scheme, opened))


def test_an_infeasible_problem_names_hydrants_and_shortfalls():
    with pytest.raises(Infeasible, match=r"short of head: 1 by 2\.\d\d m") as failure:
        new_design(*one_pipe(110.0))
    assert failure.value.shortfalls_m == {"1": pytest.approx(2 + loss_m(355))}


def test_the_other_hydrants_are_still_served():
    scheme = load_scheme(SECTOR25).with_settings({"source.head_m": 123.5})
    opened = Sample.drawn(scheme.network, 30, 100, 1).configurations()
    with pytest.raises(Infeasible) as failure:
        rehabilitate(scheme, opened)
    lost = [scheme.network.hydrant_index[name] for name in failure.value.shortfalls_m]
    assert failure.value.shortfalls_m["23"] > 103.8 + 20 - 123.5
    assert margin_m(failure.value.best.scheme, opened)[~np.isin(opened.hydrant, lost)].min() >= 0


def test_velocity_limits():
    with pytest.raises(Infeasible, match=r"velocity limit: 1 at 0\.25 m/s"):
        new_design(*one_pipe(max_velocity_ms=0.2))
    # 180 mm gives 0.96 m/s and 225 mm 0.61 m/s.
    ground_m = 108 - loss_m(225) - 0.01
    assert new_design(*one_pipe(ground_m, min_velocity_ms=0.6)).works["diameter_mm"].tolist() == [225]
    with pytest.raises(Infeasible):
        new_design(*one_pipe(ground_m, min_velocity_ms=0.7))


def test_a_pipe_is_not_laid_above_its_pressure_class():
    classes = tuple(
        Pipe(160, 5, f"PN{bar}", 0.06, nominal_pressure_bar=bar, cost_per_m=bar) for bar in (6, 10, 16)
    )
    for ground_m, material in ((70.0, "PN6"), (60.0, "PN10"), (20.0, "PN16")):
        assert new_design(*one_pipe(ground_m, Catalogue(classes))).scheme.pipes[0].material == material


def test_a_worn_pipe_may_be_renewed_at_its_own_size():
    scheme, opened = one_pipe(108 - loss_m(140) - 0.01, diameter_mm=140.0)
    assert rehabilitate(scheme, opened).cost == 0
    worn = replace(scheme, network=scheme.network.with_sections({"1": {"roughness": 0.2}}))
    (section,) = rehabilitate(worn, opened).scheme.network.sections
    assert (section.diameter_mm, section.roughness) == (140, None)


def test_pipes_without_a_price_are_never_free():
    unpriced = Catalogue(tuple(replace(pipe, cost_per_m=None) for pipe in PIPES.pipes))
    with pytest.raises(NotAssessed, match="cost_per_m"):
        new_design(*one_pipe(catalogue=unpriced))
    some = Catalogue((*unpriced.pipes[:-1], PIPES.pipes[-1]))
    assert new_design(*one_pipe(catalogue=some)).works["diameter_mm"].tolist() == [355]


def test_a_larger_network_keeps_its_gap_and_repeats():
    scheme = district(120, 90, 25, "darcy-weisbach").with_settings({"source.head_m": 124})
    opened = Sample.drawn(scheme.network, 300, 200, 1).configurations()
    design = rehabilitate(scheme, opened)
    assert design.cost > 0 and design.gap_pct <= 1
    assert margin_m(design.scheme, opened).min() >= -1e-9
    assert (design.scheme.inner_m >= scheme.inner_m).all()
    quick = [
        rehabilitate(scheme, opened, reliability_pct=90, budget=budget_for(scheme, quick=True)) for _ in "ab"
    ]
    assert quick[0].works.equals(quick[1].works)
    assert quick[0].cost < design.bound and not quick[0].bound_is_general
    served = np.bincount(opened.hydrant, margin_m(quick[0].scheme, opened) >= -1e-9)
    assert (served >= 0.9 * np.bincount(opened.hydrant) - 1e-9).all()


def test_progress_can_stop_the_search():
    def stop(label, done, total):
        assert label and 0 <= done <= total
        raise Stopped

    with pytest.raises(Stopped):
        clement_design(load_scheme(SECTOR25), progress=stop)
