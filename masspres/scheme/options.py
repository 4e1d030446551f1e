"""Inputs of step 9."""

from dataclasses import dataclass

from masspres.scheme.base import SettingsTable


class CostSettings(SettingsTable):
    """The [costs] table."""


class OptionsSettings(SettingsTable):
    """The [options] table."""


@dataclass(frozen=True, eq=False)
class OptionInputs:
    """The files that go with these settings."""
