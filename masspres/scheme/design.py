"""Design criteria."""

from masspres.scheme.base import SettingsTable


class DesignSettings(SettingsTable):
    """The [design] table."""

    specific_discharge_ls_ha: float | None = None
    use_coefficient: float | None = None
    quality: float = 0.95
    min_open_hydrants: int = 3
    max_velocity_ms: float = 2.5
