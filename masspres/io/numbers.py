"""Numbers typed with either decimal mark, with or without thousands separators."""

import math
import re
from collections.abc import Iterable

_GAPS = " '\u2019\xa0\u202f\u2009\u066c"
_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u066b": ".", "\uff0e": ".", "\uff0d": "-"})


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group}{_GAPS}]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d{{1,3}})?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = {
    ".": str.maketrans("", "", "," + _GAPS),
    ",": str.maketrans(",", ".", "." + _GAPS),
}


def readings(text: str) -> dict[str, float]:
    """The value of a text under each decimal mark that it fits.

    >>> readings("1.250,5"), readings("1,250"), readings("ten")
    ({',': 1250.5}, {'.': 1250.0, ',': 1.25}, {})
    """
    text = text.translate(_SIGNS)
    found = {mark: float(text.translate(_PLAIN[mark])) for mark, p in _PATTERNS.items() if p.fullmatch(text)}
    if len(found) == 2 and "e" in text.lower() and found["."] != found[","]:
        # Nobody groups thousands in 1.022e-6.
        mark = "." if "." in text else ","
        found = {mark: found[mark]}
    return {mark: value for mark, value in found.items() if math.isfinite(value)}


def marks_shown(cells: Iterable[object]) -> set[str]:
    """The decimal marks that these cells can only be read with."""
    shown: set[str] = set()
    for cell in set(cells):
        if isinstance(cell, str) and ("." in cell or "," in cell):
            found = readings(cell)
            if len(found) == 1:
                shown.update(found)
    return shown


def parse_number(text: str, mark: str | None) -> float:
    """The value of a text; `mark` settles one that reads both ways. ValueError holds problem and remedy."""
    if text.isdecimal() and len(text) < 16:
        return float(text)
    found = readings(text)
    if not found:
        raise ValueError(f'"{text[:40]}" is not a number.', "Type the number alone, without a unit.")
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    if mark is None:
        raise ValueError(
            f'"{text}" could be {min(found.values()):g} or {max(found.values()):g}: '
            "the file does not show which decimal mark it uses.",
            'Write it without a thousands separator, or set [files] decimal = "." or "," in scheme.toml.',
        )
    return found[mark]


def typed_number(text: str) -> float | str:
    """A number typed into a form, with either decimal mark. What is not clearly one stays text.

    >>> typed_number("2,5"), typed_number("1.250"), typed_number("1,250"), typed_number("ten")
    (2.5, 1.25, '1,250', 'ten')
    """
    try:
        return parse_number(text.strip(), None if "," in text else ".")
    except ValueError:
        return text
