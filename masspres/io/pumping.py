"""Reading energy_tariff.csv, reservoirs.csv and reservoir_hours.csv."""

import calendar
import datetime
import re

import numpy as np

from masspres.errors import Fault
from masspres.io.columns import Column
from masspres.io.folder import Folder
from masspres.io.tables import Row
from masspres.scheme.base import Ints, frozen_array
from masspres.scheme.pumping import MAX_HOURS, HourlySeries, PumpingInputs, Reservoir, Tariff
from masspres.scheme.scheme import Scheme

_WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAYS = {"all": range(7), "weekdays": range(5), "weekend": (5, 6)} | {d: (i,) for i, d in enumerate(_WEEK)}

TARIFF_COLUMNS = (
    Column("period", "name", required=True),
    Column("price_per_kwh", required=True, minimum=0, maximum=1e6),
    Column("from_hour", "raw"),
    Column("to_hour", "raw"),
    Column("days", "text", choices=tuple(_DAYS)),
    Column("from_month", "integer", minimum=1, maximum=12),
    Column("to_month", "integer", minimum=1, maximum=12),
)
RESERVOIR_COLUMNS = (
    Column("reservoir", "name", required=True),
    Column("area_m2", required=True, minimum=1, maximum=1e8),
    Column("floor_elevation_m", required=True, minimum=-500, maximum=9000),
    Column("min_depth_m", required=True, minimum=0, maximum=100),
    Column("max_depth_m", required=True, above=0, maximum=100),
    Column("initial_depth_m", required=True, minimum=0, maximum=100),
    Column("intake_level_m", required=True, minimum=-500, maximum=9000),
    Column("max_flow_ls", required=True, minimum=0.01, maximum=1e6),
    Column("efficiency", minimum=0.1, maximum=1),
    Column("speed", "text", choices=("fixed", "variable")),
    Column("pipe_length_m", minimum=0, maximum=1e6),
    Column("pipe_inner_mm", minimum=10, maximum=10_000),
    Column("pipe_roughness_mm", minimum=0, maximum=10),
    Column("start_depth_m", minimum=0, maximum=100),
    Column("stop_depth_m", above=0, maximum=100),
    Column("demand_share_pct", above=0, maximum=1000),
)
HOUR_COLUMNS = (
    Column("reservoir", "name", required=True),
    Column("hour", "integer", required=True, minimum=0, maximum=MAX_HOURS),
    Column("demand_ls", minimum=0, maximum=1e6),
    Column("intake_level_m", minimum=-500, maximum=9000),
    Column("price_per_kwh", minimum=0, maximum=1e6),
)


def read(folder: Folder, scheme: Scheme) -> PumpingInputs | None:
    _check_settings(folder, scheme)
    tariff = _tariff(folder, scheme.settings.energy.price_per_kwh is not None)
    before = len(folder.faults)
    rows = folder.rows("reservoirs", RESERVOIR_COLUMNS, unique=("reservoir",))
    names = {row["reservoir"]: index for index, row in enumerate(rows)}
    series = _series(folder, names if len(folder.faults) == before else None)
    reservoirs = tuple(_reservoir(folder, row, series.get(row["reservoir"])) for row in rows)
    if tariff is None and not reservoirs:
        return None
    return PumpingInputs(tariff, reservoirs, tuple(series.get(name) for name in names))


def _check_settings(folder: Folder, scheme: Scheme) -> None:
    settings = scheme.settings
    energy, head_m = settings.energy, settings.source.head_m
    if settings.station:
        for key in sorted({"suction_level_m", "pumps", "discharge_ls", "speed"} & energy.model_fields_set):
            problem = "[station] describes the pumps, so this value would not be used."
            folder.setting_fault(f"[energy] {key}", problem, "Remove it.")
    elif energy.suction_level_m is not None and head_m is not None and energy.suction_level_m >= head_m:
        problem = f"{energy.suction_level_m:g} m is not below the upstream elevation of {head_m:g} m."
        remedy = "Give the water level before the pumps, or remove the key for a gravity source."
        folder.setting_fault("[energy] suction_level_m", problem, remedy)


def _clock_hour(cell: object) -> int | None:
    """The whole hour of 8, "8:00", "08h00" or a time of Excel's; None for anything else."""
    if isinstance(cell, datetime.timedelta):
        cell = cell.total_seconds() / 3600
    elif isinstance(cell, datetime.datetime):  # Excel's 24:00 is the first day of its calendar
        cell = "24:00" if cell.year <= 1900 and cell.time() == datetime.time() else ""
    found = re.fullmatch(r"(\d{1,2})(?:[.,]0+|(?::00){1,2}|\s*h(?:00)?)?", str(cell).strip())
    return int(found[1]) if found and int(found[1]) <= 24 else None


def _covered(folder: Folder, row: Row) -> tuple[Ints, ...] | None:
    """The months, weekdays and hours of a row. Both ranges may wrap round."""
    before = len(folder.faults)
    for pair in (("from_hour", "to_hour"), ("from_month", "to_month")):
        if len(row.filled(*pair)) == 1:
            empty = next(column for column in pair if row[column] is None)
            folder.faults.append(row.fault(empty, "The cell is empty.", f"Give both {' and '.join(pair)}."))
    clock = {name: _clock_hour(cell) for name, cell in row.filled("from_hour", "to_hour").items()}
    for name, hour in clock.items():
        if hour is None:
            problem = f'"{row[name]}" is not a whole hour of the day.'
            folder.faults.append(row.fault(name, problem, "Give an hour from 0 to 24."))
    if len(folder.faults) > before:
        return None
    first, last = clock.get("from_hour") or 0, clock.get("to_hour") or 0
    month = (row["from_month"] or 1) - 1
    months = (month + np.arange(((row["to_month"] or 12) - 1 - month) % 12 + 1)) % 12
    return np.ix_(
        months, np.array(_DAYS[row["days"] or "all"]), (first + np.arange((last - first) % 24 or 24)) % 24
    )


