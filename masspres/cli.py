"""The command line."""

import io
import sys
from typing import Annotated

import typer

from masspres._version import __version__
from masspres.commands.batch import batch
from masspres.commands.calibrate import calibrate
from masspres.commands.check import check
from masspres.commands.export import export
from masspres.commands.lab import lab
from masspres.commands.new import new
from masspres.commands.option import option
from masspres.commands.report import report
from masspres.commands.run import run
from masspres.errors import MasspresError

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)
for _command in (report, run, check, new, lab, batch, export, calibrate, option):
    app.command()(_command)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"masspres {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Appraise a pressurized irrigation scheme by FAO's MASSPRES method."""


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        # A Windows console in a legacy code page cannot print every name.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        app(arguments, prog_name="masspres")
    except MasspresError as error:
        sys.exit(str(error))
    except OSError as error:
        sys.exit(
            f"{error.filename or 'A file'}: {error.strerror or error}. Check the path and its permissions."
        )
