"""Indicators of step 1 as tables, each with its value or the reason for having none."""

import re
from collections.abc import Iterable, Iterator

from masspres.chapters.blocks import Block, Table
from masspres.chapters.wording import amount, listing, number, trimmed
from masspres.rap.calculator import Status
from masspres.rap.formulas import lettered
from masspres.rap.indicators import INDICATORS, label_of
from masspres.rap.questionnaire import QUESTIONS
from masspres.steps.rap import RapResult

_WITHOUT = {Status.MISSING: "unanswered", Status.NOT_APPLICABLE: "n/a", Status.UNDEFINED: "undefined"}


def shown(result: RapResult, key: str, item: int = 0, scale: float = 1, digits: int | None = None) -> str:
    """A value without its unit; a star marks a mean of only some of its items."""
    value = result.calculator.value(key, item)
    if value.number is None:
        return _WITHOUT[value.status]
    if digits is None and key not in INDICATORS:
        return trimmed(value.number, 3)
    if digits is None and INDICATORS[key].unit == "of 4":
        return trimmed(value.number, 1)
    text = number(value.number / scale, INDICATORS[key].digits if digits is None else digits)
    return text + "*" * (value.status is Status.PARTIAL)


def with_unit(result: RapResult, key: str) -> str:
    unit = result.unit(key).replace("0-4", "of 4")
    return shown(result, key) + (f"\u00a0{unit}" if unit and result.value(key) is not None else "")


def heading(result: RapResult, key: str, label: str = "") -> str:
    unit = result.unit(key)
    return (label or label_of(key)) + (f" ({unit})" if unit else "")


def legend(rows: Iterable[Iterable[str]]) -> str:
    """What the marks in these cells mean."""
    cells = [cell for row in rows for cell in row]
    notes = ["* From the items that were answered."] * any(cell.endswith("*") for cell in cells)
    return " ".join(notes + ["Undefined: the divisor is zero."] * ("undefined" in cells))


def _input(result: RapResult, key: str, by_month: bool) -> str:
    shape = INDICATORS.get(key) or QUESTIONS.get(key)
    label = label_of(key)
    label = label if label[1:2].isupper() else label[0].lower() + label[1:]
    status = result.calculator.value(key).status
    if (
        shape is None
        or (by_month and shape.unit in ("m³", "ha"))
        or (status is Status.NOT_APPLICABLE and (shape.per == "crop" or shape.monthly))
    ):
        return label  # it varies by crop or month
    if status is Status.MISSING and getattr(shape, "optional", False):
        return f"{label}, not given"
    return f"{label}, {with_unit(result, key)}"


def _plain(formula: str) -> str:
    """
    >>> _plain("first known of (A, highest month of (B ÷ C))"), _plain("A ÷ first known of (B, C)")
    ('A if known, else highest month of (B ÷ C)', 'A ÷ (B if known, else C)')
    >>> _plain("class of (A, bounds 40, 60, 75, 90)")
    'class of A, from 0 to 4, with steps at 40, 60, 75 and 90'
    """
    if classes := re.fullmatch(r"class of \((.+), bounds (.+)\)", formula):
        return f"class of {classes[1]}, from 0 to 4, with steps at {listing(classes[2].split(', '))}"
    if choice := re.fullmatch(r"first known of \(([^,]+), ([^,]+)\)", formula):
        return f"{choice[1]} if known, else {choice[2]}"
    return re.sub(r"first known of \(([^,]+), ", r"(\1 if known, else ", formula)


def working(result: RapResult, key: str) -> str:
    """The formula and its inputs, or the answers that it waits for."""
    formula, letters = lettered(INDICATORS[key], together=True)
    if result.calculator.value(key).status is Status.MISSING:
        return f"Needs: {listing(map(label_of, result.needs(key)), 2)}."
    if formula == "A":
        return "As answered."
    by_month = "highest month" in formula
    formula = _plain(formula)
    inputs = (
        f"{letter}\u00a0=\u00a0{_input(result, source, by_month)}" for letter, source in letters.items()
    )
    return f"{formula[0].upper() + formula[1:]}, where {'; '.join(inputs)}."


def worked_table(result: RapResult, caption: str, keys: Iterable[str], note: str = "") -> Iterator[Block]:
    """Nothing if no indicator in it has a value."""
    keys = list(keys)
    if any(result.value(key) is not None for key in keys):
        rows = [[heading(result, key), shown(result, key), working(result, key)] for key in keys]
        yield Table(
            caption,
            ["Indicator", "Value", "Formula and inputs"],
            rows,
            [False, True, False],
            f"{note} {legend(rows)}".strip(),
        )


def value_table(result: RapResult, caption: str, keys: Iterable[str], scale: float = 0) -> Iterator[Block]:
    """Those that have a value, in two pairs of columns. With a `scale`, the caption gives the unit."""
    known = [key for key in keys if result.value(key) is not None]
    if scale:
        pairs = [[label_of(key), shown(result, key, 0, scale, int(scale > 1))] for key in known]
    else:
        pairs = [[heading(result, key), shown(result, key)] for key in known]
    half = -(-len(pairs) // 2)
    rows = [[*left, *right] for left, right in zip(pairs[:half], [*pairs[half:], ["", ""]], strict=False)]
    if rows:
        yield Table(caption, ["Indicator", "Value"] * 2, rows, [False, True] * 2, legend(rows))


def network_range(low: float, high: float, unit: str) -> str:
    return amount(low, unit) if round(low, 2) == round(high, 2) else f"{trimmed(low)} to {amount(high, unit)}"
