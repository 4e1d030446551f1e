"""masspres report"""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from masspres.commands.common import StepsOption, echo_verdicts, progress_bar
from masspres.resources import case_studies

FormatOption = Annotated[str, typer.Option("--format", help="Any of html, pdf and docx, such as html,docx.")]
TemplatesOption = Annotated[
    Path | None,
    typer.Option(help="A folder with your agency's logo, and templates that replace the built-in ones."),
]


@contextmanager
def interruptible(advice: str) -> Iterator[None]:
    """Ctrl+C, and a request to terminate, end the kernels in good order and say where things stand."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    before = signal.signal(signal.SIGTERM, signal.default_int_handler) if on_main_thread else None
    try:
        yield
    except KeyboardInterrupt:
        typer.echo(f"Stopped. {advice}", err=True)
        raise typer.Exit(130) from None
    finally:
        if before is not None:
            signal.signal(signal.SIGTERM, before)


def skip_slow_import() -> None:
    """jsonschema compiles a grammar on import, for seconds, for an optional check that notebooks never use."""
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]


def report(
    scheme: Annotated[
        Path | None,
        typer.Argument(metavar="[SCHEME]", help="The scheme folder. Sector 25, a case study, by default."),
    ] = None,
    out: Annotated[Path, typer.Option(help="The folder for the report, results.json and the tables.")] = Path(
        "report"
    ),
    steps: StepsOption = None,
    formats: FormatOption = "html,pdf",
    templates: TemplatesOption = None,
) -> None:
    """Appraise a scheme and write its report."""
    from masspres.io.load import load_scheme
    from masspres.reporting.report import read_results, write_report

    skip_slow_import()
    if scheme is None:
        scheme = case_studies()["sector25"]
        typer.echo("No scheme was named, so this is the report of the case study Sector 25.", err=True)
    for notice in load_scheme(scheme).notices:
        typer.echo(f"Note: {notice}", err=True)
    edited = set(out.glob("report-edited-*.docx"))
    with interruptible("No report was written."), progress_bar() as progress:
        written = write_report(scheme, out, steps, formats, templates=templates, progress=progress)
    echo_verdicts(read_results(out))
    for path in written:
        typer.echo(f"Wrote {out / path.name}")
    for path in sorted(set(out.glob("report-edited-*.docx")) - edited):
        typer.echo(f"The earlier report.docx had been edited, and was kept as {path}")
