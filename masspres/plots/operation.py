"""Figures of step 8."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib import dates
from matplotlib.figure import Figure

from masspres.plots import style
from masspres.plots.management import label_units
from masspres.plots.plan import mark_hydrants, new_plan
from masspres.plots.style import BLUE, GREY, INK, PALE, RED, SKY, legend_below, new_figure
from masspres.steps.attention import Attention, Need
from masspres.steps.seasonal import Seasonal
from masspres.steps.speed import Control, Pumping
from masspres.steps.storage import ReservoirPlan


def through_the_season(found: Seasonal) -> Figure:
    figure = new_figure(3.8)
    (flow, flow_by_hour), (short, short_by_hour) = figure.subplots(
        2, 2, sharex="col", sharey="row", width_ratios=(3, 1)
    )
    days = found.flow.season.days
    for above, below, table, edges, hours in (
        (flow, short, found.days, dates.date2num(np.r_[days, days[-1] + 1]), 24),
        (flow_by_hour, short_by_hour, found.hours, np.arange(25), len(days)),
    ):
        above.stairs(table["peak_discharge_ls"], edges, fill=True, color=SKY, lw=0, label="Highest discharge")
        above.stairs(table["volume_m3"] / 3.6 / hours, edges, color=BLUE, ls="-", label="Mean discharge")
        below.stairs(
            table["short_pct"].fillna(0), edges, fill=True, color=RED, lw=0, label="Short of pressure"
        )
    short.xaxis.set_major_locator(dates.AutoDateLocator(minticks=3, maxticks=8))
    short.xaxis.set_major_formatter(dates.DateFormatter("%d %b"))
    flow.set(ylabel="Upstream discharge (l/s)", title="By day")
    flow_by_hour.set(title="By hour of the day")
    short.set(ylabel="Open hydrants short (%)", ylim=(0, max(short.get_ylim()[1], 5)))
    short_by_hour.set(xticks=range(0, 25, 6), xlim=(0, 24))
    legend_below(figure)
    return figure


def attention_plan(found: Attention, names: Sequence[str]) -> Figure:
    units = found.units
    need = found.ranking["attention"].sort_index().to_numpy()[units.of_hydrant]
    known = np.isfinite(found.ranking["score"].sort_index().to_numpy())[units.of_hydrant]
    figure, axes = new_plan(units.network, 4.6)
    marks = {Need.LOW: style.GOOD, Need.MEDIUM: style.FAIR, Need.HIGH: style.POOR}
    classes = [(f"{level.capitalize()} attention", mark, need == level) for level, mark in marks.items()]
    mark_hydrants(axes, units.network, [("Not known", style.UNKNOWN, ~known), *classes])
    label_units(axes, units, names)
    legend_below(figure)
    return figure


def pump_control(found: Pumping, labels: Mapping[Control, str]) -> Figure:
    figure = new_figure(4.6)
    head, power, use = figure.subplots(3, sharex=True, height_ratios=(3, 3, 2))
    flowing = found.flow_ls > 0
    for regime in found.regimes:
        head.plot(found.flow_ls[flowing], regime.pump_level_m[flowing], label=labels[regime.control])
        power.plot(found.flow_ls[flowing], regime.power_kw[flowing])
    duty = found.duty
    flow_ls, hours = duty.discharge_ls[duty.discharge_ls > 0], duty.hours[duty.discharge_ls > 0]
    if len(np.unique(flow_ls)) > 40:
        use.hist(flow_ls, 30, weights=hours, color=GREY)
    else:
        levels, where = np.unique(flow_ls, return_inverse=True)
        use.bar(levels, np.bincount(where, hours), flow_ls.max() / 50, color=GREY)
    head.set(ylabel="Elevation at the\npumps' outlet (m)")
    power.set(ylabel="Power (kW)", ylim=(0, None))
    use.set(xlabel="Upstream discharge (l/s)", ylabel="Hours a year", xlim=(0, None))
    legend_below(figure, 2)
    return figure


def pumping_plan(plan: ReservoirPlan, currency: str) -> Figure:
    figure = new_figure(5.0)
    price, flow, depth, cost = figure.subplots(4, sharex=True, height_ratios=(2, 3, 3, 3))
    problem, basin = plan.rule.problem, plan.reservoir
    day = np.arange(len(problem.demand_ls) + 1) / 24
    width = 1.1 if len(day) < 400 else 0.7
    price.stairs(problem.price_per_kwh, day, baseline=None, color=INK, lw=0.6, ls="-")
    flow.stairs(plan.optimum.flow_ls, day, fill=True, color=SKY, lw=0, label="Least-cost pumping")
    flow.stairs(problem.demand_ls, day, baseline=None, color=INK, lw=0.5, ls="-", label="Demand")
    depth.axhspan(basin.min_depth_m, basin.max_depth_m, color=PALE, lw=0, label="Allowed depths")
    for schedule, label, colour, dash in (
        (plan.optimum, "Least cost", BLUE, "-"),
        (plan.rule, "Level rule", style.SERIES[1], "--"),
    ):
        depth.plot(day, schedule.depth_m, color=colour, ls=dash, lw=width)
        cost.plot(day, np.r_[0, np.cumsum(schedule.hourly_cost)], color=colour, ls=dash, label=label)
    price.set(ylabel=f"Price\n({currency}/kWh)" if currency else "Price\n(per kWh)", ylim=(0, None))
    flow.set(ylabel="Flow (l/s)")
    depth.set(ylabel="Depth (m)")
    cost.set(ylabel=f"Bill so far\n({currency})" if currency else "Bill so far", ylim=(0, None))
    cost.set(xlabel="Days from the start of the plan", xlim=(0, day[-1]))
    figure.align_ylabels()
    legend_below(figure, 5)
    return figure
