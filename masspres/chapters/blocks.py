"""The pieces of a chapter. All their text is plain: each renderer escapes it for its own format."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd
from matplotlib.figure import Figure

from masspres.chapters.wording import cell
from masspres.steps.result import Verdict


@dataclass(frozen=True)
class Heading:
    """A heading within a chapter."""

    text: str


@dataclass(frozen=True)
class Text:
    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Note:
    """A paragraph set apart."""

    text: str
    kind: Literal["note", "warning", "missing", "illustrative"] = "note"


@dataclass(frozen=True)
class Finding:
    """A step's outcome in one to three sentences. It opens the chapter and fills the summary page."""

    step: str
    verdict: Verdict | None
    text: str
    certain: bool = True
    assessed: bool = True


@dataclass(frozen=True)
class Chart:
    """`draw` is called by the renderer, inside the project's style."""

    caption: str
    draw: Callable[[], Figure]


@dataclass(frozen=True)
class Table:
    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[bool]  # which columns align right
    note: str = ""


Block = Heading | Text | Bullets | Note | Finding | Chart | Table


@dataclass(frozen=True)
class Col:
    """A column of a frame, its heading with the unit, and its decimals; None for text."""

    key: str
    heading: str
    digits: int | None = None


def table(
    caption: str, frame: pd.DataFrame, *columns: Col, most: int = 30, note: str = "", file: str = ""
) -> Table:
    """The first rows of a frame. `file` names the results table that has them all."""
    if len(frame) <= 1.2 * most:  # a few more rows take less room than it is worth to look them up
        most = len(frame)
    shown = frame.head(most)
    cells: list[list[Any]] = [
        [cell(value, column.digits) for value in shown[column.key]] for column in columns
    ]
    if len(frame) > most:
        rest = f"; tables/{file}.csv has them all" if file else ""
        note = f"{note} The first {most} of {len(frame):,} rows are shown{rest}.".strip()
    return Table(
        caption,
        [column.heading for column in columns],
        [list(row) for row in zip(*cells, strict=True)],
        [column.digits is not None for column in columns],
        note,
    )
