"""Reading the groups of users, their agreements and the field tests."""

from masspres.io.columns import Column
from masspres.io.folder import Folder
from masspres.io.sprayline import read_tests
from masspres.scheme.scheme import Scheme
from masspres.scheme.services import SCHEDULES, Agreement, ServiceInputs

USER_COLUMNS = (Column("hydrant", "name", required=True), Column("group", "name", required=True))
AGREEMENT_COLUMNS = (
    Column("group", "name"),
    Column("schedule", "name", choices=SCHEDULES),
    Column("actual_schedule", "name", choices=SCHEDULES),
    Column("degree_of_freedom", minimum=1, maximum=100),
    Column("min_head_m", above=0, maximum=1000),
    Column("reliability", minimum=0, maximum=1),
    Column("volume_m3_ha", above=0, maximum=100_000),
)


def read(folder: Folder, scheme: Scheme) -> ServiceInputs | None:
    network = scheme.network
    users = folder.rows("users", USER_COLUMNS, unique=("hydrant",))
    agreed = folder.rows("agreements", AGREEMENT_COLUMNS, unique=("group",))
    found = ServiceInputs(
        {row["hydrant"]: row["group"] for row in users},
        tuple(Agreement(**{"group": "", **row.filled()}) for row in agreed),
        read_tests(folder, network),
    )
    if network:
        for row in users:
            folder.look_up(row, "hydrant", network.hydrant_index, "hydrant")
        groups = dict.fromkeys(map(found.group_of, network.hydrants), 0)
        for row in agreed:
            if row["group"]:
                folder.look_up(row, "group", groups, "group in users.csv, and no sector, called")
    return found if users or agreed or found.tests else None
