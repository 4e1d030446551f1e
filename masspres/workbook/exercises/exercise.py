"""What an exercise is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from masspres.chapters.wording import number
from masspres.errors import NotAssessed
from masspres.steps.appraisal import Appraisal


@dataclass(frozen=True)
class Exercise:
    question: str
    answer: float
    digits: int  # of the answer as it is asked for
    hint: str
    working: str
    slack: float = 0.0  # for answers read from a figure, or worked from rounded figures

    def accepts(self, given: float) -> bool:
        rounding = 0.5001 * 10.0**-self.digits
        return abs(given - self.answer) <= max(self.slack, rounding)

    @property
    def solution(self) -> str:
        return f"{number(self.answer, self.digits)}. {self.working}"


Setter = Callable[[Appraisal], Exercise]


def figures(appraisal: Appraisal, step: str, need: str, *keys: str) -> list[Any]:
    """Values of the step's summary by dotted key. Raises NotAssessed with `need` if one is absent or zero."""
    summary, found = appraisal.result(step).summary(), []
    for key in keys:
        value: Any = summary
        for part in key.split("."):
            value = value.get(part) if isinstance(value, dict) else None
        if pd.isna(value) or not value:
            raise NotAssessed(need)
        found.append(value)
    return found


def rows(appraisal: Appraisal, step: str, need: str, table: str, *columns: str) -> pd.DataFrame:
    """The rows of one of the step's tables that have these columns filled in."""
    frame = appraisal.result(step).tables().get(table)
    if frame is None or not set(columns) <= set(frame) or frame.dropna(subset=columns).empty:
        raise NotAssessed(need)
    return frame.dropna(subset=columns)
