"""Executing a notebook with papermill, in a kernel that never outlives the call."""

import asyncio
import json
import logging
import os
import re
import site
import sys
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import papermill
import psutil
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode
from papermill.exceptions import PapermillExecutionError

import masspres
from masspres.errors import CalculationError, MasspresError
from masspres.parallel import Progress
from masspres.reporting import exchange

_START_ATTEMPTS = 3  # kernels that start together can pick the same TCP port
_START_TIMEOUT_S = 180
_LONGEST_SOCKET_PATH = 90
_QUIET = logging.getLogger("masspres.kernel")
for _logger in (_QUIET, logging.getLogger("papermill")):
    _logger.addHandler(logging.NullHandler())  # failures are raised, so they need no printing as well


class _Manager(AsyncKernelManager):
    """Runs this interpreter, whatever kernels are registered, in a folder that holds no one's code."""

    def __init__(self, folder: Path, log: IO[bytes], threads: int | None) -> None:
        super().__init__(connection_file=str(folder / "kernel.json"), log=_QUIET)
        if os.name == "posix" and len(os.fsencode(folder)) < _LONGEST_SOCKET_PATH:
            self.transport, self.ip = "ipc", str(folder / "k")
        self._launch = {
            "cwd": str(folder),
            "env": _environment(folder, threads),
            "stdout": log,
            "stderr": log,
        }
        self.process: psutil.Process | None = None
        self.clients: list[Any] = []

    @property
    def kernel_spec(self) -> KernelSpec:
        command = [sys.executable, "-P", "-m", "masspres.reporting.launcher", "-f", "{connection_file}"]
        return KernelSpec(
            argv=[*command, "--HistoryManager.enabled=False", "--IPKernelApp.parent_handle=0"],
            language="python",
            name="python3",
        )

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        await super().start_kernel(**{**options, **self._launch})
        with suppress(psutil.Error):
            self.process = psutil.Process(self.provisioner.pid)  # type: ignore[union-attr]

    def client(self, **options: Any) -> Any:
        """nbclient leaves the sockets of a borrowed manager open, so they are kept here for closing."""
        self.clients.append(super().client(**options))
        return self.clients[-1]

    def kill(self) -> None:
        """Safe from any thread. On Windows the interpreter of a virtual environment is a launcher's child."""
        with suppress(psutil.Error):
            for process in (*self.process.children(recursive=True), self.process) if self.process else ():
                with suppress(psutil.Error):
                    process.kill()


def _environment(folder: Path, threads: int | None) -> dict[str, str]:
    package = Path(masspres.__file__).resolve().parent
    installed = {Path(path).resolve() for path in (*site.getsitepackages(), site.getusersitepackages())}
    first = [] if package.parent in installed else [str(package.parent)]
    paths = filter(None, [*first, os.environ.get("PYTHONPATH")])
    return {
        **os.environ,
        "PYTHONPATH": os.pathsep.join(paths),
        "IPYTHONDIR": str(folder / "ipython"),  # so that no start-up script of the user's runs
        "PYDEVD_DISABLE_FILE_VALIDATION": "1",
        exchange.FOLDER_VARIABLE: str(folder),
        exchange.PARENT_VARIABLE: str(os.getpid()),
        exchange.PACKAGE_VARIABLE: str(package),
        **({"MASSPRES_THREADS": str(threads)} if threads else {}),
    }


