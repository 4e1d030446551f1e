"""The kernels against plain Python and closed forms."""

import itertools
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.stats import chisquare

from masspres.hydraulics import survey as survey_module
from masspres.hydraulics.drawing import Drawing
from masspres.hydraulics.engine import engine_for
from masspres.hydraulics.headloss import friction_factor, gradient
from masspres.hydraulics.samples import Origin, Sample
from masspres.hydraulics.sections import survey_links
from masspres.hydraulics.survey import ENVELOPES_PCT, survey
from masspres.scheme.network import Network, Node, Section
from tests.support import random_tree

LAWS = st.sampled_from(["bazin", "darcy-weisbach", "hazen-williams", "chezy-manning"])
SIZES = st.sampled_from([(10.0,), (5.0, 10.0, 15.0), (3.217, 7.01), (math.pi, 5.0)])
SEEDS = st.integers(0, 10_000)


def walked_heads(scheme, drawn_ls):
    """Pressure heads by walking from each hydrant up to the source; drawn_ls is by node name."""
    network, law = scheme.network, scheme.settings.hydraulics.head_loss
    feeding = {section.to_node: index for index, section in enumerate(network.sections)}

    def route(name):
        return [] if name == "0" else [feeding[name], *route(network.sections[feeding[name]].from_node)]

    flow_ls = Counter()
    for name, discharge_ls in drawn_ls.items():
        flow_ls.update(dict.fromkeys(route(name), discharge_ls))
    loss_m = {
        i: network.length_m[i] * gradient(law, q / 1000, scheme.inner_m[i], scheme.roughness[i])
        for i, q in flow_ls.items()
    }
    return [
        128 - sum(loss_m[i] for i in route(n)) - network.elevation_m[network.node_index[n]] for n in drawn_ls
    ]


def chain(*discharges_ls):
    nodes = [Node("0", 0), *(Node(str(i), 0, q) for i, q in enumerate(discharges_ls, 1))]
    return Network(
        tuple(nodes), tuple(Section(str(i), str(i - 1), str(i), 1, 110) for i in range(1, len(nodes)))
    )


def sets_of(configurations):
    return [
        frozenset(configurations.hydrant[configurations.entries(i)].tolist())
        for i in range(len(configurations))
    ]


@given(SEEDS, LAWS, SIZES, st.sampled_from([(1,), (1, 2, 3)]))
def test_heads_equal_a_walk_up_the_tree(seed, law, sizes, outlets):
    scheme = random_tree(seed, 20, law, sizes, outlets)
    network, engine = scheme.network, engine_for(scheme)
    opened = Sample.drawn(network, network.total_ls / 3, 5, seed).configurations()
    expected = []
    for i in range(5):
        names = [network.hydrant_names[h] for h in opened.hydrant[opened.entries(i)]]
        expected += walked_heads(
            scheme, dict(zip(names, opened.discharge_ls[opened.entries(i)], strict=True))
        )
    np.testing.assert_allclose(engine.deliver(opened).head_m, expected, rtol=1e-10, atol=1e-9)
    np.testing.assert_allclose(engine.solve(opened).delivery.head_m, expected, rtol=1e-10, atol=1e-9)


@given(SEEDS, LAWS)
def test_discharges_that_are_not_nominal_are_solved_too(seed, law):
    scheme = random_tree(seed, 10, law)
    opened = Sample.drawn(scheme.network, 20, 1, seed).configurations()
    scaled = replace(opened, discharge_ls=opened.discharge_ls * [0.45, 3.0])
    drawn_ls = {
        scheme.network.hydrant_names[h]: q for h, q in zip(scaled.hydrant, scaled.discharge_ls, strict=True)
    }
    np.testing.assert_allclose(
        engine_for(scheme).deliver(scaled).head_m, walked_heads(scheme, drawn_ls), rtol=1e-10
    )


