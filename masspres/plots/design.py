"""Figures of the design study."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from masspres.design.fronts import Front
from masspres.design.result import Design
from masspres.plots.layout import layout_of
from masspres.plots.plan import mark_links, name_points, new_plan
from masspres.plots.style import AMBER, BLUE, INK, RED, SERIES, SKY, legend_below, new_axes, new_figure
from masspres.scheme.scheme import Scheme

MARGIN_NAMES = {
    "none": "No margin",
    "q": "Specific discharge q",
    "freedom": "Degree of freedom",
    "r": "Use coefficient r",
    "k": "Safety factor k",
}


def _cost_label(currency: str) -> str:
    return f"Cost of pipes ({currency})" if currency else "Cost of pipes"


def _thousands(axes: Axes) -> None:
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.set_ylim(bottom=0)


def diameter_plan(design: Design) -> Figure:
    """The whole network, by the diameter of its pipes."""
    network = design.scheme.need_network()
    diameter_mm = np.array([section.diameter_mm for section in network.sections])
    sizes = np.unique(diameter_mm)
    groups = np.array_split(sizes, min(len(sizes), 4))
    looks = [(SKY, 1.4), ("#5b9bcb", 2.4), (BLUE, 3.6), (INK, 5.0)][-len(groups) :]
    scale = 1.0 if len(diameter_mm) < 200 else 0.6
    figure, axes = new_plan(network, 4.6)
    classes = [
        (
            f"{group[0]:g} mm" if len(group) == 1 else f"{group[0]:g} to {group[-1]:g} mm",
            colour,
            width * scale,
            np.isin(diameter_mm, group),
        )
        for group, (colour, width) in zip(groups, looks, strict=True)
    ]
    mark_links(axes, network, classes)
    if len(network.nodes) <= 60:
        xy = layout_of(network).xy
        axes.scatter(xy[:, 0], xy[:, 1], s=9, c="white", edgecolors=INK, linewidths=0.4, zorder=3)
        name_points(axes, xy, [node.name for node in network.nodes])
    legend_below(figure, 5)
    return figure


def works_plan(scheme: Scheme, design: Design) -> Figure:
    """Today's network, with the pipes to replace and the loops to build."""
    network, works = scheme.need_network(), design.works
    figure, axes = new_plan(network, 4.6)
    xy, small = layout_of(network).xy, len(network.nodes) <= 60
    changed = design.columns[: len(network.sections)] > 0
    mark_links(axes, network, [("Pipe to lay", BLUE, 3.2 if small else 1.8, changed)])
    built = works[works["work"] == "loop"]
    ends = [[network.node_index[name] for name in built[key]] for key in ("from_node", "to_node")]
    # On a schematic, a straight loop would hide behind the pipes.
    t, bow = np.linspace(0, 1, 21)[:, None], np.array([0, -1.6 * layout_of(network).schematic])
    for start, end in zip(xy[ends[0]], xy[ends[1]], strict=True):
        points = start + t * (end - start) + t * (1 - t) * bow
        look: dict[str, Any] = {"ls": "--", "lw": 1.6, "marker": "o", "markevery": 20, "mfc": AMBER, "ms": 5}
        axes.plot(*points.T, color=RED, zorder=5, label="Loop", **look)
    named = list(dict.fromkeys([*ends[0], *ends[1], *(range(len(xy)) if small else ())]))
    if small:
        axes.scatter(xy[:, 0], xy[:, 1], s=9, c="white", edgecolors=INK, linewidths=0.4, zorder=3)
    name_points(axes, xy[named], [network.nodes[node].name for node in named])
    legend_below(figure)
    return figure


def margin_bars(table: pd.DataFrame) -> Figure:
    panels = [("deficit_pct", "Deficit after the rise in demand (%)", BLUE)]
    if table["extra_cost_pct"].notna().any():
        panels.append(("extra_cost_pct", "Extra cost of pipes (%)", AMBER))
    figure = new_figure(1.9)
    row = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, (key, label, colour) in zip(row, panels, strict=True):
        values = table[key]
        bars = axes.barh(table["margin"].map(MARGIN_NAMES), values.fillna(0), 0.62, color=colour)
        texts = ["no design" if np.isnan(v) else f"{v:z.1f}".replace("-", "−") for v in values]
        axes.bar_label(bars, texts, padding=3, fontsize=8)
        axes.set_xlabel(label)
        axes.margins(x=0.15)
        axes.grid(False, axis="y")
    row[0].invert_yaxis()
    return figure


def cost_by_reliability(table: pd.DataFrame, of: str, target_pct: float, currency: str) -> Figure:
    by_hydrant = of == "hydrants"
    label = "Reliability of the worst hydrant (%)" if by_hydrant else "Configurations satisfied (%)"
    figure, axes = new_axes(label, _cost_label(currency), 2.9)
    table = table.dropna(subset="cost")
    reached = table["lowest_reliability_pct" if by_hydrant else "satisfied_pct"]
    axes.plot(table["target_pct"], table["cost"], marker="o", color=BLUE, label="Target")
    axes.plot(
        reached,
        table["cost"],
        marker="s",
        ls="--",
        mfc="white",
        color=SERIES[1],
        label="Reached in the check",
    )
    chosen = table[table["target_pct"] == target_pct]
    if len(chosen):
        axes.plot(
            target_pct, chosen["cost"].iloc[0], "D", color=RED, mec="white", ms=8, label="Chosen target"
        )
    _thousands(axes)
    legend_below(figure)
    return figure


def fronts(plain: Front, looped: Front | None, currency: str) -> Figure:
    figure, axes = new_axes(
        "Deficit of the worst hydrant at the target reliability (m)", _cost_label(currency), 2.9
    )
    for front, label, colour, marker, line in (
        (plain, "Without loops", BLUE, "o", "-"),
        (looped, "With loops allowed", SERIES[1], "^", "--"),
    ):
        if front is not None:
            size = 4 if len(front.cost) < 40 else 2.5
            axes.plot(
                front.deficit_m,
                front.cost,
                color=colour,
                marker=marker,
                ms=size,
                ls=line,
                lw=1,
                label=label,
                clip_on=False,
            )
    axes.axvline(0, color=INK, lw=0.6, ls="-")
    _thousands(axes)
    legend_below(figure)
    return figure
