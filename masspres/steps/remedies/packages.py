"""Packages: options in sequence, each sized for what the ones before it leave undone."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from masspres.errors import CalculationError, NotAssessed
from masspres.scheme.options import Remedy
from masspres.steps.remedies import pumps, rules
from masspres.steps.remedies.bench import Bench
from masspres.steps.remedies.brief import Brief
from masspres.steps.remedies.model import Option, Skipped
from masspres.steps.remedies.sizing import Sizer, sized

Move = Remedy | tuple[Remedy, Sizer] | Option
Recipe = tuple[Move, ...]
_LOW, _HEAD, _PIPES = Remedy.LOW_PRESSURE, Remedy.HIGHER_HEAD, Remedy.LARGER_PIPES
_HALF_HEAD = (_HEAD, partial(pumps.higher_head, share=0.5))
_HOLD = (Remedy.DISCHARGE_CAP, rules.hold_peak)
_ALONE = (_LOW, Remedy.DISCHARGE_CAP, Remedy.OFF_PEAK, Remedy.ROTATION, _HEAD, Remedy.BOOSTERS, _PIPES)


def recipes(bench: Bench, own: list[Option], horizon: str, is_main: bool) -> Iterator[Recipe]:
    """The combinations worth trying. For the demand that does not decide the recommendation, a few."""
    small = len(bench.network.sections) < 200 and bench.network.is_branched
    first: Recipe = () if bench.scheme.regulated.all() else (Remedy.REGULATORS,)
    yield from ((*first, _HEAD), (*first, _LOW, _HEAD))
    if small or is_main:
        yield (*first, _LOW, _PIPES)
    if not is_main:
        yield from [(*first, _PIPES)] * small
        yield (Remedy.OFF_PEAK,)
        return
    yield from ((remedy,) for remedy in _ALONE)
    yield from ((_LOW, Remedy.DISCHARGE_CAP), (_LOW, Remedy.OFF_PEAK), (_LOW, Remedy.BOOSTERS))
    yield from ((Remedy.OFF_PEAK, _HEAD), (_PIPES, Remedy.BOOSTERS))
    if small:
        yield from ((_LOW, Remedy.ROTATION), (Remedy.OFF_PEAK, _PIPES), (*first, _HALF_HEAD, _PIPES))
        yield from [(*first, remedy) for remedy in (_LOW, _PIPES, Remedy.DISCHARGE_CAP)] * bool(first)
    if first and bench.demand.is_timetable:
        # Farms that drew too much may need longer turns once they no longer can.
        yield (*first, Remedy.ROTATION)
    if horizon == "future":
        yield from ((_HOLD, _LOW, _HEAD), *[(_HOLD, _PIPES)] * small)
    for option in own:
        yield from ((option, _LOW, _HEAD), *[(option, _PIPES)] * small)


class Builder:
    """Recipes that start alike share their first options, and the work of sizing them."""

    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self.known: dict[tuple[tuple[Option, ...], Move, str], Option | None] = {}

    def build(self, recipe: Recipe, horizon: str) -> tuple[Option, ...]:
        """It stops as soon as the pressure targets are met, and passes over what cannot be sized."""
        options: tuple[Option, ...] = ()
        for move in recipe:
            key = (options, move, horizon)
            if key not in self.known:
                self.known[key] = None
                with suppress(Skipped, NotAssessed, CalculationError):
                    self.known[key] = self._sized(*key)
            if option := self.known[key]:
                options += (option,)
        return options

    def _sized(self, options: tuple[Option, ...], move: Move, horizon: str) -> Option | None:
        if isinstance(move, Option):
            return move
        brief = Brief(self.bench, self.bench.variant(options), self.bench.growth_of(horizon))
        retimes = move is Remedy.ROTATION and self.bench.has_short_turns(brief.variant)
        if options and not retimes and brief.heads().meets():
            return None
        return sized(move, brief) if isinstance(move, Remedy) else sized(move[0], brief, move[1])
