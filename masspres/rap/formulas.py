"""Indicators as formulas. The text that is evaluated is also the text that readers are shown."""

import ast
import string
from dataclasses import dataclass
from functools import cache

from masspres.rap.questions.kinds import Per

# The functions of a formula, as they are shown.
FUNCTIONS = {
    "max": "max",
    "min": "min",
    "first": "first known of ",
    "known": "is given ",
    "year": "yearly ",
    "peak": "highest month of ",
    "months": "mean month of ",
    "by_area": "mean by crop area of ",
    "associations": "sum over associations of ",
    "mean": "mean",
    "scores": "weighted mean",
    "count": "count of yes ",
    "rising": "class of ",
    "falling": "class of ",
}
SECONDS = "seconds"


@dataclass(frozen=True)
class Indicator:
    """A `monthly` formula is worked out for each month, and one with `per` for each crop or association.

    The year is given by `year` if there is one, or else by the sum of the months if the indicator `adds`,
    or else by the formula on yearly values. Crops are added up. Associations are taken together by
    `together`, or else by the formula on their totals and means. A `detail` has no value for the whole.
    A key that is a question's passes its answer on.
    """

    key: str
    label: str
    unit: str
    formula: str
    digits: int = 0
    per: Per = ""
    monthly: bool = False
    adds: bool = False
    year: str = ""
    together: str = ""
    detail: bool = False


@cache
def parsed(formula: str) -> ast.expr:
    return ast.parse(formula, mode="eval").body


@cache
def inputs(formula: str) -> tuple[str, ...]:
    """The names that a formula reads, from left to right."""
    names = [
        node for node in ast.walk(parsed(formula)) if isinstance(node, ast.Name) and node.id not in FUNCTIONS
    ]
    return tuple(dict.fromkeys(node.id for node in sorted(names, key=lambda node: node.col_offset)))


def lettered(indicator: Indicator, *, together: bool = False) -> tuple[str, dict[str, str]]:
    """The formula for the year, with a letter for each input, and the key that each letter stands for.

    >>> lettered(Indicator("x", "", "", "100 * net_m3 / peak(gross_m3)"))
    ('100 × A ÷ highest month of (B)', {'A': 'net_m3', 'B': 'gross_m3'})
    """
    formula = (indicator.together if together else "") or indicator.year or indicator.formula
    letters = dict(zip(inputs(formula), string.ascii_uppercase, strict=False))
    tree = ast.parse(formula, mode="eval")
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("rising", "falling"):
            bounds = ", ".join(ast.unparse(bound) for bound in node.args[1:])
            node.args[1:] = [ast.Name(f"bounds {bounds}")]
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = letters.get(node.id) or FUNCTIONS.get(node.id, node.id)
    text = ast.unparse(tree)
    for code, sign in (
        ("*", "×"),
        ("/", "÷"),
        ("-", "−"),
        (">=", "≥"),
        ("==", "is"),
        (" else ", ", else "),
        ("'", ""),
    ):
        text = text.replace(code, sign)
    if indicator.adds:
        over = ["crops"] * (indicator.per == "crop") + ["months"] * (indicator.monthly and not indicator.year)
        text += f", added over {' and '.join(over)}" if over else ""
    return text, {letter: key for key, letter in letters.items()}


def rising(value: float, *bounds: float) -> int:
    """The class, 0 to 4, of a value for which more is better.

    The two outer classes exclude their bound, as FAO 68 prints them. A value on an inner bound takes
    the better class.

    >>> [rising(value, 40, 60, 75, 90) for value in (39.9, 40, 60, 75, 90, 90.1)]
    [0, 1, 2, 3, 3, 4]
    """
    value = round(value, 9)
    return sum(value >= bound for bound in bounds[:-1]) + (value > bounds[-1])


def falling(value: float, *bounds: float) -> int:
    """The same where less is better; the bounds run from the worst to the best."""
    return rising(-value, *(-bound for bound in bounds))
