"""The network: nodes, sections and devices as records, and as flat arrays for the kernels."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from masspres.scheme.base import Floats, Ints, frozen_array
from masspres.scheme.devices import Device


@dataclass(frozen=True)
class Node:
    """`hydrant_ls` is what each open outlet draws. None in a field means the scheme's setting."""

    name: str
    elevation_m: float
    hydrant_ls: float = 0.0
    outlets: int = 1
    area_ha: float | None = None
    min_head_m: float | None = None
    regulator: bool | None = None
    sector: str = ""
    x: float | None = None
    y: float | None = None


@dataclass(frozen=True)
class Section:
    """A pipe. A diameter of 0 is yet to be sized; `roughness` overrides the catalogue's."""

    name: str
    from_node: str
    to_node: str
    length_m: float
    diameter_mm: float
    material: str = ""
    roughness: float | None = None
    minor_loss: float = 0.0
    status: Literal["open", "closed", "check"] = "open"
    group: str = ""


@dataclass(frozen=True, eq=False)
class Tree:
    """A depth-first spanning forest of the open links, rooted at the sources. Indexed by node.

    A node's descendants follow it in `order`. Sources and unreached nodes have -1 for `parent` and
    `link`. `direction` is 1 where the link's to_node is the child, and -1 where it is the parent.
    """

    order: Ints
    parent: Ints
    link: Ints
    direction: Ints

    def sum_downstream(self, at_nodes: Floats) -> Floats:
        """For each node, the sum over itself and its descendants, along the first axis."""
        total = np.array(at_nodes, dtype=float)
        for node in self.order[::-1]:
            if self.parent[node] >= 0:
                total[self.parent[node]] += total[node]
        return total

    def sum_upstream(self, at_nodes: Floats) -> Floats:
        """For each node, the sum over itself and its ancestors, along the first axis."""
        total = np.array(at_nodes, dtype=float)
        for node in self.order:
            if self.parent[node] >= 0:
                total[node] += total[self.parent[node]]
        return total

    def path(self, node: int) -> list[int]:
        """The nodes from the source down to this one."""
        nodes = [node]
        while self.parent[nodes[-1]] >= 0:
            nodes.append(int(self.parent[nodes[-1]]))
        return nodes[::-1]


@dataclass(frozen=True, eq=False)
class Network:
    """The first `source_count` nodes are the sources, the main one first.

    Links are numbered sections first, then devices. Hydrants are numbered in the order of their nodes.
    """

    nodes: tuple[Node, ...]
    sections: tuple[Section, ...]
    devices: tuple[Device, ...] = ()
    source_count: int = 1

    @cached_property
    def links(self) -> tuple[Section | Device, ...]:
        return (*self.sections, *self.devices)

    @cached_property
    def node_index(self) -> Mapping[str, int]:
        return {node.name: index for index, node in enumerate(self.nodes)}

    @cached_property
    def link_from(self) -> Ints:
        return frozen_array([self.node_index[link.from_node] for link in self.links], np.int64)

    @cached_property
    def link_to(self) -> Ints:
        return frozen_array([self.node_index[link.to_node] for link in self.links], np.int64)

    @cached_property
    def length_m(self) -> Floats:
        return frozen_array([section.length_m for section in self.sections])

    @cached_property
    def elevation_m(self) -> Floats:
        return frozen_array([node.elevation_m for node in self.nodes])

    @cached_property
    def hydrants(self) -> tuple[Node, ...]:
        return tuple(node for node in self.nodes if node.hydrant_ls > 0)

    @cached_property
    def hydrant_names(self) -> tuple[str, ...]:
        return tuple(node.name for node in self.hydrants)

    @cached_property
    def hydrant_index(self) -> Mapping[str, int]:
        return {name: index for index, name in enumerate(self.hydrant_names)}

    @cached_property
    def hydrant_node(self) -> Ints:
        return frozen_array([self.node_index[name] for name in self.hydrant_names], np.int64)

    @cached_property
    def outlet_ls(self) -> Floats:
        """For each hydrant, the discharge of one outlet."""
        return frozen_array([node.hydrant_ls for node in self.hydrants])

    @cached_property
    def outlets(self) -> Ints:
        return frozen_array([node.outlets for node in self.hydrants], np.int64)

    @property
    def full_ls(self) -> Floats:
        """For each hydrant, the discharge with all its outlets open."""
        return self.outlet_ls * self.outlets

    @property
    def total_ls(self) -> float:
        """The discharge with every outlet open."""
        return float(self.outlet_ls @ self.outlets)

    @cached_property
    def tree(self) -> Tree:
        count = len(self.nodes)
        around: list[list[tuple[int, int, int]]] = [[] for _ in range(count)]
        for index, (start, end) in enumerate(
            zip(self.link_from.tolist(), self.link_to.tolist(), strict=True)
        ):
            if self.links[index].status != "closed":
                around[start].append((end, index, 1))
                around[end].append((start, index, -1))
        parent, link, direction = [-1] * count, [-1] * count, [0] * count
        seen = [node < self.source_count for node in range(count)]
        order, stack = [], list(range(self.source_count))[::-1]
        while stack:
            node = stack.pop()
            order.append(node)
            for other, index, sign in reversed(around[node]):
                if not seen[other]:
                    seen[other] = True
                    parent[other], link[other], direction[other] = node, index, sign
                    stack.append(other)
        return Tree(*(frozen_array(part, np.int64) for part in (order, parent, link, direction)))

    @cached_property
    def is_branched(self) -> bool:
        """One source and pipes alone, with one route to each node and no check valve against the flow."""
        open_sections = sum(section.status != "closed" for section in self.sections)
        if self.source_count > 1 or self.devices or open_sections != len(self.nodes) - 1:
            return False
        return not any(self.sections[i].status == "check" for i in self.tree.link[self.tree.direction < 0])

    def with_nodes(self, changes: Mapping[str, Mapping[str, Any]]) -> Network:
        """A copy with new field values for the named nodes."""
        return replace(self, nodes=_changed(self.nodes, changes))

    def with_sections(self, changes: Mapping[str, Mapping[str, Any]]) -> Network:
        """A copy with new field values for the named sections."""
        return replace(self, sections=_changed(self.sections, changes))


def _changed(records: tuple[Any, ...], changes: Mapping[str, Mapping[str, Any]]) -> tuple[Any, ...]:
    unknown = set(changes) - {record.name for record in records}
    if unknown:
        raise KeyError(sorted(unknown))
    return tuple(replace(r, **changes[r.name]) if r.name in changes else r for r in records)
