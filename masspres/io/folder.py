"""A scheme folder being read: finds its files, and gathers every fault and checksum."""

import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from masspres.errors import Fault, InputError, did_you_mean
from masspres.io.columns import Column
from masspres.io.tables import Row, Table, read_table
from masspres.io.text import decode, read_bytes
from masspres.scheme.settings import FileSettings

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


def with_line(place: str, toml: str) -> str:
    """A place such as "[operation] seed", with the number of the line that sets it, if one does."""
    current = ""
    for number, line in enumerate(toml.split("\n"), 1):
        if header := re.match(r"\s*\[+\s*([\w.]+)\s*\]", line):
            current = f"[{header[1]}] "
        elif current + line.partition("=")[0].strip() == place:
            return f"line {number}, {place}"
    return place


class Folder:
    """Readers report to `faults` and carry on, so that the user sees all that is wrong at once.

    File names are relative, with forward slashes. `pending` holds new content for files, or None for
    their removal, to check an edit before it is saved.
    """

    def __init__(self, path: Path, pending: Mapping[str, bytes | None] | None = None) -> None:
        self.path = path
        self.pending = dict(pending or {})
        self.hints = FileSettings()
        self.settings_text = ""
        self.faults: list[Fault] = []
        self.notices: list[Fault] = []
        self.checksums: dict[str, str] = {}

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Turn an InputError into recorded faults."""
        try:
            yield
        except InputError as error:
            self.faults += error.faults

    def setting_fault(self, place: str, problem: str, remedy: str) -> None:
        """`place` is "[table] key"."""
        self.faults.append(Fault("scheme.toml", with_line(place, self.settings_text), problem, remedy))

    def names(self, subfolder: str = "") -> list[str]:
        """The files in the folder or in one subfolder, without hidden files and Excel's lock files."""
        inside = self.path / subfolder
        on_disk = [p.name for p in inside.iterdir() if p.is_file()] if inside.is_dir() else []
        waiting = [p.name for p in map(PurePosixPath, self.pending) if p.parent == PurePosixPath(subfolder)]
        visible = {name for name in on_disk + waiting if not name.startswith((".", "~$"))}
        names = (str(PurePosixPath(subfolder, name)) for name in visible)
        return sorted(name for name in names if self.pending.get(name, b"") is not None)

    def find(self, stem: str, suffixes: Sequence[str] = TABLE_SUFFIXES) -> str | None:
        """The one file of this stem, in any case and with any of the suffixes."""
        wanted = {(stem + suffix).casefold() for suffix in suffixes}
        # Windows hides known suffixes, so people add a second one unawares.
        wanted |= {name + suffix for name in wanted for suffix in (*suffixes, ".txt")}
        found = [name for name in self.names(stem.rpartition("/")[0]) if name.casefold() in wanted]
        if len(found) > 1:
            problem = f"It is not clear which to read: {' or '.join(found)}."
            self.faults.append(Fault(found[0], "", problem, "Keep one; rename or move the other."))
            return None
        return found[0] if found else None

    def named(self, name: str, setting: str) -> str | None:
        """The file that a setting names. It must lie in the folder, so that the folder can travel."""
        relative = PurePosixPath(name.replace("\\", "/"))
        if relative.is_absolute() or ".." in relative.parts or ":" in name or "\x00" in name:
            remedy = "Copy the file into the scheme folder, and give its name alone."
            self.setting_fault(setting, f'"{name}" lies outside the scheme folder.', remedy)
            return None
        there = self.names(str(relative.parent))
        found = [n for n in there if n == str(relative)] or [
            n for n in there if n.casefold() == str(relative).casefold()
        ]
        if not found:
            remedy = f"{did_you_mean(name, there)}Put it in the scheme folder, or correct the name."
            self.setting_fault(setting, f'There is no file "{name}".', remedy)
        return found[0] if found else None

    def bytes(self, name: str) -> bytes:
        """A file's content. Raises InputError."""
        data = self.pending.get(name)
        if data is None:
            data = read_bytes(self.path / name, name)
        self.checksums[name] = hashlib.sha256(data).hexdigest()
        return data

    def text(self, name: str) -> str:
        """A file's text. Raises InputError."""
        text, notice = decode(self.bytes(name), name, self.hints.encoding)
        self.notices += [notice] if notice else []
        return text

    def read(
        self,
        name: str | None,
        columns: Sequence[Column],
        *,
        max_rows: int | None = None,
        ignored: Sequence[str] = (),
    ) -> Table | None:
        """A table with all its rows, faulty ones too; None if there is no such file or it is unreadable."""
        if name is not None:
            with self.collecting():
                table = read_table(
                    self.bytes(name), name, columns, self.hints, max_rows=max_rows, ignored=ignored
                )
                self.faults += table.faults
                self.notices += table.notices
                return table
        return None

    def rows(self, stem: str, columns: Sequence[Column], *, unique: Sequence[str] = ()) -> list[Row]:
        """The sound rows of the table of this stem; none if it is absent. `unique` names its key."""
        table = self.read(self.find(stem), columns)
        sound = [row for row in table.rows if row.ok] if table else []
        return self.unique(sound, unique) if unique else sound

    def unique(self, rows: Sequence[Row], key: Sequence[str]) -> list[Row]:
        """The rows whose key has not come before. The others are faults."""
        first: dict[tuple[object, ...], Row] = {}
        for row in rows:
            earlier = first.setdefault(tuple(row[column] for column in key), row)
            if earlier is not row:
                what = ", ".join(
                    f"{n} {v:g}" if isinstance(v, float) else f"{n} {v}" for n, v in row.filled(*key).items()
                )
                problem = f"This is a duplicate of row {earlier.number} ({what})."
                self.faults.append(row.fault(key[0], problem, "Delete or correct one of the two rows."))
        return list(first.values())

    def look_up(self, row: Row, column: str, index: Mapping[str, int], what: str) -> int | None:
        """The number of the hydrant, node or other thing that a cell names; a fault if there is none."""
        found = index.get(row[column])
        if found is None:
            hint = did_you_mean(row[column], index) if len(self.faults) < 20 and len(index) < 5000 else ""
            self.faults.append(
                row.fault(column, f'There is no {what} "{row[column]}".', f"{hint}Correct the name.")
            )
        return found
