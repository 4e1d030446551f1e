"""Taking the user's own network or catalogue into a scheme, with the settings that they imply."""

from contextlib import suppress
from dataclasses import replace
from pathlib import PurePath

from masspres.errors import InputError
from masspres.io import catalogue, network
from masspres.io.draft import Draft
from masspres.io.starters import BLANK_TABLES
from masspres.io.tables import Row
from masspres.scheme.catalogue import ROUGHNESS_COLUMN


def with_own_table(draft: Draft, stem: str, name: str, data: bytes) -> tuple[Draft, list[str]]:
    """With the file `name` as the scheme's "network" or "pipes", and sentences on what was done."""
    target = stem + PurePath(name).suffix.casefold()
    blank = set()
    for file, content in BLANK_TABLES.items():
        with suppress(InputError):
            blank |= {file} if draft.folder().bytes(file) == content else set()
    draft, notes = draft.with_upload(target, data), [f"Loaded {name} as {target}."]
    if stem == "network":
        alone = replace(draft, files={**draft.files, draft.folder().find("pipes") or "pipes.csv": None})
        if catalogue.pipes_file(alone.folder()) == target:
            kept = draft.folder().find("pipes")
            if kept is None or kept in blank:
                draft = alone if kept else draft
                notes.append("It holds the catalogue of pipes too.")
            else:
                notes.append(f"Its catalogue of pipes is not used, as the scheme has {kept}.")
    draft = replace(draft, backed_up=draft.backed_up - blank)

    folder = draft.folder()
    tables = (
        folder.read(folder.find("network"), network.COLUMNS, ignored=network.COPAM_ONLY),
        folder.read(catalogue.pipes_file(folder), catalogue.COLUMNS, ignored=catalogue.COPAM_ONLY),
    )
    sections, pipes = (table.rows if table else [] for table in tables)
    if source := _implied_source(sections, str(draft.setting("source.node"))):
        draft = draft.with_setting("source.node", source)
        notes.append(f'The source is taken to be "{source}", where the network starts.')
    if law := _implied_law([*sections, *pipes], draft.setting("hydraulics.head_loss")):
        draft = draft.with_setting("hydraulics.head_loss", law)
        notes.append(f"The head loss formula is taken to be {law}, to suit the roughness given.")
    return draft, notes


def _implied_source(sections: list[Row], stated: str) -> str | None:
    """The first node that nothing feeds, unless the stated source is in the network."""
    fed = {row["to_node"] for row in sections}
    starts = [row["from_node"] for row in sections if row["from_node"] and row["to_node"]]
    if stated in fed or stated in starts:
        return None
    return next((node for node in starts if node not in fed), None)


def _implied_law(rows: list[Row], stated: str | None) -> str | None:
    """The one formula whose roughness is given, unless it is the stated one."""
    laws = [law for law, column in ROUGHNESS_COLUMN.items() if any(row[column] is not None for row in rows)]
    return laws[0] if len(laws) == 1 and laws[0] != stated else None
