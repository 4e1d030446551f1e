"""The page and the table that compare the schemes of a batch."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from masspres._version import __version__
from masspres.chapters.wording import number
from masspres.io.output import csv_bytes, write_file
from masspres.reporting.batch.jobs import Job
from masspres.reporting.publish import FORMATS
from masspres.reporting.templating import blaming, html_environment, logo_source
from masspres.scheme.report import written_date
from masspres.steps.registry import STEPS


@dataclass(frozen=True)
class Indicator:
    step: str
    key: str
    heading: str
    digits: int


INDICATORS = (
    Indicator("capacity", "satisfied_pct", "Configurations satisfied (%)", 1),
    Indicator("capacity", "puh90_pct", "Unsatisfied hydrants, PUH90 (%)", 1),
    Indicator("equity", "eh90", "Pressure equity, EH90", 3),
    Indicator("perturbation", "max_head_m", "Highest surge head (m)", 1),
)
_SEVERITY = {"good": 0, "fair": 1, "not adequate": 2, "bad": 2}


def _value(job: Job, step: str, key: str) -> Any:
    return job.results.get(step, {}).get(key)


def need(job: Job) -> tuple[float, ...] | None:
    """Larger is worse served; None where the capacity is not known. Equal needs share a rank."""
    verdict, eh90 = _value(job, "capacity", "verdict"), _value(job, "equity", "eh90")
    puh90_pct, satisfied_pct = _value(job, "capacity", "puh90_pct"), _value(job, "capacity", "satisfied_pct")
    if verdict is None or puh90_pct is None or satisfied_pct is None:
        return None
    return _SEVERITY[verdict], puh90_pct, -satisfied_pct, -(1 if eh90 is None else eh90)


def ranked(jobs: Sequence[Job]) -> list[tuple[int | None, Job]]:
    needs = [(need(job), job) for job in sorted(jobs, key=lambda job: job.out.name.casefold())]
    known = [own for own, _ in needs if own]
    ranks = [(1 + sum(other > own for other in known) if own else None, job) for own, job in needs]
    return sorted(ranks, key=lambda pair: (pair[0] is None, pair[0] or 0, not pair[1].results))


def _name(job: Job) -> str:
    return _value(job, "scheme", "name") or job.source.name


def _data(job: Job) -> str:
    if not job.results:
        return ""
    made_up = "illustrative in part" if _value(job, "scheme", "illustrative") else ""
    return "synthetic" if _value(job, "scheme", "synthetic") else made_up


def _table(rows: Sequence[tuple[int | None, Job]]) -> bytes:
    headings = ["rank", "scheme", "folder", "status", *(indicator.key for indicator in INDICATORS)]
    headings += [*(f"{step}_verdict" for step in STEPS), "data", "cause", "source"]
    lines = [
        [
            *(rank, _name(job), job.out.name, "done" if job.status == "unchanged" else job.status),
            *(_value(job, indicator.step, indicator.key) for indicator in INDICATORS),
            *(_value(job, step, "verdict") for step in STEPS),
            *(_data(job), " ".join(job.cause.splitlines()), job.source),
        ]
        for rank, job in rows
    ]
    return csv_bytes(headings, lines, digits=10)


def _verdict(job: Job, step: str) -> dict[str, Any]:
    verdict = _value(job, step, "verdict")
    tone = ("good", "fair", "poor")[_SEVERITY[verdict]] if verdict in _SEVERITY else "plain"
    return {
        "label": (verdict or "").capitalize(),
        "tone": tone,
        "certain": _value(job, step, "verdict_certain") is not False,
    }


def _page(rows: Sequence[tuple[int | None, Job]], templates: Path | None, logo: bytes | None) -> str:
    done = [(rank, job) for rank, job in rows if job.results]
    shown = [i for i in INDICATORS if any(_value(job, i.step, i.key) is not None for _, job in done)]
    judged = [step for name, step in STEPS.items() if any(_value(job, name, "verdict") for _, job in done)]
    names = [_name(job) for _, job in done]
    schemes = [
        {
            "rank": number(rank),
            "name": _name(job),
            "folder": job.out.name if names.count(_name(job)) > 1 else "",
            "data": _data(job),
            "links": {
                kind: f"{quote(job.out.name, errors='surrogateescape')}/report.{kind}"
                for kind in FORMATS
                if (job.out / f"report.{kind}").is_file()
            },
            "figures": [number(_value(job, i.step, i.key), i.digits) for i in shown],
            "verdicts": [_verdict(job, step.name) for step in judged],
        }
        for rank, job in done
    ]
    with blaming("index.html.j2", templates):
        return (
            html_environment(templates)
            .get_template("index.html.j2")
            .render(
                schemes=schemes,
                indicators=shown,
                steps=judged,
                failed=[job for _, job in rows if job.status == "failed"],
                waiting=[job for _, job in rows if job.status == "waiting" and not job.results],
                logo=logo_source(logo),
                date=written_date(datetime.date.today()),
                version=__version__,
            )
        )


def write_index(
    jobs: Sequence[Job], out: Path, templates: Path | None = None, logo: bytes | None = None
) -> None:
    rows = ranked(jobs)
    write_file(out / "index.html", _page(rows, templates, logo).encode())
    write_file(out / "index.csv", _table(rows))
