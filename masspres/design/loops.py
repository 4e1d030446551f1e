"""Localized loops: where they could go, and which to build (DESIDS 2.4.2)."""

from dataclasses import replace

import numpy as np

from masspres.design.branched import shortfalls_m
from masspres.design.choices import Choices
from masspres.design.looped import LoopedSearch
from masspres.design.mesh import at_nominal_discharge
from masspres.design.programme import Budget
from masspres.design.result import Design, Infeasible
from masspres.design.sizing import budget_for
from masspres.design.target import Target
from masspres.errors import CalculationError, NotAssessed, did_you_mean
from masspres.hydraulics.engine import HEAD_TOLERANCE_M, engine_for
from masspres.hydraulics.statistics import reached
from masspres.parallel import Progress, silent
from masspres.scheme.base import Ints
from masspres.scheme.configurations import Configurations
from masspres.scheme.network import Section
from masspres.scheme.scheme import Scheme

NO_ROUTE = "a hydrant that is short of head and within reach of a node with head to spare ([design] loop_max_length_m)"
_LABEL = "Choosing loops"
_MOST_BUILT = 4


def candidate_loops(scheme: Scheme, configurations: Configurations) -> tuple[Section, ...]:
    """The scheme's own routes where it lists any, else those found from the coordinates. All are unsized."""
    network, listed = scheme.need_network(), scheme.settings.design.loop_routes
    for name in (name for route in listed for name in (route.from_node, route.to_node)):
        if name not in network.node_index:
            hint = did_you_mean(name, network.node_index).strip().rstrip("?")
            raise NotAssessed(
                f'routes between nodes of the network ([design] loop_routes in scheme.toml names node "{name}", '
                f"which network.csv does not have{'. ' + hint + '?' if hint else ''})"
            )
    routes = [(route.from_node, route.to_node, route.length_m) for route in listed]
    taken, loops = {link.name for link in network.links}, []
    for start, end, length_m in routes or _routes_by_distance(scheme, configurations):
        name = f"loop {start}-{end}"
        while name in taken:
            name += "a"
        taken.add(name)
        loops.append(Section(name, start, end, length_m, 0.0))
    return tuple(loops)


def _routes_by_distance(scheme: Scheme, configurations: Configurations) -> list[tuple[str, str, float]]:
    """From each failing hydrant to a node nearby that has the head, best first by head gained to a metre."""
    network, criteria = scheme.need_network(), scheme.settings.design
    xy = np.array([(node.x, node.y) for node in network.nodes], dtype=float)
    drawn_m = np.hypot(*(xy[network.link_from] - xy[network.link_to]).T)[: len(network.sections)]
    if not np.any(drawn_m > 0):
        raise NotAssessed(
            "the coordinates of the nodes (x and y in network.csv), or routes for loops "
            "([design] loop_routes in scheme.toml)"
        )
    if not 0.5 < np.median((drawn_m / network.length_m)[drawn_m > 0]) < 1.5:
        raise NotAssessed(
            "coordinates in metres (those in network.csv do not match the lengths of the sections), "
            "or routes for loops ([design] loop_routes in scheme.toml)"
        )
    solution = engine_for(at_nominal_discharge(scheme)).solve(configurations)
    solved, envelope = solution.delivery.converged, np.array([criteria.loop_envelope_pct])
    if not solved.any():
        return []
    weight = np.ones(len(solved)) if configurations.weight is None else configurations.weight
    owner, joined = (
        configurations.owner,
        {frozenset(ends) for ends in zip(network.link_from, network.link_to, strict=True)},
    )
    ranked: list[tuple[float, int, int, float]] = []
    for hydrant, node in enumerate(network.hydrant_node.tolist()):
        regimes = owner[(configurations.hydrant == hydrant) & solved[owner]]
        if not len(regimes):
            continue
        level_m, min_head_m = solution.piezometric_m[regimes], scheme.min_head_m[hydrant]
        head_m = level_m[:, node] - network.elevation_m[node]
        reliability = np.average(head_m >= min_head_m - HEAD_TOLERANCE_M, weights=weight[regimes])
        rpd = reached(head_m, envelope, weight[regimes])[0] / min_head_m - 1
        if rpd >= criteria.loop_max_rpd or reliability >= criteria.loop_max_reliability:
            continue
        distance_m = np.maximum(np.hypot(*(xy - xy[node]).T), 1.0)
        for other in np.flatnonzero(distance_m <= criteria.loop_max_length_m).tolist():
            gain_m = np.average(level_m[:, other] - level_m[:, node], weights=weight[regimes])
            if gain_m <= 0 or frozenset((node, other)) in joined:
                continue
            pressure_m = reached(level_m[:, other], envelope, weight[regimes])[0] - network.elevation_m[other]
            if other < network.source_count or pressure_m > min_head_m:
                merit = -rpd * gain_m / np.sqrt(distance_m[other]) if rpd < 0 else 0.0
                ranked.append((-merit, other, node, round(float(distance_m[other]), 1)))
    # The best route of each hydrant comes before any hydrant's second.
    seen: dict[int, int] = {}
    turns = []
    for route in sorted(ranked):
        seen[route[2]] = seen.get(route[2], 0) + 1
        turns.append((seen[route[2]], *route))
    best = sorted(turns)[: criteria.loop_candidates]
    return [
        (network.nodes[start].name, network.nodes[end].name, length_m) for *_, start, end, length_m in best
    ]


