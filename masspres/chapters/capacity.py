"""The chapter of step 2."""

import math
from collections.abc import Iterator

import pandas as pd

from masspres.chapters import calibration, set_point
from masspres.chapters.blocks import Block, Chart, Col, Finding, Heading, Note, Table, Text, table
from masspres.chapters.wording import amount, counted, defaults, doubt, flow, interval, named, number, percent
from masspres.hydraulics.samples import Origin
from masspres.hydraulics.survey import ENVELOPES_PCT
from masspres.plots import capacity as plots
from masspres.steps.appraisal import Appraisal
from masspres.steps.capacity import CapacityResult, assess
from masspres.steps.result import Verdict


def _short_hydrants(result: CapacityResult) -> pd.DataFrame:
    hydrants = result.point.hydrant_table().sort_values(["reliability", "rpd90"], kind="stable")
    return hydrants[hydrants["reliability"].round(9) < 0.9]


def finding(appraisal: Appraisal) -> Finding:
    result = appraisal.get(assess)
    figures, short, culprits = result.figures, _short_hydrants(result), result.culprits.head(3)
    text = (
        f"At {set_point.operating_point(result.point)}, every open hydrant has its pressure in "
        f"{percent(figures.satisfied_pct.value)} of configurations."
    )
    if figures.verdict is not Verdict.GOOD and figures.puh90_pct.value:  # then the verdict rests on PUH90
        text += f" One time in ten, {percent(figures.puh90_pct.value)} or more of the open hydrants lack it (PUH90)."
    if len(short):
        text += (
            f" Of {counted(len(result.point.network.hydrants), 'hydrant')}, {len(short):,} "
            f"{'is' if len(short) == 1 else 'are'} short more than one time in ten, "
            f"most often {named('hydrant', short['hydrant'][:3])}."
        )
        if result.links.static_share >= 0.5:
            text += " Most of the deficit comes from high ground, which larger pipes cannot cure."
        elif len(culprits):
            share = percent(culprits["deficit_share_pct"].sum())
            text += f" Head loss in {named('section', culprits['section'])} causes {share} of the deficit."
    else:
        text += " No hydrant is short more than one time in ten."
    if never := int((result.point.survey.times_open == 0).sum()):
        text += f" That leaves aside {counted(never, 'hydrant')} that no configuration opens."
    if result.point.survey.failed:
        text += f" {counted(result.point.survey.failed, 'configuration')} could not be solved."
    best, worst = figures.verdict_range
    return Finding("capacity", figures.verdict, text + doubt(best, worst), best is worst)


def overview(appraisal: Appraisal) -> Iterator[Block]:
    result = appraisal.get(assess)
    point, figures = result.point, result.figures
    yield Text(set_point.basis(point))
    rows = [
        ("Configurations satisfied (%)", figures.satisfied_pct, 1, "Good above 80"),
        ("Unsatisfied hydrants, PUH90 (%)", figures.puh90_pct, 1, "Otherwise good under 10, fair up to 30"),
    ]
    if result.scheme.pressure_driven:
        rows.append(("Available volume fraction, AVF", figures.avf, 3, "1 is the nominal volume"))
    sampled = not point.survey.exact
    yield Table(
        "Capacity at the operating point",
        ["Indicator", "Value", *["95 % interval"] * sampled, "Criterion"],
        [
            [name, number(e.value, digits), *[interval(e, digits)] * sampled, rule]
            for name, e, digits, rule in rows
        ],
        [False, True, *[True] * sampled, False],
    )
    yield from set_point.cautions(point)
    yield Chart(
        f"{set_point.plan_word(point.network)}, with hydrants by reliability: the share of their openings in "
        "which they have their minimum head.",
        lambda: plots.reliability_plan(point),
    )


