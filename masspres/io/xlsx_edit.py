"""Changing cells of a workbook in place.

Saving through openpyxl would drop the results of formulas, and charts, pictures and the size of comments.
So the XML of the cells is edited, and every other part of the file is copied as it is.
"""

import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from typing import Any
from xml.dom import minidom

from openpyxl import load_workbook
from openpyxl.formula import Tokenizer
from openpyxl.formula.tokenizer import TokenizerError
from openpyxl.utils import coordinate_to_tuple, get_column_letter, range_boundaries

Address = tuple[str, int, int]  # sheet, row, column
_Area = tuple[str, tuple[Any, Any, Any, Any]]
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


class WorkbookEditor:
    def __init__(self, data: bytes) -> None:
        self.data = data
        with warnings.catch_warnings(action="ignore"):
            self.book = load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
        self.formulas: dict[Address, str] = {}
        self.percentages: set[Address] = set()
        self.in_arrays: set[Address] = set()
        for sheet in self.book.worksheets:
            sheet.reset_dimensions()
            for cell in (cell for row in sheet.rows for cell in row if hasattr(cell, "row")):
                address = (sheet.title, cell.row, cell.column)
                if cell.data_type == "f":
                    self._note_formula(address, cell.value)
                if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
                    self.percentages.add(address)

    def _note_formula(self, address: Address, formula: Any) -> None:
        if isinstance(formula, str):
            self.formulas[address] = formula
            return
        left, top, right, bottom = range_boundaries(formula.ref)
        for row in range(top, bottom + 1):
            for column in range(left, right + 1):
                self.formulas[address[0], row, column] = getattr(formula, "text", None) or "=INDIRECT()"
                self.in_arrays.add((address[0], row, column))

    def dependents(self, changed: set[Address]) -> set[Address]:
        """The formulas whose saved results would no longer hold."""
        waiting = {
            at: self._areas(formula, at[0]) for at, formula in self.formulas.items() if at not in changed
        }
        stale: set[Address] = set()
        while changed:
            changed = {at for at, areas in waiting.items() if areas is None or _touches(areas, changed)}
            stale |= changed
            waiting = {at: areas for at, areas in waiting.items() if at not in changed}
        return stale

    def _areas(self, formula: str, sheet: str, depth: int = 0) -> list[_Area] | None:
        """What a formula reads; None if that cannot be told, so that it may read anything."""
        areas: list[_Area] = []
        try:
            for token in Tokenizer(formula).items:
                if token.type == "FUNC" and token.value.upper().endswith(("INDIRECT(", "OFFSET(")):
                    return None
                if token.subtype != "RANGE":
                    continue
                name = self.book[sheet].defined_names.get(token.value) or self.book.defined_names.get(
                    token.value
                )
                if name is not None:
                    named = self._areas("=" + name.attr_text, sheet, depth + 1) if depth < 8 else None
                    if named is None:
                        return None
                    areas += named
                    continue
                other, _, cells = token.value.rpartition("!")
                if ":" in other:
                    return None
                areas.append(
                    ((other.strip("'").replace("''", "'") or sheet).casefold(), range_boundaries(cells))
                )
        except (ValueError, IndexError, TokenizerError):
            return None
        return areas

    def changed(self, values: Mapping[Address, str | float | None], stale: set[Address]) -> bytes:
        """The workbook with new values. Stale formulas lose their results, and Excel works them out anew."""
        with zipfile.ZipFile(io.BytesIO(self.data)) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        for title, path in _sheet_paths(parts):
            if any(address[0] == title for address in (*values, *stale)):
                parts[path] = self._edited(parts[path], title, values, stale)
        if stale:
            document = minidom.parseString(parts["xl/workbook.xml"])
            for options in _named(document, "calcPr"):
                options.setAttribute("fullCalcOnLoad", "1")
            parts["xl/workbook.xml"] = document.toxml("utf-8", standalone=True)
        # Excel calls a file damaged if its list of formulas names a cell that has none. It rebuilds the list.
        if parts.pop("xl/calcChain.xml", None) is not None:
            for name in ("[Content_Types].xml", "xl/_rels/workbook.xml.rels"):
                parts[name] = re.sub(rb"<[^<>]*calcChain\.xml[^<>]*/>", b"", parts[name])
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w") as archive:
            for name, content in parts.items():
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
        return stream.getvalue()

    def _edited(
        self, xml: bytes, title: str, values: Mapping[Address, str | float | None], stale: set[Address]
    ) -> bytes:
        document = minidom.parseString(xml)  # unlike ElementTree it keeps the prefixes that Excel needs
        rows = {int(row.getAttribute("r")): row for row in _named(document, "row")}
        for formula in _named(document, "f"):
            cell = formula.parentNode
            if cell.localName != "c":
                continue
            row, column = coordinate_to_tuple(cell.getAttribute("r"))
            address = (title, row, column)
            if (
                formula.getAttribute("t") == "shared"
            ):  # the cell that holds the shared text may be overwritten
                cell.replaceChild(_element(cell, "f", self.formulas[address][1:]), formula)
            if address in stale:
                for result in _named(cell, "v"):
                    cell.removeChild(result)
                if cell.hasAttribute("t"):
                    cell.removeAttribute("t")
        for (sheet, row, column), value in values.items():
            if sheet == title:
                if row not in rows:
                    rows[row] = _new_row(document, rows, row)
                _fill(_cell(rows[row], row, column), value)
        for size in _named(document, "dimension"):  # optional, and some readers stop at it
            size.parentNode.removeChild(size)
        return document.toxml("utf-8", standalone=True)


