"""Pressures measured while known hydrants were open, for calibration."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from masspres.scheme.base import SettingsTable


class CalibrationSettings(SettingsTable):
    """The [calibration] table."""

    group_by: Literal["group", "material", "diameter"] = Field(
        "group",
        title="Pipes that share one roughness",
        description="The column of the network table. A section with no group goes by its material.",
    )
    reading_error_m: float = Field(
        0.3,
        ge=0.01,
        le=10,
        title="Standard error of a pressure reading (m)",
        description="That of the gauge and of the ground level together.",
    )


@dataclass(frozen=True)
class PressureTest:
    """One steady state of the network. Every mapping is by the name of a node."""

    name: str
    head_m: Mapping[str, float]  # the pressure heads that were read
    nominal_ls: Mapping[str, float]  # open hydrants that had no meter
    metered_ls: Mapping[str, float]
    source_head_m: Mapping[str, float]  # where it was not the scheme's


@dataclass(frozen=True, eq=False)
class CalibrationInputs:
    tests: tuple[PressureTest, ...]
