"""The pipes cut into reaches that a wave crosses in one time step."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from masspres.errors import NotAssessed
from masspres.hydraulics.headloss import GRAVITY_MS2
from masspres.hydraulics.statistics import not_exceeded
from masspres.scheme.base import Floats, Ints
from masspres.scheme.catalogue import Pipe
from masspres.scheme.network import Network
from masspres.scheme.scheme import Scheme

DENSITY_KGM3 = 1000.0
BAR_M = 1e5 / (DENSITY_KGM3 * GRAVITY_MS2)
_MAX_REACHES = 5_000_000


def celerity_ms(
    inner_m: ArrayLike, thickness_m: ArrayLike, young_modulus_pa: ArrayLike, bulk_modulus_pa: float = 2.07e9
) -> Floats:
    """a = √((K/ρ) / (1 + K D / (E e))), for a thin elastic wall (FAO 68, annex 1).

    >>> round(float(celerity_ms(0.0994, 0.0053, 2.1e9)), 1)
    325.9
    """
    stretch = bulk_modulus_pa * np.asarray(inner_m) / (np.asarray(young_modulus_pa) * np.asarray(thickness_m))
    return np.sqrt(bulk_modulus_pa / DENSITY_KGM3 / (1 + stretch))


def vapour_head_m(elevation_m: ArrayLike) -> Floats:
    """The gauge pressure head at which water of 20 °C boils, under the standard atmosphere.

    >>> vapour_head_m([0, 2000]).round(1).tolist()
    [-10.1, -7.9]
    """
    air_pa = 101_325 * (1 - 2.25577e-5 * np.asarray(elevation_m, dtype=float)) ** 5.25588
    return (2339 - air_pa) / 1e5 * BAR_M


def choose_time_step(travel_s: Floats) -> float:
    """From the section that a typical metre of pipe lies in, so that a few short ones have no say.

    That section gets 40 reaches; down to 10 once the network has 3,000, and to 4 once it has 12,000.
    Of the steps just below that one, the one that fits the sections best is taken.
    """
    typical_s = float(not_exceeded(travel_s, 50, travel_s))
    total_s = float(travel_s.sum())
    longest_s = max(
        0.002,
        min(typical_s / 40, 0.02),
        min(typical_s / 10, 0.02, total_s / 3000),
        min(typical_s / 4, total_s / 12_000),
    )
    steps_s = longest_s * np.linspace(1, 0.85, 61)
    misfit = [np.abs(_reaches(travel_s, step_s) * step_s - travel_s).sum() / step_s for step_s in steps_s]
    return float(f"{steps_s[np.argmin(misfit)]:.4g}")


def _reaches(travel_s: Floats, step_s: float) -> Ints:
    return np.maximum(np.rint(travel_s / step_s), 1).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Grid:
    """Arrays are by pipe: the sections that are not closed, whose numbers are in `section`.

    A pipe's travel time is rounded to whole steps, at least one. It keeps its true impedance and
    friction, so the height of every wave and reflection is right and only its timing is rounded.
    """

    network: Network
    section: Ints
    area_m2: Floats
    celerity_ms: Floats
    nominal_m: Floats
    time_step_s: float

    @cached_property
    def travel_s(self) -> Floats:
        return self.network.length_m[self.section] / self.celerity_ms

    @cached_property
    def reaches(self) -> Ints:
        reaches = _reaches(self.travel_s, self.time_step_s)
        if reaches.sum() > _MAX_REACHES:
            raise NotAssessed(
                f"a longer time step ([perturbation] time_step_s): {self.time_step_s:g} s cuts the pipes into "
                f"{reaches.sum():,} reaches, and the limit is {_MAX_REACHES:,}"
            )
        return reaches

    @property
    def point_count(self) -> int:
        return int(self.reaches.sum()) + len(self.section)

    @property
    def impedance(self) -> Floats:
        """B = a / (g A): the head [m] that stopping 1 m³/s adds."""
        return self.celerity_ms / (GRAVITY_MS2 * self.area_m2)

    @property
    def shift_s(self) -> Floats:
        """How much later than in reality a wave gets through each pipe."""
        return self.reaches * self.time_step_s - self.travel_s

    @property
    def timing_error_pct(self) -> float:
        """The shifts, early and late alike, as a share of all the travel times."""
        return float(100 * np.abs(self.shift_s).sum() / self.travel_s.sum())

    @property
    def stretched(self) -> Ints:
        """The sections that are shorter than half a reach, and count as a whole one."""
        return self.section[self.travel_s < self.time_step_s / 2]

    @cached_property
    def routes(self) -> tuple[Floats, Ints]:
        """For each node, a wave's time from the nearest source, and the pipe it arrives by (or -1)."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        network, count = self.network, len(self.network.nodes)
        ends = np.sort([network.link_from[self.section], network.link_to[self.section]], axis=0).T.tolist()
        quickest = {tuple(ends[pipe]): pipe for pipe in np.argsort(-self.travel_s).tolist()}
        pairs = np.array(list(quickest), dtype=np.int32).T
        graph = csr_array((self.travel_s[list(quickest.values())], tuple(pairs)), shape=(count, count))
        time_s, before, _ = dijkstra(
            graph,
            directed=False,
            indices=range(network.source_count),
            min_only=True,
            return_predecessors=True,
        )
        pipes = [quickest.get((min(pair), max(pair)), -1) for pair in enumerate(before.tolist())]
        return np.where(np.isfinite(time_s), time_s, 0), np.array(pipes, dtype=np.int64)

    @property
    def period_s(self) -> float:
        """4L/a of the longest route from a source."""
        return 4 * float(self.routes[0].max())

    def route(self, node: int) -> tuple[list[int], list[int]]:
        """The nodes from the nearest source to this one, and the pipes between them."""
        nodes, pipes = [node], []
        while (pipe := int(self.routes[1][nodes[-1]])) >= 0:
            pipes.append(pipe)
            nodes.append(sum(self.ends(pipe)) - nodes[-1])
        return nodes[::-1], pipes[::-1]

    def ends(self, pipe: int) -> tuple[int, int]:
        section = self.section[pipe]
        return int(self.network.link_from[section]), int(self.network.link_to[section])


