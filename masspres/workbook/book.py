"""The object that the notebooks talk to."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from masspres import chapters
from masspres.io.draft import Stamps, stamps
from masspres.io.load import load_scheme
from masspres.steps.appraisal import Appraisal
from masspres.steps.registry import choose_steps
from masspres.workbook.display import display_blocks
from masspres.workbook.lab import opened_scheme

if TYPE_CHECKING:
    from masspres.workbook.desk import Desk

# "Run All Cells" ends at the exercises, and the controls are at the top.
_BACK_TO_TOP = "setTimeout(() => element.closest('.jp-WindowedPanel-outer')?.scrollTo(0, 0), 600)"


class Workbook:
    """A scheme folder, opened in a notebook. "." is the scheme chosen in the start notebook, or this folder.

    Once controls are shown in a browser, all that `show` displays follows them.
    """

    _open_desks: ClassVar[list["Desk"]] = []

    def __init__(self, scheme: str | PathLike[str] = ".") -> None:
        self._follows_start, self._path = scheme == ".", Path(scheme).resolve()
        self._loaded: tuple[Path, Stamps, Appraisal] | None = None
        self._desk: Desk | None = None
        self._step_with_controls = ""

    def _locate(self) -> Path:
        return opened_scheme(self._path) if self._follows_start else self._path

    @property
    def appraisal(self) -> Appraisal:
        """The appraisal of the scheme as it is saved. It starts afresh when one of its files changes."""
        path = self._locate()
        now = stamps(path)
        if self._loaded is None or self._loaded[:2] != (path, now):
            scheme, earlier = load_scheme(path), self._loaded[2] if self._loaded else None
            same = earlier and (earlier.scheme.folder, earlier.scheme.checksums) == (
                scheme.folder,
                scheme.checksums,
            )
            self._loaded = path, now, earlier if earlier and same else Appraisal(scheme)
        return self._loaded[2]

    def show(self, step: str, *parts: str) -> None:
        """Display parts of a step's chapter."""
        if self._desk is None or not self._desk.background:
            appraisal = self.appraisal
            display_blocks([block for part in parts for block in chapters.section(appraisal, step, part)])
            return
        from masspres.workbook.panels import chapter_view

        _display(chapter_view(self._desk, step, parts, step == self._step_with_controls))

    def start(self) -> None:
        """Display the start page: choosing a scheme, loading files, the state of each step and the report."""
        from masspres.workbook.start import StartPage

        _display(StartPage(self._new_desk(), self._path).box)

    def controls(self, step: str) -> None:
        """Display the step's forms and sliders."""
        from masspres.workbook.panels import step_panel

        self._step_with_controls = choose_steps([step])[0].name
        _display(step_panel(self._desk or self._new_desk(), self._step_with_controls))

    def exercises(self, step: str) -> None:
        """Display the step's exercises, which check an answer against the computed one."""
        from masspres.workbook.quiz import quiz

        _display(quiz(self._desk or self._new_desk(), choose_steps([step])[0].name))
        if _has_browser():
            from IPython.display import Javascript

            _display(Javascript(_BACK_TO_TOP))

    def _new_desk(self) -> "Desk":
        from masspres.workbook.desk import Desk

        # Running the notebook again leaves the old controls behind; their threads must not work on.
        while self._open_desks:
            self._open_desks.pop().close()
        self._desk = Desk(self._locate, _has_browser())
        self._open_desks.append(self._desk)
        return self._desk


def _has_browser() -> bool:
    """JupyterLab lets a cell ask for input; papermill and nbconvert do not."""
    from IPython.core.getipython import get_ipython

    kernel = getattr(get_ipython(), "kernel", None)
    return bool(kernel and kernel.get_parent().get("content", {}).get("allow_stdin"))


def _display(widget: object) -> None:
    from IPython.display import display

    display(widget)
