"""Inputs of step 7."""

from dataclasses import dataclass

from masspres.scheme.base import SettingsTable


class ManagementSettings(SettingsTable):
    """The [management] table."""


@dataclass(frozen=True, eq=False)
class ManagementInputs:
    """The files that go with these settings."""
