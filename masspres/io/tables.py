"""The one reader for every table: finds the headings, then types and checks each cell."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from itertools import islice
from pathlib import PurePath
from typing import Any

from masspres.errors import Fault, InputError
from masspres.io.columns import Column, heading_key
from masspres.io.numbers import marks_shown
from masspres.io.sheets import Broken, Line, Sheet, is_workbook, text_sheets, workbook_sheets
from masspres.io.text import decode
from masspres.scheme.settings import FileSettings

_TITLE_ROWS = 40
_MAX_FAULTS = 500
_TOTALS = {"total", "totals", "grandtotal", "sum", "totale", "totaux", "somme", "suma", "المجموع"}
_NO_UNIT = {"", "-", "–", "[-]", "(-)"}


class Row(dict[str, Any]):
    """Every column's value, None where it is empty or absent. `ok` is false if a cell had a fault."""

    __slots__ = ("file", "number", "ok", "sheet")

    def __init__(self, file: str, sheet: str, number: int) -> None:
        self.file, self.sheet, self.number, self.ok = file, sheet, number, True

    def fault(self, column: str, problem: str, remedy: str = "") -> Fault:
        parts = (self.sheet and f"sheet {self.sheet}", f"row {self.number}", column and f"column {column}")
        return Fault(self.file, ", ".join(part for part in parts if part), problem, remedy)

    def filled(self, *columns: str) -> dict[str, Any]:
        """The cells that hold something, of these columns or of all."""
        return {name: self[name] for name in columns or self if self[name] is not None}


@dataclass
class Table:
    """`positions` gives the index, in the file, of each known column that is there."""

    file: str
    sheet: Sheet
    heading_row: int
    positions: dict[str, int]
    rows: list[Row] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    notices: list[Fault] = field(default_factory=list)
    decimal: str | None = None

    def row(self, number: int) -> Row:
        return Row(self.file, self.sheet.name, number)


def open_sheets(data: bytes, file: str, hints: FileSettings) -> tuple[list[Sheet], list[Fault]]:
    """The ways to read a file, told by its content rather than its name, and any notice on its encoding."""
    if is_workbook(data, file):
        return workbook_sheets(data, file), []
    text, notice = decode(data, file, hints.encoding)
    return text_sheets(text, file), [notice] if notice else []


def read_table(
    data: bytes,
    file: str,
    columns: Sequence[Column],
    hints: FileSettings | None = None,
    *,
    max_rows: int | None = None,
    ignored: Sequence[str] = (),
) -> Table:
    """Read a table. Faults in cells are collected; one that makes the file unreadable raises InputError.

    `ignored` names headings that are expected and of no use.
    """
    hints = hints or FileSettings()
    sheets, notices = open_sheets(data, file, hints)
    known = {heading_key(name): column for column in columns for name in (column.name, *column.aliases)}
    sheet, (heading_row, headings) = _find_headings(sheets, file, columns, known)
    table = Table(file, sheet, heading_row, {}, notices=notices)
    _place_columns(table, headings, columns, known, {heading_key(name) for name in ignored})

    below = (line for line in sheet.lines() if line[0] > heading_row)
    lines = list(islice(below, max_rows + _TITLE_ROWS if max_rows else None))
    lines = _data_lines(table, lines, headings, columns)
    if max_rows and len(lines) > max_rows:
        problem = f"The table has more rows than the limit of {max_rows:,}."
        raise InputError(Fault(file, "", problem, "Split the scheme into parts."))
    _apply_layout(table, lines, columns)
    _note_short_rows(table, lines)
    _read_cells(table, lines, headings, columns, hints)
    return table


def has_column(data: bytes, file: str, column: Column) -> bool:
    """Whether this is a workbook with that heading on one of its sheets."""
    keys = {heading_key(name) for name in (column.name, *column.aliases)}
    return is_workbook(data, file) and any(
        keys & set(map(heading_key, cells))
        for sheet in workbook_sheets(data, file)
        for _, cells in islice(sheet.lines(), _TITLE_ROWS)
    )


