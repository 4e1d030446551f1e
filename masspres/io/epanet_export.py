"""From a scheme to an EPANET input file."""

import re
from collections.abc import Sequence

import numpy as np

from masspres.hydraulics.epanet_model import Model
from masspres.hydraulics.station import source_head_m, station_curve
from masspres.scheme.base import Floats
from masspres.scheme.scheme import Scheme

_ID_BYTES = 31
_NOT_IN_ID = re.compile(r'[\s;"\x00-\x1f]|^\[')
_CURVE_TOLERANCE_M = 0.002


def epanet_text(scheme: Scheme, discharge_ls: float | None) -> tuple[str, list[str]]:
    """The file, and notes on what it could not keep. Its demands add up to `discharge_ls`.

    Base demands are the nominal discharges, and the demand multiplier scales them all.
    """
    network, settings = scheme.need_network(), scheme.settings
    inner_m, roughness = scheme.inner_m, scheme.roughness
    source_head_m(settings, 0.0)  # says so if it is missing
    share = (discharge_ls or network.total_ls) / network.total_ls
    notes = [f"Every hydrant is open, and draws {100 * share:.4g} % of its nominal discharge."]
    node_names, link_names = [n.name for n in network.nodes], [link.name for link in network.links]
    nodes, links = _ids(node_names), _ids(link_names)
    nominal_ls, demand_ls = network.full_ls, np.zeros(len(nodes))
    demand_ls[network.hydrant_node] = nominal_ls * scheme.regulated

    model = Model(scheme, inner_m, roughness, nodes, links, demand_ls)
    model.add("TITLE", " ".join(re.sub(r"[\[\];\x00-\x1f]", " ", scheme.name).split())[:79])
    if settings.synthetic:
        model.add("TITLE", "Synthetic data: made up, not measured")
    model.add("TIMES", "DURATION", 0)
    model.add("OPTIONS", "DEMAND MULTIPLIER", share)
    model.add("OPTIONS", "ACCURACY", 1e-4)
    if settings.hydraulics.head_loss == "bazin":
        notes.append("EPANET has no Bazin formula: each pipe has the Manning's n that gives the same loss.")
    notes += _add_pressure_law(model, scheme, nodes, share * nominal_ls)
    if settings.station:
        notes += _add_station(model, scheme, nodes[0], share * network.total_ls)
    renamed = [
        pair for pair in zip(nodes + links, node_names + link_names, strict=True) if pair[0] != pair[1]
    ]
    for short, name in renamed:
        model.add("TITLE", f"; {short} is {' '.join(name.split())[:200]}")
    if renamed:
        notes.append("Names that EPANET cannot take were changed; comments under [TITLE] list them.")

    for name, index in ({name: index for index, name in enumerate(nodes)} | model.added_nodes).items():
        node = network.nodes[index]
        if node.x is not None and node.y is not None:
            model.add("COORDINATES", name, node.x, node.y)
        if node.sector:
            model.add("TAGS", "NODE", name, _id(node.sector))
    for name, section in zip(links, network.sections, strict=False):
        if section.group:
            model.add("TAGS", "LINK", name, _id(section.group))
    return model.text(), notes


def _id(name: str, suffix: str = "") -> str:
    return _NOT_IN_ID.sub("_", name).encode()[: _ID_BYTES - len(suffix)].decode(errors="ignore") + suffix


def _ids(names: Sequence[str]) -> list[str]:
    """Names of 31 bytes at most, without spaces, semicolons or quotes. Those that are fit stay as they are."""
    taken, found, clashes = set(names), [], 0
    for name in names:
        short = _id(name)
        while short != name and short in taken:
            clashes += 1
            short = _id(name, f"~{clashes}")
        taken.add(short)
        found.append(short)
    return found


def _add_pressure_law(model: Model, scheme: Scheme, nodes: list[str], drawn_ls: Floats) -> list[str]:
    network, exponent, notes = scheme.need_network(), scheme.settings.hydraulics.discharge_exponent, []
    required_m = scheme.settings.operation.min_head_m
    if scheme.pressure_driven:
        for hydrant in np.flatnonzero(~scheme.regulated):
            coefficient = drawn_ls[hydrant] / scheme.min_head_m[hydrant] ** exponent
            model.add("EMITTERS", nodes[network.hydrant_node[hydrant]], coefficient)
        if not scheme.regulated.all():
            notes.append(
                "Hydrants without a regulator are emitters. Under a negative pressure EPANET lets them feed the "
                "network, unless its version is 2.3 or later and backflow is switched off."
            )
        if len(wanted_m := scheme.min_head_m[scheme.regulated]):
            required_m = float(np.median(wanted_m))
            model.add("OPTIONS", "DEMAND MODEL", "PDA")
            model.add("OPTIONS", "PRESSURE EXPONENT", exponent)
            if np.ptp(wanted_m):
                notes.append(
                    f"EPANET has one required pressure for all demands: it is the median, {required_m:g} m."
                )
    if required_m is not None:
        model.add("OPTIONS", "REQUIRED PRESSURE", required_m)
    return notes


def _add_station(model: Model, scheme: Scheme, source: str, discharge_ls: float) -> list[str]:
    """One pump with the curve of the whole station, and for a variable speed a valve that holds the head."""
    station = scheme.settings.station
    assert station is not None
    outlet = source
    notes = ["The pumping station is one pump with the curve of all its pumps together."]
    if station.speed == "variable":
        held_m = scheme.settings.source.head_m or 0.0
        if station.control_head_m:
            held_m = float(np.interp(discharge_ls, station.control_discharge_ls, station.control_head_m))
        outlet, held = model.new_node(0), model.new_node(0)
        pressure_m = held_m - scheme.need_network().nodes[0].elevation_m
        model.add("VALVES", model.new_id("drive"), outlet, held, model.wide_mm, "PRV", pressure_m, 0)
        model.stub(held, source)
        notes.append(
            f"A pressure-reducing valve stands for its speed drive, and holds an elevation of {held_m:g} m."
        )
    curve = model.new_curve(_thinned(*station_curve(station)))
    model.add(
        "PUMPS", model.new_id("station"), model.new_node(0, station.suction_level_m), outlet, "HEAD", curve
    )
    return notes


def _thinned(discharge_ls: Floats, head_m: Floats) -> list[tuple[float, float]]:
    """Few points, but never three, which EPANET would take for a power law."""
    kept = [0, len(head_m) - 1]
    while True:
        error_m = np.abs(np.interp(discharge_ls, discharge_ls[kept], head_m[kept]) - head_m)
        if error_m.max() <= _CURVE_TOLERANCE_M:
            break
        kept = sorted([*kept, int(error_m.argmax())])
    points = np.c_[discharge_ls, head_m][kept]
    if len(points) == 3:
        points = np.insert(points, 1, points[:2].mean(axis=0), axis=0)
    return [(q, h) for q, h in points.tolist()]
