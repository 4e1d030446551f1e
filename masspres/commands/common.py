"""What the commands share. They import the heavy modules inside their bodies, so that --help is quick."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from masspres.parallel import Progress
from masspres.steps.registry import STEPS

SchemeArgument = Annotated[Path, typer.Argument(metavar="SCHEME", help="The scheme folder.")]
StepsOption = Annotated[str | None, typer.Option(help="Steps such as 2,3 or 2-4. All of them by default.")]


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """One bar on standard error that follows the work under way; nothing where that is not a terminal."""
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
    )
    with progress.Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Starting", total=None)
        yield lambda label, done, total: bar.update(task, description=label, completed=done, total=total)


def echo_verdicts(results: Mapping[str, Any]) -> None:
    """A line for each step in the content of results.json."""
    for name, step in STEPS.items():
        if found := results.get(name):
            outcome = found.get("verdict") or "assessed"
            if not found["assessed"]:
                outcome = "not assessed; it needs " + "; ".join(found["needs"])
            elif found.get("verdict_certain") is False:
                outcome = f"{outcome} (not settled by this sample)"
            typer.echo(f"{step.number:>2} {step.title}: {outcome}")
