"""Small synthetic design problems, and their answers by trying everything."""

from dataclasses import replace
from itertools import product

import numpy as np

from masspres.hydraulics.engine import engine_for
from masspres.hydraulics.headloss import gradient
from masspres.hydraulics.samples import Sample
from masspres.scheme.catalogue import Catalogue
from masspres.scheme.network import Network, Node, Section
from tests.support import PIPES, random_tree

FOUR_PIPES = Catalogue(PIPES.pipes[1:5])  # 110 to 225 mm
THREE_PIPES = Catalogue(tuple(pipe for pipe in FOUR_PIPES.pipes if pipe.diameter_mm != 180))


def small_tree(seed, law="bazin", sections=6, regimes=8):
    scheme = random_tree(seed, sections, law, discharges_ls=(10.0, 15.0))
    rng = np.random.default_rng(seed)
    sizes = {s.name: {"diameter_mm": float(rng.choice([110, 140]))} for s in scheme.network.sections}
    scheme = replace(scheme, network=scheme.network.with_sections(sizes), catalogue=FOUR_PIPES)
    discharge_ls = min(0.6 * scheme.network.total_ls, 45)
    return scheme, Sample.drawn(scheme.network, discharge_ls, regimes, seed).configurations()


def every_design(scheme, configurations, keep):
    """Cost [design], margin [design, entry] and velocity [design, section, regime] of a tree."""
    network, pipes = scheme.network, scheme.catalogue.pipes
    law, count = scheme.settings.hydraulics.head_loss, len(network.sections)
    picks = np.array(list(product(range(len(pipes)), repeat=count)))
    size, bore, price = (
        np.array([getattr(p, key) for p in pipes])[picks] for key in ("diameter_mm", "inner_mm", "cost_per_m")
    )
    now = np.array([section.diameter_mm for section in network.sections])
    cost = (price * network.length_m * ((size != now) | (not keep))).sum(axis=1)
    cost[keep & (size < now).any(axis=1)] = np.inf
    on_route = np.zeros((len(configurations.hydrant), count))
    for entry, node in enumerate(network.hydrant_node[configurations.hydrant]):
        on_route[entry, network.tree.link[network.tree.path(node)[1:]]] = 1
    flow = np.zeros((len(configurations), count))
    np.add.at(flow, configurations.owner, on_route * configurations.discharge_ls[:, None] / 1000)
    bore = bore[:, :, None] / 1000
    loss = network.length_m[:, None] * gradient(law, flow.T, bore, pipes[0].roughness(law))
    lost = np.einsum("dse,es->de", loss[:, :, configurations.owner], on_route)
    ground = network.elevation_m[network.hydrant_node[configurations.hydrant]]
    return cost, scheme.settings.source.head_m - ground - 20 - lost, flow.T / (np.pi / 4 * bore**2)


def margin_m(scheme, configurations):
    return engine_for(scheme).deliver(configurations).head_m - scheme.min_head_m[configurations.hydrant]


def horseshoe(pipes=FOUR_PIPES, **changes):
    """A long thin branch that bends back to 60 m from a wide main."""
    places = {"1": (200, 0), "2": (200, 300), "3": (0, 300), "4": (0, 60)}
    nodes = [Node("0", 100.0, x=0, y=-200), Node("m", 100.0, x=0, y=0)]
    nodes += [Node(name, 100.0, 10.0, area_ha=3.0, x=x, y=y) for name, (x, y) in places.items()]
    routes = [
        ("0", "m", 200, 225),
        ("m", "1", 200, 140),
        ("1", "2", 300, 140),
        ("2", "3", 200, 110),
        ("3", "4", 240, 110),
    ]
    sections = tuple(Section(b, a, b, float(length), float(size)) for a, b, length, size in routes)
    scheme = replace(random_tree(1), network=Network(tuple(nodes), sections), catalogue=pipes)
    return scheme.with_settings({"operation.discharge_ls": 20, "design.loop_max_length_m": 100, **changes})
