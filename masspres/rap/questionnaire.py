"""The one definition of the questionnaire. The workbook, its checks, the forms and the reference follow it."""

from dataclasses import dataclass

from masspres.rap.questions import associations, infrastructure, management, scores, service, water
from masspres.rap.questions.kinds import MONEY, MONTHS, Question, Section, number, section

__all__ = [
    "COMPOSITES",
    "MONEY",
    "MONTHS",
    "MOST",
    "QUESTIONS",
    "SECTIONS",
    "SECTION_OF",
    "Question",
    "Section",
]

MOST = {"crop": 20, "association": 8}
# FAO Paper 63 weights these four. No other weight is published, so all others are 1.
_PUBLISHED_WEIGHTS = {"farm_measurement": 1, "farm_flexibility": 2, "farm_reliability": 4, "farm_equity": 4}


@dataclass(frozen=True)
class Composite:
    """A weighted mean of scores."""

    key: str
    title: str
    items: tuple[Question, ...]


def weight_key(item: str) -> str:
    """Stated and actual service share their weights, so that they can be compared."""
    return "weight_" + item.removeprefix("stated_").removeprefix("actual_")


def _weight(composite: Composite, item: Question) -> Question:
    key = weight_key(item.key)
    default = _PUBLISHED_WEIGHTS.get(key.removeprefix("weight_"), 1)
    label = f"{composite.title.replace('Actual service', 'Service')}: {item.label[0].lower()}{item.label[1:]}"
    return number(key, label, "", f"Empty: {default}.", 0, 100, optional=True, empty=default)


_ASKED = (
    *water.SECTIONS,
    *management.SECTIONS,
    *associations.SECTIONS,
    *infrastructure.SECTIONS,
    *scores.SECTIONS,
    *service.SECTIONS,
)
_RENAMED = {"project_operation": "Operation policies", "wua_performance": "Performance of the associations"}
COMPOSITES = {
    part.key: Composite(part.key, _RENAMED.get(part.key, part.title), items)
    for part in _ASKED
    if (items := tuple(question for question in part.questions if question.kind == "score"))
}
SECTIONS: tuple[Section, ...] = (
    *_ASKED,
    section(
        "weights",
        "Weights in the composite scores",
        "Weights",
        *(
            _weight(c, item)
            for c in COMPOSITES.values()
            if not c.key.startswith("stated_")
            for item in c.items
        ),
        intro="Optional. Change a weight only for a reason that you can give in the report; 0 leaves an item out.",
    ),
)
QUESTIONS = {question.key: question for part in SECTIONS for question in part.questions}
SECTION_OF = {question.key: part for part in SECTIONS for question in part.questions}
