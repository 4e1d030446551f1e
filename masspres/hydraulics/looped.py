"""Loops, several sources, pumps and valves, solved by EPANET."""

import threading
from collections.abc import Callable
from functools import cache

import numpy as np

from masspres.hydraulics import toolkit
from masspres.hydraulics.engine import Delivery, Solution
from masspres.hydraulics.epanet_model import Model, epanet_roughness
from masspres.hydraulics.station import source_curve, source_head_m
from masspres.scheme.base import Floats, Ints
from masspres.scheme.configurations import Configurations
from masspres.scheme.scheme import Scheme

# Convergence is judged in metres and l/s. The relative ACCURACY is kept loose: rounding defeats it at small flows.
_OPTIONS = {"TRIALS": 199, "ACCURACY": 0.1, "HEADERROR": 1e-4, "FLOWCHANGE": 2e-3, "RQTOL": 1e-5}
_TOLERANCE_M = 1e-4
_MAX_ROUNDS = 60
# EPANET forces a demand that nothing can supply through a shut valve, at an absurd loss of head.
_FORCED_DROP_M = 5000.0
_NOMINAL, _FREE, _DRY = 0, 1, 2


class _Unsolved(Exception):
    pass


class EpanetEngine:
    """Each configuration starts from the same flows, so its result does not depend on those before it.

    `inner_m` and `roughness` stand in for the scheme's, whose sections then need no diameter.
    """

    name = "epanet"
    threadsafe = False

    def __init__(
        self, scheme: Scheme, inner_m: Floats | None = None, roughness: Floats | None = None
    ) -> None:
        self.scheme = scheme
        network = self._network = scheme.need_network()
        settings, count = scheme.settings, len(network.nodes)
        self.linear = not scheme.pressure_driven and not any(d.holds_pressure for d in network.devices)
        self.sample_size = int(np.clip(2e5 // count // 1000 * 1000, 1000, 4000))
        self.enumeration_limit = int(np.clip(4e5 // count, 1000, 15_000))
        self._inner_m = np.array(scheme.inner_m if inner_m is None else inner_m, dtype=float)
        self._roughness = np.array(scheme.roughness if roughness is None else roughness, dtype=float)
        self._pressure_driven = scheme.pressure_driven
        self._min_head_m = scheme.min_head_m if scheme.pressure_driven else np.zeros(0)
        main_m = float(source_head_m(settings, 0.0))
        self._levels_m = np.array([main_m, *(source.head_m for source in settings.other_sources)])
        self._station = source_curve(settings) if settings.station else None

        nodes, links = [f"n{i}" for i in range(count)], [f"l{i}" for i in range(len(network.links))]
        excess = toolkit.power_excess() if any(device.power_kw for device in network.devices) else 1.0
        model = Model(scheme, self._inner_m, self._roughness, nodes, links, np.zeros(count), excess)
        reservoirs = nodes[: network.source_count]
        if settings.station:
            # The station is a reservoir whose level follows its discharge, behind a check valve.
            reservoirs[0] = model.new_node(0, main_m)
            model.stub(reservoirs[0], nodes[0], "CV" if settings.other_sources else "OPEN")
        for option in _OPTIONS.items():
            model.add("OPTIONS", *option)
        model.add("REPORT", "MESSAGES NO")
        project = self._project = toolkit.Project(model.text())
        self._lock = threading.Lock()
        self._node = np.array([project.node_position(name) for name in nodes])
        self._link = np.array([project.link_position(name) for name in links])
        self._reservoirs = [project.node_position(name) for name in reservoirs]
        self._size = count + len(model.added_nodes)
        self._hydrant = self._node[network.hydrant_node]
        self._ground_m = network.elevation_m[network.hydrant_node]
        may_shut = [
            link.status != "open" or i >= len(network.sections) for i, link in enumerate(network.links)
        ]
        self._shut_ends = self._node[np.array([network.link_from[may_shut], network.link_to[may_shut]])]

    def set_pipes(self, inner_m: Floats | None = None, roughness: Floats | None = None) -> None:
        """Give the sections other bores or coefficients (in the scheme's formula). `scheme` stays as it was."""
        inner_m = self._inner_m if inner_m is None else np.array(inner_m, dtype=float)
        roughness = self._roughness if roughness is None else np.array(roughness, dtype=float)
        with self._lock:
            changed = np.flatnonzero((inner_m != self._inner_m) | (roughness != self._roughness))
            law = self.scheme.settings.hydraulics.head_loss
            coefficients = epanet_roughness(law, inner_m[changed], roughness[changed])
            for index, coefficient in zip(changed.tolist(), coefficients.tolist(), strict=True):
                link = int(self._link[index])
                self._project.set_link(link, toolkit.DIAMETER, 1000 * inner_m[index])
                self._project.set_link(link, toolkit.ROUGHNESS, coefficient)
                if minor_loss := self._network.sections[index].minor_loss:
                    self._project.set_link(link, toolkit.MINOR_LOSS, minor_loss)
            self._inner_m, self._roughness = inner_m, roughness

    def deliver(self, configurations: Configurations, lift_m: float | Floats = 0.0) -> Delivery:
        return self._each(configurations, lift_m, None, None)

    def solve(self, configurations: Configurations, lift_m: float | Floats = 0.0) -> Solution:
        level_m = np.full((len(configurations), len(self._node)), np.nan)
        flow_ls = np.full((len(configurations), len(self._link)), np.nan)
        return Solution(self._each(configurations, lift_m, level_m, flow_ls), level_m, flow_ls)

    def _each(
        self,
        configurations: Configurations,
        lift_m: float | Floats,
        level_m: Floats | None,
        flow_ls: Floats | None,
    ) -> Delivery:
        count = len(configurations)
        head_m, drawn_ls = np.full((2, len(configurations.hydrant)), np.nan)
        top_m = np.full(count, np.nan)
        with self._lock:
            for index, lift in enumerate(np.broadcast_to(lift_m, count).tolist()):
                entries = configurations.entries(index)
                hydrant = configurations.hydrant[entries]
                try:
                    levels, drawn_ls[entries] = self._one(hydrant, configurations.discharge_ls[entries], lift)
                except _Unsolved:
                    continue
                head_m[entries] = levels[self._hydrant[hydrant]] - self._ground_m[hydrant]
                top_m[index] = levels[self._node[0]]
                if level_m is not None and flow_ls is not None:
                    level_m[index], flow_ls[index] = (
                        levels[self._node],
                        self._project.links(toolkit.FLOW)[self._link],
                    )
        return Delivery(head_m, drawn_ls, top_m, np.isfinite(top_m))

    def _one(self, hydrant: Ints, nominal_ls: Floats, lift_m: float) -> tuple[Floats, Floats]:
        """The piezometric elevation of each of EPANET's nodes, and what each open hydrant draws."""
        project = self._project
        for reservoir, level_m in zip(self._reservoirs, self._levels_m + lift_m, strict=True):
            project.set_level(reservoir, level_m)
        if self._pressure_driven:
            flow = self._pressure_driven_flow(hydrant, nominal_ls)
        else:
            self._set(toolkit.BASE_DEMAND, hydrant, nominal_ls)

            def flow() -> tuple[Floats, Floats]:
                return self._balanced(), nominal_ls

        project.reset()
        levels, drawn_ls = self._with_station(flow, nominal_ls.sum(), lift_m) if self._station else flow()
        if self._shut_ends.size and np.ptp(levels[self._shut_ends], axis=0).max() > _FORCED_DROP_M:
            raise _Unsolved
        return levels, drawn_ls

    def _set(self, code: int, hydrant: Ints, values: Floats) -> None:
        every = np.zeros(self._size)
        every[self._hydrant[hydrant]] = values
        self._project.set_nodes(code, every)

    def _balanced(self) -> Floats:
        levels = self._project.balance()
        if levels is None:
            self._project.reset()
            levels = self._project.balance()
        if levels is None:
            raise _Unsolved
        return levels

    def _pressure_driven_flow(self, hydrant: Ints, nominal_ls: Floats) -> Callable[[], tuple[Floats, Floats]]:
        """A hydrant is a fixed demand, an emitter or dry; solve until each one's state suits its head.

        EPANET's own pressure-driven demands have one minimum head for the whole network.
        """
        wanted_m, regulated = self._min_head_m[hydrant], self.scheme.regulated[hydrant]
        exponent = self.scheme.settings.hydraulics.discharge_exponent
        state = np.where(regulated, _NOMINAL, _FREE)

        def apply() -> None:
            self._set(toolkit.BASE_DEMAND, hydrant, nominal_ls * (state == _NOMINAL))
            self._set(toolkit.EMITTER, hydrant, nominal_ls / wanted_m**exponent * (state == _FREE))

        def flow() -> tuple[Floats, Floats]:
            for turn in range(_MAX_ROUNDS):
                try:
                    levels = self._balanced()
                except _Unsolved:
                    # The nominal discharges may be more than a valve or a pump can pass.
                    if turn or not (state == _NOMINAL).any():
                        raise
                    state[:] = _FREE
                    apply()
                    self._project.reset()
                    continue
                head_m = levels[self._hydrant[hydrant]] - self._ground_m[hydrant]
                # Settling the dry hydrants before the regulators makes the heads move one way, without cycles.
                drying, wetting = (state == _FREE) & (head_m < 0), (state == _DRY) & (head_m > _TOLERANCE_M)
                short = (state == _NOMINAL) & (head_m < wanted_m - _TOLERANCE_M)
                capped = (state == _FREE) & regulated & (head_m > wanted_m + _TOLERANCE_M)
                if drying.any() or wetting.any():
                    state[drying], state[wetting] = _DRY, _FREE
                elif short.any() or capped.any():
                    state[short], state[capped] = _FREE, _NOMINAL
                else:
                    share = (np.maximum(head_m, 0) / wanted_m) ** exponent * (state != _DRY)
                    share = np.where(regulated, np.minimum(share, 1), share)
                    return levels, nominal_ls * np.where(state == _NOMINAL, 1, share)
                apply()
            raise _Unsolved

        apply()
        return flow

    def _with_station(
        self, flow: Callable[[], tuple[Floats, Floats]], nominal_ls: float, lift_m: float
    ) -> tuple[Floats, Floats]:
        """Find the level at which the network takes what the station gives."""
        assert self._station is not None
        project, (discharge_ls, head_m) = self._project, self._station
        last: list[tuple[Floats, Floats]] = []

        def excess_m(level_m: float) -> float:
            project.set_level(self._reservoirs[0], level_m + lift_m)
            last[:] = [flow()]
            given_ls = -project.node(self._reservoirs[0], toolkit.DEMAND)
            return level_m - float(np.interp(given_ls, discharge_ls, head_m))

        known = cache(excess_m)
        first_m = float(np.interp(nominal_ls, discharge_ls, head_m))
        if abs(known(first_m)) > _TOLERANCE_M:
            from scipy.optimize import brentq

            second_m = first_m - known(first_m)
            if known(first_m) * known(second_m) > 0:
                second_m = float(head_m.min() if known(first_m) > 0 else head_m.max())
            excess_m(brentq(known, first_m, second_m, xtol=_TOLERANCE_M))
        return last[0]
