"""masspres report"""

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

    if scheme is None:
        scheme = case_studies()["sector25"]
        typer.echo("No scheme was named, so this is the report of the case study Sector 25.", err=True)
    for notice in load_scheme(scheme).notices:
        typer.echo(f"Note: {notice}", err=True)
    with progress_bar() as progress:
        written = write_report(scheme, out, steps, formats, templates=templates, progress=progress)
    echo_verdicts(read_results(out))
    for path in written:
        typer.echo(f"Wrote {out / path.name}")
    if (out / "report.docx").exists() and all(path.suffix != ".docx" for path in written):
        typer.echo(
            f"Note: {out / 'report.docx'} is from an earlier run; add docx to --format to renew it.", err=True
        )
