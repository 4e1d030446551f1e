"""Energy tariffs and storage reservoirs."""

from dataclasses import dataclass

from masspres.scheme.base import SettingsTable


class EnergySettings(SettingsTable):
    """The [energy] table."""


class StorageSettings(SettingsTable):
    """The [storage] table."""


@dataclass(frozen=True, eq=False)
class PumpingInputs:
    """The files that go with these settings."""
