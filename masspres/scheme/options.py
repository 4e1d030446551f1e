"""Inputs of steps 9 and 10: which remedies to study, their unit costs, and the appraiser's own."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from masspres.scheme.base import SettingsTable
from masspres.scheme.network import Network, Section


class Kind(StrEnum):
    MANAGEMENT = "management"
    INFRASTRUCTURE = "infrastructure"
    MIXED = "mixed"  # packages only


class Remedy(StrEnum):
    """Each value is the option's name, and its switch in [options]."""

    LOW_PRESSURE = "low_pressure"
    DISCHARGE_CAP = "discharge_cap"
    OFF_PEAK = "off_peak"
    ROTATION = "rotation"
    HIGHER_HEAD = "higher_head"
    LOWER_HEAD = "lower_head"
    BOOSTERS = "boosters"
    REGULATORS = "regulators"
    SLOW_VALVES = "slow_valves"
    LARGER_PIPES = "larger_pipes"
    LOOPS = "loops"


NEW_DESIGN = "new_design"
RECOMMENDED = "recommended"
CRITERIA = ("cost", "capital", "pressure", "freedom", "future")


def name_key(name: str) -> str:
    """An option's name, whatever its case and spacing.

    >>> name_key(" Larger pipes"), name_key("package-2")
    ('larger_pipes', 'package_2')
    """
    return "_".join(name.casefold().replace("-", " ").split())


def unused_name(name: str, network: Network) -> str:
    taken = {*network.node_index, *(link.name for link in network.links)}
    numbered = (name if number == 1 else f"{name} {number}" for number in range(1, len(taken) + 2))
    return next(candidate for candidate in numbered if candidate not in taken)


def _price(title: str) -> Any:
    return Field(None, ge=0, le=1e15, title=title, description="Left empty, the option is not costed.")


class CostSettings(SettingsTable):
    """The [costs] table, in the scheme's currency. Pipe prices are in pipes.csv."""

    discount_pct: float = Field(5.0, ge=0, le=50, title="Real discount rate (%)")
    pipe_life_years: int = Field(40, ge=1, le=100, title="Life of pipes (years)")
    pump_life_years: int = Field(15, ge=1, le=100, title="Life of pumps (years)")
    equipment_life_years: int = Field(10, ge=1, le=100, title="Life of hydrant and farm equipment (years)")
    pipe_maintenance_pct: float = Field(0.5, ge=0, le=50, title="Yearly upkeep of added pipes (% of capital)")
    equipment_maintenance_pct: float = Field(
        3.0, ge=0, le=50, title="Yearly upkeep of pumps and equipment (% of capital)"
    )
    low_pressure_per_ha: float | None = _price("Low-pressure farm equipment, per hectare")
    discharge_limiter: float | None = _price("Meter and flow-limiting valve at the source")
    card_hydrant: float | None = _price("Card reader, per hydrant")
    regulator: float | None = _price("Flow regulator, per outlet")
    slow_valve: float | None = _price("Slow-closing valve, per outlet")
    pump_site: float | None = _price("Building and power supply, per new pumping site")
    pump_per_kw: float | None = _price("New pumps, per kW")
    drive_per_kw: float | None = _price("Variable-speed drive for existing pumps, per kW")
    supervision_per_year: float | None = _price("Staff to run a cap, off-peak hours or a rotation, per year")
    compensation_per_hydrant_year: float | None = _price(
        "Compensation for a farm that loses all choice of hours, per year"
    )


class OptionsSettings(SettingsTable):
    """The [options] table."""

    low_pressure: bool = Field(True, title="Study low-pressure farm equipment")
    discharge_cap: bool = Field(True, title="Study a cap on the upstream discharge")
    off_peak: bool = Field(True, title="Study off-peak hours with card hydrants")
    rotation: bool = Field(True, title="Study a rotation")
    higher_head: bool = Field(True, title="Study a higher head at the source")
    lower_head: bool = Field(True, title="Study a lower pumping head")
    boosters: bool = Field(True, title="Study booster pumps")
    regulators: bool = Field(True, title="Study flow regulators")
    slow_valves: bool = Field(True, title="Study slower valves")
    larger_pipes: bool = Field(True, title="Study larger pipes")
    loops: bool = Field(True, title="Study loops")

    demand_growth_pct: float = Field(20.0, ge=0, le=300, title="Growth of peak demand in the future (%)")
    low_pressure_pct: float = Field(
        80.0,
        ge=10,
        le=100,
        title="Lowest head for low-pressure equipment (% of today's minimum)",
        description="FAO 68 goes from 20 m to 16 m.",
    )
    peak_hours: float = Field(6.0, ge=1, le=20, title="Length of the daily peak (h)")
    off_peak_demand_pct: float = Field(
        60.0, ge=0, le=100, title="Upstream discharge outside the peak (% of the peak)"
    )
    max_rise_m: float = Field(40.0, gt=0, le=300, title="Most head that new pumping may add (m)")
    configurations: int | None = Field(
        None, ge=100, le=1_000_000, title="Configurations to size and to appraise each option on"
    )


def _weight(default: float, who: str, what: str) -> Any:
    return Field(default, ge=0, le=10, title=f"{who} weight on {what}")


class IntegrationSettings(SettingsTable):
    """The [integration] table. Only the ratios between one group's weights matter."""

    horizon: Literal["today", "future"] = Field(
        "today", title="Demand that the recommended package must serve"
    )
    manager_cost: float = _weight(3, "Managers'", "yearly cost")
    manager_capital: float = _weight(3, "Managers'", "capital")
    manager_pressure: float = _weight(2, "Managers'", "pressure")
    manager_freedom: float = _weight(1, "Managers'", "farmers' freedom")
    manager_future: float = _weight(1, "Managers'", "future demand")
    farmer_cost: float = _weight(2, "Farmers'", "yearly cost")
    farmer_capital: float = _weight(0, "Farmers'", "capital")
    farmer_pressure: float = _weight(3, "Farmers'", "pressure")
    farmer_freedom: float = _weight(4, "Farmers'", "their freedom")
    farmer_future: float = _weight(1, "Farmers'", "future demand")

    def weights(self, group: str) -> dict[str, float]:
        """Of "manager" or "farmer", by criterion."""
        return {criterion: getattr(self, f"{group}_{criterion}") for criterion in CRITERIA}

    @model_validator(mode="after")
    def _some_weight(self) -> Self:
        for group in ("manager", "farmer"):
            if not any(self.weights(group).values()):
                raise ValueError(f"All the {group}s' weights are 0. Give at least one a value above 0.")
        return self


@dataclass(frozen=True)
class Booster:
    """A pump at the inlet of a node. It lifts all that passes the node, or its hydrant `alone`."""

    node: str
    discharge_ls: float
    head_m: float
    alone: bool = False


@dataclass(frozen=True, eq=False)
class Change:
    """What an option does to a scheme. Nodes, hydrants and sections go by name."""

    nodes: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    sections: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    new_sections: tuple[Section, ...] = ()
    boosters: tuple[Booster, ...] = ()
    rise_m: float = 0.0
    closing_time_s: float | None = None
    cap_ls: float | None = None
    off_peak: tuple[str, ...] = ()
    turns: tuple[tuple[str, ...], ...] = ()
    turn_hours: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False)
class OwnOption:
    """A row of options.csv, with its rows of option_changes.csv."""

    name: str
    kind: Kind
    change: Change
    description: str = ""
    capital_cost: float | None = None
    life_years: int | None = None
    running_cost: float | None = None


@dataclass(frozen=True, eq=False)
class OptionInputs:
    own: tuple[OwnOption, ...] = ()
