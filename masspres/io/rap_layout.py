"""Writing the field workbook.

A hidden first row and first column hold codes. Together they say which answer a cell holds, so that
users may insert rows and columns, rename sheets and translate labels.
"""

import datetime
import io
import math
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.pagebreak import Break
from openpyxl.writer.excel import ExcelWriter

from masspres.io.rap_cells import MARK, cell_value
from masspres.rap.questionnaire import MONTHS, MOST, SECTIONS, Question, Section
from masspres.scheme.rap import Answer, Slot

_FIRST = 4  # the first column of answers; before it come the code, the label and the unit
_HEADING_ROW = 3
_START = (
    "Fill in the yellow cells, in any order. Each sheet prints as a form for the field.",
    "Leave a cell empty if you do not know. What is unanswered is not taken for 0: the report gives every "
    "indicator that it can, and lists what is missing.",
    "Type 0 for none, and n/a for a question that does not apply to this scheme.",
    "Type numbers without their unit, and percentages from 0 to 100. Formulas are welcome.",
    "Scores run from 0 (worst) to 4 (best). Choose the description nearest to what you see, or a score between "
    "two. Give 0 to something that is needed but absent, and n/a to something that is not needed.",
    "Monthly tables run from January to December, whatever the first month of the water year. A value under "
    "'Other months' stands for each month of that row that is left empty; it is not a yearly total.",
    "You may add comments, rows, columns and sheets of your own. Keep the hidden first row and first column.",
    "Save the workbook as rap.xlsx in the scheme folder. 'masspres check' names any wrong entry by sheet and cell.",
    "The questions follow annex A.3 of FAO Irrigation and Drainage Paper 68. The scoring guidance, and the items "
    "of the Scores sheet, are those of masspres and not FAO's.",
)


def write_workbook(answers: Mapping[Slot, Answer], note: str = "") -> bytes:
    """A field workbook with these answers. `note` heads every sheet, to mark illustrative data."""
    book = Workbook()
    _add_styles(book)
    _start_sheet(book.active, note)
    for name, group in groupby(SECTIONS, lambda part: part.sheet):
        parts = list(group)
        form = _Form(book.create_sheet(name), answers, note)
        if parts[0].per == "crop":
            (form.crop_months if parts[0].monthly else form.crops)(parts[0])
        else:
            form.questions(parts)
        if name.endswith(" service"):  # one page to an interview
            form.sheet.page_setup.fitToHeight = 1
    return _saved(book)


def _add_styles(book: Any) -> None:
    line = Side(style="thin", color="9AA5AE")
    box, rule = Border(line, line, line, line), Border(bottom=Side(style="hair", color="9AA5AE"))
    wrapped = Alignment(wrap_text=True, vertical="center")
    centred = Alignment(wrap_text=True, vertical="center", horizontal="center")

    def add(name: str, size: int = 10, colour: str = "1C2630", bold: bool = False, **more: Any) -> None:
        book.add_named_style(NamedStyle(f"RAP {name}", Font("Calibri", size, b=bold, color=colour), **more))

    add("title", 14, "17588C", True)
    add("heading", 10, "FFFFFF", True, fill=PatternFill("solid", "17588C"), alignment=centred)
    add("section", 11, "17588C", True, fill=PatternFill("solid", "DCE9F3"))
    add("label", alignment=wrapped, border=rule)
    add("help", 10, "4A5560", alignment=wrapped, border=rule)
    add("intro", 9, "4A5560")
    add("answer", fill=PatternFill("solid", "FFFBE6"), alignment=centred, border=box)


def _start_sheet(sheet: Any, note: str) -> None:
    sheet.title = "Start"
    sheet.column_dimensions["A"].width = 72
    sheet.cell(1, 1, "Rapid Appraisal Procedure: field workbook").style = "RAP title"
    for row, line in enumerate(filter(None, (note, *_START)), 3):
        sheet.cell(row, 1, line).style = "RAP label"
        sheet.row_dimensions[row].height = 46
    _page(sheet, landscape=False)


