"""The kernel's side of a report: computes the steps, and shows the pages that no step's notebook has."""

import json
import os
import time
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from pathlib import Path

import masspres
from masspres import chapters
from masspres.chapters import annexes, front
from masspres.errors import MasspresError
from masspres.io.results import write_results
from masspres.reporting import exchange
from masspres.steps.appraisal import Appraisal
from masspres.steps.registry import STEPS
from masspres.workbook.book import Workbook
from masspres.workbook.display import display_blocks

_PAGES: dict[str, Callable[[Appraisal, Sequence[str]], Iterable[front.ReportBlock]]] = {
    "cover": front.cover,
    "summary": front.summary,
    "scheme": front.description,
    "assumptions": annexes.assumptions,
    "provenance": annexes.provenance,
}


class FixedWorkbook(Workbook):
    """Reads the scheme once, so that a file saved meanwhile cannot make the chapters disagree."""

    @cached_property
    def appraisal(self) -> Appraisal:
        return super().appraisal


class Session:
    """Run again by hand, the report's notebook has no parent to talk to, and writes no file."""

    def __init__(self, appraisal: Appraisal, steps: Sequence[str]) -> None:
        self.appraisal, self.steps = appraisal, list(steps)
        shared = os.environ.get(exchange.FOLDER_VARIABLE)
        self._folder = Path(shared) if shared else None
        self._told_at = 0.0
        here = str(Path(masspres.__file__).resolve().parent)
        if (wanted := os.environ.get(exchange.PACKAGE_VARIABLE, here)) != here:
            raise MasspresError(
                f"Two copies of masspres are installed, in {wanted} and in {here}. Remove one."
            )

    def compute(self) -> None:
        self.appraisal.progress = self._progress
        for done, name in enumerate(self.steps):
            self._tell(f"Step {STEPS[name].number}: {STEPS[name].title}", done, len(self.steps))
            chapters.is_assessed(self.appraisal, name)
        if self._folder:
            write_results(self.appraisal, self._folder / exchange.RESULTS, self.steps)

    def show(self, page: str) -> None:
        display_blocks(_PAGES[page](self.appraisal, self.steps))

    def commentary(self, topic: str) -> None:
        display_blocks(front.commentary(self.appraisal, topic))

    def _progress(self, label: str, done: int, total: int) -> None:
        if time.monotonic() - self._told_at > exchange.INTERVAL_S:
            self._tell(label, done, total)

    def _tell(self, label: str, done: int, total: int) -> None:
        self._told_at = time.monotonic()
        if self._folder:
            with (self._folder / exchange.PROGRESS).open("a", encoding="ascii") as stream:
                stream.write(json.dumps([label, int(done), int(total)]) + "\n")
