"""masspres new"""

from pathlib import Path
from typing import Annotated

import typer


def new(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to make.")],
    origin: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="CASE_STUDY|FILE",
            help="Start from a case study, a network in Excel or CSV, or an EPANET file.",
        ),
    ] = None,
    min_head: Annotated[
        float | None,
        typer.Option(
            min=0.1,
            max=1000,
            help="With a file: the head that hydrants need, in m. For EPANET, 20 by default.",
        ),
    ] = None,
) -> None:
    """Make a scheme folder to fill in. It never overwrites."""
    from masspres.io.save import create_folder
    from masspres.io.starters import NETWORK_SUFFIXES, starter_files

    if origin and Path(origin).suffix.casefold() in NETWORK_SUFFIXES:
        _from_table(folder, Path(origin), min_head)
        return
    files, notes = starter_files(origin, min_head)
    create_folder(folder, files)
    for note in notes:
        typer.echo(f"Note: {note}")
    typer.echo(f"Made {folder}, with {', '.join(sorted(files))}.")
    first = "Look it over" if origin else "Fill in the files"
    typer.echo(f'{first}, then run: masspres report "{folder}"')


def _from_table(folder: Path, table: Path, min_head_m: float | None) -> None:
    """The table's faults are left for `check`, so that the user can mend them in the new folder."""
    from masspres.io.draft import Draft
    from masspres.io.own_tables import with_own_table
    from masspres.io.save import create_folder
    from masspres.io.starters import starter_files
    from masspres.io.text import read_bytes

    data = read_bytes(table, str(table))
    create_folder(folder, starter_files(None)[0])
    draft, notes = with_own_table(Draft.open(folder), "network", table.name, data)
    made = draft.with_setting("operation.min_head_m", min_head_m).write()
    typer.echo(f"Made {folder}, with {', '.join(sorted(made.seen))}.")
    typer.echo(" ".join(notes))
    typer.echo("From now on, edit the copy in that folder.")
    typer.echo(f'Give the elevation and discharge in scheme.toml, then run: masspres check "{folder}"')
