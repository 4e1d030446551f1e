"""Whole reports and a batch, through the command line. Run with: python -m benchmarks.reports"""

import csv
import json
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.common import show
from benchmarks.networks import district
from masspres.io.save import save_scheme
from masspres.resources import case_studies
from masspres.steps.registry import STEPS

BATCH = 20


def seconds(*arguments: object, check: bool = True) -> float:
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "masspres", *map(str, arguments)], check=check, stdout=subprocess.DEVNULL
    )
    return time.perf_counter() - start


def one_report(what: str, scheme: Path, out: Path, target_s: int) -> None:
    seconds("run", scheme, "--out", out / "warm")  # fills numba's cache
    took_s = seconds("report", scheme, "--out", out)
    results = json.loads((out / "results.json").read_bytes())
    assessed = sum(results[step]["assessed"] for step in STEPS)
    show(
        f"{what}, HTML and PDF, {assessed} of 11 steps assessed",
        f"{took_s:.1f} s",
        f"under {target_s} s",
        took_s < target_s,
    )


def batch(folder: Path) -> None:
    for seed in range(BATCH):
        save_scheme(
            district(sections=60, hydrants=44, opened=10, seed=seed), folder / "in" / f"district{seed}"
        )
    arguments = ("batch", folder / "in", "--out", folder / "out", "--jobs", 2, "--steps", "2-4")
    took_s = seconds(*arguments, check=False)
    with (folder / "out" / "index.csv").open(encoding="utf-8-sig") as stream:
        done = [row["folder"] for row in csv.DictReader(stream) if row["status"] == "done"]
    whole = sum(
        (folder / "out" / name / "report.pdf").read_bytes().rstrip().endswith(b"%%EOF") for name in done
    )
    show(
        f"Batch of {BATCH} schemes of 44 hydrants, steps 2-4, two at a time",
        str(whole),
        str(BATCH),
        whole == BATCH,
    )
    show("  its time", f"{took_s:.0f} s")
    show("  a second run, with nothing changed", f"{seconds(*arguments, check=False):.1f} s")


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        one_report("Sector 25", case_studies()["sector25"], folder / "sector25", 60)
        large = shutil.copytree(case_studies()["synthetic_district"], folder / "district")
        shutil.copy(case_studies()["sector25"] / "rap.xlsx", large)  # so that step 1 is timed too
        one_report("660 hydrants", large, folder / "large", 180)
        batch(folder)


if __name__ == "__main__":
    main()
