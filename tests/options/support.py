"""Schemes for the tests of steps 9 and 10, small enough to work out in closed form."""

import math
from dataclasses import replace

from masspres import Appraisal, load_scheme
from masspres.scheme.catalogue import Catalogue, Pipe
from masspres.scheme.configurations import Configurations
from masspres.scheme.network import Network, Node, Section
from masspres.scheme.scheme import Scheme
from masspres.scheme.settings import Settings
from masspres.steps.options import remedies
from tests.support import SECTOR25

COSTS = {
    "costs.low_pressure_per_ha": 500,
    "costs.discharge_limiter": 4000,
    "costs.card_hydrant": 600,
    "costs.regulator": 150,
    "costs.slow_valve": 200,
    "costs.pump_site": 8000,
    "costs.pump_per_kw": 500,
    "costs.drive_per_kw": 100,
    "costs.supervision_per_year": 1000,
    "costs.compensation_per_hydrant_year": 100,
    "energy.price_per_kwh": 0.2,
    "energy.hours_per_year": 1000,
}
QUICK = {"perturbation.events": 20, "design.effort": 0.2, "options.slow_valves": False}
# No wall data, so that surges are left out.
PIPES = Catalogue(
    tuple(
        Pipe(size, bazin_gamma=0.06, nominal_pressure_bar=6, cost_per_m=size / 5) for size in (100, 150, 200)
    )
)


def bazin_loss_m(discharge_ls, diameter_mm, length_m):
    """FAO 68's formula, written out again."""
    bore_m = diameter_mm / 1000
    return (
        0.000857 * (1 + 2 * 0.06 / math.sqrt(bore_m)) ** 2 * (discharge_ls / 1000) ** 2 * length_m / bore_m**5
    )


def line(head_m=125.0, changes=None, ground_m=(100.0, 100.0)):
    """Source, 500 m of 150 mm, hydrant a, 200 m of 100 mm, hydrant b. Both draw 10 l/s, always together."""
    nodes = [Node(name, level_m, 10.0, area_ha=4.0) for name, level_m in zip("ab", ground_m, strict=True)]
    network = Network(
        (Node("0", 100.0), *nodes), (Section("a", "0", "a", 500, 150), Section("b", "a", "b", 200, 100))
    )
    settings = Settings.model_validate({"source": {"head_m": head_m}, "operation": {"min_head_m": 20}})
    scheme = Scheme(settings, network, PIPES).with_settings({**COSTS, **(changes or {})})
    return replace(scheme, configurations=Configurations.from_lists(network, [[0, 1]]))


LINE_LOSS_M = bazin_loss_m(20, 150, 500) + bazin_loss_m(10, 100, 200)


def published(changes=None):
    return load_scheme(SECTOR25).with_settings({**QUICK, **(changes or {})})


def study(scheme):
    """The remedies, and their outcomes by name."""
    found = Appraisal(scheme).get(remedies)
    return found, {outcome.name: outcome for outcome in found.outcomes}
