"""Step 1: the Rapid Appraisal Procedure (FAO 68, chapter 3 and annex A.3)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from masspres.agronomy.climate import monthly_climate
from masspres.errors import NotAssessed
from masspres.rap import findings
from masspres.rap.answers import Answers
from masspres.rap.calculator import Calculator, Status
from masspres.rap.formulas import lettered
from masspres.rap.indicators import GROUP_OF, INDICATORS, label_of, unit_of
from masspres.rap.network_checks import Comparison, compare_with_network
from masspres.rap.questionnaire import COMPOSITES, MONEY, MONTHS, QUESTIONS, SECTION_OF
from masspres.scheme.rap import NOT_APPLICABLE, Answer, RapInputs, Slot
from masspres.scheme.scheme import Scheme
from masspres.steps.appraisal import Appraisal
from masspres.steps.result import Verdict

NEEDS = "answers in the RAP field workbook (rap.xlsx)"


def classify(score: float) -> Verdict:
    """FAO 68 gives no verdict. This one follows its names for the scores: 3 is good and 2 is medium."""
    return Verdict.GOOD if score >= 3 else Verdict.FAIR if score >= 2 else Verdict.NOT_ADEQUATE


@dataclass(frozen=True, eq=False)
class RapResult:
    """`from_weather` lists the questions that the weather answered, and `weather_year` is None for its means."""

    scheme: Scheme
    inputs: RapInputs
    calculator: Calculator
    from_weather: tuple[str, ...] = ()
    weather_year: int | None = None

    @property
    def answers(self) -> Answers:
        return self.calculator.answers

    def value(self, key: str, item: int = 0, month: int = 0) -> float | None:
        """An indicator or a numeric answer, for the whole scheme and year unless told; None if it has no value."""
        return self.calculator.value(key, item, month).number

    def answer(self, key: str, item: int = 0) -> Answer | None:
        """An answer of any kind; None if there is none or it is n/a."""
        found = self.answers.get(key, item)
        return None if found == NOT_APPLICABLE else found

    @property
    def currency(self) -> str:
        return str(self.answer("currency") or self.scheme.settings.currency)

    def unit(self, key: str) -> str:
        return unit_of(key).replace(MONEY, self.currency or MONEY)

    @property
    def associations(self) -> tuple[str, ...]:
        return tuple(self.answers.name("association", item) for item in self.answers.items["association"])

    @property
    def verdict(self) -> Verdict | None:
        """From the service that farmers say they get, once they have scored all of it."""
        service = self.calculator.value("actual_farm_service")
        return classify(service.number) if service.status is Status.KNOWN else None

    @cached_property
    def service(self) -> pd.DataFrame:
        return findings.service_gaps(self.calculator, self.scheme.settings.rap.large_gap)

    @cached_property
    def responsibilities(self) -> pd.DataFrame:
        return findings.responsibilities(self.calculator)

    @cached_property
    def bottlenecks(self) -> pd.DataFrame:
        return findings.bottlenecks(self.calculator, self.scheme.settings.rap.bottleneck_score)

    @cached_property
    def comparisons(self) -> list[Comparison]:
        return compare_with_network(self.answers, self.scheme)

    @cached_property
    def months(self) -> pd.DataFrame:
        """The monthly indicators, in the order of the water year."""
        keys = [
            "eto_mm",
            "rain_mm",
            *(k for k, each in INDICATORS.items() if each.monthly and not each.detail),
        ]
        order = self.answers.months
        table = pd.DataFrame(
            {key: [self.value(key, 0, month) for month in order] for key in keys}, dtype=float
        )
        table.insert(0, "month", [MONTHS[month - 1] for month in order])
        return table

    @cached_property
    def indicators(self) -> pd.DataFrame:
        """Each indicator for the year: for the whole scheme, then for each crop or association."""
        rows = []
        for key, item, name in self._each_indicator():
            value = self.calculator.value(key, item)
            formula, _ = lettered(INDICATORS[key], together=not item)
            needs = "; ".join(label_of(k) for k in self.needs(key, item))
            rows.append(
                (
                    key,
                    name,
                    GROUP_OF[key],
                    label_of(key),
                    value.number,
                    self.unit(key),
                    value.status,
                    formula,
                    needs,
                )
            )
        columns = ["indicator", "of", "group", "label", "value", "unit", "status", "formula", "needs"]
        return pd.DataFrame(rows, columns=columns).astype({"value": float})

    def _each_indicator(self) -> Iterator[tuple[str, int, str]]:
        for key, indicator in INDICATORS.items():
            yield key, 0, ""
            if indicator.per and not (indicator.detail and indicator.monthly):
                for item in self.answers.items[indicator.per]:
                    yield key, item, self.answers.name(indicator.per, item)

    def needs(self, key: str, item: int = 0) -> list[str]:
        """The questions that an indicator waits for, in the order in which they are asked."""
        waiting = {slot.key for slot in self.calculator.value(key, item).needs}
        return [question for question in QUESTIONS if question in waiting] if waiting else []

    @cached_property
    def workings(self) -> pd.DataFrame:
        """The inputs of each formula. One that varies by crop or month has no single value."""
        rows = [
            (key, name, letter, source, label_of(source), self.value(source, item), self.unit(source))
            for key, item, name in self._each_indicator()
            for letter, source in lettered(INDICATORS[key], together=not item)[1].items()
        ]
        return pd.DataFrame(rows, columns=["indicator", "of", "letter", "input", "label", "value", "unit"])

    @cached_property
    def scores(self) -> pd.DataFrame:
        rows = [
            (key, item.key, item.label, self.value(item.key), self.calculator.weight(item.key))
            for key, composite in COMPOSITES.items()
            for item in composite.items
        ]
        return pd.DataFrame(rows, columns=["composite", "question", "label", "score", "weight"]).astype(
            {"score": float}
        )

    @cached_property
    def questions(self) -> pd.DataFrame:
        """Each question that applies to the scheme, whether it is answered, and its first empty cell."""
        rows = []
        for question, item, answered in self.answers.asked():
            empty = (s for s in question.slots(item)[question.monthly :] if self.answers.get(*s) is None)
            place = self.inputs.places.get(next(empty, Slot(question.key, item)), "")
            name = self.answers.name(question.per, item) if item else ""
            part = SECTION_OF[question.key]
            rows.append((question.key, name, part.sheet, part.title, question.label, place, answered))
        return pd.DataFrame(
            rows, columns=["question", "of", "sheet", "section", "label", "place", "answered"]
        )

    @property
    def missing(self) -> pd.DataFrame:
        return self.questions[~self.questions["answered"]].drop(columns="answered")

    def summary(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "currency": self.currency,
            "answered_pct": 100 * float(self.questions["answered"].mean()),
            "large_gaps": int(self.service.query("aspect != 'composite'")["large_gap"].sum()),
            "bottlenecks": list(self.bottlenecks["indicator"]),
            "network_conflicts": [each.key for each in self.comparisons if not each.agrees],
            **{key: self.value(key) for key, indicator in INDICATORS.items() if not indicator.detail},
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        checks = pd.DataFrame([asdict(each) for each in self.comparisons])
        names = {"key": "question", "low": "network_low", "high": "network_high"}
        found = {
            "rap_indicators": self.indicators,
            "rap_inputs": self.workings,
            "rap_months": self.months,
            "rap_scores": self.scores,
            "rap_service": self.service,
            "rap_responsibilities": self.responsibilities,
            "rap_bottlenecks": self.bottlenecks,
            "rap_network": checks.rename(columns=names),
            "rap_missing": self.missing,
        }
        return {name: table for name, table in found.items() if len(table)}


def _weather(scheme: Scheme, answers: Answers) -> tuple[dict[Slot, float], int | None]:
    """Answers for the rows of ETo and rain that are wholly empty: of the water year, or else long-term means."""
    empty = [key for key in ("eto_mm", "rain_mm") if not answers.has(key)]
    first_year = answers.number("first_year")
    weather = scheme.crops.weather if scheme.crops else None
    if weather is None:
        return {}, None
    years: list[int | None] = [None] if first_year is None or weather.typical else [int(first_year), None]
    for year in years if empty else ():
        try:
            climate = monthly_climate(scheme, year, answers.months[0])
        except NotAssessed:
            continue
        if "rain_mm" in empty and not answers.has("effective_rain_pct"):
            share = (100 * climate["effective_rain_mm"] / climate["rain_mm"]).mask(climate["rain_mm"] == 0, 0)
            climate, empty = climate.assign(effective_rain_pct=share), [*empty, "effective_rain_pct"]
        return {Slot(k, 0, month): float(v) for k in empty for month, v in climate[k].dropna().items()}, year
    return {}, None


def assess(appraisal: Appraisal) -> RapResult:
    scheme, inputs = appraisal.scheme, appraisal.scheme.rap
    if inputs is None or not any(SECTION_OF[slot.key].key != "weights" for slot in inputs.answers):
        raise NotAssessed(NEEDS)
    weather, year = _weather(scheme, Answers(inputs.answers))
    calculator = Calculator(Answers({**inputs.answers, **weather}))
    return RapResult(scheme, inputs, calculator, tuple(dict.fromkeys(slot.key for slot in weather)), year)
