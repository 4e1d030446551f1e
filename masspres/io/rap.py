"""The field workbook of the Rapid Appraisal Procedure: reading it, and changing its answers."""

from collections.abc import Mapping
from typing import Any

from masspres.errors import Fault, InputError
from masspres.io.folder import Folder
from masspres.io.rap_cells import Cell, answer_text, cell_value, locate, parse_answer
from masspres.rap.answers import Answers
from masspres.rap.network_checks import compare_with_network
from masspres.rap.questionnaire import QUESTIONS
from masspres.rap.rules import breaches
from masspres.scheme.rap import Answer, RapInputs, Slot
from masspres.scheme.scheme import Scheme

__all__ = ["FILE", "answer_text", "blank_workbook", "parse_answer", "read", "update_workbook"]

FILE = "rap.xlsx"


def read(folder: Folder, scheme: Scheme) -> RapInputs | None:
    name = folder.find("rap", (".xlsx", ".xlsm", ".xls", ".ods"))
    if name is None:
        return None
    found = locate(folder.bytes(name), name)
    folder.faults += found.faults
    folder.notices += found.notices
    answers: dict[Slot, Answer] = {}
    unreadable = set()
    for slot, cell in found.cells.items():
        if cell.content == "":
            continue
        try:
            answer = parse_answer(QUESTIONS[slot.key], cell.content, folder.hints.decimal)
        except ValueError as error:
            folder.faults.append(_fault(name, cell, slot, *error.args))
            unreadable.add(slot)
        else:
            if answer is not None:
                answers[slot] = answer
    for breach in breaches(answers, unreadable):
        fault = _fault(name, found.cells[breach.slot], breach.slot, breach.problem, breach.remedy)
        (folder.notices if breach.doubt else folder.faults).append(fault)
    for each in compare_with_network(Answers(answers), scheme):
        if not each.agrees:
            cell = found.cells[Slot(each.key)]
            other = f"{each.low:g}" if each.low == each.high else f"{each.low:g} to {each.high:g}"
            problem = f"The answer is {each.answer:g}, but the network and its settings give {other}."
            folder.notices.append(_fault(name, cell, Slot(each.key), problem, "Check which is right."))
    return RapInputs(answers, {slot: cell.place for slot, cell in found.cells.items()}, name)


def _fault(file: str, cell: Cell, slot: Slot, problem: str, remedy: str) -> Fault:
    return Fault(file, f"{cell.place} ({QUESTIONS[slot.key].label})", problem, remedy)


def blank_workbook() -> bytes:
    """A field workbook with no answers, which leaves step 1 not assessed."""
    from masspres.io.rap_layout import write_workbook

    return write_workbook({})


def update_workbook(data: bytes | None, changes: Mapping[Slot, Any], file: str = FILE) -> bytes:
    """A workbook, or a new one, with these answers changed; None clears one. All else in it is kept.

    Raises InputError for an answer that is not valid, and for one that another answer's formula reads.
    """
    from masspres.io.xlsx_edit import WorkbookEditor

    data = blank_workbook() if data is None else data
    if not changes:
        return data
    cells = locate(data, file).cells
    editor = WorkbookEditor(data)
    faults, values = [], {}
    for slot, content in changes.items():
        question, cell = QUESTIONS[slot.key], cells.get(slot)
        if cell is None:
            problem = f'It has no cell for "{question.label}".'
            faults.append(Fault(file, "", problem, "Copy that row back from a new workbook."))
            continue
        try:
            value = cell_value(parse_answer(question, content))
            if cell[:3] in editor.in_arrays:
                raise ValueError("The cell is part of an array formula.", "Change it in Excel.")
        except ValueError as error:
            faults.append(_fault(file, cell, slot, *error.args))
            continue
        as_fraction = cell[:3] in editor.percentages and slot.key.endswith("_pct")
        values[cell[:3]] = value / 100 if as_fraction and isinstance(value, int | float) else value
    stale = editor.dependents(set(values))
    for slot, cell in cells.items():
        if cell[:3] in stale:
            problem = (
                "Its formula depends on an answer that you changed, and only a spreadsheet can work it out."
            )
            faults.append(
                _fault(file, cell, slot, problem, "Make this change in Excel, or give this answer too.")
            )
    if faults:
        raise InputError(*faults)
    try:
        return editor.changed(values, stale)
    except (KeyError, ValueError) as error:
        problem = "It was saved in a form that cannot be edited here."
        raise InputError(Fault(file, "", problem, "Open it in Excel and save it again as .xlsx.")) from error