def _page(sheet: Any, landscape: bool) -> None:
    sheet.sheet_view.showGridLines = False
    sheet.page_setup.orientation = "landscape" if landscape else "portrait"
    sheet.page_setup.paperSize = sheet.PAPERSIZE_A4
    sheet.page_setup.fitToHeight = 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_margins.left = sheet.page_margins.right = 0.4
    sheet.page_margins.top, sheet.page_margins.bottom = 0.5, 0.8
    sheet.oddFooter.center.text = "&A, page &P"


class _Form:
    """One sheet, written from the top down."""

    def __init__(self, sheet: Any, answers: Mapping[Slot, Answer], note: str) -> None:
        self.sheet, self.answers, self.row = sheet, answers, _HEADING_ROW
        self.validations: dict[Question, DataValidation] = {}
        self.widths: list[float] = []
        sheet["A1"] = MARK
        sheet.cell(2, 2, f"{sheet.title} ({note})" if note else sheet.title).style = "RAP title"
        sheet.row_dimensions[1].hidden = sheet.column_dimensions["A"].hidden = True

    def questions(self, parts: Sequence[Section]) -> None:
        """One row to a question; its answers run across, by month or by association."""
        places, width = [(0, 0)], 19.0
        columns = [("answer", "Answer")]
        if parts[0].monthly:
            places, columns, width = [(0, month) for month in range(13)], _month_columns(), 9.5
        elif parts[0].per:
            places, width = [(item + 1, 0) for item in range(MOST[parts[0].per])], 10
            columns = [(f"item={item}", f"Assoc. {item}") for item, _ in places]
        wide = len(places) > 1
        self._head(
            [("label", "Question", 28 if parts[0].monthly else 38), ("", "Unit", 14)],
            [(code, heading, width) for code, heading in columns],
            [("", "Help", 26 if parts[0].monthly else 38 if wide else 46)],
            landscape=wide,
        )
        for part in parts:
            self._band(part.title, part.intro)
            for question in part.questions:
                condition = "Only after a yes above." * bool(question.when)
                helped = "\n".join(
                    filter(None, (condition, question.help, *question.guidance, _listed(question)))
                )
                cells = [(question, Slot(question.key, *place)) for place in places]
                self._line(question.key, question.label, question.unit, cells, helped)

    def crops(self, part: Section) -> None:
        """One row to a crop."""
        columns = [(q.key, f"{q.label} ({q.unit})" if q.unit else q.label, 18) for q in part.questions]
        self._head([("label", "", 9), ("", "", 1)], columns, [], landscape=True)
        self._band(part.title, part.intro)
        for item in range(1, MOST["crop"] + 1):
            self._line(f"item={item}", f"Crop {item}", "", [(q, Slot(q.key, item)) for q in part.questions])
        for question in part.questions:
            if question.help:
                self._remark(f"{question.label}. {question.help} {_listed(question)}")

    def crop_months(self, part: Section) -> None:
        """A block to a question, with one row to a crop."""
        months = [(code, heading, 8) for code, heading in _month_columns()]
        self._head([("label", "", 9), ("", "Name", 26)], months, [], landscape=True)
        names = self.sheet.parent["Crops"]
        rows = {code.value: code.row for code in names["A"]}
        for number, question in enumerate(part.questions):
            if number:
                self.sheet.row_breaks.append(Break(id=self.row))
            self._band(
                f"{question.label} ({question.unit})" if question.unit else question.label, question.help
            )
            for item in range(1, MOST["crop"] + 1):
                name = f'=Crops!{get_column_letter(_FIRST)}{rows[f"item={item}"]}&""'
                cells = [(question, slot) for slot in question.slots(item)]
                self._line(f"{question.key} item={item}", f"Crop {item}", name, cells)

    def _head(self, *groups: Sequence[tuple[str, str, float]], landscape: bool) -> None:
        sheet = self.sheet
        for column, (code, heading, width) in enumerate((c for group in groups for c in group), 2):
            sheet.cell(1, column, code or None)
            sheet.cell(_HEADING_ROW, column, heading or None).style = "RAP heading"
            sheet.column_dimensions[get_column_letter(column)].width = width
            self.widths.append(width)
        sheet.row_dimensions[_HEADING_ROW].height = 30
        sheet.freeze_panes = sheet.cell(_HEADING_ROW + 1, _FIRST).coordinate
        sheet.print_title_rows = f"2:{_HEADING_ROW}"
        _page(sheet, landscape)

    def _band(self, title: str, intro: str) -> None:
        self.row += 1
        for column in range(len(self.widths)):
            self.sheet.cell(self.row, column + 2, None if column else title).style = "RAP section"
        if intro:
            self._remark(intro)

    def _remark(self, text: str) -> None:
        self.row += 1
        self.sheet.cell(self.row, 2, text).style = "RAP intro"

    def _line(
        self,
        code: str,
        label: str,
        unit: str,
        cells: Sequence[tuple[Question, Slot]],
        helped: str | None = None,
    ) -> None:
        self.row += 1
        sheet, row = self.sheet, self.row
        sheet.cell(row, 1, code)
        sheet.cell(row, 2, label).style = "RAP label"
        sheet.cell(row, 3, unit or None).style = "RAP help"
        lines = [_lines(label, self.widths[0])]
        for column, (question, slot) in enumerate(cells, _FIRST):
            cell = sheet.cell(row, column, cell_value(self.answers.get(slot)))
            cell.style = "RAP answer"
            if isinstance(cell.value, str):
                cell.data_type = "s"  # a name such as =1+1 stays text
                lines.append(_lines(cell.value, self.widths[column - 2]))
            self._validation(question).add(cell.coordinate)
        if helped is not None:
            sheet.cell(row, _FIRST + len(cells), helped or None).style = "RAP help"
            lines.append(_lines(helped, self.widths[-1] * 1.05))
        sheet.row_dimensions[row].height = 5 + 13 * max(lines)

    def _validation(self, question: Question) -> DataValidation:
        question = replace(question, key="", label="", unit="", group="", when="")  # like ones share a rule
        if question not in self.validations:
            prompt = "\n".join(filter(None, (question.help, *question.guidance)))
            # A warning, not a stop: n/a and averaged scores must get through. Excel limits the lengths.
            rule = DataValidation(allow_blank=True, errorStyle="warning", showErrorMessage=True)
            rule.prompt, rule.showInputMessage = prompt[:255] or None, bool(prompt)
            if question.options:
                rule.type, rule.formula1 = "list", '"' + ",".join(question.options) + '"'
                rule.error = "This is not in the list. Keep it only if it is an average of scores."
            elif question.is_numeric:
                rule.type = "whole" if question.kind == "integer" else "decimal"
                rule.formula1, rule.formula2 = str(question.minimum), str(question.maximum)
                rule.error = (
                    f"Expected: a number from {question.minimum:g} to {question.maximum:,.0f}, or n/a."
                )
            self.sheet.add_data_validation(rule)
            self.validations[question] = rule
        return self.validations[question]


def _month_columns() -> list[tuple[str, str]]:
    return [
        (f"month={month}", name[:3] if month else name)
        for month, name in enumerate(("Other months", *MONTHS))
    ]


def _listed(question: Question) -> str:
    """The choices, for those who fill in the printed sheet."""
    if question.kind == "flag":
        return "Yes or no."
    return (
        f"One of: {'; '.join(question.choices)}." if question.choices and question.choices != MONTHS else ""
    )


def _lines(text: str, width: float) -> int:
    return sum(max(1, math.ceil(len(line) / width)) for line in text.split("\n"))


def _saved(book: Any) -> bytes:
    """Without the time of writing, so that the same answers give the same file."""
    book.properties.creator = "masspres"
    book.properties.created = book.properties.modified = datetime.datetime(2000, 1, 1)
    draft, final = io.BytesIO(), io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(draft, "w")).save()
    with zipfile.ZipFile(draft) as source, zipfile.ZipFile(final, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return final.getvalue()
