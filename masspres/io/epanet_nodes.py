"""The junctions, reservoirs and tanks of an EPANET file, as hydrants and sources."""

from dataclasses import replace
from typing import Any

from masspres.io.epanet_file import EpanetFile, Line, some, tidy
from masspres.io.network import NODE_COLUMNS
from masspres.scheme.network import Node

_COLUMN = {column.name: column for column in NODE_COLUMNS}
# A pattern with larger factors holds the discharges themselves, and the base demand only switches it on.
_LARGEST_FACTOR = 20.0


class Nodes:
    """`share` is the part of its nominal discharge that each hydrant draws in the file."""

    def __init__(self, file: EpanetFile) -> None:
        self._file = file
        self.nodes: dict[str, Node] = {}
        self.level_m: dict[str, float] = {}  # of each source
        self.tank_level: dict[str, float] = {}
        self._lines: dict[str, Line] = {}
        self._demands: dict[str, list[tuple[Line, int]]] = {}  # each a line and the position of its value
        self._emitters: dict[str, float] = {}
        self._multiplier = file.number("DEMAND", "MULT", 1.0)
        if self._multiplier <= 0:
            raise file.error("The demand multiplier in [OPTIONS] is not above 0.")
        self.share = min(self._multiplier, 1.0)

    def source_settings(self, name: str) -> dict[str, Any]:
        node = self.nodes[name]
        ground_m = node.elevation_m if name in self.tank_level else None
        values = {
            "node": name,
            "head_m": self.level_m[name],
            "elevation_m": ground_m,
            "x": node.x,
            "y": node.y,
        }
        return {key: value for key, value in values.items() if value is not None}

    def _new(self, line: Line) -> str:
        name = line.name()
        if self._lines.setdefault(name, line) is not line:
            raise line.error(
                f'Line {self._lines[name].number} also has a node "{name}".', "Rename one of them."
            )
        elevation_m = line.value(1, "elevation") * self._file.length_m
        self.nodes[name] = Node(name, line.within(_COLUMN["elevation_m"], elevation_m))
        return name

    def _known(self, line: Line) -> str:
        if (name := line.name()) not in self.nodes:
            raise line.error(f'There is no junction "{name}".')
        return name

    def junction(self, line: Line) -> None:
        self._demands[self._new(line)] = [(line, 2)]

    def source(self, line: Line) -> None:
        name, file = self._new(line), self._file
        level_m = self.nodes[name].elevation_m
        if line.section == "TANKS" and len(line.words) > 3:
            first, lowest, highest = (line.value(at, "tank level") for at in (2, 3, 4))
            self.tank_level[name] = first
            level_m += first * file.length_m
            if not lowest < first < highest:
                file.notes.append(
                    f"Tank {name} starts empty or full, but here it can both give and take water."
                )
        elif len(line.words) > 2:
            level_m *= file.first_factor(line, 2)
            file.notes.append(f"Reservoir {name} stays at the first level of its pattern, {level_m:g} m.")
        self.level_m[name] = tidy(level_m)

    def demand(self, line: Line) -> None:
        """As in EPANET, the rows of [DEMANDS] add up, and replace the demand in [JUNCTIONS]."""
        if (rows := self._demands.get(self._known(line))) is not None:
            line.value(1, "demand")
            if rows[0][0].section == "JUNCTIONS":
                rows.clear()
            rows.append((line, 1))

    def emitter(self, line: Line) -> None:
        if (name := self._known(line)) in self._demands:
            self._emitters[name] = line.value(1, "emitter coefficient")

    def place(self, line: Line) -> None:
        if (name := line.name()) in self.nodes:
            self.nodes[name] = replace(
                self.nodes[name], x=line.value(1, "X value"), y=line.value(2, "Y value")
            )

    def make_hydrants(self, min_head_m: float, exponent: float) -> None:
        file = self._file
        option = file.option("PATT")
        default = file.patterns.get(option.words[-1] if option else "1") or [1.0]
        varying, free, leaking = [], [], []

        def hydrant(line: Line) -> None:
            name, base = line.name(), 0.0
            for row, at in self._demands[name]:
                if value := row.value(at, "demand", 0.0):
                    factors = file.pattern(row, at + 1) if row.words[at + 1 :] else default
                    _check_demand(row, name, value, factors)
                    varying.extend([name] * (set(factors) != {1.0}))
                    base += value
            nominal_ls, regulator = base * file.flow_ls * self._multiplier / self.share, None
            if self._emitters.get(name) and base:
                leaking.append(name)
            elif self._emitters.get(name):
                free.append(name)
                at_min_head = self._emitters[name] * (min_head_m / file.emitter_pressure_m) ** exponent
                nominal_ls, regulator = at_min_head * file.flow_ls / self.share, False
            nominal_ls = line.within(_COLUMN["hydrant_ls"], nominal_ls)
            self.nodes[name] = replace(self.nodes[name], hydrant_ls=nominal_ls, regulator=regulator)

        file.each("JUNCTIONS", hydrant)
        if self._multiplier > 1:
            file.notes.append(
                f"The demands were raised by the file's demand multiplier, {self._multiplier:g}."
            )
        if varying:
            file.notes.append(
                f"The time patterns of {len(set(varying)):,} demands were left out. Heads are EPANET's for the "
                "base demands, not for any hour of its run."
            )
        if free:
            scaled = ", divided by the demand multiplier" * (self.share < 1)
            file.notes.append(
                "These emitters became hydrants without a flow regulator, whose nominal discharge is what they "
                f"give at {min_head_m:g} m{scaled}: {some(free)}. The analysis is then pressure-driven for "
                "every hydrant: any that is short of head draws less than its demand."
            )
        if leaking:
            file.notes.append(
                f"The emitters of junctions that also have a demand were left out: {some(leaking)}."
            )


def _check_demand(row: Line, name: str, value: float, factors: list[float]) -> None:
    if value < 0:
        raise row.error(
            f'Junction "{name}" has a negative demand, but a hydrant never feeds the network.',
            "Model the inflow as a reservoir with a flow control valve.",
        )
    if max(factors) > _LARGEST_FACTOR:
        raise row.error(
            f'The base demand of junction "{name}", {value:g}, is no nominal discharge: its pattern holds the '
            f"real discharges, up to {max(factors) * value:g}.",
            "Give the nominal discharge as the base demand, and remove the pattern.",
        )


def read_nodes(file: EpanetFile, min_head_m: float, exponent: float) -> Nodes:
    """`min_head_m` and `exponent` turn an emitter into a hydrant."""
    nodes = Nodes(file)
    file.each("JUNCTIONS", nodes.junction)
    file.each("RESERVOIRS", nodes.source)
    file.each("TANKS", nodes.source)
    file.stop_if_faulty()
    file.each("DEMANDS", nodes.demand)
    file.each("EMITTERS", nodes.emitter)
    file.each("COORDINATES", nodes.place)
    nodes.make_hydrants(min_head_m, exponent)
    if nodes.tank_level:
        file.notes.append(
            f"These tanks became sources that stay at their first level: {some([*nodes.tank_level])}."
        )
    if file.lines["VERTICES"]:
        file.notes.append("The bends of pipes were left out of the plan; their lengths are the file's.")
    return nodes
