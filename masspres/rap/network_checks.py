"""Answers set against the network table, which should describe the same pipes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from masspres.rap.answers import Answers
from masspres.scheme.scheme import Scheme

_M_PER_BAR = 10.197


@dataclass(frozen=True)
class Comparison:
    """A typical value agrees if it lies within the network's range, from `low` to `high`."""

    key: str
    answer: float
    low: float
    high: float
    agrees: bool


def compare_with_network(answers: Answers, scheme: Scheme) -> list[Comparison]:
    """One comparison for each question that both the answers and the scheme speak of."""
    found = []
    for key, values in _network_values(scheme):
        answer = answers.number(key)
        if answer is not None and values:
            low, high = min(values), max(values)
            slack = 1e-9 + (0 if key == "hydrants" else scheme.settings.rap.network_tolerance_pct / 100)
            found.append(
                Comparison(key, answer, low, high, low * (1 - slack) <= answer <= high * (1 + slack))
            )
    return found


def _network_values(scheme: Scheme) -> Iterator[tuple[str, list[float]]]:
    network, operation = scheme.network, scheme.settings.operation
    if network is None:
        return
    yield "hydrants", [len(network.hydrants)]
    yield "total_length_m", [float(network.length_m.sum())]
    areas = [node.area_ha for node in network.hydrants if node.area_ha]
    if len(areas) == len(network.hydrants):
        yield "command_area_ha", [sum(areas)]
    yield "hydrant_area_ha", areas
    yield "design_flow_ls", [operation.discharge_ls] if operation.discharge_ls else []
    yield "hydrant_max_ls", [*map(float, network.outlet_ls), *map(float, network.full_ls)]
    heads_m = [node.min_head_m or operation.min_head_m for node in network.hydrants]
    yield "hydrant_min_bar", [head_m / _M_PER_BAR for head_m in heads_m if head_m]
    yield "altitude_range_m", [float(np.ptp(network.elevation_m[network.source_count :]))]
