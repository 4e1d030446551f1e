"""The chapter of step 4."""

from collections.abc import Iterator

from masspres.chapters import set_point
from masspres.chapters.blocks import Block, Chart, Col, Finding, Heading, Note, Text, table
from masspres.chapters.wording import amount, counted, doubt, flow, named, number, trimmed
from masspres.errors import NotAssessed
from masspres.plots import sensitivity as plots
from masspres.steps.appraisal import Appraisal
from masspres.steps.result import Verdict
from masspres.steps.sensitivity import FAIR_ABOVE, Comparison, SensitivityResult, assess, classify


def _ends(result: SensitivityResult, comparison: Comparison) -> tuple[str, str]:
    """Today's value and the one compared with, with their unit."""
    if comparison is result.to_head:
        return amount(result.point.head_m, "m"), amount(comparison.value, "m")
    return flow(result.point.discharge_ls), flow(comparison.value)


def _change(result: SensitivityResult, comparison: Comparison) -> str:
    today, other = _ends(result, comparison)
    return f"the upstream {'elevation' if comparison is result.to_head else 'discharge'} goes from {today} to {other}"


def _outcome(result: SensitivityResult, comparison: Comparison) -> str:
    classes = comparison.classes
    affected = classes.count(Verdict.FAIR) + classes.count(Verdict.BAD)
    if not affected:
        return f"If {_change(result, comparison)}, no hydrant loses more than 0.2 of its reliability."
    worst = list(comparison.loss).index(comparison.highest)
    before, after = (
        number(values[worst], 2) for values in (result.point.survey.reliability, comparison.reliability)
    )
    # Where two decimals would show the wrong class.
    loss = round(comparison.highest, 2)
    close = f", by just over {trimmed(loss)}" * (classify(loss) is not classify(comparison.highest))
    return (
        f"If {_change(result, comparison)}, reliability falls by more than 0.2 at {affected:,} of "
        f"{counted(len(classes), 'hydrant')}. It falls most at hydrant "
        f"{result.point.network.hydrant_names[worst]}: from {before} to {after}{close}."
    )


def _already_failing(result: SensitivityResult) -> list[str]:
    hydrants = result.hydrants
    return list(hydrants["hydrant"][hydrants["reliability"] <= FAIR_ABOVE])


def finding(appraisal: Appraisal) -> Finding:
    result = appraisal.get(assess)
    text = _outcome(result, result.main)
    if failing := _already_failing(result):
        text += f" The verdict leaves aside the {counted(len(failing), 'hydrant')} with hardly any reliability to lose."
    best, worst = result.verdict_range
    return Finding("sensitivity", result.verdict, text + doubt(best, worst), best is worst)


def overview(appraisal: Appraisal) -> Iterator[Block]:
    result = appraisal.get(assess)
    main = result.main
    yield Chart(
        f"{set_point.plan_word(result.point.network)}, with hydrants by sensitivity when {_change(result, main)}.",
        lambda: plots.sensitivity_plan(result.point, main),
    )
    if failing := _already_failing(result):
        yield Note(
            f"Reliability is 0.2 or less already at {named('hydrant', failing)}. A low sensitivity there is not "
            "a sign of health.",
            "warning",
        )
    hydrants = result.hydrants.assign(
        compared=main.reliability,
        bounds=[
            f"{number(low, 2)} to {number(high, 2)}" for low, high in zip(main.low, main.high, strict=True)
        ],
    )
    sensitive = hydrants[hydrants["sensitivity_class"].isin([Verdict.FAIR, Verdict.BAD])]
    if len(sensitive):
        today, other = _ends(result, main)
        yield table(
            "The most sensitive hydrants",
            sensitive.sort_values("sensitivity", ascending=False, kind="stable"),
            Col("hydrant", "Hydrant"),
            Col("reliability", f"Reliability at {today}", 3),
            Col("compared", f"Reliability at {other}", 3),
            Col("sensitivity", "Sensitivity", 3),
            *[Col("bounds", "95 % interval", 0)] * bool((main.high > main.low).any()),
            Col("sensitivity_class", "Class"),
            most=15,
            note="Good up to 0.2, fair up to 0.5, bad above.",
            file="hydrants",
        )


def _comparison(result: SensitivityResult, comparison: Comparison) -> Iterator[Block]:
    today, other = _ends(result, comparison)
    yield Text(_outcome(result, comparison))
    yield from set_point.unsolved(comparison.failed, f" at {other}")
    yield Chart(
        f"Reliability and sensitivity when {_change(result, comparison)}.",
        lambda: plots.sensitivity_beside_reliability(result.point, comparison, f"At {today}", f"At {other}"),
    )


def to_discharge(appraisal: Appraisal) -> Iterator[Block]:
    result = appraisal.get(assess)
    yield Heading("Sensitivity to the upstream discharge")
    if result.to_discharge is None:
        raise NotAssessed("a discharge to compare with ([sensitivity] discharge_ls in scheme.toml)")
    yield from _comparison(result, result.to_discharge)


def to_head(appraisal: Appraisal) -> Iterator[Block]:
    result = appraisal.get(assess)
    yield Heading("Sensitivity to the upstream elevation")
    yield from _comparison(result, result.to_head)


def assumptions(appraisal: Appraisal) -> list[str]:
    result = appraisal.get(assess)
    found = set_point.assumptions(result.point)
    for comparison in (result.to_discharge, result.to_head):
        if comparison and not comparison.stated:
            found.append(f"For sensitivity, {_change(result, comparison)} (default).")
    return [*found, "The verdict on sensitivity is the class of the most sensitive hydrant."]


SECTIONS = {"overview": overview, "discharge": to_discharge, "head": to_head}
