"""What the results of all steps share."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Protocol

import pandas as pd


class Verdict(StrEnum):
    GOOD = "good"
    FAIR = "fair"
    NOT_ADEQUATE = "not adequate"
    BAD = "bad"  # FAO 68's word for the lowest class of sensitivity


class Result(Protocol):
    def summary(self) -> dict[str, Any]:
        """The step's object in results.json."""

    def tables(self) -> dict[str, pd.DataFrame]:
        """The step's tables by name. Those of one name from several steps join on their first column."""


@dataclass(frozen=True)
class Estimate:
    """A figure and its 95 % confidence interval, which has no width where nothing was sampled."""

    value: float
    low: float
    high: float

    @classmethod
    def exactly(cls, value: float) -> "Estimate":
        return cls(value, value, value)

    def keyed(self, name: str) -> dict[str, Any]:
        return {name: self.value, f"{name}_interval": [self.low, self.high]}
