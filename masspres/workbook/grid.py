"""Editing the rows of a table, a page at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import ipywidgets as ipw

from masspres.errors import InputError
from masspres.io.catalogue import pipes_file
from masspres.io.columns import Column
from masspres.io.output import csv_bytes
from masspres.io.table_edit import EditableTable
from masspres.workbook.desk import Desk
from masspres.workbook.widgets import Input, button, label, marked, row

PAGE_ROWS = 7
# Longer endings first.
_UNITS = {
    **{"m3_ha": "m³/ha", "mm_m": "mm/m", "mm_h": "mm/h", "m3h": "m³/h", "m2": "m²", "ls": "l/s", "ms": "m/s"},
    **{"pct": "%", "kpa": "kPa", "pa": "Pa", "kw": "kW"},
    **{unit: unit for unit in ("mm", "m", "ha", "bar", "l", "s", "min", "h", "days", "years")},
}


def heading_of(name: str) -> str:
    """A column's name in words.

    >>> [heading_of(name) for name in ("hydrant_ls", "volume_m3_ha", "cost_per_m", "hazen_williams_c")]
    ['Hydrant (l/s)', 'Volume (m³/ha)', 'Cost per m', 'Hazen-Williams C']
    """
    for ending, unit in _UNITS.items():
        if name.endswith(f"_{ending}") and "_per_" not in name:
            name = f"{name.removesuffix(f'_{ending}')} ({unit})"
            break
    for plain, proper in (("hazen_williams_c", "Hazen-Williams C"), ("kwh", "kWh"), ("eto_", "ETo ")):
        name = name.replace(plain, proper)
    return name[0].upper() + name[1:].replace("_", " ")


@dataclass(frozen=True)
class TableKind:
    title: str
    stem: str
    columns: Sequence[Column]
    ignored: Sequence[str] = ()


class Grid:
    """The last line of the page is for a new row."""

    def __init__(self, desk: Desk, kind: TableKind) -> None:
        self.desk, self.kind = desk, kind
        self._table: EditableTable | None = None
        self._extra: list[str] = []
        self._names: list[str] = []
        self._layouts: dict[str, ipw.Layout] = {}
        self._first = 0
        self._numbers: list[int] = []
        self.lines: list[dict[str, Input]] = []
        self.new: dict[str, ipw.Text] = {}
        self._heads: list[ipw.HTML] = []
        self._boxes: list[ipw.HBox] = []
        self._body = ipw.VBox(layout={"overflow": "auto hidden"}).add_class("mp-grid")
        self.message, self._count = ipw.HTML(), ipw.HTML()
        self.search = ipw.Text(
            placeholder="Find a name or a value", continuous_update=False, layout={"width": "180px"}
        )
        self.search.observe(lambda _: self._turn(-self._first), "value")
        self._more = Input(ipw.Dropdown(layout={"width": "190px"}), self._add_column)
        pager = (
            button("Previous", lambda: self._turn(-PAGE_ROWS)),
            button("Next", lambda: self._turn(PAGE_ROWS)),
        )
        self.box = ipw.VBox(
            [row(self.search, *pager, self._more.control, self._count), self._body, self.message]
        )
        desk.follow(self._load, self._check)

    def _load(self) -> None:
        kind, folder = self.kind, self.desk.draft.folder()
        name = pipes_file(folder) if kind.stem == "pipes" else folder.find(kind.stem)
        try:
            data = folder.bytes(name) if name else csv_bytes([column.name for column in kind.columns], [])
            if self._table is None or data != self._table.data:
                self._table = EditableTable(
                    data, name or f"{kind.stem}.csv", kind.columns, folder.hints, kind.ignored
                )
        except InputError as error:
            self._table, self._names, self._body.children = None, [], []
            self.message.value = marked(str(error), "wrong")
            return
        positions = self._table.table.positions
        names = list(dict.fromkeys([*sorted(positions, key=positions.__getitem__), *self._extra]))
        widths = {name: _width(self._table, name) for name in names}
        if names != self._names:
            self._build(names)
        for name, width in widths.items():
            self._layouts[name].width = width
        self._turn(0)

    def _build(self, names: list[str]) -> None:
        self._names, self.lines, self._heads, self._boxes = names, [], [], []
        self._layouts = {name: ipw.Layout(flex="0 0 auto") for name in names}

        def cell(name: str) -> ipw.Text:
            return ipw.Text(continuous_update=False, layout=self._layouts[name])

        for line in range(PAGE_ROWS):
            self.lines.append({name: Input(cell(name), partial(self.edit, line, name)) for name in names})
            self._heads.append(label("", "44px"))
            controls = [entry.control for entry in self.lines[-1].values()]
            self._boxes.append(
                row(self._heads[-1], *controls, button("Delete", partial(self.delete, line)), wrap=False)
            )
        self.new = {name: cell(name) for name in names}
        self._body.children = [
            row(
                label("Row", "44px", "help"),
                *(ipw.HTML(marked(heading_of(name), "help"), layout=self._layouts[name]) for name in names),
                wrap=False,
            ),
            *self._boxes,
            row(label("New", "44px", "help"), *self.new.values(), button("Add", self.add), wrap=False),
        ]
        absent = [
            (heading_of(column.name), column.name) for column in self.kind.columns if column.name not in names
        ]
        self._more.set(options=[("Add a column", ""), *absent], value="")

    def _turn(self, by: int) -> None:
        if (table := self._table) is None:
            return
        numbers = [found.number for found in table.table.rows]
        if wanted := self.search.value.strip().casefold():
            numbers = [
                n for n in numbers if any(table.text(n, name).casefold() == wanted for name in self._names)
            ]
        self._first = max(0, min(self._first + by, (len(numbers) - 1) // PAGE_ROWS * PAGE_ROWS))
        self._numbers = numbers[self._first : self._first + PAGE_ROWS]
        for line, box in enumerate(self._boxes):
            box.layout.display = None if line < len(self._numbers) else "none"
        for number, head, cells in zip(self._numbers, self._heads, self.lines, strict=False):
            head.value = marked(str(number), "help")
            for name, entry in cells.items():
                entry.set(value=table.text(number, name))
        self._count.value = marked(f"Rows in {table.file}: {len(numbers):,}", "help")
        self._check()

    def _check(self) -> None:
        if self._table is None:
            return
        sheet = f"sheet {self._table.table.sheet.name},"
        faults = [
            fault
            for fault in self.desk.faults
            if fault.file == self._table.file
            and (fault.place.startswith(sheet) or not fault.place.startswith("sheet "))
        ]
        for number, cells in zip(self._numbers, self.lines, strict=False):
            for name, entry in cells.items():
                entry.flag(any(fault.place.endswith(f"row {number}, column {name}") for fault in faults))
        self.message.value = marked("\n".join(map(str, faults[:5])), "wrong")

    def _add_column(self, name: str) -> None:
        self._extra.append(name)
        self._load()

    def _apply(self, change: Callable[[EditableTable], bytes]) -> None:
        if self._table is not None:
            try:
                self.desk.change(self.desk.draft.with_file(self._table.file, change(self._table)))
            except InputError as error:
                self._turn(0)
                self.message.value = marked(str(error), "wrong")

    def edit(self, line: int, name: str, text: str) -> None:
        self._apply(lambda table: table.with_cells(self._numbers[line], {name: text}))

    def delete(self, line: int) -> None:
        self._apply(lambda table: table.without_row(self._numbers[line]))

    def add(self) -> None:
        if texts := {name: box.value for name, box in self.new.items() if box.value.strip()}:
            self._apply(lambda table: table.with_cells(table.next_row, texts, new=True))
            for box in self.new.values():
                box.value = ""
            self._turn(10**9)


def _width(table: EditableTable, name: str) -> str:
    """Room for the longest word of the heading, and for the cells as far as a page allows."""
    texts = [*heading_of(name).split(), *(table.text(row.number, name) for row in table.table.rows[:200])]
    return f"{min(max(64, 7 * max(map(len, texts)) + 22), 280)}px"


def table_editor(desk: Desk, kinds: Sequence[TableKind]) -> ipw.Widget:
    """A grid for whichever of these tables the user picks."""
    choice = ipw.Dropdown(
        options=[(kind.title, index) for index, kind in enumerate(kinds)], layout={"width": "260px"}
    )
    holder = ipw.VBox()
    grids: dict[int, Grid] = {}

    def show(index: int) -> None:
        if index not in grids:
            grids[index] = Grid(desk, kinds[index])
        holder.children = [grids[index].box]

    choice.observe(lambda change: show(change["new"]), "value")
    show(0)
    return ipw.VBox([choice, holder])
