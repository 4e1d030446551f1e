"""masspres lab"""

from pathlib import Path
from typing import Annotated

import typer


def lab(
    scheme: Annotated[
        Path, typer.Argument(metavar="[SCHEME]", help="A scheme folder, or an empty one.")
    ] = Path(),
    port: Annotated[int, typer.Option(min=1, max=65535, help="The first port to try.")] = 8888,
    browser: Annotated[bool, typer.Option(help="Open the web browser.")] = True,
) -> None:
    """Put the workbook's notebooks in the scheme folder and open JupyterLab. It never overwrites a notebook."""
    from masspres.workbook.lab import launch, place_notebooks

    folder = scheme.parent if scheme.is_file() else scheme
    if differing := place_notebooks(folder):
        typer.echo(f"Kept your own {', '.join(differing)}. Delete a notebook to get the original back.")
    launch(folder, port, browser)
