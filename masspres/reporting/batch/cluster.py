"""Reports on a Dask cluster. Inputs and outputs travel as bytes, so the workers need no shared disk."""

import tempfile
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from masspres._version import __version__
from masspres.errors import MasspresError, Stopped
from masspres.io.text import read_bytes
from masspres.parallel import Progress
from masspres.reporting.batch.jobs import Order, within
from masspres.reporting.publish import publish
from masspres.reporting.report import write_report
from masspres.scheme.scheme import Scheme

_CONNECT_S = 15
_WAIT_FOR_WORKERS_S = 120
_LOOK_EVERY_S = 1.0


def _unpack(files: Mapping[str, bytes], folder: Path) -> Path:
    folder.mkdir(parents=True)
    for name, data in files.items():
        path = (folder / name).resolve()
        if not path.is_relative_to(folder.resolve()):
            raise MasspresError(f'The file name "{name}" leads outside its folder.')
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    return folder


def _inputs(scheme: Scheme) -> dict[str, bytes]:
    """Only the files that were read. Those that a notice names go empty, so that the notice is the same."""
    folder = scheme.folder
    assert folder
    mentioned = {notice.file: b"" for notice in scheme.notices if (folder / notice.file).is_file()}
    return mentioned | {name: read_bytes(folder / name, name) for name in scheme.checksums}


def report_on_worker(
    name: str, files: Mapping[str, bytes], order: Order, version: str, stop_event: str
) -> dict[str, bytes] | str:
    """The report's files, or why there are none."""
    from distributed import Event

    if version != __version__:
        return f"A worker has masspres {__version__}, and this machine {version}. Install the same on all."
    stop, next_look = Event(stop_event), time.monotonic()

    def unless_stopped(label: str, done: int, total: int) -> None:
        nonlocal next_look
        if time.monotonic() > next_look:
            next_look = time.monotonic() + _LOOK_EVERY_S
            if stop.is_set():
                raise Stopped("The batch was stopped.")

    with tempfile.TemporaryDirectory(prefix="masspres-", ignore_cleanup_errors=True) as temporary:
        scratch = Path(temporary)
        try:
            write_report(
                _unpack(files, scratch / "in" / Path(name).name),
                scratch / "out",
                order.steps,
                order.formats,
                templates=_unpack(order.templates, scratch / "templates"),
                progress=within(order.timeout_s, unless_stopped),
                workers=1,  # a task is one of the worker's threads
            )
        except MasspresError as error:
            return str(error)
        written = (path for path in (scratch / "out").rglob("*") if path.is_file())
        return {path.relative_to(scratch / "out").as_posix(): path.read_bytes() for path in written}


class Cluster:
    def __init__(self, client: Any, order: Order) -> None:
        self.client, self.order = client, order
        self.stop_event = f"masspres-stop-{uuid.uuid4().hex}"

    def make(self, scheme: Scheme, out: Path, progress: Progress) -> None:
        assert scheme.folder
        # Bound into one callable, so that Dask does not take a file's name for the key of a task.
        task = _Task(scheme.folder.name, _inputs(scheme), self.order, __version__, self.stop_event)
        future = self.client.submit(task, key=f"report-{uuid.uuid4().hex}")
        try:
            outcome = self._outcome(future, progress)
        finally:
            future.release()
        if isinstance(outcome, str):
            raise MasspresError(outcome)
        with tempfile.TemporaryDirectory(prefix="masspres-") as temporary:
            publish(_unpack(outcome, Path(temporary) / "out"), out)

    def _outcome(self, future: Any, progress: Progress) -> dict[str, bytes] | str:
        """The scheduler hands the task of a worker that dies to another."""
        from concurrent.futures import CancelledError

        from distributed import KilledWorker

        patience_s, staffed_at = min(self.order.timeout_s, _WAIT_FOR_WORKERS_S), time.monotonic()
        try:
            while True:
                with suppress(TimeoutError):
                    return future.result(_LOOK_EVERY_S)
                progress("On the cluster", 0, 1)
                if self.client.nthreads():
                    staffed_at = time.monotonic()
                elif time.monotonic() - staffed_at > patience_s:
                    return (
                        f"The cluster had no worker for {patience_s:g} s. Start one, and run the batch again."
                    )
        except KilledWorker:
            return "Every worker that took this scheme died, most likely for lack of memory."
        except (CancelledError, OSError):
            return "The connection to the scheduler was lost. Run the batch again: it redoes only what is missing."


class _Task:
    def __init__(self, *arguments: Any) -> None:
        self.arguments = arguments

    def __call__(self) -> dict[str, bytes] | str:
        return report_on_worker(*self.arguments)


@contextmanager
def connected(address: str, order: Order) -> Iterator[Cluster]:
    try:
        from distributed import Client, Event
    except ImportError as error:
        raise MasspresError(
            '--scheduler needs Dask. Install it with: pip install "masspres[cluster]"'
        ) from error
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise MasspresError(
            f'No Dask scheduler answers at "{address}". Start one with `dask scheduler`, '
            "and give the address that it prints, such as tcp://10.0.0.5:8786."
        ) from error
    with client:
        cluster = Cluster(client, order)
        try:
            yield cluster
        except BaseException:
            with suppress(OSError):
                Event(cluster.stop_event, client).set()
            raise
