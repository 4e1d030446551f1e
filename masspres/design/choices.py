"""The pipes that each section may have, and the scheme that a choice of them makes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from masspres.design.result import Design
from masspres.errors import NotAssessed
from masspres.hydraulics.headloss import gradient, minor_loss_m, velocity_ms
from masspres.hydraulics.station import source_head_m
from masspres.scheme.base import Floats, Ints
from masspres.scheme.catalogue import Pipe
from masspres.scheme.network import Node, Section
from masspres.scheme.scheme import Scheme

METRES_PER_BAR = 10.197
_WORKS = ["section", "from_node", "to_node", "work", "length_m", "old_diameter_mm", "diameter_mm", "material"]


@dataclass(frozen=True, eq=False)
class Choices:
    """Arrays are [section, column]. What is not allowed costs infinity.

    Column 0 is to lay nothing: the pipe stays, or a loop is not built. The others are `pipes`, by rising bore.
    The candidate loops follow the network's own sections.
    """

    scheme: Scheme
    sections: tuple[Section, ...]
    pipes: tuple[Pipe, ...]
    inner_m: Floats
    roughness: Floats
    cost: Floats
    length_m: Floats  # [section]
    minor_loss: Floats  # [section]
    keeps: bool

    @classmethod
    def of(cls, scheme: Scheme, *, keep: bool, loops: Sequence[Section] = ()) -> Choices:
        """With `keep`, a pipe that is there may stay at no cost, and may not get narrower."""
        law = scheme.settings.hydraulics.head_loss
        own = scheme.need_network().sections
        sections = (*own, *loops)
        priced = [pipe for pipe in scheme.catalogue.pipes if pipe.cost_per_m is not None]
        pipes = tuple(sorted(priced, key=lambda pipe: (pipe.inner_mm, pipe.cost_per_m)))
        if not pipes:
            raise NotAssessed("the price of the pipes (cost_per_m in pipes.csv)")
        length_m = np.array([section.length_m for section in sections])
        inner_m = np.tile([np.nan, *(pipe.inner_mm / 1000 for pipe in pipes)], (len(sections), 1))
        listed = np.array([None, *(pipe.roughness(law) for pipe in pipes)], dtype=float)
        stated = np.array([section.roughness for section in sections], dtype=float)
        roughness = np.where(np.isnan(listed), stated[:, None], listed)
        cost = np.outer(length_m, np.array([np.inf, *(pipe.cost_per_m for pipe in pipes)], dtype=float))
        cost[:, 0] = np.inf
        cost[np.isnan(roughness)] = np.inf
        for index, section in enumerate(own):
            old = scheme.catalogue.find(section.diameter_mm, section.material)
            if keep and old is not None:
                inner_m[index, 0] = old.inner_mm / 1000
                roughness[index, 0] = old.roughness(law) if section.roughness is None else section.roughness
                smaller = np.array([False, *(pipe.diameter_mm < old.diameter_mm for pipe in pipes)])
                cost[index, smaller | (inner_m[index] < inner_m[index, 0])] = np.inf
                cost[index, 0] = 0.0
        if np.isinf(cost[: len(own)]).all(axis=1).any() or np.isnan(roughness[np.isfinite(cost)]).any():
            raise NotAssessed(f"the {law} roughness of the pipes (pipes.csv)")
        cost[len(own) :, 0] = 0.0
        # Columns that are not allowed still go through the formulas, so they hold harmless values.
        inner_m[np.isnan(inner_m)] = pipes[0].inner_mm / 1000
        roughness[np.isnan(roughness)] = np.nanmax(roughness)
        cost = _strong_enough(scheme, sections, pipes, cost)
        minor = np.array([section.minor_loss for section in sections])
        return cls(scheme, sections, pipes, inner_m, roughness, cost, length_m, minor, keep)

    def loss_m(self, section: Any, column: Any, flow_ls: Any) -> Floats:
        """Arguments broadcast."""
        laws, bore_m = self.scheme.settings.hydraulics, self.inner_m[section, column]
        flow = flow_ls / 1000
        slope = gradient(laws.head_loss, flow, bore_m, self.roughness[section, column], laws.viscosity_m2s)
        return self.length_m[section] * slope + minor_loss_m(self.minor_loss[section], flow, bore_m)

    def widest(self) -> Ints:
        """For each section, the allowed column that loses least at 1 m/s in the widest pipe."""
        sections, columns = np.indices(self.cost.shape)
        allowed = np.isfinite(self.cost)
        flow_ls = 785 * np.where(allowed, self.inner_m, 0).max(axis=1, keepdims=True) ** 2
        return np.where(allowed, self.loss_m(sections, columns, flow_ls), np.inf).argmin(axis=1)

    def within_velocities(self, peak_ls: Floats) -> tuple[Choices, dict[str, float]]:
        """Without the pipes that break a limit, and the velocity where even the widest is too fast.

        The lower limit binds new pipes only, and yields where no pipe could meet it.
        """
        criteria = self.scheme.settings.design
        speed_ms = np.where(
            np.isfinite(self.cost), velocity_ms(peak_ls[:, None] / 1000, self.inner_m), np.inf
        )
        slowest_ms = speed_ms.min(axis=1, keepdims=True)
        allowed = speed_ms <= np.maximum(criteria.max_velocity_ms, slowest_ms)
        fastest_ms = np.where(allowed, speed_ms, 0).max(axis=1, keepdims=True)
        allowed[:, 1:] &= speed_ms[:, 1:] >= np.minimum(criteria.min_velocity_ms, fastest_ms)
        over = np.flatnonzero(slowest_ms[:, 0] > criteria.max_velocity_ms)
        too_fast = {self.sections[index].name: float(slowest_ms[index, 0]) for index in over}
        return replace(self, cost=np.where(allowed, self.cost, np.inf)), too_fast

    def shares(self, columns: Ints) -> Floats:
        """One pipe to a section, as shares of its length."""
        return np.eye(self.cost.shape[1])[columns]

    def design(self, shares: Floats, bound: float | None = None, general: bool = True) -> Design:
        """Two diameters meet at a new node, with the wider one upstream."""
        network, law = self.scheme.need_network(), self.scheme.settings.hydraulics.head_loss
        nodes, sections, works = list(network.nodes), [], []
        taken = {record.name for record in (*network.nodes, *network.links)}
        for index, old in enumerate(self.sections):
            is_loop = index >= len(network.sections)
            columns = sorted(np.flatnonzero(shares[index]), key=lambda c: -self.inner_m[index, c])
            parts = [old]
            if len(columns) == 2:
                joint, parts = self._split(index, float(shares[index, columns[0]]), taken)
                nodes.append(joint)
            for part, column in zip(parts, columns, strict=True):
                if column:
                    pipe = self.pipes[column - 1]
                    part = replace(
                        part,
                        diameter_mm=pipe.diameter_mm,
                        material=pipe.material,
                        roughness=old.roughness if pipe.roughness(law) is None else None,
                    )
                    work = "loop" if is_loop else "replaced" if self.keeps and old.diameter_mm else "new"
                    before_mm = old.diameter_mm if work == "replaced" else np.nan
                    where = (part.name, part.from_node, part.to_node, work, part.length_m, before_mm)
                    works.append(
                        (*where, pipe.diameter_mm, pipe.material, part.length_m * (pipe.cost_per_m or 0))
                    )
                if column or not is_loop:
                    sections.append(part)
        scheme = replace(self.scheme, network=replace(network, nodes=tuple(nodes), sections=tuple(sections)))
        if any(work[3] == "loop" for work in works):
            scheme = scheme.with_settings({"hydraulics.loops": True})
        widest = np.where(shares > 0, self.inner_m, 0).argmax(axis=1)
        return Design(scheme, pd.DataFrame(works, columns=[*_WORKS, "cost"]), widest, bound, general)

    def _split(self, index: int, share: float, taken: set[str]) -> tuple[Node, list[Section]]:
        """The joint, and the upstream and downstream parts."""
        network, old = self.scheme.need_network(), self.sections[index]
        name = old.name + "a"
        while name in taken:
            name += "a"
        taken.add(name)
        ends = [network.node_index[old.from_node], network.node_index[old.to_node]]
        forward = network.tree.link[ends[1]] == index
        top, bottom = (network.nodes[node] for node in (ends if forward else ends[::-1]))

        def between(a: float | None, b: float | None) -> float | None:
            return None if a is None or b is None or np.isnan(a + b) else round(a + share * (b - a), 6)

        ground_m = between(top.elevation_m, bottom.elevation_m)
        joint = Node(
            name,
            bottom.elevation_m if ground_m is None else ground_m,
            sector=bottom.sector,
            x=between(top.x, bottom.x),
            y=between(top.y, bottom.y),
        )
        upper, lower = (
            replace(old, length_m=round(old.length_m * part, 9), minor_loss=old.minor_loss * part)
            for part in (share, 1 - share)
        )
        if forward:
            return joint, [replace(upper, name=name, to_node=name), replace(lower, from_node=name)]
        return joint, [replace(upper, name=name, from_node=name), replace(lower, to_node=name)]


def _strong_enough(
    scheme: Scheme, sections: Sequence[Section], pipes: Sequence[Pipe], cost: Floats
) -> Floats:
    """Without new pipes rated below the pressure at rest; where all are, only the strongest class stays."""
    network = scheme.need_network()
    levels_m = [source.head_m for source in scheme.settings.other_sources if source.head_m is not None]
    top_m = max([float(source_head_m(scheme.settings, 0.0)), *levels_m])
    ends = np.array([[network.node_index[s.from_node], network.node_index[s.to_node]] for s in sections])
    static_m = top_m - np.fmin(*network.elevation_m[ends].T)
    rated_m = METRES_PER_BAR * np.array([pipe.nominal_pressure_bar or np.inf for pipe in pipes])
    strongest_m = np.where(np.isfinite(cost[:, 1:]), rated_m, 0).max(axis=1)
    weak = rated_m < np.fmin(static_m, strongest_m)[:, None]
    return np.where(np.c_[np.zeros(len(sections), dtype=bool), weak], np.inf, cost)
