"""Figures of step 11."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from masspres.plots import style
from masspres.plots.style import BLUE, INK, PALE, SKY, legend_below, new_axes, new_figure, short
from masspres.steps.programme import Programme

_MOST_ROWS = 25


def _year_label(plan: Programme) -> str:
    return "Year" if plan.scheme.settings.plan.start_year else "Year of the plan"


def timeline(plan: Programme, names: Sequence[str]) -> Figure:
    works = plan.works[:_MOST_ROWS]
    figure = new_figure(1.1 + 0.3 * len(works))
    axes = figure.add_subplot(xlabel=_year_label(plan))
    first = plan.scheme.settings.plan.start_year or 1
    shown = min(max(plan.years + 2, 5), plan.scheme.settings.plan.horizon_years)
    for row, work in enumerate(works):
        if work.ready:
            axes.barh(
                row, shown - work.ready + 1, 0.6, first + work.ready - 1.5, color=PALE, label="In service"
            )
            axes.plot(first + work.ready - 1, row, "D", mfc="white", mec=INK, ms=5, label="Ready")
        if len(paid := np.flatnonzero(work.spending)):
            axes.barh(row, 0.96, 0.6, first + paid - 0.48, color=BLUE, label="Investment")
    axes.set_yticks(range(len(works)), [short(name, 38) for name in names[: len(works)]])
    axes.set(xlim=(first - 0.5, first + shown - 0.5), ylim=(len(works) - 0.5, -0.5))
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    axes.grid(False)
    legend_below(figure)
    return figure


def cash_flow(plan: Programme) -> Figure:
    settings, flow = plan.scheme.settings, plan.cash_flow
    money = f" ({settings.currency})" if settings.currency else ""
    figure, axes = new_axes(_year_label(plan), f"Cost a year{money}", 2.8)
    above, below = np.zeros((2, len(flow)))
    for column, label, colour, hatch in (
        ("investment", "Investment", BLUE, ""),
        ("renewal", "Renewal", SKY, "///"),
        ("running_cost", "Running cost", style.AMBER, ""),
        ("energy_cost", "Change in energy bill", "white", "..."),
    ):
        cost = flow[column].to_numpy()
        if cost.any():
            bottom = np.where(cost < 0, below, above)
            axes.bar(flow["year"], cost, 0.75, bottom, color=colour, hatch=hatch, ec=INK, lw=0.4, label=label)
            above, below = above + np.maximum(cost, 0), below + np.minimum(cost, 0)
    budget = settings.plan.annual_budget
    if budget and budget <= 3 * above.max():
        axes.axhline(budget, color=INK, lw=0.8, ls="--", label="Budget for investment")
    axes.use_sticky_edges = bool(below.any())
    axes.set_ylim(1.08 * below.min(), 1.08 * max(axes.get_ylim()[1], above.max()))
    axes.xaxis.set_major_locator(MaxNLocator(10, integer=True, min_n_ticks=1))
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.grid(False, axis="x")
    legend_below(figure, 3)
    return figure
