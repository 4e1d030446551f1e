"""What a year of service costs, and what the tariff brings in."""

from contextlib import suppress
from dataclasses import dataclass

from masspres.errors import NotAssessed
from masspres.steps.appraisal import Appraisal
from masspres.steps.season_flow import season_flow

ITEMS = ("staff", "maintenance", "energy", "other", "capital")


@dataclass(frozen=True)
class CostOfService:
    """Money a year. None is unknown. `items` holds those of ITEMS that are known."""

    items: dict[str, float]
    volume_m3: float | None
    area_ha: float | None
    tariff_per_m3: float | None
    tariff_per_ha: float | None
    collection_pct: float
    revenue: float | None  # fees collected

    @property
    def annual_cost(self) -> float | None:
        return sum(self.items.values()) if self.items else None

    @property
    def cost_per_m3(self) -> float | None:
        return ratio(self.annual_cost, self.volume_m3)

    @property
    def cost_per_ha(self) -> float | None:
        return ratio(self.annual_cost, self.area_ha)

    @property
    def recovery_pct(self) -> float | None:
        return ratio(self.revenue, self.annual_cost, 100)


def ratio(part: float | None, whole: float | None, scale: float = 1.0) -> float | None:
    return scale * part / whole if part is not None and whole else None


def cost_of_service(appraisal: Appraisal) -> CostOfService:
    """Never raises NotAssessed."""
    settings, network = appraisal.scheme.settings.services, appraisal.scheme.network
    items = {item: cost for item in ITEMS if (cost := getattr(settings, f"{item}_cost")) is not None}
    volume_m3 = settings.annual_volume_m3
    if volume_m3 is None:
        with suppress(NotAssessed):
            volume_m3 = float(appraisal.get(season_flow).delivered_m3.sum())
    area_ha = (sum(node.area_ha or 0 for node in network.hydrants) or None) if network else None
    parts = [(settings.tariff_per_m3, volume_m3), (settings.tariff_per_ha, area_ha)]
    parts = [(rate, base) for rate, base in parts if rate is not None]
    revenue = None
    if parts and all(base is not None or not rate for rate, base in parts):
        revenue = sum((rate or 0) * (base or 0) for rate, base in parts) * settings.collection_pct / 100
    return CostOfService(
        items,
        volume_m3,
        area_ha,
        settings.tariff_per_m3,
        settings.tariff_per_ha,
        settings.collection_pct,
        revenue,
    )
