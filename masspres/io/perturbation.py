"""Reading the events and the valve table of step 5."""

from itertools import pairwise

import numpy as np

from masspres.errors import Fault, did_you_mean
from masspres.io.columns import Column
from masspres.io.folder import Folder
from masspres.io.tables import Row
from masspres.scheme.network import Network
from masspres.scheme.perturbation import MAX_EVENT_SECTIONS, Code, Events, PerturbationInputs, Valve
from masspres.scheme.scheme import Scheme

EVENT_COLUMNS = (
    Column("event", "name", required=True, aliases=("configuration",)),
    Column("hydrant", "name", required=True, aliases=("node",)),
    Column("code", "integer", required=True),
    Column("outlets", "integer", minimum=1),
)
VALVE_STEM = "hydrant_valve"
VALVE_COLUMNS = (
    Column("opening_pct", required=True, minimum=0, maximum=100, aliases=("Opening (percent)",)),
    Column(
        "loss_coefficient",
        required=True,
        may_be_empty=True,
        above=0,
        aliases=("K", "KL", "Loss coefficient (KL)"),
        missing=("inf", "Inf", "INF", "∞"),
    ),
    Column("time_pct", minimum=0, maximum=100, aliases=("Corresponding time (%)",)),
)
_CODES = "Use 0 (no hydrant), 1 (closed), 2 (open), 3 (closing) or 4 (opening)."


def read(folder: Folder, scheme: Scheme) -> PerturbationInputs | None:
    name = scheme.settings.perturbation.events_file
    events = _read_events(folder, name, scheme.network) if name else None
    valve = _read_valve(folder)
    _check_nodes(folder, scheme)
    return PerturbationInputs(events, valve) if events or valve else None


def _check_nodes(folder: Folder, scheme: Scheme) -> None:
    network = scheme.network
    for key in ("profile_node", "history_node"):
        name = getattr(scheme.settings.perturbation, key)
        if network and name and name not in network.node_index:
            remedy = f"{did_you_mean(name, network.node_index)}Correct the name, or leave the key out."
            folder.setting_fault(f"[perturbation] {key}", f'There is no node "{name}".', remedy)


def _read_events(folder: Folder, name: str, network: Network | None) -> Events | None:
    """A hydrant that an event does not list is closed."""
    table = folder.read(folder.named(name, "[perturbation] events_file"), EVENT_COLUMNS)
    if table is None or network is None:
        return None
    before = len(folder.faults)
    rows = folder.unique([row for row in table.rows if row.ok], ("hydrant", "event", "code"))
    labels = {label: index for index, label in enumerate(dict.fromkeys(row["event"] for row in rows))}
    most = MAX_EVENT_SECTIONS // len(network.sections)
    if len(labels) > most:
        problem = f"It has {len(labels):,} events, and the limit for this network is {most:,}."
        folder.faults.append(Fault(table.file, "", problem, "Split the table."))
        return None
    outlets = np.zeros((len(Code), len(labels), len(network.hydrants)), dtype=np.int64)
    for row in rows:
        if (hydrant := _hydrant(folder, row, network)) is None:
            continue
        node, event = network.hydrants[hydrant], labels[row["event"]]
        outlets[row["code"], event, hydrant] = row.get("outlets") or node.outlets
        if outlets[:, event, hydrant].sum() > node.outlets:
            problem = (
                f'Event "{row["event"]}" gives hydrant "{node.name}" more outlets than its {node.outlets}.'
            )
            remedy = "Give a hydrant one code, or share its outlets among the codes in the column outlets."
            folder.faults.append(row.fault("hydrant", problem, remedy))
    if len(folder.faults) == before and len(rows) == len(table.rows) and not outlets[Code.CLOSING :].any():
        problem = "No hydrant closes or opens in any event." if rows else "The table has no rows."
        folder.faults.append(Fault(table.file, "", problem, f"Add a row for each hydrant in use. {_CODES}"))
    return Events(tuple(labels), outlets[Code.OPEN], outlets[Code.CLOSING], outlets[Code.OPENING])


def _hydrant(folder: Folder, row: Row, network: Network) -> int | None:
    """The hydrant of a row; None for a plain node, or with a fault."""
    name, code = row["hydrant"], row["code"]
    if code not in list(Code):
        folder.faults.append(row.fault("code", f"{code} is not a code.", _CODES))
    elif name in network.node_index and name not in network.hydrant_index:
        if code != Code.NO_HYDRANT:
            folder.faults.append(
                row.fault("code", f'Node "{name}" has no hydrant.', "Give it code 0, or correct the name.")
            )
    elif code == Code.NO_HYDRANT and name in network.hydrant_index:
        folder.faults.append(
            row.fault(
                "code", f'Code 0 means no hydrant, but node "{name}" has one.', "Use 1 if it is closed."
            )
        )
    else:
        return folder.look_up(row, "hydrant", network.hydrant_index, "hydrant")
    return None


def _read_valve(folder: Folder) -> Valve | None:
    before = len(folder.faults)
    table = folder.read(folder.find(VALVE_STEM), VALVE_COLUMNS, max_rows=10_000)
    if table is None or len(folder.faults) > before:
        return None
    rows = sorted(folder.unique(table.rows, ("opening_pct",)), key=lambda row: row["opening_pct"])
    if not rows or rows[-1]["opening_pct"] != 100:
        remedy = "Give openings in percent, up to 100, each with its loss coefficient."
        folder.faults.append(Fault(table.file, "", "There is no row for the fully open valve.", remedy))
        return None
    if rows[0]["opening_pct"] == 0:
        shut = rows.pop(0)
        if shut["loss_coefficient"] is not None:
            problem = "A shut valve passes nothing, so it has no loss coefficient."
            folder.faults.append(
                shut.fault("loss_coefficient", problem, "Empty the cell, or delete the row.")
            )
        if shut.get("time_pct"):
            problem = "Time is counted from the shut valve."
            folder.faults.append(shut.fault("time_pct", problem, "Give 0 here, and 100 for the open valve."))
    timed = any(row.get("time_pct") is not None for row in rows)
    for column in ("loss_coefficient", "time_pct")[: 1 + timed]:
        for row in rows:
            if row.get(column) is None:
                folder.faults.append(
                    row.fault(column, "The cell has no number.", "Fill it in, or delete the row.")
                )
    if len(folder.faults) > before:
        return None
    _check_valve_order(folder, rows, timed)
    columns = ("opening_pct", "loss_coefficient", "time_pct" if timed else "opening_pct")
    return Valve(*(tuple(row[column] for row in rows) for column in columns))


def _check_valve_order(folder: Folder, rows: list[Row], timed: bool) -> None:
    for narrower, wider in pairwise(rows):
        if wider["loss_coefficient"] > narrower["loss_coefficient"]:
            problem = f"The loss is higher than at the smaller opening of row {narrower.number}."
            remedy = "Give the loss coefficient K, which falls as the valve opens, not a flow coefficient."
            folder.faults.append(wider.fault("loss_coefficient", problem, remedy))
    if timed:
        for earlier, row in zip([0, *(row["time_pct"] for row in rows)], rows, strict=False):
            if row["time_pct"] <= earlier or (row is rows[-1] and row["time_pct"] != 100):
                problem = "The times must rise with the opening, from 0 when shut to 100 when fully open."
                folder.faults.append(row.fault("time_pct", problem, "Correct them, or delete the column."))
