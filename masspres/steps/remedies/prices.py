"""From quantities to costs. A missing unit cost makes a cost unknown, never zero."""

from collections.abc import Mapping

from masspres.scheme.options import Change, CostSettings, Kind, Remedy
from masspres.steps.remedies.model import Option, total

_MANAGEMENT = (Remedy.LOW_PRESSURE, Remedy.DISCHARGE_CAP, Remedy.OFF_PEAK, Remedy.ROTATION, Remedy.LOWER_HEAD)
_PUMPS = (Remedy.HIGHER_HEAD, Remedy.LOWER_HEAD, Remedy.BOOSTERS)
NEEDS_AREAS = "the area of each farm (area_ha in network.csv)"


def priced(
    costs: CostSettings,
    remedy: Remedy,
    change: Change,
    size: Mapping[str, float],
    once: Mapping[str, float | None],
    yearly: Mapping[str, float] | None = None,
) -> Option:
    """`once` and `yearly` give the quantity of each unit cost, by its key. None is an unknown area."""
    missing: list[str] = []

    def amount(quantities: Mapping[str, float | None]) -> float | None:
        parts = []
        for key, quantity in quantities.items():
            price = getattr(costs, key)
            if quantity != 0:
                missing.extend([f"[costs] {key}"] * (price is None) + [NEEDS_AREAS] * (quantity is None))
                parts.append(None if price is None or quantity is None else price * quantity)
        return total(parts)

    capital = amount(once)
    upkeep = None if capital is None else capital * costs.equipment_maintenance_pct / 100
    running = total([upkeep, amount(yearly or {})])
    return Option(
        remedy.value,
        remedy,
        Kind.MANAGEMENT if remedy in _MANAGEMENT else Kind.INFRASTRUCTURE,
        change,
        capital,
        costs.pump_life_years if remedy in _PUMPS else costs.equipment_life_years,
        running,
        size,
        tuple(missing),
    )
