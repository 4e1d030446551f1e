"""Random events: a configuration, in which some outlets close while others open (FAO 68, 8.5)."""

import numpy as np

from masspres.hydraulics.samples import Sample
from masspres.scheme.base import Ints
from masspres.scheme.configurations import Configurations, offsets_of
from masspres.scheme.network import Network
from masspres.scheme.perturbation import Events

_STREAM = 5


def draw_events(
    network: Network, demand: Configurations | float, count: int, closing: int, opening: int, seed: int
) -> Events:
    """From listed configurations, or from those of a discharge [l/s]. A smaller count gives the first ones.

    Where fewer outlets are open than should close, or shut than should open, all of them move.
    """
    pick, close, reopen = (np.random.default_rng([seed, _STREAM, part]) for part in range(3))
    if isinstance(demand, Configurations):
        chance = None if demand.weight is None else demand.weight / demand.weight.sum()
        before = demand.take(pick.choice(len(demand), count, p=chance))
    else:
        before = Sample.drawn(network, demand, count, seed, _STREAM).configurations()
    opened = np.zeros((count, len(network.hydrants)), dtype=np.int64)
    opened[before.owner, before.hydrant] = np.rint(before.discharge_ls / network.outlet_ls[before.hydrant])
    closed = _some_of(opened, network.outlets, closing, close)
    started = _some_of(network.outlets - opened, network.outlets, opening, reopen)
    return Events(tuple(str(number + 1) for number in range(count)), opened - closed, closed, started)


def _some_of(available: Ints, outlets: Ints, wanted: int, rng: np.random.Generator) -> Ints:
    """In each event, `wanted` of the available outlets, each as likely as any other."""
    hydrant = np.repeat(np.arange(len(outlets)), outlets)
    starts = offsets_of(outlets)[:-1]
    possible = np.arange(len(hydrant)) - starts[hydrant] < available[:, hydrant]
    lots = np.where(possible, rng.random(possible.shape), 2)
    chosen = np.zeros_like(possible)
    np.put_along_axis(chosen, np.argsort(lots, axis=1)[:, :wanted], True, axis=1)
    return np.add.reduceat(chosen & possible, starts, axis=1, dtype=np.int64)


def configurations_of(network: Network, outlets: Ints) -> Configurations:
    """From open outlets by [event, hydrant]. With all of them shut, the first hydrant draws nothing."""
    listed = outlets > 0
    listed[:, 0] |= ~listed.any(axis=1)
    hydrant = np.nonzero(listed)[1].astype(np.int64)
    return Configurations(offsets_of(listed.sum(axis=1)), hydrant, (outlets * network.outlet_ls)[listed])
