"""The piezometric line along the route to one hydrant."""

import numpy as np
from matplotlib.figure import Figure

from masspres.plots.style import BLUE, GREY, INK, PALE, RED, SKY, legend_below, new_axes
from masspres.scheme.base import Floats


def piezometric_profile(distance_m: Floats, ground_m: Floats, levels_m: Floats, needed_m: float) -> Figure:
    """`levels_m` is [configuration, node of the route]."""
    figure, axes = new_axes("Distance from the source (m)", "Elevation (m)", 2.8)
    lowest_m, low_m, middle_m, high_m = np.quantile(levels_m, [0, 0.1, 0.5, 0.9], axis=0)
    axes.fill_between(distance_m, low_m, high_m, color=SKY, lw=0, label="Piezometric line, 10 to 90 %")
    axes.plot(distance_m, middle_m, color=BLUE, ls="-", label="Median")
    axes.plot(distance_m, lowest_m, color=GREY, ls=":", label="Lowest")
    axes.plot(distance_m, ground_m, color=INK, ls="-", lw=1, marker=".", label="Ground")
    axes.plot(distance_m[-1], needed_m, "D", color=RED, mec="white", ms=8, label="Needed")
    bottom_m = axes.get_ylim()[0]
    axes.fill_between(distance_m, bottom_m, ground_m, color=PALE, lw=0)
    axes.set_ylim(bottom=bottom_m)
    legend_below(figure, 5)
    return figure
