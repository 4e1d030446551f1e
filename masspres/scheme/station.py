"""A pumping station as the main source: the [station] table."""

from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, model_validator

from masspres.scheme.base import SettingsTable


def check_pump_curve(discharge_ls: tuple[float, ...], head_m: tuple[float, ...]) -> None:
    """Raise ValueError unless the points make the curve of a real pump."""
    if not discharge_ls or len(discharge_ls) != len(head_m):
        raise ValueError("A pump curve needs as many heads as discharges. Give both lists, point by point.")
    if min(discharge_ls) < 0 or min(head_m) < 0 or max(discharge_ls) == 0 or max(head_m) == 0:
        raise ValueError("The pump curve has a negative value, or no flow or head. Correct its points.")
    if any(b <= a for a, b in pairwise(discharge_ls)) or any(b >= a for a, b in pairwise(head_m)):
        raise ValueError(
            "The pump curve is impossible: its head must fall as its discharge rises. "
            "List the points by rising discharge, and leave out any rising part near shut-off."
        )


class StationPump(SettingsTable):
    count: int = Field(1, ge=1, le=100, title="Pumps of this kind")
    discharge_ls: tuple[float, ...] = Field(title="Discharges on the curve of one pump (l/s)")
    head_m: tuple[float, ...] = Field(title="Heads on the curve of one pump (m)")

    @model_validator(mode="after")
    def _possible(self) -> Self:
        check_pump_curve(self.discharge_ls, self.head_m)
        return self


class StationSettings(SettingsTable):
    """At variable speed the drive holds `[source] head_m`, or the control curve, while the pumps can."""

    suction_level_m: float = Field(ge=-500, le=9000, title="Water level on the suction side (m)")
    arrangement: Literal["parallel", "series"] = Field("parallel", title="Arrangement of the pumps")
    speed: Literal["fixed", "variable"] = Field("fixed", title="Pump speed")
    efficiency: float = Field(0.75, gt=0, le=1, title="Wire-to-water efficiency at the best point")
    pumps: tuple[StationPump, ...] = Field(min_length=1, title="Pumps")
    control_discharge_ls: tuple[float, ...] = Field((), title="Discharges on the control curve (l/s)")
    control_head_m: tuple[float, ...] = Field((), title="Piezometric elevations on the control curve (m)")

    @model_validator(mode="after")
    def _control_curve(self) -> Self:
        if len(self.control_discharge_ls) != len(self.control_head_m):
            raise ValueError("control_discharge_ls and control_head_m differ in length. Give them in pairs.")
        if any(b <= a for a, b in pairwise(self.control_discharge_ls)):
            raise ValueError("control_discharge_ls does not rise. List the points by rising discharge.")
        if self.control_head_m and self.speed == "fixed":
            raise ValueError('Fixed-speed pumps cannot follow a control curve. Set speed = "variable".')
        return self

    @property
    def holds_source_head(self) -> bool:
        return self.speed == "variable" and not self.control_head_m
