"""The lines, options and units of an EPANET input file, with faults placed by line."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from masspres.errors import Fault, InputError, did_you_mean
from masspres.hydraulics.epanet_model import FORMULAS, REFERENCE_VISCOSITY_M2S
from masspres.hydraulics.headloss import FOOT_M
from masspres.io.columns import Column
from masspres.io.text import decode, read_bytes
from masspres.scheme.base import MAX_SECTIONS, clean_name

T = TypeVar("T")

_GALLON_L, _DAY_S, _PSI_M = 3.785411784, 86_400, FOOT_M / 0.4333
_US_FLOWS_LS = {
    "CFS": 1000 * FOOT_M**3,
    "GPM": _GALLON_L / 60,
    "MGD": 1e6 * _GALLON_L / _DAY_S,
    "IMGD": 1e6 * 4.54609 / _DAY_S,
    "AFD": 43_560_000 * FOOT_M**3 / _DAY_S,
}
_SI_FLOWS_LS = {
    "LPS": 1,
    "SI": 1,
    "LPM": 1 / 60,
    "MLD": 1e6 / _DAY_S,
    "CMH": 1 / 3.6,
    "CMD": 1 / 86.4,
    "CMS": 1e3,
}
_FORCES_M = {"PSI": _PSI_M, "KPA": _PSI_M / 6.895, "BAR": _PSI_M / 0.068948}
_USED = (
    *(
        "TITLE",
        "JUNCTIONS",
        "RESERVOIRS",
        "TANKS",
        "PIPES",
        "PUMPS",
        "VALVES",
        "CONTROLS",
        "RULES",
        "DEMANDS",
    ),
    *(
        "EMITTERS",
        "LEAKAGE",
        "PATTERNS",
        "CURVES",
        "STATUS",
        "TIMES",
        "OPTIONS",
        "COORDINATES",
        "VERTICES",
        "TAGS",
    ),
)
_UNUSED = ("SOURCES", "QUALITY", "ROUGHNESS", "ENERGY", "REACTIONS", "MIXING", "REPORT", "LABELS", "BACKDROP")
_HEADING = re.compile(r"\[\s*([^\]\s]*)\s*\]")
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_MAX_FAULTS = 200
MEND = "Correct it in EPANET or in a text editor."


@dataclass(frozen=True, slots=True)
class Line:
    file: str
    section: str
    number: int
    words: tuple[str, ...]

    def error(self, problem: str, remedy: str = MEND) -> InputError:
        return InputError(Fault(self.file, f"line {self.number}, [{self.section}]", problem, remedy))

    def word(self, position: int, what: str) -> str:
        if position >= len(self.words):
            raise self.error(f"The {what} is missing.")
        return self.words[position]

    def name(self, position: int = 0, what: str = "name") -> str:
        if not (name := clean_name(self.word(position, what))):
            raise self.error(f"The {what} is empty.")
        return name

    def starts(self, position: int, keyword: str) -> bool:
        """EPANET knows a keyword by its start, in any case."""
        return position < len(self.words) and self.words[position].upper().startswith(keyword)

    def choice(self, position: int, what: str, *keywords: str) -> str:
        word = self.word(position, what)
        for keyword in keywords:
            if self.starts(position, keyword):
                return keyword
        raise self.error(f'"{word[:40]}" is not a {what} that EPANET knows.', f"Use {', '.join(keywords)}.")

    def value(self, position: int, what: str, default: float | None = None) -> float:
        if position >= len(self.words) and default is not None:
            return default
        word = self.word(position, what)
        if not _NUMBER.fullmatch(word) or not math.isfinite(float(word)):
            remedy = "EPANET wants a decimal point, and no thousands separator." if "," in word else MEND
            raise self.error(f'The {what} "{word[:40]}" is not a number.', remedy)
        return float(word)

    def within(self, column: Column, value: float) -> float:
        """A converted value, if the scheme's tables would accept it."""
        try:
            return column.parse(tidy(value), None)
        except ValueError as error:
            raise self.error(f"Read as {column.name}, {error.args[0]}", error.args[1]) from error

    def seconds(self, position: int) -> int:
        """A time written as 1.5, 1:30, 90 MIN or 1:30 PM."""
        parts = self.word(position, "time").split(":")
        if not all(part.replace(".", "", 1).isdecimal() and len(part) < 12 for part in parts):
            raise self.error(f'"{self.words[position][:40]}" is not a time.')
        hours = sum(float(part) / 60**place for place, part in enumerate(parts))
        for unit, factor in (("SEC", 1 / 3600), ("MIN", 1 / 60), ("DAY", 24)):
            hours *= factor if self.starts(position + 1, unit) else 1
        if self.starts(position + 1, "AM") or self.starts(position + 1, "PM"):
            hours = hours % 12 + 12 * self.starts(position + 1, "PM")
        return round(3600 * hours)


