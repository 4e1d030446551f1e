"""Reading network.csv, and nodes.csv for nodes that no section ends at."""

from collections import Counter
from dataclasses import replace
from typing import Any

from masspres.errors import Fault
from masspres.io.catalogue import ROUGHNESS_RANGE
from masspres.io.columns import Column
from masspres.io.devices import read_devices
from masspres.io.folder import Folder
from masspres.io.tables import Row
from masspres.io.topology import check_topology
from masspres.scheme.base import MAX_SECTIONS
from masspres.scheme.catalogue import ROUGHNESS_COLUMN, Catalogue, Pipe
from masspres.scheme.network import Network, Node, Section
from masspres.scheme.settings import Settings

# COPAM's "(l/s)" is often copied as "(I/s)".
_HYDRANT = ("Hydrant disch. (l/s)", "Hydrant disch. (I/s)", "Hydrant discharge (l/s)", "Hydrant flow (l/s)")
_ELEVATION = (
    "Land elevation (m.a.s.l.)",
    "Land elevation (m)",
    "Elevation (m.a.s.l.)",
    "Ground level (m)",
    "Ground elevation (m)",
)
NODE_COLUMNS = (
    Column("elevation_m", required=True, may_be_empty=True, minimum=-500, maximum=9000, aliases=_ELEVATION),
    Column("hydrant_ls", required=True, may_be_empty=True, minimum=0, maximum=100_000, aliases=_HYDRANT),
    Column("area_ha", minimum=0),
    Column("min_head_m", minimum=0, maximum=1000, aliases=("Hmin hydrants (m)", "Hmin (m)", "Hmin")),
    Column("outlets", "integer", minimum=0, maximum=100, aliases=("Number of outlets",)),
    Column("regulator", "flag"),
    Column("sector", "name"),
    Column("x"),
    Column("y"),
)
SECTION_COLUMNS = (
    Column("section", "name"),
    Column("from_node", "name", required=True, aliases=("Initial node", "From", "Upstream node")),
    Column("to_node", "name", required=True, aliases=("Final node", "To", "Downstream node")),
    Column("length_m", required=True, above=0, maximum=1e6, aliases=("Section length (m)",)),
    Column("diameter_mm", required=True, may_be_empty=True, minimum=0),
    Column("material", "name"),
    *(Column(name, minimum=low, maximum=high) for name, (low, high) in ROUGHNESS_RANGE.items()),
    Column("minor_loss", minimum=0),
    Column("status", "text", choices=("open", "closed", "check")),
    Column("group", "name"),
)
COLUMNS = (*SECTION_COLUMNS, *NODE_COLUMNS)
NODES_COLUMNS = (Column("node", "name", required=True), *(replace(c, required=False) for c in NODE_COLUMNS))
COPAM_ONLY = ("Section number",)


def read_network(folder: Folder, settings: Settings, pipes: dict[Pipe, Row] | None) -> Network | None:
    """The network; None if there is none, or if it has faults."""
    before = len(folder.faults)
    table = folder.read(folder.find("network"), COLUMNS, max_rows=MAX_SECTIONS, ignored=COPAM_ONLY)
    if table is None or not table.rows:
        return None
    rows = [row for row in table.rows if row["from_node"] and row["to_node"]]
    folder.unique([row for row in rows if row["section"]], ("section",))
    sections = _sections(rows, ROUGHNESS_COLUMN[settings.hydraulics.head_loss])
    if pipes is not None:
        _check_pipes(folder, settings, sections, rows, pipes)
    devices = read_devices(folder)
    taken = {section.name for section in sections}
    for device, row in devices:
        if device.name in taken:
            folder.faults.append(row.fault("", f'A section is also called "{device.name}".', "Rename one."))

    sources = [source.node for source in settings.sources]
    for name, count in Counter(sources).items():
        if count > 1:
            folder.setting_fault("[[other_sources]] node", f'Node "{name}" is a source twice.', "Remove one.")
    links = [*zip(sections, rows, strict=True), *devices]
    # A row without its nodes would make all below it look unconnected.
    connected = len(rows) == len(table.rows) and check_topology(folder, settings, links)
    listed = folder.rows("nodes", NODES_COLUMNS, unique=("node",))
    described = [*((row["to_node"], row) for row in rows), *((row["node"], row) for row in listed)]
    if len(rows) == len(table.rows) and not any(
        f.place.endswith(("hydrant_ls", "outlets")) for f in folder.faults
    ):
        _check_discharges(folder, settings, described)
    if not connected:
        return None
    nodes = _nodes(folder, described, links, set(sources))
    if len(folder.faults) > before:
        return None
    if not any(node.hydrant_ls for node in nodes.values()):
        problem = "The network has no hydrant."
        folder.faults.append(
            Fault(table.file, "column hydrant_ls", problem, "Give each hydrant's discharge.")
        )
        return None
    every_node = (*_source_nodes(settings, nodes, links), *nodes.values())
    return Network(every_node, tuple(sections), tuple(device for device, _ in devices), len(sources))


