"""Clément's design discharges for on-demand networks (FAO 68, A.2.3.2)."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from masspres.errors import NotAssessed
from masspres.scheme.base import Floats
from masspres.scheme.design import DesignSettings
from masspres.scheme.network import Network
from masspres.scheme.scheme import Scheme


def first_formula(probability: ArrayLike, discharge_ls: ArrayLike, u: float) -> float:
    """Q = Σ p d + U √(Σ p (1 - p) d²) [l/s], over hydrants. It assumes a normal law, so about ten or more.

    >>> round(first_formula([1 / 3] * 100, 3.0, 1.75), 2)  # Granados et al. (2015), table 3
    124.75
    """
    p, d = np.broadcast_arrays(np.asarray(probability, float), np.asarray(discharge_ls, float))
    return float(np.sum(p * d) + u * np.sqrt(np.sum(p * (1 - p) * d**2)))


def second_formula(probability: ArrayLike, discharge_ls: ArrayLike, saturation: float) -> float:
    """The first formula with the u at which φ(u)/Φ(u) = P_sat √(R p (1 - p)) [l/s].

    This is the normal approximation of Engset's loss formula. With unequal hydrants, the root is the
    standard deviation of the discharge in units of the mean open hydrant.

    >>> round(second_formula([0.157] * 660, 1.0, 0.01), 1)
    119.8
    """
    p, d = np.broadcast_arrays(np.asarray(probability, float), np.asarray(discharge_ls, float))
    spread = np.sqrt(np.sum(p * (1 - p) * d**2)) * p.sum() / max(float(np.sum(p * d)), 1e-300)
    return first_formula(p, d, float(_saturation_u(np.array(saturation * spread))))


def _saturation_u(ratio: Floats) -> Floats:
    """Never below 0: a pipe must at least carry the mean discharge."""
    from scipy.special import log_ndtr

    u = np.linspace(8, 0, 8001)
    log_ratio = -(u**2) / 2 - np.log(2 * np.pi) / 2 - log_ndtr(u)
    return np.interp(np.log(np.maximum(ratio, 1e-300)), log_ratio, u)


@dataclass(frozen=True, eq=False)
class Clement:
    """Arrays are by node, for the pipe that feeds it. At a source they are for all that it serves."""

    probability: Floats  # [hydrant] above 1 where a hydrant is too small for its farm; taken as 1
    hydrants: Floats  # outlets downstream
    area_ha: Floats
    formula_ls: Floats  # before rounding and limits
    discharge_ls: Floats
    upstream_formula_ls: float  # of the whole network
    upstream_ls: float


def farm_needs_ls(scheme: Scheme) -> Floats:
    """The continuous discharge that each hydrant's farm needs at the peak."""
    criteria, hydrants = scheme.settings.design, scheme.need_network().hydrants
    needs = []
    if criteria.specific_discharge_ls_ha is None:
        needs.append("the specific continuous discharge ([design] specific_discharge_ls_ha in scheme.toml)")
    bare = [node.name for node in hydrants if node.area_ha is None]
    if bare or not any(node.area_ha for node in hydrants):
        some = f"; hydrant {bare[0]} has none" if bare else ""
        needs.append(f"the area of every hydrant (area_ha in network.csv{some})")
    if needs:
        raise NotAssessed(*needs)
    area_ha = np.array([node.area_ha for node in hydrants], dtype=float)
    return area_ha * (criteria.specific_discharge_ls_ha or 0.0) * (1 - criteria.uncultivated_pct / 100)


def clement(scheme: Scheme, *, demand: float = 1.0, hydrant: float = 1.0, safety: float = 1.0) -> Clement:
    """The discharges of the scheme's criteria, with its farms' needs, its hydrants and k multiplied.

    Each outlet counts as a hydrant. On a looped network only the upstream figures have a meaning.
    """
    network, criteria = scheme.need_network(), scheme.settings.design
    unknown = ["the use coefficient ([design] use_coefficient in scheme.toml)"]
    try:
        needs_ls = farm_needs_ls(scheme)
    except NotAssessed as missing:
        raise NotAssessed(*missing.needs, *unknown * (criteria.use_coefficient is None)) from None
    if criteria.use_coefficient is None:
        raise NotAssessed(*unknown)
    d, n = network.outlet_ls * hydrant, network.outlets
    probability = needs_ls * demand / (criteria.use_coefficient * d * n)
    p = np.minimum(probability, 1)
    areas_ha = np.array([node.area_ha for node in network.hydrants], dtype=float)
    terms = np.zeros((len(network.nodes), 7))
    terms[network.hydrant_node] = np.c_[
        n, n * d, n * d**2, n * p, n * p * d, n * p * (1 - p) * d**2, areas_ha
    ]
    sums = np.vstack([network.tree.sum_downstream(terms), terms.sum(axis=0)])
    count, all_ls, squares, opened, mean_ls, variance, area_ha = sums.T

    u: float | Floats = NormalDist().inv_cdf(criteria.quality)
    if criteria.clement_formula == 2:
        spread = np.sqrt(variance) * opened / np.maximum(mean_ls, 1e-300)
        u = _saturation_u(criteria.saturation_pct / 100 * spread)
    formula_ls = criteria.safety_factor * safety * (mean_ls + u * np.sqrt(variance))
    # Equal hydrants open in whole numbers. Unequal ones have no unit to round to.
    unit_ls = np.where(count > 0, all_ls / np.maximum(count, 1), 1.0)
    equal = np.isclose(squares * count, all_ls**2, rtol=1e-12, atol=0)
    flow_ls = np.where(equal, np.floor(formula_ls / unit_ls + 0.5) * unit_ls, formula_ls)
    flow_ls = np.minimum(np.maximum(flow_ls, _terminal_ls(network, criteria) * hydrant), all_ls)
    for node in network.tree.order[::-1]:
        above = network.tree.parent[node]  # -1, the whole network, for a source
        flow_ls[above] = max(flow_ls[above], flow_ls[node])
    by_node = (count[:-1], area_ha[:-1], formula_ls[:-1], flow_ls[:-1])
    return Clement(probability, *by_node, float(formula_ls[-1]), float(flow_ls[-1]))


def _terminal_ls(network: Network, criteria: DesignSettings) -> Floats:
    """For each node, and last for the network, the sum of the largest outlets that are taken as open."""
    most = criteria.min_open_hydrants
    largest = [[node.hydrant_ls] * min(node.outlets, most) for node in network.nodes] + [[]]
    for node in network.tree.order[::-1]:
        above = network.tree.parent[node]
        largest[above] = sorted(largest[above] + largest[node], reverse=True)[:most]
    return np.array([sum(sizes) for sizes in largest], dtype=float)