def test_swamee_jain_is_close_to_colebrook_and_joins_laminar_flow():
    for reynolds, rough in itertools.product((1e4, 1e5, 1e6), (1e-5, 1e-3)):
        colebrook = brentq(
            lambda f, re=reynolds, e=rough: f**-0.5 + 2 * math.log10(e / 3.7 + 2.51 / re / f**0.5), 1e-3, 0.1
        )
        assert friction_factor(np.array(reynolds), np.array(rough)) == pytest.approx(colebrook, rel=0.015)
    for joint in (2000, 4000):
        below, at, above = friction_factor(joint + np.array([-0.01, 0, 0.01]), np.array(1e-4))
        assert at - below == pytest.approx(above - at, rel=1e-3)


def test_hazen_williams_equals_its_si_form():
    assert gradient("hazen-williams", 0.05, 0.2, 140) == pytest.approx(
        10.667 * (0.05 / 140) ** 1.852 / 0.2**4.871, rel=1e-4
    )


@pytest.mark.parametrize(("discharge_ls", "opened"), [(44, 4), (45, 5), (50, 5), (6, 1), (80, 8)])
def test_equal_hydrants_open_to_the_nearest_whole_number(discharge_ls, opened):
    drawing = Drawing(chain(*[10] * 8), discharge_ls)
    assert {len(s) for s in sets_of(drawing.draw(50, (1,)))} == {opened}
    assert sorted(map(sorted, sets_of(drawing.every(100)))) == [
        list(c) for c in itertools.combinations(range(8), opened)
    ]


@given(
    st.lists(st.sampled_from([4, 5, 10, 12, 25]), min_size=3, max_size=6, unique=False), st.floats(0.2, 0.9)
)
def test_enumeration_weighs_unequal_hydrants_as_every_order_of_opening_does(sizes, share):
    sizes = [*sizes[:-1], 3]
    target = round(share * sum(sizes), 1)
    chance = Counter()
    for order in itertools.permutations(range(len(sizes))):
        for count in range(1, len(sizes) + 1):
            total = sum(sizes[h] for h in order[:count])
            if total > target - 3 + 1e-9:
                chance[frozenset(order[:count])] += total < target + 3 - 1e-9
                break
    chance, every = +chance, Drawing(chain(*sizes), target).every(1000)
    if every is None:
        assert not chance
    else:
        weight = np.ones(len(every)) if every.weight is None else every.weight
        found = dict(zip(sets_of(every), weight / weight.sum(), strict=True))
        assert found == pytest.approx({opened: n / chance.total() for opened, n in chance.items()})


@pytest.mark.parametrize("sizes", [[10] * 7, [5, 5, 10, 10, 15, 20, 5]])
def test_draws_follow_the_enumerated_chances(sizes):
    drawing = Drawing(chain(*sizes), 30)
    every, seen = drawing.every(1000), Counter(sets_of(drawing.draw(20_000, (7,))))
    weight = np.ones(len(every)) if every.weight is None else every.weight
    assert set(seen) == set(sets_of(every))
    assert chisquare([seen[s] for s in sets_of(every)], 20_000 * weight / weight.sum()).pvalue > 0.001


def test_each_outlet_is_drawn_by_itself():
    network = chain(10, 10).with_nodes({"1": {"outlets": 3}})
    every = Drawing(network, 20).every(100)
    found = Counter(tuple(every.discharge_ls[every.entries(i)]) for i in range(len(every)))
    assert found == {(20.0,): 3, (10.0, 10.0): 3}


