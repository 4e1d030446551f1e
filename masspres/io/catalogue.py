"""Reading pipes.csv."""

from contextlib import suppress

from masspres.errors import InputError
from masspres.io.columns import Column
from masspres.io.folder import Folder
from masspres.io.tables import Row, has_column
from masspres.scheme.catalogue import Pipe

ROUGHNESS_RANGE = {
    "bazin_gamma": (0.0, 3.0),
    "roughness_mm": (0.0, 100.0),
    "hazen_williams_c": (5.0, 250.0),
    "manning_n": (0.001, 0.2),
}
COPAM_ONLY = ("Pipe number",)
_COPAM = {"bazin_gamma": ("Gamma Bazin (m^0.5)", "Gamma Bazin")}
_THICKNESS = Column("thickness_mm", required=True, minimum=0, aliases=("Wall thickness (mm)",))
COLUMNS = (
    Column("diameter_mm", required=True, minimum=5, maximum=10_000, aliases=("Diameter - ND (mm)",)),
    _THICKNESS,
    Column("material", "name"),
    *(
        Column(name, minimum=low, maximum=high, aliases=_COPAM.get(name, ()))
        for name, (low, high) in ROUGHNESS_RANGE.items()
    ),
    Column("young_modulus_pa", minimum=1e6, maximum=1e12),
    Column("nominal_pressure_bar", above=0, maximum=200, aliases=("Pressure class (bar)", "PN (bar)")),
    Column("cost_per_m", minimum=0, aliases=("Unitary cost (€)", "Unit cost", "Price per m")),
)


def pipes_file(folder: Folder) -> str | None:
    """The file named pipes, or else the network's workbook if a sheet of it holds the catalogue."""
    before = len(folder.faults)
    if (own := folder.find("pipes")) or len(folder.faults) > before:
        return own
    network = folder.find("network")
    with suppress(InputError):  # the reader of the network reports it
        if network and has_column(folder.bytes(network), network, _THICKNESS):
            return network
    return None


def read_pipes(folder: Folder) -> dict[Pipe, Row] | None:
    """Each pipe with its row, smallest first; None if the catalogue is too faulty to check against."""
    before = len(folder.faults)
    table = folder.read(pipes_file(folder), COLUMNS, max_rows=100_000, ignored=COPAM_ONLY)
    if table is None:
        return {} if len(folder.faults) == before else None
    free = [row for row in table.rows if row["cost_per_m"] == 0]
    for row in free:
        row["cost_per_m"] = None  # or sizing would lay it everywhere
    if free:
        what = f"A price of 0 is taken as not known, so such a pipe is never bought. Pipes like this: {len(free)}."
        folder.notices.append(free[0].fault("cost_per_m", what))
    pipes = {}
    for row in folder.unique([row for row in table.rows if row.ok], ("diameter_mm", "material")):
        pipe = Pipe(**row.filled())
        pipes[pipe] = row
        if pipe.inner_mm <= 0:
            problem = f"Two walls of {pipe.thickness_mm:g} mm leave no bore in {pipe.diameter_mm:g} mm."
            folder.faults.append(row.fault("thickness_mm", problem, "Give the wall thickness in mm."))
    if any(row["diameter_mm"] is None for row in table.rows):
        return None
    for row in table.rows:
        if not row.ok:
            pipes[Pipe(**row.filled())] = row
    return dict(sorted(pipes.items(), key=lambda pair: (pair[0].inner_mm, pair[0].material)))
