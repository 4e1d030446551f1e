"""masspres new"""

from pathlib import Path
from typing import Annotated

import typer


def new(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to make.")],
    origin: Annotated[
        str | None,
        typer.Option(
            "--from", metavar="CASE_STUDY|NETWORK.inp", help="Start from a case study or an EPANET file."
        ),
    ] = None,
    min_head: Annotated[
        float | None,
        typer.Option(
            min=0.1, max=1000, help="With an EPANET file: the head that hydrants need, in m. 20 by default."
        ),
    ] = None,
) -> None:
    """Make a scheme folder to fill in. It never overwrites."""
    from masspres.io.save import create_folder
    from masspres.io.starters import starter_files

    files, notes = starter_files(origin, min_head)
    create_folder(folder, files)
    for note in notes:
        typer.echo(f"Note: {note}")
    typer.echo(f"Made {folder}, with {', '.join(sorted(files))}.")
    first = "Look it over" if origin else "Fill in the files"
    typer.echo(f'{first}, then run: masspres report "{folder}"')
