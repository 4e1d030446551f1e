"""masspres run"""

from pathlib import Path
from typing import Annotated

import typer

from masspres.commands.common import SchemeArgument, StepsOption, echo_verdicts, progress_bar
from masspres.steps.registry import choose_steps


def run(
    scheme: SchemeArgument,
    out: Annotated[Path, typer.Option(help="The folder for results.json and the tables.")],
    steps: StepsOption = None,
) -> None:
    """Compute the numbers alone, without Jupyter."""
    from masspres import Appraisal, load_scheme, write_results

    chosen = [step.name for step in choose_steps(steps)]
    loaded = load_scheme(scheme)
    for notice in loaded.notices:
        typer.echo(f"Note: {notice}", err=True)
    with progress_bar() as progress:
        appraisal = Appraisal(loaded, progress=progress)
        write_results(appraisal, out, chosen)
    echo_verdicts(appraisal.summary(chosen))
    typer.echo(f"Wrote results.json and the tables in {out}")