def _find_headings(
    sheets: list[Sheet], file: str, columns: Sequence[Column], known: dict[str, Column]
) -> tuple[Sheet, Line]:
    candidates: list[tuple[int, Sheet, Line]] = []
    unreadable: InputError | None = None
    for sheet in sheets:
        best: tuple[int, Sheet, Line] | None = None
        try:
            for line in islice(sheet.lines(), _TITLE_ROWS):
                score = len({known[key].name for key in map(heading_key, line[1][:500]) if key in known})
                if score > (best[0] if best else 0):
                    best = (score, sheet, line)
        except InputError as error:
            unreadable = unreadable or error
        if best:
            candidates.append(best)
    if not candidates:
        wanted = ", ".join(column.name for column in columns if column.required) or columns[0].name
        raise unreadable or InputError(
            Fault(file, "", "No row of column headings was found.", f"Start the table with: {wanted}.")
        )
    candidates.sort(key=lambda candidate: -candidate[0])
    required = {column.name for column in columns if column.required}
    whole = [
        (sheet, line)
        for _, sheet, line in candidates
        if sheet.name and required <= {known[key].name for key in map(heading_key, line[1]) if key in known}
    ]
    named = [pair for pair in whole if heading_key(pair[0].name) == heading_key(PurePath(file).stem)]
    if len(whole) > 1 and not named:
        problem = f"Several sheets hold such a table: {', '.join(sheet.name for sheet, _ in whole)}."
        raise InputError(Fault(file, "", problem, f'Name the right one "{PurePath(file).stem}".'))
    return (named or whole or [candidates[0][1:]])[0]


def _place_columns(
    table: Table, headings: list[Any], columns: Sequence[Column], known: dict[str, Column], ignored: set[str]
) -> None:
    faults, unknown = [], []
    at = table.row(table.heading_row)
    for position, heading in enumerate(headings):
        key = heading_key(heading)
        if key not in known:
            unknown += [str(heading)] if key and key not in ignored else []
        elif known[key].name in table.positions:
            faults.append(at.fault(known[key].name, "The column is there twice.", "Remove or rename one."))
        else:
            table.positions[known[key].name] = position
    for column in columns:
        if column.name in table.positions:
            continue
        # Passing over a misspelt optional column would change the result in silence.
        alike = next((heading for heading in unknown if _resembles(heading, column, columns)), None)
        if alike:
            remedy = f"If it is {column.name}, in that unit, rename it so. If not, give it an unlike name."
            faults.append(at.fault("", f'The heading "{alike}" is not known.', remedy))
        elif column.required:
            remedy = "Add it, with that heading."
            if unknown:
                remedy = (
                    f"Add it, or give its column that heading. Not recognised: {', '.join(unknown[:20])}."
                )
            faults.append(at.fault("", f"The column {column.name} is missing.", remedy))
    if faults:
        raise InputError(*faults)
    if unknown:
        table.notices.append(at.fault("", f"These columns are not used: {', '.join(unknown[:20])}."))


def _resembles(heading: str, column: Column, columns: Sequence[Column]) -> bool:
    key, wanted = heading_key(heading), heading_key(column.name)
    likeness = {other.name: SequenceMatcher(None, key, heading_key(other.name)).ratio() for other in columns}
    if len(wanted) < 4 or likeness[column.name] < max(likeness.values()):
        return False
    stem = heading_key(column.name.rpartition("_")[0]) if column.is_numeric else ""
    other_unit = len(stem) > 3 and key.startswith(stem) and len(key) <= len(stem) + 4
    return other_unit or likeness[column.name] >= 0.85


def _data_lines(
    table: Table, lines: list[Line], headings: list[Any], columns: Sequence[Column]
) -> list[Line]:
    """Without comments, repeated headings, a row of units, and the totals and notes below the table."""
    needs_several = sum(column.required and not column.may_be_empty for column in columns) > 1
    numeric = {table.positions[c.name]: c for c in columns if c.is_numeric and c.name in table.positions}
    kept = [
        (number, cells)
        for number, cells in lines
        if cells != headings and not (_is_lone_text(cells) and str(cells[0]).startswith("# "))
    ]
    if kept and _is_units_row(kept[0][1], numeric):
        kept = kept[1:]
    while kept and needs_several and _is_lone_text(kept[-1][1]) and " " in str(kept[-1][1][0]):
        number, cells = kept.pop()
        table.notices.append(table.row(number).fault("", f'"{cells[0][:60]}" was taken for a note.'))
    if len(kept) > 1 and _is_totals_row(table, kept[-1][1], columns):
        notice = table.row(kept.pop()[0]).fault("", "This row sums up the others, and is not used.")
        table.notices.append(notice)
    return kept


def _is_totals_row(table: Table, cells: list[Any], columns: Sequence[Column]) -> bool:
    """Where a row needs two names, one that has both may be data that happens to be called "Total"."""
    names = [table.positions[c.name] for c in columns if c.required and c.kind == "name"]
    is_named = len(names) > 1 and all(at < len(cells) and cells[at] != "" for at in names)
    return heading_key(next(cell for cell in cells if cell != "")) in _TOTALS and not is_named


