"""One scheme's place in a batch: its folder of outputs, and whether an earlier run has done it already."""

import hashlib
import itertools
import json
import os
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import psutil

from masspres._version import __version__
from masspres.errors import MasspresError, Stopped
from masspres.io.output import write_file
from masspres.io.results import RESULTS
from masspres.parallel import Progress
from masspres.reporting.report import NOTEBOOK, read_results
from masspres.scheme.scheme import Scheme

RECORDS = ".batch"
_RESERVED = (RECORDS, "index.html", "index.csv")


@dataclass(frozen=True)
class Order:
    """What is asked of every scheme. `templates` holds the files of the agency's folder."""

    steps: tuple[str, ...]
    formats: tuple[str, ...]
    timeout_s: float
    templates: dict[str, bytes] = field(default_factory=dict)


@dataclass
class Job:
    source: Path
    out: Path
    status: Literal["waiting", "done", "unchanged", "failed"] = "waiting"
    cause: str = ""
    results: dict[str, Any] = field(default_factory=dict)

    @property
    def _record(self) -> Path:
        return self.out.parent / RECORDS / f"{self.out.name}.json"

    def record(self, fingerprint: str) -> None:
        """Written empty before the work and filled after it, so that a killed run is never taken for done."""
        write_file(
            self._record, json.dumps({"source": str(self.source), "fingerprint": fingerprint}).encode()
        )

    def is_current(self, fingerprint: str, order: Order) -> bool:
        if _read_record(self._record).get("fingerprint") != fingerprint:
            return False
        try:
            tables = read_results(self.out)["scheme"]["tables"]
        except (OSError, ValueError, LookupError, TypeError):
            return False
        wanted = [RESULTS, NOTEBOOK, *tables, *(f"report.{kind}" for kind in order.formats)]
        return all((self.out / name).is_file() and (self.out / name).stat().st_size for name in wanted)


def _read_record(path: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads(path.read_bytes()))
    return {}


def fingerprint(scheme: Scheme, order: Order) -> str:
    """Changes with all that a report depends on, and not with a file's date or a file that is not read."""
    templates = {name: hashlib.sha256(data).hexdigest() for name, data in order.templates.items()}
    notices = list(map(str, scheme.notices))
    facts = [__version__, scheme.name, dict(scheme.checksums), notices, order.steps, order.formats, templates]
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()


def plan_jobs(schemes: Iterable[Path], out: Path) -> list[Job]:
    """A job for each distinct folder. A scheme keeps the name that it had in earlier runs, in any order."""
    resolved = (path.resolve() for path in schemes)
    sources = list(dict.fromkeys(p.parent if p.name.casefold() == "scheme.toml" else p for p in resolved))
    earlier = {}
    for path in sorted((out / RECORDS).glob("*.json")):
        source = _read_record(path).get("source")
        # The name of a scheme that was moved or deleted is free again.
        if isinstance(source, str) and (Path(source) in sources or os.path.exists(source)):
            earlier[Path(source)] = path.stem
    taken = {name.casefold() for name in (*_RESERVED, *earlier.values())}
    for source in sorted(set(sources) - set(earlier)):
        own = source.name or "scheme"
        numbered = (f"{own}-{count}" for count in itertools.count(2))
        names = itertools.chain([own, f"{own}-{source.parent.name or 1}"], numbered)
        earlier[source] = next(name for name in names if name.casefold() not in taken)
        taken.add(earlier[source].casefold())
    return [Job(source, out / earlier[source]) for source in sources]


def within(timeout_s: float, progress: Progress) -> Progress:
    """The same callback, which from now on stops the work when its time is up."""
    deadline = time.monotonic() + timeout_s

    def timed(label: str, done: int, total: int) -> None:
        if time.monotonic() > deadline:
            raise Stopped(
                f'It was stopped at "{label}" after the time-out of {timeout_s:g} s. '
                "Raise --timeout, or draw fewer configurations."
            )
        progress(label, done, total)

    return timed


@contextmanager
def sole_batch(out: Path) -> Iterator[None]:
    """Refuse to share the folder with a batch that is still running. One that was killed is no obstacle."""
    lock, me = out / RECORDS / "running", psutil.Process()
    holder = _read_record(lock)
    with suppress(psutil.Error, LookupError, TypeError, ValueError):
        other = psutil.Process(holder["process"])
        if abs(other.create_time() - holder["since"]) < 1 and other.status() != psutil.STATUS_ZOMBIE:
            raise MasspresError(f"Another batch is writing in {out}. Wait for it, or choose another --out.")
    write_file(lock, json.dumps({"process": me.pid, "since": me.create_time()}).encode())
    try:
        yield
    finally:
        lock.unlink(missing_ok=True)
