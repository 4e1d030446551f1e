"""The chapter of step 3."""

from collections.abc import Iterator

from masspres.chapters import set_point
from masspres.chapters.blocks import Block, Chart, Col, Finding, Heading, Table, Text, table
from masspres.chapters.wording import doubt, interval, number, percent
from masspres.plots import equity as plots
from masspres.steps.appraisal import Appraisal
from masspres.steps.equity import assess, classify


def finding(appraisal: Appraisal) -> Finding:
    result = appraisal.get(assess)
    hydrants = result.point.hydrant_table()
    worst_off = hydrants.loc[hydrants["rpd90"].idxmin()]
    text = f"Pressure equity EH90 is {number(result.eh90.value, 2)}, where 1 means that no hydrant is short."
    if worst_off["rpd90"] <= -1:
        text += f" Hydrant {worst_off['hydrant']}, the worst off, has no pressure at all one time in ten."
    elif worst_off["rpd90"] < -1e-7:
        text += (
            f" Hydrant {worst_off['hydrant']}, the worst off, can count on {percent(100 + 100 * worst_off['rpd90'])} "
            "of the head that it needs."
        )
    if result.scheme.pressure_driven:
        text += f" Discharge equity EQ90 is {number(result.eq90.value, 2)} ({classify(result.eq90.value)})."
    best, worst = result.verdict_range
    return Finding("equity", result.verdict, text + doubt(best, worst), best is worst)


def overview(appraisal: Appraisal) -> Iterator[Block]:
    result = appraisal.get(assess)
    rows = [
        ("EH on the 90 % envelope, EH90", result.eh90),
        ("Mean EH over the configurations", result.mean_eh),
    ]
    if result.scheme.pressure_driven:
        rows.append(("EQ on the 90 % envelope, EQ90", result.eq90))
    sampled = not result.point.survey.exact
    yield Table(
        "Equity at the operating point",
        ["Indicator", "Value", *["95 % interval"] * sampled, "Class"],
        [
            [name, number(e.value, 3), *[interval(e, 3)] * sampled, classify(e.value).capitalize()]
            for name, e in rows
        ],
        [False, True, *[True] * sampled, False],
        "Good from 0.8, fair from 0.5, not adequate below.",
    )
    yield from set_point.unsolved(result.point.survey.failed)
    yield Chart(
        f"{set_point.plan_word(result.point.network)}, with hydrants by how much of their minimum head they "
        "have nine times out of ten.",
        lambda: plots.head_ratio_plan(result),
    )


def envelopes(appraisal: Appraisal) -> Iterator[Block]:
    result = appraisal.get(assess)
    yield Heading("Equity by envelope")
    yield Text(
        "The 100\u00a0% envelope takes every hydrant at its worst, and the 0\u00a0% envelope at its best. EH is an "
        "average, so a good class can hide a few farms that are badly served."
    )
    yield Chart("Equity on each envelope.", lambda: plots.equity_by_envelope(result))
    discharge = [Col("eq", "EQ", 3), Col("eq_class", "Class of EQ")] * result.scheme.pressure_driven
    yield table(
        "Equity and its class on each envelope",
        result.envelopes[::-1],
        Col("envelope_pct", "Envelope (%)", 0),
        Col("eh", "EH", 3),
        Col("eh_class", "Class of EH"),
        *discharge,
    )


def assumptions(appraisal: Appraisal) -> list[str]:
    result = appraisal.get(assess)
    found = set_point.assumptions(result.point)
    if result.scheme.pressure_driven:
        found.append(
            "EQ is 1 less the mean departure from the nominal discharge, and takes the classes of EH."
        )
    return found


SECTIONS = {"overview": overview, "envelopes": envelopes}
