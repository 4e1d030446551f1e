"""Writing files whole or not at all, with users' text kept as text."""

import csv
import io
import math
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from masspres.errors import Fault, InputError
from masspres.io.columns import FORMULA_STARTS


def csv_cell(value: Any, digits: int = 15) -> str:
    """A cell that a spreadsheet will not run as a formula, and that the table reader reads back."""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, float | np.floating):
        return f"{value + 0.0:.{digits}g}" if math.isfinite(value) else ""
    if isinstance(value, int | np.integer):
        return str(value)
    text = "" if value is None else str(value)
    return "'" + text if text.lstrip("'\t\r ").startswith(FORMULA_STARTS) else text


def csv_bytes(headings: Sequence[Any], rows: Iterable[Iterable[Any]], digits: int = 15) -> bytes:
    """UTF-8, with the byte-order mark that Excel needs wherever the text is not plain ASCII."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow([csv_cell(heading) for heading in headings])
    writer.writerows([csv_cell(value, digits) for value in row] for row in rows)
    text = stream.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _unwritable(path: Path, error: OSError) -> InputError:
    remedy = "Close it in Excel or the PDF viewer, or choose another place."
    return InputError(Fault(str(path), "", f"It cannot be written ({error.strerror or error}).", remedy))


def write_file(path: Path, data: bytes) -> None:
    """Replace one file in a single step."""
    draft = path.with_name(f".{uuid.uuid4().hex[:12]}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            if path.exists():
                shutil.copymode(path, draft)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(path, error) from error


@contextmanager
def staged(out: Path, stale: Iterable[Path] = ()) -> Iterator[Path]:
    """A scratch folder whose files move into `out` if the block succeeds; otherwise `out` is as it was.

    `stale` lists earlier outputs, relative to `out`, that must not outlive the new ones. Other files
    there are left alone.
    """
    existed = out.exists()
    scratch = out / f".masspres-{uuid.uuid4().hex[:8]}"
    try:
        (scratch / "new").mkdir(parents=True)
        yield scratch / "new"
        _publish(scratch, out, stale)
    except OSError as error:
        raise _unwritable(out, error) from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        if not existed and out.is_dir() and not any(out.iterdir()):
            out.rmdir()


def _publish(scratch: Path, out: Path, stale: Iterable[Path]) -> None:
    new = sorted(path.relative_to(scratch / "new") for path in (scratch / "new").rglob("*") if path.is_file())
    # Windows refuses to move a file that is open, so set all old files aside before any new one lands.
    moves = [
        (out / name, scratch / "old" / name) for name in sorted({*new, *stale}) if (out / name).is_file()
    ]
    moves += [(scratch / "new" / name, out / name) for name in new]
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)
            done.append((source, target))
    except BaseException as error:
        for undone, moved in reversed(done):
            moved.replace(undone)
        if isinstance(error, OSError):
            raise _unwritable(target if scratch in source.parents else source, error) from error
        raise