def grid_for(scheme: Scheme) -> Grid:
    """Raises NotAssessed for missing wall data, and for anything that the model has no boundary for."""
    network, settings = scheme.need_network(), scheme.settings.perturbation
    section = np.flatnonzero([s.status != "closed" for s in network.sections])
    pipes = [scheme.pipes[index] for index in section]
    needs = _unmodelled(network) + _wall_needs(pipes)
    if needs:
        raise NotAssessed(*needs)
    inner_m = scheme.inner_m[section]
    thickness_mm, modulus_pa, nominal_bar = np.array(
        [(pipe.thickness_mm, pipe.young_modulus_pa, pipe.nominal_pressure_bar) for pipe in pipes], dtype=float
    ).T
    speed_ms = celerity_ms(inner_m, thickness_mm / 1000, modulus_pa, settings.bulk_modulus_pa)
    step_s = settings.time_step_s or choose_time_step(network.length_m[section] / speed_ms)
    return Grid(network, section, np.pi / 4 * inner_m**2, speed_ms, nominal_bar * BAR_M, step_s)


def _wall_needs(pipes: list[Pipe]) -> list[str]:
    """One need for each set of sizes that lack the same data."""
    lacking: dict[tuple[float, ...], dict[str, str]] = {}
    for column, what in (
        ("thickness_mm", "wall thickness"),
        ("young_modulus_pa", "Young's modulus"),
        ("nominal_pressure_bar", "nominal pressure"),
    ):
        if sizes := tuple(sorted({pipe.diameter_mm for pipe in pipes if not getattr(pipe, column)})):
            lacking.setdefault(sizes, {})[column] = what
    needs = []
    for sizes, columns in lacking.items():
        listed = ", ".join(f"{size:g}" for size in sizes[:5]) + " mm" + " and others" * (len(sizes) > 5)
        which = (
            "the pipes" if set(sizes) == {pipe.diameter_mm for pipe in pipes} else f"the pipes of {listed}"
        )
        what = ", ".join(columns.values()).replace(", nominal", " and nominal")
        needs.append(f"the {what} of {which} ({', '.join(columns)} in pipes.csv)")
    return needs


def _unmodelled(network: Network) -> list[str]:
    found = [
        f'{"pump" if device.kind == "pump" else "valve"} "{device.name}"'
        for device in network.devices
        if device.status != "closed"
    ]
    found += [f'the check valve in section "{s.name}"' for s in network.sections if s.status == "check"]
    if not found:
        return []
    listed = ", ".join(found[:3]) + (f" and {len(found) - 3} more" if len(found) > 3 else "")
    return [
        f"a network without pumps or valves along its pipes, since the surge model cannot represent {listed}"
    ]
