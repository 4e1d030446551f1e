import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from masspres import load_scheme
from masspres.design.clement import clement, first_formula, second_formula
from masspres.design.robust import Margin, equal_plots, robustness
from masspres.errors import NotAssessed
from masspres.scheme.network import Network, Node, Section
from masspres.scheme.scheme import Scheme
from masspres.scheme.settings import Settings
from tests.support import SECTOR25, random_tree

CRITERIA = {"design.specific_discharge_ls_ha": 0.6, "design.use_coefficient": 0.75}


def line(hydrants, **design):
    """Hydrants (discharge, area, outlets) along one pipe."""
    nodes = [Node(str(i + 1), 0.0, d, n, area) for i, (d, area, n) in enumerate(hydrants)]
    sections = [Section(str(i + 1), str(i), str(i + 1), 10.0, 0.0) for i in range(len(nodes))]
    return Scheme(
        Settings.model_validate({"design": design}), Network((Node("0", 0.0), *nodes), tuple(sections))
    )


def test_the_23_discharges_of_fao68_figure_a_2_31():
    scheme = load_scheme(SECTOR25)
    printed = pd.read_csv(SECTOR25 / "expected_copam.csv", dtype={"section": str})
    nodes = [scheme.network.node_index[name] for name in printed["section"]]
    assert len(nodes) == 23
    assert clement(scheme).discharge_ls[nodes].tolist() == printed["discharge_ls"].tolist()


