"""Writing results.json and tables/*.csv."""

import datetime
import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, is_dataclass
from enum import Enum
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from masspres._version import __version__
from masspres.io.output import csv_bytes, staged
from masspres.scheme.base import FORMAT
from masspres.steps.appraisal import Appraisal

RESULTS = "results.json"


def write_results(
    appraisal: Appraisal, out: str | PathLike[str], steps: Iterable[int | str] | None = None
) -> None:
    """Compute the steps (all by default) and write results.json and tables/*.csv, whole or not at all."""
    files = result_files(appraisal, steps)
    with staged(Path(out), earlier_tables(Path(out))) as draft:
        (draft / "tables").mkdir()
        for name, data in files.items():
            (draft / name).write_bytes(data)


def result_files(appraisal: Appraisal, steps: Iterable[int | str] | None = None) -> dict[str, bytes]:
    steps = None if steps is None else list(steps)
    scheme = appraisal.scheme
    summary = appraisal.summary(steps)
    files = {}
    for name, frame in appraisal.tables(steps).items():
        cells = frame.astype(object).where(frame.notna(), None)
        files[f"tables/{name}.csv"] = csv_bytes(list(frame.columns), cells.itertuples(index=False), digits=10)
    about = {
        "name": scheme.name,
        "format": FORMAT,
        "version": __version__,
        "seed": scheme.settings.operation.seed,
        "synthetic": scheme.settings.synthetic,
        "illustrative": scheme.settings.illustrative,
        "checksums": dict(sorted(scheme.checksums.items())),
        "tables": sorted(files),
    }
    text = json.dumps(plain({"scheme": about, **summary}), indent=2, allow_nan=False)
    return {**files, RESULTS: (text + "\n").encode()}


def earlier_tables(out: Path) -> list[Path]:
    """The tables that the last run wrote there, which a run of fewer steps must not leave behind."""
    try:
        names = json.loads((out / RESULTS).read_bytes())["scheme"]["tables"]
        return [Path("tables", Path(name).name) for name in names]
    except (OSError, ValueError, LookupError, TypeError):
        return []


def plain(value: Any) -> Any:
    """Data that JSON can hold; a number that is not finite becomes null."""
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if is_dataclass(value) and not isinstance(value, type):
        return plain(asdict(value))
    if isinstance(value, Mapping):
        return {str(plain(key)): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.12g}") if math.isfinite(value) else None
    return value.isoformat() if isinstance(value, datetime.date) else value
