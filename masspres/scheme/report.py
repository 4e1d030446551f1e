"""Commentary and the look of the report."""

from dataclasses import dataclass

from masspres.scheme.base import SettingsTable


class ReportSettings(SettingsTable):
    """The [report] table."""


@dataclass(frozen=True, eq=False)
class ReportInputs:
    """The files that go with these settings."""
