"""A network in the terms of EPANET's input file, for the engine and for export alike."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from masspres.hydraulics.headloss import FOOT_M, gradient
from masspres.hydraulics.station import pump_curve
from masspres.scheme.base import Floats
from masspres.scheme.catalogue import HeadLoss
from masspres.scheme.devices import EPANET_VALVES, Device
from masspres.scheme.scheme import Scheme

FORMULAS = {"darcy-weisbach": "D-W", "hazen-williams": "H-W", "chezy-manning": "C-M"}
REFERENCE_VISCOSITY_M2S = 1.1e-5 * FOOT_M**2
_SMOOTH = {"D-W": 0.001, "H-W": 150.0, "C-M": 0.008}
_CONTROL_VALVES = ("pressure-reducing", "pressure-sustaining", "flow-control")
# What a row refers to must come before it.
_ORDER = (
    *("TITLE", "JUNCTIONS", "RESERVOIRS", "CURVES", "PIPES", "PUMPS", "VALVES", "STATUS", "EMITTERS"),
    *("TAGS", "TIMES", "REPORT", "OPTIONS", "COORDINATES"),
)


def epanet_roughness(law: HeadLoss, inner_m: Floats, roughness: Floats) -> Floats:
    """Bazin's loss is quadratic like Manning's, so each pipe has a Manning's n that matches it exactly."""
    if law == "bazin":
        return np.sqrt(gradient(law, 1.0, inner_m, roughness) / gradient("chezy-manning", 1.0, inner_m, 1.0))
    return np.maximum(roughness, 1e-9)  # EPANET refuses a perfectly smooth pipe


class Model:
    """Nodes, pipes and devices in l/s and metres. The caller adds its own options.

    With a pumping station the main source is a junction, which the caller must feed.
    """

    def __init__(
        self,
        scheme: Scheme,
        inner_m: Floats,
        roughness: Floats,
        node_ids: Sequence[str],
        link_ids: Sequence[str],
        demand_ls: Floats,
        power_excess: float = 1.0,
    ) -> None:
        network, laws = scheme.need_network(), scheme.settings.hydraulics
        self._network, self._node_ids = network, node_ids
        self._rows: dict[str, list[str]] = defaultdict(list)
        self._taken = {*node_ids, *link_ids}
        self._count, self._power_excess = 0, power_excess
        self._formula = FORMULAS.get(laws.head_loss, "C-M")
        self.wide_mm = 3000 * float(inner_m.max())
        self.added_nodes: dict[str, int] = {}  # each with the node of the network that it stands at
        pumped = scheme.settings.station is not None
        self._reservoirs = range(int(pumped), network.source_count)
        for index, node in enumerate(network.nodes):
            if index not in self._reservoirs:
                self.add("JUNCTIONS", node_ids[index], node.elevation_m, demand_ls[index])
        for index in self._reservoirs:
            self.add("RESERVOIRS", node_ids[index], scheme.settings.sources[index].head_m)

        coefficients = epanet_roughness(laws.head_loss, inner_m, roughness)
        for index, section in enumerate(network.sections):
            ends = node_ids[network.link_from[index]], node_ids[network.link_to[index]]
            size = section.length_m, 1000 * inner_m[index], coefficients[index], section.minor_loss
            status = "CV" if section.status == "check" else section.status.upper()
            self.add("PIPES", link_ids[index], *ends, *size, status)
        self._valves_at = Counter(
            name for d in network.devices if d.kind in _CONTROL_VALVES for name in (d.from_node, d.to_node)
        )
        for name, device in zip(link_ids[len(network.sections) :], network.devices, strict=True):
            self._add_device(name, device)
        self.add("OPTIONS", "UNITS", "LPS")
        self.add("OPTIONS", "HEADLOSS", self._formula)
        self.add("OPTIONS", "VISCOSITY", laws.viscosity_m2s / REFERENCE_VISCOSITY_M2S)
        self.add("OPTIONS", "EMITTER EXPONENT", laws.discharge_exponent)

    def add(self, section: str, *cells: object) -> None:
        self._rows[section].append("\t".join(f"{c:.12g}" if isinstance(c, float) else str(c) for c in cells))

    def text(self) -> str:
        parts = ["\n".join([f"[{name}]", *self._rows[name], ""]) for name in _ORDER if self._rows[name]]
        return "\n".join([*parts, "[END]\n"])

    def new_id(self, stem: str) -> str:
        while True:
            self._count += 1
            if (name := f"{stem}_{self._count}") not in self._taken:
                return name

    def new_node(self, at: int, level_m: float | None = None) -> str:
        """A junction, or with a level a reservoir, where this node of the network is."""
        name = self.new_id("added")
        self.added_nodes[name] = at
        if level_m is None:
            self.add("JUNCTIONS", name, self._network.nodes[at].elevation_m, 0)
        else:
            self.add("RESERVOIRS", name, level_m)
        return name

    def stub(self, start: str, end: str, status: str = "OPEN") -> None:
        """A pipe too short and wide to lose any head."""
        self.add(
            "PIPES", self.new_id("stub"), start, end, 0.1, self.wide_mm, _SMOOTH[self._formula], 0, status
        )

    def new_curve(self, points: Iterable[tuple[float, float]]) -> str:
        name = self.new_id("curve")
        for point in points:
            self.add("CURVES", name, *point)
        return name

    def _add_device(self, name: str, device: Device) -> None:
        ends = self._end(device, device.from_node), self._end(device, device.to_node)
        if device.kind == "pump":
            drive: tuple[object, ...] = ("POWER", (device.power_kw or 0.0) / self._power_excess)
            if device.curve:
                drive = ("HEAD", self.new_curve(_from_shut_off(device)))
            self.add("PUMPS", name, *ends, *drive, "SPEED", device.speed)
        else:
            settings = {"flow-control": device.discharge_ls, "throttle": device.minor_loss}
            setting = (
                self.new_curve(device.curve) if device.curve else settings.get(device.kind, device.head_m)
            )
            kind = EPANET_VALVES[device.kind]
            self.add("VALVES", name, *ends, device.diameter_mm, kind, setting, device.minor_loss)
        if device.status == "closed":
            self.add("STATUS", name, "CLOSED")

    def _end(self, device: Device, node: str) -> str:
        """EPANET wants a pipe between a control valve and a reservoir or another such valve."""
        index = self._network.node_index[node]
        if device.kind not in _CONTROL_VALVES or (
            self._valves_at[node] < 2 and index not in self._reservoirs
        ):
            return self._node_ids[index]
        beside = self.new_node(index)
        self.stub(self._node_ids[index], beside)
        return beside


def _from_shut_off(pump: Device) -> Sequence[tuple[float, float]]:
    """EPANET stops a pump that works left of its first point, as it does when few hydrants are open."""
    if len(pump.curve) == 1 or pump.curve[0][0] == 0:
        return pump.curve
    return ((0.0, float(pump_curve(*zip(*pump.curve, strict=True))[1][0])), *pump.curve)
