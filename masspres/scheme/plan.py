"""Inputs of step 11: the budget, the facts for the description sheet, and an earlier appraisal."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from masspres.scheme.base import SettingsTable

MAX_YEARS = 100


def _year(title: str) -> Any:
    return Field(None, ge=1800, le=2200, title=title)


def _method(name: str) -> Any:
    return Field(None, ge=0, le=100, title=f"Area under {name} irrigation (%)")


class PlanSettings(SettingsTable):
    """The [plan] table. Money is in the scheme's currency, at constant prices."""

    vision: str = Field("", max_length=2000, title="The service that the scheme aims to give")
    annual_budget: float | None = Field(
        None,
        gt=0,
        le=1e15,
        title="Capital that can be spent (a year)",
        description="Left out, everything is done in the first year.",
    )
    start_year: int | None = _year("First year of the plan")
    horizon_years: int = Field(20, ge=1, le=MAX_YEARS, title="Period of the cash flow (years)")
    grant_pct: float = Field(0.0, ge=0, le=100, title="First investment paid by grants (%)")
    responsible: str = Field("", max_length=200, title="Who carries out and monitors the plan")
    earlier_results: str | None = Field(
        None, min_length=1, title="Results of an earlier appraisal", description="A copy of its results.json."
    )

    country: str = Field("", max_length=200, title="Country")
    location: str = Field("", max_length=200, title="Location")
    analysis_date: datetime.date | None = Field(None, title="Date of the analysis")
    construction_year: int | None = _year("Year of construction")
    rehabilitation_year: int | None = _year("Year of the last rehabilitation")
    modernization_year: int | None = _year("Year of the last modernization")
    delivery_schedule: Literal["on demand", "arranged", "rotation"] | None = Field(
        None, title="Delivery schedule"
    )
    command_area_ha: float | None = Field(None, gt=0, le=1e8, title="Command area (ha)")
    drip_pct: float | None = _method("drip")
    sprinkler_pct: float | None = _method("sprinkler")
    surface_pct: float | None = _method("surface")
    water_source: Literal["surface", "groundwater", "both"] | None = Field(None, title="Water source")

    @model_validator(mode="after")
    def _possible_shares(self) -> Self:
        total_pct = (self.drip_pct or 0) + (self.sprinkler_pct or 0) + (self.surface_pct or 0)
        if total_pct > 101:
            raise ValueError(f"The irrigation methods add up to {total_pct:g} %. Give shares of one area.")
        return self

    def calendar(self, year: int | None) -> int | None:
        """A year of the plan as a year of the calendar, where the first is given."""
        return None if year is None else year - 1 + (self.start_year or 1)


class Indicator(StrEnum):
    """What the plan monitors wherever the appraisal has a value."""

    SATISFIED = "satisfied_pct"
    PUH90 = "puh90_pct"
    EH90 = "eh90"
    EQ90 = "eq90"
    RELIABLE = "reliable_pct"
    SENSITIVITY = "max_sensitivity"
    SURGE = "max_rpe_pct"
    SUPPLY = "supply_pct"
    COST_RECOVERY = "cost_recovery_pct"
    ENERGY = "kwh_per_m3"
    FARM_SERVICE = "actual_farm_service"
    FEE_COLLECTION = "fee_collection_pct"

    @property
    def lower_is_better(self) -> bool:
        return self in (Indicator.PUH90, Indicator.SENSITIVITY, Indicator.SURGE, Indicator.ENERGY)


@dataclass(frozen=True)
class ActionRecord:
    """A row of actions.csv: who carries out an option and from when, or a supporting action with its cost.

    `not_before` counts from the plan's first year, which is 1.
    """

    name: str
    supporting: bool
    responsible: str = ""
    not_before: int = 1
    capital_cost: float = 0.0
    running_cost: float = 0.0
    life_years: int | None = None


@dataclass(frozen=True)
class IndicatorRecord:
    """A row of monitoring.csv. `year` counts from the plan's first year, which is 1."""

    name: str
    baseline: float | None = None
    target: float | None = None
    year: int | None = None
    responsible: str = ""
    method: str = ""


@dataclass(frozen=True)
class EarlierValue:
    value: float
    target: float | None = None


@dataclass(frozen=True, eq=False)
class EarlierAppraisal:
    """What progress is measured from. Indicators and verdicts go by their names in results.json."""

    file: str
    name: str
    date: str
    indicators: Mapping[str, EarlierValue]
    verdicts: Mapping[str, str]
    discharge_ls: float | None
    head_m: float | None


@dataclass(frozen=True, eq=False)
class PlanInputs:
    actions: Mapping[str, ActionRecord] = field(default_factory=dict)
    indicators: Mapping[str, IndicatorRecord] = field(default_factory=dict)
    earlier: EarlierAppraisal | None = None
