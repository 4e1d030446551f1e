"""The management units, which steps 7 and 8 share."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from masspres.design.units import hydrant_weight, partition, supply_tree
from masspres.scheme.base import Flags, Floats, Ints
from masspres.scheme.management import proposed_name
from masspres.scheme.network import Network
from masspres.steps.appraisal import Appraisal

SHARED = -1


@dataclass(frozen=True, eq=False)
class Units:
    """The hydrants that name no sector, where others do, form a last unit named ""."""

    network: Network
    names: tuple[str, ...]
    proposed: bool
    of_node: Ints  # SHARED on the mains between sectors

    @cached_property
    def of_hydrant(self) -> Ints:
        return self.of_node[self.network.hydrant_node]

    @cached_property
    def of_section(self) -> Ints:
        """A section goes with the node that it feeds; one that closes a loop, with both its ends."""
        network, tree = self.network, supply_tree(self.network)
        start, end = self.of_node[network.link_from], self.of_node[network.link_to]
        unit = np.where(start == end, start, SHARED)
        unit[tree.link[tree.link >= 0]] = self.of_node[tree.link >= 0]
        return unit[: len(network.sections)]

    def total(self, by_hydrant: Floats | Flags) -> Floats:
        """By unit; what is unknown counts as nothing."""
        return np.bincount(self.of_hydrant, np.nan_to_num(by_hydrant), len(self.names)).astype(float)

    def mean(self, by_hydrant: Floats) -> Floats:
        """By unit, over the hydrants whose value is known; NaN where none is."""
        known = self.total(np.isfinite(by_hydrant))
        return self.total(by_hydrant) / np.where(known > 0, known, np.nan)

    def lowest(self, by_hydrant: Floats) -> Floats:
        found = np.full(len(self.names), np.nan)
        np.fmin.at(found, self.of_hydrant, by_hydrant)
        return found

    def shares(self, by_section: Floats) -> Floats:
        """By unit: each section's value is shared among the hydrants below it by their weight.

        A section with none below it, such as one that closes a loop, is shared among them all.
        """
        network, tree = self.network, supply_tree(self.network)
        weight = np.zeros(len(network.nodes))
        weight[network.hydrant_node] = hydrant_weight(network)
        below = tree.sum_downstream(weight)
        fed = (tree.link >= 0) & (tree.link < len(by_section)) & (below > 0)
        rate = np.zeros(len(weight))
        rate[fed] = by_section[tree.link[fed]] / below[fed]
        common = (by_section.sum() - by_section[tree.link[fed]].sum()) / weight.sum()
        borne = self.total((weight * (tree.sum_upstream(rate) + common))[network.hydrant_node])
        return borne / borne.sum()


def _by_sector(network: Network, sectors: tuple[str, ...]) -> Units:
    names = sectors + ("",) * any(not node.sector for node in network.hydrants)
    index = {name: number for number, name in enumerate(names)}
    stated = np.array(
        [
            index.get(node.sector, SHARED) if node.sector or node.hydrant_ls else SHARED
            for node in network.nodes
        ]
    )
    # A junction belongs to a sector if all that lies below it does.
    tree = supply_tree(network)
    low, high = np.where(stated >= 0, stated, len(names)), stated.copy()
    for node in tree.order[::-1]:
        if (parent := tree.parent[node]) >= 0:
            low[parent], high[parent] = min(low[parent], low[node]), max(high[parent], high[node])
    unit = np.where(stated >= 0, stated, np.where(low == high, high, SHARED))
    for node in tree.order:
        if high[node] < 0 <= tree.parent[node]:  # a dead end
            unit[node] = unit[tree.parent[node]]
    return Units(network, names, False, unit)


def units(appraisal: Appraisal) -> Units:
    network, settings = appraisal.scheme.need_network(), appraisal.scheme.settings.management
    if sectors := settings.sectors(network):
        return _by_sector(network, sectors)
    weight = np.zeros(len(network.nodes))
    # A hydrant that serves no land must still fall in some unit.
    own = hydrant_weight(network)
    weight[network.hydrant_node] = np.maximum(own, 1e-6 * own.max())
    part = partition(supply_tree(network), weight, settings.proposed(network))
    return Units(network, tuple(map(proposed_name, range(part.max() + 1))), True, part)
