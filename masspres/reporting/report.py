"""A scheme folder in, a report out."""

import json
import os
import tempfile
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

from masspres.errors import Fault, InputError, MasspresError, did_you_mean
from masspres.io.load import load_scheme
from masspres.io.output import staged
from masspres.io.report import LOGO_SUFFIXES, logo_png
from masspres.io.results import RESULTS
from masspres.io.text import read_bytes
from masspres.parallel import Progress, silent
from masspres.reporting import exchange
from masspres.reporting.publish import FORMATS, publish
from masspres.steps.registry import choose_steps

NOTEBOOK = "report.ipynb"


def choose_formats(wanted: Iterable[str]) -> list[str]:
    """
    >>> choose_formats("PDF, html")
    ['html', 'pdf']
    """
    words = (wanted if isinstance(wanted, str) else ",".join(wanted)).replace(",", " ").casefold().split()
    for word in words or [""]:
        if word not in FORMATS:
            raise MasspresError(
                f'"{word}" is not a format. {did_you_mean(word, FORMATS)}Choose among html, pdf and docx.'
            )
    return [name for name in FORMATS if name in words]


def templates_folder(given: str | PathLike[str] | None) -> Path | None:
    """Templates are code, so they come from the caller or from MASSPRES_TEMPLATES, never from a scheme."""
    given = given or os.environ.get("MASSPRES_TEMPLATES")
    if given and not Path(given).is_dir():
        raise InputError(Fault(str(given), "", "There is no such folder of templates.", "Check its name."))
    return Path(given).resolve() if given else None


def agency_logo(templates: Path | None) -> bytes | None:
    for path in sorted(templates.iterdir()) if templates else ():
        if path.stem.casefold() == "logo" and path.suffix.casefold() in LOGO_SUFFIXES:
            return logo_png(read_bytes(path), str(path))
    return None


def write_report(
    scheme: str | PathLike[str],
    out: str | PathLike[str],
    steps: Iterable[int | str] | None = None,
    formats: Iterable[str] = ("html", "pdf"),
    *,
    templates: str | PathLike[str] | None = None,
    progress: Progress = silent,
    workers: int | None = None,
) -> list[Path]:
    """Appraise the scheme in a folder and write its report into `out`, whole or not at all.

    Returns the report's files, in the order html, pdf, docx. Beside them are report.ipynb, results.json and
    tables/. `templates` is a folder of an agency's templates and logo. `progress` is called in the calling
    thread with a label, the work done and the total; an exception that it raises stops the work.
    `workers` limits the threads.
    """
    chosen, kinds, out = choose_steps(steps), choose_formats(formats), Path(out).absolute()
    overrides, loaded = templates_folder(templates), load_scheme(scheme)
    logo = (loaded.report and loaded.report.logo) or agency_logo(overrides)
    with staged(out):  # an unwritable place should fail now, not after the work
        progress("Starting", 0, 1)

    from masspres.reporting import kernel, notebook

    with tempfile.TemporaryDirectory(prefix="masspres-", ignore_cleanup_errors=True) as temporary:
        scratch = Path(temporary)
        parameters = {"scheme": str(loaded.folder), "steps": [step.name for step in chosen]}
        executed = kernel.execute(notebook.joined_notebook(chosen), parameters, scratch, progress, workers)

        from masspres.reporting import docx, render

        finished = scratch / exchange.RESULTS
        writers = {"html": render.html_report, "pdf": render.pdf_report, "docx": docx.docx_report}
        for done, kind in enumerate(kinds):
            progress(f"Writing the {kind.upper()} file", done, len(kinds))
            (finished / f"report.{kind}").write_bytes(
                writers[kind](executed, render.Look(overrides, logo), scratch)
            )
        (finished / NOTEBOOK).write_bytes(notebook.notebook_bytes(executed))
        progress("Saving", len(kinds), len(kinds))
        publish(finished, out)
    return [out / f"report.{kind}" for kind in kinds]


def read_results(out: Path) -> dict[str, Any]:
    return json.loads((out / RESULTS).read_bytes())
