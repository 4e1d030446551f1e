"""The bench on which any set of options is appraised, by the steps that appraised the scheme."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from masspres.errors import NotAssessed
from masspres.hydraulics.engine import Engine, engine_for
from masspres.hydraulics.samples import Origin, Sample
from masspres.scheme.base import Floats
from masspres.scheme.options import Remedy
from masspres.scheme.scheme import Scheme
from masspres.steps import energy, equity
from masspres.steps.appraisal import Appraisal
from masspres.steps.capacity import Capacity
from masspres.steps.remedies import farms
from masspres.steps.remedies.changes import Variant
from masspres.steps.remedies.demand import Demand, Rules
from masspres.steps.remedies.heads import Heads
from masspres.steps.remedies.model import Option, Outcome, Performance, Shortfall, total
from masspres.steps.remedies.ratings import hydrants_below, overloaded_sections, worst_rpe_pct
from masspres.steps.set_point import set_point
from masspres.steps.targets import HYDRAULIC, Target, check_targets

_MOST_UNSOLVED = 0.01
_FREEDOM_NOISE = 0.02  # a hydrant's mean discharge varies from one sample to another
_SAVED_ENTRIES = 60_000


def _counts(engine: Engine) -> tuple[int, int]:
    """How many configurations to size on and to judge on; the engine's sample size says how fast it is."""
    stated = engine.scheme.settings.options.configurations
    sections = len(engine.scheme.need_network().sections)
    if stated:
        return stated, stated
    if engine.name == "branched":
        return (2000, engine.sample_size) if sections < 200 else (1500, 4000)
    return (1000, min(engine.sample_size, 4000)) if sections < 200 else (300, 500)


