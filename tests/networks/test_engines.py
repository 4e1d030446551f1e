import locale
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from masspres import Appraisal, load_scheme
from masspres.hydraulics import looped
from masspres.hydraulics.engine import engine_for
from masspres.hydraulics.headloss import gradient
from masspres.hydraulics.looped import EpanetEngine
from masspres.hydraulics.samples import Sample
from masspres.hydraulics.survey import survey
from masspres.io.epanet_import import import_epanet
from masspres.scheme.configurations import Configurations
from masspres.steps.equity import discharge_fraction
from tests.networks.support import all_open, field_file, random_loops
from tests.support import SECTOR25, random_tree

SEEDS = st.integers(0, 10_000)
LAWS = st.sampled_from(["bazin", "darcy-weisbach", "hazen-williams", "chezy-manning"])


def drawn(scheme, share=0.4, count=8):
    network = scheme.network
    return Sample.drawn(network, max(share * network.total_ls, 20), count, 1).configurations()


def with_mixed_hydrants(scheme, seed, exponent=0.5):
    """Pressure-driven, each hydrant with its own minimum head and some without a regulator."""
    rng = np.random.default_rng(seed)
    changes = {
        name: {"min_head_m": rng.uniform(10, 35), "regulator": bool(rng.random() < 0.6)}
        for name in scheme.network.hydrant_names
    }
    scheme = replace(scheme, network=scheme.network.with_nodes(changes))
    return scheme.with_settings(
        {"hydraulics.analysis": "pressure-driven", "hydraulics.discharge_exponent": exponent}
    )


def assert_same(one, other):
    assert one.delivery.converged.all() and other.delivery.converged.all()
    assert one.piezometric_m == pytest.approx(other.piezometric_m, abs=0.003, rel=2e-4)
    assert one.flow_ls == pytest.approx(other.flow_ls, abs=0.01)
    assert one.delivery.head_m == pytest.approx(other.delivery.head_m, abs=0.003, rel=2e-4)
    assert one.delivery.source_head_m == pytest.approx(other.delivery.source_head_m, abs=0.003)


def test_the_product_chooses_the_engine():
    tree = random_tree(1)
    engines = map(engine_for, (tree, tree.with_settings({"hydraulics.regulators": False}), random_loops(1)))
    assert [(e.name, e.linear) for e in engines] == [
        ("branched", True),
        ("branched", False),
        ("epanet", True),
    ]


@given(SEEDS, st.integers(3, 60), LAWS)
def test_both_engines_agree_on_random_trees(seed, sections, law):
    scheme = random_tree(seed, sections, law, (5.0, 10.0), (1, 2))
    scheme = replace(
        scheme, network=scheme.network.with_sections({"2": {"minor_loss": 4}, "3": {"status": "check"}})
    )
    block, lift_m = drawn(scheme), np.linspace(-5, 5, 8)
    assert_same(engine_for(scheme).solve(block, lift_m), EpanetEngine(scheme).solve(block, lift_m))


@given(SEEDS, st.integers(3, 60), LAWS, st.sampled_from([0.3, 0.5, 1.0]), st.floats(0.1, 1))
def test_both_engines_agree_on_pressure_driven_trees(seed, sections, law, exponent, share):
    scheme = with_mixed_hydrants(random_tree(seed, sections, law, (5.0, 20.0), (1, 2)), seed, exponent)
    block, lift_m = drawn(scheme, share), np.linspace(-40, 20, 8)
    assert_same(engine_for(scheme).solve(block, lift_m), EpanetEngine(scheme).solve(block, lift_m))