def _sections(rows: list[Row], roughness_column: str) -> list[Section]:
    """A section without a name takes that of its to_node, as in COPAM."""
    taken = {row["section"] for row in rows}
    ends = Counter(row["to_node"] for row in rows)
    sections = []
    for row in rows:
        name = row["section"]
        if name is None:
            name = row["to_node"] if ends[row["to_node"]] == 1 else f"{row['from_node']}-{row['to_node']}"
            while name in taken:
                name += "'"
            taken.add(name)
        sections.append(
            Section(
                name,
                row["from_node"],
                row["to_node"],
                row["length_m"],
                row["diameter_mm"] or 0.0,
                roughness=row[roughness_column],
                **row.filled("material", "minor_loss", "status", "group"),
            )
        )
    return sections


def _check_pipes(
    folder: Folder, settings: Settings, sections: list[Section], rows: list[Row], pipes: dict[Pipe, Row]
) -> None:
    catalogue, law = Catalogue(tuple(pipes)), settings.hydraulics.head_loss
    if not pipes and any(section.diameter_mm for section in sections):
        remedy = "Add it, with the diameter_mm, thickness_mm and roughness of each pipe."
        folder.faults.append(Fault("pipes.csv", "", "The catalogue of pipes is missing or empty.", remedy))
        return
    unsized = [row for row in rows if row.ok and row["diameter_mm"] is None]
    if any(section.diameter_mm for section in sections):
        remedy = "Give the diameter, or 0 if the section is yet to be sized."
        folder.faults += [row.fault("diameter_mm", "The cell is empty.", remedy) for row in unsized]
    without_roughness: dict[Pipe, None] = {}
    for section, row in zip(sections, rows, strict=True):
        if not section.diameter_mm:
            continue
        found = catalogue.matching(section.diameter_mm, section.material)
        what = f"{section.diameter_mm:g} mm {section.material}".strip()
        if not found:
            nearest = min(pipes, key=lambda pipe: abs(pipe.diameter_mm - section.diameter_mm))
            remedy = f"Add it to the pipes table, or correct it; the nearest is {nearest.diameter_mm:g} mm."
            folder.faults.append(
                row.fault("diameter_mm", f"Diameter {what} is not in the catalogue.", remedy)
            )
        elif len(found) > 1:
            remedy = f"Give the section's material: {' or '.join(pipe.material for pipe in found)}."
            folder.faults.append(row.fault("material", f"The catalogue has several pipes of {what}.", remedy))
        elif section.roughness is None and found[0].roughness(law) is None and pipes[found[0]].ok:
            without_roughness[found[0]] = None
    remedy = "Fill it in, or choose another [hydraulics] head_loss in scheme.toml."
    usable = [
        o for o, column in ROUGHNESS_COLUMN.items() if all(getattr(p, column) is not None for p in pipes)
    ]
    if without_roughness and usable and all(pipe.roughness(law) is None for pipe in pipes):
        problem = f"The {law} formula needs {ROUGHNESS_COLUMN[law]}, which no pipe of the catalogue has."
        remedy = (
            f'Add that column, or set head_loss = "{usable[0]}" to use its {ROUGHNESS_COLUMN[usable[0]]}.'
        )
        folder.setting_fault("[hydraulics] head_loss", problem, remedy)
        return
    for pipe in without_roughness:
        folder.faults.append(
            pipes[pipe].fault(ROUGHNESS_COLUMN[law], f"The {law} formula needs this.", remedy)
        )


