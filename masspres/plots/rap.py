"""Figures of step 1."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from masspres.plots.style import AMBER, BLUE, GREY, INK, PALE, RED, SKY, legend_below, new_axes, new_figure
from masspres.rap.calculator import Status
from masspres.rap.questionnaire import COMPOSITES
from masspres.rap.questions import scores
from masspres.steps.rap import RapResult

_FAMILIES = {
    "Management": ["human_resources", "project_operation", "wua_performance"],
    "Performance": [part.key for part in scores.PERFORMANCE],
    "Operation": [part.key for part in scores.OPERATION],
    "Maintenance": [part.key for part in scores.MAINTENANCE],
}
_LEVELS = {"station": "Pump station to pipes", "branch": "Branches run by staff", "farm": "Fields and farms"}
_DEMANDS = (
    ("et_irrigation_m3", "Crop use not met by rain", SKY, ""),
    ("salinity_m3", "Leaching", AMBER, "xxxx"),
    ("special_m3", "Special practices", GREY, ""),
    ("losses", "Field losses", PALE, "////"),
)


def volume_scale(largest_m3: float) -> tuple[float, str]:
    """The divisor and the unit that keep volumes short."""
    return (
        (1e6, "million m³") if largest_m3 >= 1e7 else (1e3, "thousand m³") if largest_m3 >= 1e4 else (1, "m³")
    )


def supply_and_demand(result: RapResult) -> Figure:
    table = result.months.assign(losses=lambda t: t["field_requirement_m3"] - t["net_requirement_m3"])
    scale, unit = volume_scale(
        table[["field_requirement_m3", "delivered_m3", "et_irrigation_m3"]].max().max()
    )
    figure, axes = new_axes("", f"Volume ({unit})", 2.8)
    x, bottom = np.arange(12), np.zeros(12)
    for key, label, colour, hatch in _DEMANDS:
        height = table[key].fillna(0).to_numpy() / scale
        if height.any():
            axes.bar(x, height, 0.7, bottom, color=colour, hatch=hatch, edgecolor=INK, lw=0.4, label=label)
        bottom += height
    delivered = table["delivered_m3"] / scale
    if delivered.notna().any():
        axes.plot(x, delivered, marker="o", color=BLUE, ls="-", label="Delivered to farms", clip_on=False)
    short = (table["supply_ratio_pct"] < 95).to_numpy()
    if short.any():
        axes.plot(x[short], delivered[short], "v", color=RED, mec="white", ms=9, label="Short by over 5 %")
    lacking = table[["field_requirement_m3", "delivered_m3"]].isna().any(axis=1)
    axes.set_xticks(x, [name[:3] + "*" * gap for name, gap in zip(table["month"], lacking, strict=True)])
    if lacking.any():
        axes.set_xlabel("* Part of the month's supply or demand is unanswered, and is not drawn.", loc="left")
    axes.set(xlim=(-0.6, 11.6), ylim=(0, None))
    axes.grid(False, axis="x")
    legend_below(figure, 3)
    return figure


def _score_axes(rows: int) -> tuple[Figure, Axes]:
    figure = new_figure(0.8 + 0.158 * rows)
    axes = figure.add_subplot(xlim=(-0.08, 4.45), ylim=(rows - 0.4, -0.6), xticks=range(5))
    axes.set_xlabel("Score, from 0 (worst) to 4 (best)")
    axes.grid(False, axis="y")
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    return figure, axes


def _label_rows(axes: Axes, labels: list[str], headings: list[int]) -> None:
    axes.set_yticks(range(len(labels)), labels)
    for row in headings:
        axes.get_yticklabels()[row].set_fontweight("bold")


def scored(result: RapResult) -> dict[str, list[str]]:
    """The composites that have a score, by family."""
    found = {name: [key for key in keys if result.value(key) is not None] for name, keys in _FAMILIES.items()}
    return {name: keys for name, keys in found.items() if keys}


def composite_scores(result: RapResult) -> Figure:
    families, bound = scored(result), result.scheme.settings.rap.bottleneck_score
    figure, axes = _score_axes(sum(len(keys) + 1 for keys in families.values()))
    labels: list[str] = []
    headings = []
    for family, keys in families.items():
        headings.append(len(labels))
        labels.append(family)
        for key in keys:
            value, row = result.calculator.value(key), len(labels)
            labels.append(COMPOSITES[key].title + "*" * (value.status is Status.PARTIAL))
            colour, hatch, name = (
                (AMBER, "////", f"Under {bound:g}") if value.number < bound else (SKY, "", "Composite")
            )
            axes.barh(row, value.number, 0.7, color=colour, hatch=hatch, edgecolor=INK, lw=0.4, label=name)
            axes.text(value.number + 0.08, row, f"{value.number:.2f}", va="center", fontsize=7.5)
            lowest = result.scores.loc[
                (result.scores["composite"] == key) & (result.scores["weight"] > 0), "score"
            ].min()
            axes.plot(lowest, row, "o", color=INK, mec="white", ms=5, label="Its lowest item")
    _label_rows(axes, labels, headings)
    legend_below(figure)
    return figure


def stated_and_actual(result: RapResult) -> Figure:
    table = result.service.dropna(subset=["stated", "actual"], how="all")
    figure, axes = _score_axes(len(table) + table["level"].nunique())
    labels: list[str] = []
    headings = []
    for level, part in table.groupby("level", sort=False):
        headings.append(len(labels))
        labels.append(_LEVELS[str(level)])
        for each in part.itertuples():
            row, ends = len(labels), [each.stated, each.actual]
            labels.append(str(each.label))
            look: dict[str, Any] = (
                {"color": RED, "lw": 4, "label": "Large gap"} if each.large_gap else {"color": GREY, "lw": 1}
            )
            axes.plot(ends, [row, row], ls="-", **look)
            axes.plot(each.stated, row, "s", mfc="white", mec=INK, ms=7.5, label="Stated by managers")
            axes.plot(each.actual, row, "o", color=BLUE, ms=5, label="Actual, as farmers see it")
    _label_rows(axes, labels, headings)
    legend_below(figure)
    return figure
