"""Reading the record sheets of sprayline tests."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from masspres.io.columns import Column
from masspres.io.folder import Folder
from masspres.io.tables import Row
from masspres.scheme.base import Floats, frozen_array
from masspres.scheme.network import Network
from masspres.scheme.sprayline import CHECKS, Check, Reading, SpraylineTest

_TEST = Column("test", "name", required=True)
_MEASURES = (
    Column("hydrant", "name"),
    Column("duration_min", minimum=1, maximum=2880),
    Column("collector_spacing_m", minimum=0.1, maximum=20),
    Column("strip_width_m", minimum=1, maximum=200),
    Column("wetted_width_m", minimum=1, maximum=300),
    Column("length_m", minimum=1, maximum=5000),
    Column("strips_per_set", "integer", minimum=1, maximum=1000),
    Column("shifts", "integer", minimum=1, maximum=1000),
    Column("set_time_h", above=0, maximum=72),
    Column("target_depth_mm", above=0, maximum=500),
    Column("flow_m3h", above=0, maximum=10_000),
    Column("hydrant_pressure_kpa", minimum=20, maximum=3000),
    Column("inlet_pressure_kpa", minimum=20, maximum=3000),
    Column("discharge_exponent", minimum=0, maximum=1),
    Column("wind_ms", minimum=0, maximum=40),
    Column("infiltration_mm_h", above=0, maximum=1000),
    Column("soil_deficit_mm", minimum=0, maximum=1000),
    Column("holding_capacity_mm", above=0, maximum=1000),
    *(
        Column(f"{loss}_pct", minimum=0, maximum=100)
        for loss in ("ponding", "drainage", "off_target", "runoff")
    ),
    Column("power_kw", above=0, maximum=100_000),
)
TEST_COLUMNS = (
    _TEST,
    Column("method", "name", required=True, choices=("checklist", "calibration", "grid")),
    Column("catch_unit", "name", choices=("ml", "mm")),
    Column("collector_diameter_mm", minimum=30, maximum=1000),
    Column("control_loss", minimum=0),
    *_MEASURES,
)
_PLACES = 20
CATCH_COLUMNS = (
    _TEST,
    Column("row", "name", required=True, aliases=("transect",)),
    *(
        Column(f"{side}{place}", minimum=0, maximum=100_000)
        for side in "LR"
        for place in range(1, _PLACES + 1)
    ),
)
READING_COLUMNS = (
    _TEST,
    Column("place", "name", choices=("pump", "mainline", "hydrant", "sprinkler")),
    Column("lateral", "name"),
    Column("pressure_kpa", minimum=20, maximum=3000),
    Column("volume_l", minimum=0, maximum=10_000),
    Column("time_s", above=0),
    Column("adjusted_pressure_kpa", minimum=20, maximum=3000),
    Column("adjusted_volume_l", above=0, maximum=10_000),
    Column("adjusted_time_s", above=0),
)
CHECK_COLUMNS = (
    _TEST,
    Column("check", "name", required=True, choices=CHECKS),
    Column("result", "name", required=True, may_be_empty=True, choices=("ok", "fault", "not applicable")),
    Column("note", "text"),
)


def read_tests(folder: Folder, network: Network | None) -> tuple[SpraylineTest, ...]:
    before = len(folder.faults)
    rows = folder.rows("sprayline_tests", TEST_COLUMNS, unique=("test",))
    sheets = (
        folder.rows("sprayline_catches", CATCH_COLUMNS, unique=("row", "test")),
        folder.rows("sprayline_readings", READING_COLUMNS),
        folder.rows("sprayline_checklist", CHECK_COLUMNS, unique=("check", "test")),
    )
    if len(folder.faults) > before:  # a row that was dropped would only bring more, misleading, faults
        return ()
    index = {row["test"]: number for number, row in enumerate(rows)}
    catches, readings, checks = (_by_test(folder, sheet, index) for sheet in sheets)
    tests = []
    for number, row in enumerate(rows):
        if row["hydrant"] and network:
            folder.look_up(row, "hydrant", network.hydrant_index, "hydrant")
        left, right, mm_per_unit = _catches(folder, row, catches[number])
        tests.append(
            SpraylineTest(
                row["test"],
                row["method"],
                frozen_array(left * mm_per_unit),
                frozen_array(right * mm_per_unit),
                tuple(_reading(folder, r) for r in readings[number]),
                tuple(Check(r["check"], r["result"], r["note"] or "") for r in checks[number] if r["result"]),
                evaporation_mm=None if row["control_loss"] is None else row["control_loss"] * mm_per_unit,
                **row.filled(*(column.name for column in _MEASURES)),
            )
        )
    return tuple(tests)


def _by_test(folder: Folder, rows: Sequence[Row], index: dict[str, int]) -> dict[int | None, list[Row]]:
    found = defaultdict(list)
    for row in rows:
        found[folder.look_up(row, "test", index, "test in sprayline_tests called")].append(row)
    return found


def _catches(folder: Folder, test: Row, rows: list[Row]) -> tuple[Floats, Floats, float]:
    """The left and right collectors, and the depth [mm] of one unit of catch."""
    method = test["method"]
    if method == "checklist":
        if rows:
            folder.faults.append(test.fault("method", "The test has catches.", "Write calibration or grid."))
        return np.zeros((0, 0)), np.zeros((0, 0)), 1.0
    needed = ["duration_min", *["collector_spacing_m", "strip_width_m"] * (method == "grid")]
    for column in needed + ["collector_diameter_mm"] * (test["catch_unit"] != "mm"):
        if test[column] is None:
            folder.faults.append(test.fault(column, f"A {method} test needs this.", "Fill it in."))
    left, right = (_side(folder, rows, side) for side in "LR")
    if not (left.any() or right.any()):
        folder.faults.append(
            test.fault("test", "No water was caught.", "Add its rows to sprayline_catches.csv.")
        )
    elif method == "calibration" and not left.shape[1] == right.shape[1] in (5, 6):
        problem = "A calibration has six buckets on each side of a transect, or five without overlap."
        remedy = "Fill in L1 to L6 and R1 to R6; the second transect (L7 to R12 on the sheet) is another row."
        folder.faults.append(rows[0].fault("", problem, remedy))
    if test["catch_unit"] == "mm" or test["collector_diameter_mm"] is None:
        return left, right, 1.0
    return left, right, 1000 / (math.pi / 4 * test["collector_diameter_mm"] ** 2)


def _side(folder: Folder, rows: list[Row], side: str) -> Floats:
    names = [f"{side}{place}" for place in range(1, _PLACES + 1)]
    names = names[
        : max((n for n, name in enumerate(names, 1) for row in rows if row[name] is not None), default=0)
    ]
    for row in rows:
        for name in [name for name in names if row[name] is None][:1]:
            remedy = "Write 0 for a dry collector. For a lost one, give the mean of its neighbours."
            folder.faults.append(row.fault(name, "The cell is empty.", remedy))
    return np.array([[row[name] or 0.0 for name in names] for row in rows]).reshape(len(rows), len(names))


def _reading(folder: Folder, row: Row) -> Reading:
    def flow_l_min(volume: str, time_s: float | None) -> float | None:
        if row[volume] is not None and time_s is None:
            folder.faults.append(row.fault("time_s", "The volume has no time.", "Fill it in."))
        return None if row[volume] is None or time_s is None else 60 * row[volume] / time_s

    return Reading(
        row["place"] or "sprinkler",
        row["lateral"] or "",
        row["pressure_kpa"],
        flow_l_min("volume_l", row["time_s"]),
        row["adjusted_pressure_kpa"],
        flow_l_min("adjusted_volume_l", row["adjusted_time_s"] or row["time_s"]),
    )
