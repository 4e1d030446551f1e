"""Working out the indicators. What cannot be worked out says why, and never becomes 0."""

import ast
import calendar
import math
import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from masspres.rap.answers import Answers
from masspres.rap.formulas import SECONDS, falling, parsed, rising
from masspres.rap.indicators import INDICATORS
from masspres.rap.questionnaire import QUESTIONS, weight_key
from masspres.scheme.rap import NOT_APPLICABLE, Slot

_OPERATORS: dict[type, Any] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Eq: operator.eq,
    ast.Gt: operator.gt,
    ast.GtE: lambda a, b: a >= b or math.isclose(a, b),
}
_PLAIN: dict[str, Any] = {"max": max, "min": min, "rising": rising, "falling": falling}
_YEAR = range(1, 13)


class Status(StrEnum):
    KNOWN = "known"
    PARTIAL = "partial"  # a mean of the scores that were given
    MISSING = "missing"
    NOT_APPLICABLE = "not applicable"
    UNDEFINED = "undefined"  # its divisor is zero


@dataclass(frozen=True)
class Value:
    """`number` is None if there is no value, and text for a choice. `needs` are the unanswered slots."""

    number: Any = None
    status: Status = Status.KNOWN
    needs: frozenset[Slot] = frozenset()


_NONE = Value(None, Status.NOT_APPLICABLE)
_UNDEFINED = Value(None, Status.UNDEFINED)


def _needs(values: Iterable[Value]) -> frozenset[Slot]:
    return frozenset().union(*(value.needs for value in values))


def _from(number: Any, sources: Iterable[Value]) -> Value:
    needs = _needs(sources)
    return Value(number, Status.PARTIAL if needs else Status.KNOWN, needs)


def _apply(function: Any, *values: Value) -> Value:
    statuses = {value.status for value in values}
    if Status.NOT_APPLICABLE in statuses:
        return _NONE
    if Status.MISSING in statuses:
        return Value(None, Status.MISSING, _needs(values))
    if Status.UNDEFINED in statuses:
        return _UNDEFINED
    try:
        number = function(*(value.number for value in values))
    except ZeroDivisionError:
        return _UNDEFINED
    return _from(number + 0.0, values) if math.isfinite(number) else _UNDEFINED


def _total(values: Iterable[Value]) -> Value:
    return _apply(lambda *numbers: math.fsum(numbers), *values)


def _nothing(values: Sequence[Value]) -> Value:
    """Why none of these alternatives has a value."""
    if needs := _needs(values):
        return Value(None, Status.MISSING, needs)
    return _UNDEFINED if _UNDEFINED in values else _NONE


def _mean(values: Sequence[Value], weights: Sequence[float] | None = None) -> Value:
    """Of those that are known."""
    pairs = [pair for pair in zip(values, weights or [1] * len(values), strict=True) if pair[1]]
    known = [(value.number, weight) for value, weight in pairs if value.number is not None]
    if not known:
        return _nothing([value for value, _ in pairs])
    mean = math.fsum(number * weight for number, weight in known) / math.fsum(weight for _, weight in known)
    return _from(round(mean, 12), (value for value, _ in pairs))