def _needed(result: CapacityResult, share_pct: int) -> str:
    head_m = result.head_for(share_pct)
    if not math.isfinite(head_m):
        return "more than any rise of the source can give"
    margin_m = head_m - result.point.head_m
    side = "above" if margin_m > 0 else "below"
    return f"{amount(head_m, 'm', 1)} ({amount(abs(margin_m), 'm', 1)} {side} today's)"


def curves(appraisal: Appraisal) -> Iterator[Block]:
    result = appraisal.get(assess)
    point = result.point
    yield Heading("Indexed characteristic curves")
    text = (
        f"To satisfy 90\u00a0% of the configurations the upstream elevation must be {_needed(result, 90)}, and to "
        f"satisfy all {'of them' if point.survey.exact else 'those drawn'}, {_needed(result, 100)}."
    )
    served = [curve.discharge_ls for curve in result.curves if curve.satisfied_pct[0] > 80]
    if served:
        text += (
            f" Of the discharges tried, {flow(max(served))} is the highest at which today's source "
            "satisfies over 80\u00a0%."
        )
    if point.sample.origin is Origin.LISTED:
        text += " The curves below are for hydrants opened at random, for comparison."
    yield Text(text)
    yield Chart(
        "Indexed characteristic curves: the upstream elevation that satisfies each share of the configurations.",
        lambda: plots.characteristic_curves(point, result.curves),
    )
    frame = result.tables()["characteristic_curves"].assign(
        basis=lambda rows: rows["exact"].map({True: "All possible", False: "A sample"}),
        satisfied=[curve.satisfied_pct[0] for curve in result.curves],
        puh90=[curve.puh_pct[0, ENVELOPES_PCT.index(90)] for curve in result.curves],
    )
    yield table(
        "The network at other upstream discharges",
        frame,
        Col("discharge_ls", "Discharge (l/s)", 1),
        Col("configurations", "Configurations", 0),
        Col("basis", "Basis"),
        Col("satisfied", "Satisfied (%)", 1),
        Col("puh90", "PUH90 (%)", 1),
        Col("head90_m", "Elevation for 90 % (m)", 1),
        Col("head100_m", "Elevation for 100 % (m)", 1),
        note=""
        if frame["exact"].all()
        else "In a sample, the 100 % figure is the worst case drawn, not the worst possible.",
    )
    yield from set_point.unsolved(sum(curve.failed for curve in result.curves), " of the curves")


def unsatisfied(appraisal: Appraisal) -> Iterator[Block]:
    result = appraisal.get(assess)
    yield Heading("Share of unsatisfied hydrants")
    puh90_pct = result.figures.puh90_pct.value
    short = f"at most {percent(puh90_pct)} of the open hydrants are" if puh90_pct else "no open hydrant is"
    yield Text(f"In nine configurations out of ten, {short} short of pressure.")
    yield Chart(
        "PUH with today's source: the level that each share of the configurations does not exceed.",
        lambda: plots.puh_curves(result),
    )
    yield Chart("PUH90 at several upstream elevations.", lambda: plots.puh_by_elevation(result))


def hydrants(appraisal: Appraisal) -> Iterator[Block]:
    result = appraisal.get(assess)
    point, short = result.point, _short_hydrants(result)
    yield Heading("Which hydrants are short, and how often")
    if len(short):
        deepest = short.loc[short["rpd90"].idxmin()]
        head_m = deepest["head90_m"]
        state = f"its head is under {amount(head_m, 'm', 1)}" if head_m > 0 else "it has no pressure at all"
        yield Text(
            f"The deepest deficit is at hydrant {deepest['hydrant']}: one time in ten {state}, "
            f"against the {amount(deepest['min_head_m'], 'm')} that it needs."
        )
    yield Chart(
        "Envelopes of the relative pressure deficit. Below zero, a hydrant lacks its minimum head.",
        lambda: plots.rpd_envelopes(point),
    )
    yield Chart("Reliability of each hydrant.", lambda: plots.reliability(point))
    if len(short):
        bounds = [
            f"{number(low, 2)} to {number(high, 2)}"
            for low, high in zip(short["reliability_low"], short["reliability_high"], strict=True)
        ]
        yield table(
            "Hydrants that are short more than one time in ten, the least reliable first",
            short.assign(bounds=bounds),
            Col("hydrant", "Hydrant"),
            Col("reliability", "Reliability", 2),
            *[Col("bounds", "95 % interval", 0)] * (not point.survey.exact),
            Col("min_head_m", "Head needed (m)", 1),
            Col("head90_m", "90 % head (m)", 1),
            Col("rpd90", "90 % RPD", 2),
            Col("lowest_head_m", "Lowest head (m)", 1),
            *[Col("adf", "Mean ADF", 2)] * result.scheme.pressure_driven,
            most=20,
            file="hydrants",
        )


