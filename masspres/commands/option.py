"""masspres option"""

from pathlib import Path
from typing import Annotated

import typer

from masspres.commands.common import SchemeArgument, progress_bar
from masspres.errors import MasspresError

_NAME_HELP = (
    "An option of step 9 such as larger_pipes, a package such as package_2, recommended, or new_design. "
    "Left out, the choices are listed."
)


def option(
    scheme: SchemeArgument,
    name: Annotated[str | None, typer.Argument(help=_NAME_HELP)] = None,
    out: Annotated[Path | None, typer.Option(help="The new scheme folder. Nothing is overwritten.")] = None,
) -> None:
    """Save an option, a package or the new design as a scheme folder of its own."""
    from masspres import Appraisal, load_scheme
    from masspres.chapters.choices import choice, choices
    from masspres.io.save import save_scheme

    if name is not None and out is None:
        raise MasspresError("Say where to save it: add --out and the name of a new folder.")
    loaded = load_scheme(scheme)
    with progress_bar() as progress:
        appraisal = Appraisal(loaded, progress=progress)
        found = choices(appraisal) if name is None else [choice(appraisal, name)]
    if name is None or out is None:
        width = max(len(one.name) for one in found)
        for one in found:
            typer.echo(f"{one.name:<{width}}  {one.description}")
        return
    (one,) = found
    about = {"name": f"{loaded.name}: {one.title}", "description": one.description}
    save_scheme(one.scheme.with_settings(about), out)
    typer.echo(f"{one.description}\nSaved as a scheme in {out}")
