"""The answers, read with the questionnaire's conventions."""

from collections.abc import Iterator, Mapping
from functools import cached_property

from masspres.rap.questionnaire import MONTHS, QUESTIONS, SECTIONS, Question
from masspres.scheme.rap import NOT_APPLICABLE, Answer, Slot

GROUPS: dict[str, list[str]] = {}
for _question in QUESTIONS.values():
    if _question.group:
        GROUPS.setdefault(_question.group, []).append(_question.key)

_METHOD_NEEDS = {
    "surface_efficiency_pct": "surface",
    "sprinkler_efficiency_pct": "sprinkler",
    "localized_efficiency_pct": "localized",
    "paddy_seepage_pct": "paddy rice",
    "paddy_runoff_pct": "paddy rice",
}


class Answers:
    def __init__(self, given: Mapping[Slot, Answer]) -> None:
        self.given = given
        self._rows = {(slot.key, slot.item) for slot in given}

    @cached_property
    def items(self) -> dict[str, list[int]]:
        """The numbers of the crops and associations that have any answer."""
        found: dict[str, set[int]] = {"": {0}, "crop": set(), "association": set()}
        for slot, answer in self.given.items():
            if answer != NOT_APPLICABLE:
                found[QUESTIONS[slot.key].per].add(slot.item)
        return {per: sorted(numbers) for per, numbers in found.items()}

    @cached_property
    def months(self) -> list[int]:
        """The calendar months in the order of the water year."""
        name = self.get("first_month")
        first = MONTHS.index(name) if name in MONTHS else 0
        return [(first + step) % 12 + 1 for step in range(12)]

    def name(self, per: str, item: int) -> str:
        return str(
            self.get("crop_name" if per == "crop" else "wua_name", item) or f"{per.capitalize()} {item}"
        )

    def has(self, key: str, item: int = 0) -> bool:
        """Whether any cell of the question is filled in."""
        return (key, item) in self._rows

    def slot(self, key: str, item: int = 0, month: int = 0) -> Slot:
        """The slot that holds the answer for a month: its own, or else that of the other months."""
        own = Slot(key, item, month)
        return own if own in self.given or Slot(key, item) not in self.given else Slot(key, item)

    def get(self, key: str, item: int = 0, month: int = 0) -> Answer | None:
        question = QUESTIONS[key]
        if question.when and self.get(question.when, item) in (False, NOT_APPLICABLE):
            return NOT_APPLICABLE
        answer = self.given.get(self.slot(key, item, month))
        if question.group:
            filled = [
                self.given[slot] for k in GROUPS[question.group] if (slot := Slot(k, item)) in self.given
            ]
            if answer in (None, NOT_APPLICABLE) and filled:  # the other shares make up the 100
                return NOT_APPLICABLE if set(filled) == {NOT_APPLICABLE} else 0.0
        if answer == NOT_APPLICABLE and question.kind in ("amount", "integer") and question.minimum == 0:
            return 0.0
        if (
            answer in (None, NOT_APPLICABLE)
            and question.empty is not None
            and (question.optional or self.has(key, item))
        ):
            return question.empty
        return answer

    def number(self, key: str, item: int = 0, month: int = 0) -> float | None:
        answer = self.get(key, item, month)
        return None if answer is None or isinstance(answer, str) else float(answer)

    def asked(self) -> Iterator[tuple[Question, int, bool]]:
        """Each question that this scheme should answer, for each item, and whether it has."""
        methods = {self.get("crop_method", crop) for crop in self.items["crop"]}
        for part in SECTIONS:
            if part.per == "association" and self.no_associations:
                continue
            for question in part.questions:
                unused = question.key in _METHOD_NEEDS and _METHOD_NEEDS[question.key] not in methods
                if question.optional or unused:
                    continue
                for item in self.items[part.per] or [1]:
                    months = range(1, 13) if part.monthly else [0]
                    yield question, item, all(self.get(question.key, item, m) is not None for m in months)

    @property
    def no_associations(self) -> bool:
        """It is said that there are none, as against nothing being said."""
        return not self.items["association"] and self.get("cover_none_pct") == 100
