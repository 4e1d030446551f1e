"""The eleven steps. Each has a module of its name in `steps` and `chapters`, and a notebook."""

from collections.abc import Iterable
from dataclasses import dataclass

from masspres.errors import MasspresError, did_you_mean


@dataclass(frozen=True)
class Step:
    number: int
    name: str
    title: str

    @property
    def notebook(self) -> str:
        return f"{self.number:02d}_{self.name}.ipynb"


_TITLES = {
    "rap": "Rapid appraisal",
    "capacity": "Capacity",
    "equity": "Equity",
    "sensitivity": "Sensitivity",
    "perturbation": "Perturbation",
    "services": "Services",
    "management": "Management units",
    "operation": "Operation",
    "options": "Options",
    "integration": "Integration of options",
    "plan": "Modernization plan",
}
STEPS = {name: Step(number, name, title) for number, (name, title) in enumerate(_TITLES.items(), 1)}


def choose_steps(wanted: Iterable[int | str] | None = None) -> list[Step]:
    """Steps in their order, from numbers, names, ranges or one text of them; None means all.

    >>> [step.number for step in choose_steps("equity, 9-11")]
    [3, 9, 10, 11]
    """
    if wanted is None:
        return list(STEPS.values())
    numbers: set[int] = set()
    words = wanted if isinstance(wanted, str) else ",".join(map(str, wanted))
    for word in words.replace(",", " ").casefold().split() or [""]:
        first, dash, last = word.partition("-")
        last = last if dash else first
        if word in STEPS:
            numbers.add(STEPS[word].number)
        elif first.isdecimal() and last.isdecimal() and 1 <= int(first) <= int(last) <= len(STEPS):
            numbers.update(range(int(first), int(last) + 1))
        else:
            raise MasspresError(
                f'"{word}" is not a step. {did_you_mean(word, STEPS)}'
                f"Give numbers from 1 to {len(STEPS)}, such as 2,3 or 2-4."
            )
    return [step for step in STEPS.values() if step.number in numbers]
