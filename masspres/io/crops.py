"""Reading fields, crops, soils and climate scenarios, with the weather and the recorded hydrograph."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from masspres.agronomy.library import CROPS, SEEDLING_ROOT_M, SOILS, find_soil
from masspres.errors import did_you_mean
from masspres.io.columns import Column, heading_key
from masspres.io.dates import read_dates
from masspres.io.folder import Folder
from masspres.io.hydrograph import read_recording
from masspres.io.tables import Row
from masspres.io.weather import read_weather
from masspres.scheme.crops import Crop, CropField, CropInputs, Scenario, Soil
from masspres.scheme.network import Network
from masspres.scheme.scheme import Scheme

_KC = ("kc_initial", "kc_mid", "kc_end")
_STAGES = ("initial_days", "development_days", "mid_days", "late_days")
CROP_COLUMNS = (
    Column("crop", "name", required=True),
    Column("based_on", "name"),
    *(Column(name, minimum=0, maximum=2) for name in _KC),
    *(Column(name, "integer", minimum=1, maximum=362) for name in _STAGES),
    Column("root_depth_m", minimum=0.05, maximum=5),
    Column("initial_root_depth_m", minimum=0.05, maximum=5),
    Column("depletion_fraction", minimum=0.05, maximum=0.9),
)
SOIL_COLUMNS = (
    Column("soil", "name", required=True),
    Column("available_water_mm_m", required=True, minimum=10, maximum=500),
    Column("depth_m", minimum=0.05, maximum=20),
)
FIELD_COLUMNS = (
    Column("field", "name"),
    Column("hydrant", "name"),
    Column("crop", "name", required=True),
    Column("planting_date", "raw", required=True, aliases=("planting", "sowing_date")),
    Column("area_ha", minimum=0.001, maximum=100_000),
    Column("share_pct", above=0, maximum=100),
    Column("soil", "name"),
    Column("efficiency_pct", minimum=10, maximum=100),
    Column("max_depth_mm", minimum=1, maximum=500),
    Column("hours_per_day", minimum=1, maximum=24),
    Column("start_hour", minimum=0, maximum=23.99),
)
SCENARIO_COLUMNS = (
    Column("scenario", "name", required=True),
    Column("eto_change_pct", minimum=-90, maximum=200),
    Column("rain_change_pct", minimum=-100, maximum=500),
)
Named = TypeVar("Named", Crop, Soil)


def read(folder: Folder, scheme: Scheme) -> CropInputs | None:
    settings, weather, recording = scheme.settings.demand, None, None
    with folder.collecting():
        weather = read_weather(folder, settings)
    with folder.collecting():
        recording = read_recording(folder, scheme)
    soils = tuple(
        Soil(row["soil"], row["available_water_mm_m"], row["depth_m"])
        for row in _distinct(folder, "soils", SOIL_COLUMNS)
    )
    if find_soil(settings.soil, soils) is None:
        remedy = f"{did_you_mean(settings.soil, [s.name for s in (*soils, *SOILS)])}Or add it to soils.csv."
        folder.setting_fault("[demand] soil", f'There is no soil "{settings.soil}".', remedy)
    crops = [_crop(folder, row) for row in _distinct(folder, "crops", CROP_COLUMNS)]
    fields = _read_fields(folder, scheme, _by_key(*CROPS, *filter(None, crops)), _by_key(*SOILS, *soils))
    scenarios = tuple(
        Scenario(row["scenario"], row["eto_change_pct"] or 0.0, row["rain_change_pct"] or 0.0)
        for row in folder.rows("scenarios", SCENARIO_COLUMNS, unique=("scenario",))
    )
    found = (weather, fields, soils, scenarios, recording)
    return CropInputs(*found) if any(found) else None


def _key(name: str) -> str:
    """The same whatever the case, and in the singular or the plural."""
    return re.sub(r"e?s?$", "", heading_key(name)) or name


def _by_key(*records: Named) -> dict[str, Named]:
    return {_key(record.name): record for record in records}


def _distinct(folder: Folder, stem: str, columns: Sequence[Column]) -> list[Row]:
    """The rows of a table of crops or soils. Two spellings of one name are a duplicate."""
    first: dict[str, Row] = {}
    column = columns[0].name
    for row in folder.rows(stem, columns):
        if (earlier := first.setdefault(_key(row[column]), row)) is not row:
            problem = f'Row {earlier.number} already describes "{earlier[column]}".'
            folder.faults.append(row.fault(column, problem, "Delete or rename one of the two."))
    return list(first.values())


def _named(folder: Folder, row: Row, column: str, known: dict[str, Named], what: str) -> Named | None:
    if _key(row[column]) in known:
        return known[_key(row[column])]
    names = sorted(record.name for record in known.values())
    remedy = (
        f"{did_you_mean(row[column], names)}Add it to {what}s.csv, or choose from: {', '.join(names[:40])}."
    )
    folder.faults.append(row.fault(column, f'There is no {what} "{row[column]}".', remedy))
    return None


def _crop(folder: Folder, row: Row) -> Crop | None:
    """Empty cells take the figures of the built-in crop of that name, or of `based_on`."""
    built_in = _by_key(*CROPS)
    base = built_in.get(_key(row["crop"]))
    if row["based_on"] and (base := _named(folder, row, "based_on", built_in, "crop")) is None:
        return None
    names = (*_KC, *_STAGES, "root_depth_m", "depletion_fraction")
    usual = (
        dict(zip(names, (*base.kc, *base.stage_days, base.root_m, base.depletion), strict=True))
        if base
        else {}
    )
    values = usual | row.filled(*names)
    empty = [name for name in names if name not in values]
    if empty:
        remedy = f"Fill in {', '.join(empty)}, or name a built-in crop under based_on."
        folder.faults.append(row.fault(empty[0], f'"{row["crop"]}" is not a built-in crop.', remedy))
        return None
    kc1, kc2, kc3, days1, days2, days3, days4, root_m, depletion = (values[name] for name in names)
    perennial = base is not None and base.initial_root_m == base.root_m
    initial_m = row["initial_root_depth_m"] or (root_m if perennial else SEEDLING_ROOT_M)
    stages = (int(days1), int(days2), int(days3), int(days4))
    if sum(stages) > 365:
        problem = f"The four stages add up to {sum(stages)} days."
        folder.faults.append(
            row.fault("mid_days", problem, "Describe one year of the crop: 365 days at most.")
        )
        return None
    return Crop(row["crop"], (kc1, kc2, kc3), stages, root_m, depletion, initial_m)


def _read_fields(
    folder: Folder, scheme: Scheme, crops: dict[str, Crop], soils: dict[str, Soil]
) -> tuple[CropField, ...]:
    """A row without a hydrant is a share of the land of every hydrant that has no row of its own."""
    rows, network = folder.rows("fields", FIELD_COLUMNS), scheme.network
    plantings = read_dates(rows, "planting_date", scheme.settings.demand.date_order, folder.faults)
    folder.unique([row for row in rows if row["field"]], ("field", "hydrant", "crop", "planting_date"))
    own = {row["hydrant"] for row in rows}
    found: list[tuple[Row, CropField]] = []
    for row, when in zip(rows, plantings, strict=True):
        crop = _named(folder, row, "crop", crops, "crop")
        soil = _named(folder, row, "soil", soils, "soil") if row["soil"] else None
        if when and not (when.month and when.day):
            folder.faults.append(
                row.fault("planting_date", "It lacks the day or the month.", "Write it as 15 Apr.")
            )
        if not (crop and network and when and when.month and when.day):
            continue
        optional = row.filled("efficiency_pct", "max_depth_mm", "hours_per_day", "start_hour")
        field = CropField("", "", 0, crop, (when.month, when.day), soil, planting_year=when.year, **optional)
        for hydrant, area_ha in _areas(folder, row, network, own):
            name = (
                row["field"]
                if row["field"] and row["hydrant"]
                else f"{row['field'] or crop.name} at {hydrant}"
            )
            found.append((row, replace(field, name=name, hydrant=hydrant, area_ha=area_ha)))
    if network:
        _check_hydrants(folder, found, network)
    return tuple(field for _, field in found)


def _areas(folder: Folder, row: Row, network: Network, own: set[str]) -> list[tuple[str, float]]:
    def refuse(column: str, problem: str, remedy: str) -> list[tuple[str, float]]:
        folder.faults.append(row.fault(column, problem, remedy))
        return []

    if (row["area_ha"] is None) == (row["share_pct"] is None):
        return refuse("area_ha", "The field needs either area_ha or share_pct.", "Fill in one of the two.")
    if row["hydrant"] is None:
        if row["share_pct"] is None:
            return refuse(
                "hydrant", "The cell is empty.", "Name the hydrant, or give share_pct for all hydrants."
            )
        nodes = [node for node in network.hydrants if node.name not in own and node.area_ha]
    elif (index := folder.look_up(row, "hydrant", network.hydrant_index, "hydrant")) is None:
        return []
    elif row["area_ha"]:
        return [(row["hydrant"], row["area_ha"])]
    else:
        nodes = [node for node in (network.hydrants[index],) if node.area_ha]
    if not nodes:
        return refuse(
            "share_pct", "No hydrant has an area to share.", "Fill in area_ha, here or in the network table."
        )
    return [(node.name, (node.area_ha or 0) * row["share_pct"] / 100) for node in nodes]


def _check_hydrants(folder: Folder, found: list[tuple[Row, CropField]], network: Network) -> None:
    stated: dict[tuple[str, str], Row] = {}
    cropped_ha: dict[str, np.ndarray] = {}
    over: list[tuple[Row, str]] = []
    for row, field in found:
        for column in row.filled("hours_per_day", "start_hour"):
            earlier = stated.setdefault((field.hydrant, column), row)
            if earlier[column] != row[column]:
                problem = f"Row {earlier.number} gives {earlier[column]:g} for the same hydrant."
                folder.faults.append(row.fault(column, problem, "Give one value to a hydrant."))
        by_day = cropped_ha.setdefault(field.hydrant, np.zeros(365))
        first = round(30.42 * (field.planting[0] - 1)) + field.planting[1]
        by_day[(first + np.arange(field.crop.days)) % 365] += field.area_ha
        if by_day.max() > 1.02 * (network.hydrants[network.hydrant_index[field.hydrant]].area_ha or np.inf):
            over.append((row, field.hydrant))
    if over:
        what = (
            f'The crops of hydrant "{over[0][1]}" cover more land at once than the network table gives it. '
            f"Hydrants like this: {len({hydrant for _, hydrant in over})}."
        )
        folder.notices.append(over[0][0].fault("", what))
