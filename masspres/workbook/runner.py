"""Long work in the background, with a progress bar and a way to stop it."""

import threading
import time
import traceback
from collections.abc import Callable

import ipywidgets as ipw

from masspres.errors import MasspresError, Stopped
from masspres.parallel import Progress
from masspres.workbook.widgets import button, marked, row


class Runner:
    """Jobs run one at a time. Without a browser they run in the caller, so that a failure fails the cell."""

    def __init__(self, background: bool, stopped: Callable[[], None] = lambda: None) -> None:
        self._background, self._stopped = background, stopped
        self._turn, self._ticket, self._shown_at = threading.Lock(), object(), 0.0
        self._threads: list[threading.Thread] = []
        self._bar, self._label = ipw.FloatProgress(max=1, layout={"width": "90px"}), ipw.HTML()
        self.busy = row(self._label, self._bar, button("Stop", self.stop), wrap=False)
        self.busy.layout.display = "none"
        self.message = ipw.HTML()

    def start(self, job: Callable[[Progress], None], instead: bool = True) -> None:
        """Run a job in place of those under way, or after them."""
        if instead:
            self.cancel()
        if not self._background:
            self._run(job, self._ticket)
            return
        thread = threading.Thread(target=self._run, args=(job, self._ticket), daemon=True)
        self._threads = [*filter(threading.Thread.is_alive, self._threads), thread]
        thread.start()

    def cancel(self) -> None:
        self._ticket = object()

    def stop(self) -> None:
        self.cancel()
        self.message.value = marked("Stopped.")
        self._stopped()

    def wait(self) -> None:
        while running := [thread for thread in self._threads if thread.is_alive()]:
            running[0].join()

    def _run(self, job: Callable[[Progress], None], ticket: object) -> None:
        def progress(label: str, done: int, total: int) -> None:
            if ticket is not self._ticket:
                raise Stopped("Stopped.")
            if time.monotonic() - self._shown_at > 0.2:
                self._shown_at = time.monotonic()
                self._label.value, self._bar.value = marked(label), done / max(total, 1)

        with self._turn:
            try:
                progress("Working", 0, 1)
                self.message.value, self.busy.layout.display = "", None
                job(progress)
            except Stopped:
                pass
            except MasspresError as error:
                self.message.value = marked(str(error), "wrong")
            except Exception:
                if not self._background:
                    raise
                self.message.value = marked(
                    f"A fault in masspres stopped the work:\n{traceback.format_exc()}", "wrong"
                )
            finally:
                self.busy.layout.display = "none"
