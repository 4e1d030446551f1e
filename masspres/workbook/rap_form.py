"""The forms of the Rapid Appraisal Procedure, one section of the questionnaire at a time."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import ipywidgets as ipw

from masspres.errors import InputError
from masspres.io.rap import blank_workbook
from masspres.io.rap_cells import answer_text, locate, parse_answer
from masspres.rap.questionnaire import MONTHS, MOST, QUESTIONS, SECTIONS, Question, Section
from masspres.scheme.rap import Slot
from masspres.workbook.desk import Desk
from masspres.workbook.widgets import Entry, Input, advice, label, marked, row


class RapForm:
    def __init__(self, desk: Desk) -> None:
        self.desk = desk
        self._read_for: object = None
        self._saved: dict[Slot, str] = {}
        self._places: dict[Slot, str] = {}
        self._inputs: dict[Slot, Callable[[str], None]] = {}
        self._complaints: list[Callable[[], None]] = []
        titles = [(f"{part.sheet}: {part.title}", part) for part in SECTIONS]
        self.section = ipw.Dropdown(options=titles, layout={"width": "460px"})
        self.item = ipw.Dropdown(layout={"width": "160px"})
        self._item = Input(self.item, lambda _: self._build())
        self._page = ipw.VBox()
        self.section.observe(lambda _: self._choose_section(), "value")
        heading = row(
            label("Section"),
            self.section,
            self.item,
            label("Type n/a where a question does not apply.", kind="help"),
        )
        self.box = ipw.VBox([heading, self._page])
        self._choose_section()
        desk.follow(self._load, self._check)

    def _choose_section(self) -> None:
        per = self.section.value.per
        items = [(f"{per.capitalize()} {n}", n) for n in range(1, MOST[per] + 1)] if per else [("", 0)]
        self._item.set(options=items, index=0)
        self.item.layout.display = None if per else "none"
        self._build()

    def _build(self) -> None:
        part: Section = self.section.value
        self._inputs, self._complaints = {}, []
        lines = [(self._months if q.monthly else self._entry)(q, self.item.value) for q in part.questions]
        self._page.children = [label(part.intro, kind="help"), *lines]
        self._load()
        self._check()

    def _entry(self, question: Question, item: int) -> ipw.Widget:
        slot = Slot(question.key, item)
        entry = Entry(
            _title(question),
            partial(self._answer, slot),
            options=[(str(text), str(text)) for text in question.options],
            help_text="\n".join(filter(None, [question.help, *question.guidance])),
        )
        self._inputs[slot] = entry.show
        self._complaints.append(lambda: entry.complain(self._wrong(question, slot)))
        return entry.box

    def _months(self, question: Question, item: int) -> ipw.Widget:
        message, boxes = ipw.HTML(), {}
        for slot in question.slots(item):
            box = ipw.Text(continuous_update=False, layout={"width": "58px"})
            boxes[slot] = Input(box, partial(self._answer, slot))
            self._inputs[slot] = partial(_show, boxes[slot])

        def complain() -> None:
            wrong = {slot: self._wrong(question, slot) for slot in boxes}
            for slot, entry in boxes.items():
                entry.flag(bool(wrong[slot]))
            text = "\n".join(dict.fromkeys(filter(None, wrong.values())))
            message.value = marked(text, "wrong") or marked(question.help, "help")

        self._complaints.append(complain)
        cells = [
            ipw.VBox(
                [label(MONTHS[slot.month - 1][:3] if slot.month else "Others", kind="help"), entry.control]
            )
            for slot, entry in boxes.items()
        ]
        return ipw.VBox([label(_title(question)), row(*cells), message], layout={"flex": "0 0 auto"})

    def _answer(self, slot: Slot, text: str) -> None:
        self.desk.change(self.desk.draft.with_answer(slot, text.strip() or None))

    def _wrong(self, question: Question, slot: Slot) -> str:
        """What is wrong with the answer by itself, or beside the others."""
        if typed := self.desk.draft.answers.get(slot):
            try:
                parse_answer(question, typed)
            except ValueError as error:
                return " ".join(error.args)
        place = self._places.get(slot)
        return advice(fault for fault in self.desk.faults if place and fault.place.startswith(f"{place} ("))

    def _load(self) -> None:
        draft = self.desk.draft
        name = draft.rap_file()
        version = (draft.path, name, draft.seen.get(name or ""), draft.files.get(name or ""))
        if version != self._read_for:
            self._read_for, self._saved, self._places = version, {}, {}
            with suppress(InputError):
                self._read(name)
        for slot, show in self._inputs.items():
            show(draft.answers.get(slot, self._saved.get(slot)) or "")

    def _read(self, name: str | None) -> None:
        """Cell by cell, so that a workbook with faults can still be shown and mended."""
        data = self.desk.draft.folder().bytes(name) if name else blank_workbook()
        for slot, cell in locate(data, name or "").cells.items():
            self._places[slot] = cell.place
            if cell.content != "":
                try:
                    self._saved[slot] = answer_text(parse_answer(QUESTIONS[slot.key], cell.content))
                except ValueError:
                    self._saved[slot] = str(getattr(cell.content, "problem", cell.content))

    def _check(self) -> None:
        for complain in self._complaints:
            complain()


def _show(entry: Input, text: str) -> None:
    entry.set(value=text)


def _title(question: Question) -> str:
    return f"{question.label} ({question.unit})" if question.unit else question.label
