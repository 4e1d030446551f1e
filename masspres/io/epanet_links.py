"""The pipes, pumps and valves of an EPANET file, as they stand at the start of its run."""

from collections.abc import Container, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from masspres.io import devices, network
from masspres.io.columns import Column
from masspres.io.epanet_file import EpanetFile, Line, some, tidy
from masspres.scheme.catalogue import ROUGHNESS_COLUMN
from masspres.scheme.devices import EPANET_VALVES, Device
from masspres.scheme.network import Section
from masspres.scheme.station import check_pump_curve

_PIPE = {column.name: column for column in network.COLUMNS}
_DEVICE = {column.name: column for column in devices.COLUMNS}
_BORE = Column("diameter_mm", minimum=5, maximum=10_000)
_KINDS = {short: kind for kind, short in EPANET_VALVES.items()}
_PLACEHOLDER_MM = 1.0
_STATUSES = {"OPEN": "open", "CLOSED": "closed", "CV": "check"}


def read_links(
    file: EpanetFile, nodes: Container[str], tank_level: Mapping[str, float]
) -> list[Section | Device]:
    """`tank_level` is each tank's first level, in the file's unit."""
    reader = _Reader(file, nodes)
    file.each("PIPES", reader.pipe)
    file.each("PUMPS", reader.pump)
    file.each("VALVES", reader.valve)
    file.stop_if_faulty()
    file.each("STATUS", reader.status)
    reader.orders.update(reader.pattern_speed)
    file.each("CONTROLS", lambda line: reader.control(line, tank_level))
    links = [reader.settled(name) for name in reader.links]
    if file.lines["CONTROLS"] or file.lines["RULES"] or reader.pattern_speed:
        file.notes.append(
            "Controls, rules and pump schedules were left out. Pipes, pumps and valves stay as they are at the "
            "start of EPANET's run, after the simple controls on time and on tank levels."
        )
    if closed := [link.name for link in links if link.status == "closed"]:
        file.notes.append(f"These links are closed, as in the file, and carry no water: {some(closed)}.")
    if powered := [link.name for link in links if isinstance(link, Device) and link.power_kw]:
        file.notes.append(
            f"These pumps give the water a constant power, so their head soars when few hydrants are open: "
            f"{some(powered)}. Give their curves instead."
        )
    if reader.fixed:
        file.notes.append(f"These valves have a fixed opening, and became throttles: {some(reader.fixed)}.")
    return links


