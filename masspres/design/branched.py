"""Exact sizing of a branched network, for every regime or for a target reliability."""

import numpy as np

from masspres.design.choices import Choices
from masspres.design.programme import Budget, Programme
from masspres.design.result import Design, Infeasible
from masspres.design.target import Target
from masspres.design.tree import TreeProblem
from masspres.hydraulics.engine import HEAD_TOLERANCE_M
from masspres.hydraulics.station import source_head_m
from masspres.parallel import Progress
from masspres.scheme.base import Flags, Floats
from masspres.scheme.configurations import Configurations
from masspres.scheme.scheme import Scheme

# Up to so many openings at risk, the programme itself chooses those that go short.
_EXACT_OPENINGS = 120
_EXCHANGES = 6


def tree_flows_ls(scheme: Scheme, configurations: Configurations) -> Floats:
    """[node, configuration] the flow towards each node."""
    network = scheme.need_network()
    drawn_ls = np.zeros((len(network.nodes), len(configurations)))
    drawn_ls[network.hydrant_node[configurations.hydrant], configurations.owner] = configurations.discharge_ls
    return network.tree.sum_downstream(drawn_ls)


def shortfalls_m(scheme: Scheme, target: Target, margin_m: Floats) -> dict[str, float]:
    """What each hydrant lacks to meet the target."""
    names = scheme.need_network().hydrant_names
    lack_m, needed = np.zeros(len(names)), target.required(margin_m)
    np.maximum.at(lack_m, target.configurations.hydrant[needed], -margin_m[needed])
    return {names[index]: float(lack_m[index]) for index in np.flatnonzero(lack_m > HEAD_TOLERANCE_M)}


def size_tree(
    choices: Choices, target: Target, node_ls: Floats, budget: Budget, progress: Progress, label: str
) -> Design:
    """`node_ls` is the flow towards each node in each of the target's configurations."""
    scheme, opened = choices.scheme, target.configurations
    network, criteria = scheme.need_network(), scheme.settings.design
    tree = network.tree
    flow_ls = np.zeros((len(network.sections), len(opened)))
    flow_ls[tree.link[1:]] = node_ls[1:]
    choices, too_fast = choices.within_velocities(target.peak_ls(flow_ls))
    node, regime = network.hydrant_node[opened.hydrant], opened.owner
    top_m = source_head_m(scheme.settings, node_ls[0])
    spare_m = top_m[regime] - network.elevation_m[node] - scheme.min_head_m[opened.hydrant]
    problem = TreeProblem(choices, tree.order, tree.parent, tree.link, flow_ls, node, regime, spare_m)
    least_share = None
    if criteria.diameters_per_section == 2:
        least_share = np.minimum(criteria.min_length_m / choices.length_m, 1.0)

    short_m = shortfalls_m(scheme, target, problem.margin_m(choices.shares(choices.widest())))
    hopeless = np.isin(opened.hydrant, [network.hydrant_index[name] for name in short_m])
    shares, bound, general = size_problem(problem, target, hopeless, budget, least_share, progress, label)
    design = choices.design(shares, bound, general)
    if short_m or too_fast:
        raise Infeasible(short_m, too_fast, None if hopeless.all() else design)
    return design


def size_problem(
    problem: TreeProblem,
    target: Target,
    hopeless: Flags,
    budget: Budget,
    least_share: Floats | None,
    progress: Progress,
    label: str,
) -> tuple[Floats, float, bool]:
    """Shares, a lower bound, and whether it holds whichever entries are excused. The `hopeless` are left out."""
    programme = Programme(problem, ~hopeless)
    if target.is_strict:
        return programme.solve(budget, least_share, progress, label), programme.bound, True
    impossible = programme.room_m < -HEAD_TOLERANCE_M

    def excuse(shares: Floats) -> Flags:
        margin_m = np.where(impossible, -np.inf, problem.margin_m(shares))
        return target.required(np.where(hopeless, np.inf, margin_m)) & ~hopeless & ~impossible

    # Excuse the openings that a design serves worst, size for the rest, and repeat while that saves money.
    shares = cheapest = problem.choices.shares(programme.cheapest)
    cost = np.inf
    for _ in range(_EXCHANGES):
        progress(label, 0, budget.rounds + 2)
        programme.required = excuse(shares)
        shares = programme.relax(budget.gap)
        before, cost = cost, programme.price(shares)
        if cost >= before * (1 - max(budget.gap, 1e-3)):
            break
    programme.required = excuse(shares)
    best = programme.solve(budget, least_share, progress, label)
    if programme.price(best) <= programme.price(cheapest):
        return best, programme.price(best), True

    narrowest = np.where(np.isfinite(problem.choices.cost), problem.choices.inner_m, np.inf).argmin(axis=1)
    at_risk = (problem.margin_m(problem.choices.shares(narrowest)) < 0) & ~hopeless
    if budget.rounds and at_risk.sum() <= _EXACT_OPENINGS:
        exact = Programme(problem, at_risk)
        exact.add(np.flatnonzero(at_risk))
        found, bound = exact.branch(best, budget, least_share, target)
        if found is not None:
            programme.required = excuse(found)
            best = min(best, programme.solve(budget, least_share), key=programme.price)
        return best, bound, True
    return best, programme.bound, False
