"""Small level networks whose surges can be worked out in closed form."""

import math

import numpy as np

from masspres import Appraisal
from masspres.scheme.catalogue import Catalogue, Pipe
from masspres.scheme.network import Network, Node, Section
from masspres.scheme.perturbation import Events, PerturbationInputs
from masspres.scheme.scheme import Scheme
from masspres.scheme.settings import Settings
from masspres.steps.perturbation import screen

G = 9.81
WALLS_MM = {110: 5.3, 160: 4.0, 225: 16.0, 280: 13.4}
CATALOGUE = Catalogue(
    tuple(Pipe(size, wall, "", 0.06, 0.02, 140, 0.011, 2.1e9, 10) for size, wall in WALLS_MM.items())
)
NO_FRICTION = 1e-9  # Manning's n


def area(size):
    return math.pi / 4 * ((size - 2 * WALLS_MM[size]) / 1000) ** 2


def celerity(size):
    return math.sqrt(2.07e6 / (1 + 2.07e9 * (size - 2 * WALLS_MM[size]) / (2.1e9 * WALLS_MM[size])))


def impedance(size):
    return celerity(size) / (G * area(size))


def rig(pipes, codes, changes=None, *, friction=False, sources=("0",), valve=None):
    """`pipes` are (from, to, length, diameter); `codes` gives each 10 l/s hydrant its FAO code in one event."""
    names = dict.fromkeys([*sources, *(name for pipe in pipes for name in pipe[:2])])
    network = Network(
        tuple(Node(name, 0.0, 10.0 * (name in codes)) for name in names),
        tuple(
            Section(f"p{i}", a, b, length, size, roughness=None if friction else NO_FRICTION)
            for i, (a, b, length, size) in enumerate(pipes)
        ),
        source_count=len(sources),
    )
    code = np.array([[codes[name] for name in network.hydrant_names]])
    events = Events(("1",), *((code == wanted).astype(np.int64) for wanted in (2, 3, 4)))
    settings = Settings().changed(
        {
            "source.head_m": 60,
            "hydraulics.head_loss": "bazin" if friction else "chezy-manning",
            "operation.min_head_m": 20,
            **(changes or {}),
        }
    )
    return Scheme(settings, network, CATALOGUE, perturbation=PerturbationInputs(events, valve))


def history(scheme, node, trip=False):
    """Times and pressure heads at a node in the first event."""
    run = screen(Appraisal(scheme))
    manoeuvre = run.model.pump_trip() if trip else run.found.manoeuvre
    time_s, head_m = run.model.history(manoeuvre, 0, [run.node(node)])
    return time_s, head_m[:, 0]


def head_at(scheme, node, time_s, trip=False):
    return float(np.interp(time_s, *history(scheme, node, trip)))