class _Reader:
    def __init__(self, file: EpanetFile, nodes: Container[str]) -> None:
        self.file, self.nodes = file, nodes
        self.links: dict[str, Section | Device] = {}
        self.lines: dict[str, Line] = {}
        self.orders: dict[str, tuple[Line, str | float]] = {}  # the last status or setting given to a link
        self.pattern_speed: dict[str, tuple[Line, float]] = {}
        self.fixed: list[str] = []

    def _ends(self, line: Line) -> tuple[str, str, str]:
        name, start, end = line.name(), line.name(1, "first node"), line.name(2, "second node")
        if self.lines.setdefault(name, line) is not line:
            raise line.error(
                f'Line {self.lines[name].number} also has a link "{name}".', "Rename one of them."
            )
        for node in (start, end):
            if node not in self.nodes:
                raise line.error(f'There is no node "{node}".')
        if start == end:
            raise line.error(f'The link starts and ends at node "{end}".')
        return name, start, end

    def pipe(self, line: Line) -> None:
        file, ends = self.file, self._ends(line)
        length_m = line.within(_PIPE["length_m"], line.value(3, "length") * file.length_m)
        diameter_mm = line.value(4, "diameter") * file.diameter_mm
        roughness = line.within(
            _PIPE[ROUGHNESS_COLUMN[file.law]], line.value(5, "roughness") * file.roughness
        )
        status_at = 6 if len(line.words) == 7 and line.words[6].isalpha() else 7
        status: Any = (
            _STATUSES[line.choice(status_at, "status", *_STATUSES)] if line.words[status_at:] else "open"
        )
        self.links[ends[0]] = Section(
            *ends,
            length_m,
            0.0 if 0 <= diameter_mm < _PLACEHOLDER_MM else line.within(_BORE, diameter_mm),
            roughness=roughness,
            minor_loss=self._minor_loss(line) if status_at == 7 else 0.0,
            status=status,
        )

    def _minor_loss(self, line: Line) -> float:
        return line.within(_PIPE["minor_loss"], line.value(6, "minor loss coefficient", 0.0))

    def _curve(self, line: Line, position: int) -> tuple[tuple[float, float], ...]:
        file = self.file
        flow, head = devices.CURVE_COLUMNS[1:]
        points = file.curve(line, position)
        return tuple(
            (line.within(flow, x * file.flow_ls), line.within(head, y * file.length_m)) for x, y in points
        )

    def pump(self, line: Line) -> None:
        pump = Device(*self._ends(line), "pump")
        if not any(line.starts(at, word) for at in range(3, len(line.words)) for word in ("HEAD", "POWER")):
            raise line.error(
                f'Pump "{pump.name}" has neither a HEAD curve nor a POWER, so EPANET itself cannot solve the file. '
                "Bare numbers after the nodes are the syntax of EPANET 1.",
                "Write POWER before a power, or HEAD and the name of a curve.",
            )
        for at in range(3, len(line.words), 2):
            keyword = line.choice(at, "pump keyword", "HEAD", "POWER", "SPEED", "PATT")
            if keyword == "HEAD":
                pump = replace(pump, curve=self._curve(line, at + 1), power_kw=None)
                try:
                    check_pump_curve(*zip(*pump.curve, strict=True))
                except ValueError as error:
                    raise line.error(str(error), "") from error
            elif keyword == "POWER":
                power_kw = line.within(_DEVICE["power_kw"], line.value(at + 1, "power") * self.file.power_kw)
                pump = replace(pump, curve=(), power_kw=power_kw)
            elif keyword == "SPEED":
                self.orders[pump.name] = line, line.value(at + 1, "speed")
            else:
                self.pattern_speed[pump.name] = line, self.file.first_factor(line, at + 1)
        self.links[pump.name] = pump

    def valve(self, line: Line) -> None:
        ends, short = self._ends(line), line.choice(4, "kind of valve", *_KINDS, "PCV")
        diameter_mm = line.within(_DEVICE["diameter_mm"], line.value(3, "diameter") * self.file.diameter_mm)
        valve = Device(*ends, _KINDS.get(short, "throttle"), diameter_mm=diameter_mm)
        if short == "GPV":
            valve = replace(valve, curve=self._curve(line, 5))
            try:
                devices.check_loss_curve(list(valve.curve))
            except ValueError as error:
                raise line.error(str(error), "") from error
        else:
            valve = self._set(
                replace(valve, minor_loss=self._minor_loss(line)), line, line.value(5, "setting")
            )
        self.links[valve.name] = valve

    def _set(self, valve: Device, line: Line, setting: float) -> Device:
        own = self.lines[valve.name]
        if own.starts(4, "PCV"):
            # The setting is the opening, and the curve gives the share of the full flow coefficient, both in %.
            points = [(0.0, 0.0), *(self.file.curve(own, 7) if own.words[7:] else ()), (100.0, 100.0)]
            share = max(float(np.interp(setting, *np.transpose(points))) / 100, 1e-6)
            valve = replace(valve, minor_loss=tidy(self._minor_loss(own) / share**2))
            return replace(valve, status="closed") if setting <= 0 else valve
        if valve.kind == "throttle":
            return replace(valve, minor_loss=line.within(_DEVICE["minor_loss"], setting))
        if valve.kind == "flow-control":
            return replace(
                valve, discharge_ls=line.within(_DEVICE["discharge_ls"], setting * self.file.flow_ls)
            )
        return replace(valve, head_m=line.within(_DEVICE["head_m"], setting * self.file.pressure_m))

    def _order(self, line: Line, position: int) -> tuple[str, str | float]:
        name = line.name(position)
        if name not in self.links:
            raise line.error(f'There is no link "{name}".')
        if self.links[name].status == "check":
            raise line.error(f'Pipe "{name}" has a check valve, whose status cannot be set.')
        for word in ("OPEN", "CLOSED", "ACTIVE"):
            if line.starts(position + 1, word):
                return name, word
        return name, line.value(position + 1, "status or setting")

    def status(self, line: Line) -> None:
        if len(line.words) > 2:
            raise line.error("One status is given to a range of links.", "Give each link a line of its own.")
        name, order = self._order(line, 0)
        self.orders[name] = line, order

    def control(self, line: Line, tank_level: Mapping[str, float]) -> None:
        name, order = self._order(line, 1)
        if line.starts(4, "TIME"):
            acts = line.seconds(5) == 0
        elif line.starts(4, "CLOCK"):
            acts = (line.seconds(5) - self.file.time_s("STAR", "CLOCK")) % 86_400 == 0
        else:
            above = line.choice(6, "comparison", "ABOVE", "BELOW") == "ABOVE"
            level, limit = tank_level.get(line.name(5)), line.value(7, "level")
            acts = level is not None and (level >= limit if above else level <= limit)
        if acts and line.words[-1].upper() != "DISABLED":
            self.orders[name] = line, order

    def settled(self, name: str) -> Section | Device:
        link, own = self.links[name], self.lines[name]
        line, order = self.orders.get(name, (own, "ACTIVE"))
        if own.section == "VALVES" and own.starts(4, "PCV"):
            self.fixed.append(name)
        if order == "ACTIVE":
            return link
        if order == "CLOSED" or (order == 0 and own.section != "VALVES"):
            return replace(link, status="closed")
        if isinstance(link, Section) or link.kind == "loss-curve":
            return replace(link, status="open")
        if link.kind == "pump":
            return (
                link if isinstance(order, str) else replace(link, speed=line.within(_DEVICE["speed"], order))
            )
        if not isinstance(order, str):
            return self._set(replace(link, status="open"), line, order)
        self.fixed += [name] * (link.kind != "throttle")
        return replace(
            link,
            kind="throttle",
            status="open",
            minor_loss=self._minor_loss(own),
            head_m=None,
            discharge_ls=None,
        )
