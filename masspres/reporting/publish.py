"""Putting a finished report in place of an earlier one."""

import itertools
import shutil
from pathlib import Path

from masspres.io.output import staged
from masspres.io.results import RESULTS, earlier_tables

FORMATS = ("html", "pdf", "docx")
UNEDITED = b"As written by masspres"
"""The zip comment of our DOCX. A word processor drops it on saving, which shows that there is work to keep."""


def publish(finished: Path, out: Path) -> None:
    """Earlier formats stay if their results are the same, and go if not. An edited DOCX is never lost."""
    results, docx = out / RESULTS, out / "report.docx"
    same = results.is_file() and results.read_bytes() == (finished / RESULTS).read_bytes()
    outdated = [] if same else [Path(f"report.{kind}") for kind in FORMATS]
    with staged(out, [*earlier_tables(out), *outdated]) as draft:
        shutil.copytree(finished, draft, dirs_exist_ok=True, copy_function=shutil.copyfile)
        displaced = docx.is_file() and (outdated or (finished / docx.name).exists())
        if displaced and not docx.read_bytes().endswith(UNEDITED):
            names = (f"report-edited-{count}.docx" for count in itertools.count(1))
            shutil.copy2(docx, draft / next(name for name in names if not (out / name).exists()))
