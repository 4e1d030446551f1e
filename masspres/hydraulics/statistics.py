"""Quantiles as FAO 68 defines them, and 95 % confidence intervals."""

import numpy as np
from numpy.typing import ArrayLike

from masspres.scheme.base import Floats

Z95 = 1.959964


def not_exceeded(values: Floats, percents: ArrayLike, weight: Floats | None = None) -> Floats:
    """The lowest value that at least each percentage of the values do not exceed.

    >>> not_exceeded(np.arange(1.0, 11.0), [0, 90, 91, 100]).tolist()
    [1.0, 9.0, 10.0, 10.0]
    """
    share = np.asarray(percents, dtype=float) / 100
    if weight is None:
        ordered, rank = np.sort(values), np.ceil(share * len(values) * (1 - 1e-13)).astype(int) - 1
    else:
        order = np.argsort(values, kind="stable")
        ordered, running = values[order], np.cumsum(weight[order])
        rank = np.where(share < 1, np.searchsorted(running, share * running[-1] * (1 - 1e-11)), len(values))
    return ordered[np.clip(rank, 0, len(values) - 1)].astype(float)


def reached(values: Floats, percents: ArrayLike, weight: Floats | None = None) -> Floats:
    """The highest value that at least each percentage of the values reach.

    >>> reached(np.arange(1.0, 11.0), [0, 90, 91, 100]).tolist()
    [10.0, 2.0, 1.0, 1.0]
    """
    return -not_exceeded(-values, percents, weight)


def share_interval(share: ArrayLike, count: ArrayLike) -> tuple[Floats, Floats]:
    """Wilson's interval for a share observed in so many trials; (0, 1) for none.

    >>> [round(float(bound), 4) for bound in share_interval(0.5, 100)]
    [0.4038, 0.5962]
    """
    p, n = np.nan_to_num(np.asarray(share, dtype=float)), np.asarray(count, dtype=float)
    centre = (n * p + Z95**2 / 2) / (n + Z95**2)
    half = Z95 * np.sqrt(n * np.maximum(p * (1 - p), 0) + Z95**2 / 4) / (n + Z95**2)
    return np.clip(centre - half, 0, p), np.clip(centre + half, p, 1)


def percent_interval(percent: float, count: ArrayLike) -> tuple[Floats, Floats]:
    """The two percentages whose sample quantiles bracket the true quantile at `percent`."""
    n = np.maximum(np.asarray(count, dtype=float), 1)
    half = Z95 * np.sqrt(percent * (100 - percent) / n) + 100 / n
    return np.maximum(percent - half, 0), np.minimum(percent + half, 100)


def mean_interval(values: Floats) -> tuple[float, float]:
    mean = float(values.mean(dtype=np.float64))
    half = (
        Z95 * float(values.std(ddof=1, dtype=np.float64)) / len(values) ** 0.5 if len(values) > 1 else np.inf
    )
    return mean - half, mean + half
