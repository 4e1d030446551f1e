"""Changes to a scheme folder that are not saved yet."""

from __future__ import annotations

import datetime
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from masspres.errors import Fault, InputError
from masspres.io import rap
from masspres.io.folder import TABLE_SUFFIXES, Folder
from masspres.io.load import load_edited
from masspres.io.output import staged, write_file
from masspres.io.save import edited_toml
from masspres.io.settings import parse_toml
from masspres.io.text import encode_like
from masspres.scheme.rap import Slot
from masspres.scheme.scheme import Scheme

SET_ASIDE = "set_aside"
_INPUTS = (*TABLE_SUFFIXES, ".toml", ".md", ".json", ".pen", ".cli", ".png", ".jpg", ".jpeg")
Stamps = Mapping[str, tuple[int, int]]


def stamps(folder: Path) -> Stamps:
    """The time and size of each file that a scheme could be read from."""
    found = {}
    waiting = [""]
    for prefix in waiting:
        with suppress(OSError), os.scandir(folder / prefix) as entries:
            for entry in entries:
                if entry.name.startswith((".", "~$")):
                    continue
                if entry.name.casefold().endswith(_INPUTS):
                    found[prefix + entry.name] = (entry.stat().st_mtime_ns, entry.stat().st_size)
                elif not prefix and entry.is_dir() and entry.name not in (SET_ASIDE, "report"):
                    waiting.append(entry.name + "/")
    return found


@dataclass(frozen=True, eq=False)
class Draft:
    """`settings` and `answers` change single values; `files` replace whole files, or remove them with None."""

    path: Path
    seen: Stamps
    settings: Mapping[str, Any] = field(default_factory=dict)
    answers: Mapping[Slot, Any] = field(default_factory=dict)
    files: Mapping[str, bytes | None] = field(default_factory=dict)
    backed_up: frozenset[str] = frozenset()

    @classmethod
    def open(cls, path: Path) -> Draft:
        return cls(path, stamps(path))

    @property
    def is_edited(self) -> bool:
        return bool(self.settings or self.answers or self.files)

    def folder(self) -> Folder:
        """The files, with those that this draft replaces."""
        folder = Folder(self.path, self.files)
        with suppress(ValueError):
            folder.hints = type(folder.hints).model_validate(self._toml.get("files", {}))
        return folder

    @cached_property
    def _toml(self) -> dict[str, Any]:
        folder = Folder(self.path)
        with suppress(InputError):
            return parse_toml(folder.text(folder.find("scheme", (".toml",)) or "scheme.toml"))
        return {}

    def saved_setting(self, key: str) -> Any:
        value: Any = self._toml
        for part in key.split("."):
            value = value.get(part) if isinstance(value, dict) else None
        return value

    def setting(self, key: str) -> Any:
        """The stated value of a dotted key, valid or not; None where it is left to its default."""
        return self.settings.get(key, self.saved_setting(key))

    def with_setting(self, key: str, value: Any) -> Draft:
        settings = {**self.settings, key: value}
        if value == self.saved_setting(key):
            del settings[key]
        return replace(self, settings=settings)

    def with_answer(self, slot: Slot, value: Any) -> Draft:
        return replace(self, answers={**self.answers, slot: value})

    def with_file(self, name: str, data: bytes) -> Draft:
        return replace(self, files={**self.files, name: data})

    def with_upload(self, name: str, data: bytes) -> Draft:
        """A file that takes the place of any other of its stem. Saving sets the old ones aside."""
        stem = name.partition(".")[0].casefold()
        rivals = [
            other
            for other in self.folder().names()
            if other.partition(".")[0].casefold() == stem and other.casefold().endswith(TABLE_SUFFIXES)
        ]
        files = {**self.files, **dict.fromkeys(rivals), name: data}
        return replace(self, files=files, backed_up=self.backed_up | set(rivals))

    def rap_file(self) -> str | None:
        return self.folder().find("rap", (".xlsx", ".xlsm"))

    @cached_property
    def pending(self) -> dict[str, bytes | None]:
        """The new content of each changed file. Raises InputError."""
        folder, pending = self.folder(), dict(self.files)
        if self.settings:
            name = folder.find("scheme", (".toml",)) or "scheme.toml"
            text = folder.text(name)
            parse_toml(text)
            pending[name] = encode_like(folder.bytes(name), edited_toml(text, self.settings))
        if self.answers:
            found = self.rap_file()
            data = folder.bytes(found) if found else None
            pending[found or rap.FILE] = rap.update_workbook(data, self.answers, found or rap.FILE)
        return pending

    def scheme(self) -> Scheme:
        """The scheme as it would be after saving. Raises InputError."""
        return load_edited(self.path, self.pending)

    def changed_outside(self) -> list[str]:
        now = stamps(self.path)
        return sorted(name for name in {*now, *self.seen} if now.get(name) != self.seen.get(name))

    def save(self) -> Draft:
        """Write all the changes or none. Faults that the folder had already do not stand in the way."""
        if faults := self._new_faults():
            raise InputError(*faults)
        return self.write()

    def write(self) -> Draft:
        """Save, whatever faults the changes bring."""
        if changed := [name for name in self.changed_outside() if name in self.pending]:
            remedy = "Nothing was saved. Press Reload to take in that change; your own entries are kept."
            raise InputError(
                *(Fault(name, "", "It was changed outside this notebook.", remedy) for name in changed)
            )
        removed = [Path(name) for name, data in self.pending.items() if data is None]
        old = {_aside(name): (self.path / name).read_bytes() for name in self.backed_up if name in self.seen}
        written = {name: data for name, data in self.pending.items() if data is not None}
        if len(written) == 1 and not old:
            write_file(self.path / min(written), written[min(written)])
        else:
            with staged(self.path, removed) as scratch:
                for name, data in {**old, **written}.items():
                    write_file(scratch / name, data)
        return Draft.open(self.path)

    def _new_faults(self) -> list[Fault]:
        try:
            self.scheme()
        except InputError as error:
            try:
                load_edited(self.path, {})
            except InputError as earlier:
                known = {(fault.file, fault.problem) for fault in earlier.faults}
                return [fault for fault in error.faults if (fault.file, fault.problem) not in known]
            return list(error.faults)
        return []

    def reloaded(self) -> tuple[Draft, list[str]]:
        """The same entries on the files as they are now, and where clashing edits of whole files were put."""
        clashing, aside = [name for name in self.changed_outside() if name in self.files], []
        for name in clashing:
            if (data := self.files[name]) is not None:
                aside.append(_aside(name))
                write_file(self.path / aside[-1], data)
        files = {name: data for name, data in self.files.items() if name not in clashing}
        return replace(
            self, seen=stamps(self.path), files=files, backed_up=self.backed_up - set(clashing)
        ), aside


def _aside(name: str) -> str:
    return f"{SET_ASIDE}/{datetime.datetime.now():%Y-%m-%d_%H%M%S_%f}_{name.replace('/', '_')}"
