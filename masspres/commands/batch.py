"""masspres batch"""

import textwrap
from pathlib import Path
from typing import Annotated

import typer

from masspres.commands.common import StepsOption, progress_bar
from masspres.commands.report import FormatOption, TemplatesOption, interruptible, skip_slow_import
from masspres.errors import MasspresError


def batch(
    schemes: Annotated[
        list[Path],
        typer.Argument(metavar="SCHEME...", help="Scheme folders, or folders that hold scheme folders."),
    ],
    out: Annotated[Path, typer.Option(help="The folder for the index, with a folder for each scheme.")],
    jobs: Annotated[
        int | None, typer.Option(min=1, help="Schemes at a time. One to a core by default.")
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Run on this Dask cluster, such as tcp://10.0.0.5:8786."),
    ] = None,
    timeout: Annotated[
        int, typer.Option(min=1, metavar="SECONDS", help="The time that one scheme may take.")
    ] = 1800,
    steps: StepsOption = None,
    formats: FormatOption = "html,pdf",
    templates: TemplatesOption = None,
    force: Annotated[
        bool, typer.Option("--force", help="Redo the schemes that have not changed too.")
    ] = False,
) -> None:
    """Report on many schemes and rank them. A second run redoes only what changed or failed."""
    from masspres.reporting.batch.jobs import Job
    from masspres.reporting.batch.run import run_batch, scheme_folders

    skip_slow_import()
    folders = [
        path for path in scheme_folders(schemes) if path.resolve() != out.resolve() or len(schemes) == 1
    ]
    if not folders:
        raise MasspresError("None of these is a scheme folder. Give the folders that hold scheme.toml.")

    def tell(job: Job) -> None:
        # print follows the progress bar's redirection of the stream, which typer.echo does not.
        print(f"{job.out.name}: {job.status}", flush=True)
        if job.cause:
            print(textwrap.indent(job.cause, "    "), flush=True)

    with interruptible("Run the same command again to carry on."), progress_bar() as progress:
        ended = run_batch(
            folders,
            out,
            steps=steps,
            formats=formats,
            templates=templates,
            jobs=jobs,
            timeout_s=timeout,
            scheduler=scheduler,
            force=force,
            progress=progress,
            finished=tell,
        )
    statuses = [job.status for job in ended]
    counts = ", ".join(f"{statuses.count(status)} {status}" for status in ("done", "unchanged", "failed"))
    typer.echo(f"{counts}. Wrote {out / 'index.html'}")
    if "failed" in statuses:
        raise typer.Exit(1)
