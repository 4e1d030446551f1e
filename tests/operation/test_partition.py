import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from masspres.design.units import partition, supply_tree
from masspres.scheme.network import Network, Node, Section
from tests.support import random_tree


def tree_of(parents, sources=1):
    nodes = tuple(Node(str(i), 0.0) for i in range(len(parents) + sources))
    pipes = tuple(Section(str(i), str(p), str(i), 1.0, 100.0) for i, p in enumerate(parents, sources))
    return Network(nodes, pipes, source_count=sources).tree


def weights_after_cutting(tree, weight, cuts):
    top = {}
    for node in tree.order:
        top[node] = node if node in cuts or tree.parent[node] < 0 else top[tree.parent[node]]
    return [sum(weight[n] for n in top if top[n] == t) for t in set(top.values())]


@given(st.integers(0, 10**6), st.integers(1, 4))
def test_parts_are_connected_and_the_smallest_is_as_large_as_brute_force_finds(seed, parts):
    tree = random_tree(seed).network.tree
    rng = np.random.default_rng(seed)
    weight = np.r_[0, rng.uniform(1, 9, 4), rng.uniform(1, 9, 8) * (rng.random(8) < 0.7)]
    part = partition(tree, weight, parts)
    tops = [n for n in tree.order if tree.parent[n] < 0 or part[tree.parent[n]] != part[n]]
    assert [part[n] for n in tops] == list(range(parts))
    cuts = itertools.combinations(range(1, 13), parts - 1)
    best = max(min(weights_after_cutting(tree, weight, cut)) for cut in cuts)
    assert np.bincount(part, weight).min() == pytest.approx(best)


def test_a_line_is_cut_evenly():
    part = partition(tree_of(range(14)), np.r_[0, np.ones(14)], 4)
    assert sorted(np.bincount(part[1:])) == [3, 3, 4, 4]


def test_a_star_gives_no_more_parts_than_asked():
    assert partition(tree_of([0] * 6), np.r_[0, np.ones(6)], 3).max() == 2


def test_two_sources_never_share_a_part():
    tree = tree_of([0, 2, 1, 4], sources=2)
    assert partition(tree, np.array([0, 0, 1, 1, 1, 1.0]), 1).tolist() == [0, 1, 0, 0, 1, 1]


def test_between_two_sources_each_node_goes_with_the_nearer():
    nodes = tuple(Node(name, 0.0) for name in "XYabc")
    pipes = tuple(
        Section(a + b, a, b, m, 100.0)
        for a, b, m in (("X", "a", 9), ("a", "b", 9), ("b", "c", 9), ("c", "Y", 1))
    )
    assert supply_tree(Network(nodes, pipes, source_count=2)).parent.tolist() == [-1, -1, 0, 4, 1]
