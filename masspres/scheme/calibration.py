"""Measured pressures, for calibration."""

from dataclasses import dataclass

from masspres.scheme.base import SettingsTable


class CalibrationSettings(SettingsTable):
    """The [calibration] table."""


@dataclass(frozen=True, eq=False)
class CalibrationInputs:
    """The files that go with these settings."""
