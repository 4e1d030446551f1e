"""Inputs of step 7, and the weights with which step 8 ranks its units."""

from collections.abc import Mapping
from dataclasses import dataclass
from string import ascii_uppercase
from typing import Self

from pydantic import Field, model_validator

from masspres.scheme.base import SettingsTable
from masspres.scheme.network import Network

MAX_PROPOSED = len(ascii_uppercase)


class ManagementSettings(SettingsTable):
    """The [management] table."""

    units: int | None = Field(
        None,
        ge=1,
        le=MAX_PROPOSED,
        title="Units to propose",
        description="Left out, the units are the sectors of network.csv, where it names any.",
    )
    responsible: str = Field("", max_length=200, title="Who runs the shared mains and the other units")
    service_weight: float = Field(1.0, ge=0, le=10, title="Weight of missed service in the attention score")
    sensitivity_weight: float = Field(1.0, ge=0, le=10, title="Weight of sensitivity in the attention score")
    perturbation_weight: float = Field(
        1.0, ge=0, le=10, title="Weight of perturbation in the attention score"
    )

    @model_validator(mode="after")
    def _some_weight(self) -> Self:
        if not (self.service_weight or self.sensitivity_weight or self.perturbation_weight):
            raise ValueError("All three weights are 0. Give at least one a value above 0.")
        return self

    def sectors(self, network: Network) -> tuple[str, ...]:
        """The sectors that are the units, in the order of the network; none where units are proposed."""
        named = (node.sector for node in network.hydrants if node.sector)
        return () if self.units else tuple(dict.fromkeys(named))

    def proposed(self, network: Network) -> int:
        """By default half the square root of the number of hydrants, which keeps a map legible."""
        return self.units or min(max(round(len(network.hydrants) ** 0.5 / 2), 1), 8)


def proposed_name(index: int) -> str:
    """
    >>> proposed_name(0), proposed_name(27)
    ('A', 'AB')
    """
    more, letter = divmod(index, MAX_PROPOSED)
    return (proposed_name(more - 1) if more else "") + ascii_uppercase[letter]


@dataclass(frozen=True)
class UnitRecord:
    """A row of units.csv."""

    responsible: str = ""
    staff: float | None = None


@dataclass(frozen=True, eq=False)
class ManagementInputs:
    units: Mapping[str, UnitRecord]
