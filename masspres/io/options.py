"""Reading the appraiser's own options: options.csv and option_changes.csv."""

import re
from dataclasses import replace
from typing import Any

from masspres.errors import did_you_mean
from masspres.io.columns import Column
from masspres.io.folder import Folder
from masspres.io.tables import Row
from masspres.scheme.network import Section
from masspres.scheme.options import (
    NEW_DESIGN,
    RECOMMENDED,
    Booster,
    Change,
    Kind,
    OptionInputs,
    OwnOption,
    Remedy,
    name_key,
    unused_name,
)
from masspres.scheme.scheme import Scheme

MOST_OPTIONS = 30
# For each change: what its `where` names, and the bounds of its value.
_CHANGES: dict[str, tuple[str, tuple[float, float] | None]] = {
    "diameter_mm": ("section", (5, 10_000)),
    "new_pipe_mm": ("node", (5, 10_000)),
    "booster_m": ("node", (0.1, 300)),
    "min_head_m": ("hydrant", (0.1, 1000)),
    "regulator": ("hydrant", None),
    "off_peak": ("hydrant", None),
    "source_rise_m": ("", (-300, 300)),
    "discharge_cap_ls": ("", (0.01, 1e7)),
    "closing_time_s": ("", (0, 300)),
}
_EXTRA = {"new_pipe_mm": ("to_node", "length_m"), "booster_m": ("discharge_ls",)}
OPTION_COLUMNS = (
    Column("option", "name", required=True),
    Column("kind", "text", required=True, choices=(Kind.MANAGEMENT.value, Kind.INFRASTRUCTURE.value)),
    Column("capital_cost", minimum=0, maximum=1e15),
    Column("life_years", "integer", minimum=1, maximum=100),
    Column("running_cost", minimum=-1e15, maximum=1e15),
    Column("description", "text"),
)
CHANGE_COLUMNS = (
    Column("option", "name", required=True),
    Column("change", "text", required=True, choices=tuple(_CHANGES)),
    Column("where", "name"),
    Column("value"),
    Column("material", "name"),
    Column("to_node", "name"),
    Column("length_m", above=0, maximum=1e6),
    Column("discharge_ls", above=0, maximum=1e7),
)


def read(folder: Folder, scheme: Scheme) -> OptionInputs | None:
    before = len(folder.faults)
    options = folder.rows("options", OPTION_COLUMNS)
    changes = folder.rows("option_changes", CHANGE_COLUMNS, unique=("where", "change", "option", "to_node"))
    # With a faulty row left out, the two tables would seem to disagree.
    sound = len(folder.faults) == before
    rows_of: dict[str, list[Row]] = {}
    for row in options:
        key = name_key(row["option"])
        if key in (*Remedy, NEW_DESIGN, RECOMMENDED) or re.fullmatch(r"package_\d+", key):
            folder.faults.append(row.fault("option", "A built-in option has this name.", "Choose another."))
        elif key in rows_of:
            folder.faults.append(row.fault("option", "An earlier row has this name.", "Choose another."))
        rows_of[key] = [change for change in changes if name_key(change["option"]) == key]
        if sound and not rows_of[key]:
            remedy = "Say what it changes in option_changes.csv, or delete the row."
            folder.faults.append(row.fault("option", "This option changes nothing.", remedy))
    if len(options) > MOST_OPTIONS:
        problem = f"There are more than {MOST_OPTIONS} options."
        folder.faults.append(options[MOST_OPTIONS].fault("option", problem, "Keep the most promising."))
    for row in changes:
        if sound and name_key(row["option"]) not in rows_of:
            hint = did_you_mean(row["option"], [option["option"] for option in options])
            problem = f'There is no option "{row["option"]}".'
            folder.faults.append(row.fault("option", problem, f"{hint}List it in options.csv."))
    if scheme.network is None or not options:
        return None
    return OptionInputs(
        tuple(
            OwnOption(
                row["option"],
                Kind(row["kind"]),
                _change(folder, scheme, rows_of[name_key(row["option"])]),
                **row.filled("description", "capital_cost", "life_years", "running_cost"),
            )
            for row in options
        )
    )