@given(SEEDS, LAWS, st.integers(0, 5), st.booleans())
def test_solutions_obey_continuity_friction_and_the_hydrants_law(seed, law, loops, pressure_driven):
    scheme = random_loops(seed, 20, law, loops)
    scheme = with_mixed_hydrants(scheme, seed) if pressure_driven else scheme
    network, block = scheme.network, drawn(scheme, 0.6)
    found = engine_for(scheme).solve(block, np.linspace(-35, 10, 8))
    assert found.delivery.converged.all()
    for index, (flow_ls, level_m) in enumerate(zip(found.flow_ls, found.piezometric_m, strict=True)):
        entries = block.entries(index)
        hydrant, head_m = block.hydrant[entries], np.zeros(len(network.hydrants))
        head_m[hydrant] = found.delivery.head_m[entries]
        wanted_ls = block.discharge_ls[entries] * (
            discharge_fraction(scheme, head_m)[hydrant] if pressure_driven else 1
        )
        assert found.delivery.discharge_ls[entries] == pytest.approx(wanted_ls, abs=0.01)
        kept_ls = np.bincount(network.link_to, flow_ls, 21) - np.bincount(network.link_from, flow_ls, 21)
        kept_ls[network.hydrant_node[hydrant]] -= wanted_ls
        assert kept_ls[1:] == pytest.approx(0, abs=0.02)
        loss_m = (
            np.sign(flow_ls)
            * network.length_m
            * gradient(law, flow_ls / 1000, scheme.inner_m, scheme.roughness)
        )
        assert level_m[network.link_from] - level_m[network.link_to] == pytest.approx(
            loss_m, abs=0.002, rel=1e-4
        )
    assert (found.delivery.discharge_ls >= 0).all()


@pytest.mark.parametrize("engine", [engine_for, EpanetEngine])
@pytest.mark.parametrize(("regulators", "lift_m"), [(True, 0), (True, -15), (False, 0), (False, -40)])
def test_one_hydrant_has_the_analytic_discharge(engine, regulators, lift_m):
    """With H = H0 - r q² and q = qn √(H / Hmin), H = H0 / (1 + r qn² / Hmin)."""
    changes = {"hydraulics.analysis": "pressure-driven", "hydraulics.regulators": regulators}
    scheme = load_scheme(SECTOR25).with_settings(changes)
    static_m, loss_m = (
        128 + lift_m - 96.2,
        0.000857 * (1 + 0.12 / 0.2532**0.5) ** 2 * 0.1**2 * 150 / 0.2532**5,
    )
    wanted_ls = 100 * (max(static_m, 0) / (20 + loss_m)) ** 0.5
    one = replace(Configurations.from_lists(scheme.network, [[0]]), discharge_ls=np.array([100.0]))
    found = engine(scheme).deliver(one, lift_m).discharge_ls
    assert found == pytest.approx(min(wanted_ls, 100) if regulators else wanted_ls, abs=1e-3)


@pytest.mark.parametrize("regulators", [True, False])
def test_adf_avf_and_eq_of_steps_2_and_3(regulators):
    """Expected values by their definitions (DESIDS, equations 10 and 11), from EPANET's solutions."""
    changes = {
        "hydraulics.analysis": "pressure-driven",
        "hydraulics.regulators": regulators,
        "source.head_m": 122,
    }
    scheme = load_scheme(SECTOR25).with_settings(changes)
    block = drawn(scheme, 0.4, 60)
    appraisal = Appraisal(replace(scheme, configurations=block))
    found = EpanetEngine(scheme).deliver(block)
    shares = [found.discharge_ls[block.hydrant == h] / 10 for h in range(19)]
    share90 = np.array([np.sort(own)[len(own) - int(np.ceil(0.9 * len(own) - 1e-9))] for own in shares])
    summary, table = appraisal.summary([2, 3]), appraisal.tables([2, 3])["hydrants"]
    assert summary["capacity"]["avf"] == pytest.approx(
        found.discharge_ls.sum() / block.discharge_ls.sum(), abs=1e-4
    )
    assert table["adf"].to_numpy() == pytest.approx([own.mean() for own in shares], abs=1e-4)
    assert summary["equity"]["eq90"] == pytest.approx(1 - np.abs(share90 - 1).mean(), abs=1e-4)
    assert table["adf"].min() < 0.95
    assert (table["adf"].max() > 1.01) != regulators