def causes(appraisal: Appraisal) -> Iterator[Block]:
    result = appraisal.get(assess)
    culprits, static_pct = result.culprits, 100 * result.links.static_share
    if not len(culprits) and not static_pct:
        return
    yield Heading("Where the fault lies")
    yield Text(
        "Each deficit is shared among the sections that feed the hydrant, in proportion to the head that they "
        "lose. A large share with a steep gradient marks a short bottleneck, which is the cheapest to replace. "
        + (
            f"Ground that is too high for the source explains {percent(static_pct)} of the deficit; no pipe can cure that."
            if static_pct
            else "All of the deficit comes from head loss: the source is high enough for every hydrant."
        )
    )
    if len(culprits):
        yield Chart(
            f"{set_point.plan_word(result.point.network)}, with sections by their share of the pressure deficit.",
            lambda: plots.deficit_plan(result),
        )
        yield table(
            "Sections that cause the deficit",
            culprits,
            Col("section", "Section"),
            Col("from_node", "From"),
            Col("to_node", "To"),
            Col("length_m", "Length (m)", 0),
            Col("diameter_mm", "Diameter (mm)", 0),
            Col("mean_head_loss_m", "Mean loss (m)", 2),
            Col("mean_gradient_m_km", "Gradient (m/km)", 1),
            Col("deficit_share_pct", "Share of deficit (%)", 1),
            most=10,
            file="sections",
        )


def velocities(appraisal: Appraisal) -> Iterator[Block]:
    result = appraisal.get(assess)
    limit_ms = result.scheme.settings.capacity.max_velocity_ms
    sections = result.sections.sort_values("max_velocity_ms", ascending=False, kind="stable")
    if sections["max_velocity_ms"].isna().all():
        return
    yield Heading("Velocities")
    fastest, ever, often = (
        sections.iloc[0],
        *(sections[sections[k] > limit_ms] for k in ("max_velocity_ms", "velocity90_ms")),
    )
    text = f"The highest velocity is {amount(fastest['max_velocity_ms'], 'm/s', 1)}, in section {fastest['section']}."
    if len(ever):
        text += f" The limit of {amount(limit_ms, 'm/s')} is exceeded at times in {named('section', ever['section'])}."
    yield Text(text)
    if len(often):
        yield Note(
            f"The limit is exceeded more than one time in ten in {named('section', often['section'])}.",
            "warning",
        )
    yield Chart("Velocity in each section at the operating point.", lambda: plots.velocities(result))


def assumptions(appraisal: Appraisal) -> list[str]:
    result = appraisal.get(assess)
    found = set_point.assumptions(result.point) + defaults(result.scheme.settings.capacity, "max_velocity_ms")
    if result.links.count < result.point.survey.count:
        found.append(
            f"Velocities and shares of the deficit rest on {number(result.links.count)} of the configurations."
        )
    return [*found, *calibration.assumptions(appraisal)]


SECTIONS = {
    "overview": overview,
    "curves": curves,
    "unsatisfied": unsatisfied,
    "hydrants": hydrants,
    "causes": causes,
    "velocities": velocities,
    "calibration": calibration.section,
}
