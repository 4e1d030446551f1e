"""Fitting one roughness to each group of pipes, by least squares on measured pressure heads.

The unknown of a group is the logarithm of its friction over that at its stated roughness. That makes the
four formulas alike, and gives "how well is it known" one scale.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from masspres.errors import NotAssessed
from masspres.hydraulics.headloss import gradient
from masspres.hydraulics.looped import EpanetEngine
from masspres.parallel import Progress, silent
from masspres.scheme.base import Flags, Floats, Ints
from masspres.scheme.calibration import PressureTest
from masspres.scheme.configurations import Configurations, offsets_of
from masspres.scheme.scheme import Scheme

# From the smoothest new pipe to a badly encrusted one.
PLAUSIBLE = {
    "bazin": (0.0, 1.0),
    "darcy-weisbach": (0.0, 20.0),
    "hazen-williams": (160.0, 40.0),
    "chezy-manning": (0.006, 0.04),
}
UNSEEN_ABOVE = 0.5  # standard error of a group's unknown, were all the others known
# A weak pull to the stated values settles what the readings leave open, and hardly moves what they do not.
_PRIOR_ERROR = 1.5
_STEP = 0.02


@dataclass(frozen=True, eq=False)
class RoughnessFit:
    roughness: Floats  # [section]
    stated: Floats  # [group] mean by length
    fitted: Floats  # [group]
    interval: Floats  # [low or high, group], 95 %
    friction_ratio: Floats  # [group]
    covariance: Floats  # [group, group] of the unknowns
    error_alone: Floats  # [group]
    at_limit: Flags  # [group]
    unseen: Flags  # [group] left as stated
    measured_m: Floats  # [reading]
    before_m: Floats
    after_m: Floats
    held_out_m: Floats  # predicted by the other tests alone
    reading_error_m: float  # the stated one, or the scatter about the fit if that is larger


class _Gauges:
    """The heads that the model gives where and when the gauges were read."""

    def __init__(self, scheme: Scheme, tests: Sequence[PressureTest]) -> None:
        self._network = network = scheme.need_network()
        engines: dict[object, EpanetEngine] = {}
        self._cases = []
        for test in tests:
            metered = frozenset(test.metered_ls if scheme.pressure_driven else ())
            key = metered, frozenset(test.source_head_m.items())
            if key not in engines:
                engines[key] = EpanetEngine(_as_tested(scheme, test, metered))
            drawn = {**test.nominal_ls, **test.metered_ls}
            hydrant = np.array([network.hydrant_index[name] for name in drawn], dtype=np.int64)
            opened = Configurations(
                offsets_of([len(drawn)]), hydrant, np.array([*drawn.values()], dtype=float)
            )
            self._cases.append(
                (test.name, engines[key], opened, [network.node_index[n] for n in test.head_m])
            )

    def head_m(self, roughness: Floats) -> Floats:
        found = []
        for name, engine, opened, nodes in self._cases:
            engine.set_pipes(roughness=roughness)
            solution = engine.solve(opened)
            if not solution.delivery.converged[0]:
                raise NotAssessed(f"pressure tests that can be solved (the flow in test {name} cannot)")
            found.append(solution.piezometric_m[0, nodes] - self._network.elevation_m[nodes])
        return np.concatenate(found)


def _as_tested(scheme: Scheme, test: PressureTest, metered: frozenset[str]) -> Scheme:
    """A metered hydrant draws what the meter showed, and a measured level stands in for the station."""
    main, *others = (
        {**source.model_dump(exclude_none=True), "head_m": test.source_head_m.get(source.node, source.head_m)}
        for source in scheme.settings.sources
    )
    changes: dict[str, object] = {"source": main, "other_sources": others}
    if main["node"] in test.source_head_m:
        changes["station"] = None
    fixed = {name: {"regulator": True, "min_head_m": 0.1} for name in metered}
    return replace(scheme.with_settings(changes), network=scheme.need_network().with_nodes(fixed))


class _Scale:
    """Between the unknowns and roughness, for each group's mean pipe at 1 m/s."""

    def __init__(self, scheme: Scheme, group: Ints) -> None:
        laws, length_m = scheme.settings.hydraulics, scheme.need_network().length_m
        total_m = np.bincount(group, length_m)
        self.stated = np.bincount(group, length_m * scheme.roughness) / total_m
        smooth, rough = PLAUSIBLE[laws.head_loss]
        self._tables = []
        for stated, bore_m in zip(
            self.stated, np.bincount(group, length_m * scheme.inner_m) / total_m, strict=True
        ):
            values = np.r_[stated, smooth + (rough - smooth) * np.linspace(0, 1, 600) ** 3]
            friction = gradient(laws.head_loss, np.pi / 4 * bore_m**2, bore_m, values, laws.viscosity_m2s)
            order = np.argsort(friction)
            self._tables.append((np.log(friction[order] / friction[0]), values[order]))
        self.low, self.high = np.array([unknown[[0, -1]] for unknown, _ in self._tables]).T

    def roughness(self, unknown: Floats) -> Floats:
        return np.array([np.interp(u, *table) for u, table in zip(unknown, self._tables, strict=True)])


