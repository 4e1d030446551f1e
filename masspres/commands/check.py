"""masspres check"""

import typer

from masspres.commands.common import SchemeArgument
from masspres.errors import InputError


def check(scheme: SchemeArgument) -> None:
    """List every fault in a scheme's inputs, with its place and its remedy."""
    from masspres import load_scheme

    try:
        loaded = load_scheme(scheme)
    except InputError as error:
        for fault in error.faults:
            typer.echo(str(fault), err=True)
        typer.echo(f"Faults found: {len(error.faults)}", err=True)
        raise typer.Exit(1) from error
    for notice in loaded.notices:
        typer.echo(f"Note: {notice}")
    typer.echo(f"{loaded.name}: no fault in {', '.join(loaded.checksums)}.")
    if network := loaded.network:
        typer.echo(
            f"Sections: {len(network.sections):,} ({network.length_m.sum():,.0f} m). "
            f"Hydrants: {len(network.hydrants):,} ({network.total_ls:,.1f} l/s in all)."
        )
    else:
        typer.echo(
            "There is no network yet, so the hydraulic steps will not be assessed. Fill in network.csv, or name "
            "your own workbook network.xlsx and delete the blank network.csv and pipes.csv."
        )
