"""Figures of steps 9 and 10."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import StrMethodFormatter

from masspres.plots import style
from masspres.plots.layout import layout_of
from masspres.plots.plan import draw_pipes, name_points
from masspres.plots.style import AMBER, BLUE, GREY, INK, RED, SKY, legend_below, new_figure, short
from masspres.scheme.network import Network
from masspres.steps.remedies.model import Outcome

Labelled = Sequence[tuple[str, Outcome]]
_MARKERS = "os^DvP<>Xhp*"
_RELIABILITY = "Mean reliability of the hydrants"


def before_and_after(baseline: Outcome, panels: Labelled, horizon: str) -> Figure:
    """Plans of the same network side by side, each with its works and its hydrants by reliability."""
    network = baseline.scheme.need_network()
    layout, rows = layout_of(network), -(-len(panels) // 2)
    wide, tall = np.ptp(layout.xy, axis=0)
    panel_in = 0.6 + 0.25 * tall if layout.schematic else 0.3 + 3.2 * tall / max(wide, 1e-9)
    figure = new_figure(0.6 + rows * float(np.clip(panel_in, 1.1, min(3.4, 7.6 / rows))))
    for index, (label, outcome) in enumerate(panels):
        axes = figure.add_subplot(rows, 2, index + 1)
        draw_pipes(axes, network)
        _works(axes, network, outcome)
        _hydrants(axes, network, outcome, horizon)
        axes.set_title(f"{short(label, 34)}: {outcome.under(horizon).hydrants_short} unreliable", fontsize=8)
    legend_below(figure, 4)
    return figure


def _hydrants(axes: Axes, network: Network, outcome: Outcome, horizon: str) -> None:
    found, xy = outcome.under(horizon), layout_of(network).xy[network.hydrant_node]
    wanted = outcome.scheme.settings.services.target_reliability
    poor = found.short & (found.reliability < 0.5)
    classes = [
        ("Never open", style.UNKNOWN, np.isnan(found.reliability)),
        (f"Reliability {wanted:g} or more", style.GOOD, found.reliability >= wanted - 1e-9),
        (f"0.5 to {wanted:g}", style.FAIR, found.short & ~poor),
        (f"Under {min(wanted, 0.5):g}", style.POOR, poor),
    ]
    area = 0.55 * style.marker_area(len(xy))
    for label, mark, chosen in classes:
        if chosen.any():
            x, y = xy[chosen].T
            edge = 0.4 if len(xy) < 200 else 0.15
            axes.scatter(x, y, area, mark.colour, marker=mark.marker, ec=INK, lw=edge, zorder=4, label=label)
    if len(xy) <= 40 and found.short.any():
        name_points(axes, xy[found.short], [network.hydrant_names[h] for h in np.flatnonzero(found.short)])


def _works(axes: Axes, network: Network, outcome: Outcome) -> None:
    layout, node = layout_of(network), network.node_index
    section = {link.name: index for index, link in enumerate(network.sections)}
    area = style.marker_area(len(network.hydrants))
    for change in (option.change for option in outcome.options):
        for name in change.sections:
            axes.plot(*layout.lines[section[name]].T, color=BLUE, ls="-", lw=3, zorder=2, label="Larger pipe")
        for new in change.new_sections:
            ends = layout.xy[[node[new.from_node], node[new.to_node]]]
            axes.plot(*ends.T, color=BLUE, ls=(0, (2, 1)), lw=2, zorder=2, label="New pipe")
        marked = (
            ("Farm with new equipment or hours", "o", [*change.nodes, *change.off_peak]),
            ("Booster", "D", [booster.node for booster in change.boosters]),
        )
        for label, marker, names in marked:
            if names:
                x, y = layout.xy[[node[name] for name in names]].T
                width = 0.9 if len(network.hydrants) < 200 or marker == "D" else 0.4
                axes.scatter(
                    x, y, 2 * area, "none", marker=marker, edgecolors=BLUE, lw=width, zorder=5, label=label
                )


def _reliability_range(baseline: Outcome, others: Labelled) -> tuple[float, float]:
    """Never beyond 1, nor so narrow that a thousandth looks like a difference."""
    every = [baseline, *(outcome for _, outcome in others)]
    lowest = min(0.9, *(found.mean_reliability for one in every for found in (one.today, one.future)))
    margin = 0.07 * (1 - lowest)
    return lowest - margin, 1 + margin


def cost_against_benefit(baseline: Outcome, options: Labelled, cost_label: str) -> Figure:
    """Only costed options can be placed."""
    figure = new_figure(3.7)
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    handles = []
    for axes, horizon in zip(panels, ("today", "future"), strict=True):
        axes.set(title="Today's demand" if horizon == "today" else "Future demand", xlabel=cost_label)
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        axes.locator_params("x", nbins=4)
        as_it_is = axes.axhline(
            baseline.under(horizon).mean_reliability, color=GREY, ls="--", label="As it is"
        )
        axes.axvline(0, color=GREY, lw=0.6, ls="-")
        handles = [as_it_is]
        for (label, outcome), marker, colour in zip(options, cycle(_MARKERS), cycle(style.SERIES[:5])):
            found = outcome.under(horizon)
            face = colour if found.meets_targets else "white"
            point = (outcome.annual_cost or 0, found.mean_reliability)
            axes.plot(*point, marker=marker, color=colour, mfc=face, mew=1.2, ms=7, ls="none")
            handles.append(
                Line2D([], [], marker=marker, color=colour, ms=6, ls="none", label=short(label, 26))
            )
    panels[0].set_ylabel(_RELIABILITY)
    panels[0].set_ylim(_reliability_range(baseline, options))
    legend_below(figure, 3, handles)
    return figure


def package_bars(baseline: Outcome, packages: Labelled, cost_label: str, horizon: str) -> Figure:
    """One row to a package: its cost, its reliability, and the choice of hours that it leaves."""
    figure = new_figure(1.3 + 0.24 * len(packages))
    cost, service, hours = figure.subplots(1, 3, sharey=True, width_ratios=(3, 3, 2))
    for row, (_, package) in enumerate(packages):
        meets = package.today.meets_targets and package.under(horizon).meets_targets
        if package.annual_cost is None:
            cost.text(0, row, " not costed", va="center", fontsize=7)
        else:
            label = "Meets the targets" if meets else "Does not"
            (bar,) = cost.barh(row, package.annual_cost, 0.6, color=BLUE if meets else "white", ec=BLUE)
            bar.set_label(label)
        both = (package.today.mean_reliability, package.future.mean_reliability)
        service.plot(both, (row, row), color=SKY, ls="-")
        service.plot(both[0], row, "o", color=INK, label="Today")
        service.plot(both[1], row, "D", color=RED, mfc="white", label="Future demand")
        hours.barh(row, 100 * np.nanmean(package.today.access), 0.6, color=AMBER)
    service.axvline(baseline.today.mean_reliability, color=GREY, ls="--", lw=1, label="As it is, today")
    cost.set_yticks(range(len(packages)), [short(label, 46) for label, _ in packages], fontsize=7)
    cost.set_ylim(len(packages) - 0.4, -0.6)
    cost.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    service.set_xlim(_reliability_range(baseline, packages))
    hours.set_xlim(0, 100)
    labels = (cost_label.replace(" (", "\n("), "Mean\nreliability", "Choice of\nhours (%)")
    for axes, label in zip((cost, service, hours), labels, strict=True):
        axes.set_xlabel(label)
        axes.grid(False, axis="y")
        axes.locator_params("x", nbins=2 if axes is not service else 3)
    if all(package.annual_cost is None for _, package in packages):
        cost.set(xlim=(0, 1), xticks=[])
    legend_below(figure, 5)
    return figure
