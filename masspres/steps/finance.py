"""Spending within a yearly budget, and what it comes to: cash flow and present cost.

Years count from 1. Capital is paid at the start of a year, and running costs at its end.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from masspres.scheme.base import Floats
from masspres.steps.remedies.model import Option, recovery_factor


@dataclass(frozen=True, eq=False)
class Action:
    """An option of step 9, or a supporting action such as training. Without a life it is never renewed."""

    name: str
    capital_cost: float
    running_cost: float = 0.0
    life_years: int | None = None
    responsible: str = ""
    not_before: int = 1
    option: Option | None = None


@dataclass(frozen=True, eq=False)
class Scheduled:
    """An action serves from the year in which it is paid in full. `ready` is None beyond the horizon."""

    action: Action
    spending: Floats  # [year]
    ready: int | None

    @property
    def begun(self) -> int | None:
        return int(np.argmax(self.spending > 0)) + 1 if self.spending.any() else self.ready


def schedule(actions: Sequence[Action], budget: float | None, years: int) -> list[Scheduled]:
    """Pay for the actions in their order, each over as many years as it takes, passing over any not yet due."""
    spending = np.zeros((len(actions), years))
    ready: dict[int, int] = {}
    for year in range(years):
        left = np.inf if budget is None else budget
        for index, action in enumerate(actions):
            if index in ready or year + 1 < action.not_before:
                continue
            owed = action.capital_cost - spending[index].sum()
            spending[index, year] = min(owed, left)
            if owed - left > 1e-12 * action.capital_cost:
                break
            left, ready[index] = max(left - owed, 0), year + 1
    return [Scheduled(action, spending[index], ready.get(index)) for index, action in enumerate(actions)]


def cash_flow(
    works: Sequence[Scheduled], energy_cost: Floats, discount_pct: float, grant_pct: float = 0.0
) -> pd.DataFrame:
    """One row to a year. `present_cost` is the year's part of it, and `users_present_cost` that after grants.

    At the horizon an asset is worth the annuities of its remaining life, so that the plan's annual
    equivalent is that of step 10 when everything is done in the first year.
    """
    years = len(energy_cost)
    first, renewal, running, residual, granted_residual = np.zeros((5, years))
    for work in works:
        action, life = work.action, work.action.life_years
        first += work.spending
        if work.ready is None:
            continue
        running[work.ready - 1 :] += action.running_cost
        if life:
            renewal[work.ready - 1 + life :: life] += action.capital_cost
            if left := -(years - work.ready + 1) % life:
                share = recovery_factor(discount_pct, life) / recovery_factor(discount_pct, left)
                residual[-1] += share * action.capital_cost
                granted_residual[-1] += share * action.capital_cost * (work.ready + life > years)
    at_start = (1 + discount_pct / 100) ** -np.arange(float(years))
    at_end = at_start / (1 + discount_pct / 100)
    present = (first + renewal) * at_start + (running + energy_cost - residual) * at_end
    granted = grant_pct / 100 * (first * at_start - granted_residual * at_end)
    return pd.DataFrame(
        {
            "year": np.arange(years) + 1,
            "investment": first,
            "renewal": renewal,
            "running_cost": running,
            "energy_cost": energy_cost,
            "total": first + renewal + running + energy_cost,
            "grant": grant_pct / 100 * first,
            "residual_value": residual,
            "present_cost": present,
            "users_present_cost": present - granted,
        }
    )
