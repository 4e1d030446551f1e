"""Step 9: each remedy sized for the scheme, costed, and appraised again (FAO 68, 9.1.4 to 9.1.8)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from masspres.errors import CalculationError, NotAssessed
from masspres.scheme.options import OwnOption, Remedy
from masspres.scheme.scheme import Scheme
from masspres.steps import design_study
from masspres.steps.appraisal import Appraisal
from masspres.steps.remedies import tables
from masspres.steps.remedies.bench import Bench, bench
from masspres.steps.remedies.brief import Brief
from masspres.steps.remedies.model import Outcome, Reason, Skipped
from masspres.steps.remedies.sizing import own_option, sized

AS_IT_IS = "as_it_is"
# These do not set out to cure a lack of pressure, so they are studied even where there is none.
_ALWAYS = (Remedy.LOWER_HEAD, Remedy.REGULATORS, Remedy.SLOW_VALVES)


@dataclass(frozen=True, eq=False)
class Remedies:
    """`sized_for` is today's demand, or the future one where the scheme meets its targets today."""

    bench: Bench
    sized_for: str
    outcomes: tuple[Outcome, ...]
    skipped: Mapping[str, Skipped]

    @property
    def baseline(self) -> Outcome:
        return self.bench.appraise((), AS_IT_IS)

    @property
    def sufficient(self) -> list[Outcome]:
        """Those that cure the shortfall by themselves: the cheapest first, and those not costed last."""
        if self.baseline.under(self.sized_for).meets_targets:
            return []
        enough = [outcome for outcome in self.outcomes if outcome.under(self.sized_for).meets_targets]
        return sorted(enough, key=lambda outcome: (outcome.annual_cost is None, outcome.annual_cost or 0))


def _sized_for(stand: Bench) -> str:
    baseline = stand.baseline
    return "future" if baseline.today.meets_targets and not baseline.future.meets_targets else "today"


def wanted_options(scheme: Scheme) -> dict[str, Remedy | OwnOption]:
    own = scheme.options.own if scheme.options else ()
    return {**{remedy.value: remedy for remedy in Remedy}, **{option.name: option for option in own}}


def study_one(stand: Bench, name: str) -> Outcome | Skipped:
    """One option sized and appraised, or why it is not."""
    wanted, horizon = wanted_options(stand.scheme)[name], _sized_for(stand)
    try:
        if isinstance(wanted, OwnOption):
            option = own_option(wanted, stand.scheme.settings.costs)
        elif wanted in _ALWAYS or (wanted is Remedy.ROTATION and stand.has_short_turns(stand.start)):
            option = sized(wanted, Brief(stand, stand.start, 0.0))
        elif stand.baseline.under(horizon).meets_targets:
            return Skipped(Reason.NOT_NEEDED)
        else:
            option = sized(wanted, Brief(stand, stand.start, stand.growth_of(horizon)))
        return stand.appraise([option], name)
    except Skipped as why:
        return why.with_traceback(None)
    except NotAssessed as missing:
        return Skipped(Reason.NO_INPUTS, needs=missing.needs)
    except CalculationError:
        return Skipped(Reason.UNSOLVED)


def remedies(appraisal: Appraisal) -> Remedies:
    """The options without the design study, which is all that step 10 needs."""
    stand, names = appraisal.get(bench), list(wanted_options(appraisal.scheme))
    found = {}
    for done, name in enumerate(names):
        appraisal.progress("Sizing and appraising options", done, len(names))
        found[name] = study_one(stand, name)
    outcomes = tuple(one for one in found.values() if isinstance(one, Outcome))
    skipped = {name: one for name, one in found.items() if isinstance(one, Skipped)}
    return Remedies(stand, _sized_for(stand), outcomes, skipped)


@dataclass(frozen=True, eq=False)
class OptionsResult:
    """Either part may be missing: an unsized network has a design study alone."""

    scheme: Scheme
    remedies: Remedies | None
    study: design_study.DesignStudy | None

    def summary(self) -> dict[str, Any]:
        found: dict[str, Any] = {"new_design_cost": None, **(self.study.summary() if self.study else {})}
        found["options_assessed"] = self.remedies is not None
        if part := self.remedies:
            costed = [outcome.name for outcome in part.sufficient if outcome.annual_cost is not None]
            found |= {
                "sized_for": part.sized_for,
                "demand_growth_pct": self.scheme.settings.options.demand_growth_pct,
                "judged_on_unseen_configurations": part.bench.demand.unseen,
                "cheapest_sufficient": costed[0] if costed else None,
                AS_IT_IS: tables.record(part.baseline, part.baseline),
                "options": {
                    outcome.name: {
                        **tables.record(outcome, part.baseline),
                        "life_years": outcome.options[0].life_years,
                        "size": outcome.options[0].size,
                        "unserved_m": outcome.options[0].unserved_m,
                        "missing_costs": outcome.missing,
                    }
                    for outcome in part.outcomes
                },
                "left_out": {
                    name: {"reason": why.reason, "needs": why.needs, "unserved_m": why.unserved_m}
                    for name, why in part.skipped.items()
                },
            }
        return found

    def tables(self) -> dict[str, pd.DataFrame]:
        found = dict(self.study.tables()) if self.study else {}
        if part := self.remedies:
            every = (part.baseline, *part.outcomes)
            found |= {
                "options": pd.DataFrame(
                    [{"option": o.name, **tables.record(o, part.baseline)} for o in every]
                ),
                "option_hydrants": tables.hydrant_rows("option", every, part.baseline),
                "option_works": tables.works_rows("option", part.outcomes),
            }
        return found


def assess(appraisal: Appraisal) -> OptionsResult:
    appraisal.scheme.need_network()
    needs: list[str] = []
    found, study = None, None
    try:
        found = appraisal.get(remedies)
    except NotAssessed as missing:
        needs += missing.needs
    try:
        study = appraisal.get(design_study.assess)
    except NotAssessed as missing:
        needs += missing.needs
    if found is None and study is None:
        raise NotAssessed(*dict.fromkeys(needs))
    return OptionsResult(appraisal.scheme, found, study)
