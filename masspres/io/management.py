"""Reading units.csv: who runs each management unit."""

from masspres.design.units import hydrant_weight
from masspres.io.columns import Column
from masspres.io.folder import Folder
from masspres.scheme.management import MAX_PROPOSED, ManagementInputs, UnitRecord, proposed_name
from masspres.scheme.scheme import Scheme

COLUMNS = (
    Column("unit", "name", required=True, aliases=("sector",)),
    Column("responsible", "text", required=True, may_be_empty=True),
    Column("staff", minimum=0, maximum=100_000),
)


def read(folder: Folder, scheme: Scheme) -> ManagementInputs | None:
    rows = folder.rows("units", COLUMNS, unique=("unit",))
    network, settings = scheme.network, scheme.settings.management
    if network is None:
        return None
    most = int((hydrant_weight(network) > 0).sum())
    if (settings.units or 0) > most:
        problem = f"{settings.units} units cannot be made of {most} hydrants that serve land."
        folder.setting_fault("[management] units", problem, "Ask for fewer.")
    sectors = dict.fromkeys((node.sector for node in network.hydrants if node.sector), 0)
    letters = [] if settings.sectors(network) else list(map(proposed_name, range(MAX_PROPOSED)))
    in_use = settings.sectors(network) or letters[: max(settings.proposed(network), network.source_count)]
    for row in rows:
        # Trying another number of units must not be stopped by the records of those set aside.
        if row["unit"] not in letters:
            folder.look_up(row, "unit", sectors, "unit")
        if row["unit"] not in in_use:
            folder.notices.append(row.fault("unit", f'Unit "{row["unit"]}" is not among those in use.'))
    records = {row["unit"]: UnitRecord(row["responsible"] or "", row["staff"]) for row in rows}
    return ManagementInputs(records) if records else None