def _apply_layout(table: Table, lines: list[Line], columns: Sequence[Column]) -> None:
    """A name merged down several rows is each row's. A merged number may be each row's or their sum."""
    layout, numbers = table.sheet.layout(), [number for number, _ in lines]
    if hidden := [number for number in numbers if number in layout.hidden_rows]:
        what = f"Hidden rows are read like the others. From this one there are {len(hidden)}."
        table.notices.append(table.row(hidden[0]).fault("", what))
    numeric = {table.positions[c.name]: c.is_numeric for c in columns if c.name in table.positions}
    unclear = Broken("The cell is merged with another.", "Unmerge them, and give each cell its own value.")
    for left, top, right, bottom in layout.merged:
        covered = lines[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
        value = next((cells[left - 1] for n, cells in covered[:1] if n == top and left <= len(cells)), "")
        for at in (at for at in numeric if left <= at + 1 <= right and value != ""):
            for _, cells in covered[at + 1 == left :]:
                cells += [""] * (at + 1 - len(cells))
                cells[at] = unclear if numeric[at] or at + 1 > left else value


def _note_short_rows(table: Table, lines: list[Line]) -> None:
    """Excel itself may drop the last delimiters of a row, so a short one is no fault."""
    last = max(table.positions.values())
    short = [number for number, cells in lines if len(cells) <= last]
    if short and table.sheet.delimiter.strip(" "):
        what = (
            f"Rows with fewer cells than headings, from this one: {len(short)}. "
            "Their last cells were taken as empty; check that nothing was cut off or left out."
        )
        table.notices.append(table.row(short[0]).fault("", what))


def _is_lone_text(cells: list[Any]) -> bool:
    """One cell of prose, as opposed to a row that was split at another delimiter."""
    return (
        isinstance(cells[0], str)
        and all(cell == "" for cell in cells[1:])
        and sum(map(str.isalpha, cells[0])) > sum(map(str.isdigit, cells[0]))
    )


def _is_units_row(cells: list[Any], numeric: dict[int, Column]) -> bool:
    if all(cell in _NO_UNIT for cell in cells):
        return True
    units = [(heading_key(cells[i]), column) for i, column in numeric.items() if i < len(cells)]
    units = [(unit, column) for unit, column in units if unit]
    return bool(units) and all(
        any(unit == heading_key("".join(column.name.split("_")[-words:])) for words in (1, 2))
        for unit, column in units
    )


def _read_cells(
    table: Table, lines: list[Line], headings: list[Any], columns: Sequence[Column], hints: FileSettings
) -> None:
    def cells_at(position: int) -> list[Any]:
        return [cells[position] if position < len(cells) else "" for _, cells in lines]

    present = [column for column in columns if column.name in table.positions]
    cells = {column.name: cells_at(table.positions[column.name]) for column in present}
    shown = {column.name: marks_shown(cells[column.name]) for column in present if column.is_numeric}
    in_file = set().union(*shown.values()) or ({"."} if table.sheet.delimiter == "," else set())
    table.decimal = hints.decimal or (min(in_file) if len(in_file) == 1 else None)

    empty = dict.fromkeys(column.name for column in columns)
    for number, line in lines:
        row = table.row(number)
        row.update(empty)
        table.rows.append(row)
        misfit = _misfit(line, headings, table.sheet.delimiter)
        if misfit:
            row.ok = False
            table.faults.append(row.fault("", *misfit))
    aligned = [row.ok for row in table.rows]
    found: list[tuple[int, Fault]] = []
    for column in present:
        own = shown.get(column.name, set())
        mark = hints.decimal or (min(own) if len(own) == 1 else table.decimal)
        # In a file of whole numbers split at commas, a quoted "1,250" may still be either.
        unproven = not hints.decimal and not any(shown.values())
        for row, cell, usable in zip(table.rows, cells[column.name], aligned, strict=True):
            if not usable:
                continue
            try:
                doubtful = unproven and isinstance(cell, str) and "," in cell
                row[column.name] = column.parse(cell, None if doubtful else mark)
            except ValueError as error:
                row.ok = False
                if len(found) < _MAX_FAULTS:
                    found.append((row.number, row.fault(column.name, *error.args)))
    table.faults += [fault for _, fault in sorted(found, key=lambda pair: pair[0])]


def _misfit(cells: list[Any], headings: list[Any], delimiter: str) -> tuple[str, str] | None:
    if delimiter == " " and len(cells) != len(headings):
        return (
            f"The row has {len(cells)} cells for {len(headings)} headings, and spaces do not show which is which.",
            "Fill in every cell, or save the table as CSV.",
        )
    if delimiter and len(cells) > len(headings) and any(cells[len(headings) :]):
        return (
            f"The row has {len(cells)} cells for {len(headings)} headings.",
            "A decimal comma may have split a number: use a point, or save the table with semicolons.",
        )
    return None
