"""Sizing the remedies that change how farms use the network (FAO 68, 9.1.4 and 9.1.7)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from masspres.design.rotation import plan_rotation
from masspres.scheme.options import Change, Remedy
from masspres.steps import design_study
from masspres.steps.remedies import farms
from masspres.steps.remedies.brief import Brief
from masspres.steps.remedies.heads import first_that
from masspres.steps.remedies.model import Option, Reason, Skipped
from masspres.steps.remedies.prices import priced

_CAPS = 32
_BUSIEST_LULL = 0.9  # of the peak discharge; above it, no hours are off-peak
_MOST_CARDS = 0.5  # of the hydrants; with more, the peak would only move to other hours


def low_pressure(brief: Brief) -> Option:
    """Equipment for the fewest failing farms that meet the targets, or for all of them if that cannot."""
    heads, hydrants = brief.failing(), brief.network.hydrants
    share = brief.settings.options.low_pressure_pct / 100
    if share == 1:
        raise Skipped(Reason.NOT_APPLICABLE)
    gain_m = (1 - share) * heads.min_head_m

    def change(level: float) -> Change:
        chosen = np.flatnonzero(heads.lifts_m(level) > 0)
        lower_m = (share * heads.min_head_m).round(3)
        return Change(nodes={hydrants[h].name: {"min_head_m": float(lower_m[h])} for h in chosen})

    levels = np.linspace(0.5, 1, 101).tolist()
    level = first_that(levels, lambda level: heads.meets(gain_m * (heads.lifts_m(level) > 0)))
    levels = [heads.level] if level is None else [level, (1 + level) / 2]
    found = brief.confirmed(map(change, levels))
    areas = [hydrants[brief.network.hydrant_index[name]].area_ha for name in found.nodes]
    area_ha = sum(area or 0 for area in areas) if all(areas) else None
    size = {"hydrants": len(found.nodes), **({"area_ha": area_ha} if area_ha else {})}
    return priced(brief.costs, Remedy.LOW_PRESSURE, found, size, {"low_pressure_per_ha": area_ha})


def _caps_ls(brief: Brief) -> list[float]:
    """From just under the peak down to the largest outlet."""
    outlet_ls = brief.network.outlet_ls
    peak_ls, unit_ls = brief.bench.peak_ls(brief.growth), float(outlet_ls.min())
    if np.ptp(outlet_ls):
        unit_ls = 10 ** np.floor(np.log10(peak_ls / _CAPS))
    caps_ls = np.unique(np.round(np.linspace(0, peak_ls, 2 * _CAPS) / unit_ls)) * unit_ls
    kept = (caps_ls >= outlet_ls.max() - 1e-9) & (caps_ls <= peak_ls - unit_ls / 2)
    return caps_ls[kept][::-1].round(6).tolist()


def discharge_cap(brief: Brief) -> Option:
    """The highest cap that meets the targets."""
    _on_demand(brief)
    caps_ls = _caps_ls(brief)
    cap_ls = first_that(caps_ls, lambda cap_ls: brief.works(Change(cap_ls=cap_ls)))
    if cap_ls is None:
        raise brief.unreachable(Change(cap_ls=caps_ls[-1]) if caps_ls else Change())
    return _restriction(brief, Remedy.DISCHARGE_CAP, Change(cap_ls=cap_ls), {"cap_ls": cap_ls})


def hold_peak(brief: Brief) -> Option:
    """A cap at today's peak, so that growth spreads over the day instead of loading the pipes."""
    _on_demand(brief)
    cap_ls = brief.bench.peak_ls(0.0)
    if not brief.growth or cap_ls < brief.network.outlet_ls.max():
        raise Skipped(Reason.NOT_APPLICABLE)
    return _restriction(brief, Remedy.DISCHARGE_CAP, Change(cap_ls=cap_ls), {"cap_ls": cap_ls})


def off_peak(brief: Brief) -> Option:
    """Cards for the fewest farms, the worst served first, that meet the targets; else the number that does best."""
    _on_demand(brief)
    if brief.bench.demand.lull > _BUSIEST_LULL:
        raise Skipped(Reason.NOT_APPLICABLE)
    heads, names = brief.failing(), brief.network.hydrant_names
    lacking_m = heads.lacking_m(0.99)
    order = np.argsort(-heads.lacking_m(0.9), kind="stable")
    order = order[lacking_m[order] > 0][: max(int(_MOST_CARDS * len(names)), 1)]

    def cards(count: int) -> Change:
        return Change(off_peak=tuple(names[h] for h in np.sort(order[:count])))

    best, least, too_few = None, heads.failing_share, 0
    # More cards crowd the off-peak hours, so more is not always better: step up first, and bisect after.
    for count in np.unique(np.linspace(1, len(order), 10 if brief.is_quick else 5).round().astype(int)):
        after = brief.heads(cards(count))
        if after.meets():
            fewer = range(too_few + 1, count, 1 + count // 16)
            best = cards(first_that(fewer, lambda fewest: brief.works(cards(fewest))) or count)
            break
        if after.failing_share < least:
            best, least = cards(count), after.failing_share
        too_few = count
    if best is None:
        raise brief.unreachable(Change())
    return _restriction(brief, Remedy.OFF_PEAK, best, {"hydrants": len(best.off_peak)})


def rotation(brief: Brief) -> Option:
    """Also for a scheme whose present turns are too short, as fewer turns are longer ones."""
    if not brief.bench.has_short_turns(brief.variant):
        brief.failing()
    appraisal, scheme = brief.bench.appraisal, brief.variant.scheme
    if scheme is appraisal.scheme:
        found = appraisal.get(design_study.rotation)
    else:
        effort = max(scheme.settings.design.effort / 4, 0.01)
        found = plan_rotation(scheme.with_settings({"design.effort": effort}), progress=appraisal.progress)
    names = brief.network.hydrant_names
    turns = tuple(tuple(names[h] for h in np.flatnonzero(found.turn == turn)) for turn in range(found.turns))
    change = Change(turns=turns, turn_hours=tuple(found.hours.tolist()))
    size = {"turns": found.turns, "discharge_ls": float(found.timetable()["discharge_ls"].max())}
    option = _restriction(brief, Remedy.ROTATION, change, size)
    return replace(option, unserved_m=found.unservable_m)


def _on_demand(brief: Brief) -> None:
    brief.failing()
    if brief.bench.demand.is_timetable:
        raise Skipped(Reason.NOT_APPLICABLE)


def _restriction(brief: Brief, remedy: Remedy, change: Change, size: dict[str, float]) -> Option:
    """Farms are compensated in proportion to the choice of hours that they lose."""
    demand, rules = brief.bench.demand, brief.variant.rules
    before, after = (
        farms.access(demand, r, brief.growth) for r in (rules, brief.variant.changed(change).rules)
    )
    # A scheme that already runs in turns has the staff and the means to keep them.
    new = not demand.is_timetable
    once = {
        "discharge_limiter": int(change.cap_ls is not None),
        "card_hydrant": len(change.off_peak) + new * sum(map(len, change.turns)),
    }
    yearly = {
        "supervision_per_year": int(new and not rules),
        "compensation_per_hydrant_year": round(float(np.nansum(np.maximum(before - after, 0))), 9),
    }
    return priced(brief.costs, remedy, change, size, once, yearly)
