"""What every steady-flow engine offers, and the choice between them."""

from dataclasses import dataclass
from typing import Protocol

from masspres.scheme.base import Flags, Floats
from masspres.scheme.configurations import Configurations
from masspres.scheme.scheme import Scheme

HEAD_TOLERANCE_M = 1e-9
"""A hydrant is satisfied if its head is at least its minimum less this, which absorbs rounding."""


@dataclass(frozen=True, eq=False)
class Delivery:
    """What the open hydrants get. Where `converged` is false, a configuration's values mean nothing."""

    head_m: Floats  # [entry] pressure head
    discharge_ls: Floats  # [entry] what the hydrant really draws
    source_head_m: Floats  # [configuration] piezometric elevation of the main source, lift included
    converged: Flags  # [configuration]


@dataclass(frozen=True, eq=False)
class Solution:
    """The state of the whole network."""

    delivery: Delivery
    piezometric_m: Floats  # [configuration, node]
    flow_ls: Floats  # [configuration, link], positive from from_node to to_node


class Engine(Protocol):
    """`lift_m`, one value or one to a configuration, raises all sources together."""

    scheme: Scheme
    name: str
    linear: bool
    """Whether a lift raises every head by as much and leaves the flows alone."""
    threadsafe: bool
    sample_size: int
    """How many configurations to draw where the user does not say."""
    enumeration_limit: int
    """Up to how many configurations it is quick to solve them all."""

    def deliver(self, configurations: Configurations, lift_m: float | Floats = 0.0) -> Delivery: ...

    def solve(self, configurations: Configurations, lift_m: float | Floats = 0.0) -> Solution: ...


def engine_for(scheme: Scheme) -> Engine:
    """The fastest engine that can solve this scheme. Raises NotAssessed where inputs are missing."""
    if not scheme.need_network().is_branched:
        from masspres.hydraulics.looped import EpanetEngine

        return EpanetEngine(scheme)
    if scheme.pressure_driven:
        from masspres.hydraulics.pressure_driven import PressureDrivenEngine

        return PressureDrivenEngine(scheme)
    from masspres.hydraulics.branched import BranchedEngine

    return BranchedEngine(scheme)
