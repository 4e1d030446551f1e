"""Step 5: which pipes may burst, which hydrants cause it, and how slowly must they close? (FAO 68, chapter 8)"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from masspres.errors import NotAssessed
from masspres.hydraulics.transient.model import LEAST_MONITORING_S
from masspres.steps.appraisal import Appraisal
from masspres.steps.closing_time import ClosingTimes, closing_curve, closing_times
from masspres.steps.result import Verdict
from masspres.steps.surges import Surges, screen, surges

__all__ = ["PerturbationResult", "assess", "screen", "surges"]

PEAK_TOLERANCE_M = 0.5
STEP_TOLERANCE = 0.05  # of the surge
_RECHECKED = 6
_TRIPS = 50


@dataclass(frozen=True)
class Checks:
    """The worst events run again, with half the time step and for longer."""

    refined_events: int
    step_error_m: float  # the largest change in an event's peak
    surge_m: float  # the largest rise above steady flow in those events
    extended_events: int
    extended_s: float
    missed_m: float  # the most by which an event's peak rose afterwards
    max_rpe_pct: float  # in any of these runs

    @property
    def peak_caught(self) -> bool:
        return self.missed_m <= PEAK_TOLERANCE_M

    @property
    def step_adequate(self) -> bool:
        return self.step_error_m <= max(PEAK_TOLERANCE_M, STEP_TOLERANCE * self.surge_m)


@dataclass(frozen=True, eq=False)
class PerturbationResult:
    surges: Surges
    compared: Surges | None  # the same events at another closing time
    trip: Surges | None
    closing: ClosingTimes
    checks: Checks

    @property
    def verdict(self) -> Verdict:
        verdicts = [run.verdict for run in (self.surges, self.trip) if run]
        return max(verdicts, key=list(Verdict).index)

    @property
    def verdict_certain(self) -> bool:
        """A pipe above its rating settles it. Otherwise vapour, or a failed check, may hide a higher peak."""
        if self.verdict is Verdict.NOT_ADEQUATE:
            return True
        return self.verdict is Verdict.GOOD and self.checks.peak_caught and self.checks.max_rpe_pct <= 0

    @property
    def runs(self) -> list[Surges]:
        """The hydrant manoeuvres, the quickest first."""
        runs = [run for run in (self.surges, self.compared) if run]
        return sorted(runs, key=lambda run: run.found.manoeuvre.closing_time_s)

    @cached_property
    def closing_curve(self) -> pd.DataFrame:
        marked_s = [run.found.manoeuvre.closing_time_s for run in self.runs]
        return closing_curve(self.surges.model, self.closing, marked_s)

    def summary(self) -> dict[str, Any]:
        main, grid = self.surges, self.surges.model.grid
        found = {
            "verdict": self.verdict,
            "verdict_certain": self.verdict_certain,
            **_figures(main),
            "steady_max_head_m": float(main.model.start.steady_head_m.max()),
            "safe_closing_time_s": self.closing.safe_s,
            "recommended_closing_time_s": self.closing.recommended_s,
            "events_unsolved": main.model.start.failed,
            "peak_caught": self.checks.peak_caught,
            "peak_missed_m": self.checks.missed_m,
            "time_step_s": grid.time_step_s,
            "time_step_error_m": self.checks.step_error_m,
            "travel_time_error_pct": grid.timing_error_pct,
            "sections_stretched": len(grid.stretched),
        }
        others = {"compared": self.compared, "pump_trip": self.trip}
        return found | {name: _figures(run) for name, run in others.items() if run}

    def tables(self) -> dict[str, pd.DataFrame]:
        sections = self.surges.section_table()
        for prefix, run in (("compared", self.compared), ("trip", self.trip)):
            if run:
                columns = run.section_table()[["max_rpe_pct", "max_head_m", "lowest_head_m"]]
                sections = sections.join(columns.add_prefix(f"{prefix}_"))
        return {
            "hydrants": self.surges.hydrant_table(),
            "sections": sections,
            "surge_curves": self.surges.curve_table(),
            "surge_events": self.surges.event_table(),
            "surge_event_codes": self.surges.code_table(),
        }


def _figures(run: Surges) -> dict[str, Any]:
    manoeuvre = run.found.manoeuvre
    return {
        **({} if manoeuvre.pump_trip else {"closing_time_s": manoeuvre.closing_time_s}),
        "monitoring_time_s": manoeuvre.monitoring_time_s,
        "events": run.event_count,
        "max_head_m": run.max_head_m,
        "max_rpe_pct": run.max_rpe_pct,
        "worst_section": run.worst_section,
        "sections_at_risk": int(np.sum(run.rpe_curves_pct[-1] > 0)),
        **run.exceeding.keyed("exceeding_pct"),
        "lowest_head_m": run.found.min_head_m,
        "vapour_pct": run.vapour_pct,
        "vapour_reached": bool(run.found.vapour.any()),
    }


def _check(appraisal: Appraisal, main: Surges) -> Checks:
    model, found = main.model, main.found
    running: dict[str, Any] = {"workers": appraisal.workers, "progress": appraisal.progress}
    worst = found.worst(_RECHECKED)
    finer = model.with_time_step(model.grid.time_step_s / 2)
    refined = finer.run(found.manoeuvre, worst, label="Checking the time step", **running)

    late_m = found.excess_m - (found.early_highest_m - found.allowed_m).max(axis=1)
    rising = np.argsort(-late_m, kind="stable")[:_RECHECKED]
    doubtful = np.union1d(worst, rising[late_m[rising] > 0])
    longer_s = max(
        2 * found.manoeuvre.monitoring_time_s, LEAST_MONITORING_S, float(np.ceil(model.grid.period_s))
    )
    longer = replace(found.manoeuvre, monitoring_time_s=longer_s)
    extended = model.run(longer, doubtful, label="Checking the monitoring time", **running)
    return Checks(
        refined_events=len(worst),
        step_error_m=float(np.abs(refined.excess_m - found.excess_m[worst]).max()),
        surge_m=float((found.highest_m[worst] - model.start.steady_head_m[worst]).max()),
        extended_events=len(doubtful),
        extended_s=longer_s,
        missed_m=float((extended.excess_m - found.excess_m[doubtful]).max()),
        max_rpe_pct=max(refined.max_rpe_pct, extended.max_rpe_pct),
    )


def assess(appraisal: Appraisal) -> PerturbationResult:
    main, settings = appraisal.get(surges), appraisal.scheme.settings.perturbation
    model, compared, trip = main.model, None, None
    if model.start.steady_head_m.max() <= 0:
        raise NotAssessed(
            "pipes under pressure, but in steady flow none has any "
            "([source] head_m is an elevation, not a pressure)"
        )
    running: dict[str, Any] = {"workers": appraisal.workers, "progress": appraisal.progress}
    if settings.compared_s != settings.closing_time_s:
        label = f"Simulating a closing time of {settings.compared_s:g} s"
        compared = replace(
            main, found=model.run(model.manoeuvre(settings.compared_s), label=label, **running)
        )
    if appraisal.scheme.settings.station and settings.pump_trip:
        first = np.arange(min(main.event_count, _TRIPS) if main.drawn else main.event_count)
        trip = replace(
            main, found=model.run(model.pump_trip(), first, label="Simulating a pump trip", **running)
        )
    closing = closing_times(model, [run.found for run in (main, compared) if run], **running)
    return PerturbationResult(main, compared, trip, closing, _check(appraisal, main))
