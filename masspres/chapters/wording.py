"""Numbers, lists and defaults as a reader wants them."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from masspres.scheme.base import SettingsTable
from masspres.steps.result import Estimate, Verdict

NOTHING = "–"


def number(value: float | None, digits: int = 0) -> str:
    """With thousands separators and a real minus sign; a dash for what is missing or not finite.

    >>> number(-1234.56, 1), number(-0.001, 2), number(float("nan"))
    ('−1,234.6', '0.00', '–')
    """
    if value is None or pd.isna(value) or not math.isfinite(value):
        return NOTHING
    return f"{value:z,.{digits}f}".replace("-", "−")


def trimmed(value: float | None, digits: int = 2) -> str:
    """Without trailing zeros, for values that the user typed."""
    text = number(value, digits)
    return text.rstrip("0").rstrip(".") if "." in text else text


def amount(value: float | None, unit: str, digits: int | None = None) -> str:
    """A number and its unit, which a line break cannot part; trimmed unless `digits` is given."""
    text = trimmed(value) if digits is None else number(value, digits)
    return f"{text}\u00a0{unit}" if unit and text != NOTHING else text


def flow(discharge_ls: float) -> str:
    """A discharge, to a tenth of a litre a second at most."""
    return amount(round(discharge_ls, 1), "l/s")


def percent(value: float, digits: int = 0) -> str:
    """Never rounds to "0 %" or "100 %" what is not.

    >>> percent(99.97).replace("\\xa0", " ")
    'over 99 %'
    """
    step = 10.0**-digits
    if 1e-9 < value <= step / 2:
        return f"under {amount(step, '%', digits)}"
    if 100 - step / 2 <= value < 100 - 1e-9:
        return f"over {amount(100 - step, '%', digits)}"
    return amount(value, "%", digits)


def interval(estimate: Estimate, digits: int) -> str:
    return " to ".join(dict.fromkeys(number(bound, digits) for bound in (estimate.low, estimate.high)))


def cell(value: Any, digits: int | None) -> str:
    if value is None or (not isinstance(value, str) and pd.isna(value)):
        return NOTHING
    if isinstance(value, Verdict):
        return value.value.capitalize()
    if isinstance(value, bool | np.bool_):
        return "Yes" if value else "No"
    if isinstance(value, str):
        return value
    if digits is None:
        return trimmed(value) if isinstance(value, float) else str(value)
    return number(value, digits)


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listing(names: Iterable[str], most: int = 8) -> str:
    """
    >>> listing("abc"), listing("abcde", most=2)
    ('a, b and c', 'a, b and 3 more')
    """
    items = list(names)
    if len(items) > most + 1:
        items = [*items[:most], f"{len(items) - most:,} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def named(noun: str, names: Iterable[str], most: int = 8) -> str:
    """As "hydrant 7" or "hydrants 7 and 9"."""
    items = list(names)
    return f"{noun}{'s' if len(items) > 1 else ''} {listing(items, most)}"


def doubt(best: Verdict | None, worst: Verdict | None) -> str:
    """The sentence for a verdict that sampling leaves open, with a space before it; else nothing."""
    if best is worst:
        return ""
    return (
        f" The sample is too small to settle the verdict, which could be anything from {best} to {worst}:"
        " draw more configurations."
    )


def defaults(settings: SettingsTable, *keys: str) -> list[str]:
    """A sentence for each of these settings that the scheme left at its default."""
    sentences = []
    for key in keys:
        value = getattr(settings, key)
        if key not in settings.model_fields_set and value is not None:
            text = f"{value:g}" if isinstance(value, float) and 0 < abs(value) < 0.01 else cell(value, None)
            text = trimmed(value, 4) if isinstance(value, float) and abs(value) >= 0.01 else text
            text = text.lower() if isinstance(value, bool) else text
            sentences.append(f"{type(settings).model_fields[key].title or key}: {text} (default).")
    return sentences
