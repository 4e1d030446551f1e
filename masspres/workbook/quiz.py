"""Exercises that check a learner's answer against the computed one."""

from collections.abc import Iterator
from functools import partial

import ipywidgets as ipw

from masspres.chapters.blocks import Block, Text
from masspres.errors import NotAssessed
from masspres.io.numbers import typed_number
from masspres.steps.appraisal import Appraisal
from masspres.workbook.desk import Desk
from masspres.workbook.exercises import EXERCISES, Exercise, Setter
from masspres.workbook.widgets import STYLE, button, marked, row


class Question:
    """It is set anew whenever the scheme changes, so the answer is never that of an older scheme."""

    def __init__(self, desk: Desk, step: str, number: int, setter: Setter) -> None:
        self._desk, self._step, self._number, self._setter = desk, step, number, setter
        self._set: tuple[Appraisal, Exercise] | None = None
        self.answer = ipw.Text(placeholder="Your answer", layout={"width": "150px", "margin": "0 4px 0 14px"})
        self.feedback = ipw.HTML(layout={"flex": "1 1 300px"})
        self._line = row(
            self.answer,
            button("Check", self.check),
            button("Solution", partial(self.check, True)),
            self.feedback,
        )
        self.box = ipw.VBox([desk.view(f"{step} exercise {number}", self._blocks), self._line])

    def _blocks(self, appraisal: Appraisal) -> Iterator[Block]:
        self._set, self.feedback.value = None, ""
        try:
            appraisal.result(self._step)
            self._set = appraisal, self._setter(appraisal)
            yield Text(f"{self._number}. {self._set[1].question}")
        except NotAssessed as missing:
            yield Text(f"{self._number}. This exercise needs {'; '.join(missing.needs)}.")
        self._line.layout.display = None if self._set else "none"

    def check(self, reveal: bool = False) -> None:
        if self._set is None or self._set[0] is not self._desk.appraisal or not self._desk.is_current:
            self.feedback.value = marked("Wait for the results to be computed.")
            return
        exercise, given = self._set[1], typed_number(self.answer.value.strip().removesuffix("%"))
        if reveal:
            self.feedback.value = marked(exercise.solution)
        elif isinstance(given, str):
            self.feedback.value = marked("Type one number, without a unit or thousands separator.", "wrong")
        elif exercise.accepts(given):
            self.feedback.value = marked(f"Right. {exercise.solution}", "right")
        else:
            self.feedback.value = marked(f"Not yet. {exercise.hint}", "wrong")


def quiz(desk: Desk, step: str) -> ipw.Widget:
    questions = [Question(desk, step, number, setter).box for number, setter in enumerate(EXERCISES[step], 1)]
    return ipw.VBox([ipw.HTML(STYLE), *questions]).add_class("mp-panel")
