"""Joining the steps' notebooks into the one that a report executes."""

from collections.abc import Sequence
from copy import deepcopy

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from masspres.reporting.escaping import MIME
from masspres.resources import bundled
from masspres.steps.registry import Step

LEFT_OUT = frozenset({"title", "parameters", "setup", "teaching", "interactive"})
_SETUP = """\
from masspres.reporting.session import FixedWorkbook, Session

book = FixedWorkbook(scheme)
session = Session(book.appraisal, steps)
session.compute()"""


def _code(source: str, *tags: str) -> NotebookNode:
    return new_code_cell(source, metadata={"tags": list(tags), "jupyter": {"source_hidden": True}})


def _title(key: str, number: str, title: str) -> NotebookNode:
    """The cell that opens a chapter. Its metadata is what the templates go by."""
    word = "Step" if number.isdecimal() else "Annex"
    return new_markdown_cell(
        f"# {word} {number}. {title}" if number else f"# {title}",
        metadata={"tags": ["title"], "masspres": {"key": key, "number": number, "title": title}},
    )


def _step_cells(step: Step) -> list[NotebookNode]:
    path = bundled("notebooks") / step.notebook
    cells = nbformat.reads(path.read_text(encoding="utf-8"), as_version=4).cells
    return [cell for cell in cells if LEFT_OUT.isdisjoint(cell.metadata.get("tags", ()))]


def joined_notebook(steps: Sequence[Step]) -> NotebookNode:
    """No text of the user's is in it: the scheme's path arrives as a parameter, and the rest as outputs."""
    cells = [
        _code('scheme = "."\nsteps = []', "parameters"),
        _code(_SETUP, "setup"),
        _code('session.show("cover")'),
    ]
    for key, title in (("summary", "Summary"), ("scheme", "The scheme and the method")):
        cells += [_title(key, "", title), _code(f'session.show("{key}")\nsession.commentary("{key}")')]
    for step in steps:
        cells += [_title(step.name, str(step.number), step.title), *_step_cells(step)]
        cells.append(_code(f'session.commentary("{step.name}")'))
    for key, letter, title in (
        ("assumptions", "A", "Assumptions and missing data"),
        ("provenance", "B", "Provenance"),
    ):
        cells += [_title(key, letter, title), _code(f'session.show("{key}")')]
    for index, cell in enumerate(cells):
        cell["id"] = f"cell-{index}"
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return new_notebook(cells=cells, metadata={"kernelspec": kernel})


def notebook_bytes(executed: NotebookNode) -> bytes:
    """The executed notebook for keeping, without the second copy of each figure that the templates read."""
    kept = deepcopy(executed)
    for cell in kept.cells:
        for output in cell.get("outputs", ()):
            output.get("data", {}).pop(MIME, None)
    return nbformat.writes(kept).encode()
