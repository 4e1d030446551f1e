"""The surges of a scheme's events at one closing time, and their indicators (FAO 68, 8.2)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from masspres.errors import MasspresError, NotAssessed, did_you_mean
from masspres.hydraulics.statistics import share_interval
from masspres.hydraulics.transient.events import draw_events
from masspres.hydraulics.transient.grid import Grid, grid_for
from masspres.hydraulics.transient.model import Envelopes, Model, monitoring_time_s
from masspres.hydraulics.transient.start import start_of
from masspres.scheme.base import Flags, Floats
from masspres.scheme.perturbation import MAX_EVENT_SECTIONS, Code, Events
from masspres.scheme.scheme import Scheme
from masspres.steps.appraisal import Appraisal
from masspres.steps.result import Estimate, Verdict
from masspres.steps.set_point import demand, engine

CURVES_PCT = tuple(range(0, 101, 10))
_POINT_STEPS_TO_A_RUN = 1.5e10
_POINTS_TO_A_NODE = 15  # a node costs the kernel about as much as this many points


@dataclass(frozen=True, eq=False)
class Surges:
    """`found` holds the first events of the model, or all."""

    model: Model
    found: Envelopes
    drawn: bool

    @cached_property
    def events(self) -> Events:
        return self.model.start.events.take(self.found.event)

    @property
    def event_count(self) -> int:
        return len(self.found.event)

    @property
    def max_head_m(self) -> float:
        return self.found.max_head_m

    @property
    def max_rpe_pct(self) -> float:
        return self.found.max_rpe_pct

    @property
    def exceeding_pct(self) -> float:
        """Of the events, those that take some pipe above its rating."""
        return 100 * float(np.mean(self.found.event_rpe_pct > 0))

    @property
    def exceeding(self) -> Estimate:
        if not self.drawn:
            return Estimate.exactly(self.exceeding_pct)
        low, high = share_interval(self.exceeding_pct / 100, self.event_count)
        return Estimate(self.exceeding_pct, 100 * float(low), 100 * float(high))

    @property
    def vapour_pct(self) -> float:
        return 100 * float(np.mean(self.found.vapour))

    @property
    def verdict(self) -> Verdict:
        """One burst is one too many. Vapour leaves the peaks after it unknown, so it cannot be good."""
        if self.max_rpe_pct > 0:
            return Verdict.NOT_ADEQUATE
        return Verdict.FAIR if self.found.vapour.any() else Verdict.GOOD

    @cached_property
    def rpe_curves_pct(self) -> Floats:
        """[CURVES_PCT, pipe] the RPE that each share of the events does not exceed."""
        return _curves(self.found.rpe_pct)

    @property
    def worst_pipe(self) -> int:
        return int(self.rpe_curves_pct[-1].argmax())

    @property
    def worst_section(self) -> str:
        grid = self.model.grid
        return grid.network.sections[grid.section[self.worst_pipe]].name

    def worst_events(self, count: int) -> list[str]:
        return [self.events.labels[row] for row in self.found.worst(count)]

    @cached_property
    def among_worst(self) -> Flags:
        """[event] In the tenth with the highest RPE."""
        rpe_pct = self.found.event_rpe_pct
        return rpe_pct >= np.sort(rpe_pct)[-math.ceil(len(rpe_pct) / 10)]

    @cached_property
    def end_nodes(self) -> list[str]:
        """The last node of each profile."""
        grid = self.model.grid
        arrivals = [(node, int(pipe)) for node, pipe in enumerate(grid.routes[1]) if pipe >= 0]
        passed = {sum(grid.ends(pipe)) - node for node, pipe in arrivals}
        return [grid.network.nodes[node].name for node, _ in arrivals if node not in passed]

    @property
    def worst_node(self) -> int:
        """The end of the section most at risk that lies farther from the source."""
        grid = self.model.grid
        return max(grid.ends(self.worst_pipe), key=lambda node: grid.routes[0][node])

    def node(self, name: str) -> int:
        index = self.model.grid.network.node_index
        if name not in index:
            raise MasspresError(f'There is no node "{name}". {did_you_mean(name, index)}'.strip())
        return index[name]

    def profile(self, last_node: str | None = None) -> tuple[list[int], list[int]]:
        """Nodes and pipes from the source to a node; by default the longest through the worst section."""
        grid = self.model.grid
        name = last_node or self.model.scheme.settings.perturbation.profile_node
        if name:
            nodes, pipes = grid.route(self.node(name))
            if not pipes:
                raise NotAssessed(f'a profile that ends at a node that pipes lead to, which "{name}" is not')
            return nodes, pipes
        worst = self.worst_node
        ends = sorted(map(self.node, self.end_nodes), key=lambda node: -grid.routes[0][node])
        return next((route for route in map(grid.route, ends) if worst in route[0]), grid.route(ends[0]))

    def history_point(self, node: str | None = None, event: str | None = None) -> tuple[int, int]:
        """The numbers of the node and event asked for; by default the worst node, and the worst event there."""
        settings = self.model.scheme.settings.perturbation
        node, event = node or settings.history_node, event or settings.history_event
        at = self.node(node) if node else self.worst_node
        pipes = self.pipes_at(at)
        if not pipes.any():
            raise NotAssessed(f'a history at a node that an open pipe reaches, which "{node}" is not')
        if not event:
            return at, int(self.found.rpe_pct[:, pipes].max(axis=1).argmax())
        if event not in self.events.labels:
            first, last = self.events.labels[0], self.events.labels[-1]
            raise NotAssessed(
                f'an event to plot from among those simulated, "{first}" to "{last}", in place of "{event}" '
                "([perturbation] history_event)"
            )
        return at, self.events.labels.index(event)

    def pipes_at(self, node: int) -> Flags:
        grid = self.model.grid
        return (grid.network.link_from[grid.section] == node) | (grid.network.link_to[grid.section] == node)

    def by_section(self, **by_pipe: Floats) -> pd.DataFrame:
        """A row to each section; those that are closed have no figures."""
        grid = self.model.grid
        names = [section.name for section in grid.network.sections]
        table = pd.DataFrame(by_pipe, index=grid.section, dtype=float).reindex(range(len(names)))
        table.insert(0, "section", names)
        return table

    def section_table(self) -> pd.DataFrame:
        found, grid = self.found, self.model.grid
        return self.by_section(
            max_rpe_pct=self.rpe_curves_pct[-1],
            rpe90_pct=self.rpe_curves_pct[CURVES_PCT.index(90)],
            exceeding_pct=100 * (found.rpe_pct > 0).mean(axis=0),
            max_head_m=found.highest_m.max(axis=0),
            allowed_head_m=found.allowed_m,
            lowest_head_m=np.maximum(found.lowest_m.min(axis=0), found.vapour_m),
            vapour_pct=100 * (found.lowest_m < found.vapour_m).mean(axis=0),
            celerity_ms=grid.celerity_ms,
            travel_time_error_s=grid.shift_s,
        )

    def curve_table(self) -> pd.DataFrame:
        return self.by_section(
            **{f"rpe{share}_pct": curve for share, curve in zip(CURVES_PCT, self.rpe_curves_pct, strict=True)}
        )

    def hydrant_table(self) -> pd.DataFrame:
        grid, network = self.model.grid, self.model.grid.network
        moved = self.events.closing + self.events.opening > 0
        times = moved.sum(axis=0)
        risk = moved[self.among_worst].sum(axis=0) / np.where(times > 0, times, np.nan)
        low, high = (
            (bound + 0 * risk for bound in share_interval(risk, times)) if self.drawn else (risk, risk)
        )
        at_node = np.full(len(network.nodes), np.nan)
        for ends in (network.link_from, network.link_to):
            np.fmax.at(at_node, ends[grid.section], self.rpe_curves_pct[-1])
        return pd.DataFrame(
            {
                "hydrant": network.hydrant_names,
                "surge_risk": risk,
                "surge_risk_low": low,
                "surge_risk_high": high,
                "manoeuvres": times,
                "surge_rpe_pct": at_node[network.hydrant_node],
            }
        )

    def moved(self, row: int) -> tuple[list[str], list[str]]:
        """The hydrants that close and that open in an event."""
        names = self.model.grid.network.hydrant_names
        closing, opening = (np.flatnonzero(part[row]) for part in (self.events.closing, self.events.opening))
        return [names[h] for h in closing], [names[h] for h in opening]

    def event_table(self) -> pd.DataFrame:
        found, grid = self.found, self.model.grid
        moved = [self.moved(row) for row in range(self.event_count)]
        return pd.DataFrame(
            {
                "event": self.events.labels,
                "closing": [", ".join(closing) for closing, _ in moved],
                "opening": [", ".join(opening) for _, opening in moved],
                "max_rpe_pct": found.event_rpe_pct,
                "section": [
                    grid.network.sections[s].name for s in grid.section[found.rpe_pct.argmax(axis=1)]
                ],
                "max_head_m": found.highest_m.max(axis=1).astype(float),
                "lowest_head_m": np.maximum(found.lowest_m, found.vapour_m).min(axis=1),
                "vapour": found.vapour,
            }
        )

    def code_table(self) -> pd.DataFrame:
        """The events in the form of an events file."""
        outlets = np.stack([self.events.staying, self.events.closing, self.events.opening], axis=2)
        event, hydrant, part = np.nonzero(outlets)
        return pd.DataFrame(
            {
                "event": np.array(self.events.labels)[event],
                "hydrant": np.array(self.model.grid.network.hydrant_names)[hydrant],
                "code": np.array([Code.OPEN, Code.CLOSING, Code.OPENING])[part],
                "outlets": outlets[event, hydrant, part],
            }
        )


def _curves(values: Floats) -> Floats:
    ranks = [max(-(-share * len(values) // 100) - 1, 0) for share in CURVES_PCT]
    return np.sort(values, axis=0)[ranks]


def default_event_count(scheme: Scheme, grid: Grid) -> int:
    """As many as take a few seconds. It depends on the network alone, never on the machine."""
    steps = monitoring_time_s(scheme, grid, 0) / grid.time_step_s
    work = steps * (grid.point_count + _POINTS_TO_A_NODE * len(grid.section))
    count = int(np.clip(_POINT_STEPS_TO_A_RUN / work, 20, 500))
    return count // 50 * 50 if count >= 100 else count // 10 * 10


def _model(appraisal: Appraisal, count: int | None) -> tuple[Model, bool]:
    """The model, and whether its events were drawn."""
    scheme = appraisal.scheme
    network, settings = scheme.need_network(), scheme.settings.perturbation
    listed = scheme.perturbation.events if scheme.perturbation else None
    needs: list[str] = []
    for need in (_grid, engine) if listed else (_grid, engine, demand):
        try:
            appraisal.get(need)
        except NotAssessed as missing:
            needs += missing.needs
    if needs:
        raise NotAssessed(*dict.fromkeys(needs))
    grid = appraisal.get(_grid)
    if listed:
        if listed.staying.shape[1] != len(network.hydrants):
            raise NotAssessed("a table of events for the hydrants that the network now has")
        events = listed.take(np.arange(min(len(listed), count or len(listed))))
    else:
        count = count or settings.events or default_event_count(scheme, grid)
        most = MAX_EVENT_SECTIONS // max(len(network.sections), int(network.outlets.sum()))
        if count > most:
            raise NotAssessed(f"at most {most:,} events on a network of this size ([perturbation] events)")
        seed = scheme.settings.operation.seed
        events = draw_events(network, appraisal.get(demand), count, settings.closing, settings.opening, seed)
    return Model(scheme, grid, start_of(appraisal.get(engine), grid, events)), not listed


def _grid(appraisal: Appraisal) -> Grid:
    return grid_for(appraisal.scheme)


def screen(appraisal: Appraisal, events: int | None = None) -> Surges:
    """One run of the scheme's first events: the cheap way to compare a changed scheme with the present one."""
    model, drawn = _model(appraisal, events)
    manoeuvre = model.manoeuvre(appraisal.scheme.settings.perturbation.closing_time_s)
    return Surges(model, model.run(manoeuvre, workers=appraisal.workers, progress=appraisal.progress), drawn)


def surges(appraisal: Appraisal) -> Surges:
    """All the events, at the scheme's own closing time."""
    return screen(appraisal)
