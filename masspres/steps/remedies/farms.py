"""What rules of use leave to each farm: its choice of hours, and the time to draw its volume."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from masspres.design.clement import farm_needs_ls
from masspres.errors import NotAssessed
from masspres.scheme.base import Flags, Floats
from masspres.scheme.services import Agreement, ServiceInputs
from masspres.steps.appraisal import Appraisal
from masspres.steps.remedies.demand import Demand, Rules
from masspres.steps.season import season


@dataclass(frozen=True, eq=False)
class Needs:
    """A day's water in the peak period, NaN where unknown. Farms do not all peak at once, so the total is less."""

    farm_m3: Floats
    total_m3: float


def needs(appraisal: Appraisal) -> Needs:
    """The larger where both the crops and the design criteria give a need."""
    farm_m3, total_m3 = np.full(len(appraisal.scheme.need_network().hydrants), np.nan), np.nan
    with suppress(NotAssessed):
        crops = appraisal.get(season)
        farm_m3, total_m3 = crops.peak_need_m3_day, float(crops.daily_m3[crops.peak].mean())
    with suppress(NotAssessed):
        design_m3 = 86.4 * farm_needs_ls(appraisal.scheme)
        farm_m3, total_m3 = np.fmax(farm_m3, design_m3), float(np.fmax(total_m3, design_m3.sum()))
    return Needs(np.where(farm_m3 > 0, farm_m3, np.nan), total_m3)


def agreed(appraisal: Appraisal) -> tuple[Floats, Flags]:
    """By hydrant, the degree of freedom that its agreement promises, or 0, and whether it is on demand."""
    inputs = appraisal.scheme.services or ServiceInputs()
    by_group = {agreement.group: agreement for agreement in inputs.agreements}
    common = by_group.get("") or Agreement("")
    own = [by_group.get(inputs.group_of(node), common) for node in appraisal.scheme.need_network().hydrants]
    return np.array([a.degree_of_freedom or 0.0 for a in own]), np.array(
        [a.schedule == "on-demand" for a in own]
    )


def is_scheduled(demand: Demand, rules: Rules) -> Flags:
    """The farms that are barred for part of the day."""
    hours, day_h = allowed_hours(demand, rules)
    return hours < day_h - 1e-9


def allowed_hours(demand: Demand, rules: Rules) -> tuple[Floats, float]:
    """The hours a day in which each hydrant may open, and the length of the irrigation day."""
    settings, count = demand.settings, len(demand.network.hydrants)
    day_h = settings.demand.hours_per_day
    hours = np.full(count, day_h)
    if rules.turns:
        day_h = sum(rules.turn_hours)
        for turn, length_h in zip(rules.turns, rules.turn_hours, strict=True):
            hours[list(turn)] = length_h
        return hours, day_h
    if demand.is_timetable and (turns := demand.listed) is not None:
        day_h = settings.design.rotation_hours or 24 * (settings.design.use_coefficient or 1)
        share = np.ones(len(turns)) if turns.weight is None else turns.weight
        hours[:] = np.nan
        hours[turns.hydrant] = (day_h * share / share.sum())[turns.owner]
    hours[list(rules.off_peak)] *= 1 - settings.options.peak_hours / settings.demand.hours_per_day
    return hours, day_h


def access(demand: Demand, rules: Rules, growth: float) -> Floats:
    """The share of the day open to each farm, times the share of the peak demand that a cap lets in."""
    hours, day_h = allowed_hours(demand, rules)
    return hours / day_h * min((rules.cap_ls or np.inf) / demand.discharge_ls(growth), 1)


def freedom(demand: Demand, rules: Rules, need: Needs, growth: float, adf: Floats) -> Floats:
    """What each farm could draw in a day over what it needs. A cap is shared in proportion to need."""
    network = demand.network
    hours, day_h = allowed_hours(demand, rules)
    own = 3.6 * hours * network.outlet_ls * network.outlets * np.nan_to_num(adf, nan=1) / need.farm_m3
    if rules.cap_ls and need.total_m3 > 0:
        own = np.minimum(own, 3.6 * day_h * rules.cap_ls / need.total_m3)
    return own / (1 + growth)
