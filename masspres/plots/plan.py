"""Plans of the network, with hydrants or links marked by a result."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from masspres.plots.layout import layout_of
from masspres.plots.style import GREY, INK, UNKNOWN, Mark, legend_below, marker_area, new_figure, short
from masspres.scheme.base import Flags
from masspres.scheme.network import Network

_MOST_NAMED = 40


def new_plan(network: Network, max_height_in: float = 5.6) -> tuple[Figure, Axes]:
    """A figure shaped to the network, with its pipes and sources drawn."""
    layout = layout_of(network)
    wide, tall = np.ptp(layout.xy, axis=0)
    height_in = 1.2 + 0.42 * tall if layout.schematic else 0.9 + 6 * tall / max(wide, 1e-9)
    if not layout.schematic and len(network.hydrants) < 400:  # then it can share a page with the finding
        height_in = min(height_in, 4.3)
    figure = new_figure(float(np.clip(height_in, 2.0, max_height_in)))
    axes = figure.add_subplot()
    draw_pipes(axes, network)
    return figure, axes


def draw_pipes(axes: Axes, network: Network) -> None:
    layout = layout_of(network)
    width = 1.1 if len(network.links) < 200 else 0.6
    axes.add_collection(
        LineCollection(list(layout.lines), colors=GREY, linewidths=width, linestyles="-", zorder=1)
    )
    sources = layout.xy[: network.source_count]
    axes.scatter(
        sources[:, 0],
        sources[:, 1],
        marker="*",
        s=150,
        c=INK,
        edgecolors="white",
        linewidths=0.5,
        zorder=6,
        label="Source",
    )
    axes.set_axis_off()
    if layout.schematic:
        axes.margins(0.04)
        axes.set_ylim(layout.xy[:, 1].min() - 0.6, 0.8)
    else:
        axes.margins(0.05)
        axes.set_aspect("equal", adjustable="datalim")


def mark_hydrants(axes: Axes, network: Network, classes: Sequence[tuple[str, Mark, Flags]]) -> None:
    """Each class is a label, a mark and which hydrants are in it. Later classes are drawn on top."""
    xy = layout_of(network).xy[network.hydrant_node]
    for label, mark, chosen in classes:
        if chosen.any() or mark is not UNKNOWN:
            axes.scatter(
                xy[chosen, 0],
                xy[chosen, 1],
                s=marker_area(len(xy)),
                marker=mark.marker,
                c=mark.colour,
                edgecolors=INK,
                linewidths=0.5 if len(xy) < 200 else 0.3,
                zorder=4,
                label=f"{label} ({chosen.sum()})",
            )


def mark_links(axes: Axes, network: Network, classes: Sequence[tuple[str, str, float, Flags]]) -> None:
    """Each class is a label, a colour, a line width and which links (or sections) are in it."""
    lines = layout_of(network).lines
    for label, colour, width, chosen in classes:
        if chosen.any():
            own = list(lines[: len(chosen)][chosen])
            axes.add_collection(
                LineCollection(
                    own,
                    colors=colour,
                    linewidths=width,
                    linestyles="-",
                    zorder=2,
                    label=label,
                    capstyle="round",
                )
            )


def name_points(axes: Axes, xy: Any, names: Sequence[str], below: bool = False, **style: Any) -> None:
    """Label points in the order given, passing over any whose label would cover an earlier one."""
    figure = axes.get_figure(root=True)
    assert figure is not None
    size_pt = figure.get_size_inches() * axes.get_position().size * 72
    span = np.maximum(axes.dataLim.size, 1e-9)
    scale = size_pt / span if axes.get_aspect() == "auto" else (size_pt / span).min()
    taken: list[tuple[Any, int]] = []
    for point, name in zip(np.asarray(xy), map(short, names), strict=True):
        at = point * scale
        if not any(abs(at[0] - o[0]) < 2.3 * (len(name) + n) + 1 and abs(at[1] - o[1]) < 8 for o, n in taken):
            taken.append((at, len(name)))
            axes.annotate(
                name,
                tuple(point),
                xytext=(0, -5 if below else 5),
                textcoords="offset points",
                ha="center",
                va="top" if below else "bottom",
                fontsize=7,
                zorder=7,
                bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 0.4},
                **style,
            )


def name_hydrants(axes: Axes, network: Network, first: Sequence[int] = ()) -> None:
    """All the hydrants of a small network; of a large one, only those in `first`."""
    count = len(network.hydrants)
    chosen = list(dict.fromkeys([*first, *(range(count) if count <= _MOST_NAMED else ())]))
    xy = layout_of(network).xy[network.hydrant_node[chosen]]
    name_points(axes, xy, [network.hydrant_names[index] for index in chosen])


def hydrant_plan(
    network: Network, classes: Sequence[tuple[str, Mark, Flags]], named: Sequence[int] = ()
) -> Figure:
    figure, axes = new_plan(network)
    mark_hydrants(axes, network, classes)
    name_hydrants(axes, network, named)
    legend_below(figure, 4 if sum(len(label) for label, _, _ in classes) < 60 else 3)
    return figure


def link_plan(
    network: Network, classes: Sequence[tuple[str, str, float, Flags]], named: Sequence[int] = ()
) -> Figure:
    figure, axes = new_plan(network)
    mark_links(axes, network, classes)
    layout = layout_of(network)
    if len(layout.xy) < 200:
        axes.scatter(
            layout.xy[:, 0], layout.xy[:, 1], s=7, c="white", edgecolors=INK, linewidths=0.4, zorder=3
        )
    middles = layout.lines[list(named), 1:].mean(axis=1)
    name_points(axes, middles, [network.links[index].name for index in named])
    legend_below(figure, 4 if sum(len(label) for label, *_ in classes) < 70 else 3)
    return figure
