"""Figures of step 7."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from masspres.plots import style
from masspres.plots.layout import layout_of
from masspres.plots.plan import mark_hydrants, name_hydrants, name_points, new_plan
from masspres.plots.style import BLUE, INK, SKY, Mark, legend_below, name_axis, new_figure, short
from masspres.steps.management import ManagementResult
from masspres.steps.units import Units

_FILLS = (BLUE, "#f6c983", "#2f8f6b", "white", "#7a5ba6", SKY, style.RED, style.SERIES[1])
_SHAPES = (*style.MARKERS, "h", "<", ">")
_MOST_IN_LEGEND = 12


def label_units(axes: Axes, units: Units, names: Sequence[str]) -> None:
    """Each name goes under the hydrant nearest to the middle of its unit."""
    xy = layout_of(units.network).xy[units.network.hydrant_node]
    scale = np.maximum(np.ptp(xy, axis=0), 1e-9)
    middles = []
    for unit in range(len(names)):
        own = xy[units.of_hydrant == unit]
        middles.append(own[np.argmin((((own - np.median(own, axis=0)) / scale) ** 2).sum(axis=1))])
    name_points(axes, middles, names, below=True, fontweight="bold")


def unit_plan(units: Units, names: Sequence[str]) -> Figure:
    figure, axes = new_plan(units.network)
    classes = [
        (short(name, 22), Mark(_FILLS[i % len(_FILLS)], _SHAPES[i % len(_SHAPES)]), units.of_hydrant == i)
        for i, name in enumerate(names)
    ]
    mark_hydrants(axes, units.network, classes)
    name_hydrants(axes, units.network)
    label_units(axes, units, names)
    if len(names) <= _MOST_IN_LEGEND:
        legend_below(figure, 5 if max(map(len, names)) < 10 else 3)
    return figure


def unit_service(result: ManagementResult, names: Sequence[str]) -> Figure:
    table, x = result.table, np.arange(len(names))
    figure = new_figure(2.7)
    axes = figure.add_subplot(xlabel="Unit", ylabel="Reliability and equity", ylim=(-0.05, 1.05))
    axes.vlines(x, table["lowest_reliability"], table["mean_reliability"], color=style.GREY, lw=1, ls="-")
    axes.plot(x, table["mean_reliability"], "o", color=BLUE, ms=6, label="Mean reliability")
    axes.plot(x, table["lowest_reliability"], "v", color=style.RED, ms=5, label="Least reliable hydrant")
    axes.plot(x + 0.15, table["eh90"], "s", mfc="white", mec=INK, ms=5, label="Equity EH90")
    target = result.scheme.settings.services.target_reliability
    axes.axhline(target, color=INK, lw=0.7, ls=(0, (6, 4)), label="Target reliability")
    name_axis(axes, names)
    legend_below(figure)
    return figure


def unit_shares(result: ManagementResult, names: Sequence[str], size: str) -> Figure:
    table, x = result.table, np.arange(len(names))
    figure = new_figure(2.5)
    axes = figure.add_subplot(xlabel="Unit", ylabel="Share of the scheme (%)")
    axes.bar(x - 0.16, table["size_share_pct"], 0.32, color=SKY, ec=INK, lw=0.5, label=size)
    axes.bar(x + 0.16, table["cost_share_pct"], 0.32, color=BLUE, ec=INK, lw=0.5, label="Cost")
    name_axis(axes, names)
    legend_below(figure)
    return figure
