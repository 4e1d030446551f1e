"""Finding the answers in a field workbook, and reading each."""

import datetime
import re
from dataclasses import dataclass, field
from functools import cache, lru_cache
from itertools import islice
from typing import Any, NamedTuple

from masspres.errors import Fault, InputError
from masspres.io.columns import Column, heading_key
from masspres.io.sheets import Broken, Sheet, is_workbook, workbook_sheets
from masspres.rap.questionnaire import MONTHS, MOST, QUESTIONS, SECTIONS, Question
from masspres.scheme.base import FORMAT, clean_text
from masspres.scheme.rap import NOT_APPLICABLE, Answer, Slot

MARK = f"masspres rap {FORMAT}"
_NOT_APPLICABLE = ("n/a", "na", "n.a.", "n.a", "not applicable")
_UNKNOWN = ("?", "unknown")
_LABELS = {question.label for question in QUESTIONS.values()}
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_COPY = "Copy the answers into a new workbook from `masspres new`."


class Cell(NamedTuple):
    sheet: str
    row: int
    column: int
    content: Any = ""

    @property
    def address(self) -> str:
        letters, column = "", self.column
        while column:
            column, letter = divmod(column - 1, 26)
            letters = chr(65 + letter) + letters
        return f"{letters}{self.row}"

    @property
    def place(self) -> str:
        return f'sheet "{self.sheet}", cell {self.address}'


@dataclass
class Located:
    """The cell of each slot, and what is wrong with the layout."""

    cells: dict[Slot, Cell] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    notices: list[Fault] = field(default_factory=list)


def parse_answer(question: Question, content: Any, decimal: str | None = None) -> Answer | None:
    """The answer in a cell or a form's field; None if it is empty. ValueError holds problem and remedy."""
    if isinstance(content, str):
        content = clean_text(_CONTROL.sub(" ", content))
        if content.casefold() in _NOT_APPLICABLE and (question.kind != "text" or "/" in content):
            return NOT_APPLICABLE
        if content.casefold() in _UNKNOWN:
            return None
        if len(content) > 500:
            raise ValueError("The answer is longer than 500 characters.", "Shorten it.")
    if content is None:
        return None
    if isinstance(content, float) and content != content:
        raise ValueError("This is not a number.", "Type a number.")
    if question.choices == MONTHS:
        content = _month_name(content)
    if question.kind == "score":
        try:
            return _column(question).parse(content, decimal)
        except ValueError as error:
            if isinstance(content, Broken):
                raise
            raise ValueError(error.args[0], "Give a score from 0 to 4, or n/a.") from error
    return _column(question).parse(content, decimal)


def _month_name(content: Any) -> Any:
    for number, name in enumerate(MONTHS, 1):
        if heading_key(content) in (str(number), name[:3].casefold()):
            return name
    return content


@cache
def _column(question: Question) -> Column:
    kinds: dict[str, Any] = {"integer": "integer", "flag": "flag", "choice": "text", "text": "text"}
    kind = kinds.get(question.kind, "number")
    return Column(
        question.key, kind, minimum=question.minimum, maximum=question.maximum, choices=question.choices
    )


def cell_value(answer: Answer | None) -> str | float | None:
    return ("yes" if answer else "no") if isinstance(answer, bool) else answer


def answer_text(answer: Answer | None) -> str:
    """An answer as a form shows it.

    >>> answer_text(True), answer_text(2.0), answer_text(None)
    ('yes', '2', '')
    """
    value = cell_value(answer)
    if not isinstance(value, float):
        return "" if value is None else str(value)
    text = f"{value:.15g}"
    # 1.125 would read as 1125 too, where points group thousands.
    return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text


