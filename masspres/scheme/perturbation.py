"""Inputs of step 5."""

from dataclasses import dataclass

from masspres.scheme.base import SettingsTable


class PerturbationSettings(SettingsTable):
    """The [perturbation] table."""

    closing_time_s: float = 0.0
    closing: int = 2
    opening: int = 2


@dataclass(frozen=True, eq=False)
class PerturbationInputs:
    """The files that go with these settings."""
