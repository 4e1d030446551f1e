"""Forms for the settings, made from their definitions, and for the commentary."""

import datetime
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, Literal, get_args, get_origin

import ipywidgets as ipw
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from masspres.errors import InputError
from masspres.io.numbers import typed_number
from masspres.io.output import csv_cell
from masspres.io.report import COMMENTARY, commentary_file, topic_of
from masspres.io.settings import model_in
from masspres.scheme.catalogue import ROUGHNESS_COLUMN
from masspres.scheme.scheme import Scheme
from masspres.scheme.settings import Settings
from masspres.workbook.desk import Desk
from masspres.workbook.widgets import Entry, Input, advice, label

Choices = Callable[[Scheme], Sequence[str]]
_PROPER_NAMES = {
    **{name: name.title() for name in (*ROUGHNESS_COLUMN, "hargreaves", "penman-monteith")},
    "clement": "Clément",
    "usda": "USDA",
}


def field_of(key: str) -> FieldInfo:
    table, _, name = key.rpartition(".")
    return _model_of(table).model_fields[name]


def _model_of(table: str) -> type[BaseModel]:
    return (model_in(Settings.model_fields[table].annotation) if table else None) or Settings


def keys_of(table: str, start: str = "") -> list[str]:
    """The dotted keys of a table that hold plain values; of those, the ones whose name has this start."""
    fields = _model_of(table).model_fields.items()
    plain = [
        name
        for name, field in fields
        if not model_in(field.annotation) and dict not in _kinds(field.annotation)
    ]
    return [f"{table}.{name}" for name in plain if name.startswith(start)]


def _kinds(annotation: Any) -> list[Any]:
    """The types and containers that an annotation is made of."""
    inner = () if get_origin(annotation) is Literal else get_args(annotation)
    return [get_origin(annotation) or annotation, *(kind for part in inner for kind in _kinds(part))]


def _literals(annotation: Any) -> Iterator[Any]:
    for part in get_args(annotation):
        yield from [part] if get_origin(annotation) is Literal else _literals(part)


def choices_of(annotation: Any) -> list[Any]:
    return [*_literals(annotation), *[True, False] * (bool in _kinds(annotation))]


def text_of(value: Any) -> str:
    if isinstance(value, list | tuple):
        return "; ".join(map(text_of, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value if isinstance(value, str) else csv_cell(value)


def _value(text: str, annotation: Any) -> Any:
    """What cannot be understood stays text, for the scheme's own check to explain."""
    kinds, text = _kinds(annotation), text.strip()
    if not text:
        return None
    if tuple in kinds:
        return [_value(part, float if float in kinds else str) for part in text.split(";") if part.strip()]
    choices = {text_of(choice): choice for choice in choices_of(annotation)}
    if text in choices:
        return choices[text]
    if datetime.date in kinds:
        with suppress(ValueError):
            return datetime.date.fromisoformat(text)
    number = typed_number(text) if float in kinds or int in kinds else text
    return int(number) if int in kinds and isinstance(number, float) and number.is_integer() else number


def fault_at(desk: Desk, key: str) -> str:
    table, _, name = key.rpartition(".")
    place = f"[{table}] {name}" if table else name
    return advice(
        fault
        for fault in desk.faults
        if fault.file == "scheme.toml" and fault.place.rpartition(", ")[2].partition(" (")[0] == place
    )


def setting_entry(desk: Desk, key: str, choices: Choices | None = None) -> ipw.Widget:
    """An empty entry leaves the key to its default. `choices` gives a list that depends on the scheme."""
    field = field_of(key)
    kinds = _kinds(field.annotation)
    fixed = [text_of(choice) for choice in choices_of(field.annotation)]
    default = "" if field.is_required() else text_of(field.default)
    hint = (
        f"{_PROPER_NAMES.get(default, default)} (default)"
        if default
        else "year-month-day" * (datetime.date in kinds)
    )
    entry = Entry(
        field.title or key,
        lambda text: desk.set(key, _value(text, field.annotation)),
        options=[(_PROPER_NAMES.get(text, text), text) for text in fixed] or [("", "")] * bool(choices),
        hint=hint or "automatic" * bool(choices),
        help_text=(field.description or "") + " Part the values with semicolons." * (tuple in kinds),
        width="380px" if str in kinds and not choices else "190px",
    )

    def check() -> None:
        entry.complain(fault_at(desk, key))
        if choices and desk.scheme:
            options = (("automatic", ""), *((name, name) for name in choices(desk.scheme)))
            if options != entry.control.options:
                entry.set(options=options)
                entry.show(text_of(desk.draft.setting(key)))

    desk.follow(lambda: entry.show(text_of(desk.draft.setting(key))), check)
    return entry.box


def settings_form(desk: Desk, keys: Sequence[str]) -> ipw.Widget:
    return ipw.VBox([setting_entry(desk, key) for key in keys])


def commentary_form(desk: Desk, topic: str, where: str = "at the end of this chapter") -> ipw.Widget:
    def file_name() -> str:
        there = [
            name
            for name in desk.draft.folder().names(COMMENTARY)
            if topic_of(name.partition("/")[2]) == topic
        ]
        return there[0] if there else commentary_file(topic)

    box = ipw.Textarea(continuous_update=False, rows=7, layout={"width": "98%"})
    entry = Input(box, lambda text: desk.change(desk.draft.with_file(file_name(), text.encode())))

    def load() -> None:
        try:
            entry.set(value=desk.draft.folder().text(file_name()))
        except InputError:
            entry.set(value="")

    desk.follow(load)
    hint = f"Your own words, printed {where}. Leave an empty line between paragraphs; **bold**, *italic* and - lists work."
    return ipw.VBox([label(hint, kind="help"), box])