def _slot(month: int, day: int, hour: int) -> str:
    return f"{hour}:00 to {hour + 1}:00 on a {_WEEK[day].capitalize()} in {calendar.month_name[month + 1]}"


def _tariff(folder: Folder, has_common_price: bool) -> Tariff | None:
    before = len(folder.faults)
    rows = folder.rows("energy_tariff", TARIFF_COLUMNS)
    if not rows:
        return None
    owner = np.full((12, 7, 24), -1)
    for index, row in enumerate(rows):
        if (covered := _covered(folder, row)) is None:
            continue
        taken = np.full(owner.shape, False)
        taken[covered] = owner[covered] >= 0
        if taken.any():
            at = tuple(np.argwhere(taken)[0])
            problem = f"Row {rows[owner[at]].number} already gives a price for {_slot(*at)}."
            folder.faults.append(row.fault("", problem, "Give each hour one price."))
        owner[covered] = index
    if (owner < 0).any() and not has_common_price and len(folder.faults) == before:
        problem = f"No row gives a price for {_slot(*np.argwhere(owner < 0)[0])}."
        remedy = "Add a row (to_hour is when a period ends), or set [energy] price_per_kwh for other hours."
        folder.faults.append(Fault(rows[0].file, "", problem, remedy))
    names = [row["period"] for row in rows] + [""] * bool((owner < 0).any())
    periods = tuple(dict.fromkeys(names))
    return Tariff(
        periods,
        frozen_array(np.array([periods.index(name) for name in names])[owner], np.int64),
        frozen_array(np.array([*(row["price_per_kwh"] for row in rows), np.nan])[owner]),
    )


def _reservoir(folder: Folder, row: Row, series: HourlySeries | None) -> Reservoir:
    values = row.filled()
    found = Reservoir(name=values.pop("reservoir"), stated=frozenset(values), **values)

    def fault(column: str, problem: str, remedy: str) -> None:
        folder.faults.append(row.fault(column, problem, remedy))

    low_m, high_m = found.min_depth_m, found.max_depth_m
    if high_m < low_m + 0.01:
        fault("max_depth_m", f"{high_m:g} m is not above the least depth.", "Give depths above the floor.")
        return found
    outside = {
        column: depth_m
        for column, depth_m in row.filled("initial_depth_m", "start_depth_m", "stop_depth_m").items()
        if not low_m <= depth_m <= high_m
    }
    for column, depth_m in outside.items():
        fault(column, f"{depth_m:g} m is outside the limits.", f"Give {low_m:g} to {high_m:g} m.")
    start_m, stop_m = found.switch_depths_m
    if not outside and stop_m < start_m + 0.005:
        fault("stop_depth_m", "The pump would stop no higher than it starts.", "Move the two depths apart.")
    if found.pipe_length_m and not found.pipe_inner_mm:
        fault("pipe_inner_mm", "The pipe has a length but no diameter.", "Give its inner diameter.")
    if found.pipe_inner_mm and row["pipe_length_m"] is None:
        fault("pipe_length_m", "The pipe has a diameter but no length.", "Give its length.")
    if found.demand_share_pct and series and series.demand_ls is not None:
        fault("demand_share_pct", "This reservoir has an hourly demand too.", "Keep one of the two.")
    return found


def _series(folder: Folder, names: dict[str, int] | None) -> dict[str, HourlySeries]:
    before = len(folder.faults)
    rows = folder.rows("reservoir_hours", HOUR_COLUMNS, unique=("hour", "reservoir"))
    if names is None or len(folder.faults) > before:
        return {}
    grouped: dict[str, list[Row]] = {}
    for row in rows:
        grouped.setdefault(row["reservoir"], []).append(row)
    found = {}
    for name, own in grouped.items():
        if folder.look_up(own[0], "reservoir", names, "reservoir") is None:
            continue
        own.sort(key=lambda row: row["hour"])
        # The hour from midnight is numbered 0 by some and 1 by others.
        first = min(own[0]["hour"], 1)
        gap = next(((hour, row) for hour, row in enumerate(own, first) if row["hour"] != hour), None)
        if gap or len(own) % 24:
            hour, row = gap or (first + len(own), own[-1])
            problem = f'Hour {hour} of reservoir "{name}" is missing.'
            folder.faults.append(row.fault("hour", problem, "Give every hour of one or more whole days."))
            continue
        columns = {}
        for column in (c.name for c in HOUR_COLUMNS[2:]):
            empty = [row for row in own if row[column] is None]
            if not empty:
                columns[column] = frozen_array([row[column] for row in own])
            elif len(empty) < len(own):
                remedy = "Fill in this column for all the hours of the reservoir, or for none."
                folder.faults.append(empty[0].fault(column, "The cell is empty.", remedy))
        found[name] = HourlySeries(len(own), **columns)
    return found
