"""Where to draw each node: at its coordinates, or on a schematic."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from masspres.scheme.base import Floats
from masspres.scheme.network import Network


@dataclass(frozen=True, eq=False)
class Layout:
    xy: Floats  # [node, 2]
    lines: Floats  # [link, 3 points, 2]
    schematic: bool
    placed: int = 0  # nodes of a map that had no coordinates


@lru_cache(maxsize=8)
def layout_of(network: Network) -> Layout:
    """A map if nine nodes in ten have coordinates; the others are drawn at their upstream neighbour."""
    xy = np.array([(node.x, node.y) for node in network.nodes], dtype=float)
    known = ~np.isnan(xy).any(axis=1)
    schematic = known[network.source_count :].mean() < 0.9 or not np.ptp(xy[known], axis=0).any()
    if schematic:
        xy = _schematic(network)
    else:
        tree = network.tree
        for node in tree.order[::-1]:
            if tree.parent[node] >= 0 and np.isnan(xy[tree.parent[node]]).any():
                xy[tree.parent[node]] = xy[node]
        for node in tree.order:
            if np.isnan(xy[node]).any():
                xy[node] = xy[tree.parent[node]]
    start, end = xy[network.link_from], xy[network.link_to]
    corner = start.copy()
    if schematic:
        child = np.flatnonzero(network.tree.link >= 0)
        corner[network.tree.link[child]] = np.c_[xy[network.tree.parent[child], 0], xy[child, 1]]
    return Layout(
        xy, np.stack([start, corner, end], axis=1), bool(schematic), 0 if schematic else int((~known).sum())
    )


def _schematic(network: Network) -> Floats:
    """The longest route runs straight, and each branch takes the first row that is free along its length."""
    tree = network.tree
    column = tree.sum_upstream((tree.parent >= 0).astype(float)).astype(int)
    reach = column.copy()
    children: list[list[int]] = [[] for _ in network.nodes]
    for node in tree.order[::-1]:
        if tree.parent[node] >= 0:
            reach[tree.parent[node]] = max(reach[tree.parent[node]], reach[node])
            children[tree.parent[node]].append(node)
    row = np.zeros(len(column))
    skyline = np.full(reach.max() + 1, -1)
    waiting = list(range(network.source_count))[::-1]
    while waiting:
        node = waiting.pop()
        span = slice(max(column[node] - 1, 0), reach[node] + 1)
        skyline[span] = level = skyline[span].max() + 1
        while True:
            row[node] = level
            if not children[node]:
                break
            node, *branches = sorted(children[node], key=lambda child: (-reach[child], child))
            waiting += branches
    return np.c_[column, -row]
