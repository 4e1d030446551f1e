"""Reading the weather: a daily or monthly table, or a CLIMWAT export."""

import csv
import datetime
from pathlib import PurePosixPath

import numpy as np

from masspres.errors import Fault, InputError
from masspres.io.columns import Column
from masspres.io.dates import When, month_number, read_dates
from masspres.io.folder import Folder
from masspres.io.tables import Row, Table
from masspres.scheme.base import clean_name, frozen_array
from masspres.scheme.crops import TYPICAL_YEAR, DemandSettings, Weather

MISSING_WORDS = (
    "NA",
    "N/A",
    "n/a",
    "na",
    "NaN",
    "nan",
    "null",
    "NULL",
    "ND",
    "M",
    "-",
    "--",
    "---",
    "–",
    "?",
    "*",
)
MISSING_CODES = frozenset(
    (-99, -99.9, -99.99, -999, -999.9, -9999, -9999.9, -99999, 999.9, 9999, 9999.9, 99999)
)

# The lowest and highest possible value, and other headings
_VALUES: dict[str, tuple[float, float, tuple[str, ...]]] = {
    "tmax_c": (-60, 60, ("tmax", "max_temp", "max_temp_c", "t2m_max")),
    "tmin_c": (-70, 45, ("tmin", "min_temp", "min_temp_c", "t2m_min")),
    "rain_mm": (0, 1000, ("rain", "rainfall", "rainfall_mm", "precipitation", "precipitation_mm", "prcp_mm")),
    "eto_mm": (0, 25, ("eto", "et0", "et0_mm", "etref")),
    "eto_mm_day": (0, 25, ("et0_mm_day",)),
    "tdew_c": (-70, 40, ("tdew", "dew_point_c")),
    "vapour_kpa": (0, 8, ("ea_kpa",)),
    "rh_max_pct": (0, 100, ("rh_max",)),
    "rh_min_pct": (0, 100, ("rh_min",)),
    "rh_mean_pct": (0, 100, ("rh_mean", "rh", "rh_pct", "humidity", "humidity_pct")),
    "wind_ms": (0, 30, ("wndsp", "wind_speed_ms")),
    "wind_km_day": (0, 2600, ()),
    "radiation_mj_m2": (0, 45, ("srad", "rs", "radiation_mj_m2_day")),
    "sunshine_h": (0, 24, ("sun_h", "sun_hours", "sunshine_hours")),
}
_TOTALS = {"rain_mm": 10_000, "eto_mm": 600}  # the most in a month
_ORDERED = (("tmin_c", "tmax_c"), ("rh_min_pct", "rh_max_pct"), ("tdew_c", "tmax_c"))
COLUMNS = (
    Column("date", "raw"),
    Column("year", "integer", minimum=1800, maximum=2200),
    Column("month", "raw"),
    Column("day", "integer", minimum=1, maximum=31),
    Column("day_of_year", "integer", aliases=("doy",), minimum=1, maximum=366),
    *(Column(name, aliases=aliases, missing=MISSING_WORDS) for name, (_, _, aliases) in _VALUES.items()),
)
_PEN = ("tmax_c", "tmin_c", "rh_mean_pct", "wind_km_day", "sunshine_h", "radiation_mj_m2", "eto_mm_day")


def read_weather(folder: Folder, settings: DemandSettings) -> Weather | None:
    if settings.weather_file:
        name = folder.named(settings.weather_file, "[demand] weather_file")
    else:
        name = folder.find("weather")
        exports = [n for n in folder.names() if n.casefold().endswith(".pen")]
        if name is None and len(exports) > 1:
            problem = f"There are several CLIMWAT stations: {', '.join(exports[:5])}."
            folder.setting_fault("[demand] weather_file", problem, "Name the one to use.")
        name = name or next(iter(exports), None)
    if name and name.casefold().endswith((".pen", ".cli")):
        return _read_climwat(folder, name)
    table = folder.read(name, COLUMNS)
    return _from_table(folder, table, settings) if table else None


