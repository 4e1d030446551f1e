"""EPANET reading a file by itself, as the reference, and small synthetic networks."""

import os
from dataclasses import replace

import epanet
import numpy as np

from masspres.hydraulics.engine import engine_for
from masspres.scheme.configurations import Configurations
from masspres.scheme.network import Section
from tests.support import random_tree

FIELD = """[TITLE]
Synthetic field network
[JUNCTIONS]
;name elevation demand
A 50 0
B 48 10
C 45 12
D 47 8
E 30 0
F 28 6
G 60 0
H 70 5
[RESERVOIRS]
R 90
[TANKS]
T 82 3 0 6 10 0
[CURVES]
booster 0 40
booster 5 32
booster 10 15
filter 0 0
filter 10 2
filter 20 7
[PIPES]
1 R A 400 200 130 0 Open
2 A B 300 150 130 2.5 Open
3 B C 350 100 120 0 Open
4 A D 500 150 130 0 Open
5 D C 250 100 130 0 Open
6 T D 600 100 130 0 Open
7 E F 200 80 130 0 Open
8 G H 300 80 130 0 CV
9 B D 100 100 130 0 Closed
[PUMPS]
P B G HEAD booster
[VALVES]
V C E 80 PRV 25 0
[OPTIONS]
Units LPS
Headloss H-W
Demand Multiplier 0.8
[COORDINATES]
R 0 0
T 9 4
A 4 0
B 7 -1
C 9 1
D 6 3
E 10 1
F 12 1
G 7 -2
H 7 -5
[END]
"""


def field_file(folder, *changes, name="field.inp", encoding="utf-8"):
    """The field network with some (old, new) texts replaced."""
    text = FIELD
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    (folder / name).write_text(text, encoding=encoding)
    return folder / name


def epanet_levels_m(path, without_patterns=False):
    """Each node's piezometric elevation at the start of EPANET's run of the file."""
    handle = epanet.EN_createproject()[1]
    try:
        assert epanet.EN_open(handle, str(path), os.devnull, "")[0] == 0
        for pattern in range(1, 1 + without_patterns * epanet.EN_getcount(handle, 3)[1]):
            for period in range(epanet.EN_getpatternlen(handle, pattern)[1]):
                epanet.EN_setpatternvalue(handle, pattern, period + 1, 1.0)
        code = epanet.EN_openH(handle)[0]
        if code:
            raise RuntimeError(epanet.EN_geterror(code)[1])
        epanet.EN_initH(handle, 10)
        assert epanet.EN_runH(handle)[0] in (0, 4, 5, 6)
        unit_m = 0.3048 if epanet.EN_getflowunits(handle)[1] < 5 else 1
        levels = epanet.EN_getnodevalues(handle, 10)[1]
        epanet.EN_closeH(handle)
        return {epanet.EN_getnodeid(handle, i + 1)[1]: level * unit_m for i, level in enumerate(levels)}
    finally:
        epanet.EN_deleteproject(handle)


def all_open(network, share=1.0):
    every = Configurations.from_lists(network, [range(len(network.hydrants))])
    return replace(every, discharge_ls=every.discharge_ls * share)


def levels_m(scheme):
    """Each node's piezometric elevation with the set point spread over all hydrants."""
    network = scheme.network
    solution = engine_for(scheme).solve(
        all_open(network, scheme.settings.operation.discharge_ls / network.total_ls)
    )
    assert solution.delivery.converged.all()
    return dict(zip(network.node_index, solution.piezometric_m[0], strict=True))


def largest_gap_m(ours, theirs):
    return max(abs(level - theirs[name]) for name, level in ours.items())


def random_loops(seed, sections=14, law="bazin", loops=3):
    scheme = random_tree(seed, sections, law)
    rng = np.random.default_rng(seed)
    ends = [rng.choice(sections + 1, 2, replace=False) for _ in range(loops)]
    more = tuple(Section(f"loop {i}", str(a), str(b), 500.0, 110.0) for i, (a, b) in enumerate(ends))
    network = replace(scheme.network, sections=scheme.network.sections + more)
    return replace(scheme, network=network).with_settings({"hydraulics.loops": True})