def fit_roughness(
    scheme: Scheme, tests: Sequence[PressureTest], group: Ints, progress: Progress = silent
) -> RoughnessFit:
    """`group` numbers each section's group from 0."""
    from scipy.optimize import least_squares

    scale, gauges = _Scale(scheme, group), _Gauges(scheme, tests)
    measured_m = np.array([head_m for test in tests for head_m in test.head_m.values()])
    error_m, count = scheme.settings.calibration.reading_error_m, len(scale.stated)

    def sections(unknown: Floats, free: Flags) -> Floats:
        return np.where(free[group], scale.roughness(unknown)[group], scheme.roughness)

    def slopes_m(unknown: Floats, free: Flags) -> Floats:
        """[reading, free group]"""
        columns = []
        for done, step in enumerate(_STEP * np.eye(count)[free]):
            progress("Calibration", done, int(free.sum()))
            up, down = np.minimum(unknown + step, scale.high), np.maximum(unknown - step, scale.low)
            rise_m = gauges.head_m(sections(up, free)) - gauges.head_m(sections(down, free))
            columns.append(rise_m / np.sum(up - down))
        return np.column_stack(columns)

    def best(free: Flags) -> Floats:
        spread = np.eye(count)[:, free]

        def misfit(x: Floats) -> Floats:
            return np.r_[(gauges.head_m(sections(spread @ x, free)) - measured_m) / error_m, x / _PRIOR_ERROR]

        def jacobian(x: Floats) -> Floats:
            return np.vstack([slopes_m(spread @ x, free) / error_m, np.eye(len(x)) / _PRIOR_ERROR])

        if not free.any():
            return np.zeros(count)
        low, high = scale.low[free], scale.high[free]
        start = np.clip(0.05, low + _STEP, high - _STEP)
        return (
            spread @ least_squares(misfit, start, jacobian, (low, high), xtol=1e-5, ftol=1e-7, max_nfev=60).x
        )

    every = np.ones(count, dtype=bool)
    unknown = best(every)
    slopes = slopes_m(unknown, every)
    pull_m = np.maximum(np.linalg.norm(slopes, axis=0), 1e-9)
    unseen = error_m / pull_m > UNSEEN_ABOVE
    if unseen.any():
        unknown = best(~unseen)
    after_m = gauges.head_m(sections(unknown, ~unseen))
    spare = len(measured_m) - np.count_nonzero(~unseen)
    scatter_m = max(error_m, float(np.sqrt(np.sum((after_m - measured_m) ** 2) / max(spare, 1))))
    covariance = np.linalg.inv(slopes.T @ slopes / scatter_m**2 + np.eye(count) / _PRIOR_ERROR**2)
    reach = 1.96 * np.sqrt(np.diag(covariance))
    test_of = np.repeat(np.arange(len(tests)), [len(test.head_m) for test in tests])
    shift_m = _held_out_shift_m(slopes[:, ~unseen], measured_m - after_m, test_of, error_m)
    return RoughnessFit(
        roughness=sections(unknown, ~unseen),
        stated=scale.stated,
        fitted=scale.roughness(unknown),
        interval=np.sort([scale.roughness(unknown - reach), scale.roughness(unknown + reach)], axis=0),
        friction_ratio=np.exp(unknown),
        covariance=covariance.astype(float),
        error_alone=scatter_m / pull_m,
        at_limit=(np.minimum(unknown - scale.low, scale.high - unknown) < 1e-3) & ~unseen,
        unseen=unseen,
        measured_m=measured_m,
        before_m=gauges.head_m(scheme.roughness),
        after_m=after_m,
        held_out_m=after_m + shift_m,
        reading_error_m=scatter_m,
    )


def _held_out_shift_m(slopes_m: Floats, miss_m: Floats, test_of: Ints, error_m: float) -> Floats:
    """How each test's heads would move if the fit had to do without it, to first order. NaN for a lone test."""
    shift_m = np.full(len(miss_m), np.nan)
    prior = (error_m / _PRIOR_ERROR) ** 2
    for test in range(test_of[-1] + 1) if test_of[-1] else ():
        own = test_of == test
        others = slopes_m[~own]
        normal = others.T @ others + prior * np.eye(slopes_m.shape[1])
        # The pull of the other tests balances that of this one, since together they are at their best.
        shift_m[own] = slopes_m[own] @ np.linalg.solve(normal, -slopes_m[own].T @ miss_m[own])
    return shift_m
