"""The answers to the Rapid Appraisal Procedure."""

from dataclasses import dataclass

from masspres.scheme.base import SettingsTable


class RapSettings(SettingsTable):
    """The [rap] table."""


@dataclass(frozen=True, eq=False)
class RapInputs:
    """The files that go with these settings."""