@pytest.mark.parametrize(
    "changes", [{}, {"hydraulics.analysis": "pressure-driven", "operation.min_head_m": 38}]
)
def test_results_do_not_depend_on_the_order_of_solving(changes, tmp_path):
    scheme = import_epanet(field_file(tmp_path))[0].with_settings(changes)
    block, lift_m, engine = drawn(scheme, 0.6, 20), np.linspace(-20, 900, 20) / 7, engine_for(scheme)
    order = np.random.default_rng(0).permutation(20)
    first, shuffled = engine.solve(block, lift_m), engine.solve(block.take(order), lift_m[order])
    assert first.delivery.converged.all()
    assert np.array_equal(first.piezometric_m[order], shuffled.piezometric_m)
    assert np.array_equal(first.flow_ls[order], shuffled.flow_ls)


@given(SEEDS, LAWS)
def test_changing_pipes_in_an_open_engine_is_as_good_as_a_new_one(seed, law):
    scheme = random_loops(seed, law=law)
    scheme = replace(scheme, network=scheme.network.with_sections({"2": {"minor_loss": 6}}))
    block, engine = drawn(scheme), EpanetEngine(scheme, np.full(17, 0.3), scheme.roughness * 1.1)
    engine.deliver(block)
    engine.set_pipes(scheme.inner_m, scheme.roughness)
    assert engine.deliver(block).head_m == pytest.approx(EpanetEngine(scheme).deliver(block).head_m, abs=1e-5)


def test_a_configuration_that_cannot_be_supplied_is_reported_and_left_out(tmp_path):
    """Hydrant F wants 6 l/s through a valve that passes 5."""
    scheme = import_epanet(field_file(tmp_path, ("PRV 25", "FCV 5")))[0]
    index = scheme.network.hydrant_index
    block = Configurations.from_lists(scheme.network, [[index["B"]], [index["B"], index["F"]], [index["C"]]])
    assert engine_for(scheme).deliver(block).converged.tolist() == [True, False, True]
    found = survey(engine_for(scheme), Sample.listed(block))
    assert (found.failed, found.count, found.times_open[index["B"]], found.times_open[index["F"]]) == (
        1,
        2,
        1,
        0,
    )
    assert (
        Appraisal(replace(scheme, configurations=block)).summary([2])["capacity"]["configurations_unsolved"]
        == 1
    )

    real = engine_for(scheme.with_settings({"hydraulics.analysis": "pressure-driven"})).deliver(block)
    assert real.converged.all()
    assert (real.discharge_ls[2], real.head_m[2]) == pytest.approx((5, 20 * (5 / 6) ** 2), abs=0.002)


def test_a_trickle_through_wide_pipes_and_a_valve_converges(tmp_path):
    scheme = import_epanet(field_file(tmp_path, ("T D 600 100 130 0 Open", "T D 600 100 130 0 Closed")))[0]
    every = Configurations.from_lists(scheme.network, [[h] for h in range(5)])
    found = engine_for(scheme).deliver(replace(every, discharge_ls=np.full(5, 0.001)))
    assert found.head_m == pytest.approx([90 - 48, 90 - 45, 90 - 47, 25 + 2, 90 + 40 - 70], abs=0.002)


def test_running_out_of_trials_is_a_failure(monkeypatch):
    scheme = random_loops(4)
    assert EpanetEngine(scheme).deliver(all_open(scheme.network)).converged.all()
    monkeypatch.setitem(looped._OPTIONS, "TRIALS", 1)
    found = EpanetEngine(scheme).deliver(all_open(scheme.network))
    assert not found.converged.any() and np.isnan(found.head_m).all()


def test_epanet_leaves_no_trace(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LC_ALL", "C.UTF-8")
    before, scheme = locale.setlocale(locale.LC_NUMERIC), random_loops(4)
    engine = EpanetEngine(scheme)
    assert engine.deliver(all_open(scheme.network), -200).head_m.max() < 0
    assert (list(tmp_path.iterdir()), locale.setlocale(locale.LC_NUMERIC)) == ([], before)
    assert capfd.readouterr() == ("", "")
