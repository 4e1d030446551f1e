"""What a year of service costs, and what the tariff brings in."""

from contextlib import suppress
from dataclasses import dataclass

from masspres.errors import NotAssessed
from masspres.steps import rap
from masspres.steps.appraisal import Appraisal
from masspres.steps.season import season
from masspres.steps.season_flow import delivered_m3

ITEMS = ("staff", "maintenance", "energy", "other", "capital")
RUNNING = "running"
"""The item for the RAP's whole cost of operation and maintenance, where [services] gives no running cost."""


@dataclass(frozen=True)
class CostOfService:
    """Money a year. None is unknown. `from_rap` names the figures that the RAP supplied."""

    items: dict[str, float]
    volume_m3: float | None
    area_ha: float | None
    tariff_per_m3: float | None
    tariff_per_ha: float | None
    collection_pct: float
    revenue: float | None  # fees collected
    from_rap: frozenset[str] = frozenset()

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


def bill(
    per_m3: float | None, per_ha: float | None, volume_m3: float | None, area_ha: float | None
) -> float | None:
    """None without a tariff, or without a quantity that it charges for."""
    if (per_m3 is None and per_ha is None) or (per_m3 and volume_m3 is None) or (per_ha and area_ha is None):
        return None
    return (per_m3 or 0) * (volume_m3 or 0) + (per_ha or 0) * (area_ha or 0)


def cost_of_service(appraisal: Appraisal) -> CostOfService:
    """[services] comes first, then the model, then the RAP. Never raises NotAssessed."""
    scheme, used = appraisal.scheme, set()
    settings = scheme.settings.services

    def from_rap(key: str, money: bool = False) -> float | None:
        with suppress(NotAssessed):
            answers = appraisal.get(rap.assess)
            alike = scheme.settings.currency.casefold() in ("", answers.currency.casefold())
            if (alike or not money) and (value := answers.value(key)) is not None:
                used.add(key)
                return float(value)
        return None

    items = {item: cost for item in ITEMS if (cost := getattr(settings, f"{item}_cost")) is not None}
    if set(items) <= {"capital"} and (running := from_rap("total_om_cost", money=True)) is not None:
        items = {RUNNING: running, **items}
    volume_m3 = settings.annual_volume_m3
    area_ha = sum(node.area_ha or 0 for node in scheme.network.hydrants) if scheme.network else 0
    with suppress(NotAssessed):
        area_ha = float(appraisal.get(season).area_ha.sum())
        volume_m3 = volume_m3 or float(delivered_m3(appraisal).sum())
    volume_m3, served_ha = volume_m3 or from_rap("delivered_m3"), area_ha or from_rap("command_area_ha")

    per_m3, per_ha, collection_pct = settings.tariff_per_m3, settings.tariff_per_ha, settings.collection_pct
    if (
        "collection_pct" not in settings.model_fields_set
        and (found := from_rap("fee_collection_pct")) is not None
    ):
        collection_pct = found
    billed = bill(per_m3, per_ha, volume_m3, served_ha)
    revenue = None if billed is None else billed * collection_pct / 100
    if per_m3 is None and per_ha is None:
        revenue = from_rap("fees_collected", money=True)
    return CostOfService(
        items, volume_m3, served_ha, per_m3, per_ha, collection_pct, revenue, frozenset(used)
    )
