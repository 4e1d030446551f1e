"""Reading a hydrograph that was recorded at the head of the network."""

import datetime

import numpy as np

from masspres.errors import Fault, InputError
from masspres.io.columns import Column
from masspres.io.dates import When, read_dates
from masspres.io.folder import Folder
from masspres.io.tables import Row
from masspres.io.weather import MISSING_CODES, MISSING_WORDS
from masspres.scheme.base import frozen_array
from masspres.scheme.crops import TYPICAL_YEAR, Recording
from masspres.scheme.scheme import Scheme

COLUMNS = (
    Column("time", "raw", required=True, aliases=("timestamp", "date_time")),
    Column("date", "raw"),
    Column("discharge_ls", aliases=("flow_ls",), missing=MISSING_WORDS),
    Column("discharge_m3h", aliases=("flow_m3h",), missing=MISSING_WORDS),
)


def read_recording(folder: Folder, scheme: Scheme) -> Recording | None:
    settings = scheme.settings.demand
    named = settings.hydrograph_file
    table = folder.read(
        folder.named(named, "[demand] hydrograph_file") if named else folder.find("hydrograph"), COLUMNS
    )
    if table is None or not table.rows:
        return None
    column, per_ls = ("discharge_ls", 1.0) if "discharge_ls" in table.positions else ("discharge_m3h", 3.6)
    most_ls = 2 * scheme.network.total_ls if scheme.network else np.inf
    faults_before, rows = len(folder.faults), [row for row in table.rows if row.ok]
    clocks, dates = (read_dates(rows, name, settings.date_order, folder.faults) for name in ("time", "date"))
    one_day = not any(when and when.month for when in (*clocks, *dates))
    if len(folder.faults) > faults_before:
        return None
    readings: dict[datetime.datetime, float] = {}
    missing: list[Row] = []
    repeated: list[Row] = []
    for row, clock, date in zip(rows, clocks, dates, strict=True):
        day = When(TYPICAL_YEAR, 1, 1) if one_day else date or clock
        if clock is None or day is None or day.year is None or day.day is None:
            folder.faults.append(
                row.fault("time", "The date is not complete.", "Write it as 2024-07-15 06:30.")
            )
        elif row[column] is None or (
            row[column] in MISSING_CODES and not 0 <= row[column] / per_ls <= most_ls
        ):
            missing.append(row)
        elif not 0 <= row[column] / per_ls <= most_ls:
            problem = f"{row[column]:g} is negative, or over twice what all the hydrants draw together."
            folder.faults.append(
                row.fault(column, problem, "Check the unit. If it is missing, empty the cell.")
            )
        else:
            time = datetime.datetime.combine(day.date(), datetime.time()) + datetime.timedelta(
                0, clock.seconds or 0
            )
            repeated += [row] * (time in readings)  # as when the clocks go back
            readings[time] = max(row[column] / per_ls, readings.get(time, 0))
    if missing:
        folder.notices.append(
            missing[0].fault(column, f"Rows without a reading, from this one: {len(missing)}.")
        )
    if repeated:
        what = f"Rows that repeat a time, from this one: {len(repeated)}. The higher discharge was kept."
        folder.notices.append(repeated[0].fault("time", what))
    if len(readings) < 2 or not any(readings.values()):
        remedy = "Give discharge_ls, or discharge_m3h, at two times or more."
        raise InputError(Fault(table.file, "", "The table does not record any flow over time.", remedy))
    times = sorted(readings)
    return Recording(
        table.file,
        np.array(times, dtype="datetime64[s]"),
        frozen_array([readings[t] for t in times]),
        one_day,
    )
