"""The state behind one notebook's controls: the unsaved changes, and the results that follow from them."""

import threading
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import ipywidgets as ipw

from masspres.chapters.blocks import Note
from masspres.chapters.front import ReportBlock
from masspres.errors import Fault, InputError, MasspresError, Stopped
from masspres.io.draft import Draft
from masspres.io.report import COMMENTARY
from masspres.parallel import Progress
from masspres.scheme.scheme import Scheme
from masspres.steps.appraisal import Appraisal
from masspres.workbook.display import blocks_html
from masspres.workbook.runner import Runner
from masspres.workbook.widgets import button, marked, row

Blocks = Callable[[Appraisal], Iterable[ReportBlock]]
_WATCH_S = 1.0


class View:
    """A place on the page that shows blocks of the present appraisal. `quick` is a first, rougher draw."""

    def __init__(self, blocks: Blocks, quick: Blocks | None = None) -> None:
        self.blocks, self.quick = blocks, quick
        self.widget = ipw.HTML()
        self.shown: Appraisal | None = None

    def clear(self) -> None:
        self.widget.value, self.shown = "", None


class Desk:
    """`locate` gives the scheme folder. Listeners hear of every new draft; checkers, of its faults."""

    def __init__(self, locate: Callable[[], Path], background: bool) -> None:
        self.locate, self.background = locate, background
        self.draft = Draft.open(locate())
        self.appraisal: Appraisal | None = None
        self.faults: Sequence[Fault] = ()
        self.views: dict[str, View] = {}
        self.listeners: list[Callable[[], None]] = []
        self.checkers: list[Callable[[], None]] = []
        self.runner = Runner(background, self._hide_waiting)
        self._checked: Draft | None = None
        self._last_sound: tuple[Draft, Appraisal] | None = None
        self._outdated, self._closed, self._files = False, threading.Event(), threading.RLock()
        self.title, self.status = ipw.HTML(layout={"flex": "1 1 260px"}), ipw.HTML()
        self.save_button = button("Save", self.save, True, "Write your changes to the scheme folder")
        self._discard = button("Discard changes", self.discard)
        buttons = row(
            self.title, self.runner.busy, self.save_button, self._discard, button("Reload", self.reload)
        )
        self.bar = ipw.VBox([buttons, self.runner.message, self.status]).add_class("mp-bar")
        self._describe()
        if background:
            threading.Thread(target=self._watch, daemon=True).start()

    @property
    def is_current(self) -> bool:
        """Whether `appraisal` and `faults` are those of the draft, and of the files as they are."""
        return self._checked is self.draft and not self._outdated

    @property
    def scheme(self) -> Scheme | None:
        """The last scheme that had no fault, for filling lists and setting the range of sliders."""
        return self._last_sound[1].scheme if self._last_sound else None

    def view(self, name: str, blocks: Blocks, quick: Blocks | None = None) -> ipw.HTML:
        view = self.views[name] = View(blocks, quick)
        if not self._outdated:
            self.runner.start(self._refresh, instead=False)
        return view.widget

    def redraw(self, name: str) -> None:
        self.views[name].shown = None
        if not self._outdated:
            self.runner.start(self._refresh, instead=False)

    def follow(
        self, listener: Callable[[], None] | None = None, checker: Callable[[], None] | None = None
    ) -> None:
        for call, calls in ((listener, self.listeners), (checker, self.checkers)):
            if call:
                calls.append(call)
                call()

    def set(self, key: str, value: Any) -> None:
        self.change(self.draft.with_setting(key, value))

    def change(self, draft: Draft, message: str = "") -> None:
        self.draft = draft
        self.runner.cancel()
        self._describe()
        for listener in list(self.listeners):
            listener()
        if not self._outdated:
            self.status.value = marked(message, "right")
            for view in list(self.views.values()):
                view.widget.add_class("mp-waiting")
            self.runner.start(self._refresh)

    def save(self) -> bool:
        with self._files:
            try:
                saved = self.draft.save()
            except MasspresError as error:
                self.status.value = marked(f"Not saved.\n{error}", "wrong")
                return False
            self._outdated = False
            self.change(saved, "Saved.")
        return True

    def discard(self) -> None:
        with self._files:
            self._outdated = False
            self.change(Draft.open(self.locate()))

    def reload(self) -> None:
        with self._files:
            if self.locate() != self.draft.path:
                if self.draft.is_edited:
                    self.status.value = marked(
                        "Another scheme was opened. Save or discard your changes first.", "wrong"
                    )
                else:
                    self.discard()
                return
            draft, aside = self.draft.reloaded()
            self._outdated = False
            self.change(
                draft, f"Your edits clashed with the file, and are in {', '.join(aside)}." if aside else ""
            )

    def notice_outside_changes(self) -> None:
        with self._files:
            changed = self.draft.changed_outside() or ["The choice of scheme"] * (
                self.locate() != self.draft.path
            )
            if changed and not self._outdated:
                self._outdated = True
                self.runner.cancel()
                for view in list(self.views.values()):
                    view.clear()
                what = ", ".join(changed[:5])
                self.status.value = marked(
                    f"{what} changed outside this notebook. Press Reload to see the results.", "wrong"
                )

    def close(self) -> None:
        self._closed.set()
        self.runner.cancel()

    def _watch(self) -> None:
        while not self._closed.wait(_WATCH_S):
            with suppress(OSError):
                self.notice_outside_changes()

    def _describe(self) -> None:
        draft = self.draft
        state = "Unsaved changes: a report would not show them." if draft.is_edited else "No unsaved changes."
        name = str(draft.setting("name") or draft.path.name)
        self.title.value = f"<b>{marked(name)}</b>{marked(f'{draft.path} · {state}', 'help')}"
        self.save_button.disabled = self._discard.disabled = not draft.is_edited

    def _hide_waiting(self) -> None:
        for view in list(self.views.values()):
            if view.shown is not self.appraisal or not self.is_current:
                view.clear()
        self.status.value = marked("Press Reload to compute the results.")

    def _refresh(self, progress: Progress) -> None:
        draft = self.draft
        if self._checked is not draft:
            self._preview(draft, progress)
            self._check(draft, progress)
        if (appraisal := self.appraisal) is None:
            return
        appraisal.progress = progress
        for view in list(self.views.values()):
            if view.shown is not appraisal:
                self._draw(view, view.blocks, appraisal, progress)
                view.shown = appraisal
            view.widget.remove_class("mp-waiting")

    def _draw(self, view: View, blocks: Blocks, appraisal: Appraisal, progress: Progress) -> None:
        try:
            html = blocks_html(blocks(appraisal), "png" if blocks is view.quick else "svg")
        except Stopped:
            raise
        except MasspresError as error:
            html = blocks_html([Note(str(error), "warning")])
        except Exception:
            self._hide_waiting()
            raise
        progress("Drawing", 0, 1)  # a newer change may have made this drawing stale
        view.widget.value = html
        view.widget.remove_class("mp-waiting")

    def _preview(self, draft: Draft, progress: Progress) -> None:
        """Redraw what lies beside the sliders without reading the files again."""
        if self._last_sound is None:
            return
        earlier, appraisal = self._last_sound
        keys = {
            key for key in {*draft.settings, *earlier.settings} if draft.setting(key) != earlier.setting(key)
        }
        if not keys or (draft.files, draft.seen) != (earlier.files, earlier.seen):
            return
        try:
            scheme = appraisal.scheme.with_settings({key: draft.setting(key) for key in keys})
        except ValueError:
            return
        rough = Appraisal(scheme, progress=progress)
        for view in list(self.views.values()):
            if view.quick:
                view.shown = None
                self._draw(view, view.quick, rough, progress)

    def _check(self, draft: Draft, progress: Progress) -> None:
        try:
            scheme, faults = draft.scheme(), ()
        except InputError as error:
            scheme, faults = None, error.faults  # type: ignore[assignment]
        progress("Reading the scheme", 0, 1)
        self.faults, self.appraisal = faults, None
        if scheme is None:
            for view in list(self.views.values()):
                view.clear()
            self.status.value = marked(self._fault_text(), "wrong")
        else:
            earlier = self._last_sound[1] if self._last_sound else None
            self.appraisal = (
                earlier if earlier and _inputs(earlier.scheme) == _inputs(scheme) else Appraisal(scheme)
            )
            self._last_sound = draft, self.appraisal
        self._checked = draft
        for checker in list(self.checkers):
            checker()

    def _fault_text(self) -> str:
        if not any(name.casefold().startswith("scheme.toml") for name in self.draft.seen):
            return 'There is no scheme here yet. Create or open one under "1. Scheme" in 00_start.'
        more = f"\n... and {len(self.faults) - 8} more." if len(self.faults) > 8 else ""
        return "\n".join(map(str, self.faults[:8])) + more


def _inputs(scheme: Scheme) -> tuple[Path | None, dict[str, str]]:
    """What the results depend on: every file but the commentary."""
    return scheme.folder, {
        n: c for n, c in scheme.checksums.items() if not n.casefold().startswith(f"{COMMENTARY}/")
    }
