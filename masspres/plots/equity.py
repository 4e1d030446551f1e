"""Figures of step 3."""

import numpy as np
from matplotlib.figure import Figure

from masspres.plots import style
from masspres.plots.plan import hydrant_plan
from masspres.plots.style import BLUE, INK, RED, legend_below, new_axes
from masspres.steps.equity import EquityResult


def equity_by_envelope(result: EquityResult) -> Figure:
    figure, axes = new_axes("Envelope (% of the configurations in which a hydrant is open)", "Equity", 2.8)
    table = result.envelopes
    axes.plot(table["envelope_pct"], table["eh"], marker="o", color=BLUE, label="Pressure equity, EH")
    if "eq" in table:
        axes.plot(
            table["envelope_pct"],
            table["eq"],
            marker="s",
            ls="--",
            color=style.SERIES[1],
            label="Discharge equity, EQ",
        )
    axes.plot(90, result.eh90.value, "D", color=RED, mec="white", ms=8, label="EH90")
    for bound in (0.5, 0.8):
        axes.axhline(bound, color=INK, lw=0.5, ls=(0, (6, 4)))
    for middle, name in ((0.9, "good"), (0.65, "fair"), (0.4, "not\nadequate")):
        axes.text(1.01, middle, name, transform=axes.get_yaxis_transform(), va="center", fontsize=7.5)
    axes.set_xticks(table["envelope_pct"])
    axes.set_ylim(min(0.3, axes.get_ylim()[0]), 1.05)
    legend_below(figure)
    return figure


def head_ratio_plan(result: EquityResult) -> Figure:
    ratio = (result.point.survey.rpd90 + 1).round(7)
    classes = [
        ("Never open", style.UNKNOWN, np.isnan(ratio)),
        ("All of it", style.GOOD, ratio >= 1),
        ("80 to 100 %", style.FAIR, (ratio >= 0.8) & (ratio < 1)),
        ("Under 80 %", style.POOR, ratio < 0.8),
    ]
    return hydrant_plan(
        result.point.network, classes, [int(h) for h in np.argsort(ratio)[:10] if ratio[h] < 1]
    )
