"""The editable report."""

from pathlib import Path

from nbformat import NotebookNode

from masspres.reporting.pandoc import pandoc
from masspres.reporting.render import Look, export


def docx_report(notebook: NotebookNode, look: Look, scratch: Path) -> bytes:
    return pandoc(export(notebook, "report.html.j2", look)[0], "-f", "html", "-t", "docx", "-o", "-")
