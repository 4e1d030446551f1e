"""Changing cells of a table, and leaving the rest of its file as the user made it."""

import csv
import io
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

from masspres.errors import Fault, InputError
from masspres.io.columns import Column
from masspres.io.numbers import typed_number
from masspres.io.output import csv_cell
from masspres.io.tables import Table, read_table
from masspres.io.text import decode, encode_like
from masspres.scheme.settings import FileSettings


class EditableTable:
    """Rows go by their number in the file. Each change gives the new content of the file."""

    def __init__(
        self,
        data: bytes,
        file: str,
        columns: Sequence[Column],
        hints: FileSettings,
        ignored: Sequence[str] = (),
    ) -> None:
        self.data, self.file, self.hints = data, file, hints
        self.columns = {column.name: column for column in columns}
        self.table: Table = read_table(data, file, columns, hints, ignored=ignored)
        self._lines = dict(self.table.sheet.lines())

    @property
    def next_row(self) -> int:
        """Where a new row goes: below the last one, and in a text file above any notes."""
        last = self.table.rows[-1].number if self.table.rows else self.table.heading_row
        later = [number for number in self._lines if number > last]
        return max(self._lines) + 1 if self.table.sheet.name or not later else later[0]

    def text(self, row: int, column: str) -> str:
        """A cell as a form shows it: its value, or what was typed where that is faulty."""
        cells, position = self._lines[row], self.table.positions.get(column)
        cell = cells[position] if position is not None and position < len(cells) else ""
        try:
            value = self.columns[column].parse(cell, self.table.decimal)
        except ValueError:
            return str(getattr(cell, "problem", cell))
        return value if isinstance(value, str) else csv_cell(value)

    def with_cells(self, row: int, texts: Mapping[str, str], new: bool = False) -> bytes:
        """With these cells of a row set. A column that the file lacks is added at its right."""
        positions = dict(self.table.positions)
        headings: dict[int, str] = {}
        width = max(map(len, self._lines.values()))
        for name in texts:
            if name not in positions:
                positions[name] = width + len(headings)
                headings[positions[name]] = name
        cells = {positions[name]: self._value(name, text) for name, text in texts.items()}
        changes = {row: cells, **({self.table.heading_row: headings} if headings else {})}
        return (
            self._in_workbook(changes)
            if self.table.sheet.name
            else self._in_text(changes, row if new else None)
        )

    def without_row(self, row: int) -> bytes:
        if self.table.sheet.name:
            return self._in_workbook({row: dict.fromkeys(range(len(self._lines[row])))})
        return self._in_text({row: None}, None)

    def _value(self, column: str, text: str) -> Any:
        text = text.strip()
        if text and self.columns[column].is_numeric:
            return typed_number(text)
        return text or None

    def _in_workbook(self, changes: Mapping[int, Mapping[int, Any]]) -> bytes:
        from masspres.io.xlsx_edit import WorkbookEditor

        editor, sheet = WorkbookEditor(self.data), self.table.sheet.name
        values = {
            (sheet, row, at + 1): value for row, cells in changes.items() for at, value in cells.items()
        }
        stale = editor.dependents(set(values))
        read = {
            (sheet, row.number, at + 1) for row in self.table.rows for at in self.table.positions.values()
        }
        if stale & read or set(values) & (editor.in_arrays | editor.percentages):
            problem = "The cell is a percentage, or other cells of the table are formulas that depend on it."
            raise InputError(
                Fault(self.file, f"row {next(iter(changes))}", problem, "Make this change in Excel.")
            )
        return editor.changed(values, stale)

    def _in_text(self, changes: Mapping[int, Mapping[int, Any] | None], new_row: int | None) -> bytes:
        delimiter = self.table.sheet.delimiter
        lines = decode(self.data, self.file, self.hints.encoding)[0].removesuffix("\n").split("\n")
        if new_row:
            lines.insert(new_row - 1, "")
        for row, cells in sorted(changes.items(), reverse=True):
            reader = csv.reader(
                (line + "\n" for line in islice(lines, row - 1, None)),
                delimiter=delimiter,
                skipinitialspace=True,
            )
            record = next(reader)
            stream = io.StringIO()
            if cells is not None:
                record += [""] * (max(max(cells) + 1, len(self._lines[self.table.heading_row])) - len(record))
                for position, value in cells.items():
                    record[position] = self._written(value)
                csv.writer(stream, delimiter=delimiter, lineterminator="\n").writerow(record)
            lines[row - 1 : row - 1 + reader.line_num] = stream.getvalue().splitlines()
        return encode_like(self.data, "\n".join(lines) + "\n", self.hints.encoding)

    def _written(self, value: Any) -> str:
        text = csv_cell(value)
        if isinstance(value, float):
            # A fourth decimal keeps 1.250 from reading as a thousand and a quarter.
            text += "0" * (len(text.partition(".")[2]) == 3 and "e" not in text)
            return text.replace(".", self.table.decimal or ".")
        return text
