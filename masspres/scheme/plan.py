"""Inputs of steps 10 and 11."""

from dataclasses import dataclass

from masspres.scheme.base import SettingsTable


class IntegrationSettings(SettingsTable):
    """The [integration] table."""


class PlanSettings(SettingsTable):
    """The [plan] table."""


@dataclass(frozen=True, eq=False)
class PlanInputs:
    """The files that go with these settings."""