class Calculator:
    """Item 0 is the whole scheme and month 0 the whole year."""

    def __init__(self, answers: Answers) -> None:
        self.answers = answers
        self._known: dict[Slot, Value] = {}

    def value(self, key: str, item: int = 0, month: int = 0) -> Value:
        """Of an indicator, or of a question's answer."""
        if key == SECONDS:
            return Value(86_400.0 * self._days(month))
        shape = QUESTIONS.get(key) or INDICATORS[key]
        slot = Slot(key, item if shape.per else 0, month if shape.monthly else 0)
        if slot not in self._known:
            self._known[slot] = self._answer(*slot) if key in QUESTIONS else self._indicator(*slot)
        return self._known[slot]

    def _days(self, month: int) -> int:
        if not month:
            return sum(map(self._days, _YEAR))
        first_year = self.answers.number("first_year")
        year = 2001 if first_year is None else int(first_year) + (month < self.answers.months[0])
        return calendar.monthrange(year, month)[1]

    def _items(self, per: str) -> list[int]:
        """With none given, the first stands in, so that its questions are listed as missing."""
        if per == "association" and self.answers.no_associations:
            return []
        return self.answers.items[per] or [1]

    def _answer(self, key: str, item: int, month: int) -> Value:
        question = QUESTIONS[key]
        if question.per and not item:
            items = self._items(question.per)
            values = [self.value(key, each, month) for each in items]
            if question.kind in ("amount", "integer"):
                return _total(values)
            if question.per == "crop":
                return _NONE
            areas = [self.answers.number("wua_area_ha", each) or 0 for each in items]
            return _mean(values, areas if all(areas) else None)
        if question.monthly and not month:
            adds = question.unit.endswith("/month")
            return _total(self.value(key, item, each) for each in _YEAR) if adds else _NONE
        answer = self.answers.get(key, item, month)
        if answer is None:
            return Value(
                None, Status.MISSING, frozenset([] if question.optional else [Slot(key, item, month)])
            )
        return (
            _NONE if answer == NOT_APPLICABLE else Value(answer if isinstance(answer, str) else float(answer))
        )

    def _indicator(self, key: str, item: int, month: int) -> Value:
        indicator = INDICATORS[key]
        formula = indicator.formula
        if indicator.detail and indicator.monthly and not month:
            return _NONE
        if indicator.per == "crop" and not item:
            if indicator.detail and indicator.unit != "ha":
                return _NONE
            return _total(self.value(key, crop, month) for crop in self._items("crop"))
        if indicator.monthly and not month:
            if indicator.adds and not indicator.year:
                return _total(self.value(key, item, each) for each in _YEAR)
            formula = indicator.year or formula
        if indicator.together and not item:
            formula = indicator.together
        return self._evaluate(parsed(formula), item, month)

    def _evaluate(self, node: ast.expr, item: int, month: int) -> Value:
        def at(part: ast.expr) -> Value:
            return self._evaluate(part, item, month)

        match node:
            case ast.Constant(constant):
                return Value(constant)
            case ast.Name(key):
                return self.value(key, item, month)
            case ast.UnaryOp(ast.USub(), operand):
                return _apply(operator.neg, at(operand))
            case ast.BinOp(left, sign, right):
                a, b = at(left), at(right)
                # Water that is not taken needs no efficiency, and a month without a crop no weather.
                if isinstance(sign, ast.Mult) and 0 in (a.number, b.number):
                    return Value(0.0)
                return _apply(_OPERATORS[type(sign)], a, b)
            case ast.Compare(left, [comparison], [right]):
                return _apply(_OPERATORS[type(comparison)], at(left), at(right))
            case ast.BoolOp(ast.And(), [left, right]):
                return at(right) if at(left).number else at(left)
            case ast.IfExp(test, body, otherwise):
                condition = at(test)
                if condition.number is None:
                    later = at(body).needs
                    later &= later if isinstance(otherwise, ast.Constant) else at(otherwise).needs
                    return (
                        _NONE
                        if condition == _NONE
                        else Value(None, condition.status, condition.needs | later)
                    )
                return at(body if condition.number else otherwise)
            case ast.Call(ast.Name(name), arguments):
                return self._call(name, arguments, item, month)
        raise NotImplementedError(ast.unparse(node))

    def _call(self, name: str, arguments: list[ast.expr], item: int, month: int) -> Value:
        first = arguments[0]
        if name == "year":
            return self._evaluate(first, item, 0)
        if name == "months":
            return _mean([self._evaluate(first, item, each) for each in _YEAR])
        if name == "peak":
            months = [v for each in _YEAR if (v := self._evaluate(first, item, each)) != _UNDEFINED]
            return _apply(lambda *numbers: max(numbers), *months) if months else _UNDEFINED
        if name == "associations":
            return _total(self._evaluate(first, each, month) for each in self._items("association"))
        if name == "by_area":
            pairs = [
                (self._evaluate(first, c, month), self.value("crop_area_ha", c)) for c in self._items("crop")
            ]
            weighted = _total(_apply(operator.mul, *pair) for pair in pairs)
            return _apply(operator.truediv, weighted, _total(area for _, area in pairs))
        values = [self._evaluate(argument, item, month) for argument in arguments]
        if name == "first":
            return next((value for value in values if value.number is not None), _nothing(values))
        if name == "known":
            return Value(values[0].number is not None)
        if name == "count":
            applicable = [value for value in values if value != _NONE]
            return _total(applicable) if applicable else _NONE
        if name == "mean":
            return _mean(values)
        if name == "scores":
            return _mean(values, [self.weight(ast.unparse(argument)) for argument in arguments])
        return _apply(_PLAIN[name], *values)

    def weight(self, key: str) -> float:
        return self.value(weight_key(key)).number
