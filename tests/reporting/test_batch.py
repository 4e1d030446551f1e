"""Batches, with real kernels and a real Dask cluster on loopback."""

import csv
import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from masspres import Appraisal, MasspresError, load_scheme
from masspres.io.results import result_files
from masspres.reporting.batch.index import write_index
from masspres.reporting.batch.jobs import Job, Order, fingerprint, plan_jobs, sole_batch
from masspres.reporting.batch.run import run_batch, scheme_folders
from tests.reporting.aids import files_in, is_gone, kernels_of, scheme_at, start, until
from tests.support import edit

QUICK = ("--steps", "3", "--format", "html")


def index(out):
    return list(csv.DictReader((out / "index.csv").read_text(encoding="utf-8-sig").splitlines()))


def assert_whole(folder, scheme):
    """The report is complete, and its numbers are those of a run in this process."""
    written, expected = files_in(folder), result_files(Appraisal(load_scheme(scheme)), [3])
    assert written.pop("report.html").rstrip().endswith(b"</html>")
    assert json.loads(written.pop("report.ipynb"))["cells"]
    assert written == expected


def test_a_killed_batch_resumes_and_redoes_only_what_changed_or_failed(cli, tmp_path):
    first, second = scheme_at(tmp_path / "east" / "zone"), scheme_at(tmp_path / "west" / "Zone", 126.0)
    broken, out, temporary = scheme_at(tmp_path / "broken"), tmp_path / "out", tmp_path / "temporary"
    edit(broken / "network.csv", "0,1,150", "0,1,<long>")
    temporary.mkdir()
    ran = tmp_path / "ran"
    for name in ("sitecustomize.py", "numpy.py", "masspres.py", "ipykernel_launcher.py", "ipython_config.py"):
        (first / name).write_text(f"open({str(ran)!r}, 'w')")
    for name in ("report.html.j2", "03_equity.ipynb"):
        (first / name).write_text("{{ 1 / 0 }}")
    arguments = ("batch", broken, first, second, "--out", out, "--jobs", "1", *QUICK)

    process = start("-m", "masspres", *arguments, cwd=tmp_path, TMPDIR=temporary, TEMP=temporary)
    try:
        until(
            lambda: (
                process.poll() is not None or ((out / "zone").exists() and index(out)[0]["status"] == "done")
            )
        )
        kernels = until(lambda: kernels_of(process))
    finally:
        process.kill()
        process.wait()
    until(lambda: all(map(is_gone, kernels)))
    assert_whole(out / "zone", first)
    assert not (out / "Zone-west").exists()
    assert not ran.exists()
    assert not list(temporary.glob("masspres-*"))

    made_at = (out / "zone" / "report.html").stat().st_mtime_ns
    status, said = cli(*arguments)
    assert status == 1
    assert "1 done, 1 unchanged, 1 failed" in said
    assert_whole(out / "Zone-west", second)
    assert "network.csv, row 2" in index(out)[-1]["cause"]
    assert "&lt;long&gt;" in (out / "index.html").read_text(encoding="utf-8")

    edit(broken / "network.csv", "<long>", "150")
    edit(second / "scheme.toml", "126.0", "127.0")
    (first / "network.csv").touch()
    status, said = cli("batch", second, first, broken, "--out", out, "--jobs", "2", *QUICK)
    assert status == 0
    assert "2 done, 1 unchanged, 0 failed" in said
    assert (out / "zone" / "report.html").stat().st_mtime_ns == made_at
    assert_whole(out / "Zone-west", second)
    assert_whole(out / "broken", broken)
    assert not kernels_of(psutil.Process())


def test_a_scheme_that_runs_out_of_time_is_listed_and_leaves_nothing(sector25, tmp_path):
    (job,) = run_batch([sector25], tmp_path / "out", timeout_s=0.5)
    assert job.status == "failed"
    assert "time-out of 0.5 s" in index(tmp_path / "out")[0]["cause"]
    assert not job.out.exists()
    assert not kernels_of(psutil.Process())


