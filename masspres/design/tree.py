"""Sizing where the flows are known: the losses on the route to each open hydrant must fit in its spare head."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from masspres.design.choices import Choices
from masspres.scheme.base import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class TreeProblem:
    """An entry is a hydrant that is open in a regime.

    `order` lists the nodes, each after its `parent`. `section` is the one that feeds each node, or -1.
    """

    choices: Choices
    order: Ints
    parent: Ints
    section: Ints
    flow_ls: Floats  # [section, regime], not negative
    node: Ints  # [entry]
    regime: Ints  # [entry]
    spare_m: Floats  # [entry] the head that the route may lose
    _losses_m: dict[tuple[int, int], Floats] = field(default_factory=dict)

    def margin_m(self, shares: Floats) -> Floats:
        """By entry, the head above the minimum."""
        sections, columns = np.nonzero(shares)
        keys = list(zip(sections.tolist(), columns.tolist(), strict=True))
        new = np.array([key not in self._losses_m for key in keys])
        found_m = self.choices.loss_m(sections[new, None], columns[new, None], self.flow_ls[sections[new]])
        self._losses_m.update(zip((keys[index] for index in np.flatnonzero(new)), found_m, strict=True))
        loss_m = np.zeros((len(shares) + 1, self.flow_ls.shape[1]))
        for key in keys:
            loss_m[key[0]] += shares[key] * self._losses_m[key]
        lost_m = loss_m[self.section]
        for node, above in zip(self.order.tolist(), self.parent[self.order].tolist(), strict=True):
            if above >= 0:
                lost_m[node] += lost_m[above]
        return self.spare_m - lost_m[self.node, self.regime]

    def routes(self, entries: Ints) -> tuple[Ints, Ints, Floats]:
        """For each section on the route of each entry: the entry, the section, and its loss by column."""
        owners, sections, node = [entries[:0]], [entries[:0]], self.node[entries]
        while len(node):
            piped = self.section[node] >= 0
            owners.append(entries[piped])
            sections.append(self.section[node[piped]])
            going = self.parent[node] >= 0
            entries, node = entries[going], self.parent[node[going]]
        owner, section = np.concatenate(owners), np.concatenate(sections)
        columns = np.arange(self.choices.cost.shape[1])
        flow_ls = self.flow_ls[section, self.regime[owner]]
        return owner, section, self.choices.loss_m(section[:, None], columns, flow_ls[:, None])

    def worst(self, margin_m: Floats, among: Flags) -> Ints:
        """A few telling entries: each node's worst, unless a node above or below it is worse still."""
        entries = np.flatnonzero(among)
        entries = entries[np.argsort(margin_m[entries], kind="stable")]
        entries = entries[np.unique(self.node[entries], return_index=True)[1]]
        own_m = np.full(len(self.parent) + 1, np.inf)
        own_m[self.node[entries]] = margin_m[entries]
        above_m, below_m, parent = own_m.tolist(), own_m.tolist(), self.parent.tolist()
        for node in self.order.tolist():
            above_m[node] = min(above_m[node], above_m[parent[node]])
        for node in self.order[::-1].tolist():
            below_m[parent[node]] = min(below_m[parent[node]], below_m[node])
        return entries[margin_m[entries] <= np.minimum(above_m, below_m)[self.node[entries]]]
