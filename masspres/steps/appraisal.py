"""An appraisal: the steps of one scheme, each computed once and on demand."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from importlib import import_module
from typing import Any, TypeVar

import pandas as pd

from masspres.errors import CalculationError, NotAssessed
from masspres.parallel import Progress, silent
from masspres.scheme.scheme import Scheme
from masspres.steps.registry import choose_steps
from masspres.steps.result import Result

T = TypeVar("T")


class Appraisal:
    """`progress` is called with a label, the work done and the total; `workers` limits the threads.

    Steps are given by number or name; None means all eleven.
    """

    def __init__(self, scheme: Scheme, *, progress: Progress = silent, workers: int | None = None) -> None:
        self.scheme = scheme
        self.progress = progress
        self.workers = workers
        self._known: dict[Callable[[Appraisal], Any], Any] = {}

    def get(self, compute: Callable[[Appraisal], T]) -> T:
        """Internal: the value of `compute(self)`, computed once. So is a failure to find it."""
        if compute not in self._known:
            try:
                self._known[compute] = compute(self)
            except (NotAssessed, CalculationError) as failure:
                self._known[compute] = failure
        value = self._known[compute]
        if isinstance(value, NotAssessed):
            raise NotAssessed(*value.needs)
        if isinstance(value, CalculationError):
            raise value
        return value

    def result(self, step: int | str) -> Result:
        """One step's result. Raises NotAssessed, with what the step needs, if inputs are missing.

        A step whose calculation has no answer is not assessed either, so that the others still run.
        """
        (chosen,) = choose_steps([step])
        try:
            return self.get(import_module(f"masspres.steps.{chosen.name}").assess)
        except CalculationError as failure:
            raise NotAssessed(failure.need) from failure

    def summary(self, steps: Iterable[int | str] | None = None) -> dict[str, dict[str, Any]]:
        """The objects of results.json, by the name of the step."""
        found = {}
        for step in choose_steps(steps):
            try:
                found[step.name] = {"assessed": True, **self.result(step.name).summary()}
            except NotAssessed as missing:
                found[step.name] = {"assessed": False, "needs": list(missing.needs)}
        return found

    def tables(self, steps: Iterable[int | str] | None = None) -> dict[str, pd.DataFrame]:
        """The tables of the steps that could be assessed, by name."""
        found: dict[str, pd.DataFrame] = {}
        for step in choose_steps(steps):
            try:
                tables = self.result(step.name).tables()
            except NotAssessed:
                continue
            for name, frame in tables.items():
                if name in found:
                    key = frame.columns[0]
                    added = frame[[key, *(column for column in frame if column not in found[name])]]
                    frame = found[name].merge(added, on=key, how="left", validate="one_to_one")
                found[name] = frame
        return found
