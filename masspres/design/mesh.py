"""The heads and flows that a choice of pipes gives, in a network with loops or with candidates for them."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from masspres.design.branched import tree_flows_ls
from masspres.design.choices import Choices
from masspres.design.loop_flow import Layout, Regimes, solve_all
from masspres.hydraulics.headloss import gradient, minor_loss_m
from masspres.hydraulics.station import source_head_m
from masspres.scheme.base import Floats, Ints
from masspres.scheme.configurations import Configurations
from masspres.scheme.scheme import Scheme

UNSOLVED_M = -1e4
# Held back for the differences between our loop solver and EPANET, which has the last word.
RESERVE_M = 5e-4
_MAX_LOOPS = 60
_UNBUILT_M = 0.001


class Mesh(Protocol):
    def state(self, columns: Ints) -> tuple[Floats, Floats]:
        """The head above the minimum by entry, and the flows by [link, regime]."""


def at_nominal_discharge(scheme: Scheme) -> Scheme:
    """The scheme with every hydrant drawing its nominal discharge, whatever its head."""
    if not scheme.pressure_driven:
        return scheme
    network = scheme.need_network()
    network = network.with_nodes({name: {"regulator": None} for name in network.hydrant_names})
    changes = {"hydraulics.analysis": "demand-driven", "hydraulics.regulators": True}
    return replace(scheme.with_settings(changes), network=network)


def mesh_for(choices: Choices, configurations: Configurations) -> Mesh:
    scheme, network = choices.scheme, choices.scheme.need_network()
    loops = len(network.sections) - len(network.nodes) + network.source_count
    one_way = any(section.status == "check" for section in network.sections)
    if (
        network.devices
        or one_way
        or loops > _MAX_LOOPS
        or (scheme.settings.station and network.source_count > 1)
    ):
        return EpanetMesh(choices, configurations)
    return LoopMesh(choices, configurations)


class EpanetMesh:
    """For any network. A loop that is not built is a pipe too narrow to matter."""

    def __init__(self, choices: Choices, configurations: Configurations) -> None:
        from masspres.hydraulics.looped import EpanetEngine

        self.choices, self.configurations = choices, configurations
        scheme = at_nominal_discharge(choices.scheme)
        scheme = replace(scheme, network=replace(scheme.need_network(), sections=choices.sections))
        self._engine = EpanetEngine(scheme, *self._pipes(choices.widest()))

    def _pipes(self, columns: Ints) -> tuple[Floats, Floats]:
        choices, sections = self.choices, np.arange(len(columns))
        unbuilt = (columns == 0) & (sections >= len(choices.scheme.need_network().sections))
        return np.where(unbuilt, _UNBUILT_M, choices.inner_m[sections, columns]), choices.roughness[
            sections, columns
        ]

    def state(self, columns: Ints) -> tuple[Floats, Floats]:
        self._engine.set_pipes(*self._pipes(columns))
        found, opened = self._engine.solve(self.configurations), self.configurations
        margin_m = found.delivery.head_m - self.choices.scheme.min_head_m[opened.hydrant]
        solved = found.delivery.converged
        return np.where(solved[opened.owner], margin_m, UNSOLVED_M), np.where(solved, found.flow_ls.T, 0.0)


class LoopMesh:
    """For pipes alone. Far quicker than EPANET where loops are few."""

    def __init__(self, choices: Choices, configurations: Configurations) -> None:
        scheme, network = choices.scheme, choices.scheme.need_network()
        tree, sections = network.tree, choices.sections
        fed = tree.order[tree.parent[tree.order] >= 0]
        in_tree = set(tree.link[fed].tolist())
        chords = [i for i, section in enumerate(sections) if i not in in_tree and section.status != "closed"]
        node_ls = tree_flows_ls(scheme, configurations)
        top_m = np.empty((len(configurations), network.source_count))
        top_m[:, 0] = source_head_m(scheme.settings, configurations.total_ls)
        top_m[:, 1:] = [source.head_m for source in scheme.settings.other_sources]
        # A loop runs down the tree to the start of its chord, along it, and back up from its end.
        signs, drive_m = np.zeros((len(sections), len(chords))), np.zeros((len(configurations), len(chords)))
        for loop, chord in enumerate(chords):
            signs[chord, loop] = 1
            for name, way in ((sections[chord].from_node, 1), (sections[chord].to_node, -1)):
                source, *route = tree.path(network.node_index[name])
                signs[tree.link[route], loop] += way * tree.direction[route]
                drive_m[:, loop] += way * top_m[:, source]
        tree_ls = np.zeros((len(configurations), len(sections)))
        tree_ls[:, tree.link[fed]] = node_ls[fed].T * tree.direction[fed]
        self.regimes = Regimes(tree_ls, drive_m, top_m)

        kind, friction, steps = _friction_table(choices)
        kind[len(network.sections) :, 0] = -1
        member, loops = np.nonzero(signs)
        shared, first = np.unique(member, return_index=True)
        self.layout = Layout(
            fed,
            np.array(tree.parent),
            np.array(tree.link),
            tree.direction.astype(float),
            np.array(chords, dtype=np.int64),
            shared,
            np.r_[first, len(member)].astype(np.int64),
            np.ascontiguousarray(loops),
            signs[member, loops],
            choices.length_m,
            kind,
            minor_loss_m(choices.minor_loss[:, None], 1e-3, choices.inner_m),
            friction,
            steps,
        )
        self.node, self.regime = network.hydrant_node[configurations.hydrant], configurations.owner
        self.needed_m = network.elevation_m[self.node] + scheme.min_head_m[configurations.hydrant] + RESERVE_M

    def state(self, columns: Ints) -> tuple[Floats, Floats]:
        flow_ls = np.empty_like(self.regimes.tree_ls)
        level_m = np.empty((len(flow_ls), len(self.layout.parent)))
        solve_all(self.layout, self.regimes, np.array(columns, dtype=np.int64), flow_ls, level_m)
        margin_m = level_m[self.regime, self.node] - self.needed_m
        flow_ls[np.isnan(level_m[:, 0])] = 0.0
        return np.where(np.isnan(margin_m), UNSOLVED_M, margin_m), flow_ls.T


def _friction_table(choices: Choices) -> tuple[Ints, Floats, Floats]:
    """Gradient over flow squared changes so slowly that straight lines between the steps lose nothing."""
    laws = choices.scheme.settings.hydraulics
    pairs, kind = np.unique(choices.inner_m + 1j * choices.roughness, return_inverse=True)
    count = int(np.clip(2e6 // len(pairs), 128, 1024))
    bore_m, roughness = pairs.real[:, None], pairs.imag[:, None]
    steps = count / np.sqrt(785 * bore_m**2 * 16)  # up to 16 m/s
    flow_ls = (np.maximum(np.arange(count), 0.5) / steps) ** 2
    slope = gradient(laws.head_loss, flow_ls / 1000, bore_m, roughness, laws.viscosity_m2s)
    return kind.reshape(choices.cost.shape).astype(np.int64), slope / flow_ls**2, steps[:, 0].copy()
