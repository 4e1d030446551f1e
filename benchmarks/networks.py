"""Synthetic districts for the benchmarks."""

import numpy as np

from masspres.scheme.catalogue import Catalogue, Pipe
from masspres.scheme.network import Network, Node, Section
from masspres.scheme.scheme import Scheme
from masspres.scheme.settings import Settings

_SIZES_MM = (
    110,
    125,
    140,
    160,
    180,
    200,
    225,
    250,
    280,
    315,
    355,
    400,
    500,
    600,
    700,
    800,
    1000,
    1200,
    1600,
    2400,
    3200,
)
CATALOGUE = Catalogue(
    tuple(
        Pipe(
            size,
            round(size / 21, 1),
            "",
            0.06,
            0.02,
            140,
            0.011,
            2.1e9,
            10,
            round(14 * (size / 110) ** 1.9, 1),
        )
        for size in _SIZES_MM
    )
)


def district(
    sections: int = 900, hydrants: int = 660, opened: int = 120, law: str = "bazin", seed: int = 1
) -> Scheme:
    """A seeded tree of 10 l/s hydrants, sized for about 1.2 m/s at its likely flows, with some hydrants short."""
    rng = np.random.default_rng(seed)
    parent = np.zeros(sections + 1, dtype=int)
    for node in range(2, sections + 1):
        parent[node] = node - 1 if rng.random() < 0.8 else rng.integers(1, node)
    leaves = np.setdiff1d(np.arange(1, sections + 1), parent)
    inner = rng.permutation(np.setdiff1d(np.arange(1, sections + 1), leaves))
    has_hydrant = np.zeros(sections + 1, dtype=bool)
    has_hydrant[np.r_[leaves, inner][:hydrants]] = True
    below = has_hydrant.astype(float)
    for node in range(sections, 0, -1):
        below[parent[node]] += below[node]
    p = opened / hydrants
    flow_m3s = 0.01 * np.clip(below * p + 1.65 * np.sqrt(below * p * (1 - p)), np.minimum(below, 2), opened)
    bores_m = np.array([pipe.inner_mm / 1000 for pipe in CATALOGUE.pipes])
    size = np.minimum(np.searchsorted(np.pi / 4 * bores_m**2 * 1.3, flow_m3s), len(bores_m) - 1)

    nodes, pipes = [Node("0", 100.0)], []
    for node in range(1, sections + 1):
        elevation_m = round(
            float(np.clip(nodes[parent[node]].elevation_m + rng.normal(-0.25, 0.6), 75, 103)), 1
        )
        served = bool(has_hydrant[node])
        nodes.append(Node(str(node), elevation_m, 10.0 * served, area_ha=3.0 * served))
        length_m = float(rng.integers(40, 200))
        pipes.append(Section(str(node), str(parent[node]), str(node), length_m, float(_SIZES_MM[size[node]])))
    settings = {
        "name": "Synthetic district",
        "synthetic": True,
        "source": {"node": "0", "head_m": 126.0},
        "hydraulics": {"head_loss": law},
        "operation": {"discharge_ls": 10.0 * opened, "min_head_m": 20.0},
    }
    return Scheme(Settings.model_validate(settings), Network(tuple(nodes), tuple(pipes)), CATALOGUE)
