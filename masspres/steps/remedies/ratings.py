"""Whether the pipes can take the pressure that an option adds."""

from collections.abc import Sequence

import numpy as np

from masspres.design.choices import METRES_PER_BAR
from masspres.errors import CalculationError, NotAssessed
from masspres.hydraulics.station import source_head_m
from masspres.scheme.base import Flags
from masspres.scheme.network import Network
from masspres.scheme.options import Change
from masspres.scheme.scheme import Scheme
from masspres.steps.appraisal import Appraisal
from masspres.steps.surges import screen, surges


def _over_rating(scheme: Scheme) -> Flags:
    """By section, with the water at rest and every pump and booster at its shut-off head."""
    network, settings = scheme.need_network(), scheme.settings
    tree, count = network.tree, len(network.sections)
    level_m = np.full(len(network.nodes), float(source_head_m(settings, 0.0)))
    level_m[1 : network.source_count] = [source.head_m for source in settings.other_sources]
    for node in tree.order[tree.parent[tree.order] >= 0]:
        level_m[node] = level_m[tree.parent[node]]
        if tree.link[node] >= count:
            device = network.devices[tree.link[node] - count]
            if device.kind == "pump" and device.curve:
                level_m[node] += device.curve[0][1]
            elif device.kind == "pressure-reducing":
                level_m[node] = min(level_m[node], network.elevation_m[node] + (device.head_m or 0))
    pressure_m = level_m - network.elevation_m
    highest_m = np.fmax(pressure_m[network.link_from[:count]], pressure_m[network.link_to[:count]])
    return highest_m > METRES_PER_BAR * np.array(
        [pipe.nominal_pressure_bar or np.inf for pipe in scheme.pipes]
    )


def overloaded_sections(before: Scheme, after: Scheme) -> tuple[str, ...]:
    """The sections that are beyond their nominal pressure at rest, and were not before."""

    def names(scheme: Scheme) -> list[str]:
        return [scheme.need_network().sections[index].name for index in np.flatnonzero(_over_rating(scheme))]

    already = set(names(before))
    return tuple(name for name in names(after) if name not in already)


def _screened_pct(appraisal: Appraisal) -> float:
    events = 48 if len(appraisal.scheme.need_network().sections) < 200 else 8
    return screen(appraisal, events).max_rpe_pct


def worst_rpe_pct(appraisal: Appraisal, after: Scheme, changes: Sequence[Change]) -> float | None:
    """Step 5's worst RPE, moved by as much as the changes move it in a few of its events.

    With another closing time the events differ too much for that, and it is the worst of the few.
    None where surges cannot be simulated.
    """
    closes = any(change.closing_time_s is not None for change in changes)
    works = any(c.rise_m or c.sections or c.new_sections or c.boosters for c in changes)
    try:
        today_pct = appraisal.get(surges).max_rpe_pct
        if not (closes or works):
            return today_pct
        after_pct = _screened_pct(Appraisal(after, workers=appraisal.workers))
        return after_pct if closes else today_pct + after_pct - appraisal.get(_screened_pct)
    except (NotAssessed, CalculationError):
        return None


def hydrants_below(network: Network, node: int) -> list[int]:
    """The hydrants at a node and downstream of it."""
    marked = np.zeros(len(network.nodes))
    marked[node] = 1
    return np.flatnonzero(network.tree.sum_upstream(marked)[network.hydrant_node]).tolist()
