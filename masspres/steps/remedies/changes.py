"""Applying what an option changes to a scheme."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from masspres.hydraulics.station import source_head_m, station_curve
from masspres.scheme.devices import Device
from masspres.scheme.network import Network, Node
from masspres.scheme.options import Booster, Change, unused_name
from masspres.scheme.scheme import Scheme
from masspres.scheme.station import StationPump
from masspres.steps.remedies.demand import Rules

SHUT_OFF = 1.1  # a booster's head at no flow, over that at its duty


@dataclass(frozen=True, eq=False)
class Variant:
    """A scheme with some changes made. `peak_ls` is the discharge that its pumps must give."""

    scheme: Scheme
    peak_ls: float
    rules: Rules = field(default_factory=Rules)

    def changed(self, change: Change) -> Variant:
        scheme, rules = self.scheme, self.rules
        network = scheme.need_network()
        settings: dict[str, Any] = {}
        if change.nodes:
            network = network.with_nodes(change.nodes)
            if scheme.pressure_driven:
                # The last regulator must not turn the comparison into one between two models.
                settings["hydraulics.analysis"] = "pressure-driven"
        if change.sections:
            network = network.with_sections(change.sections)
        if change.new_sections:
            network = replace(network, sections=network.sections + change.new_sections)
            settings["hydraulics.loops"] = True
        for booster in change.boosters:
            network = _boosted(network, booster)
        if change.rise_m:
            settings |= _risen(scheme, change.rise_m, self.peak_ls)
        if change.closing_time_s is not None:
            settings["perturbation.closing_time_s"] = change.closing_time_s
            settings["perturbation.monitoring_time_s"] = None

        number = network.hydrant_index
        caps = [cap for cap in (rules.cap_ls, change.cap_ls) if cap]
        rules = Rules(
            min(caps, default=None),
            tuple(sorted({*rules.off_peak, *(number[name] for name in change.off_peak)})),
            tuple(tuple(number[name] for name in turn) for turn in change.turns) or rules.turns,
            change.turn_hours or rules.turn_hours,
        )
        if network is not scheme.network:
            scheme = replace(scheme, network=network)
        return Variant(scheme.with_settings(settings) if settings else scheme, self.peak_ls, rules)


def spare_head_m(scheme: Scheme, discharge_ls: float) -> float:
    """How much more head the pumps would give at this discharge by running faster."""
    station = scheme.settings.station
    if station is None:
        return 0.0
    full_speed_m = station.suction_level_m + np.interp(discharge_ls, *station_curve(station))
    return float(full_speed_m - source_head_m(scheme.settings, discharge_ls))


def _risen(scheme: Scheme, rise_m: float, peak_ls: float) -> dict[str, Any]:
    """The settings that move every source up or down."""
    settings, station = scheme.settings, scheme.settings.station
    changes: dict[str, Any] = {}
    if settings.source.head_m is not None:
        changes["source.head_m"] = round(settings.source.head_m + rise_m, 6)
    if settings.other_sources:
        changes["other_sources"] = [
            {**source.model_dump(exclude_none=True), "head_m": round((source.head_m or 0) + rise_m, 6)}
            for source in settings.other_sources
        ]
    if station is None:
        if settings.energy.suction_level_m is None and rise_m > 0:
            changes |= {"energy.suction_level_m": settings.source.head_m, "energy.speed": "variable"}
    elif rise_m < 0 and station.speed == "fixed":
        held_m = float(source_head_m(settings, peak_ls)) + rise_m
        changes |= {"station.speed": "variable", "source.head_m": round(held_m, 2)}
    else:
        if station.control_head_m:
            changes["station.control_head_m"] = [round(head + rise_m, 6) for head in station.control_head_m]
        if rise_m > spare_head_m(scheme, peak_ls) + 1e-9:
            stages = sum(pump.count for pump in station.pumps) if station.arrangement == "series" else 1
            changes["station.pumps"] = [_stronger(pump, rise_m / stages) for pump in station.pumps]
    return changes


def _stronger(pump: StationPump, rise_m: float) -> dict[str, Any]:
    """The pump with its whole curve moved up."""
    discharge_ls, head_m = pump.discharge_ls, pump.head_m
    if len(head_m) == 1:
        discharge_ls, head_m = (0.0, discharge_ls[0], 2 * discharge_ls[0]), (4 / 3 * head_m[0], head_m[0], 0)
    return {"count": pump.count, "discharge_ls": discharge_ls, "head_m": [h + rise_m for h in head_m]}


def _boosted(network: Network, booster: Booster) -> Network:
    """The pipes end at a new node, from which the pump lifts to the old one."""
    index = network.node_index[booster.node]
    node = network.nodes[index]
    inlet = Node(unused_name(f"{node.name} suction", network), node.elevation_m, x=node.x, y=node.y)
    feed = network.links[network.tree.link[index]]

    def moved(link: Any) -> Any:
        ends = [end for end in ("from_node", "to_node") if getattr(link, end) == node.name]
        return replace(link, **dict.fromkeys(ends, inlet.name)) if booster.alone or link is feed else link

    flow_ls, head_m = booster.discharge_ls, booster.head_m
    pump = Device(
        unused_name(f"booster {node.name}", network),
        inlet.name,
        node.name,
        "pump",
        # A flat curve, since a booster on demand must work from one outlet up to its duty.
        curve=(
            (0.0, round(SHUT_OFF * head_m, 3)),
            (flow_ls, head_m),
            (2 * flow_ls, round(0.6 * head_m, 3)),
        ),
    )
    return replace(
        network,
        nodes=(*network.nodes, inlet),
        sections=tuple(map(moved, network.sections)),
        devices=(*map(moved, network.devices), pump),
    )