class Bench:
    def __init__(self, appraisal: Appraisal) -> None:
        self.appraisal, self.scheme = appraisal, appraisal.scheme
        self.point = appraisal.get(set_point)
        self.network = self.point.network
        self.growth = self.scheme.settings.options.demand_growth_pct / 100
        self.needs = appraisal.get(farms.needs)
        self.demand = Demand(self.point, *_counts(self.point.engine), self.needs.total_m3)
        self.start = Variant(self.scheme, self.peak_ls(0.0))
        self.engine = lru_cache(maxsize=4)(engine_for)
        self.heads = lru_cache(maxsize=8)(self._heads)
        self._sample = lru_cache(maxsize=4)(self.demand.sample)
        self._variants: dict[tuple[Option, ...], Variant] = {(): self.start}
        self._outcomes: dict[tuple[Option, ...], Outcome] = {}
        self._performances: dict[tuple[Variant, float], Performance] = {}
        self.baseline = self.appraise(())

    def has_short_turns(self, variant: Variant) -> bool:
        """Whether the scheme runs in turns, and they do not give every farm its volume."""
        return self.demand.is_timetable and bool(self._performance(variant, 0.0).farms_lacking)

    @property
    def mean_need_ls(self) -> float:
        """The steady discharge that would bring the peak need within the irrigation day; NaN if unknown."""
        return self.needs.total_m3 / (3.6 * farms.allowed_hours(self.demand, Rules())[1])

    @property
    def is_undersized(self) -> bool:
        """Whether the farms need more than the discharge that the options are judged at."""
        return not self.demand.is_timetable and self.mean_need_ls > 1.02 * self.peak_ls(0.0)

    def growth_of(self, horizon: str) -> float:
        return self.growth if horizon == "future" else 0.0

    def peak_ls(self, growth: float) -> float:
        listed = self.demand.listed
        rise = self.demand.discharge_ls(growth) / self.point.discharge_ls
        return rise * (self.point.discharge_ls if listed is None else float(listed.total_ls.max()))

    def variant(self, options: tuple[Option, ...]) -> Variant:
        if options not in self._variants:
            self._variants[options] = self.variant(options[:-1]).changed(options[-1].change)
        return self._variants[options]

    def sample(self, variant: Variant, growth: float, sizing: bool) -> Sample:
        sample = self._sample(variant.rules, growth, sizing)
        engine = self.engine(variant.scheme)
        if engine.name == self.point.engine.name or sample.origin is Origin.LISTED:
            return sample
        return sample.thinned(_counts(engine)[not sizing], self.scheme.settings.operation.seed)

    def _heads(self, variant: Variant, growth: float) -> Heads:
        return Heads(self.engine(variant.scheme), self.sample(variant, growth, sizing=True))

    def appraise(self, options: Sequence[Option], name: str = "") -> Outcome:
        """The scheme with these options, in this order. Raises CalculationError if it cannot be solved."""
        key = tuple(options)
        if key not in self._outcomes:
            variant = self.variant(key)
            # Slower valves leave steady flow alone, so the figures of the other options stand.
            steady = self.variant(tuple(option for option in key if option.remedy is not Remedy.SLOW_VALVES))
            overloaded = overloaded_sections(self.scheme, variant.scheme)
            today, future = (self._performance(steady, growth) for growth in (0.0, self.growth))
            kwh, cost, lacking = self._energy(key, variant.scheme)
            missing = tuple(dict.fromkeys([*(need for option in key for need in option.missing), *lacking]))
            scheme = self._as_run(variant)
            rpe_pct = worst_rpe_pct(self.appraisal, variant.scheme, [option.change for option in key])
            outcome = Outcome(name, key, scheme, today, future, kwh, cost, missing, overloaded, rpe_pct)
            if overloaded:
                outcome = outcome.failing(Shortfall.PIPE_RATING)
            elif key and rpe_pct is not None and rpe_pct > self._allowed_rpe_pct(key):
                outcome = outcome.failing(Shortfall.SURGE)
            self._outcomes[key] = outcome
        return replace(self._outcomes[key], name=name)

    def _allowed_rpe_pct(self, options: tuple[Option, ...]) -> float:
        """An option may not add to an overload, and one with slower valves must end it."""
        if any(option.remedy is Remedy.SLOW_VALVES for option in options):
            return 0.0
        return max((self.baseline.max_rpe_pct or 0) + 1, 0)

    def _as_run(self, variant: Variant) -> Scheme:
        """The changed scheme with its rules of use as its demand, so that it can stand in a folder."""
        rules, scheme = variant.rules, variant.scheme
        if not rules:
            return scheme
        if self.demand.listed is None and not (rules.off_peak or rules.turns):
            discharge_ls = self.demand.capped_ls(self.point.discharge_ls, rules.cap_ls)
            return scheme.with_settings(
                {"operation.discharge_ls": discharge_ls, "demand.set_point": "stated"}
            )
        sample = self.sample(variant, 0.0, sizing=False)
        if not rules.turns:
            sample = sample.thinned(max(_SAVED_ENTRIES // sample.width, 1))
        return _listing(scheme, sample)

    def _performance(self, variant: Variant, growth: float) -> Performance:
        if (variant, growth) not in self._performances:
            self._performances[variant, growth] = self._judged(variant, growth)
        return self._performances[variant, growth]

    def _judged(self, variant: Variant, growth: float) -> Performance:
        rules, services = variant.rules, self.scheme.settings.services
        if variant is self.start and not growth:
            again, exact = self.appraisal, self.point.sample.exact
        else:
            sample = self.sample(variant, growth, sizing=False)
            again = Appraisal(_listing(variant.scheme, sample), workers=self.appraisal.workers)
            exact = sample.exact
        point = again.get(set_point)
        found, targets = replace(point.survey, exact=exact), check_targets(again, HYDRAULIC)
        freedom = farms.freedom(self.demand, rules, self.needs, growth, found.adf)
        missed = {check.target for check in targets if not check.met}
        shortfalls = [Shortfall.PRESSURE] * bool(missed - {Target.EQ90})
        shortfalls += [Shortfall.EQUITY] * (Target.EQ90 in missed)
        if found.failed > _MOST_UNSOLVED * (found.count + found.failed):
            shortfalls.append(Shortfall.UNSOLVED)
        if variant is not self.start:
            shortfalls += self._breaches(variant, freedom, growth)
        # The spread of a hydrant's heads around the 90 % envelope, scaled to the 95 % interval of that level.
        spread_m = found.envelope_m[8] - found.envelope_m[9]
        error_m = 0 * spread_m if exact else spread_m * 6 / np.sqrt(np.maximum(found.times_open, 1))
        return Performance(
            discharge_ls=point.discharge_ls,
            capacity=Capacity.of(found),
            eh90=found.eh90,
            eq90=again.get(equity.assess).eq90.value if variant.scheme.pressure_driven else None,
            configurations=found.count,
            unsolved=found.failed,
            exact=exact,
            reliability=found.reliability,
            head90_m=found.head90_m,
            head90_error_m=error_m,
            min_head_m=found.min_head_m,
            short=found.reliability < services.target_reliability - 1e-9,
            access=farms.access(self.demand, rules, growth),
            freedom=freedom,
            targets=targets,
            shortfalls=tuple(shortfalls),
        )

    def _breaches(self, variant: Variant, freedom: Floats, growth: float) -> list[Shortfall]:
        """What options take from the farms. They are not blamed for what a farm lacks without them."""
        before = (1 - _FREEDOM_NOISE) * self._performance(self.start, growth).freedom
        wanted = (self.scheme.settings.services.target_supply_pct or 100) / 100
        agreed, on_demand = self.appraisal.get(farms.agreed)
        is_bound = farms.is_scheduled(self.demand, variant.rules) & ~farms.is_scheduled(self.demand, Rules())
        breaches = {
            Shortfall.VOLUME_UNKNOWN: bool(variant.rules) and np.isnan(freedom).all(),
            Shortfall.VOLUME: np.any(freedom < np.minimum(wanted, before) - 1e-6),
            Shortfall.FREEDOM: np.any(freedom < np.minimum(agreed, before) - 1e-6),
            Shortfall.SCHEDULE: np.any(on_demand & is_bound),
        }
        return [shortfall for shortfall, found in breaches.items() if found]

    def _energy(
        self, options: tuple[Option, ...], changed: Scheme
    ) -> tuple[float | None, float | None, tuple[str, ...]]:
        """The change in kWh and in the bill, for today's yearly volume, and the inputs that they lack."""
        rise_m = sum(option.change.rise_m for option in options)
        parts: list[tuple[int, energy.Energy]] = []
        try:
            if rise_m and energy.is_pumped(self.scheme):
                parts += [(1, energy.annual_energy(self.appraisal, changed))]
                parts += [(-1, self.appraisal.get(energy.annual_energy))]
            elif rise_m > 0:
                parts += [(1, energy.lift_energy(self.appraisal, rise_m))]
            for booster in (booster for option in options for booster in option.change.boosters):
                served = hydrants_below(self.network, self.network.node_index[booster.node])
                served = [self.network.hydrant_index[booster.node]] if booster.alone else served
                parts += [(1, energy.lift_energy(self.appraisal, booster.head_m, served))] if served else []
        except NotAssessed as missing:
            return None, None, missing.needs
        cost = total(None if part.cost is None else sign * part.cost for sign, part in parts)
        kwh = float(sum(sign * part.kwh for sign, part in parts))
        return kwh, cost, (energy.NEEDS_PRICE,) if cost is None else ()


def _listing(scheme: Scheme, sample: Sample) -> Scheme:
    listed = replace(scheme, configurations=sample.configurations())
    return listed.with_settings({"demand.set_point": "stated"})


def bench(appraisal: Appraisal) -> Bench:
    return Bench(appraisal)
