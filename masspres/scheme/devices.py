"""Pumps and valves inside the network."""

from dataclasses import dataclass
from typing import Literal

DeviceKind = Literal[
    "pump",
    "pressure-reducing",
    "pressure-sustaining",
    "pressure-breaking",
    "flow-control",
    "throttle",
    "loss-curve",
]

EPANET_VALVES: dict[DeviceKind, str] = {
    "pressure-reducing": "PRV",
    "pressure-sustaining": "PSV",
    "pressure-breaking": "PBV",
    "flow-control": "FCV",
    "throttle": "TCV",
    "loss-curve": "GPV",
}


@dataclass(frozen=True)
class Device:
    """A link that is not a pipe. Water is meant to pass from `from_node` to `to_node`.

    - A pump has a `curve` of (discharge_ls, head_m) at a `speed` of 1, or a constant `power_kw`.
    - `head_m` is the pressure head that a reducing valve allows downstream, that a sustaining valve
      keeps upstream, or that a breaking valve takes away.
    - A flow-control valve passes `discharge_ls` at most.
    - A throttle loses `minor_loss` velocity heads, as does any other valve when it is wide open.
    - A loss-curve valve, such as a filter, loses the head on its `curve`.
    """

    name: str
    from_node: str
    to_node: str
    kind: DeviceKind
    status: Literal["open", "closed"] = "open"
    diameter_mm: float | None = None
    head_m: float | None = None
    discharge_ls: float | None = None
    minor_loss: float = 0.0
    speed: float = 1.0
    power_kw: float | None = None
    curve: tuple[tuple[float, float], ...] = ()

    @property
    def holds_pressure(self) -> bool:
        """Whether it works to a pressure, and so answers to a rise of all the sources."""
        return self.status == "open" and self.kind in ("pressure-reducing", "pressure-sustaining")
