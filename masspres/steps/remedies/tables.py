"""Outcomes as rows of the results tables, and how they differ from the scheme as it is."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from masspres.scheme.base import Flags, Floats
from masspres.steps.remedies.model import Outcome, Performance

NOTICEABLE_M = 0.5


def margin_change_m(before: Performance, after: Performance) -> Floats:
    """The change in the head that each hydrant has to spare, on the 90 % envelope."""
    return (after.head90_m - after.min_head_m) - (before.head90_m - before.min_head_m)


def gainers_and_losers(before: Performance, after: Performance) -> tuple[Flags, Flags]:
    """Those whose margin moves by half a metre or more, and by more than sampling could explain."""
    change_m = margin_change_m(before, after)
    # Twice the interval, since among hundreds of hydrants some would pass a single one by chance.
    least_m = np.maximum(2 * np.hypot(before.head90_error_m, after.head90_error_m), NOTICEABLE_M) - 1e-4
    return change_m >= least_m, change_m <= -least_m


def restricted(before: Performance, after: Performance) -> Flags:
    """The farms that lose some of their choice of hours."""
    return after.access < before.access - 1e-9


def indicators(found: Performance) -> dict[str, Any]:
    return {
        "meets_targets": found.meets_targets,
        "shortfalls": "; ".join(found.shortfalls),
        "discharge_ls": found.discharge_ls,
        "satisfied_pct": found.satisfied_pct,
        "puh90_pct": found.puh90_pct,
        "eh90": found.eh90,
        "eq90": found.eq90,
        "mean_reliability": found.mean_reliability,
        "hydrants_unreliable": found.hydrants_short,
        "access_pct": 100 * float(np.nanmean(found.access)),
        "least_freedom": found.least_freedom,
        "farms_lacking_volume": found.farms_lacking,
        "configurations": found.configurations,
        "configurations_unsolved": found.unsolved,
    }


def record(outcome: Outcome, baseline: Outcome) -> dict[str, Any]:
    before, after = baseline.today, outcome.today
    gainers, losers = gainers_and_losers(before, after)
    changes = ("satisfied_pct", "puh90_pct", "eh90", "mean_reliability")
    return {
        "kind": outcome.kind,
        "costed": outcome.annual_cost is not None,
        "capital_cost": outcome.capital_cost,
        "running_cost": outcome.running_cost,
        "energy_kwh": outcome.energy_kwh,
        "energy_cost": outcome.energy_cost,
        "annual_cost": outcome.annual_cost,
        **indicators(after),
        **{f"change_{key}": getattr(after, key) - getattr(before, key) for key in changes},
        "change_hydrants_unreliable": after.hydrants_short - before.hydrants_short,
        "max_rpe_pct": outcome.max_rpe_pct,
        "hydrants_gaining": int(gainers.sum()),
        "hydrants_losing": int(losers.sum()),
        "hydrants_restricted": int(restricted(before, after).sum()),
        **{f"future_{key}": value for key, value in indicators(outcome.future).items()},
    }


def hydrant_rows(key: str, outcomes: Iterable[Outcome], baseline: Outcome) -> pd.DataFrame:
    """One row to each hydrant under each outcome, whose name is in the column `key`."""
    before, frames = baseline.today, []
    for outcome in outcomes:
        after = outcome.today
        gainers, losers = gainers_and_losers(before, after)
        columns = {
            key: outcome.name,
            "hydrant": baseline.scheme.need_network().hydrant_names,
            "reliability": after.reliability,
            "change_reliability": after.reliability - before.reliability,
            "head90_m": after.head90_m,
            "min_head_m": after.min_head_m,
            "change_margin_m": margin_change_m(before, after),
            "effect": np.select([gainers, losers], ["gains", "loses"], "none"),
            "access_pct": 100 * after.access,
            "freedom": after.freedom,
            "volume_pct": 100 * after.volume_ratio,
            "future_reliability": outcome.future.reliability,
            "future_volume_pct": 100 * outcome.future.volume_ratio,
        }
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)


def works_rows(key: str, outcomes: Iterable[Outcome]) -> pd.DataFrame:
    """What each outcome changes, in the terms of option_changes.csv."""
    rows: list[tuple[Any, ...]] = []
    for outcome in outcomes:
        for option in outcome.options:
            change = option.change
            whole = {
                "source_rise_m": change.rise_m or None,
                "discharge_cap_ls": change.cap_ls,
                "closing_time_s": change.closing_time_s,
            }
            length_m = {section.name: section.length_m for section in outcome.scheme.need_network().sections}
            found: list[tuple[Any, ...]] = [(k, None, v) for k, v in whole.items() if v is not None]
            for name, fields in change.nodes.items():
                found += [(k, name, None if v is True else v) for k, v in fields.items()]
            found += [
                ("diameter_mm", s, f["diameter_mm"], None, length_m[s]) for s, f in change.sections.items()
            ]
            found += [
                ("new_pipe_mm", s.from_node, s.diameter_mm, s.to_node, s.length_m)
                for s in change.new_sections
            ]
            for b in change.boosters:
                kind = "hydrant_booster_m" if b.alone else "booster_m"
                found.append((kind, b.node, b.head_m, None, None, b.discharge_ls))
            found += [("off_peak", name) for name in change.off_peak]
            found += [("turn", name, number) for number, turn in enumerate(change.turns, 1) for name in turn]
            rows += [(outcome.name, *row, *[None] * (6 - len(row))) for row in found]
    return pd.DataFrame(
        rows, columns=[key, "change", "where", "value", "to_node", "length_m", "discharge_ls"]
    )
