"""Pumps and valves inside the network."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Device:
    """A link that is not a pipe. `kind` is "pump" or a kind of valve."""

    name: str
    from_node: str
    to_node: str
    kind: str
    status: str = "open"