def _check_discharges(folder: Folder, settings: Settings, described: list[tuple[str, Row]]) -> None:
    hydrants = {name: row for name, row in described if row["hydrant_ls"]}.values()
    if not hydrants:
        return
    smallest_ls = min(row["hydrant_ls"] for row in hydrants)
    total_ls = sum(row["hydrant_ls"] * (row["outlets"] or 1) for row in hydrants)
    wanted = [
        ("[operation] discharge_ls", settings.operation.discharge_ls),
        ("[sensitivity] discharge_ls", settings.sensitivity.discharge_ls),
        *(("[capacity] discharges_ls", value) for value in settings.capacity.discharges_ls),
    ]
    for place, value in wanted:
        if value is not None and value > total_ls * (1 + 1e-9):
            problem = f"{value:g} l/s is more than all hydrants draw together ({total_ls:g} l/s)."
            folder.setting_fault(place, problem, "Lower it, or check hydrant_ls in the network table.")
        elif value is not None and value < smallest_ls / 2:
            problem = f"{value:g} l/s opens no hydrant: the smallest draws {smallest_ls:g} l/s."
            folder.setting_fault(place, problem, "Raise it, and check that it is in l/s.")


def _nodes(
    folder: Folder, described: list[tuple[str, Row]], links: list[tuple[Any, Row]], sources: set[str]
) -> dict[str, Node]:
    """Every node but the sources. Rows that end at one node may repeat its values, but not contradict them."""
    first_use: dict[str, Row] = {}
    for end in ("to_node", "from_node"):
        for link, row in links:
            first_use.setdefault(getattr(link, end), row)
    keys = [column.name for column in NODE_COLUMNS]
    values: dict[str, dict[str, Any]] = {name: {} for name in first_use if name not in sources}
    for name, row in described:
        if name in sources:
            if row["hydrant_ls"]:
                remedy = "Put the hydrant on a node of its own, joined by a short section."
                folder.faults.append(row.fault("hydrant_ls", f'Node "{name}" is a source.', remedy))
            continue
        if name not in values:
            problem = f'No section reaches node "{name}".'
            folder.faults.append(row.fault("node", problem, "Connect it, or delete the row."))
            continue
        for key, value in row.filled(*keys).items():
            if values[name].setdefault(key, value) != value:
                problem = f'Another row gives node "{name}" the value {values[name][key]}.'
                folder.faults.append(row.fault(key, problem, "Give it once, or the same in both rows."))
    nodes = {}
    for name, given in values.items():
        if "elevation_m" in given:
            empty_if_zero = {
                "min_head_m": given.get("min_head_m") or None,
                "outlets": given.get("outlets") or 1,
            }
            nodes[name] = Node(name, **{**given, **empty_if_zero})
        elif first_use[name].ok:
            remedy = "Give it in a row that ends at this node, or in nodes.csv."
            folder.faults.append(
                first_use[name].fault("elevation_m", f'Node "{name}" has no elevation.', remedy)
            )
    return nodes


def _source_nodes(settings: Settings, nodes: dict[str, Node], links: list[tuple[Any, Row]]) -> list[Node]:
    """Where the ground level of a source is not given, that of its first neighbour stands in."""
    found = []
    for source in settings.sources:
        elevation_m = source.elevation_m
        if elevation_m is None:
            ends = ((link.from_node, link.to_node) for link, _ in links)
            beside = (nodes[name] for pair in ends if source.node in pair for name in pair if name in nodes)
            elevation_m = next((node.elevation_m for node in beside), source.head_m or 0.0)
        found.append(Node(source.node, elevation_m, x=source.x, y=source.y))
    return found
