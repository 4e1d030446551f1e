"""Figures of step 4."""

import numpy as np
from matplotlib.figure import Figure

from masspres.plots import style
from masspres.plots.capacity import draw_by_class, hydrant_axis
from masspres.plots.plan import hydrant_plan
from masspres.plots.style import BLUE, INK, Mark, legend_below, new_figure
from masspres.scheme.base import Flags
from masspres.steps.result import Verdict
from masspres.steps.sensitivity import BAD_ABOVE, FAIR_ABOVE, Comparison
from masspres.steps.set_point import SetPoint


def _classes(comparison: Comparison) -> list[tuple[str, Mark, Flags]]:
    found = comparison.classes
    return [
        (label, mark, np.array([own is verdict for own in found]))
        for label, mark, verdict in (
            ("Never open", style.UNKNOWN, None),
            ("Good", style.GOOD, Verdict.GOOD),
            ("Fair", style.FAIR, Verdict.FAIR),
            ("Bad", style.POOR, Verdict.BAD),
        )
    ]


def sensitivity_beside_reliability(point: SetPoint, comparison: Comparison, today: str, other: str) -> Figure:
    figure = new_figure(4.0)
    above, below = figure.subplots(2, sharex=True)
    reliability = point.survey.reliability
    order, few = hydrant_axis(below, point, reliability + 1e-3 * comparison.reliability, "reliability today")
    x, size = np.arange(len(order)), 4.5 if len(order) < 35 else 3.2 if few else 1.6
    if few:
        above.vlines(x, comparison.reliability, reliability, color=style.GREY, lw=0.7, ls="-")
    above.plot(x, reliability[order], "o", color=BLUE, ms=size, zorder=3, label=today)
    above.plot(
        x, comparison.reliability[order], "o", mfc="white", mec=INK, mew=size / 6, ms=size, label=other
    )
    above.set(ylabel="Reliability", ylim=(-0.06, 1.06))
    above.grid(False, axis="x")
    draw_by_class(below, comparison.loss, _classes(comparison), order, few)
    for bound in (FAIR_ABOVE, BAD_ABOVE):
        below.axhline(bound, color=INK, lw=0.5, ls=(0, (6, 4)))
    below.set(ylabel="Sensitivity", ylim=(min(below.get_ylim()[0], -0.05), max(below.get_ylim()[1], 0.6)))
    legend_below(figure, 5)
    return figure


def sensitivity_plan(point: SetPoint, comparison: Comparison) -> Figure:
    worst = [int(h) for h in np.argsort(-comparison.loss)[:10] if comparison.loss[h] > FAIR_ABOVE]
    return hydrant_plan(point.network, _classes(comparison), worst)
