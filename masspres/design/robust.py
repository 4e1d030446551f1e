"""Safety margins against a rise in demand (Granados et al. 2015)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from masspres.design.clement import Clement, clement, first_formula
from masspres.scheme.scheme import Scheme


@dataclass(frozen=True)
class Margin:
    """Factors on the design variables. `r` divides the use coefficient: 1.2 turns 24 hours into 20."""

    q: float = 1.0
    freedom: float = 1.0
    r: float = 1.0
    k: float = 1.0

    @property
    def hydrant(self) -> float:
        """The factor on each hydrant's discharge, d = q A DF."""
        return self.q * self.freedom

    def discharges(self, scheme: Scheme) -> Clement:
        return clement(scheme, demand=self.q * self.r, hydrant=self.hydrant, safety=self.k)


@dataclass(frozen=True)
class Robustness:
    """Discharges are at the head of the network, unrounded."""

    design_ls: float
    future_ls: float
    increment_pct: float  # over the design without the margin
    deficit_pct: float  # of the design discharge; negative where there is some to spare
    hydrant_increment_pct: float
    collaboration_pct: float  # the share of their degree of freedom that farmers give up


def _compare(head_ls: Callable[[float, float], float], margin: Margin, rise: float) -> Robustness:
    """`head_ls` takes factors on demand and hydrants. In the future the hydrants stay, and r and k are used up."""
    design_ls = margin.k * head_ls(margin.q * margin.r, margin.hydrant)
    future_ls = head_ls(1 + rise, margin.hydrant)
    return Robustness(
        design_ls,
        future_ls,
        increment_pct=100 * (design_ls / head_ls(1.0, 1.0) - 1),
        deficit_pct=100 * (future_ls / design_ls - 1),
        hydrant_increment_pct=100 * (margin.hydrant - 1),
        collaboration_pct=100 * max(1 - margin.q / (1 + rise), 0.0),
    )


def equal_plots(plots: int, freedom: float, u: float, margin: Margin, rise: float) -> Robustness:
    """The paper's case: equal plots that each need 1 l/s, and r = 1 before the margin."""

    def head_ls(demand: float, hydrant: float) -> float:
        d = freedom * hydrant
        return first_formula(np.full(plots, min(demand / d, 1.0)), d, u)

    return _compare(head_ls, margin, rise)


def robustness(scheme: Scheme, margin: Margin, rise: float) -> Robustness:
    """The margin is added to the scheme's own criteria; `rise` is 0.4 for 40 %."""

    def head_ls(demand: float, hydrant: float) -> float:
        found_ls = clement(scheme, demand=demand, hydrant=hydrant).upstream_formula_ls
        return min(found_ls, scheme.need_network().total_ls * hydrant)

    return _compare(head_ls, margin, rise)
