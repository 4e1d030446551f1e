"""Figures of step 6."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from masspres.agronomy.sprayline import Evaluation
from masspres.plots import style
from masspres.plots.plan import hydrant_plan
from masspres.plots.style import BLUE, INK, RED, SKY, legend_below, new_figure
from masspres.scheme.network import Network


def reliability_plan(network: Network, hydrants: pd.DataFrame, target: float) -> Figure:
    at_point, in_season = (hydrants[key].to_numpy().round(9) for key in ("reliability", "season_reliability"))
    classes = [
        ("No result", style.UNKNOWN, np.isnan(at_point)),
        ("Reaches the target", style.GOOD, (at_point >= target) & ~(in_season < target)),
        ("Misses it over the season", style.FAIR, (at_point >= target) & (in_season < target)),
        ("Misses it at the set point", style.POOR, at_point < target),
    ]
    shown = [entry for entry in classes if entry[1] is not style.FAIR or np.isfinite(in_season).any()]
    return hydrant_plan(network, shown, [int(h) for h in np.argsort(at_point)[:10] if at_point[h] < target])


def spray_pattern(found: Evaluation) -> Figure:
    """The depth at each collector, above the mean profile across the strip."""
    test, depth_mm = found.test, found.pattern_mm
    assert depth_mm is not None
    rows, places = depth_mm.shape
    figure = new_figure(min(2.5 + 0.14 * rows, 4.5))
    above, below = figure.subplots(2, sharex=True, height_ratios=(min(0.2 + 0.17 * rows, 2), 1))
    edges = np.linspace(0, (test.strip_width_m or places) if test.method == "grid" else places, places + 1)
    middles = (edges[1:] + edges[:-1]) / 2
    # The darker half of the scale is left out, so that the figures stay legible.
    shades: dict[str, Any] = {
        "vmin": 0.8 * depth_mm.min(),
        "vmax": 1.7 * depth_mm.max() - 0.56 * depth_mm.min(),
    }
    above.pcolormesh(edges, np.arange(rows + 1) + 0.5, depth_mm, cmap="Blues", **shades, ec="white", lw=0.5)
    if places <= 20 and rows <= 12:
        for (row, place), value in np.ndenumerate(depth_mm):
            above.text(
                middles[place], row + 1, f"{value:.1f}", ha="center", va="center", color=INK, fontsize=7
            )
    above.set(ylabel="Row", yticks=range(1, rows + 1, 1 + rows // 13), ylim=(rows + 0.5, 0.5))
    above.grid(False)
    below.bar(
        middles, depth_mm.mean(axis=0), 0.9 * edges[1], fc=SKY, ec=BLUE, lw=0.5, label="Mean of the rows"
    )
    below.axhline(depth_mm.mean(), color=INK, ls="--", lw=1, label="Mean of all")
    below.axhline(
        depth_mm.mean() * found.values["grid_du"], color=RED, ls=":", label="Mean of the lowest quarter"
    )
    below.set(
        ylabel="Depth (mm)", xlim=(0, edges[-1]), xlabel="Distance from one sprayline towards the next (m)"
    )
    if test.method == "calibration":
        below.set_xticks(middles, [*(f"L{n}" for n in range(5, 0, -1)), *(f"R{n}" for n in range(1, 6))])
        below.set_xlabel("Bucket, with the sprayline between L1 and R1")
    legend_below(figure)
    return figure