@lru_cache(maxsize=4)  # a form loads the scheme again at every edit
def locate(data: bytes, file: str) -> Located:
    """Raises InputError for a file that is no field workbook."""
    if not is_workbook(data, file):
        raise InputError(Fault(file, "", "It is not an .xlsx workbook.", "Save it from Excel as .xlsx."))
    found = Located()
    unread = [sheet.name for sheet in workbook_sheets(data, file) if not _read_sheet(sheet, file, found)]
    if not found.cells and not found.faults:
        raise InputError(Fault(file, "", "It is not a field workbook of this version of masspres.", _COPY))
    present = {slot.key for slot in found.cells}
    for name in dict.fromkeys(part.sheet for part in SECTIONS):
        keys = [q.key for part in SECTIONS if part.sheet == name for q in part.questions]
        lost = [key for key in keys if key not in present]
        if len(lost) == len(keys) and name in unread:
            problem = "The hidden first row or column, which says what each cell holds, is gone."
            found.faults.append(Fault(file, f'sheet "{name}"', problem, _COPY))
        elif lost:
            problem = f'{len(lost)} of its questions are gone, such as "{QUESTIONS[lost[0]].label}".'
            found.notices.append(Fault(file, f'sheet "{name}"', problem, "They count as unanswered."))
    return found


def _read_sheet(sheet: Sheet, file: str, found: Located) -> bool:
    """False for a sheet without the codes, which is the user's own."""
    lines = sheet.lines()
    codes = next((contents for _, contents in islice(lines, 100) if MARK in contents), None)
    if codes is None:
        return False
    left = codes.index(MARK)
    columns = {
        n: code
        for n, code in enumerate(codes)
        if n > left and isinstance(code, str) and code not in ("", "label")
    }
    for row, contents in lines:
        contents = contents + [""] * (len(codes) - len(contents))
        code = contents[left] if isinstance(contents[left], str) else ""
        cells = {Cell(sheet.name, row, n + 1, contents[n]): column for n, column in columns.items()}
        if not code:
            _check_uncoded(cells, file, found)
        elif "label" in codes and _has_slid(code, contents[codes.index("label")]):
            problem = "This row has slid away from its hidden code in the first column."
            remedy = "Undo the move or the sorting. Insert, delete and move whole rows only."
            found.faults.append(Fault(file, f'sheet "{sheet.name}", row {row}', problem, remedy))
            break
        else:
            for cell, column in cells.items():
                slot = _slot(f"{code} {column}")
                if slot and (first := found.cells.setdefault(slot, cell)).content != cell.content:
                    problem = f"This copy of a question has another answer than {first.place}."
                    remedy = "Delete the copied row, column or sheet, or clear its hidden code."
                    found.faults.append(Fault(file, cell.place, problem, remedy))
    return True


def _has_slid(code: str, label: Any) -> bool:
    """Whether the label is that of another row. One that is reworded or translated is not."""
    if crop := re.fullmatch(r"Crop (\d+)", str(label)):
        return not code.endswith(f"item={crop[1]}")
    return label in _LABELS and code in QUESTIONS and label != QUESTIONS[code].label


def _check_uncoded(cells: dict[Cell, str], file: str, found: Located) -> None:
    """A row of headings, or one that the user added."""
    for cell, column in cells.items():
        content = cell.content
        name = (
            MONTHS[content.month - 1] if isinstance(content, datetime.date) else _month_name(str(content)[:3])
        )
        is_heading = name in MONTHS and not isinstance(content, int | float)
        if is_heading and column.startswith("month=") and column != f"month={MONTHS.index(name) + 1}":
            problem = f"The heading says {name}, but the columns are read from January to December."
            remedy = "Put the months back in that order. The Project sheet sets the start of the water year."
            found.faults.append(Fault(file, cell.place, problem, remedy))
            return
        if isinstance(content, int | float):
            problem = "This number is in no question's row, so it is not used."
            found.notices.append(Fault(file, cell.place, problem, "Move it if it is an answer."))
            return


def _slot(codes: str) -> Slot | None:
    """From the codes of a row and a column, such as "kc item=3 month=7"."""
    question, numbers = None, {"item": 0, "month": 0}
    for word in codes.split():
        name, _, value = word.partition("=")
        if name in numbers and value.isdecimal() and len(value) < 3:
            numbers[name] = int(value)
        elif word in QUESTIONS:
            question = QUESTIONS[word]
    if question is None or numbers["month"] > 12 * question.monthly:
        return None
    fits = 1 <= numbers["item"] <= MOST[question.per] if question.per else numbers["item"] == 0
    return Slot(question.key, **numbers) if fits else None
