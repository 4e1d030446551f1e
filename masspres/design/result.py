"""What a design is, and why there may be none."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from masspres.errors import CalculationError
from masspres.scheme.base import Ints
from masspres.scheme.scheme import Scheme

_NAMED = 8


@dataclass(frozen=True, eq=False)
class Design:
    """A changed scheme, and one row of `works` to each length of pipe to lay.

    No design is cheaper than `bound`. Where `bound_is_general` is false, that holds only among the designs
    that leave the same configurations unserved. A search of a looped network gives no bound.
    """

    scheme: Scheme
    works: pd.DataFrame
    columns: Ints  # where a search can take it up: each section's widest pipe, as numbered by `Choices`
    bound: float | None = None
    bound_is_general: bool = True

    @property
    def cost(self) -> float:
        return float(self.works["cost"].sum())

    @property
    def length_m(self) -> float:
        return float(self.works["length_m"].sum())

    @property
    def loops(self) -> int:
        return int((self.works["work"] == "loop").sum())

    @property
    def gap_pct(self) -> float | None:
        if self.bound is None:
            return None
        return max(round(100 * (1 - self.bound / self.cost), 2), 0.0) if self.cost else 0.0


class Infeasible(CalculationError):
    """No choice of pipes will do.

    `shortfalls_m` is what each hydrant lacks with the widest pipes, and `velocities_ms` the velocity in
    each section that no pipe is wide enough for. `best` serves all the other hydrants.
    """

    def __init__(
        self,
        shortfalls_m: Mapping[str, float],
        velocities_ms: Mapping[str, float] | None = None,
        best: Design | None = None,
    ) -> None:
        super().__init__(shortfalls_m, velocities_ms)
        self.shortfalls_m = dict(sorted(shortfalls_m.items(), key=lambda item: -item[1]))
        self.velocities_ms = dict(sorted((velocities_ms or {}).items(), key=lambda item: -item[1]))
        self.best = best

    def __str__(self) -> str:
        parts = []
        if self.shortfalls_m:
            parts.append(
                "Even with the widest pipes allowed, these hydrants are short of head: "
                f"{_listed(self.shortfalls_m, 'by', 'm')}. Raise the upstream elevation, boost or "
                "lower their minimum head, or add wider pipes to pipes.csv."
            )
        if self.velocities_ms:
            parts.append(
                "Even with the widest pipes, these sections exceed the velocity limit: "
                f"{_listed(self.velocities_ms, 'at', 'm/s')}. Add wider pipes to pipes.csv, "
                "or raise the limit ([design] max_velocity_ms)."
            )
        return " ".join(parts)


def _listed(values: Mapping[str, float], word: str, unit: str) -> str:
    named = [f"{name} {word} {max(value, 0.01):.2f} {unit}" for name, value in list(values.items())[:_NAMED]]
    return ", ".join(named) + (f" and {len(values) - _NAMED} more" if len(values) > _NAMED else "")
