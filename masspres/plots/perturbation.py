"""Figures of step 5."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from masspres.hydraulics.transient.grid import vapour_head_m
from masspres.plots import style
from masspres.plots.plan import hydrant_plan, link_plan
from masspres.plots.style import (
    AMBER,
    BLUE,
    GREY,
    INK,
    RED,
    SERIES,
    SKY,
    legend_below,
    new_axes,
    new_figure,
    short,
)
from masspres.scheme.base import Floats
from masspres.steps.perturbation import PerturbationResult
from masspres.steps.surges import CURVES_PCT, Surges

_ALONG = "Distance from the source (m)"
_VAPOUR: dict[str, Any] = {"color": INK, "lw": 0.9, "ls": ":", "label": "Vapour pressure"}
_RATING: dict[str, Any] = {"color": RED, "lw": 1.1, "ls": (0, (6, 3)), "label": "Rating of the pipe"}


def run_name(run: Surges) -> str:
    manoeuvre = run.found.manoeuvre
    if manoeuvre.pump_trip:
        return "Pump trip"
    return f"Closing in {manoeuvre.closing_time_s:g} s" if manoeuvre.closing_time_s else "Closing instantly"


def _distance_m(run: Surges, pipes: list[int]) -> Floats:
    grid = run.model.grid
    return np.r_[0, np.cumsum(grid.network.length_m[grid.section[pipes]])]


def _steps(axes: Axes, distance_m: Floats, by_pipe: Floats, **look: Any) -> None:
    """A section has one figure, its extreme, which is drawn level over its length."""
    axes.plot(np.repeat(distance_m, 2)[1:-1], np.repeat(by_pipe, 2), **{"ls": "-", **look})


def _name_nodes(axes: Axes, run: Surges, nodes: list[int], distance_m: Floats, share: float = 1) -> None:
    """Along the top, from the far end back, leaving out names that would collide. `share` is of the width."""
    names = [short(run.model.grid.network.nodes[node].name, 10) for node in nodes]
    per_letter_m = distance_m[-1] / (85 * share)
    kept = [len(nodes) - 1]
    for i in range(len(nodes) - 2, -1, -1):
        if distance_m[kept[-1]] - distance_m[i] > per_letter_m * (
            (len(names[i]) + len(names[kept[-1]])) / 2 + 1
        ):
            kept.append(i)
    top = axes.secondary_xaxis("top")
    top.set_xticks(distance_m[kept], [names[i] for i in kept], fontsize=7)
    axes.set_xlim(0, distance_m[-1])


def rpe_profile(result: PerturbationResult, node: str | None = None) -> Figure:
    """The equiprobability curves up to a node, a panel to each closing time."""
    nodes, pipes = result.surges.profile(node)
    distance_m, runs = _distance_m(result.surges, pipes), result.runs
    figure = new_figure(3.6)
    panels = figure.subplots(1, len(runs), sharey=True, squeeze=False)[0]
    looks: dict[int, dict[str, Any]] = {
        100: {"color": INK, "lw": 1.6, "label": "Worst event"},
        90: {"color": BLUE, "lw": 1.3, "ls": (0, (4, 1.2)), "label": "90 % of events"},
        50: {"color": BLUE, "lw": 1.2, "ls": ":", "label": "50 %"},
    }
    for axes, run in zip(panels, runs, strict=True):
        for share, curve in zip(CURVES_PCT[::-1], run.rpe_curves_pct[::-1], strict=True):
            look = looks.get(share, {"color": GREY, "lw": 0.5, "label": "Every 10 %", "zorder": 1.8})
            _steps(axes, distance_m, curve[pipes], **look)
        axes.axhline(0, **_RATING)
        axes.set(title=run_name(run), xlabel=_ALONG)
        _name_nodes(axes, run, nodes, distance_m, 1 / len(runs))
    panels[0].set_ylabel("Relative pressure exceedance, RPE (%)")
    legend_below(figure, 5)
    return figure


def pressure_profile(result: PerturbationResult, node: str | None = None, trip: bool = False) -> Figure:
    """The highest and lowest pressure heads of all events, between the rating and vapour pressure."""
    main = result.surges
    nodes, pipes = main.profile(node)
    distance_m = _distance_m(main, pipes)
    figure, axes = new_axes(_ALONG, "Pressure head (m)")
    start, along = main.model.start, np.repeat(distance_m, 2)[1:-1]
    steady = (start.steady_low_m[:, pipes].min(axis=0), start.steady_head_m[:, pipes].max(axis=0))
    axes.fill_between(along, *np.repeat(steady, 2, axis=1), color=SKY, alpha=0.6, lw=0, label="Steady flow")
    runs = [result.trip] if trip and result.trip else result.runs
    for run, colour, dashes in zip(runs, (INK, BLUE), ("-", (0, (4, 1.2))), strict=False):
        lowest_m = np.maximum(run.found.lowest_m.min(axis=0), run.found.vapour_m)
        for extreme_m in (run.found.highest_m.max(axis=0), lowest_m):
            _steps(axes, distance_m, extreme_m[pipes], color=colour, ls=dashes, lw=1.3, label=run_name(run))
    _steps(axes, distance_m, main.found.allowed_m[pipes], **_RATING)
    _steps(axes, distance_m, main.found.vapour_m[pipes], **_VAPOUR)
    _name_nodes(axes, main, nodes, distance_m)
    legend_below(figure, 5)
    return figure


def rpe_plan(run: Surges, share_pct: int = 100) -> Figure:
    """Sections by their RPE on one of the equiprobability curves."""
    grid = run.model.grid
    rpe_pct = np.full(len(grid.network.sections), np.nan)
    rpe_pct[grid.section] = run.rpe_curves_pct[CURVES_PCT.index(share_pct)]
    width = 1.0 if len(rpe_pct) < 200 else 0.6
    classes = [  # darker and thicker as the risk grows
        (f"{label} ({chosen.sum()})", colour, width * points, chosen)
        for label, colour, points, chosen in (
            ("RPE under −50 %", "#c3cbd2", 1.2, rpe_pct <= -50),
            ("−50 to −25 %", SKY, 2.4, (rpe_pct > -50) & (rpe_pct <= -25)),
            ("−25 to 0 %", SERIES[1], 4.0, (rpe_pct > -25) & (rpe_pct <= 0)),
            ("Above the rating", RED, 5.5, rpe_pct > 0),
        )
        if chosen.any()
    ]
    return link_plan(grid.network, classes, [int(s) for s in np.argsort(-rpe_pct)[:8] if rpe_pct[s] > -50])


def risk_plan(run: Surges) -> Figure:
    table = run.hydrant_table()
    risk = table["surge_risk"].to_numpy()
    classes = [
        ("Never manoeuvred", style.UNKNOWN, np.isnan(risk)),
        ("Up to 15 %", style.GOOD, risk <= 0.15),
        ("15 to 25 %", style.FAIR, (risk > 0.15) & (risk <= 0.25)),
        ("Over 25 %", style.POOR, risk > 0.25),
    ]
    first = np.argsort(-table["surge_risk_low"].to_numpy())[:10]
    return hydrant_plan(run.model.grid.network, classes, [int(h) for h in first if risk[h] > 0.15])


def closing_time_curve(result: PerturbationResult) -> Figure:
    curve, times = result.closing_curve, result.closing
    figure = new_figure(2.7)
    high, low = figure.subplots(1, 2)
    high.plot(curve["closing_time_s"], curve["max_rpe_pct"], marker="o", ms=3, color=BLUE)
    high.axhline(0, **_RATING)
    high.set(xlabel="Closing time (s)", ylabel="Highest RPE (%)")
    low.plot(curve["closing_time_s"], curve["lowest_head_m"], marker="o", ms=3, color=BLUE)
    low.axhline(result.surges.found.vapour_m.min(), **_VAPOUR)
    low.set(xlabel="Closing time (s)", ylabel="Lowest pressure head (m)")
    time_s = times.safe_s if times.recommended_s is None else times.recommended_s
    for axes in (high, low):
        axes.xaxis.set_major_locator(MaxNLocator(7, integer=True))
        if time_s:
            axes.axvline(time_s, color=AMBER, lw=2, ls="-", zorder=1.5, label=f"Slow enough: {time_s:g} s")
    legend_below(figure)
    return figure


def history(result: PerturbationResult, node: str | None = None, event: str | None = None) -> Figure:
    """The pressure at one node through one event, which is simulated again for the purpose."""
    main = result.surges
    at, row = main.history_point(node, event)
    figure, axes = new_axes("Time (s)", "Pressure head (m)", 2.9)
    for run, colour, dashes in zip(result.runs, (INK, BLUE), ("-", (0, (4, 1.2))), strict=False):
        time_s, head_m = main.model.history(run.found.manoeuvre, row, [at])
        vapour_m = float(vapour_head_m(main.model.grid.network.elevation_m[at]))
        width = 0.8 if colour == INK else 1.3
        axes.plot(
            time_s, np.maximum(head_m[:, 0], vapour_m), color=colour, ls=dashes, lw=width, label=run_name(run)
        )
    axes.axhline(main.found.allowed_m[main.pipes_at(at)].min(), **_RATING)
    axes.axhline(vapour_m, **_VAPOUR)
    axes.margins(x=0.01)
    legend_below(figure)
    return figure
