"""The searches of the design study. Each is a function of an appraisal, and runs once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import wraps
from typing import TypeVar

import numpy as np
import pandas as pd

from masspres.design import loops as localized
from masspres.design import sizing
from masspres.design.clement import Clement, clement
from masspres.design.fronts import Front, pareto_front, partial_designs
from masspres.design.looped import LoopedSearch
from masspres.design.mesh import LoopMesh
from masspres.design.result import Design, Infeasible
from masspres.design.robust import Margin, robustness
from masspres.design.rotation import Rotation, plan_rotation
from masspres.errors import NotAssessed
from masspres.hydraulics.drawing import Drawing
from masspres.hydraulics.engine import engine_for
from masspres.hydraulics.samples import Origin, Sample
from masspres.hydraulics.survey import survey
from masspres.scheme.base import Ints
from masspres.scheme.configurations import Configurations
from masspres.scheme.network import Section
from masspres.scheme.scheme import Scheme
from masspres.steps.appraisal import Appraisal
from masspres.steps.set_point import demand, engine

T = TypeVar("T")
DESIGN_STREAM, CHECK_STREAM = 70, 71


def _once(compute: Callable[[Appraisal], T]) -> Callable[[Appraisal], T]:
    @wraps(compute)
    def get(appraisal: Appraisal) -> T:
        return appraisal.get(compute)

    return get


def is_sized(scheme: Scheme) -> bool:
    return all(section.diameter_mm > 0 for section in scheme.need_network().sections)


def _is_small(scheme: Scheme) -> bool:
    return len(scheme.need_network().sections) <= sizing.SMALL_SECTIONS


@_once
def discharges(appraisal: Appraisal) -> Clement:
    return clement(appraisal.scheme)


@dataclass(frozen=True, eq=False)
class Regimes:
    """What the pipes are sized for, and what they are then checked on."""

    configurations: Configurations
    origin: Origin
    discharge_ls: float
    check: Sample


@_once
def regimes(appraisal: Appraisal) -> Regimes:
    scheme = appraisal.scheme
    network, seed = scheme.need_network(), scheme.settings.operation.seed
    try:
        wanted = appraisal.get(demand)
    except NotAssessed as missing:
        try:
            wanted = discharges(appraisal).upstream_ls
        except NotAssessed:
            raise missing from None
    sections, asked = len(network.sections), scheme.settings.design.configurations
    if isinstance(wanted, Configurations):
        listed = Sample.listed(wanted)
        used = listed.thinned(asked or max(1_000_000 // sections, 100), seed)
        return Regimes(used.configurations(), used.origin, float(wanted.total_ls.mean()), listed)
    count = asked or int(np.clip((4.5e5 if network.is_branched else 9e4) // sections // 100 * 100, 100, 1000))
    count = asked or (min(count, 200) if network.devices else count)
    every = Drawing(network, wanted).every(count)
    if every is not None:
        return Regimes(every, Origin.ENUMERATED, wanted, Sample.listed(every, Origin.ENUMERATED))
    drawn = Sample.drawn(network, wanted, count, seed, DESIGN_STREAM).configurations()
    unseen = Sample.drawn(network, wanted, 5000 if network.is_branched else 1000, seed, CHECK_STREAM)
    return Regimes(drawn, Origin.DRAWN, wanted, unseen)


def _for_clement(appraisal: Appraisal, diameters: int, flows: Clement | None = None) -> Design:
    scheme = appraisal.scheme
    criteria = scheme.with_settings({"design.diameters_per_section": diameters})
    budget = sizing.budget_for(scheme, quick=True)
    flows = flows or discharges(appraisal)
    design = sizing.clement_design(criteria, flows, budget=budget, progress=appraisal.progress)
    return replace(design, scheme=replace(design.scheme, settings=scheme.settings))


@_once
def one_diameter(appraisal: Appraisal) -> Design:
    return _for_clement(appraisal, 1)


@_once
def two_diameters(appraisal: Appraisal) -> Design:
    return _for_clement(appraisal, 2)


@_once
def for_configurations(appraisal: Appraisal) -> Design:
    scheme = appraisal.scheme
    return sizing.new_design(
        scheme,
        regimes(appraisal).configurations,
        reliability_pct=scheme.settings.design.reliability_pct,
        budget=sizing.budget_for(scheme, quick=True),
        progress=appraisal.progress,
    )


def has_clement(appraisal: Appraisal) -> bool:
    try:
        discharges(appraisal)
    except NotAssessed:
        return False
    return appraisal.scheme.need_network().is_branched


def follows_clement(appraisal: Appraisal) -> bool:
    regime = appraisal.scheme.settings.design.regime
    return has_clement(appraisal) if regime is None else regime == "clement"


def new_design(appraisal: Appraisal) -> Design:
    """The design that the [design] table asks for."""
    if not follows_clement(appraisal):
        return for_configurations(appraisal)
    two = appraisal.scheme.settings.design.diameters_per_section == 2
    return two_diameters(appraisal) if two else one_diameter(appraisal)


@_once
def margins(appraisal: Appraisal) -> pd.DataFrame:
    """Granados' four margins, each by itself. The cost is missing where no pipes could be sized."""
    scheme, criteria = appraisal.scheme, appraisal.scheme.settings.design
    factor, rows = 1 + criteria.margin_pct / 100, []
    for name in ("none", "q", "freedom", "r", "k"):
        margin = Margin() if name == "none" else Margin(**{name: factor})
        found = robustness(scheme, margin, criteria.demand_rise_pct / 100)
        try:
            flows = margin.discharges(scheme)
            same = np.array_equal(flows.discharge_ls, discharges(appraisal).discharge_ls)
            cost = (one_diameter(appraisal) if same else _for_clement(appraisal, 1, flows)).cost
        except (NotAssessed, Infeasible):
            cost = np.nan
        rows.append({"margin": name, **asdict(found), "pipe_cost": cost})
    table = pd.DataFrame(rows)
    return table.assign(extra_cost_pct=100 * (table["pipe_cost"] / (table["pipe_cost"][0] or np.nan) - 1))


