"""Reading and writing the pumps and valves inside a network."""

from itertools import pairwise
from typing import Any, get_args

from masspres.io.columns import Column
from masspres.io.folder import Folder
from masspres.io.output import csv_bytes
from masspres.io.tables import Row
from masspres.scheme.devices import EPANET_VALVES, Device, DeviceKind
from masspres.scheme.station import check_pump_curve

STEMS = ("devices", "device_curves")
_SHORT_KINDS = {short: kind for kind, short in EPANET_VALVES.items()}
COLUMNS = (
    Column("device", "name", required=True),
    Column("kind", "text", required=True, choices=(*get_args(DeviceKind), *_SHORT_KINDS)),
    Column("from_node", "name", required=True),
    Column("to_node", "name", required=True),
    Column("diameter_mm", minimum=5, maximum=100_000),
    Column("head_m", minimum=0, maximum=2000),
    Column("discharge_ls", minimum=0, maximum=1e6),
    Column("minor_loss", minimum=0),
    Column("speed", minimum=0.1, maximum=2),
    Column("power_kw", above=0, maximum=1e5),
    Column("status", "text", choices=("open", "closed")),
)
CURVE_COLUMNS = (
    Column("device", "name", required=True),
    Column("discharge_ls", required=True, minimum=0, maximum=1e6),
    Column("head_m", required=True, minimum=0, maximum=2000),
)
_VALUES = ("diameter_mm", "head_m", "discharge_ls", "minor_loss", "speed", "power_kw")
_NEEDED = {
    "pump": (),
    "pressure-reducing": ("diameter_mm", "head_m"),
    "pressure-sustaining": ("diameter_mm", "head_m"),
    "pressure-breaking": ("diameter_mm", "head_m"),
    "flow-control": ("diameter_mm", "discharge_ls"),
    "throttle": ("diameter_mm", "minor_loss"),
    "loss-curve": ("diameter_mm",),
}
_OPTIONAL = {"pump": ("head_m", "discharge_ls", "speed", "power_kw"), "loss-curve": ()}


def read_devices(folder: Folder) -> list[tuple[Device, Row]]:
    """Each device with its row. A faulty one is kept, so that what lies below it does not look cut off."""
    before = len(folder.faults)
    table = folder.read(folder.find("devices"), COLUMNS)
    rows = [row for row in table.rows if row["from_node"] and row["to_node"]] if table else []
    folder.unique([row for row in rows if row["device"]], ("device",))
    points: dict[str, list[tuple[float, float]]] = {row["device"] or "": [] for row in rows}
    names = dict.fromkeys(points, 0)
    for row in folder.rows("device_curves", CURVE_COLUMNS, unique=("device", "discharge_ls")):
        if (rows or len(folder.faults) == before) and folder.look_up(row, "device", names, "device") == 0:
            points[row["device"]].append((row["discharge_ls"], row["head_m"]))
    return [(_device(folder, row, sorted(points[row["device"] or ""])), row) for row in rows]


def _device(folder: Folder, row: Row, curve: list[tuple[float, float]]) -> Device:
    kind = _SHORT_KINDS.get(row["kind"]) or row["kind"] or "throttle"
    values = row.filled(*_VALUES, "status")
    if row.ok:
        _check_cells(folder, row, kind)
        try:
            if kind == "pump":
                curve = _pump_curve(values, curve)
            elif kind == "loss-curve":
                check_loss_curve(curve)
            elif curve:
                raise ValueError(f"A {kind} valve has no curve. Delete its rows in device_curves.csv.")
        except ValueError as error:
            folder.faults.append(row.fault("", str(error)))
    return Device(row["device"] or "", row["from_node"], row["to_node"], kind, curve=tuple(curve), **values)


def _check_cells(folder: Folder, row: Row, kind: str) -> None:
    what = "pump" if kind == "pump" else f"{kind} valve"
    used = (*_NEEDED[kind], *_OPTIONAL.get(kind, ("minor_loss",)))
    for column in _VALUES:
        if row[column] is None and column in _NEEDED[kind]:
            folder.faults.append(row.fault(column, f"A {what} needs this.", "Fill it in."))
        elif row[column] and column not in used:
            remedy = "Empty the cell, or correct the kind."
            folder.faults.append(row.fault(column, f"A {what} has no use for this value.", remedy))


def _pump_curve(values: dict[str, Any], curve: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """A duty point leaves `values`, and becomes a curve of one point."""
    duty = values.pop("discharge_ls", 0.0), values.pop("head_m", 0.0)
    if any(duty) + bool(curve) + ("power_kw" in values) != 1 or any(duty) != all(duty):
        raise ValueError(
            "A pump needs one description. Give either its duty point (discharge_ls and head_m), "
            "or its curve in device_curves.csv, or power_kw."
        )
    curve = [duty] if any(duty) else curve
    if curve:
        check_pump_curve(*zip(*curve, strict=True))
    return curve


def check_loss_curve(curve: list[tuple[float, float]]) -> None:
    """Raise ValueError unless the loss rises with the discharge."""
    if len(curve) < 2 or any(b[0] <= a[0] or b[1] < a[1] for a, b in pairwise(curve)):
        raise ValueError(
            "A loss curve needs two points or more, with a head loss that rises with the discharge. "
            "Correct its points."
        )


def device_files(devices: tuple[Device, ...]) -> dict[str, bytes]:
    """The files that `read_devices` reads these devices back from."""
    rows, points = [], []
    for device in devices:
        cells = {**vars(device), "device": device.name}
        cells["speed"] = device.speed if device.kind == "pump" else None
        cells["minor_loss"] = None if device.kind in _OPTIONAL else device.minor_loss
        if device.kind == "pump" and len(device.curve) == 1:
            cells["discharge_ls"], cells["head_m"] = device.curve[0]
        else:
            points += [(device.name, *point) for point in device.curve]
        rows.append([cells[column.name] for column in COLUMNS])
    tables = (("devices.csv", COLUMNS, rows), ("device_curves.csv", CURVE_COLUMNS, points))
    return {name: csv_bytes([c.name for c in columns], lines) for name, columns, lines in tables if lines}
