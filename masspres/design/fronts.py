"""Cost against pressure deficit, by NSGA-II over diameters and loops (DESIDS 2.4.3)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from masspres.design.choices import Choices
from masspres.design.looped import LoopedSearch
from masspres.design.mesh import RESERVE_M
from masspres.design.result import Design
from masspres.parallel import Progress, silent
from masspres.scheme.base import Floats, Ints

POPULATION = 32


@dataclass(frozen=True, eq=False)
class Front:
    """Designs that no other beats in both cost and deficit, by rising cost."""

    choices: Choices
    columns: Ints  # [design, section]
    cost: Floats
    deficit_m: Floats  # negative where there is head to spare

    @property
    def loops(self) -> Ints:
        return np.count_nonzero(self.columns[:, len(self.choices.scheme.need_network().sections) :], axis=1)

    def design(self, index: int) -> Design:
        return self.choices.design(self.choices.shares(self.columns[index]))


def partial_designs(search: LoopedSearch, start: Ints, end: Ints, count: int) -> list[Ints]:
    """Designs on the way from `start` to `end`: loops first, then the pipes that save most head for their cost."""
    choices, changed = search.choices, np.flatnonzero(start != end)
    flow_ls = search.target.peak_ls(search.mesh.state(start)[1][changed])
    saved_m = choices.loss_m(changed, start[changed], flow_ls) - choices.loss_m(
        changed, end[changed], flow_ls
    )
    merit = saved_m / (
        np.abs(choices.cost[changed, end[changed]] - choices.cost[changed, start[changed]]) + 1e-9
    )
    ranked = changed[
        np.argsort(np.where(changed >= len(search.network.sections), -np.inf, -merit), kind="stable")
    ]
    sizes = np.unique(np.linspace(0, len(ranked), count).round().astype(int))
    return [np.where(np.isin(search.sections, ranked[:size]), end, start) for size in sizes]


def pareto_front(
    search: LoopedSearch,
    seeds: Sequence[Ints],
    evaluations: int,
    *,
    progress: Progress = silent,
) -> Front:
    """The deficit is that of the worst hydrant at the target reliability. Velocities are not limited.

    NSGA-II starts from the `seeds`, as from a random start it gets nowhere on hundreds of sections.
    """
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.mutation import Mutation
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.ux import UniformCrossover

    cost, own = search.choices.cost, len(search.network.sections)
    allowed = np.isfinite(cost)
    # A gene is the rank of a column among those that its section is allowed.
    column_of, rank_of = np.argsort(~allowed, axis=1, kind="stable"), allowed.cumsum(axis=1) - 1
    top, rng = allowed.sum(axis=1) - 1, np.random.default_rng(search.budget.seed)
    genes = np.unique([rank_of[search.sections, seed] for seed in seeds], axis=0)
    # Most sections of a large network have no part in the deficit: try those that the seeds changed.
    odds = (top > 0) * (0.05 + (np.ptp(genes, axis=0) > 0) + (search.sections >= own)) + 1e-12
    known: dict[bytes, tuple[float, float]] = {}

    def objectives(gene: Ints) -> tuple[float, float]:
        columns = column_of[search.sections, gene].astype(np.int64)
        if (key := columns.tobytes()) not in known:
            margin_m = search.mesh.state(columns)[0]
            needed = search.required(margin_m)
            least_m = float((margin_m[needed] if needed.any() else margin_m).min())
            known[key] = search.price(columns), round(-least_m - RESERVE_M, 3) + 0.0
        return known[key]

    def mutated(parents: Ints) -> Ints:
        children, rows = parents.astype(np.int64), np.arange(len(parents))
        for chance in (1.0, 0.5):
            at = rng.choice(len(top), len(rows), p=odds / odds.sum())
            step = (
                rng.choice([-1, 1], len(rows))
                * rng.geometric(0.6, len(rows))
                * (rng.random(len(rows)) < chance)
            )
            children[rows, at] = np.clip(children[rows, at] + step, 0, top[at])
        return children

    class Sizes(Problem):
        def _evaluate(self, x: Ints, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
            found = np.array([objectives(gene) for gene in x.astype(np.int64)])
            # Head to spare is worth nothing, so the search keeps to the designs that matter.
            out["F"] = np.c_[found[:, 0], np.maximum(found[:, 1], 0)]

    class Step(Mutation):
        def _do(self, problem: Problem, x: Ints, **kwargs: Any) -> Ints:
            return mutated(x)

    first = np.vstack([genes, mutated(genes[rng.integers(len(genes), size=max(POPULATION - len(genes), 0))])])
    algorithm = NSGA2(
        POPULATION, first, crossover=UniformCrossover(prob=0.5), mutation=Step(), eliminate_duplicates=False
    )
    generations = max(evaluations // POPULATION, 1)
    problem = Sizes(n_var=len(top), n_obj=2, xl=0, xu=top)
    algorithm.setup(problem, termination=("n_gen", generations), seed=search.budget.seed % 2**32)
    label = "Tracing cost against deficit" + (", with loops" if len(top) > own else "")
    for generation in range(generations):
        progress(label, generation, generations)
        algorithm.next()
    progress(label, generations, generations)

    # The front of everything that was evaluated, not only of the last population.
    kept, least_m = [], np.inf
    for key, (_, deficit_m) in sorted(known.items(), key=lambda item: item[1]):
        if deficit_m < least_m - 1e-3 or deficit_m <= 0 < least_m:
            kept.append(key)
            least_m = deficit_m
        if least_m <= 0:
            break
    costs, deficits_m = np.array([known[key] for key in kept]).T
    return Front(search.choices, np.array([np.frombuffer(key, np.int64) for key in kept]), costs, deficits_m)
