"""Design criteria."""

from typing import Literal, Self

from pydantic import Field, model_validator

from masspres.scheme.base import Name, SettingsTable


class LoopRoute(SettingsTable):
    """A route along which a new pipe could be laid."""

    from_node: Name = Field(min_length=1, title="Node at one end")
    to_node: Name = Field(min_length=1, title="Node at the other end")
    length_m: float = Field(gt=0, le=100_000, title="Length of the route (m)")


class DesignSettings(SettingsTable):
    """The [design] table."""

    specific_discharge_ls_ha: float | None = Field(
        None,
        gt=0,
        le=20,
        title="Specific continuous discharge (l/s per ha)",
        description="The peak need of the cropping pattern, spread over 24 hours a day.",
    )
    use_coefficient: float | None = Field(
        None,
        gt=0,
        le=1,
        title="Use coefficient r",
        description="The share of the day in which the network is used: 0.667 for 16 hours.",
    )
    clement_formula: Literal[1, 2] = Field(1, title="Clément's formula (1 or 2)")
    quality: float = Field(0.95, ge=0.5, lt=1, title="Quality of operation, first formula (0 to 1)")
    saturation_pct: float = Field(1.0, gt=0, le=50, title="Probability of saturation, second formula (%)")
    min_open_hydrants: int = Field(3, ge=1, le=1000, title="Terminal hydrants taken as open")
    uncultivated_pct: float = Field(0.0, ge=0, lt=100, title="Uncultivated land (%)")
    safety_factor: float = Field(1.0, ge=1, le=5, title="Safety factor k on the design discharges")
    margin_pct: float = Field(20.0, gt=0, le=200, title="Safety margin to compare (%)")
    demand_rise_pct: float = Field(40.0, ge=0, le=300, title="Rise in demand that tests the margins (%)")

    regime: Literal["clement", "configurations"] | None = Field(
        None,
        title="Flows of the new design",
        description="Left out: Clément's discharges where they can be computed, else the configurations.",
    )
    max_velocity_ms: float = Field(2.5, gt=0, le=100, title="Highest velocity in sizing (m/s)")
    min_velocity_ms: float = Field(0.0, ge=0, le=5, title="Lowest peak velocity in a new pipe (m/s)")
    diameters_per_section: Literal[1, 2] = Field(1, title="Diameters to a section")
    min_length_m: float = Field(0.0, ge=0, le=100_000, title="Least length of each of two diameters (m)")
    reliability_pct: float = Field(95.0, ge=50, le=100, title="Target reliability (%)")
    reliability_of: Literal["hydrants", "configurations"] = Field(
        "hydrants",
        title="What the target reliability applies to",
        description="Each hydrant by itself, or the share of configurations with no hydrant short.",
    )
    configurations: int | None = Field(None, ge=1, le=100_000, title="Configurations to size for")

    loop_max_length_m: float = Field(300.0, gt=0, le=100_000, title="Longest loop (m)")
    loop_max_rpd: float = Field(0.0, ge=-1, le=1, title="RPD below which a hydrant may start a loop")
    loop_max_reliability: float = Field(
        0.95, gt=0, le=1, title="Reliability below which a hydrant may start a loop"
    )
    loop_envelope_pct: float = Field(90.0, ge=10, le=100, title="Envelope on which loops are judged (%)")
    loop_candidates: int = Field(12, ge=1, le=200, title="Candidate loops to keep")
    loop_routes: tuple[LoopRoute, ...] = Field((), max_length=200, title="Surveyed routes for loops")

    turns: int | None = Field(None, ge=1, le=1000, title="Turns of the rotation (left out: the fewest)")
    turn_max_discharge_ls: float | None = Field(None, gt=0, title="Highest discharge of a turn (l/s)")
    rotation_start_h: float = Field(6.0, ge=0, lt=24, title="Hour at which the first turn starts")
    rotation_hours: float | None = Field(
        None, gt=0, le=24, title="Hours of rotation a day", description="Left out: 24 × the use coefficient."
    )

    gap_pct: float | None = Field(
        None,
        ge=0,
        le=50,
        title="Optimality gap at which sizing stops (%)",
        description="Left out: 0 up to 60 sections, and 1 beyond.",
    )
    effort: float = Field(
        1.0, ge=0.01, le=1000, title="Search effort", description="Multiplies the budget of every search."
    )

    @model_validator(mode="after")
    def _velocities(self) -> Self:
        if self.min_velocity_ms >= self.max_velocity_ms:
            raise ValueError("min_velocity_ms is not below max_velocity_ms. Correct one of them.")
        return self
