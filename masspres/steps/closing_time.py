"""How slowly must the hydrants close?"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from masspres.hydraulics.transient.model import Envelopes, Model
from masspres.parallel import Progress
from masspres.scheme.base import Floats, Ints
from masspres.scheme.perturbation import MAX_CLOSING_TIME_S

TIMES_S = (
    *(half / 2 for half in range(10)),
    *map(float, range(5, 20)),
    *map(float, range(20, 40, 2)),
    *map(float, range(40, 120, 10)),
    *map(float, range(120, int(MAX_CLOSING_TIME_S) + 1, 30)),
)
_CURVE_TIMES_S = (0, 1, 2, 4, 6, 9, 12, 16, 20, 30, 45, 60, 90, 120, 180, 240, 300)
_SUSPECTS = 4
_SLOWER_RUNGS = (1, 2, 4, 8, 16)


@dataclass(frozen=True, eq=False)
class ClosingTimes:
    """None where no time up to the limit will do. `critical` are the events that decided the matter."""

    safe_s: float | None  # every pipe stays within its rating
    recommended_s: float | None  # and clear of vapour pressure too
    steady_rpe_pct: float  # what is left however slowly the hydrants move
    steady_vapour_events: int  # at vapour pressure even in steady flow, so not asked to stay clear of it
    critical: Ints


class _Search:
    """Bisects on the few events that look worst, then tries the answer on the rest.

    Events that fail become the few, and the search goes on from that time upwards.
    """

    def __init__(
        self, model: Model, runs: Sequence[Envelopes], workers: int | None, progress: Progress
    ) -> None:
        self.model, self.workers, self.progress = model, workers, progress
        self.hopeless = np.any(model.start.steady_low_m < model.vapour_m, axis=1)
        # By closing time: [above the rating or below vapour pressure, event] in m; NaN until it has run.
        self.known = {run.manoeuvre.closing_time_s: self._excess_m(run) for run in runs}
        self.times_s = sorted({*TIMES_S, *self.known})
        self.critical = {
            int(row.argmax())
            for excess_m in self.known.values()
            for row in excess_m
            if np.isfinite(row).any()
        }

    def _excess_m(self, run: Envelopes) -> Floats:
        return np.array([run.excess_m, np.where(self.hopeless[run.event], -np.inf, -run.vapour_margin_m)])

    def _failures(self, time_s: float, events: Ints, limits: int) -> Ints:
        """Those of the events that break the first or both of the limits, the worst first."""
        known = self.known.setdefault(time_s, np.full((2, len(self.model.start.events)), np.nan))
        if len(new := events[np.isnan(known[0, events])]):
            label = f"Trying a closing time of {time_s:g} s"
            manoeuvre = self.model.manoeuvre(time_s)
            run = self.model.run(manoeuvre, new, workers=self.workers, progress=self.progress, label=label)
            known[:, new] = self._excess_m(run)
        excess_m = known[:limits, events].max(axis=0)
        return events[np.argsort(-excess_m, kind="stable")[: np.sum(excess_m > 0)]]

    def shortest_s(self, limits: int) -> float | None:
        times_s = self.times_s
        failed = [time_s for time_s, known in self.known.items() if (known[:limits] > 0).any()]
        low = times_s.index(max(failed)) if failed else -1
        complete = [time_s for time_s, known in self.known.items() if not np.isnan(known).any()]
        guide = self.known[max(set(complete) & set(failed), default=min(complete))]
        order = np.argsort(-guide[:limits].max(axis=0), kind="stable")
        suspects = order[:_SUSPECTS]
        while (low := self._first_passing(low, suspects, limits)) < len(times_s):
            trials = [(low, part) for part in np.split(order, [len(order) // 10, len(order) // 3])]
            # Slower is not always safer: a late closure can meet the wave of an earlier opening.
            slower = {min(low + rungs, len(times_s) - 1) for rungs in _SLOWER_RUNGS}
            self.critical.update(suspects[:1].tolist())
            trials += [(rung, np.array(sorted(self.critical))) for rung in sorted(slower)]
            for rung, events in trials:
                if len(failures := self._failures(times_s[rung], events, limits)):
                    low, suspects = rung, failures[:_SUSPECTS]
                    break
            else:
                return times_s[low]
        self.critical.update(suspects[:1].tolist())
        return None

    def _first_passing(self, low: int, events: Ints, limits: int) -> int:
        """Strides double before they halve, since slow manoeuvres take long to simulate."""
        high, stride = len(self.times_s), 1
        while high - low > 1:
            trial = min(low + stride, high - 1) if high == len(self.times_s) else (low + high) // 2
            if len(self._failures(self.times_s[trial], events, limits)):
                low, stride = trial, 2 * stride
            else:
                high = trial
        return high


def closing_times(
    model: Model, runs: Sequence[Envelopes], workers: int | None, progress: Progress
) -> ClosingTimes:
    """`runs` hold every event. An answer is never below a time at which one of them failed."""
    steady_rpe_pct = 100 * float((model.start.steady_head_m / model.allowed_m).max() - 1)
    search = _Search(model, runs, workers, progress)
    safe_s = None if steady_rpe_pct > 0 else search.shortest_s(1)
    recommended_s = None
    if safe_s is not None and not search.hopeless.all():
        recommended_s = search.shortest_s(2)
        safe_s = search.shortest_s(1)  # a slower manoeuvre may have broken the rating meanwhile
    return ClosingTimes(
        safe_s, recommended_s, steady_rpe_pct, int(search.hopeless.sum()), np.array(sorted(search.critical))
    )


def closing_curve(model: Model, times: ClosingTimes, marked_s: Sequence[float]) -> pd.DataFrame:
    """The extremes of the critical events against the closing time."""
    marked = {*marked_s, *(time_s for time_s in (times.safe_s, times.recommended_s) if time_s is not None)}
    last_s = max(12, 1.5 * max(marked))
    times_s = sorted(marked | {float(time_s) for time_s in _CURVE_TIMES_S if time_s <= last_s})
    runs = [model.run(model.manoeuvre(time_s), times.critical, workers=1) for time_s in times_s]
    return pd.DataFrame(
        {
            "closing_time_s": times_s,
            "max_rpe_pct": [run.max_rpe_pct for run in runs],
            "lowest_head_m": [run.min_head_m for run in runs],
        }
    )
