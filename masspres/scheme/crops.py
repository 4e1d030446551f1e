"""Weather, fields and crops."""

from dataclasses import dataclass

from masspres.scheme.base import SettingsTable


class DemandSettings(SettingsTable):
    """The [demand] table."""


@dataclass(frozen=True, eq=False)
class CropInputs:
    """The files that go with these settings."""
