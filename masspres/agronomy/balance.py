"""The daily soil water balance of every field, irrigated within its hydrant's hours.

FAO-56, chapter 8, and DESIDS (Fouial and Rodríguez Díaz 2021), equations 3 to 5.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from masspres.agronomy.calendar import Calendar
from masspres.hydraulics.jit import kernel
from masspres.scheme.base import Floats, Ints
from masspres.scheme.configurations import offsets_of
from masspres.scheme.crops import Crop, CropField, DemandSettings, Soil
from masspres.scheme.network import Network


@dataclass(frozen=True, eq=False)
class Supplies:
    """A supply is one or more outlets of a hydrant, which water their fields one at a time."""

    hydrant: Ints
    discharge_ls: Floats
    hours: Floats
    start_hour: Floats
    of_field: Ints


@dataclass(frozen=True, eq=False)
class Balance:
    """Depths in mm, by [day, field] unless noted; 0 where no crop is in the ground."""

    etc_mm: Floats  # without stress
    eta_mm: Floats
    rain_mm: Floats  # effective
    net_irrigation_mm: Floats
    percolation_mm: Floats
    depletion_mm: Floats  # at the end of the day
    readily_available_mm: Floats
    soil_water_used_mm: Floats  # [field] final less initial depletion
    efficiency: Floats  # [field]


def crop_curves(crop: Crop, soil: Soil) -> tuple[Floats, Floats]:
    """Kc (equation 66) and total available water [mm] (equation 82) on each day from planting."""
    day, ends = np.arange(1, crop.days + 1), np.cumsum(crop.stage_days)
    initial, middle, end = crop.kc
    root_m = np.interp(day, [1, max(ends[1], 2)], [min(crop.initial_root_m, crop.root_m), crop.root_m])
    available_mm = soil.available_mm_m * np.minimum(root_m, soil.depth_m or np.inf)
    return np.interp(day, ends, [initial, middle, middle, end]), available_mm


def share_outlets(fields: Sequence[CropField], network: Network, settings: DemandSettings) -> Supplies:
    """Each field, the largest first, goes to the supply of its hydrant that has the least land to an outlet."""
    by_hydrant: dict[int, list[int]] = {}
    for index in sorted(range(len(fields)), key=lambda i: -fields[i].area_ha):
        by_hydrant.setdefault(network.hydrant_index[fields[index].hydrant], []).append(index)
    rows: list[tuple[float, ...]] = []
    of_field = np.zeros(len(fields), dtype=np.int64)
    for hydrant, own in sorted(by_hydrant.items()):
        node = network.hydrants[hydrant]
        count = min(node.outlets, len(own))
        outlets = [node.outlets // count + (i < node.outlets % count) for i in range(count)]
        load_ha = [0.0] * count
        for index in own:
            least = load_ha.index(min(load_ha))
            load_ha[least] += fields[index].area_ha / outlets[least]
            of_field[index] = len(rows) + least
        hours = next((h for i in own if (h := fields[i].hours_per_day) is not None), settings.hours_per_day)
        start = next((h for i in own if (h := fields[i].start_hour) is not None), settings.start_hour)
        rows += [(hydrant, n * node.hydrant_ls, hours, start) for n in outlets]
    columns = np.array(rows).T.copy()
    return Supplies(columns[0].astype(np.int64), columns[1], columns[2], columns[3], of_field)


def water_balance(
    fields: Sequence[CropField],
    common_soil: Soil,
    calendar: Calendar,
    supplies: Supplies,
    settings: DemandSettings,
    seed: int,
) -> Balance:
    kinds: dict[tuple[Crop, Soil], int] = {}
    kind = np.array([kinds.setdefault((f.crop, f.soil or common_soil), len(kinds)) for f in fields], np.int64)
    curves = np.zeros((2, len(kinds), calendar.year_days))
    for (crop, soil), index in kinds.items():
        curves[:, index, : crop.days] = crop_curves(crop, soil)
    efficiency = np.array([f.efficiency_pct or settings.efficiency_pct for f in fields]) / 100
    area_ha = np.array([field.area_ha for field in fields])
    net_mm_h = 0.36 * supplies.discharge_ls[supplies.of_field] / area_ha * efficiency
    most_mm = np.minimum(
        net_mm_h * supplies.hours[supplies.of_field],
        efficiency * [field.max_depth_mm or np.inf for field in fields],
    )
    fraction = np.array([field.crop.depletion for field in fields])
    # Like fields that started alike, and were managed alike, would all be watered on the same days.
    chance = np.random.default_rng([seed, 1]).random((len(fields), 2))
    patience = 1 - settings.spread_pct / 100 * chance[:, 0]
    if settings.initial_depletion_pct is None:
        usual_mm = np.minimum(fraction * curves[1, kind, 0], most_mm)
        initial_mm = chance[:, 1] * patience * usual_mm
    else:
        initial_mm = settings.initial_depletion_pct / 100 * curves[1, kind, 0]
    climate = calendar.climate
    daily, used_mm = np.zeros((7, len(climate.days), len(fields))), np.zeros(len(fields))
    _run(
        climate.eto_mm,
        climate.effective_rain_mm,
        curves,
        kind,
        calendar.age,
        fraction,
        patience,
        initial_mm,
        net_mm_h,
        most_mm,
        np.argsort(supplies.of_field, kind="stable"),
        offsets_of(np.bincount(supplies.of_field)),
        supplies.hours,
        supplies.hydrant,
        settings.interval_days,
        daily,
        used_mm,
    )
    etc, eta, rain, irrigation, percolation, depletion, readily = daily
    return Balance(etc, eta, rain, irrigation, percolation, depletion, readily, used_mm, efficiency)


@kernel
def _run(
    eto_mm: Floats,
    rain_mm: Floats,
    curves: Floats,
    kind: Ints,
    first_age: Ints,
    fraction: Floats,
    patience: Floats,
    initial_mm: Floats,
    net_mm_h: Floats,
    most_mm: Floats,
    members: Ints,
    starts: Ints,
    hours: Floats,
    hydrant: Ints,
    interval: int,
    daily: Floats,
    used_mm: Floats,
) -> None:
    etc, eta, rain, irrigation = daily[0], daily[1], daily[2], daily[3]
    percolation, depletion, readily = daily[4], daily[5], daily[6]
    count, year_days = len(kind), curves.shape[2]
    dry, total, morning = np.zeros(count), np.zeros(count), np.zeros(count)
    for day in range(len(eto_mm)):
        for f in range(count):
            age = (first_age[f] + day) % year_days
            total[f] = curves[1, kind[f], age]
            if total[f] == 0:
                dry[f] = morning[f] = 0.0
                continue
            if day == 0 or age == 0:
                dry[f] = initial_mm[f]
            morning[f] = dry[f]
            etc[day, f] = curves[0, kind[f], age] * eto_mm[day]
            readily[day, f] = total[f] * min(max(fraction[f] + 0.04 * (5 - etc[day, f]), 0.1), 0.8)
            rain[day, f] = rain_mm[day]
            percolation[day, f] = max(rain_mm[day] - dry[f], 0.0)
            dry[f] = max(dry[f] - rain_mm[day], 0.0)

        for supply in range(len(hours)):
            if (day + hydrant[supply]) % interval:
                continue
            own, left_h, queue_h = members[starts[supply] : starts[supply + 1]], hours[supply], 0.0
            for f in own:
                queue_h += min(dry[f], most_mm[f]) / net_mm_h[f]
            # A field that may have to wait for its neighbours is watered that much sooner.
            wait_days = interval * max(np.ceil(queue_h / left_h - 1e-9), 1.0)
            while left_h > 1e-9:
                chosen, worst = -1, 0.0
                for f in own:
                    if total[f] > 0 and irrigation[day, f] == 0:
                        stressed = dry[f] + wait_days * etc[day, f] > patience[f] * readily[day, f] + 1e-9
                        overdue = dry[f] + interval * etc[day, f] > patience[f] * most_mm[f] + 1e-9
                        if (stressed or overdue) and dry[f] / readily[day, f] > worst:
                            chosen, worst = f, dry[f] / readily[day, f]
                if chosen < 0:
                    break
                depth = min(dry[chosen], most_mm[chosen], left_h * net_mm_h[chosen])
                irrigation[day, chosen] = depth
                dry[chosen] -= depth
                left_h -= depth / net_mm_h[chosen]

        for f in range(count):
            if total[f] > 0:
                ks = min((total[f] - dry[f]) / (total[f] - readily[day, f]), 1.0)
                eta[day, f] = max(min(ks * etc[day, f], total[f] - dry[f]), 0.0)
                dry[f] += eta[day, f]
                depletion[day, f] = dry[f]
                used_mm[f] += dry[f] - morning[f]
