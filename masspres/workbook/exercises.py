"""The exercises of each step. They are set on whichever scheme is open, and its results are the answers."""

from collections.abc import Callable
from dataclasses import dataclass

from masspres.chapters.wording import amount, number
from masspres.errors import NotAssessed
from masspres.steps import capacity, equity, sensitivity
from masspres.steps.appraisal import Appraisal


@dataclass(frozen=True)
class Exercise:
    question: str
    answer: float
    digits: int  # of the answer as it is asked for
    hint: str
    working: str
    slack: float = 0.0  # for answers read from a figure, or worked from rounded figures

    def accepts(self, given: float) -> bool:
        rounding = 0.5001 * 10.0**-self.digits
        return abs(given - self.answer) <= max(self.slack, rounding)

    @property
    def solution(self) -> str:
        return f"{number(self.answer, self.digits)}. {self.working}"


Setter = Callable[[Appraisal], Exercise]


def _rpd(appraisal: Appraisal) -> Exercise:
    hydrants = appraisal.get(capacity.assess).point.hydrant_table()
    worst = hydrants.loc[hydrants["rpd90"].idxmin()]
    head, needed = number(worst["head90_m"], 2), number(worst["min_head_m"], 2)
    return Exercise(
        f"Hydrant {worst['hydrant']} needs {needed} m, and its 90 % head is {head} m. "
        "What is its relative pressure deficit?",
        worst["rpd90"],
        2,
        "Take the minimum head from the head, then divide by the minimum head. Mind the sign.",
        f"RPD = ({head} − {needed}) / {needed}.",
        0.006,
    )


def _missing_head(appraisal: Appraisal) -> Exercise:
    result = appraisal.get(capacity.assess)
    if abs(result.head_for(90)) == float("inf"):
        raise NotAssessed("a network that a higher source can satisfy")
    return Exercise(
        "By how many metres must the source rise to satisfy 90 % of the configurations? A fall is negative.",
        result.head_for(90) - result.point.head_m,
        1,
        "On the characteristic curves, go straight up or down from the operating point to the 90 % curve.",
        f"The 90 % curve is at {amount(result.head_for(90), 'm', 1)} "
        f"and the source at {amount(result.point.head_m, 'm', 1)}.",
        0.5,
    )


def _short_count(appraisal: Appraisal) -> Exercise:
    return Exercise(
        "How many hydrants lack their minimum head on the 90 % envelope?",
        appraisal.get(capacity.assess).summary()["hydrants_short"],
        0,
        "They are the hydrants whose reliability is under 0.9. See the legend of the plan.",
        "Only these lower EH90; every other hydrant counts as 1.",
    )


def _eh_of_three(appraisal: Appraisal) -> Exercise:
    hydrants = appraisal.get(equity.assess).point.hydrant_table().dropna().sort_values("rpd90")
    three = hydrants.iloc[sorted({0, len(hydrants) // 4, len(hydrants) - 1})]
    ratios = (three["rpd90"] + 1).clip(upper=1)
    heads = "; ".join(
        f"{number(h, 1)} m against {number(m, 1)} m"
        for h, m in zip(three["head90_m"], three["min_head_m"], strict=True)
    )
    return Exercise(
        f"Take these hydrants alone, each with its 90 % head against its minimum: {heads}. What is their EH90?",
        ratios.mean(),
        2,
        "Divide each head by its minimum, count anything over 1 as 1, and take the mean.",
        f"It is the mean of {', '.join(number(ratio, 3) for ratio in ratios)}.",
        0.011,
    )


def _lost_reliability(appraisal: Appraisal) -> Exercise:
    result = appraisal.get(sensitivity.assess)
    worst = result.hydrants["sensitivity"].idxmax()
    before, after = (
        number(result.point.survey.reliability[worst], 3),
        number(result.main.reliability[worst], 3),
    )
    return Exercise(
        f"The reliability of hydrant {result.point.network.hydrant_names[worst]} goes from {before} to {after}. "
        "What is its sensitivity?",
        result.main.highest,
        2,
        "A loss of reliability is positive.",
        f"S = {before} − {after}, which is classed as {result.verdict}.",
        0.006,
    )


def _sensitive_count(appraisal: Appraisal) -> Exercise:
    found = appraisal.get(sensitivity.assess).to_head
    counts = found.summary()
    return Exercise(
        f"With the source at {amount(found.value, 'm')}, how many hydrants have a sensitivity that is not good?",
        counts["hydrants_fair"] + counts["hydrants_bad"],
        0,
        "Count the marks above the line at 0.2 in the figure on the upstream elevation.",
        f"Fair: {counts['hydrants_fair']}; bad: {counts['hydrants_bad']}.",
    )


EXERCISES: dict[str, tuple[Setter, ...]] = {
    "rap": (),
    "capacity": (_rpd, _missing_head),
    "equity": (_short_count, _eh_of_three),
    "sensitivity": (_lost_reliability, _sensitive_count),
    "perturbation": (),
    "services": (),
    "management": (),
    "operation": (),
    "options": (),
    "integration": (),
    "plan": (),
}
