"""From a text file or a workbook to rows of cells."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from masspres.errors import Fault, InputError
from masspres.scheme.base import MAX_FILE_BYTES, clean_text

MAX_COLUMNS = 256
Line = tuple[int, list[Any]]
"""A row's number as the user sees it, and its cells. An empty cell is ""."""


class Percent(float):
    """A number that the workbook shows as a percentage: 0.45 for 45 %."""


@dataclass(frozen=True)
class Broken:
    """A cell that has no usable value."""

    problem: str
    remedy: str


@dataclass(frozen=True)
class Layout:
    """What a worksheet shows otherwise than its cells say. Rows and columns count from 1."""

    merged: tuple[tuple[int, int, int, int], ...] = ()  # left, top, right, bottom
    hidden_rows: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Sheet:
    """One way to read a file: a worksheet, or the text split at one delimiter. Empty rows are left out."""

    lines: Callable[[], Iterator[Line]]
    name: str = ""
    delimiter: str = ""
    layout: Callable[[], Layout] = Layout


def is_workbook(data: bytes, file: str) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0") or b"opendocument" in data[:100]:
        problem = "It is an .xls, an .ods or a password-protected workbook."
        raise InputError(Fault(file, "", problem, "Save it as .xlsx, without a password."))
    return data.startswith(b"PK\x03\x04")


def text_sheets(text: str, file: str) -> list[Sheet]:
    declared = re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]
    delimiters = declared[1] if declared else ",;\t| "
    return [Sheet(partial(_split, text, delimiter, file), delimiter=delimiter) for delimiter in delimiters]


def _split(text: str, delimiter: str, file: str) -> Iterator[Line]:
    source: Iterator[str] = io.StringIO(text)
    if delimiter == " ":
        source = (line.replace("\t", " ").strip() + "\n" for line in source)
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for raw in reader:
            cells: list[Any] = [clean_text(cell) for cell in raw]
            if reader.line_num > number and _swallows_rows(raw, delimiter):
                raise csv.Error
            if any(cells):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        problem = "A quotation mark opens a cell that never closes, or a cell is far too long."
        raise InputError(Fault(file, f"row {number}", problem, "Remove the stray quotation mark.")) from error


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines looks like rows of the table, caught by a stray quote."""
    return any(
        line.count(delimiter) >= max(len(cells) - 1, 1) and any(letter.isdigit() for letter in line)
        for cell in cells
        for line in cell.split("\n")[1:]
    )


def check_archive(data: bytes, file: str) -> None:
    """Refuse a workbook that is damaged or that unpacks beyond the limit, before unpacking it."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked_bytes = sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise _damaged(file) from error
    if unpacked_bytes > MAX_FILE_BYTES:
        problem = f"Unpacked, the workbook is larger than the limit of {MAX_FILE_BYTES // 10**6} MB."
        raise InputError(Fault(file, "", problem, "Copy the table alone into a new workbook."))


def _damaged(file: str) -> InputError:
    problem = "It is not a readable .xlsx workbook."
    return InputError(Fault(file, "", problem, "Open it in Excel and save it again as .xlsx."))


def workbook_sheets(data: bytes, file: str) -> list[Sheet]:
    from openpyxl import load_workbook

    check_archive(data, file)
    try:
        with warnings.catch_warnings(action="ignore"):
            values, formulas = (
                load_workbook(io.BytesIO(data), read_only=True, data_only=cached, keep_links=False)
                for cached in (True, False)
            )
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise _damaged(file) from error
    return [
        Sheet(
            partial(_worksheet_lines, sheet, formulas[sheet.title], file),
            sheet.title,
            layout=partial(_layout, sheet),
        )
        for sheet in values.worksheets
    ]


def _layout(sheet: Any) -> Layout:
    """openpyxl tells neither of these for a sheet that it streams."""
    from openpyxl.utils import range_boundaries

    with sheet._get_source() as source:
        xml = source.read().decode("utf-8", "replace")
    merged = re.findall(r'<(?:\w+:)?mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"', xml)
    hidden = re.findall(r'<(?:\w+:)?row (?=[^<>]*\bhidden="(?:1|true)")[^<>]*?\br="(\d{1,7})"', xml)
    return Layout(tuple(map(range_boundaries, merged)), frozenset(map(int, hidden)))


def _worksheet_lines(values: Any, formulas: Any, file: str) -> Iterator[Line]:
    # Some writers declare a wrong size, and openpyxl would stop at it.
    values.reset_dimensions()
    formulas.reset_dimensions()
    try:
        for number, (shown, typed) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
            if number > 2**20:
                raise ValueError("more rows than a worksheet has")
            cells = [_value(*pair) for pair in zip(shown[:MAX_COLUMNS], typed, strict=False)]
            if any(cell != "" for cell in cells):
                yield number, cells
    except Exception as error:
        raise _damaged(file) from error


def _value(shown: Any, typed: Any) -> Any:
    value = shown.value
    if value is None:
        if typed.data_type == "f" and shown.data_type not in ("s", "str"):
            return Broken("The formula has no saved result.", "Open the workbook in Excel and save it.")
        return ""
    if shown.data_type == "e":
        return Broken(f"The cell holds the error {value}.", "Correct its formula.")
    if isinstance(value, str):
        return clean_text(value)
    if type(value) in (int, float) and "%" in re.sub(r'"[^"]*"|\\.', "", shown.number_format):
        return Percent(value)
    return value