def loop_search(
    scheme: Scheme,
    configurations: Configurations,
    candidates: tuple[Section, ...],
    reliability_pct: float = 100,
    budget: Budget | None = None,
) -> LoopedSearch:
    target = Target(configurations, reliability_pct, scheme.settings.design.reliability_of)
    choices = Choices.of(scheme, keep=True, loops=candidates)
    return LoopedSearch(choices, target, budget or budget_for(scheme, quick=True))


def _with_loops(search: LoopedSearch, start: Ints, progress: Progress) -> Ints | None:
    """`start` has the pipes of today.

    Loops are added one by one, the one that removes most deficit for its cost first, and the pipes sized
    around them. Annealing then changes loops and pipes together.
    """
    choices, own = search.choices, len(search.network.sections)
    network, tries = search.whole, 2 if own > 100 else 3 * _MOST_BUILT

    def deficit_m(columns: Ints) -> float:
        margin_m = search.mesh.state(columns)[0]
        return float(np.maximum(-margin_m[search.required(margin_m)], 0).sum())

    def sized(loop: int) -> int:
        """As wide as the pipe that feeds the hydrant now."""
        ends = [network.link_from[loop], network.link_to[loop]]
        feeds = [s for s in search.network.tree.link[ends] if 0 <= s < own] or [0]
        bore_m = min(choices.inner_m[s, start[s]] for s in feeds)
        misfit = np.where(np.isfinite(choices.cost[loop]), np.abs(choices.inner_m[loop] - bore_m), np.inf)
        return 1 + int(misfit[1:].argmin())

    base, found = start.copy(), []
    for built in range(_MOST_BUILT):
        progress(_LABEL, built, _MOST_BUILT)
        trials, before_m = [], deficit_m(base)
        for loop in own + np.flatnonzero((base[own:] == 0) & np.isfinite(choices.cost[own:, 1:]).any(axis=1)):
            trial = base.copy()
            trial[loop] = sized(int(loop))
            gain_m = before_m - deficit_m(trial)
            if gain_m > 0 or not built:
                trials.append((gain_m / (choices.cost[loop, trial[loop]] + 1e-9), trial))
        if not trials:
            break
        trials.sort(key=lambda item: -item[0])
        base = trials[0][1]
        # Each sizing of a large network takes a second or so.
        for _, trial in trials[: tries // _MOST_BUILT or int(built in (0, _MOST_BUILT - 1))]:
            found.append(search.descend(trial, 2 if own <= 100 else 1))
    fitting = [columns for columns in found if columns is not None]
    if not fitting:
        return None
    best = min(fitting, key=search.price)
    # The dearest loop stays, or annealing would often end at the design without any.
    cost, kept = choices.cost.copy(), own + int(choices.cost[search.sections, best][own:].argmax())
    cost[kept, 0] = np.inf
    search.choices = replace(choices, cost=cost)
    try:
        return search.confirmed(search.improve(best, progress, _LABEL))
    finally:
        search.choices = choices


def choose_loops(search: LoopedSearch, progress: Progress = silent) -> Design:
    """The cheapest design found that builds a loop and meets the target."""
    choices, target = search.choices, search.target
    short_m = shortfalls_m(choices.scheme, target, search.mesh.state(choices.widest())[0])
    search.leave_out(short_m)
    columns = _with_loops(search, choices.cost.argmin(axis=1), progress)
    design = None if columns is None else choices.design(choices.shares(columns))
    if short_m:
        raise Infeasible(short_m, best=design)
    if design is None:
        raise CalculationError(
            "No design with loops was found that meets the target within the velocity limit. "
            "Add wider pipes to pipes.csv, or raise the limit ([design] max_velocity_ms)."
        )
    return design


def add_loops(
    scheme: Scheme,
    configurations: Configurations,
    *,
    reliability_pct: float = 100,
    budget: Budget | None = None,
    progress: Progress = silent,
) -> Design:
    """The cheapest rehabilitation found that builds at least one loop."""
    candidates = candidate_loops(scheme, configurations)
    if not candidates:
        raise NotAssessed(NO_ROUTE)
    return choose_loops(loop_search(scheme, configurations, candidates, reliability_pct, budget), progress)
