"""Paths and synthetic schemes that tests share."""

from pathlib import Path

import numpy as np
import pytest

from masspres.scheme.catalogue import Catalogue, Pipe
from masspres.scheme.network import Network, Node, Section
from masspres.scheme.scheme import Scheme
from masspres.scheme.settings import Settings

ROOT = Path(__file__).resolve().parents[1]
SECTOR25 = ROOT / "tests" / "data" / "sector25"
PIPES = Catalogue(
    tuple(
        Pipe(size, size / 21, "", 0.06, 0.02, 140, 0.011, 2.1e9, 10, round(size**2 / 800, 2))
        for size in (90, 110, 140, 180, 225, 280, 355)
    )
)


def shared(relative):
    """A path in the third-party data beside the checkout; skips the test where it is absent."""
    path = ROOT.parent / "shared" / "data" / relative
    if not path.exists():
        pytest.skip(f"third-party data is not beside the checkout: ../shared/data/{relative}")
    return path


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def random_tree(seed, sections=12, law="bazin", discharges_ls=(10.0,), outlets=(1,)):
    """A small synthetic scheme whose pipes are sized at random, so that some hydrants fail."""
    rng = np.random.default_rng(seed)
    nodes, pipes = [Node("0", 100.0)], []
    for index in range(1, sections + 1):
        has_hydrant = index > sections - 2 or rng.random() < 0.75
        discharge_ls = float(rng.choice(discharges_ls)) * has_hydrant
        nodes.append(
            Node(str(index), rng.uniform(90, 105), discharge_ls, int(rng.choice(outlets)), area_ha=3.0)
        )
        parent, size = int(rng.integers(max(index - 4, 0), index)), rng.choice([110, 140, 180, 225, 280])
        pipes.append(Section(str(index), str(parent), str(index), rng.uniform(20, 400), float(size)))
    network = Network(tuple(nodes), tuple(pipes))
    settings = {
        "name": "Synthetic tree",
        "synthetic": True,
        "source": {"node": "0", "head_m": 128},
        "hydraulics": {"head_loss": law},
        "operation": {"discharge_ls": max(network.total_ls / 3, max(discharges_ls)), "min_head_m": 20},
    }
    return Scheme(Settings.model_validate(settings), network, PIPES)