def _from_table(folder: Folder, table: Table, settings: DemandSettings) -> Weather | None:
    rows = [row for row in table.rows if row.ok]
    if not table.rows:
        folder.notices.append(Fault(table.file, "", "The table has no rows, and is not used."))
        return None
    if "date" in table.positions:
        whens = read_dates(rows, "date", settings.date_order, folder.faults)
        folder.faults += [
            r.fault("date", "The cell is empty.", "Give the date.") for r in rows if r["date"] is None
        ]
    elif {"month", "day_of_year"} & set(table.positions):
        whens = [_from_parts(folder, row, table) for row in rows]
    else:
        remedy = "Add a column date; or year, month and day; or, for monthly means, month alone."
        raise InputError(table.row(table.heading_row).fault("", "No column gives the date.", remedy))
    dated = [(row, when) for row, when in zip(rows, whens, strict=True) if when]
    if not dated:
        return None
    months, days = ({(w.year, w.month, w.day)[:parts] for _, w in dated} for parts in (2, 3))
    monthly = all(when.day is None for _, when in dated) or len(months) == len(days) > 2
    typical = monthly and all(when.year is None for _, when in dated)
    records: dict[datetime.date, Row] = {}
    _check_values(folder, [row for row, _ in dated], monthly)
    for row, when in dated:
        if when.month is None or (when.year is None and not typical) or (when.day is None and not monthly):
            folder.faults.append(row.fault("", "The date is not complete.", "Give its year, month and day."))
            continue
        date = when.date(TYPICAL_YEAR).replace(day=1) if monthly else when.date()
        earlier = records.setdefault(date, row)
        if earlier is not row and earlier.filled(*_VALUES) == row.filled(*_VALUES):
            folder.notices.append(row.fault("", f"It repeats row {earlier.number}, and was counted once."))
        elif earlier is not row:
            problem = f"Row {earlier.number} has the same date, with other values."
            folder.faults.append(row.fault("", problem, "Keep one row to a day or month."))
    if typical and len(records) < 12 and len(dated) == len(table.rows):
        lacking = sorted(set(range(1, 13)) - {date.month for date in records})
        folder.notices.append(
            Fault(table.file, "", f"These months have no row: {', '.join(map(str, lacking))}.")
        )
    if not records:
        return None
    weather = _weather(table.file, records, monthly, typical)
    absent = int((weather.dates[-1] - weather.dates[0]).astype(int)) + 1 - len(records)
    if absent and not monthly:
        what = f"Days without a row: {absent}. Gaps of up to {settings.max_gap_days} days are filled."
        folder.notices.append(Fault(table.file, "", what))
    return weather


def _from_parts(folder: Folder, row: Row, table: Table) -> When | None:
    try:
        if "day_of_year" in table.positions and "day" not in table.positions:
            date = datetime.date(row["year"], 1, 1) + datetime.timedelta(row["day_of_year"] - 1)
            if date.year != row["year"]:
                raise ValueError(date)
            return When(date.year, date.month, date.day)
        cell = row["month"]
        if isinstance(cell, datetime.date):
            return When(row["year"] or cell.year, cell.month, row["day"])
        when = When(row["year"], month_number(clean_name(cell)), row["day"])
        when.date()
    except (TypeError, ValueError):
        if str(row["month"]).casefold() in ("total", "average", "mean", "year", "annual"):
            folder.notices.append(row.fault("month", "This row sums up the others, and is not used."))
        else:
            remedy = "Check its year, month and day. A month is a number from 1 to 12, or a name."
            folder.faults.append(row.fault("", "The date is not complete, or does not exist.", remedy))
        return None
    return when


def _check_values(folder: Folder, rows: list[Row], monthly: bool) -> None:
    """Empties the cells that hold a code for a missing value, and refuses what is impossible."""
    for name, (lowest, highest, _) in _VALUES.items():
        highest = _TOTALS.get(name, highest) if monthly else highest
        codes = MISSING_CODES if monthly and name == "rain_mm" else MISSING_CODES | {999}
        coded = [row for row in rows if row[name] in codes]
        if coded:
            what = (
                f"{coded[0][name]:g} was taken for a missing value. Such cells in this column: {len(coded)}."
            )
            folder.notices.append(coded[0].fault(name, what))
        for row in coded:
            row[name] = None
        filled = [row for row in rows if row[name] is not None]
        for row in [row for row in filled if not lowest <= row[name] <= highest][:50]:
            remedy = f"Give {lowest:g} to {highest:g}, and check the unit. If it is missing, empty the cell."
            folder.faults.append(row.fault(name, f"{row[name]:g} is not possible.", remedy))
        most = max((row[name] for row in filled), default=0)
        if name.startswith("rh_") and 0 < most <= 1:
            folder.faults.append(filled[0].fault(name, "The column holds fractions.", "Give percentages."))
        if name == "eto_mm" and monthly and 0 < most < 20:
            problem = "These are too small for monthly totals."
            folder.faults.append(
                filled[0].fault(name, problem, "If they are daily means, head them eto_mm_day.")
            )
    for low, high in _ORDERED:
        for row in [r for r in rows if None not in (r[low], r[high]) and r[low] > r[high]][:50]:
            problem = f"{row[low]:g} is above {high}, which is {row[high]:g}."
            folder.faults.append(row.fault(low, problem, "Correct them, or empty both cells."))


