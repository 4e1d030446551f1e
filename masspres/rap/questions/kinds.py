"""What a question and a section are, and short ways to write them."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from masspres.scheme.rap import NOT_APPLICABLE, Slot

Kind = Literal["number", "amount", "integer", "share", "score", "flag", "choice", "text"]
Per = Literal["", "crop", "association"]
MONEY = "currency"  # stands in a unit for the name of the local currency
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)


@dataclass(frozen=True)
class Question:
    """An "amount" adds up over months and associations, and "n/a" for it means none.

    The shares of one `group` add up to 100. A question with `when` is asked only if that one is
    answered yes. An `optional` one is never listed as missing. `empty` is what no answer means, for
    the few questions that are filled in only where they apply.
    """

    key: str
    label: str
    kind: Kind = "number"
    unit: str = ""
    help: str = ""
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    guidance: tuple[str, ...] = ()
    group: str = ""
    when: str = ""
    optional: bool = False
    empty: float | None = None
    per: Per = ""
    monthly: bool = False

    @property
    def is_numeric(self) -> bool:
        return self.kind not in ("flag", "choice", "text")

    @property
    def options(self) -> tuple[str, ...]:
        """What a drop-down list offers; nothing for a question that is typed."""
        listed = {"score": tuple("01234"), "flag": ("yes", "no")}.get(self.kind, self.choices)
        return (*listed, NOT_APPLICABLE) if listed else ()

    def slots(self, item: int = 0) -> list[Slot]:
        return [Slot(self.key, item, month) for month in range(13 if self.monthly else 1)]


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    sheet: str
    questions: tuple[Question, ...]
    intro: str = ""
    per: Per = ""
    monthly: bool = False


def section(
    key: str,
    title: str,
    sheet: str,
    *questions: Question,
    intro: str = "",
    per: Per = "",
    monthly: bool = False,
) -> Section:
    shaped = tuple(replace(question, per=per, monthly=monthly) for question in questions)
    return Section(key, title, sheet, shaped, intro, per, monthly)


def number(
    key: str, label: str, unit: str, help: str = "", low: float = 0, high: float = 1e7, **more: Any
) -> Question:
    return Question(key, label, "number", unit, help, low, high, **more)


def amount(key: str, label: str, unit: str, help: str = "", **more: Any) -> Question:
    return Question(key, label, "amount", unit, help, 0, 1e15, **more)


def count(key: str, label: str, help: str = "", low: int = 0, high: int = 10**7, **more: Any) -> Question:
    return Question(key, label, "integer", "", help, low, high, **more)


def percentage(key: str, label: str, help: str = "", low: float = 0, **more: Any) -> Question:
    return Question(key, label, "number", "%", help, low, 100, **more)


def shares(group: str, subject: str, help: str = "", **parts: str) -> list[Question]:
    help = f"{help} The {len(parts)} shares add up to 100.".strip()
    return [
        Question(
            f"{group}_{part}_pct", f"{subject}: {label}", "share", "%", "" if n else help, 0, 100, group=group
        )
        for n, (part, label) in enumerate(parts.items())
    ]


def flag(key: str, label: str, help: str = "", **more: Any) -> Question:
    return Question(key, label, "flag", help=help, **more)


def choice(key: str, label: str, choices: str, help: str = "", **more: Any) -> Question:
    return Question(key, label, "choice", help=help, choices=tuple(choices.split(", ")), **more)


def text(key: str, label: str, help: str = "", **more: Any) -> Question:
    return Question(key, label, "text", help=help, **more)


def score(key: str, label: str, *levels: str, help: str = "", **more: Any) -> Question:
    """`levels` describe the scores from 4 down to 0: all five, or 4, 2 and 0."""
    marks = {5: "43210", 3: "420"}[len(levels)]
    guidance = tuple(f"{mark}: {level}" for mark, level in zip(marks, levels, strict=True))
    return Question(key, label, "score", "0-4", help, 0, 4, guidance=guidance, **more)