def _upgrade(appraisal: Appraisal, reliability_pct: float) -> Design:
    scheme = appraisal.scheme
    return sizing.rehabilitate(
        scheme,
        regimes(appraisal).configurations,
        reliability_pct=reliability_pct,
        budget=sizing.budget_for(scheme, quick=True),
        progress=appraisal.progress,
    )


@_once
def at_target(appraisal: Appraisal) -> Design:
    """The pipes to lay for the target reliability, keeping any that are there."""
    if not any(section.diameter_mm for section in appraisal.scheme.need_network().sections):
        return for_configurations(appraisal)
    return _upgrade(appraisal, appraisal.scheme.settings.design.reliability_pct)


def rehabilitation(appraisal: Appraisal) -> Design:
    appraisal.get(engine)
    return at_target(appraisal)


@dataclass(frozen=True, eq=False)
class Curve:
    """Cost against reliability. `designs` are those of the targets that can be met."""

    table: pd.DataFrame
    designs: list[Design]


@_once
def curve(appraisal: Appraisal) -> Curve:
    scheme, used = appraisal.scheme, regimes(appraisal)
    target_pct, branched = scheme.settings.design.reliability_pct, scheme.need_network().is_branched
    levels = (70, 80, 90, 95, 99, 100) if branched and _is_small(scheme) else (80, 100)
    if not branched:
        at_target(appraisal)  # a looped search is slow to fail, so one failure stands for all
    rows = []
    designs: list[Design] = []
    for level in sorted({target_pct, *(levels if len(used.configurations) > 1 else ())}, reverse=True):
        row = dict.fromkeys(("cost", "gap_pct", "lowest_reliability_pct", "satisfied_pct"), np.nan)
        try:
            design = at_target(appraisal) if level == target_pct else _upgrade(appraisal, level)
        except Infeasible as failure:
            rows.append({"target_pct": level, **row, "hydrants_unservable": len(failure.shortfalls_m)})
            continue
        if designs and level != target_pct and designs[-1].cost < design.cost:
            design = replace(designs[-1], bound=None)
        solver = engine_for(design.scheme)
        check = used.check.thinned(solver.sample_size if used.check.exact else solver.sample_size // 2)
        found = survey(solver, check, workers=appraisal.workers)
        row["cost"], row["satisfied_pct"] = design.cost, found.satisfied_pct
        row["lowest_reliability_pct"] = 100 * float(np.nanmin(found.reliability))
        if design.gap_pct is not None:
            row["gap_pct"] = design.gap_pct
        rows.append({"target_pct": level, **row, "hydrants_unservable": 0})
        designs.append(design)
    return Curve(pd.DataFrame(rows[::-1]), designs[::-1])


def _best_there_is(appraisal: Appraisal, part: Callable[[Appraisal], Design]) -> Design | None:
    try:
        return part(appraisal)
    except Infeasible as failure:
        return failure.best


@_once
def candidates(appraisal: Appraisal) -> tuple[Section, ...]:
    """On a network that is yet to be sized, the hydrants that fail are those of its new design."""
    scheme, plain = appraisal.scheme, _best_there_is(appraisal, at_target)
    analysed = scheme
    if not is_sized(scheme):
        design = _best_there_is(appraisal, one_diameter) if has_clement(appraisal) else plain
        if design is None or len(design.scheme.need_network().nodes) != len(scheme.need_network().nodes):
            raise NotAssessed("a diameter for every section")
        analysed = design.scheme
    found = localized.candidate_loops(analysed, regimes(appraisal).configurations)
    if not found or (plain is not None and plain.cost == 0 and _meets_target(appraisal)):
        raise NotAssessed(localized.NO_ROUTE)
    return found


def _meets_target(appraisal: Appraisal) -> bool:
    try:
        at_target(appraisal)
    except Infeasible:
        return False
    return True


def _search(appraisal: Appraisal, routes: tuple[Section, ...]) -> LoopedSearch:
    scheme = appraisal.scheme
    reliability_pct = scheme.settings.design.reliability_pct
    return localized.loop_search(scheme, regimes(appraisal).configurations, routes, reliability_pct)


@_once
def _first_loops(appraisal: Appraisal) -> Design:
    return localized.choose_loops(_search(appraisal, candidates(appraisal)), appraisal.progress)


@_once
def loops(appraisal: Appraisal) -> Design:
    """The cheapest design found that builds a loop and meets the target. NSGA-II may better the first."""
    first, front = _first_loops(appraisal), looped_front(appraisal)
    if front.deficit_m[-1] > 0 or front.cost[-1] >= first.cost or not front.loops[-1]:
        return first
    search = _search(appraisal, candidates(appraisal))
    columns = search.confirmed(front.columns[-1])
    if columns is None or search.price(columns) >= first.cost:
        return first
    return search.choices.design(search.choices.shares(columns))


def _front(appraisal: Appraisal, routes: tuple[Section, ...], ends: list[Ints], more: list[Ints]) -> Front:
    search = _search(appraisal, routes)
    start, count = search.choices.cost.argmin(axis=1), len(search.sections)
    ends, more = ([np.pad(c, (0, count - len(c))) for c in group] for group in (ends, more))
    seeds = [start, *more, *(c for end in ends for c in partial_designs(search, start, end, 8))]
    work = count * len(search.target.configurations) * (1 if isinstance(search.mesh, LoopMesh) else 40)
    evaluations = appraisal.scheme.settings.design.effort * np.clip(4e7 / work, 32, 384)
    if ends and not np.any(ends):  # the pipes in place meet the target
        evaluations = 1
    return pareto_front(search, seeds, int(evaluations), progress=appraisal.progress)


@_once
def plain_front(appraisal: Appraisal) -> Front:
    design = _best_there_is(appraisal, at_target)
    ends = [] if design is None else [design.columns]
    others = curve(appraisal).designs if _meets_target(appraisal) else []
    return _front(appraisal, (), ends, [other.columns for other in others])


@_once
def looped_front(appraisal: Appraisal) -> Front:
    """It starts from the front without loops, so it is nowhere worse."""
    design = _best_there_is(appraisal, _first_loops)
    ends = [] if design is None else [design.columns]
    return _front(appraisal, candidates(appraisal), ends, list(plain_front(appraisal).columns))


@_once
def rotation(appraisal: Appraisal) -> Rotation:
    return plan_rotation(appraisal.scheme, progress=appraisal.progress)