def test_a_cluster_finishes_when_one_of_two_workers_is_killed(tmp_path):
    pytest.importorskip("distributed")
    schemes = [scheme_at(tmp_path / "in" / name, head_m) for name, head_m in (("a", 126.0), ("b", 129.0))]
    out, contact = tmp_path / "out", tmp_path / "scheduler.json"
    (schemes[0] / "commentary").mkdir()
    (schemes[0] / "commentary" / "equity.md").write_text("Words that travelled.")
    local = (
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        contact,
    )
    processes = [start("-m", "distributed.cli.dask_scheduler", "--port", "0", *local, cwd=tmp_path)]
    try:
        for _ in range(2):
            processes.append(
                start(
                    "-m", "distributed.cli.dask_worker", "--no-nanny", "--nthreads", "1", *local, cwd=tmp_path
                )
            )
        until(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        with ThreadPoolExecutor(1) as pool:
            batch = pool.submit(run_batch, schemes, out, steps=[3], formats=["html"], scheduler=address)
            victim = until(lambda: batch.done() or next(filter(kernels_of, processes[1:]), None))
            assert not batch.done(), batch.result()
            orphans = kernels_of(victim)
            victim.kill()
            # Once the tasks are with the scheduler, no worker may need the folders.
            until(lambda: any(kernels_of(other) for other in processes[1:] if other is not victim))
            shutil.move(tmp_path / "in", tmp_path / "moved")
            assert [(job.status, job.cause) for job in batch.result()] == [("done", "")] * 2
        until(lambda: all(map(is_gone, orphans)))
        assert not kernels_of(psutil.Process())
    finally:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.kill()
            process.wait()
    for name in "ab":
        assert_whole(out / name, tmp_path / "moved" / name)
    assert "Words that travelled." in (out / "a" / "report.html").read_text(encoding="utf-8")


def test_an_address_that_is_none_gets_a_message(cli, sector25, tmp_path):
    pytest.importorskip("distributed")
    status, said = cli("batch", sector25, "--out", tmp_path / "out", "--scheduler", "nonsense://")
    assert status == 1
    assert "No Dask scheduler answers" in said


def test_the_index_puts_the_worst_served_first(tmp_path):
    def job(name, verdict=None, puh90_pct=0, satisfied_pct=0):
        capacity = (
            {"verdict": verdict, "puh90_pct": puh90_pct, "satisfied_pct": satisfied_pct} if verdict else {}
        )
        results = {"scheme": {"name": name, "synthetic": True}, "capacity": capacity}
        return Job(Path(name), tmp_path / f"#{len(name)}", "done", results=results)

    jobs = [
        Job(Path("lost"), tmp_path / "lost", "failed", "=cause"),
        job("no network"),
        job("=1+1", "good", 40, 85),
        job("twin", "fair", 20, 50),
        job("<script>", "not adequate", 35, 70),
        job("other twin", "fair", 20, 50),
        job("worst", "not adequate", 35, 10),
    ]
    (tmp_path / "#5").mkdir()
    (tmp_path / "#5" / "report.pdf").touch()
    write_index(jobs, tmp_path)
    assert [(row["rank"], row["scheme"]) for row in index(tmp_path)] == [
        *[("1", "worst"), ("2", "<script>"), ("3", "other twin"), ("3", "twin")],
        *[("5", "'=1+1"), ("", "no network"), ("", "lost")],
    ]
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    assert "<script>" not in page
    assert 'href="%235/report.pdf"' in page
    assert "synthetic" in page


def test_a_scheme_keeps_its_folder_when_a_namesake_joins(tmp_path):
    west, east = scheme_at(tmp_path / "west" / "zone"), scheme_at(tmp_path / "east" / "zone")
    (alone,) = plan_jobs([west, west / "scheme.toml"], tmp_path / "out")
    alone.record("x")
    jobs = plan_jobs([east, west, tmp_path / "index.html"], tmp_path / "out")
    assert [job.out.name for job in jobs[:2]] == ["zone-east", "zone"]
    assert jobs[2].out.name != "index.html"
    assert plan_jobs([east], tmp_path / "out")[0].out.name == "zone-east"


def test_the_fingerprint_follows_all_that_a_report_depends_on(sector25):
    def mark(steps=("equity",), formats=("html",), timeout_s=9, **templates):
        return fingerprint(load_scheme(sector25), Order(steps, formats, timeout_s, templates))

    marks = [mark(), mark(steps=("rap",)), mark(formats=("pdf",)), mark(theme=b"a"), mark(theme=b"b")]
    (sector25 / "holiday.jpg").touch()
    assert mark(timeout_s=1) == marks[0]
    (sector25 / "commentary").mkdir()
    (sector25 / "commentary" / "summary.md").write_text("New.")
    assert len({*marks, mark()}) == 6


def test_a_folder_of_schemes_stands_for_them(tmp_path):
    schemes = [scheme_at(tmp_path / name) for name in "ab"]
    (schemes[1] / "scheme.toml").unlink()
    (tmp_path / "photos").mkdir()
    (tmp_path / "notes.txt").touch()
    assert scheme_folders([tmp_path]) == schemes
    assert scheme_folders([schemes[0], tmp_path / "notes.txt", tmp_path / "typo"]) == [
        schemes[0],
        tmp_path / "typo",
    ]


def test_two_batches_do_not_share_a_folder(sector25, tmp_path):
    with sole_batch(tmp_path), pytest.raises(MasspresError, match="Another batch"):
        run_batch([sector25], tmp_path)
