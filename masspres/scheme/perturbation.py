"""Inputs of step 5."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from masspres.scheme.base import Floats, Ints, Name, SettingsTable

MAX_EVENTS = 100_000
MAX_EVENT_SECTIONS = 10_000_000
"""Events times sections: every event keeps its envelope in every section."""
MAX_CLOSING_TIME_S = 300.0


class PerturbationSettings(SettingsTable):
    """The [perturbation] table."""

    closing_time_s: float = Field(
        0.0, ge=0, le=MAX_CLOSING_TIME_S, title="Closing time of a hydrant (s)", description="0 is at once."
    )
    opening_time_s: float | None = Field(
        None,
        ge=0,
        le=MAX_CLOSING_TIME_S,
        title="Opening time of a hydrant (s)",
        description="Left out, it follows the closing time.",
    )
    compared_closing_time_s: float | None = Field(
        None,
        ge=0,
        le=MAX_CLOSING_TIME_S,
        title="Closing time to compare with (s)",
        description="Left out: 6 s if hydrants close at once, and otherwise closing at once.",
    )
    closing: int = Field(2, ge=0, le=10_000, title="Hydrants that close in one event")
    opening: int = Field(2, ge=0, le=10_000, title="Hydrants that open in one event")
    events: int | None = Field(
        None,
        ge=1,
        le=MAX_EVENTS,
        title="Events to draw",
        description="Left out: up to 500, and fewer on a large network.",
    )
    events_file: str | None = Field(
        None, min_length=1, title="Table of events", description="It replaces the random events."
    )
    safety_coefficient: float = Field(
        1.0,
        ge=0.1,
        le=2,
        title="Safety coefficient k on the nominal pressure",
        description="Below 1 for worn pipes.",
    )
    monitoring_time_s: float | None = Field(
        None,
        ge=0.1,
        le=3600,
        title="Monitoring time (s)",
        description="Left out: the manoeuvre, then 30 s or one period of the longest route if that is more.",
    )
    time_step_s: float | None = Field(
        None, ge=0.0001, le=1, title="Time step (s)", description="Left out, it is chosen from the network."
    )
    hydrant_law: Literal["orifice", "fixed-discharge"] = Field(
        "orifice",
        title="Open hydrants during a surge",
        description="An orifice gives more as the pressure rises. A fixed discharge damps nothing.",
    )
    valve_diameter_mm: float | None = Field(
        None,
        ge=10,
        le=2000,
        title="Bore of a hydrant's valve (mm)",
        description="Left out: the bore that passes the outlet's discharge at 2 m/s.",
    )
    bulk_modulus_pa: float = Field(2.07e9, ge=1e7, le=3e9, title="Bulk modulus of the water (Pa)")
    pump_trip: bool = Field(True, title="Also simulate a power failure at the pumping station")
    pump_rundown_s: float = Field(
        0.0,
        ge=0,
        le=120,
        title="Time for tripped pumps to fall to half speed (s)",
        description="0 is at once.",
    )
    profile_node: Name | None = Field(
        None, title="Last node of the profile", description="Left out: through the section most at risk."
    )
    history_node: Name | None = Field(
        None, title="Node whose history is plotted", description="Left out: at the section most at risk."
    )
    history_event: Name | None = Field(
        None, title="Event whose history is plotted", description="Left out: the worst."
    )

    @model_validator(mode="after")
    def _watch_the_whole_manoeuvre(self) -> Self:
        if self.monitoring_time_s is not None and self.monitoring_time_s <= self.manoeuvre_s():
            raise ValueError(
                "monitoring_time_s ends before the hydrants have stopped moving. Lengthen it, or leave it out."
            )
        return self

    def opening_s(self, closing_time_s: float) -> float:
        return closing_time_s if self.opening_time_s is None else self.opening_time_s

    def manoeuvre_s(self, closing_time_s: float | None = None) -> float:
        closing_s = self.closing_time_s if closing_time_s is None else closing_time_s
        return max(closing_s, self.opening_s(closing_s))

    @property
    def compared_s(self) -> float:
        if self.compared_closing_time_s is not None:
            return self.compared_closing_time_s
        return 6.0 if self.closing_time_s == 0 else 0.0


class Code(IntEnum):
    """The state of a node in an event (FAO 68, A.2.5.4)."""

    NO_HYDRANT = 0
    CLOSED = 1
    OPEN = 2
    CLOSING = 3
    OPENING = 4


@dataclass(frozen=True, eq=False)
class Events:
    """Numbers of outlets, by [event, hydrant]. All the manoeuvres of an event start together."""

    labels: tuple[str, ...]
    staying: Ints
    closing: Ints
    opening: Ints

    def __len__(self) -> int:
        return len(self.labels)

    def take(self, chosen: Ints) -> Events:
        labels = tuple(self.labels[index] for index in chosen)
        return Events(labels, self.staying[chosen], self.closing[chosen], self.opening[chosen])


@dataclass(frozen=True)
class Valve:
    """Loss coefficients by rising opening, from above shut to fully open.

    `time_pct` is the part of the stroke's time that lies between shut and each opening.
    """

    opening_pct: tuple[float, ...]
    loss_coefficient: tuple[float, ...]
    time_pct: tuple[float, ...]

    def added_loss(self, stroke: Floats) -> Floats:
        """K above that of the open valve, at these parts of the stroke: infinite at 0, and 0 at 1.

        1/√K is interpolated, since K itself has no finite value to run to as the valve shuts.

        >>> GATE_VALVE.added_loss(np.array([0, 0.125, 0.5, 1])).round(2).tolist()
        [inf, 95.81, 5.41, 0.0]
        """
        passing = np.interp(
            100 * stroke, (0, *self.time_pct), np.r_[0, np.power(self.loss_coefficient, -0.5)]
        )
        with np.errstate(divide="ignore"):
            return np.maximum(passing**-2.0 - self.loss_coefficient[-1], 0)


GATE_VALVE = Valve((25, 50, 75, 100), (24, 5.6, 1.15, 0.19), (25, 50, 75, 100))
"""FAO 68, A.1.2.2, turned at an even pace."""


@dataclass(frozen=True, eq=False)
class PerturbationInputs:
    """The files that go with these settings."""

    events: Events | None = None
    valve: Valve | None = None
