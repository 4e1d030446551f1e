"""The object that the notebooks talk to."""

from os import PathLike

from masspres import chapters
from masspres.io.load import load_scheme
from masspres.steps.appraisal import Appraisal
from masspres.workbook.display import display_blocks


class Workbook:
    """A scheme folder, opened in a notebook."""

    def __init__(self, scheme: str | PathLike[str] = ".") -> None:
        self.appraisal = Appraisal(load_scheme(scheme))

    def show(self, step: str, *parts: str) -> None:
        """Display parts of a step's chapter."""
        display_blocks([block for part in parts for block in chapters.section(self.appraisal, step, part)])

    def controls(self, step: str) -> None:
        """Display the step's forms and sliders."""

    def exercises(self, step: str) -> None:
        """Display the step's exercises."""