class _Run:
    """One execution. It has a thread and an event loop to itself, so the caller's may be in any state."""

    def __init__(
        self, notebook: NotebookNode, parameters: Mapping[str, Any], folder: Path, threads: int | None
    ) -> None:
        self.notebook, self.parameters, self.folder, self.threads = (
            notebook,
            dict(parameters),
            folder,
            threads,
        )
        self.manager: _Manager | None = None
        self.state: tuple[str, int, int] = ("Starting", 0, 1)
        self.started = self.abandoned = False

    def __call__(self) -> NotebookNode:
        loop = asyncio.SelectorEventLoop()  # ZeroMQ cannot use the default loop of Windows
        asyncio.set_event_loop(loop)
        try:
            for attempts_left in reversed(range(_START_ATTEMPTS)):
                try:
                    return self._attempt(loop)
                except (RuntimeError, OSError):
                    if self.started or self.abandoned or not attempts_left:
                        raise
            raise AssertionError("the last attempt returns or raises")
        finally:
            for task in asyncio.all_tasks(loop):
                task.cancel()
            loop.run_until_complete(asyncio.sleep(0))
            loop.close()

    def _attempt(self, loop: asyncio.AbstractEventLoop) -> NotebookNode:
        with (self.folder / "kernel.log").open("wb") as log:
            self.manager = manager = _Manager(self.folder, log, self.threads)
            try:
                # No paths, since papermill formats braces in them; no cwd, since it would change ours.
                return papermill.execute_notebook(
                    self.notebook,
                    None,
                    self.parameters,
                    progress_bar=False,
                    start_timeout=_START_TIMEOUT_S,
                    km=manager,
                    on_cell_start=self._cell_starts,
                    iopub_timeout=60,
                )
            finally:
                manager.kill()
                for client in manager.clients:
                    client.stop_channels()
                if manager.has_kernel:
                    loop.run_until_complete(manager.shutdown_kernel(now=True))

    def _cell_starts(self, cell: NotebookNode, cell_index: int) -> None:
        self.started = True
        if chapter := cell.metadata.get("masspres"):
            self.state = (f"Drawing: {chapter['title']}", cell_index, len(self.notebook.cells))


def execute(
    notebook: NotebookNode,
    parameters: Mapping[str, Any],
    folder: Path,
    progress: Progress,
    threads: int | None = None,
) -> NotebookNode:
    """`progress` is called in this thread, ten times a second; whatever it raises ends the kernel."""
    run = _Run(notebook, parameters, folder, threads)
    (folder / exchange.PROGRESS).touch()
    with ThreadPoolExecutor(1) as pool, (folder / exchange.PROGRESS).open(encoding="ascii") as told:
        future, unread = pool.submit(run), ""
        try:
            while not wait([future], exchange.INTERVAL_S).done:
                *lines, unread = (unread + told.read()).split("\n")
                for line in lines:
                    run.state = tuple(json.loads(line))
                    progress(*run.state)
                if not lines:
                    progress(*run.state)
        finally:
            run.abandoned = True
            while not future.done():
                if run.manager:
                    run.manager.kill()
                wait([future], exchange.INTERVAL_S)
    try:
        return future.result()
    except PapermillExecutionError as error:
        raise _explained(error, run.state[0]) from error
    except DeadKernelError as error:
        raise CalculationError(
            f'The calculation ended abruptly at "{run.state[0]}", most likely for lack of memory. '
            "Close other programs, or draw fewer configurations."
        ) from error
    except (RuntimeError, OSError) as error:
        said = (folder / "kernel.log").read_text(errors="replace").strip().splitlines()[-1:]
        raise MasspresError(
            f"Jupyter's kernel could not be run ({' '.join(said) or error}). Let Python make local connections in "
            "the firewall, or use `masspres run` for the numbers alone."
        ) from error


def _explained(error: PapermillExecutionError, stage: str) -> MasspresError:
    if error.ename in ("InputError", "MasspresError"):
        return MasspresError(error.evalue)
    if error.ename == "CalculationError":
        return CalculationError(error.evalue)
    if error.ename == "MemoryError":
        return CalculationError(
            f'Memory ran out at "{stage}". Close other programs, or draw fewer configurations.'
        )
    text = f'The report failed at "{stage}" ({error.ename}: {error.evalue}).'
    text += " This is a fault of masspres, not of the scheme."
    if os.environ.get("MASSPRES_DEBUG"):
        return MasspresError("\n".join([re.sub(r"\x1b\[[\d;]*m", "", "\n".join(error.traceback)), text]))
    return MasspresError(f"{text} Leave that step out with --steps, or set MASSPRES_DEBUG=1 for the details.")