@pytest.mark.parametrize(
    ("count", "p", "saturation"), [(660, 0.157, 0.01), (200, 0.3, 0.01), (100, 0.25, 0.05)]
)
def test_the_second_formula_is_within_a_hydrant_of_engset(count, p, saturation):
    terms = [math.comb(count, k) * (p / (1 - p)) ** k for k in range(count // 2)]
    engset = next(n for n in range(1, len(terms)) if terms[n] / sum(terms[: n + 1]) <= saturation)
    assert second_formula([p] * count, 1.0, saturation) == pytest.approx(engset, abs=1)
    criteria = {"specific_discharge_ls_ha": p, "use_coefficient": 1, "saturation_pct": 100 * saturation}
    scheme = line([(10.0, 10.0, 1)] * count, clement_formula=2, **criteria)
    assert clement(scheme).upstream_ls == pytest.approx(10 * engset, abs=10)


@pytest.mark.parametrize("formula", [1, 2])
def test_unequal_hydrants(formula):
    hydrants = [(5.0, 2.0, 1), (10.0, 3.0, 1), (20.0, 9.0, 1)] * 60
    scheme = line(hydrants, specific_discharge_ls_ha=0.5, use_coefficient=0.8, clement_formula=formula)
    d = np.array([h[0] for h in hydrants])
    p = 0.5 * np.array([h[1] for h in hydrants]) / (0.8 * d)
    flow_ls = (np.random.default_rng(1).random((40_000, len(d))) < p) @ d
    found_ls = clement(scheme).upstream_ls
    if formula == 1:
        assert found_ls == pytest.approx(np.quantile(flow_ls, 0.95), rel=0.01)
    else:
        # Saturated: no room for one more hydrant, among the states that the capacity allows.
        allowed = flow_ls[flow_ls <= found_ls]
        assert np.mean(allowed > found_ls - p @ d / p.sum()) == pytest.approx(0.01, abs=0.004)


def test_outlets_uncultivated_land_and_the_safety_factor():
    criteria = {"specific_discharge_ls_ha": 0.5, "use_coefficient": 0.8}
    scheme = line([(10.0, 10.0, 2)] * 20, uncultivated_pct=20, safety_factor=1.1, **criteria)
    # 40 outlets with p = 0.5 × 4 / (0.8 × 10) = 0.25
    assert clement(scheme).upstream_formula_ls == pytest.approx(11 * (10 + 1.644854 * 7.5**0.5))


@given(st.integers(0, 10_000), st.sampled_from([1, 2]))
def test_discharges_keep_their_limits(seed, formula):
    scheme = random_tree(seed, 25, discharges_ls=(2.0, 10.0, 25.0), outlets=(1, 2))
    scheme = scheme.with_settings({**CRITERIA, "design.clement_formula": formula})
    network, flow_ls = scheme.network, clement(scheme).discharge_ls
    for node in range(1, len(network.nodes)):
        below = [n for i, n in enumerate(network.nodes) if node in network.tree.path(i)]
        sizes = sorted((n.hydrant_ls for n in below for _ in range(n.outlets)), reverse=True)
        assert sum(sizes[:3]) - 1e-9 <= flow_ls[node] <= sum(sizes) + 1e-9
        assert flow_ls[node] <= flow_ls[network.tree.parent[node]]


def test_all_that_is_missing_is_named():
    with pytest.raises(NotAssessed, match=r"specific_discharge_ls_ha.*hydrant 2 has none.*use_coefficient"):
        clement(line([(10.0, 1.0, 1), (10.0, None, 1)]))


# margin, Q1, Q2, increment, deficit. Q2 of 166.16 is printed from a degree of freedom rounded to 2.14.
TABLE_3 = [
    (Margin(), 124.75, 166.16, 0, 33.2),
    (Margin(r=1.2), 145.72, 166.16, 16.8, 14.0),
    (Margin(q=1.2), 149.70, 170.71, 20.0, 14.0),
    (Margin(q=1.168), 145.71, 170.00, 16.8, 16.7),
    (Margin(freedom=1.2), 128.21, 170.71, 2.7, 33.1),
    (Margin(freedom=7.83 / 3), 145.73, 192.49, 16.8, 32.1),
    (Margin(k=1.2), 149.70, 166.16, 20.0, 11.0),
    (Margin(k=1.168), 145.72, 166.16, 16.8, 14.0),
]


@pytest.mark.parametrize(("margin", "q1", "q2", "increment", "deficit"), TABLE_3)
def test_granados_table_3(margin, q1, q2, increment, deficit):
    plots = line([(3.0, 1.0, 1)] * 100, specific_discharge_ls_ha=1, use_coefficient=1, quality=0.959941)
    for found in (equal_plots(100, 3, 1.75, margin, 0.4), robustness(plots, margin, 0.4)):
        assert (found.design_ls, found.future_ls) == pytest.approx((q1, q2), abs=0.035)
        assert (found.increment_pct, found.deficit_pct) == pytest.approx((increment, deficit), abs=0.1)


@pytest.mark.parametrize(
    ("margin", "row"),
    [
        (Margin(r=1.2), (16.8, 14.0, 0, 28.7)),
        (Margin(q=1.2), (20.0, 14.0, 20, 14.3)),
        (Margin(k=1.168), (16.8, 14.0, 0, 28.7)),
    ],
)
def test_granados_table_4(margin, row):
    found = equal_plots(100, 3, 1.75, margin, 0.4)
    ours = (found.increment_pct, found.deficit_pct, found.hydrant_increment_pct, found.collaboration_pct)
    assert ours == pytest.approx(row, abs=0.14)  # 28.7 is 1 - 2.14/3


@pytest.mark.parametrize(
    ("k", "per_plot", "variation"),
    [
        (
            1.182,
            (1.329, 1.475, 2.107),
            (0.0, 1.2, 4.7),
        ),  # printed as 2.4, which its own discharges contradict
        (1.168, (1.313, 1.457, 2.082), (-1.2, 0.0, 3.4)),
        (1.129, (1.269, 1.408, 2.013), (-4.5, -3.4, 0.0)),
    ],
)
def test_granados_table_5(k, per_plot, variation):
    by_r, by_k = (
        np.array([equal_plots(n, 3, 1.75, margin, 0.4).design_ls / n for n in (400, 100, 10)])
        for margin in (Margin(r=1.2), Margin(k=k))
    )
    assert by_r == pytest.approx((1.329, 1.457, 2.013), abs=0.001)
    assert by_k == pytest.approx(per_plot, abs=0.001)
    assert 100 * (by_k / by_r - 1) == pytest.approx(variation, abs=0.1)


def test_a_hydrant_that_is_always_open_adds_no_spread():
    assert first_formula([1.0, 0.5], [7.0, 2.0], 2.0) == pytest.approx(7 + 1 + 2 * 1)
