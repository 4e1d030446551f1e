"""From an EPANET input file to a scheme."""

from collections import Counter, defaultdict
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from masspres.errors import CalculationError
from masspres.hydraulics.engine import Solution, engine_for
from masspres.io.epanet_file import EpanetFile, Line, some, tidy
from masspres.io.epanet_links import read_links
from masspres.io.epanet_nodes import Nodes, read_nodes
from masspres.scheme.catalogue import ROUGHNESS_COLUMN, Catalogue, Pipe
from masspres.scheme.configurations import Configurations
from masspres.scheme.devices import Device
from masspres.scheme.network import Network, Section
from masspres.scheme.scheme import Scheme
from masspres.scheme.settings import Settings

ASSUMED_MIN_HEAD_M = 20.0


def import_epanet(path: str | PathLike[str], min_head_m: float | None = None) -> tuple[Scheme, list[str]]:
    """The scheme, and notes on what was assumed or left out; its settings keep them as `assumptions`.

    Raises InputError with the faults of the file.
    """
    file = EpanetFile(Path(path))
    min_head_m = _min_head_m(file, min_head_m)
    hydraulics = _hydraulics(file)
    nodes = read_nodes(file, min_head_m, hydraulics.get("discharge_exponent", 0.5))
    links = _tagged(file, nodes, read_links(file, nodes.nodes, nodes.tank_level))
    file.stop_if_faulty()
    network, catalogue = _with_catalogue(file, _connected(file, nodes, links))
    if not network.hydrants:
        raise file.error(
            "No junction has a demand.", "Give each hydrant's nominal discharge as its base demand."
        )
    open_links = sum(link.status != "closed" for link in network.links)
    if open_links > len(network.nodes) - network.source_count:
        hydraulics["loops"] = True
    stated: dict[str, Any] = {
        "name": Path(path).stem,
        "description": " ".join(file.title)[:500],
        "hydraulics": hydraulics,
        "operation": {"min_head_m": min_head_m, **_set_point(file, network, nodes.share)},
    }

    def assembled(network: Network) -> Scheme:
        sources = [nodes.source_settings(node.name) for node in network.nodes[: network.source_count]]
        tables = {"source": sources[0], **({"other_sources": sources[1:]} if sources[1:] else {})}
        try:
            return Scheme(Settings.model_validate(stated | tables), network, catalogue)
        except ValidationError as error:
            first = error.errors()[0]
            problem = f"It gives {first['input']} for {first['loc'][-1]}. {first['msg']}."
            raise file.error(problem) from error

    if all(section.diameter_mm for section in network.sections):
        solution = _trial(file, assembled(network), nodes.share)
        network = _main_source_first(network, solution.flow_ls[0])
    if network.source_count > 1:
        file.notes.append(
            f"Of the {network.source_count} sources, {network.nodes[0].name} is taken as the main one: "
            "upstream elevations in the results are its own."
        )
    notes = [f"The network was imported from the EPANET file {file.name}.", *file.notes]
    stated["assumptions"] = notes
    return assembled(network), notes


def _min_head_m(file: EpanetFile, given_m: float | None) -> float:
    if given_m is not None:
        if not 0 < given_m <= 1000:
            raise file.error(
                f"A minimum head of {given_m:g} m is not possible.", "Give it in metres, above 0."
            )
        return given_m
    # EPANET writes a required pressure of 0.1 where nobody gave one.
    if (required := file.number("REQ", "PRES", 0.0)) > 0.1:
        return tidy(required * file.pressure_m)
    file.notes.append(
        f"The file gives no minimum head for the hydrants, so {ASSUMED_MIN_HEAD_M:g} m was assumed. "
        "Every verdict depends on it: set [operation] min_head_m in scheme.toml."
    )
    return ASSUMED_MIN_HEAD_M


def _hydraulics(file: EpanetFile) -> dict[str, Any]:
    found: dict[str, Any] = {"head_loss": file.law}
    if file.law == "darcy-weisbach":
        found["viscosity_m2s"] = tidy(file.viscosity_m2s)
    if file.lines["EMITTERS"]:
        found["discharge_exponent"] = file.number("EMIT", "EXP", 0.5)
    model = file.option("DEMAND", "MODEL")
    if model and model.choice(2, "demand model", "DDA", "PDA") == "PDA":
        found["analysis"] = "pressure-driven"
        exponent = file.number("PRESSURE", "EXP", 0.5)
        if found.setdefault("discharge_exponent", exponent) != exponent:
            file.notes.append("The exponent of the emitters is also used for the pressure-driven demands.")
        if file.number("MINI", "PRES", 0.0):
            file.notes.append("The file's minimum pressure was left out: a hydrant flows from a head of 0 m.")
    if not 0.1 <= found.get("discharge_exponent", 0.5) <= 1:
        raise file.error("The emitter or pressure exponent in [OPTIONS] is not between 0.1 and 1.")
    if file.lines["LEAKAGE"]:
        file.notes.append("Leakage from pipes was left out.")
    return found


