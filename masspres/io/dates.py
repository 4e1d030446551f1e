"""Dates and times as people type them and spreadsheets save them."""

import datetime
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from masspres.errors import Fault
from masspres.io.tables import Row

# English, French, Spanish, Italian and Portuguese; a name may be cut short after three letters.
_MONTHS = (
    "january janvier enero gennaio janeiro",
    "february fevrier febrero febbraio fevereiro",
    "march mars marzo marco",
    "april avril abril aprile",
    "may mai mayo maggio maio",
    "june juin junio giugno junho",
    "july juillet julio luglio julho",
    "august aout agosto",
    "september septembre septiembre settembre setembro",
    "october octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december decembre diciembre dicembre dezembro",
)
_CLOCK = re.compile(
    r"(?:^|[\st,]+)(\d{1,2})[:h](\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?m\.?)?\s*(?:z|utc|[+-]\d\d:?\d\d)?$"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b")
_EXCEL_EPOCH = datetime.datetime(1899, 12, 30)
_HOW = "Write it as 2024-04-15, or as 15 Apr 2024."


@dataclass(frozen=True)
class When:
    """The parts that a cell gives. `unordered` means that day and month may be the other way round."""

    year: int | None = None
    month: int | None = None
    day: int | None = None
    seconds: int | None = None
    unordered: bool = False

    def date(self, year: int = 2000) -> datetime.date:
        """Raises ValueError for a day that does not exist."""
        return datetime.date(self.year or year, self.month or 0, 1 if self.day is None else self.day)


def month_number(word: str) -> int | None:
    """
    >>> month_number("Août"), month_number("Sept."), month_number("12"), month_number("jui")
    (8, 9, 12, None)
    """
    word = unicodedata.normalize("NFKD", word.casefold()).encode("ascii", "ignore").decode().rstrip(".")
    if word.isdecimal():
        return int(word) if 1 <= int(word) <= 12 else None
    found = [n for n, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    return found[0] if len(found) == 1 and len(word) >= 3 else None


def _full_year(digits: str) -> int:
    if len(digits) not in (2, 4):
        raise ValueError(digits)
    return int(digits) + (0 if len(digits) == 4 else 2000 if int(digits) < 60 else 1900)


def parse_when(cell: Any) -> When:
    """Raises ValueError. Numbers such as 03/04 are read day first, and marked as unordered."""
    if isinstance(cell, datetime.datetime):
        cell += datetime.timedelta(milliseconds=500)  # Excel's times fall just short of the second
        return When(cell.year, cell.month, cell.day, cell.hour * 3600 + cell.minute * 60 + cell.second)
    if isinstance(cell, datetime.date):
        return When(cell.year, cell.month, cell.day)
    if isinstance(cell, datetime.timedelta):
        return When(seconds=round(cell.total_seconds()))
    text = str(cell).casefold().strip()
    if re.fullmatch(r"[1-7]\d{4}([.,]\d+)?", text):
        return parse_when(_EXCEL_EPOCH + datetime.timedelta(float(text.replace(",", "."))))
    if re.fullmatch(r"\d+[.,]1", text):  # 15.10 once a spreadsheet has taken it for a number
        raise ValueError(cell)
    seconds = None
    if clock := _CLOCK.search(text):
        hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
        hour = hour % 12 + 12 * (clock[4] == "p") if clock[4] else hour
        seconds, text = hour * 3600 + minute * 60 + second, text[: clock.start()]
        if seconds > 86_400 or max(minute, second) > 59:
            raise ValueError(cell)
        if not text:
            return When(seconds=seconds)
    if compact := re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:\.0)?", text):
        text = "-".join(compact.groups())
    text = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b|\b(de|of)\b", " ", _WEEKDAY.sub("", text))
    numbers, words = re.findall(r"\d+", text), re.findall(r"[^\W\d_]+", text)
    if words:
        month = month_number(words[0])
        if month is None or len(words) > 1 or not 1 <= len(numbers) <= 2:
            raise ValueError(cell)
        if len(numbers) == 1:
            only = int(numbers[0])
            return When(only, month) if len(numbers[0]) == 4 else When(None, month, only, seconds)
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return When(_full_year(year), month, int(day), seconds)
    if len(numbers) not in (2, 3):
        raise ValueError(cell)
    first, second_part, *rest = map(int, numbers)
    if len(numbers[0]) == 4:
        return When(first, second_part, rest[0] if rest else None, seconds)
    if not rest and len(numbers[1]) == 4:
        return When(second_part, first)
    return When(_full_year(numbers[2]) if rest else None, second_part, first, seconds, unordered=True)


def read_dates(rows: Sequence[Row], column: str, order: str | None, faults: list[Fault]) -> list[When | None]:
    """One for each row; None where the cell is empty or has a fault.

    Without `order`, a day above 12 anywhere in the column settles it. Nothing is guessed.
    """
    found: list[When | None] = []
    for row in rows:
        try:
            found.append(None if row[column] is None else parse_when(row[column]))
        except ValueError:
            faults.append(row.fault(column, f'"{str(row[column])[:40]}" is not a date or time.', _HOW))
            found.append(None)
    unordered = [(row, w) for row, w in zip(rows, found, strict=True) if w and w.unordered]
    day_first = sum((w.day or 0) > 12 >= (w.month or 0) for _, w in unordered)
    month_first = sum((w.month or 0) > 12 >= (w.day or 0) for _, w in unordered)
    doubtful = next((row for row, w in unordered if w.day != w.month), None)
    if doubtful and not (order or day_first or month_first):
        problem = f'"{doubtful[column]}" could have the day or the month first.'
        remedy = f'{_HOW} Or set [demand] date_order = "day-first" or "month-first" in scheme.toml.'
        faults.append(doubtful.fault(column, problem, remedy))
        return [None] * len(rows)
    converted = [row for row in rows if isinstance(row[column], datetime.date)]
    if (
        converted
        and day_first + month_first == len(unordered) > 0
        and all(r[column].day <= 12 for r in converted)
    ):
        problem = (
            "Excel made dates of some cells and left the rest as text, so it may have swapped day and month."
        )
        faults.append(
            converted[0].fault(column, problem, "Import the column again as text, or type the dates again.")
        )
        return [None] * len(rows)
    # What the file shows comes first, since the setting serves all the scheme's files.
    swap = month_first > day_first if day_first != month_first else order == "month-first"
    for index, (row, when) in enumerate(zip(rows, found, strict=True)):
        if when is None or when.month is None:
            continue
        if swap and when.unordered:
            when = found[index] = replace(when, month=when.day, day=when.month)
        try:
            if not 1800 <= when.date().year <= 2200:
                raise ValueError(when)
        except ValueError:
            how = f" with the {'month' if swap else 'day'} first" if when.unordered else ""
            faults.append(row.fault(column, f'There is no date "{row[column]}"{how}.', _HOW))
            found[index] = None
    return found
