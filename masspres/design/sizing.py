"""Least-cost pipe sizes, for a new network or an existing one (FAO 68, A.2.4).

Every hydrant is taken to draw its nominal discharge. Limits and budgets come from the [design] table.
Where no choice of pipes will do, `Infeasible` names the hydrants and what they lack.
"""

import numpy as np

from masspres.design.branched import size_tree, tree_flows_ls
from masspres.design.choices import Choices
from masspres.design.clement import Clement, clement
from masspres.design.looped import size_looped
from masspres.design.programme import Budget
from masspres.design.result import Design
from masspres.design.target import Target
from masspres.errors import CalculationError, NotAssessed
from masspres.parallel import Progress, silent
from masspres.scheme.configurations import Configurations
from masspres.scheme.scheme import Scheme

MAX_FLOWS = 20_000_000
SMALL_SECTIONS = 60


def budget_for(scheme: Scheme, *, quick: bool = False) -> Budget:
    """A `quick` budget leaves out branch and bound on large networks; the gap is still measured."""
    criteria, sections = scheme.settings.design, len(scheme.need_network().sections)
    small = sections <= SMALL_SECTIONS
    gap_pct = criteria.gap_pct if criteria.gap_pct is not None else 0.0 if small else 1.0
    moves = int(criteria.effort * min(sections, 2000) * (500 if quick or small else 3000))
    nodes = max(int(criteria.effort * (5000 if small else 300)), 1)
    rounds = 30 if small else 0 if quick and criteria.gap_pct is None else 4
    trials = int(criteria.effort * (2e7 if quick else 3e8) / (sections + 100))
    return Budget(gap_pct / 100, moves, nodes, rounds, scheme.settings.operation.seed, trials)


def clement_design(
    scheme: Scheme,
    discharges: Clement | None = None,
    *,
    keep: bool = False,
    budget: Budget | None = None,
    progress: Progress = silent,
) -> Design:
    """The least-cost pipes for Clément's discharges. With `keep`, only replaced pipes cost."""
    network = scheme.need_network()
    if not network.is_branched:
        raise NotAssessed(
            "a branched network with one source, as Clément's discharges have no meaning in a loop"
        )
    flow_ls = (discharges or clement(scheme)).discharge_ls[:, None]
    every = Configurations.from_matrix(network, np.ones((1, len(network.hydrants)), dtype=bool))
    choices = Choices.of(scheme, keep=keep)
    return size_tree(
        choices, Target(every, 100), flow_ls, budget or budget_for(scheme), progress, "Sizing pipes"
    )


def new_design(
    scheme: Scheme,
    configurations: Configurations,
    *,
    reliability_pct: float = 100,
    budget: Budget | None = None,
    progress: Progress = silent,
) -> Design:
    """The least-cost pipes for these configurations, whatever pipes the network has now."""
    return _size(Choices.of(scheme, keep=False), configurations, reliability_pct, budget, progress)


def rehabilitate(
    scheme: Scheme,
    configurations: Configurations,
    *,
    reliability_pct: float = 100,
    budget: Budget | None = None,
    progress: Progress = silent,
) -> Design:
    """The least-cost replacements for these configurations. No pipe gets smaller."""
    return _size(Choices.of(scheme, keep=True), configurations, reliability_pct, budget, progress)


def _size(
    choices: Choices,
    configurations: Configurations,
    reliability_pct: float,
    budget: Budget | None,
    progress: Progress,
) -> Design:
    scheme = choices.scheme
    most = MAX_FLOWS // len(choices.sections)
    if len(configurations) > most:
        raise CalculationError(
            f"This network can be sized for at most {most:,} configurations, not {len(configurations):,}. "
            "Lower [design] configurations."
        )
    target = Target(configurations, reliability_pct, scheme.settings.design.reliability_of)
    budget, label = budget or budget_for(scheme), "Sizing pipes"
    if scheme.need_network().is_branched:
        return size_tree(choices, target, tree_flows_ls(scheme, configurations), budget, progress, label)
    return size_looped(choices, target, budget, progress, label)