def _change(folder: Folder, scheme: Scheme, rows: list[Row]) -> Change:
    network, change = scheme.need_network(), Change()
    nodes: dict[str, dict[str, Any]] = {}
    sections: dict[str, dict[str, Any]] = {}
    indexes = {
        "section": {section.name: number for number, section in enumerate(network.sections)},
        "node": network.node_index,
        "hydrant": network.hydrant_index,
    }
    for row in rows:
        kind, where, value = row["change"], row["where"], row["value"]
        if not _is_complete(folder, row):
            continue
        what = _CHANGES[kind][0]
        if what and folder.look_up(row, "where", indexes[what], what) is None:
            continue
        if fault := _impossible(scheme, row):
            folder.faults.append(row.fault(*fault))
        elif kind == "diameter_mm":
            sections[where] = {"diameter_mm": value, "material": row["material"] or "", "roughness": None}
        elif kind == "new_pipe_mm":
            if folder.look_up(row, "to_node", network.node_index, "node") is not None:
                name = unused_name(f"{row['option']} {where}-{row['to_node']}", network)
                pipe = Section(name, where, row["to_node"], row["length_m"], value, row["material"] or "")
                change = replace(change, new_sections=(*change.new_sections, pipe))
        elif kind == "booster_m":
            change = replace(change, boosters=(*change.boosters, Booster(where, row["discharge_ls"], value)))
        elif kind in ("min_head_m", "regulator"):
            nodes.setdefault(where, {})[kind] = True if value is None else value
        elif kind == "off_peak":
            change = replace(change, off_peak=(*change.off_peak, where))
        else:
            field = {"source_rise_m": "rise_m", "discharge_cap_ls": "cap_ls"}.get(kind, kind)
            change = replace(change, **{field: value})
    return replace(change, nodes=nodes, sections=sections)


def _is_complete(folder: Folder, row: Row) -> bool:
    """A cell that the change would not use is refused, since the user expects something of it."""
    kind, before = row["change"], len(folder.faults)
    what, bounds = _CHANGES[kind]
    needed = {"where": bool(what), "value": bounds is not None}
    needed |= {column: column in _EXTRA.get(kind, ()) for column in ("to_node", "length_m", "discharge_ls")}
    for column, is_needed in needed.items():
        if is_needed and row[column] is None:
            folder.faults.append(row.fault(column, f"The change {kind} needs this cell.", "Fill it in."))
        elif not is_needed and row[column] is not None:
            folder.faults.append(row.fault(column, f"The change {kind} does not use this cell.", "Empty it."))
    if bounds and row["value"] is not None and not bounds[0] <= row["value"] <= bounds[1]:
        remedy = f"Give a value from {bounds[0]:g} to {bounds[1]:g}, and check the unit."
        folder.faults.append(row.fault("value", f"{row['value']:g} is not possible for {kind}.", remedy))
    return len(folder.faults) == before


def _impossible(scheme: Scheme, row: Row) -> tuple[str, str, str] | None:
    """The column, the problem and the remedy."""
    network, kind, value, settings = scheme.need_network(), row["change"], row["value"], scheme.settings
    if kind in ("diameter_mm", "new_pipe_mm"):
        pipe = scheme.catalogue.find(value, row["material"] or "")
        if pipe is None or pipe.roughness(settings.hydraulics.head_loss) is None:
            problem = f"pipes.csv does not have exactly one pipe of {value:g} mm with a roughness."
            return "value", problem, "Add the pipe there, or name its material here."
    if kind == "new_pipe_mm" and row["to_node"] == row["where"]:
        return "to_node", "The pipe ends where it starts.", "Name the node at its other end."
    if kind == "booster_m" and network.node_index[row["where"]] < network.source_count:
        return "where", "This node is a source.", "Use the change source_rise_m instead."
    if kind == "discharge_cap_ls" and value < network.outlet_ls.max():
        problem = f"An outlet of {network.outlet_ls.max():g} l/s could never open under this cap."
        return "value", problem, "Give a higher cap, in l/s."
    if kind == "off_peak" and settings.options.peak_hours >= settings.demand.hours_per_day:
        remedy = "Make [options] peak_hours shorter than [demand] hours_per_day."
        return "change", "The peak lasts the whole irrigation day.", remedy
    return None
