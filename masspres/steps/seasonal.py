"""Performance through the season: by day, month, hour of the day and unit."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from masspres.hydraulics.statistics import not_exceeded
from masspres.scheme.base import Floats, Ints
from masspres.steps.appraisal import Appraisal
from masspres.steps.capacity import classify
from masspres.steps.result import Verdict
from masspres.steps.season_flow import SeasonFlow, season_flow
from masspres.steps.units import Units, units


@dataclass(frozen=True, eq=False)
class Seasonal:
    """Shares are of the time in which water flows, and NaN for a period without any."""

    flow: SeasonFlow
    units: Units

    def _over(self, group: Ints) -> pd.DataFrame:
        """One row to each group of the season's time steps."""
        flow, season, count = self.flow, self.flow.season, int(group.max()) + 1
        solved, offsets = group[flow.steps], flow.configurations.offsets
        opened = np.diff(offsets)

        def share_pct(part: Floats, whole: Floats | None = None) -> Floats:
            total = np.bincount(solved, whole, count)
            return 100 * np.bincount(solved, part, count) / np.where(total > 0, total, np.nan)

        peak_ls = np.zeros(count)
        np.maximum.at(peak_ls, group, season.hydrograph_ls)
        return pd.DataFrame(
            {
                "volume_m3": np.bincount(group, season.hydrograph_ls, count) * season.step_min * 0.06,
                "peak_discharge_ls": peak_ls,
                "flow_hours": np.bincount(group, season.hydrograph_ls > 0, count) * season.step_min / 60,
                "satisfied_pct": share_pct(1.0 * (flow.puh_pct == 0)),
                "short_pct": share_pct(flow.puh_pct / 100 * opened, 1.0 * opened),
            }
        )

    @cached_property
    def _month(self) -> Ints:
        months = self.flow.season.times.astype("datetime64[M]").astype(np.int64)
        return months - months[0]

    @cached_property
    def days(self) -> pd.DataFrame:
        season = self.flow.season
        table = self._over(np.arange(len(season.times)) * season.step_min // 1440)
        table.insert(0, "date", np.datetime_as_string(season.days, "D"))
        return table

    @cached_property
    def months(self) -> pd.DataFrame:
        table, flow = self._over(self._month), self.flow
        table.insert(0, "month", np.unique(flow.season.days.astype("datetime64[M]")).astype(str))
        puh = [flow.puh_pct[self._month[flow.steps] == month] for month in table.index]
        return table.assign(puh90_pct=[float(not_exceeded(own, 90)) if len(own) else np.nan for own in puh])

    @cached_property
    def hours(self) -> pd.DataFrame:
        season = self.flow.season
        table = self._over(np.arange(len(season.times)) * season.step_min // 60 % 24)
        table.insert(0, "hour", np.arange(24))
        return table

    @cached_property
    def unit_reliability(self) -> Floats:
        """[unit, month] the share of its hydrants' open time with enough pressure."""
        flow, shape = self.flow, (len(self.units.names), len(self.months))
        month = self._month[flow.steps][flow.configurations.owner]
        cell = self.units.of_hydrant[flow.configurations.hydrant] * shape[1] + month
        opened, short = (np.bincount(cell, part, shape[0] * shape[1]) for part in (None, flow.short))
        return (1 - short / np.where(opened > 0, opened, np.nan)).reshape(shape)

    @property
    def satisfied_pct(self) -> float:
        return 100 * float(np.mean(self.flow.puh_pct == 0))

    @property
    def puh90_pct(self) -> float:
        return float(not_exceeded(self.flow.puh_pct, 90))

    @property
    def short_pct(self) -> float:
        return 100 * float(self.flow.short.mean())

    @property
    def worst_month(self) -> pd.Series:
        """The one with the most time short of pressure, and of equals the busiest."""
        months = self.months.assign(short=self.months["short_pct"] * self.months["volume_m3"])
        return months.dropna().sort_values(["short", "volume_m3"]).iloc[-1]

    @property
    def verdict(self) -> Verdict:
        """The worst month's open time short, in the classes of PUH. Quiet hours flatter the other figures."""
        return classify(0.0, self.worst_month["short_pct"])

    def summary(self) -> dict[str, Any]:
        worst = self.worst_month
        return {
            "satisfied_pct": self.satisfied_pct,
            "puh90_pct": self.puh90_pct,
            "short_pct": self.short_pct,
            "worst_month": worst["month"],
            "worst_month_satisfied_pct": float(worst["satisfied_pct"]),
            "worst_month_short_pct": float(worst["short_pct"]),
            "worst_month_puh90_pct": float(worst["puh90_pct"]),
            "sampled": self.flow.sampled,
            "steps_unsolved": self.flow.failed,
        }


def seasonal(appraisal: Appraisal) -> Seasonal:
    return Seasonal(appraisal.get(season_flow), appraisal.get(units))
