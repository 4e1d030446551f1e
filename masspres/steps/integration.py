"""Step 10: packages of options appraised as wholes, the recommendation, and how each side ranks them."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from masspres.errors import CalculationError, NotAssessed
from masspres.scheme.options import CRITERIA, Change, Remedy
from masspres.steps.appraisal import Appraisal
from masspres.steps.options import Remedies, remedies
from masspres.steps.remedies import tables
from masspres.steps.remedies.model import Option, Outcome, Performance, Shortfall
from masspres.steps.remedies.packages import Builder, recipes

GROUPS = ("manager", "farmer")
_SLOWEST_S = 300.0


@dataclass(frozen=True, eq=False)
class IntegrationResult:
    """Packages come in order: those that meet the targets, by annual cost, and then the others.

    `recommended` has no options where nothing needs doing, and is None where no costed package will do.
    """

    remedies: Remedies
    horizon: str
    packages: tuple[Outcome, ...]

    @property
    def baseline(self) -> Outcome:
        return self.remedies.baseline

    def appraise(self, options: Sequence[Option]) -> Outcome:
        """Any of one package's options together, such as those built by the end of a phase."""
        return self.remedies.bench.appraise(options)

    def suffices(self, package: Outcome) -> bool:
        return package.today.meets_targets and package.under(self.horizon).meets_targets

    @cached_property
    def sufficient(self) -> list[Outcome]:
        return [package for package in self.packages if self.suffices(package)]

    @cached_property
    def costed(self) -> list[Outcome]:
        return [package for package in self.sufficient if package.annual_cost is not None]

    @property
    def recommended(self) -> Outcome | None:
        return self.costed[0] if self.costed else None

    @property
    def nearest(self) -> Outcome | None:
        """Where none is recommended, the costed package that misses the targets by least, if it helps at all."""
        costed = [p for p in self.packages if p.annual_cost is not None]
        best = min(costed, key=lambda package: _miss(package.under(self.horizon)), default=None)
        if self.recommended or best is None:
            return None
        return best if _miss(best.under(self.horizon)) < _miss(self.baseline.under(self.horizon)) else None

    @property
    def unrestricted(self) -> Outcome | None:
        """The cheapest that meets the targets and takes no choice of hours from any farm."""
        return next(
            (p for p in self.costed if not tables.restricted(self.baseline.today, p.today).any()), None
        )

    @property
    def lasting(self) -> Outcome | None:
        """The cheapest that meets the targets under the future demand too."""
        return next((package for package in self.costed if package.future.meets_targets), None)

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """The costed packages that meet the targets: scores from 0 to 1, and each group's total and rank."""
        packages, settings = self.costed, self.baseline.scheme.settings.integration
        table = pd.DataFrame(
            {
                "package": [package.name for package in packages],
                "score_cost": _thrift([package.annual_cost or 0 for package in packages]),
                "score_capital": _thrift([package.capital_cost or 0 for package in packages]),
                "score_pressure": _cured([_failing(p.today) for p in (self.baseline, *packages)]),
                "score_freedom": [float(np.nanmean(package.today.access)) for package in packages],
                "score_future": _cured([_failing(p.future) for p in (self.baseline, *packages)]),
            }
        )
        for group in GROUPS:
            weights = settings.weights(group)
            score = sum(weights[c] * table[f"score_{c}"] for c in CRITERIA) / sum(weights.values())
            table[f"{group}_score"] = score
            table[f"{group}_rank"] = (
                table[f"{group}_score"].astype(float).round(9).rank(method="first", ascending=False)
            )
        return table.astype({f"{group}_rank": int for group in GROUPS})

    def favourite(self, group: str) -> Outcome | None:
        return self.costed[int(self.ranking[f"{group}_rank"].argmin())] if self.costed else None

    @property
    def common_ground(self) -> Outcome | None:
        """The package whose worse rank is best; of several, the cheapest."""
        worse = self.ranking[[f"{group}_rank" for group in GROUPS]].max(axis=1)
        return self.costed[int(worse.argmin())] if self.costed else None

    def summary(self) -> dict[str, Any]:
        picks = {
            "recommended": self.recommended,
            "nearest": self.nearest,
            "cheapest_without_restrictions": self.unrestricted,
            "cheapest_for_future": self.lasting,
            "managers_first": self.favourite("manager"),
            "farmers_first": self.favourite("farmer"),
            "common_ground": self.common_ground,
        }
        chosen = self.recommended
        return {
            "horizon": self.horizon,
            "targets_met": bool(self.sufficient),
            **{key: package and package.name for key, package in picks.items()},
            "recommended_options": chosen and [option.name for option in chosen.options],
            "capital_cost": chosen and chosen.capital_cost,
            "annual_cost": chosen and chosen.annual_cost,
            "packages": {
                package.name: {
                    "options": {option.name: option.size for option in package.options},
                    **tables.record(package, self.baseline),
                    "missing_costs": package.missing,
                }
                for package in self.packages
            },
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        rows = [
            {
                "package": package.name,
                "options": " + ".join(option.name for option in package.options),
                "recommended": package is self.recommended,
                **tables.record(package, self.baseline),
            }
            for package in self.packages or [self.baseline]
        ]
        return {
            "packages": pd.DataFrame(rows),
            "package_hydrants": tables.hydrant_rows(
                "package", self.packages or [self.baseline], self.baseline
            ),
            "package_works": tables.works_rows("package", self.packages),
            "package_ranking": self.ranking,
        }


def _thrift(costs: list[float]) -> list[float]:
    """1 for spending nothing (or for the largest saving), and 0 for the dearest."""
    low, high = min([0.0, *costs]), max([0.0, *costs])
    return [(high - cost) / (high - low) if high > low else 1.0 for cost in costs]


def _cured(failing: list[float]) -> list[float]:
    """Of the failures of the scheme as it is, which comes first, the share that each package ends."""
    worst = max(failing)
    return [1 - share / worst if worst > 1e-9 else 1.0 for share in failing[1:]]


def _failing(found: Performance) -> float:
    """The share of the demand that lacks pressure or cannot be drawn."""
    return 1 - float(np.nanmean(found.reliability * np.nan_to_num(found.volume_ratio, nan=1)))


def _miss(found: Performance) -> float:
    """A package that fails the farms in any other way comes after all that only miss step 6's targets."""
    others = set(found.shortfalls) - {Shortfall.PRESSURE, Shortfall.EQUITY}
    return 10 * len(others) + sum(check.shortfall or 0 for check in found.targets)


def _candidates(appraisal: Appraisal, found: Remedies, horizon: str) -> list[tuple[Option, ...]]:
    bench, baseline = found.bench, found.baseline
    singles = [
        outcome.options[0]
        for outcome in found.outcomes
        if outcome.options[0].remedy is not Remedy.SLOW_VALVES
    ]
    builder = Builder(bench)
    for remedy in Remedy:
        builder.known[(), remedy, found.sized_for] = next((o for o in singles if o.remedy is remedy), None)
        if remedy is Remedy.REGULATORS:
            builder.known |= {
                ((), remedy, h): builder.known[(), remedy, found.sized_for] for h in ("today", "future")
            }
    own = [option for option in singles if option.remedy is None]
    wanted = [
        (recipe, demand)
        for demand in dict.fromkeys((horizon, "future" if bench.growth else horizon))
        if not baseline.under(demand).meets_targets
        for recipe in recipes(bench, own, demand, demand == horizon)
    ]
    candidates: list[tuple[Option, ...]] = [()] * baseline.under(horizon).meets_targets
    candidates += [(option,) for option in singles]
    for done, (recipe, demand) in enumerate(wanted):
        appraisal.progress("Building packages", done, len(wanted))
        if options := builder.build(recipe, demand):
            candidates.append(options)
    return list({tuple(map(_identity, options)): options for options in candidates[::-1]}.values())[::-1]


def _identity(option: Option) -> tuple[Any, ...]:
    """Options that were sized for different demands may come out the same."""
    return option.name, option.capital_cost, *option.size.items()


def _made_safe(found: Remedies, options: tuple[Option, ...]) -> Outcome:
    """The package, with slower valves if its surges would overload the pipes and such valves end that.

    Valves that are not costed are left out, or they would make every package so.
    """
    plain = found.bench.appraise(options)
    valves = [o.options[0] for o in found.outcomes if o.options[0].remedy is Remedy.SLOW_VALVES]
    if not valves or valves[0].capital_cost is None:
        return plain
    # Where the surges of a package cannot be simulated, those of today are the best guide.
    worst_pct = found.baseline.max_rpe_pct if plain.max_rpe_pct is None else plain.max_rpe_pct
    for slower in (1, 2, 4) if (worst_pct or 0) > 0 else ():
        time_s = min(slower * valves[0].size["closing_time_s"], _SLOWEST_S)
        size = {**valves[0].size, "closing_time_s": time_s}
        safe = found.bench.appraise(
            (*options, replace(valves[0], change=Change(closing_time_s=time_s), size=size))
        )
        if Shortfall.SURGE not in safe.today.shortfalls:
            return safe
    return plain


def assess(appraisal: Appraisal) -> IntegrationResult:
    found = appraisal.get(remedies)
    result = IntegrationResult(found, appraisal.scheme.settings.integration.horizon, ())
    packages = []
    candidates = _candidates(appraisal, found, result.horizon)
    for done, options in enumerate(candidates):
        appraisal.progress("Appraising packages", done, len(candidates))
        with suppress(NotAssessed, CalculationError):
            packages.append(_made_safe(found, options))

    def order(package: Outcome) -> tuple[Any, ...]:
        miss = 0 if result.suffices(package) else 1 + _miss(package.under(result.horizon))
        return miss, package.annual_cost is None, package.annual_cost or 0, len(package.options)

    numbered = (replace(p, name=f"package_{n}") for n, p in enumerate(sorted(packages, key=order), 1))
    return IntegrationResult(found, result.horizon, tuple(numbered))