def tidy(value: float) -> float:
    """Without the last digits that a change of unit leaves."""
    return float(f"{value:.10g}")


class EpanetFile:
    """Gathers `faults`, and `notes` on what was assumed. The unit factors turn the file's values into ours."""

    def __init__(self, path: Path) -> None:
        self.name = path.name
        self.faults: list[Fault] = []
        self.notes: list[str] = []
        self.title: list[str] = []
        self.lines: dict[str, list[Line]] = defaultdict(list)
        self._split(self._text(path))
        self._read_options()
        self._read_series()
        self.stop_if_faulty()

    def error(self, problem: str, remedy: str = MEND) -> InputError:
        return InputError(Fault(self.name, "", problem, remedy))

    def each(self, section: str, read: Callable[[Line], T]) -> list[T]:
        """What the sound lines of a section give."""
        found = []
        for line in self.lines[section]:
            try:
                found.append(read(line))
            except InputError as error:
                self.faults += error.faults
                if len(self.faults) > _MAX_FAULTS:
                    self.stop_if_faulty()
        return found

    def stop_if_faulty(self) -> None:
        if self.faults:
            raise InputError(*self.faults)

    def _text(self, path: Path) -> str:
        data = read_bytes(path)
        if b"<EPANET2>" in data[:32]:
            remedy = "Open it in EPANET, and use File > Export > Network to get an .inp file."
            raise self.error("This is an EPANET project (.net), not an input file.", remedy)
        try:
            # Some programs leave the remains of an older file after the end.
            text, notice = decode(re.split(rb"(?im)^[ \t]{0,9}\[END\]", data)[0], self.name)
        except InputError as error:
            remedy = "Export it from EPANET again, or save it as UTF-8 in Notepad."
            raise InputError(*(replace(fault, remedy=remedy) for fault in error.faults)) from error
        if notice:
            self.notes.append(
                f"{notice.problem.replace('It is', 'The file is', 1)} Check any accented names."
            )
        return text

    def _split(self, text: str) -> None:
        section, seen = "", set()
        for number, raw in enumerate(text.split("\n"), 1):
            content = raw.partition(";")[0].strip()
            if heading := _HEADING.match(content):
                section = heading[1].upper()
                if section == "END":
                    break
                seen.add(section)
            elif content and section == "TITLE":
                self.title.append(" ".join(content.split()))
            elif content and section in _USED:
                words = [a or b for a, b in _WORD.findall(content)] if '"' in content else content.split()
                lines = self.lines[section]
                if section not in ("VERTICES", "RULES") or not lines:
                    lines.append(Line(self.name, section, number, tuple(words)))
                if len(lines) > MAX_SECTIONS * (1 if section == "PIPES" else 5):
                    problem = f"The network is larger than the limit of {MAX_SECTIONS:,} sections."
                    raise self.error(problem, "Split it into sectors.")
        if "CONDUITS" in seen:
            raise self.error("This is a SWMM drainage model, not an EPANET network.", "Choose another file.")
        if not seen & {"JUNCTIONS", "PIPES"}:
            raise self.error(
                "This is not an EPANET input file: it has no [JUNCTIONS] or [PIPES] section. "
                "COPAM also names its files .inp, but their format is another one, which cannot be imported.",
                "For a COPAM network, make an empty scheme with `masspres new DIR`, and paste COPAM's network "
                "table, with its headings, into network.csv.",
            )
        for section in sorted(seen - {*_USED, *_UNUSED}):
            if hint := did_you_mean(section, _USED):
                self.faults.append(
                    Fault(self.name, f"[{section}]", "EPANET has no such section.", hint + MEND)
                )
            else:
                self.notes.append(f"The section [{section}] is not one of EPANET's, and was left out.")
        for section in ("JUNCTIONS", "PIPES"):
            if not self.lines[section]:
                raise self.error(f"The network has no {section.lower()}.", "Check that the file is complete.")

    def option(self, first: str, second: str = "", section: str = "OPTIONS") -> Line | None:
        """The last line that sets an option."""
        lines = reversed(self.lines[section])
        return next((line for line in lines if line.starts(0, first) and line.starts(1, second)), None)

    def number(self, first: str, second: str, default: float) -> float:
        line = self.option(first, second)
        return line.value(2 if second else 1, "value") if line else default

    def _read_options(self) -> None:
        flows, units, formula = _US_FLOWS_LS | _SI_FLOWS_LS, self.option("UNIT"), self.option("HEADL")
        unit = units.choice(1, "flow unit", *flows) if units else "GPM"
        us = unit in _US_FLOWS_LS
        self.flow_ls, self.length_m = flows[unit], FOOT_M if us else 1.0
        self.diameter_mm, self.power_kw = (25.4, 0.7457) if us else (1.0, 1.0)
        if not units:
            self.notes.append(
                "The file states no units; as in EPANET, they are gallons a minute, feet and inches."
            )
        elif us or self.flow_ls != 1:
            self.notes.append(f"Values were converted from the file's units ({unit}{', feet, inches' * us}).")
        laws = {short: law for law, short in FORMULAS.items()}
        self.law = laws[formula.choice(1, "head loss formula", *laws) if formula else "H-W"]
        if not formula:
            self.notes.append("The file states no head loss formula; as in EPANET, it is Hazen-Williams.")
        self.roughness = self.length_m if self.law == "darcy-weisbach" else 1.0

        gravity = self.number("SPEC", "GRAV", 1.0)
        if gravity <= 0:
            raise self.error("The specific gravity in [OPTIONS] is not above 0.")
        pressures_m = {"METERS": 1.0, "FEET": FOOT_M} | {name: m / gravity for name, m in _FORCES_M.items()}
        self.pressure_m = self.emitter_pressure_m = pressures_m["PSI" if us else "METERS"]
        for line in self.lines["OPTIONS"]:
            if line.starts(0, "PRESSURE") and not line.starts(1, "EXP"):
                self.pressure_m = pressures_m[line.choice(1, "pressure unit", *pressures_m)]
        viscosity = self.number("VISC", "", 1.0)
        self.viscosity_m2s = viscosity * (REFERENCE_VISCOSITY_M2S if viscosity > 1e-3 else self.length_m**2)

    def _read_series(self) -> None:
        self.patterns: dict[str, list[float]] = {}
        self.curves: dict[str, list[tuple[float, float]]] = {}

        def pattern(line: Line) -> None:
            factors = [line.value(position, "factor") for position in range(1, len(line.words))]
            self.patterns.setdefault(line.words[0], []).extend(factors)

        def point(line: Line) -> None:
            self.curves.setdefault(line.words[0], []).append(
                (line.value(1, "X value"), line.value(2, "Y value"))
            )

        self.each("PATTERNS", pattern)
        self.each("CURVES", point)

    def time_s(self, first: str, second: str) -> int:
        line = self.option(first, second, "TIMES")
        return line.seconds(2) if line else 0

    def pattern(self, line: Line, position: int) -> list[float]:
        if (name := line.word(position, "pattern")) not in self.patterns:
            raise line.error(f'There is no pattern "{name}".')
        return self.patterns[name] or [1.0]

    def first_factor(self, line: Line, position: int) -> float:
        """The factor of the pattern that a line names, at the start of the run."""
        factors = self.pattern(line, position)
        return factors[self.time_s("PATT", "STAR") // (self.time_s("PATT", "TIME") or 3600) % len(factors)]

    def curve(self, line: Line, position: int) -> list[tuple[float, float]]:
        if (name := line.word(position, "curve")) not in self.curves:
            raise line.error(f'There is no curve "{name}".')
        return self.curves[name]


def some(names: list[str], most: int = 5) -> str:
    """
    >>> some(["a", "b", "c"], 2)
    'a, b and 1 more'
    """
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
