"""Cutting a network into connected parts of similar area."""

import heapq
from dataclasses import replace
from functools import lru_cache

import numpy as np

from masspres.scheme.base import Flags, Floats, Ints
from masspres.scheme.network import Network, Tree

_MOST_SWEEPS = 30


def has_areas(network: Network) -> bool:
    """Whether every hydrant states its area. One that serves no land may state 0."""
    areas_ha = [node.area_ha for node in network.hydrants]
    return None not in areas_ha and any(areas_ha)


def hydrant_weight(network: Network) -> Floats:
    """Each hydrant's area, or its nominal discharge where any area is missing."""
    if has_areas(network):
        return np.array([node.area_ha for node in network.hydrants], dtype=float)
    return network.full_ls


@lru_cache(maxsize=8)
def supply_tree(network: Network) -> Tree:
    """Each node's shortest route to a source, which stands for the way that its water comes."""
    if network.is_branched:
        return network.tree
    lengths_m = [*network.length_m.tolist(), *[0.0] * len(network.devices)]
    around: list[list[tuple[int, int]]] = [[] for _ in network.nodes]
    for index, (start, end) in enumerate(
        zip(network.link_from.tolist(), network.link_to.tolist(), strict=True)
    ):
        if network.links[index].status != "closed":
            around[start].append((end, index))
            around[end].append((start, index))
    came_by: dict[int, int] = {}
    waiting = [(-1.0, source, -1) for source in range(network.source_count)]
    while waiting:
        distance_m, node, link = heapq.heappop(waiting)
        if node not in came_by:
            came_by[node] = link
            for other, index in around[node]:
                heapq.heappush(waiting, (max(distance_m, 0) + lengths_m[index], other, index))
    used, count = set(came_by.values()), len(network.sections)
    return replace(
        network,
        sections=tuple(
            s if i in used else replace(s, status="closed") for i, s in enumerate(network.sections)
        ),
        devices=tuple(
            d if i in used else replace(d, status="closed") for i, d in enumerate(network.devices, count)
        ),
    ).tree


def partition(tree: Tree, weight: Floats, parts: int) -> Ints:
    """The part of each node, numbered from the source; -1 where no water can reach or is drawn.

    The smallest part is as large as any cut into so many parts can make it (Kundu and Misra's greedy
    cut, inside a bisection). Neighbours then trade branches while that evens them out. There are fewer
    parts only where the weighted nodes are fewer, and more only where the sources are more.
    """
    # From here on nodes go by their place in the depth-first order, where a subtree is a range.
    place = np.full(len(weight), -1)
    place[tree.order] = np.arange(len(tree.order))
    parent = np.where(tree.parent[tree.order] >= 0, place[tree.parent[tree.order]], -1)
    end = np.arange(len(parent)) + tree.sum_downstream(np.ones(len(weight)))[tree.order].astype(int)
    own = weight[tree.order]

    low, high = float(own[own > 0].min()), float(own.sum()) * 1.001
    while high - low > 1e-9 * high:
        middle = (low + high) / 2
        low, high = (middle, high) if _greedy(parent, own, middle).sum() >= parts else (low, middle)
    is_top = _greedy(parent, own, low)
    while is_top.sum() > parts and _merge_lightest(parent, own, is_top):
        pass
    for _ in range(_MOST_SWEEPS):
        if not _even_out(parent, end, own, is_top):
            break
    top = _tops(parent, is_top)
    part = np.full(len(weight), -1, dtype=np.int64)
    part[tree.order] = np.where(top >= 0, np.cumsum(is_top)[top] - 1, -1)
    return part


def _greedy(parent: Ints, weight: Floats, least: float) -> Flags:
    """The top node of each part, cutting a branch off as soon as it weighs enough."""
    above, below = parent.tolist(), weight.tolist()
    is_top, last_cut = np.zeros(len(above), dtype=bool), -1
    for node in range(len(above) - 1, -1, -1):
        if below[node] >= least:
            is_top[node], last_cut = True, node
        elif above[node] >= 0:
            below[above[node]] += below[node]
        elif last_cut >= 0:  # what is left at a source joins the first part below it
            is_top[last_cut], is_top[node] = False, True
        else:
            is_top[node] = below[node] > 0
        if above[node] < 0:
            last_cut = -1
    return is_top


def _tops(parent: Ints, is_top: Flags) -> Ints:
    """For each node, the top node of its part."""
    top = np.where(is_top | (parent < 0), np.arange(len(parent)), parent)
    while (top[top] != top).any():
        top = top[top]
    return np.where(is_top[top], top, -1)


def _merge_lightest(parent: Ints, weight: Floats, is_top: Flags) -> bool:
    cuts = np.flatnonzero(is_top & (parent >= 0))
    if len(cuts):
        top = _tops(parent, is_top)
        total = np.bincount(top[top >= 0], weight[top >= 0], len(top))
        is_top[cuts[np.argmin(total[cuts] + total[top[parent[cuts]]])]] = False
    return bool(len(cuts))


def _even_out(parent: Ints, end: Ints, weight: Floats, is_top: Flags) -> bool:
    """Lift each cut and lay it where the sum of the squared weights falls most, if no part gets too small."""
    moved = False
    for cut in np.flatnonzero(is_top & (parent >= 0)):
        before = np.bincount(_tops(parent, is_top) + 1, weight)[1:]
        before = before[before > 0]
        is_top[cut] = False
        top = _tops(parent, is_top)
        total = np.bincount(top + 1, weight)[top + 1]
        # A node's subtree, less the parts that are cut off within it.
        kept = np.r_[0, np.cumsum(weight - np.where(is_top, total, 0))]
        below = kept[end] - kept[:-1]
        allowed = ~is_top & (top >= 0) & (np.minimum(below, total - below) >= before.min() * (1 - 1e-9))
        gain = np.where(allowed, below * (total - below), -1)
        best = int(np.argmax(gain))
        best = best if gain[best] > gain[cut] * (1 + 1e-9) else int(cut)
        is_top[best], moved = True, moved or best != cut
    return moved