def _tagged(file: EpanetFile, nodes: Nodes, links: list[Section | Device]) -> list[Section | Device]:
    """A node's tag is its sector, and a pipe's is its group."""
    by_name = {link.name: link for link in links}

    def tag(line: Line) -> None:
        if len(line.words) > 2:
            name, text = line.name(1), line.name(2)
            if line.starts(0, "NODE") and name in nodes.nodes:
                nodes.nodes[name] = replace(nodes.nodes[name], sector=text)
            elif line.starts(0, "LINK") and isinstance(link := by_name.get(name), Section):
                by_name[name] = replace(link, group=text)

    file.each("TAGS", tag)
    return list(by_name.values())


def _connected(file: EpanetFile, nodes: Nodes, links: list[Section | Device]) -> Network:
    """The part of the network that water can reach."""

    def network_of(names: set[str]) -> Network:
        kept = [link for link in links if link.from_node in names and link.to_node in names]
        ends = {name for link in kept for name in (link.from_node, link.to_node)}
        sources = [nodes.nodes[name] for name in nodes.level_m if name in ends]
        others = [node for name, node in nodes.nodes.items() if name in ends and name not in nodes.level_m]
        sections = tuple(link for link in kept if isinstance(link, Section))
        devices = tuple(link for link in kept if isinstance(link, Device))
        return Network((*sources, *others), sections, devices, len(sources))

    whole = network_of(set(nodes.nodes))
    network = network_of({whole.nodes[index].name for index in whole.tree.order})
    if not network.sections:
        raise file.error("No open pipe is connected to a reservoir or a tank.", "Give the network a source.")
    if lost := [node for name, node in nodes.nodes.items() if name not in network.node_index]:
        file.notes.append(
            f"No open link joins these nodes to the network, so they were left out with their "
            f"{sum(node.hydrant_ls for node in lost):g} l/s of demand: {some([node.name for node in lost])}."
        )
    return network


def _with_catalogue(file: EpanetFile, network: Network) -> tuple[Network, Catalogue]:
    """Each diameter takes its commonest roughness, and a section that differs keeps its own."""
    by_size: dict[float, Counter[Any]] = defaultdict(Counter)
    for section in network.sections:
        by_size[section.diameter_mm][section.roughness] += 1
    usual = {size: counts.most_common(1)[0][0] for size, counts in sorted(by_size.items()) if size}
    same = {s.name: {"roughness": None} for s in network.sections if usual.get(s.diameter_mm) == s.roughness}
    if usual:
        file.notes.append(
            "EPANET's diameters are inner ones, so pipes.csv lists them with no wall thickness. It has no "
            "pressure classes, elasticities or prices; steps 5 and 9 need them."
        )
    if unsized := [section.name for section in network.sections if not section.diameter_mm]:
        file.notes.append(
            f"The diameters of these pipes are placeholders under 1 mm, and were imported as 0, yet to be sized: "
            f"{some(unsized)}. The scheme is fit for design only: list the pipes on sale, with their prices, in "
            "pipes.csv and run step 9."
        )
    pipes = tuple(Pipe(size, **{ROUGHNESS_COLUMN[file.law]: value}) for size, value in usual.items())
    return network.with_sections(same), Catalogue(pipes)


def _set_point(file: EpanetFile, network: Network, share: float) -> dict[str, float]:
    discharge_ls = min(tidy(share * network.total_ls), network.total_ls)
    note = f"Each of the {len(network.hydrants):,} junctions with a demand is a hydrant of that nominal discharge."
    if discharge_ls < network.outlet_ls.min() / 2:
        file.notes.append(
            f"{note} The demand multiplier opens none: set [operation] discharge_ls in scheme.toml."
        )
        return {}
    note += f" The set point of {discharge_ls:,.1f} l/s is their sum"
    if share < 1:
        file.notes.append(f"{note} times the demand multiplier, {share:g}.")
    else:
        file.notes.append(
            f"{note}, so all are open at once. For operation on demand, lower [operation] discharge_ls in scheme.toml."
        )
    return {"discharge_ls": discharge_ls}


def _trial(file: EpanetFile, scheme: Scheme, share: float) -> Solution:
    """The file's own state: every hydrant open, at its share of the nominal discharge."""
    network = scheme.need_network()
    every = Configurations.from_lists(network, [range(len(network.hydrants))])
    try:
        solution = engine_for(scheme).solve(replace(every, discharge_ls=every.discharge_ls * share))
    except CalculationError as error:
        raise file.error(str(error), "") from error
    if not solution.delivery.converged[0]:
        raise file.error(
            "The network does not solve: the flows do not settle, or a shut valve or pump cuts off a demand.",
            "Run it in EPANET and mend what its warnings point to.",
        )
    lowest = int(np.argmin(solution.delivery.head_m))
    head_m = solution.delivery.head_m[lowest]
    file.notes.append(
        f"As imported, with every hydrant at {100 * share:g} % of its discharge, the lowest pressure head was "
        f"{head_m:,.3f} m, at hydrant {network.hydrant_names[lowest]}."
        + (
            " The network cannot carry these demands: check the diameters and the units."
            if head_m < 0
            else ""
        )
    )
    return solution


def _main_source_first(network: Network, flow_ls: np.ndarray) -> Network:
    """The main source is the one that gives most."""
    count = len(network.nodes)
    given_ls = np.bincount(network.link_from, flow_ls, count) - np.bincount(network.link_to, flow_ls, count)
    main = int(np.argmax(given_ls[: network.source_count]))
    return replace(network, nodes=(network.nodes[main], *network.nodes[:main], *network.nodes[main + 1 :]))
