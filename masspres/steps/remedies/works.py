"""Sizing the remedies that replace pipes and hydrant fittings (FAO 68, 9.1.6 and 9.1.8)."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from masspres.design.result import Design, Infeasible
from masspres.design.sizing import budget_for, rehabilitate
from masspres.errors import CalculationError, NotAssessed
from masspres.scheme.options import Change, Kind, Remedy
from masspres.steps import design_study, perturbation
from masspres.steps.remedies.brief import Brief
from masspres.steps.remedies.model import Option, Reason, Skipped
from masspres.steps.remedies.prices import priced

_OVERDRAW = 1.05
_MOST_FLOWS = 1_000_000  # sections × configurations in one sizing


def regulators(brief: Brief) -> Option:
    """For the hydrants that have none and, one time in ten or more, draw over 5 % too much."""
    scheme, heads = brief.variant.scheme, brief.heads()
    if scheme.regulated.all():
        raise Skipped(Reason.NOT_APPLICABLE)
    ratio = np.maximum(1 - heads.lacking_m(0.1) / heads.min_head_m, 0)
    greedy = (
        heads.used & ~scheme.regulated & (ratio**brief.settings.hydraulics.discharge_exponent > _OVERDRAW)
    )
    if not greedy.any():
        raise Skipped(Reason.NOT_NEEDED)
    change = Change(
        nodes={brief.network.hydrant_names[h]: {"regulator": True} for h in np.flatnonzero(greedy)}
    )
    outlets = int(brief.network.outlets[greedy].sum())
    return priced(
        brief.costs, Remedy.REGULATORS, change, {"hydrants": int(greedy.sum())}, {"regulator": outlets}
    )


def slow_valves(brief: Brief) -> Option:
    """Step 5's closing time, at every outlet."""
    closing = brief.bench.appraisal.get(perturbation.assess).closing
    time_s = closing.safe_s if closing.recommended_s is None else closing.recommended_s
    if time_s is None:
        raise Skipped(Reason.UNREACHABLE)
    if time_s <= brief.settings.perturbation.closing_time_s:
        raise Skipped(Reason.NOT_NEEDED)
    time_s, outlets = float(math.ceil(time_s)), int(brief.network.outlets.sum())
    size = {"closing_time_s": time_s, "outlets": outlets}
    return priced(
        brief.costs, Remedy.SLOW_VALVES, Change(closing_time_s=time_s), size, {"slow_valve": outlets}
    )


def larger_pipes(brief: Brief) -> Option:
    """For the scheme as it is, the design study's pipes are taken where they meet the targets for less."""
    found, appraisal = _pipes_for_targets(brief), brief.bench.appraisal
    if (
        brief.variant is brief.bench.start
        and not brief.growth
        and brief.settings.design.diameters_per_section == 1
    ):
        with suppress(NotAssessed, CalculationError):
            other = _laid(brief, Remedy.LARGER_PIPES, appraisal.get(design_study.rehabilitation), {})
            if (other.capital_cost or 0) < (found.capital_cost or 0) and brief.works(other.change):
                return other
    return found


def _pipes_for_targets(brief: Brief) -> Option:
    """The least-cost replacements for a reliability at every hydrant that is raised until the targets are met."""
    heads = brief.failing()
    scheme = brief.variant.scheme.with_settings(
        {"design.diameters_per_section": 1, "design.reliability_of": "hydrants"}
    )
    count = len(heads.solved)
    stride = -(-count // int(np.clip(_MOST_FLOWS // len(brief.network.sections), 100, 1000)))
    configurations = heads.solved.take(np.arange(0, count, stride))
    # Several packages each size pipes several times, so the last half per cent of cost is not chased.
    budget = budget_for(scheme, quick=True)
    budget = replace(
        budget, gap=max(budget.gap, 0.005), rounds=min(budget.rounds, 2), trials=budget.trials // 3
    )
    level, found = heads.level, None
    for _ in range(4 if brief.is_quick else 3):
        unserved: dict[str, float] = {}
        try:
            design = rehabilitate(
                scheme,
                configurations,
                reliability_pct=100 * level,
                budget=budget,
                progress=brief.bench.appraisal.progress,
            )
        except Infeasible as error:
            if error.best is None or not len(error.best.works):
                if found:
                    break
                raise Skipped(Reason.UNREACHABLE, error.shortfalls_m) from None
            design, unserved = error.best, error.shortfalls_m
        found = _laid(brief, Remedy.LARGER_PIPES, design, unserved)
        if level == 1 or brief.works(found.change):
            break
        level = 1 - (1 - level) * 0.6
    if found is None or not found.change.sections:
        raise Skipped(Reason.NOT_NEEDED)
    return found


def loops(brief: Brief) -> Option:
    """The design study's cheapest design with a loop, which is for today's demand and the scheme as it is."""
    baseline = brief.bench.baseline.today
    if baseline.meets_targets or baseline.satisfied_pct > 100 - 1e-9:
        raise Skipped(Reason.NOT_NEEDED)
    unserved: dict[str, float] = {}
    try:
        design = brief.bench.appraisal.get(design_study.loops)
    except Infeasible as error:
        if error.best is None:
            raise Skipped(Reason.UNREACHABLE, error.shortfalls_m) from None
        design, unserved = error.best, error.shortfalls_m
    if not design.loops:
        raise Skipped(Reason.NOT_APPLICABLE)
    return _laid(brief, Remedy.LOOPS, design, unserved)


def _laid(brief: Brief, remedy: Remedy, design: Design, unserved: dict[str, float]) -> Option:
    """A pipe that replaces another needs no more upkeep than the old one did."""
    old = {section.name: section for section in brief.network.sections}
    laid = [section for section in design.scheme.need_network().sections if section != old.get(section.name)]
    keys = ("diameter_mm", "material", "roughness")
    change = Change(
        sections={s.name: {key: getattr(s, key) for key in keys} for s in laid if s.name in old},
        new_sections=tuple(section for section in laid if section.name not in old),
    )
    added = float(design.works.loc[design.works["work"] == "loop", "cost"].sum())
    size = {"length_m": design.length_m, "sections": len(change.sections), "loops": design.loops}
    upkeep = added * brief.costs.pipe_maintenance_pct / 100
    life_years = brief.costs.pipe_life_years
    return Option(
        remedy.value, remedy, Kind.INFRASTRUCTURE, change, design.cost, life_years, upkeep, size, (), unserved
    )