def _touches(areas: list[_Area], changed: set[Address]) -> bool:
    return any(
        sheet.casefold() == name
        and (top or 1) <= row <= (bottom or row)
        and (left or 1) <= column <= (right or column)
        for name, (left, top, right, bottom) in areas
        for sheet, row, column in changed
    )


def _named(node: Any, name: str) -> list[Any]:
    return list(node.getElementsByTagNameNS("*", name))


def _sheet_paths(parts: Mapping[str, bytes]) -> Iterator[tuple[str, str]]:
    relations = _named(minidom.parseString(parts["xl/_rels/workbook.xml.rels"]), "Relationship")
    targets = {relation.getAttribute("Id"): relation.getAttribute("Target") for relation in relations}
    for sheet in _named(minidom.parseString(parts["xl/workbook.xml"]), "sheet"):
        target = targets[sheet.getAttributeNS(_RELATIONS, "id")]
        yield sheet.getAttribute("name"), posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _element(beside: Any, name: str, text: str | None = None) -> Any:
    document = beside.ownerDocument
    element = document.createElementNS(
        beside.namespaceURI, f"{beside.prefix}:{name}" if beside.prefix else name
    )
    if text is not None:
        element.appendChild(document.createTextNode(text))
    return element


def _new_row(document: Any, rows: Mapping[int, Any], number: int) -> Any:
    (parent,) = _named(document, "sheetData")
    row = _element(parent, "row")
    row.setAttribute("r", str(number))
    later = [each for each in rows if each > number]
    return parent.insertBefore(row, rows[min(later)] if later else None)


def _cell(parent: Any, row: int, column: int) -> Any:
    """The cell's element; made, in its place, if the row has none."""
    after = None
    for cell in _named(parent, "c"):
        at = coordinate_to_tuple(cell.getAttribute("r"))[1]
        if at == column:
            return cell
        if at > column:
            after = cell
            break
    cell = _element(parent, "c")
    cell.setAttribute("r", f"{get_column_letter(column)}{row}")
    return parent.insertBefore(cell, after)


def _fill(cell: Any, value: str | float | None) -> None:
    for child in list(cell.childNodes):
        cell.removeChild(child)
    if cell.hasAttribute("t"):
        cell.removeAttribute("t")
    if isinstance(value, str):
        cell.setAttribute("t", "inlineStr")
        cell.appendChild(_element(cell, "is")).appendChild(_element(cell, "t", value))
    elif value is not None:
        cell.appendChild(_element(cell, "v", f"{value:.15g}"))
