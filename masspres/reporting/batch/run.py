"""Running a batch. Threads wait on the kernels, or on the cluster, which do the work."""

import shutil
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path

from masspres.errors import MasspresError, Stopped
from masspres.io.load import load_scheme
from masspres.io.text import read_bytes
from masspres.parallel import Progress, core_count, silent
from masspres.reporting.batch.index import write_index
from masspres.reporting.batch.jobs import Job, Order, fingerprint, plan_jobs, sole_batch, within
from masspres.reporting.report import (
    agency_logo,
    choose_formats,
    read_results,
    templates_folder,
    write_report,
)
from masspres.scheme.scheme import Scheme
from masspres.steps.registry import choose_steps

Maker = Callable[[Scheme, Path, Progress], object]
"""Writes one scheme's report into a folder."""

_AT_ONCE_ON_A_CLUSTER = 64
_TEMPLATE_SUFFIXES = (".j2", ".css", ".png", ".jpg", ".jpeg", ".ttf", ".otf")


def run_batch(
    schemes: Iterable[Path],
    out: Path,
    *,
    steps: Iterable[int | str] | None = None,
    formats: Iterable[str] = ("html", "pdf"),
    templates: Path | None = None,
    jobs: int | None = None,
    timeout_s: float = 1800,
    scheduler: str | None = None,
    force: bool = False,
    progress: Progress = silent,
    finished: Callable[[Job], None] = lambda job: None,
) -> list[Job]:
    """Report on each scheme that changed or failed since the last run, and keep the index up to date."""
    out, overrides = out.resolve(), templates_folder(templates)
    names = tuple(step.name for step in choose_steps(steps))
    order = Order(names, tuple(choose_formats(formats)), timeout_s, _template_files(overrides))
    logo, planned = agency_logo(overrides), plan_jobs(schemes, out)
    at_once = min(jobs or (_AT_ONCE_ON_A_CLUSTER if scheduler else core_count()), max(len(planned), 1))
    stop = threading.Event()

    def unless_stopped(label: str, done: int, total: int) -> None:
        if stop.is_set():
            raise Stopped("The batch was stopped.")

    with (
        _maker(order, overrides, scheduler, at_once) as make,
        sole_batch(out),
        ThreadPoolExecutor(at_once) as pool,
    ):
        write_index(planned, out, overrides, logo)
        try:
            pending = {pool.submit(_attempt, job, order, make, force, unless_stopped): job for job in planned}
            while pending:
                under_way = ", ".join(job.out.name for future, job in pending.items() if future.running())
                progress(under_way[:50], len(planned) - len(pending), len(planned))
                ended = wait(pending, 0.2, FIRST_COMPLETED).done
                for future in ended:
                    future.result()
                    finished(pending.pop(future))
                if ended:
                    with suppress(MasspresError):  # someone may be reading index.csv in Excel meanwhile
                        write_index(planned, out, overrides, logo)
            write_index(planned, out, overrides, logo)
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
    return planned


def _template_files(folder: Path | None) -> dict[str, bytes]:
    if folder is None:
        return {}
    files = (
        path for path in folder.rglob("*") if path.suffix.casefold() in _TEMPLATE_SUFFIXES and path.is_file()
    )
    return {path.relative_to(folder).as_posix(): read_bytes(path, str(path)) for path in files}


@contextmanager
def _maker(order: Order, templates: Path | None, scheduler: str | None, at_once: int) -> Iterator[Maker]:
    if scheduler:
        from masspres.reporting.batch.cluster import connected

        with connected(scheduler, order) as cluster:
            yield cluster.make
        return
    for module in ("kernel", "notebook", "docx"):  # threads that import one package together can deadlock
        import_module(f"masspres.reporting.{module}")

    def make(scheme: Scheme, out: Path, progress: Progress) -> None:
        assert scheme.folder
        write_report(
            scheme.folder,
            out,
            order.steps,
            order.formats,
            templates=templates,
            progress=within(order.timeout_s, progress),
            workers=max(core_count() // at_once, 1),
        )

    yield make


def _attempt(job: Job, order: Order, make: Maker, force: bool, progress: Progress) -> None:
    try:
        scheme = load_scheme(job.source)
        mark = fingerprint(scheme, order)
        current = not force and job.is_current(mark, order)
        if not current:
            job.record("")
            for leftover in job.out.glob(".masspres-*"):  # of a run that was killed
                shutil.rmtree(leftover, ignore_errors=True)
            make(scheme, job.out, progress)
            job.record(mark)
        job.results = read_results(job.out)
        job.status = "unchanged" if current else "done"
    except Exception as error:  # whatever one scheme does, the others must finish
        job.cause = str(error) if isinstance(error, MasspresError) else f"{type(error).__name__}: {error}"
        job.status = "failed"


def scheme_folders(arguments: Sequence[Path]) -> list[Path]:
    """Each argument is a scheme, or a folder of schemes. Loose files that a wildcard caught are passed over."""
    found: list[Path] = []
    for path in arguments:
        inside = [] if _is_scheme(path) else sorted(filter(_is_scheme, path.glob("*/")))
        if not path.is_file() or path.name.casefold() == "scheme.toml" or len(arguments) == 1:
            found += inside or [path]
    return found


def _is_scheme(path: Path) -> bool:
    """A folder with a network but no settings counts, so that it is listed as failed and not forgotten."""
    return any(file.name.casefold().startswith(("scheme.toml", "network.")) for file in path.glob("*"))