@given(SEEDS, st.integers(1, 3000), SIZES)
def test_statistics_equal_their_definitions(seed, count, sizes):
    scheme = random_tree(seed, 15, "bazin", sizes)
    engine = engine_for(scheme)
    sample = Sample.drawn(scheme.network, scheme.settings.operation.discharge_ls, count, seed)
    opened, found = sample.configurations(), survey(engine, sample)
    head_m = engine.solve(opened).delivery.head_m
    for h in range(len(scheme.network.hydrants)):
        own = np.sort(head_m[opened.hydrant == h])[::-1]
        if not len(own):
            assert np.isnan(found.reliability[h]) and np.isnan(found.envelope_m[:, h]).all()
            continue
        assert found.reliability[h] == pytest.approx((own >= 20).mean())
        expected = [own[max(-(-len(own) * percent // 100), 1) - 1] for percent in ENVELOPES_PCT]
        np.testing.assert_allclose(found.envelope_m[:, h], expected, rtol=1e-6, atol=1e-6)
    each = np.split(head_m, opened.offsets[1:-1])
    np.testing.assert_allclose(found.puh_pct, [100 * (heads < 20).mean() for heads in each])
    np.testing.assert_allclose(found.eh, [np.minimum(heads / 20, 1).mean() for heads in each])


@given(SEEDS)
def test_a_weight_counts_as_repetition(seed):
    scheme = random_tree(seed)
    engine, opened = engine_for(scheme), Sample.drawn(scheme.network, 20, 30, seed).configurations()
    times = np.random.default_rng(seed).integers(1, 5, 30)
    weighted = survey(engine, Sample.listed(replace(opened, weight=times.astype(float))))
    repeated = survey(engine, Sample.listed(opened.take(np.repeat(np.arange(30), times))))
    assert (weighted.satisfied_pct, weighted.puh90_pct) == pytest.approx(
        (repeated.satisfied_pct, repeated.puh90_pct)
    )
    np.testing.assert_allclose(weighted.envelope_m, repeated.envelope_m, rtol=1e-6)
    np.testing.assert_allclose(weighted.reliability, repeated.reliability, atol=1e-12)


def test_the_number_of_cores_changes_nothing_and_the_seed_does():
    scheme = random_tree(3, 80)
    engine = engine_for(scheme)
    one, many, other = (
        survey(engine, Sample.drawn(scheme.network, 100, 60_000, seed), workers=workers)
        for seed, workers in ((1, 1), (1, 5), (2, 1))
    )
    for name in ("puh_pct", "eh", "reliability", "mean_head_m", "envelope_m"):
        np.testing.assert_array_equal(getattr(one, name), getattr(many, name))
    assert not np.array_equal(one.mean_head_m, other.mean_head_m)


def test_batches_of_a_large_draw_agree_with_the_whole(monkeypatch):
    scheme = random_tree(5, 60)
    engine, sample = engine_for(scheme), Sample.drawn(scheme.network, 80, 100_000, 1)
    whole = survey(engine, sample)
    monkeypatch.setattr(survey_module, "_MAX_HEADS", 250_000)
    batched = survey(engine, sample)
    np.testing.assert_array_equal(batched.reliability, whole.reliability)
    np.testing.assert_array_equal(batched.envelope_m[[0, -1]], whole.envelope_m[[0, -1]])
    low_m, high_m = batched.head90_interval_m
    assert ((low_m - 1e-5 <= whole.head90_m) & (whole.head90_m <= high_m + 1e-5)).all()
    assert batched.eh90 == pytest.approx(whole.eh90, abs=0.002)


def test_deficits_are_shared_by_head_loss_and_the_rest_is_high_ground():
    scheme = random_tree(0)
    pipes = (
        Section("a", "0", "1", 100, 110),
        Section("b", "1", "2", 300, 110),
        Section("idle", "1", "3", 50, 110),
    )
    network = Network((Node("0", 100), Node("1", 100), Node("2", 110, 10), Node("3", 100)), pipes)
    engine = engine_for(replace(scheme, network=network))
    sample = Sample.at(engine, 10)
    loss_m = 400 * gradient("bazin", 0.01, engine.scheme.inner_m[0], 0.06)
    links = survey_links(engine, sample)
    assert sample.origin is Origin.ENUMERATED
    assert links.static_share == pytest.approx(2 / (2 + loss_m))
    np.testing.assert_allclose(links.deficit_share, np.array([0.25, 0.75, 0]) * loss_m / (2 + loss_m))
    np.testing.assert_allclose(links.max_flow_ls, [10, 10, 0])
