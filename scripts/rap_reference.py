"""Write the RAP's reference pages from its definitions: `python scripts/rap_reference.py`."""

from collections.abc import Iterator
from pathlib import Path

from masspres.rap.formulas import Indicator
from masspres.rap.indicators import GROUPS
from masspres.rap.questionnaire import SECTIONS, Question

GENERATED = (
    "This page is written by `python scripts/rap_reference.py`. [The RAP](rap.md) explains the method."
)


def _allowed(question: Question) -> str:
    if question.is_numeric:
        whole = ", whole" if question.kind == "integer" else ""
        high = "or more" if (question.maximum or 0) >= 1e7 else f"to {question.maximum:,g}"
        return f"{question.minimum:g} {high}{whole}"
    return "; ".join(question.options[:-1]) or "text"


def questionnaire() -> Iterator[str]:
    yield from ("# RAP questionnaire", "", GENERATED)
    yield "The scoring guidance and the items of the Scores sheet are this project's own, not FAO's."
    yield "Where only 4, 2 and 0 are described, 3 and 1 lie between them. Any question takes `n/a`."
    for part in SECTIONS:
        shape = [f"for each {part.per}"] * bool(part.per) + ["by month"] * part.monthly
        yield from (
            "",
            f"## {part.title}",
            "",
            f"{', '.join([f'Sheet {part.sheet}', *shape])}. {part.intro}".strip(),
        )
        yield from ("", "| question | key | unit | allowed | help |", "| --- | --- | --- | --- | --- |")
        for q in part.questions:
            notes = [*["Optional."] * q.optional, *[f"Only if `{q.when}` is yes."] * bool(q.when), q.help]
            helped = "<br>".join(filter(None, [" ".join(notes).strip(), *q.guidance]))
            yield f"| {q.label} | `{q.key}` | {q.unit} | {_allowed(q)} | {helped} |"


def _formula(indicator: Indicator) -> str:
    cases = (("", indicator.formula), ("year: ", indicator.year), ("all together: ", indicator.together))
    return "<br>".join(f"{case}`{formula}`" for case, formula in cases if formula)


def indicators() -> Iterator[str]:
    yield from ("# RAP indicators", "", GENERATED, "")
    yield "The formulas are those that the product evaluates. A name is an indicator or a [question](rap-questionnaire.md)."
    yield "Where a formula is *added*, the year is the sum of its months and the scheme the sum of its crops."
    yield from ("", "| function | meaning |", "| --- | --- |")
    yield "| `first(a, b)` | `a` if it has a value, else `b` |"
    yield "| `known(a)` | whether `a` has a value |"
    yield "| `year(a)`, `peak(a)`, `months(a)` | the year's value, the highest month, the mean of the months given |"
    yield "| `by_area(a)`, `associations(a)` | the mean over crops by area, the sum over associations |"
    yield "| `mean(...)`, `scores(...)` | the plain and the weighted mean of those that have a value |"
    yield "| `count(...)` | how many are yes |"
    yield "| `rising(a, bounds)`, `falling(a, bounds)` | the class from 0 to 4, where more, or less, is better |"
    yield "| `seconds` | the length of the month |"
    for name, group in GROUPS.items():
        yield from (
            "",
            f"## {name}",
            "",
            "| indicator | key | unit | by | formula |",
            "| --- | --- | --- | --- | --- |",
        )
        for each in group:
            by = ", ".join(filter(None, (each.per, "month" * each.monthly, "added" * each.adds)))
            yield f"| {each.label} | `{each.key}` | {each.unit} | {by} | {_formula(each)} |"


def pages() -> dict[str, str]:
    found = {"rap-questionnaire.md": questionnaire(), "rap-indicators.md": indicators()}
    return {name: "\n".join(lines) + "\n" for name, lines in found.items()}


if __name__ == "__main__":
    for name, text in pages().items():
        (Path(__file__).resolve().parents[1] / "docs" / name).write_text(text, encoding="utf-8", newline="\n")
