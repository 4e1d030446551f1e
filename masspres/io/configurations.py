"""Reading a table of configurations: rotations or recorded use."""

import numpy as np

from masspres.errors import Fault
from masspres.io.columns import Column
from masspres.io.folder import Folder
from masspres.io.tables import Row
from masspres.scheme.configurations import Configurations, offsets_of
from masspres.scheme.network import Network

COLUMNS = (
    Column("configuration", "name", required=True),
    Column("hydrant", "name", required=True),
    Column("open_outlets", "integer", minimum=1),
    Column("weight", above=0),
)


def read_configurations(folder: Folder, name: str, network: Network | None) -> Configurations | None:
    table = folder.read(folder.named(name, "[operation] configurations_file"), COLUMNS)
    if table is None or network is None:
        return None
    if not table.rows:
        remedy = "Add a row for each open hydrant of each configuration."
        folder.faults.append(Fault(table.file, "", "The table has no rows.", remedy))
    return configurations_from(folder, [row for row in table.rows if row.ok], network)


def configurations_from(folder: Folder, rows: list[Row], network: Network) -> Configurations | None:
    """From rows of `COLUMNS`. A hydrant has all its outlets open unless `open_outlets` says otherwise."""
    entries: dict[str, list[tuple[int, float]]] = {}
    weights: dict[str, float] = {}
    for row in folder.unique(rows, ("hydrant", "configuration")):
        hydrant = folder.look_up(row, "hydrant", network.hydrant_index, "hydrant")
        if hydrant is None:
            continue
        node, label = network.hydrants[hydrant], row["configuration"]
        outlets = row.get("open_outlets") or node.outlets
        if outlets > node.outlets:
            problem = f'Hydrant "{node.name}" has only {node.outlets}.'
            folder.faults.append(row.fault("open_outlets", problem, "Correct this number, or the network."))
        if row.get("weight") and weights.setdefault(label, row["weight"]) != row["weight"]:
            problem = f'Configuration "{label}" already has the weight {weights[label]:g}.'
            folder.faults.append(row.fault("weight", problem, "Give one weight to a configuration."))
        entries.setdefault(label, []).append((hydrant, outlets * node.hydrant_ls))
    if not entries:
        return None
    unweighted = next((row for row in rows if weights and row["configuration"] not in weights), None)
    if unweighted:
        folder.faults.append(
            unweighted.fault("weight", "The cell is empty.", "Weigh all configurations or none.")
        )
        return None
    flat = [entry for opened in entries.values() for entry in opened]
    return Configurations(
        offsets_of([len(opened) for opened in entries.values()]),
        np.array([hydrant for hydrant, _ in flat], dtype=np.int64),
        np.array([discharge_ls for _, discharge_ls in flat]),
        np.array([weights[label] for label in entries]) if weights else None,
        tuple(entries),
    )
