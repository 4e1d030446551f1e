"""Inputs of step 6."""

from dataclasses import dataclass

from masspres.scheme.base import SettingsTable


class ServicesSettings(SettingsTable):
    """The [services] table."""


@dataclass(frozen=True, eq=False)
class ServiceInputs:
    """The files that go with these settings."""
