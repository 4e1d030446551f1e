"""Measures of how evenly water falls, and the overlap of neighbouring spraylines."""

import numpy as np

from masspres.scheme.base import Floats


def low_quarter_du(values: Floats) -> float:
    """The mean of the lowest quarter over the mean of all. A value on the boundary counts in part.

    >>> low_quarter_du(np.array([2.0, 4.0, 4.0, 6.0]))
    0.5
    """
    ordered = np.sort(values, axis=None)
    share = np.clip(len(ordered) / 4 - np.arange(len(ordered)), 0, 1)
    return float(np.average(ordered, weights=share) / ordered.mean())


def christiansen_cu(values: Floats) -> float:
    """1 less the mean departure from the mean, relative to the mean."""
    return float(1 - np.abs(values - values.mean()).mean() / values.mean())


def combined_du(*factors: float) -> float:
    """Clemmens and Solomon: independent losses of uniformity add in squares. 1 is perfect.

    >>> round(combined_du(0.7, 0.6), 6)
    0.5
    """
    return max(1 - float(np.hypot.reduce([0.0, *(1 - factor for factor in factors)])), 0.0)


def overlap_transects(left: Floats, right: Floats) -> Floats:
    """A calibration's rows from left to right. The sixth bucket of each side joins the fifth of the other."""
    inner_left, inner_right = left[:, :5].copy(), right[:, :5].copy()
    inner_left[:, 4] += right[:, 5:].sum(axis=1)
    inner_right[:, 4] += left[:, 5:].sum(axis=1)
    return np.hstack([inner_left[:, ::-1], inner_right])


def overlap_grid(left: Floats, right: Floats, spacing_m: float, strip_m: float, shift: float = 0.0) -> Floats:
    """The depths from one line to the next, with a line on every strip, moved by `shift` of a strip.

    Each collector stands for a band as wide as the spacing. The bands are shared out by width, so
    that no water is lost where the strip is not a whole number of them.
    """
    bands = np.hstack([left[:, ::-1], right])
    edges_m = spacing_m * np.arange(-left.shape[1], right.shape[1] + 1)
    running = spacing_m * np.cumsum(np.insert(bands, 0, 0, axis=1), axis=1)
    cells_m = np.linspace(0, strip_m, max(round(strip_m / spacing_m), 1) + 1)
    reach = int(np.abs(edges_m).max() // strip_m) + 2
    seen_m = cells_m + strip_m * (np.arange(-reach, reach + 1)[:, None] + shift)
    return np.array([np.diff(np.interp(seen_m, edges_m, row)).sum(axis=0) for row in running]) / cells_m[1]
