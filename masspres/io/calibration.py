"""Reading pressure_tests.csv: one row to a node that was open or was read in a test."""

from masspres.io.columns import Column
from masspres.io.folder import Folder
from masspres.io.tables import Row
from masspres.scheme.calibration import CalibrationInputs, PressureTest
from masspres.scheme.network import Network
from masspres.scheme.scheme import Scheme

STEM = "pressure_tests"
BAR_M = 1e5 / (1000 * 9.80665)
COLUMNS = (
    Column("test", "name", required=True),
    Column("node", "name", required=True, aliases=("hydrant",)),
    Column("open_outlets", "integer", required=True, may_be_empty=True, minimum=0),
    Column("discharge_ls", minimum=0, maximum=100_000),
    Column("head_m", minimum=0, maximum=1000),
    Column("pressure_bar", minimum=0, maximum=100),
    Column("source_head_m", minimum=-500, maximum=20_000),
)


def read(folder: Folder, scheme: Scheme) -> CalibrationInputs | None:
    before = len(folder.faults)
    rows = folder.rows(STEM, COLUMNS, unique=("node", "test"))
    if not rows or scheme.network is None:
        return None
    by_test: dict[str, list[Row]] = {}
    for row in rows:
        by_test.setdefault(row["test"], []).append(row)
    tests = [_test(folder, scheme.network, name, own) for name, own in by_test.items()]
    for test in tests if len(folder.faults) == before else ():
        first = by_test[test.name][0]
        if not (test.nominal_ls or test.metered_ls):
            problem = f'Test "{test.name}" opens no hydrant, so it says nothing about friction.'
            folder.faults.append(first.fault("open_outlets", problem, "Add its open hydrants, or delete it."))
        if not test.head_m:
            problem = f'Test "{test.name}" has no reading.'
            folder.faults.append(
                first.fault("head_m", problem, "Give head_m or pressure_bar, or delete the test.")
            )
    return CalibrationInputs(tuple(tests))


def _test(folder: Folder, network: Network, name: str, rows: list[Row]) -> PressureTest:
    head_m, nominal_ls, metered_ls, source_head_m = {}, {}, {}, {}
    for row in rows:
        index = folder.look_up(row, "node", network.node_index, "node")
        if index is None:
            continue
        if fault := _fault(row, network, index):
            folder.faults.append(row.fault(*fault))
            continue
        node = network.nodes[index]
        if row["source_head_m"] is not None:
            source_head_m[node.name] = row["source_head_m"]
        if row.filled("head_m", "pressure_bar"):
            head_m[node.name] = BAR_M * row["pressure_bar"] if row["head_m"] is None else row["head_m"]
        if row["discharge_ls"]:
            metered_ls[node.name] = row["discharge_ls"]
        elif row["open_outlets"] and row["discharge_ls"] is None:
            nominal_ls[node.name] = row["open_outlets"] * node.hydrant_ls
    return PressureTest(name, head_m, nominal_ls, metered_ls, source_head_m)


def _fault(row: Row, network: Network, index: int) -> tuple[str, str, str] | None:
    """The column, the problem and the remedy."""
    node, readings = network.nodes[index], row.filled("head_m", "pressure_bar")
    if len(readings) > 1:
        return "pressure_bar", "The reading is given twice.", "Give head_m or pressure_bar, not both."
    if index < network.source_count and readings:
        remedy = "Give its piezometric elevation in source_head_m: the gauge's elevation plus its reading in metres."
        return next(iter(readings)), f'Node "{node.name}" is a source.', remedy
    if index >= network.source_count and row["source_head_m"] is not None:
        remedy = f'Give it in a row of its own, for node "{network.nodes[0].name}".'
        return "source_head_m", f'Node "{node.name}" is not a source.', remedy
    for column in ("open_outlets", "discharge_ls"):
        if row[column] and not node.hydrant_ls:
            return column, f'Node "{node.name}" has no hydrant.', "Empty the cell, or correct the node."
    if (row["open_outlets"] or 0) > node.outlets:
        return (
            "open_outlets",
            f'Hydrant "{node.name}" has only {node.outlets}.',
            "Correct this, or the network.",
        )
    if row["open_outlets"] == 0 and row["discharge_ls"]:
        return "discharge_ls", "A hydrant with no open outlet has a discharge.", "Correct one of the two."
    if node.hydrant_ls and not row.filled("open_outlets", "discharge_ls"):
        return (
            "open_outlets",
            f'It is not said whether hydrant "{node.name}" was open.',
            "Write 1, or 0 if shut.",
        )
    return None
