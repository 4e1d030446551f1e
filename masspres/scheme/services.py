"""Inputs of step 6: targets, costs, the tariff, agreements with users, and field tests."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from pydantic import Field

from masspres.scheme.base import SettingsTable
from masspres.scheme.network import Node
from masspres.scheme.sprayline import SpraylineTest

SCHEDULES = ("rotation", "arranged", "on-demand")  # from the least free to the most


class ServicesSettings(SettingsTable):
    """The [services] table. Money is in the scheme's currency, for one year."""

    target_puh90_pct: float = Field(
        10.0,
        ge=0,
        le=100,
        title="Target: PUH90 at most (%)",
        description="The share of open hydrants that may be short of pressure, nine times out of ten.",
    )
    target_eh90: float = Field(0.8, ge=0, le=1, title="Target: pressure equity EH90 at least")
    target_eq90: float = Field(
        0.8,
        ge=0,
        le=1,
        title="Target: discharge equity EQ90 at least",
        description="Applies only where some hydrant has no flow regulator.",
    )
    target_reliability: float = Field(0.8, ge=0, le=1, title="Reliability that a hydrant should have")
    target_reliable_pct: float = Field(
        90.0, ge=0, le=100, title="Target: hydrants with that reliability, at least (%)"
    )
    target_satisfied_pct: float | None = Field(
        None, ge=0, le=100, title="Target: configurations satisfied, at least (%)"
    )
    target_supply_pct: float | None = Field(
        None, ge=0, le=100, title="Target: seasonal volume against need, at least (%)"
    )
    target_cost_recovery_pct: float | None = Field(
        None, ge=0, le=1000, title="Target: cost covered by fees, at least (%)"
    )

    staff_cost: float | None = Field(None, ge=0, le=1e15, title="Cost of staff (a year)")
    maintenance_cost: float | None = Field(None, ge=0, le=1e15, title="Cost of maintenance (a year)")
    energy_cost: float | None = Field(None, ge=0, le=1e15, title="Cost of energy (a year)")
    other_cost: float | None = Field(None, ge=0, le=1e15, title="Other running costs (a year)")
    capital_cost: float | None = Field(None, ge=0, le=1e15, title="Depreciation and repayments (a year)")
    tariff_per_m3: float | None = Field(None, ge=0, le=1e9, title="Tariff on volume (per m³)")
    tariff_per_ha: float | None = Field(None, ge=0, le=1e12, title="Tariff on area (per ha and year)")
    collection_pct: float = Field(100.0, ge=0, le=100, title="Fees collected (% of those billed)")
    annual_volume_m3: float | None = Field(
        None,
        gt=0,
        le=1e12,
        title="Volume billed (m³ a year)",
        description="From the meters. Left out, it is the volume of the simulated season.",
    )


@dataclass(frozen=True)
class Agreement:
    """What a group of users was promised, and the schedule that it was found to get. None is not stated."""

    group: str  # empty for the groups that have no agreement of their own
    schedule: str | None = None
    actual_schedule: str | None = None
    degree_of_freedom: float | None = None
    min_head_m: float | None = None
    reliability: float | None = None
    volume_m3_ha: float | None = None


@dataclass(frozen=True, eq=False)
class ServiceInputs:
    groups: Mapping[str, str] = field(default_factory=dict)  # by hydrant
    agreements: tuple[Agreement, ...] = ()
    tests: tuple[SpraylineTest, ...] = ()

    def group_of(self, hydrant: Node) -> str:
        """Its group in users.csv, else its sector, else nothing."""
        return self.groups.get(hydrant.name) or hydrant.sector
