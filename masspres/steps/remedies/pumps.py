"""Sizing the remedies that add or shed head: at the source, or by boosters (FAO 68, 9.1.8)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from masspres.design.pumps import power_kw
from masspres.errors import NotAssessed
from masspres.hydraulics.station import source_head_m
from masspres.scheme.base import Flags, Floats
from masspres.scheme.network import Network
from masspres.scheme.options import Booster, Change, Remedy
from masspres.steps.energy import efficiency, is_pumped, lift_energy
from masspres.steps.remedies.brief import Brief
from masspres.steps.remedies.changes import spare_head_m
from masspres.steps.remedies.heads import Heads, first_that
from masspres.steps.remedies.model import Option, Reason, Skipped, recovery_factor
from masspres.steps.remedies.prices import priced

_STEP_M = 0.5
_LEAST_DROP_M = 1.0
_LEAST_BOOST_M = 2.0
_SITE_KW = 10.0  # the pump power that costs as much as a site, where unit costs do not say
_SOLVED = 400


def _steps_m(least_m: float, most_m: float) -> list[float]:
    return (np.arange(math.ceil(least_m / _STEP_M), math.floor(most_m / _STEP_M) + 1) * _STEP_M).tolist()


def higher_head(brief: Brief, share: float = 1.0) -> Option:
    """The least rise that meets the targets, or a share of it where another option is to follow."""
    heads, scheme = brief.failing(), brief.variant.scheme
    most_m = brief.settings.options.max_rise_m
    rises_m = _steps_m(_STEP_M, most_m)
    rise_m = first_that(rises_m, heads.meets)
    if rise_m is not None and share < 1:
        rise_m = math.ceil(share * rise_m / _STEP_M) * _STEP_M
    elif rise_m is not None and not (heads.engine.linear and scheme.settings.station is None):
        # More head draws more water, and pumps answer along their curves, so the estimate may be too low.
        tried_m = [rise_m + more_m for more_m in (0, 0.5, 1, 2, 3, 5, 8, 12, 20) if rise_m + more_m <= most_m]
        rise_m = next((m for m in tried_m if brief.works(Change(rise_m=m))), None)
    if rise_m is None:
        raise brief.unreachable(Change(rise_m=most_m))
    sources = brief.network.source_count
    has_spare = sources == 1 and rise_m <= spare_head_m(scheme, brief.variant.peak_ls)
    added_kw = 0.0 if has_spare else float(power_kw(brief.peak_ls, rise_m, efficiency(scheme)))
    once = {"pump_site": 0 if has_spare else sources, "pump_per_kw": added_kw}
    size = {"rise_m": rise_m, "power_kw": added_kw}
    return priced(brief.costs, Remedy.HIGHER_HEAD, Change(rise_m=rise_m), size, once)


def lower_head(brief: Brief) -> Option:
    """The largest drop that still meets the targets and leaves no further hydrant unreliable or short at 90 %."""
    scheme, heads = brief.variant.scheme, brief.heads()
    if not is_pumped(scheme) or brief.network.source_count > 1 or not heads.meets():
        raise Skipped(Reason.NOT_APPLICABLE)
    if brief.bench.is_undersized:  # the head to spare at the set point is not there at the real peak
        raise Skipped(Reason.NOT_APPLICABLE)
    station, energy = scheme.settings.station, scheme.settings.energy
    suction_m = station.suction_level_m if station else energy.suction_level_m or 0.0
    lift_m = float(source_head_m(scheme.settings, brief.variant.peak_ls)) - suction_m
    levels = (heads.wanted_reliability, heads.aim(0.9, len(heads.solved) // 4))
    served = [heads.lacking_m(level) <= 0 for level in levels]

    def harmless(after: Heads, drop_m: float) -> bool:
        kept = (after.lacking_m(level)[own] <= -drop_m for level, own in zip(levels, served, strict=True))
        return after.meets(-drop_m) and all(map(np.all, kept))

    drops_m = _steps_m(_LEAST_DROP_M, lift_m - _STEP_M)[::-1]
    drop_m = first_that(drops_m, lambda m: harmless(heads, m))
    tried_m = [m for m in drops_m if m <= (drop_m or 0)]
    if tried_m and not harmless(brief.heads(Change(rise_m=-tried_m[0])), 0):
        drop_m = first_that(tried_m[1:], lambda m: harmless(brief.heads(Change(rise_m=-m)), 0))
    if drop_m is None:
        raise Skipped(Reason.NOT_APPLICABLE)
    fixed = (station or energy).speed == "fixed"
    drive_kw = fixed * float(power_kw(brief.variant.peak_ls, lift_m, efficiency(scheme)))
    size = {"rise_m": -drop_m, "power_kw": drive_kw}
    return priced(brief.costs, Remedy.LOWER_HEAD, Change(rise_m=-drop_m), size, {"drive_per_kw": drive_kw})


def boosters(brief: Brief) -> Option:
    """The cheapest set that meets the targets, among sets that lift by no more than each of several heads."""
    heads = brief.failing()
    placing = _Placing(brief, heads, _site_kw(brief))
    lifts_m = heads.lifts_m(heads.level)
    most_m = min(float(lifts_m.max()), brief.settings.options.max_rise_m)
    plans = [
        placing.cheapest(np.minimum(wanted_m, limit_m))
        for limit_m in np.linspace(0, most_m, 9)[1:]
        for wanted_m in (lifts_m, heads.lifts_m(0.0))
    ]
    enough = [plan for plan in dict.fromkeys(plans) if heads.meets(placing.gains_m(plan))]
    best = min(enough, key=placing.cost, default=plans[-2])
    if not best:
        raise Skipped(Reason.UNREACHABLE, heads.named(lifts_m))
    changes = [Change(boosters=tuple(replace(b, head_m=b.head_m + m) for b in best)) for m in (0, 1, 3)]
    # In a tree with fixed discharges, a booster adds at least its head and changes nothing else.
    change = changes[0] if heads.engine.name == "branched" or not enough else brief.confirmed(changes)
    total_kw = sum(placing.power_kw(booster.discharge_ls, booster.head_m) for booster in change.boosters)
    size = {"boosters": len(change.boosters), "power_kw": total_kw}
    once = {"pump_site": len(change.boosters), "pump_per_kw": total_kw}
    return priced(brief.costs, Remedy.BOOSTERS, change, size, once)


def _site_kw(brief: Brief) -> float:
    """The power whose pumps and energy cost as much in a year as one more site does."""
    costs = brief.costs
    if not (costs.pump_site and costs.pump_per_kw):
        return _SITE_KW
    yearly = (
        recovery_factor(costs.discount_pct, costs.pump_life_years) + costs.equipment_maintenance_pct / 100
    )
    energy_per_kw = 0.0
    with suppress(NotAssessed):
        one_metre = lift_energy(brief.bench.appraisal, 1.0)
        energy_per_kw = (one_metre.cost or 0) / (one_metre.peak_kw or 1)
    return yearly * costs.pump_site / (yearly * costs.pump_per_kw + energy_per_kw)


class _Placing:
    """Chooses between a booster for a whole branch and boosters further down, from the tips to the source."""

    def __init__(self, brief: Brief, heads: Heads, site_kw: float) -> None:
        network = self.network = brief.network
        self.site_kw = site_kw
        self.unit_kw = float(power_kw(1.0, 1.0, efficiency(brief.variant.scheme)))
        count = len(heads.solved)
        solution = heads.engine.solve(heads.solved.take(np.arange(0, count, -(-count // _SOLVED))))
        good = solution.delivery.converged
        self.flow_ls = np.abs(solution.flow_ls[good]).max(axis=0)[network.tree.link]
        # A pump cannot draw from a pipe that is under suction.
        self.has_suction = np.quantile(solution.piezometric_m[good], 0.05, axis=0) >= network.elevation_m
        self.full_ls = np.zeros(len(network.nodes))
        self.full_ls[network.hydrant_node] = network.full_ls
        # One that lifts all the water would be the option of a higher head.
        self.heads_branch = _heads_branch(network) & (
            network.tree.sum_downstream(self.full_ls) < network.total_ls * (1 - 1e-9)
        )

    def power_kw(self, discharge_ls: float, head_m: float) -> float:
        return self.unit_kw * discharge_ls * head_m

    def cost(self, plan: Sequence[Booster]) -> float:
        return sum(self.site_kw + self.power_kw(booster.discharge_ls, booster.head_m) for booster in plan)

    def gains_m(self, plan: Sequence[Booster]) -> Floats:
        """The head that each hydrant gets from these boosters."""
        network = self.network
        added_m = np.zeros((2, len(network.nodes)))
        for booster in plan:
            added_m[int(booster.alone), network.node_index[booster.node]] = booster.head_m
        return (network.tree.sum_upstream(added_m[0]) + added_m[1])[network.hydrant_node]

    def cheapest(self, lifts_m: Floats) -> tuple[Booster, ...]:
        """Boosters that leave the fewest of these lifts unmet, at the least cost of sites and power."""
        network, tree = self.network, self.network.tree
        own_m = np.zeros(len(network.nodes))
        own_m[network.hydrant_node] = lifts_m
        below_m = own_m.copy()
        unmet = np.zeros(len(own_m), dtype=int)
        plans: list[list[Booster]] = [[] for _ in own_m]

        def booster(node: int, flow_ls: float, lift_m: float, alone: bool) -> Booster:
            head_m = max(math.ceil(lift_m / _STEP_M) * _STEP_M, _LEAST_BOOST_M)
            return Booster(network.nodes[node].name, max(round(float(flow_ls), 1), 0.1), head_m, alone)

        for node in tree.order[::-1]:
            if own_m[node] > 0 and self.has_suction[node]:
                plans[node].append(booster(node, self.full_ls[node], own_m[node], alone=True))
            elif own_m[node] > 0:
                unmet[node] += 1
            if below_m[node] > 0 and self.heads_branch[node] and self.has_suction[node]:
                whole = [booster(node, self.flow_ls[node], below_m[node], alone=False)]
                if unmet[node] or self.cost(whole) < self.cost(plans[node]):
                    plans[node], unmet[node] = whole, 0
            if (parent := tree.parent[node]) >= 0:
                plans[parent] += plans[node]
                unmet[parent] += unmet[node]
                below_m[parent] = max(below_m[parent], below_m[node])
        return tuple(booster for plan in plans[: network.source_count] for booster in plan[::-1])


def _heads_branch(network: Network) -> Flags:
    """The nodes through which alone all that lies below them is fed. Round a loop, a pump would only circulate."""
    tree = network.tree
    alone = tree.parent >= 0
    for link in np.setdiff1d(np.arange(len(network.links)), tree.link):
        if network.links[link].status != "closed":
            one, other = (set(tree.path(int(end[link]))) for end in (network.link_from, network.link_to))
            alone[list(one ^ other)] = False
    return alone
