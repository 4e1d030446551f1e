"""What each link carries over many configurations, and its part in the pressure deficits."""

from dataclasses import dataclass

import numpy as np

from masspres.hydraulics.engine import HEAD_TOLERANCE_M, Engine
from masspres.hydraulics.jit import kernel
from masspres.hydraulics.samples import Sample
from masspres.hydraulics.statistics import not_exceeded
from masspres.scheme.base import Floats, Ints

_MAX_VALUES = 6_000_000


@dataclass(frozen=True, eq=False)
class LinkSurvey:
    """Arrays are by link, sections first. Flows are absolute."""

    count: int
    exact: bool
    mean_flow_ls: Floats
    flow90_ls: Floats
    max_flow_ls: Floats
    mean_loss_m: Floats
    deficit_share: Floats
    static_share: float  # of the deficits, what would remain without any head loss


def survey_links(engine: Engine, sample: Sample) -> LinkSurvey:
    """Each deficit is shared among the links that feed its hydrant, in proportion to the head they lose."""
    scheme = engine.scheme
    network = scheme.need_network()
    links, nodes = len(network.links), len(network.nodes)
    most = max(min(_MAX_VALUES // links, engine.enumeration_limit), 50)
    sample = sample.thinned(most, scheme.settings.operation.seed)
    every = sample.configurations()
    ends = np.concatenate([network.link_from, network.link_to])
    touching = np.argsort(ends, kind="stable") % links
    starts = np.concatenate([[0], np.cumsum(np.bincount(ends, minlength=nodes))])

    flows, weights = [], []
    blame_m, loss_m, all_deficits_m = np.zeros(links), np.zeros(links), 0.0
    for chosen in np.array_split(np.arange(len(every)), min(len(every), 1 + len(every) * links // 500_000)):
        block = every.take(chosen)
        solution = engine.solve(block)
        good = solution.delivery.converged
        weight = (np.ones(len(block)) if block.weight is None else block.weight)[good]
        short_m = scheme.min_head_m[block.hydrant] - solution.delivery.head_m
        deficit_m = np.zeros((len(block), nodes))
        deficit_m[block.owner, network.hydrant_node[block.hydrant]] = short_m * (short_m > HEAD_TOLERANCE_M)
        flow_ls, level_m, deficit_m = solution.flow_ls[good], solution.piezometric_m[good], deficit_m[good]
        lost_m = np.maximum(
            (level_m[:, network.link_from] - level_m[:, network.link_to]) * np.sign(flow_ls), 0
        )
        _blame(
            flow_ls,
            np.ascontiguousarray(lost_m),
            deficit_m,
            weight,
            network.link_from,
            network.link_to,
            touching,
            starts,
            network.source_count,
            blame_m,
        )
        all_deficits_m += float(np.sum(weight * deficit_m.sum(axis=1)))
        loss_m += (weight[:, None] * lost_m).sum(axis=0)
        flows.append(np.abs(flow_ls))
        weights.append(weight)

    flow_ls, weight = np.concatenate(flows), np.concatenate(weights)
    if not len(weight):
        nothing = np.full(links, np.nan)
        return LinkSurvey(0, False, nothing, nothing, nothing, nothing, np.zeros(links), 0.0)
    if every.weight is None:
        flow90_ls = np.quantile(flow_ls, 0.9, axis=0, method="inverted_cdf")
    else:
        flow90_ls = np.array([not_exceeded(column, 90, weight) for column in flow_ls.T])
    share = blame_m / all_deficits_m if all_deficits_m else blame_m
    return LinkSurvey(
        count=len(weight),
        exact=sample.exact,
        mean_flow_ls=np.average(flow_ls, axis=0, weights=weight),
        flow90_ls=flow90_ls,
        max_flow_ls=flow_ls.max(axis=0),
        mean_loss_m=loss_m / weight.sum(),
        deficit_share=share,
        static_share=max(0.0, round(1 - float(share.sum()), 9)) if all_deficits_m else 0.0,
    )


@kernel
def _blame(
    flow_ls: Floats,
    loss_m: Floats,
    deficit_m: Floats,
    weight: Floats,
    link_from: Ints,
    link_to: Ints,
    touching: Ints,
    starts: Ints,
    source_count: int,
    blame_m: Floats,
) -> None:
    """Where routes meet, the water is traced back in proportion to the inflows."""
    nodes = len(starts) - 1
    order, waiting = np.empty(nodes, dtype=np.int64), np.empty(nodes, dtype=np.int64)
    inflow_ls, route_m, pull = np.empty(nodes), np.empty(nodes), np.empty(nodes)
    into = np.empty(len(link_from), dtype=np.int64)
    for c in range(len(weight)):
        if deficit_m[c].max() <= 0:
            continue
        waiting[:], inflow_ls[:], route_m[:], pull[:] = 0, 0.0, 0.0, 0.0
        for link in range(len(into)):
            node = link_to[link] if flow_ls[c, link] > 0 else link_from[link]
            into[link] = node if abs(flow_ls[c, link]) > 1e-6 and node >= source_count else -1
            if into[link] >= 0:
                waiting[node] += 1
                inflow_ls[node] += abs(flow_ls[c, link])
        done = ready = 0
        for node in range(nodes):
            if waiting[node] == 0:
                order[ready] = node
                ready += 1
        while done < ready:
            node = order[done]
            done += 1
            for link in touching[starts[node] : starts[node + 1]]:
                below = into[link]
                if below >= 0 and below != node:
                    route_m[below] += (
                        abs(flow_ls[c, link]) / inflow_ls[below] * (route_m[node] + loss_m[c, link])
                    )
                    waiting[below] -= 1
                    if waiting[below] == 0:
                        order[ready] = below
                        ready += 1
        for position in range(done - 1, -1, -1):
            node = order[position]
            if route_m[node] > 0:
                pull[node] += weight[c] * min(deficit_m[c, node] / route_m[node], 1.0)
            for link in touching[starts[node] : starts[node + 1]]:
                if into[link] == node:
                    part = pull[node] * abs(flow_ls[c, link]) / inflow_ls[node]
                    blame_m[link] += part * loss_m[c, link]
                    pull[link_from[link] + link_to[link] - node] += part