def _weather(
    file: str, records: dict[datetime.date, Row], monthly: bool, typical: bool, **place: float
) -> Weather:
    dates = np.array(sorted(records), dtype="datetime64[D]")
    rows = [records[date] for date in sorted(records)]
    columns = {name: np.array([row[name] for row in rows], dtype=float) for name in _VALUES}
    days = ((dates.astype("datetime64[M]") + 1).astype("datetime64[D]") - dates).astype(int) if monthly else 1
    for name, other, divisor in (("eto_mm_day", "eto_mm", days), ("wind_ms", "wind_km_day", 86.4)):
        columns[name] = np.where(np.isnan(columns[name]), columns.pop(other) / divisor, columns[name])
    kept = {name: frozen_array(values) for name, values in columns.items() if np.isfinite(values).any()}
    return Weather(file, dates, monthly, typical, kept, **place)


def _read_climwat(folder: Folder, name: str) -> Weather | None:
    """The .pen file has the monthly means and the station; the .cli file beside it has the rain."""
    stem = str(PurePosixPath(name).with_suffix(""))
    pen, cli = (folder.find(stem, (suffix,)) for suffix in (".pen", ".cli"))
    if pen is None or cli is None:
        problem = f"CLIMWAT exports two files, and {stem}{'.cli' if pen else '.pen'} is not there."
        raise InputError(Fault(name, "", problem, "Copy both into the scheme folder."))
    heading, rows = _twelve_months(folder, pen, _PEN)
    for row, rain in zip(rows, _twelve_months(folder, cli, ("eto_mm_day", "rain_mm", ""))[1], strict=True):
        row["rain_mm"] = rain["rain_mm"]
    try:
        cells = [cell.strip().upper() for cell in next(csv.reader([heading]))]
        at = next(i for i, cell in enumerate(cells) if cell.replace(".", "") in ("NL", "SL"))
        elevation_m, latitude_deg = float(cells[at - 2]), abs(float(cells[at - 1]))
        if not (-500 <= elevation_m <= 6000 and latitude_deg <= 90):
            raise ValueError(heading)
    except (StopIteration, ValueError, IndexError, csv.Error) as error:
        problem = "The station's elevation and latitude are not there."
        raise InputError(Fault(pen, "row 1", problem, "Export the station from CLIMWAT again.")) from error
    records = {datetime.date(TYPICAL_YEAR, month, 1): row for month, row in enumerate(rows, 1)}
    latitude_deg *= -1 if cells[at].startswith("S") else 1
    return _weather(
        pen, records, True, True, latitude_deg=latitude_deg, elevation_m=elevation_m, wind_height_m=2
    )


def _twelve_months(folder: Folder, name: str, columns: tuple[str, ...]) -> tuple[str, list[Row]]:
    lines = [(n, line) for n, line in enumerate(folder.text(name).splitlines(), 1) if line.strip(" \t\x1a")]
    remedy = "Export the station from CLIMWAT again, or type its figures into weather.csv."
    if len(lines) != 13:
        problem = f"A CLIMWAT file has a heading and twelve months, but this has {len(lines)} lines."
        raise InputError(Fault(name, "", problem, remedy))
    rows = []
    for number, line in lines[1:]:
        row = Row(name, "", number)
        row.update(dict.fromkeys(_VALUES))
        try:
            row.update(zip(columns, map(float, line.replace(",", ".").split()), strict=True))
        except ValueError as error:
            raise InputError(row.fault("", f"It should hold {len(columns)} numbers.", remedy)) from error
        rows.append(row)
    _check_values(folder, rows, True)
    return lines[0][1], rows
