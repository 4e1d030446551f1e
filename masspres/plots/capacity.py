"""Figures of step 2."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from masspres.hydraulics.curves import CurvePoint
from masspres.hydraulics.station import source_head_m
from masspres.hydraulics.survey import ENVELOPES_PCT
from masspres.plots import style
from masspres.plots.plan import hydrant_plan, link_plan
from masspres.plots.style import (
    AMBER,
    BLUE,
    GREY,
    INK,
    PALE,
    RED,
    SKY,
    Mark,
    legend_below,
    name_axis,
    new_axes,
)
from masspres.scheme.base import Flags, Floats, Ints
from masspres.steps.capacity import CapacityResult
from masspres.steps.set_point import SetPoint

DISCHARGE = "Upstream discharge (l/s)"
_MOST_BARS = 48


def _at(percent: int) -> int:
    return ENVELOPES_PCT.index(percent)


def _draw_family(axes: Axes, discharge_ls: Sequence[float], levels: Floats, of_what: str) -> None:
    """The eleven indexed curves; levels is [discharge, ENVELOPES_PCT]."""
    levels = np.where(np.isfinite(levels), levels, np.nan)
    axes.fill_between(
        discharge_ls, levels[:, 0], levels[:, -1], color=PALE, alpha=0.7, lw=0, label="0 to 100 %"
    )
    axes.plot(discharge_ls, levels[:, 1:-1], color=GREY, lw=0.5, ls="-", label="Every 10 %")
    axes.plot(discharge_ls, levels[:, _at(50)], color=INK, lw=1.1, ls="--", label="50 %")
    axes.plot(
        discharge_ls, levels[:, _at(90)], color=BLUE, lw=2, ls="-", marker="o", ms=3, label=f"90 % {of_what}"
    )


def _mark_point(axes: Axes, discharge_ls: float, value: float) -> None:
    axes.plot(
        discharge_ls,
        value,
        "D",
        color=RED,
        mec="white",
        ms=8,
        zorder=5,
        clip_on=False,
        label="Operating point",
    )


def characteristic_curves(point: SetPoint, curves: Sequence[CurvePoint]) -> Figure:
    figure, axes = new_axes(DISCHARGE, "Upstream piezometric elevation (m)", 3.6)
    discharge_ls = [curve.discharge_ls for curve in curves]
    levels_m = np.array([curve.required_head_m for curve in curves])
    _draw_family(axes, discharge_ls, levels_m, "satisfied")
    axes.axhline(point.head_m, color=RED, lw=0.7, ls=":")
    axes.axvline(point.discharge_ls, color=RED, lw=0.7, ls=":")
    _mark_point(axes, point.discharge_ls, point.head_m)
    settings = point.engine.scheme.settings
    # The axis is the nominal discharge, which is the pumps' own only if the hydrants draw just that.
    if settings.station and not settings.other_sources and not point.engine.scheme.pressure_driven:
        flow_ls = np.linspace(min(discharge_ls), max(discharge_ls), 100)
        axes.plot(
            flow_ls, source_head_m(settings, flow_ls), color=AMBER, lw=2, ls="-.", label="Pumping station"
        )
    # A few freak configurations must not flatten the curves that matter.
    shown_m = np.r_[levels_m[:, : _at(90) + 1].ravel(), point.head_m]
    low_m, high_m = shown_m[np.isfinite(shown_m)].min(), shown_m[np.isfinite(shown_m)].max()
    axes.set_ylim(top=min(axes.get_ylim()[1], high_m + 0.3 * (high_m - low_m) + 1))
    axes.set_ylim(bottom=low_m - 0.05 * (high_m - low_m) - 0.2)
    legend_below(figure, 3 if settings.station else 5)
    return figure


def puh_curves(result: CapacityResult) -> Figure:
    figure, axes = new_axes(DISCHARGE, "Unsatisfied hydrants, PUH (%)", 3.0)
    levels = np.array([curve.puh_pct[0] for curve in result.curves])
    _draw_family(axes, [curve.discharge_ls for curve in result.curves], levels, "(PUH90)")
    _mark_point(axes, result.point.discharge_ls, result.figures.puh90_pct.value)
    _puh_classes(axes)
    legend_below(figure, 5)
    return figure


def puh_by_elevation(result: CapacityResult) -> Figure:
    figure, axes = new_axes(DISCHARGE, "PUH90 (%)", 3.0)
    discharge_ls = [curve.discharge_ls for curve in result.curves]
    for rank, index in enumerate(np.argsort(result.lifts_m)):
        lift_m = result.lifts_m[index]
        axes.plot(
            discharge_ls,
            [curve.puh_pct[index, _at(90)] for curve in result.curves],
            marker=style.MARKERS[rank % len(style.MARKERS)],
            lw=1.1 if lift_m else 2.4,
            label=f"{result.point.head_m + lift_m:.1f} m" + ("" if lift_m else " (today)"),
        )
    axes.axvline(result.point.discharge_ls, color=RED, lw=0.7, ls=":")
    _puh_classes(axes)
    legend_below(figure, 5)
    return figure


def _puh_classes(axes: Axes) -> None:
    axes.set_ylim(-3, 103)
    for bound in (10, 30):
        axes.axhline(bound, color=INK, lw=0.5, ls=(0, (6, 4)))
    for middle, name in ((4, "good"), (20, "fair"), (65, "not\nadequate")):
        axes.text(1.01, middle, name, transform=axes.get_yaxis_transform(), va="center", fontsize=7.5)


def hydrant_axis(axes: Axes, point: SetPoint, rank_by: Floats, ranking: str) -> tuple[Ints, bool]:
    """The order of the hydrants along x: by name where they are few, else ranked, and whether they are few."""
    if len(rank_by) <= _MOST_BARS:
        name_axis(axes, point.network.hydrant_names, _MOST_BARS)
        axes.set_xlabel("Hydrant")
        return np.arange(len(rank_by)), True
    axes.set_xlabel(f"Hydrants, ranked by {ranking}")
    axes.set_xlim(-1, len(rank_by))
    return np.argsort(rank_by, kind="stable"), False


def rpd_envelopes(point: SetPoint) -> Figure:
    figure, axes = new_axes("", "Relative pressure deficit, RPD")
    found = point.survey
    order, few = hydrant_axis(axes, point, found.rpd90, "their 90 % envelope")
    rpd, x = (found.envelope_m / found.min_head_m - 1)[:, order], np.arange(len(order))
    width = float(np.clip(260 / len(order), 0.5, 9))
    axes.vlines(
        x, rpd[-1], rpd[0], color=GREY if few else PALE, lw=min(width, 0.8), ls="-", label="0 to 100 %"
    )
    axes.vlines(x, rpd[_at(90)], rpd[_at(10)], color=SKY, lw=width, ls="-", label="10 to 90 %")
    if few:
        axes.plot(x, rpd[_at(50)], "_", color=INK, ms=width + 1, label="50 %")
    axes.plot(x, rpd[_at(90)], "o" if few else "-", color=BLUE, ms=min(width + 1, 5), label="90 % envelope")
    axes.axhline(0, color=RED, lw=1, ls="--", label="Minimum head")
    legend_below(figure, 5)
    return figure


def reliability_classes(reliability: Floats) -> list[tuple[str, Mark, Flags]]:
    reliability = reliability.round(9)
    return [
        ("Never open", style.UNKNOWN, np.isnan(reliability)),
        ("0.9 or more", style.GOOD, reliability >= 0.9),
        ("0.5 to 0.9", style.FAIR, (reliability >= 0.5) & (reliability < 0.9)),
        ("Under 0.5", style.POOR, reliability < 0.5),
    ]


def draw_by_class(
    axes: Axes, values: Floats, classes: list[tuple[str, Mark, Flags]], order: Ints, few: bool
) -> None:
    x = np.arange(len(order))
    if few:
        axes.vlines(x, 0, values[order], color=GREY, lw=0.7, ls="-")
    for label, mark, chosen in classes:
        if mark is not style.UNKNOWN:
            axes.scatter(
                x[chosen[order]],
                values[order][chosen[order]],
                s=min(style.marker_area(3 * len(order)), 36),
                marker=mark.marker,
                c=mark.colour,
                # The outlines of hundreds of marks would merge into one black line.
                edgecolors=INK if few else SKY if mark is style.GOOD else mark.colour,
                linewidths=0.5,
                zorder=3,
                label=f"{label} ({chosen.sum()})",
            )


def reliability(point: SetPoint) -> Figure:
    figure, axes = new_axes("", "Reliability", 2.7)
    values = point.survey.reliability
    draw_by_class(
        axes, values, reliability_classes(values), *hydrant_axis(axes, point, values, "reliability")
    )
    axes.set_ylim(-0.04, 1.06)
    legend_below(figure)
    return figure


def reliability_plan(point: SetPoint) -> Figure:
    found = point.survey
    worst = [int(h) for h in np.lexsort((found.rpd90, found.reliability))[:10] if found.reliability[h] < 0.9]
    return hydrant_plan(point.network, reliability_classes(found.reliability), worst)


def deficit_plan(result: CapacityResult) -> Figure:
    share_pct = result.sections["deficit_share_pct"].to_numpy()
    high, middle, low = (10, 5, 2) if share_pct.max() >= 10 else (3, 1, 0.3)
    classes = [
        (f"{low:g} to {middle:g} %", SKY, 2.2, (share_pct >= low) & (share_pct < middle)),
        (f"{middle:g} to {high:g} %", AMBER, 3.6, (share_pct >= middle) & (share_pct < high)),
        (f"{high:g} % or more", RED, 5.2, share_pct >= high),
    ]
    return link_plan(result.point.network, classes, list(result.culprits.index[:10]))


def velocities(result: CapacityResult) -> Figure:
    figure, axes = new_axes("Section", "Velocity (m/s)", 2.8)
    table = result.sections.dropna(subset="max_velocity_ms")
    if len(table) <= _MOST_BARS:
        name_axis(axes, list(table["section"]), _MOST_BARS)
    else:
        table = table.sort_values("velocity90_ms", ascending=False)
        axes.set_xlabel("Sections, ranked by velocity")
    x, few = np.arange(len(table)), len(table) <= _MOST_BARS
    usual = "Not exceeded in 90 % of configurations"
    if few:
        axes.bar(x, table["velocity90_ms"], width=0.7, color=SKY, label=usual)
    else:
        axes.fill_between(x, table["velocity90_ms"], step="mid", color=SKY, lw=0, label=usual)
    axes.plot(x, table["max_velocity_ms"], "o", color=INK, ms=3.5 if few else 1.2, label="Highest")
    limit_ms = result.scheme.settings.capacity.max_velocity_ms
    axes.axhline(limit_ms, color=RED, lw=1, ls="--", label=f"Limit, {limit_ms:g} m/s")
    axes.set_ylim(bottom=0)
    legend_below(figure)
    return figure
