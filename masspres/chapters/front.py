"""The pages before the steps: cover, summary and description of the scheme."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from masspres import chapters
from masspres.chapters.blocks import Block, Finding, Note, Table, Text
from masspres.chapters.wording import amount, counted, flow, listing, named, number, trimmed
from masspres.scheme.report import written_date
from masspres.scheme.scheme import Scheme
from masspres.steps.appraisal import Appraisal
from masspres.steps.registry import STEPS


@dataclass(frozen=True)
class Cover:
    name: str
    title: str
    scope: str
    organization: str
    details: Sequence[tuple[str, str]]
    mark: str  # a word or two for every page, where data is made up
    caution: str


@dataclass(frozen=True)
class Summary:
    """The page for those who read no other."""

    lead: str
    recommendation: str
    findings: Sequence[Finding]
    illustrative: Sequence[str]  # the steps whose inputs are made up


@dataclass(frozen=True)
class Commentary:
    """The appraiser's own words: the one block whose text is Markdown."""

    markdown: str


ReportBlock = Block | Cover | Summary | Commentary

_TERMS = (
    ("Hydrant", "The point at which a farm takes water from the network."),
    ("Head", "Pressure, as the height of a column of water: 10 m is about 1 bar."),
    (
        "Upstream elevation",
        "The level to which the water would rise at the source (its piezometric elevation).",
    ),
    (
        "Set point",
        "The upstream discharge and elevation at which the network is appraised; the operating point.",
    ),
    (
        "Configuration",
        "A set of hydrants that are open together. It is satisfied if each has its minimum head.",
    ),
    ("Reliability", "The share of its openings in which a hydrant has its minimum head: 1 is always."),
    (
        "PUH90",
        "The percentage of open hydrants short of pressure that nine configurations in ten do not exceed.",
    ),
    (
        "EH90",
        "The part of their minimum head that hydrants have nine times in ten, on average: 1 is all of it.",
    ),
    ("90 % head", "The head that a hydrant has, or exceeds, nine times in ten that it is open."),
    ("Not settled", "Said of a verdict that a larger sample, or a closer study of surges, could change."),
    (
        "RPD",
        "Relative pressure deficit: −0.1 is a tenth under the minimum head. RPD90 is that of the 90 % head.",
    ),
)
# Each with the steps that use it.
_STEP_TERMS = (
    ("RAP", "Rapid Appraisal Procedure: FAO's questionnaire for managers and farmers.", (1, 6, 7, 11)),
    ("O&M", "Operation and maintenance.", (1,)),
    ("ETo, ETc", "Evapotranspiration: the water used by a reference grass, and by a crop.", (1, 6)),
    (
        "RPE",
        "Relative pressure exceedance: how far a surge goes above a pipe's rating. Below 0 it is within it.",
        (5, 9, 10, 11),
    ),
    ("Unreliable hydrant", "One whose reliability is under the target of step 6.", (9, 10)),
    (
        "Option, package",
        "An option is one remedy, sized for this scheme. A package is one or more, taken together.",
        (9, 10, 11),
    ),
)
_PRESSURE_DRIVEN_TERMS = (
    (
        "EQ90",
        "Discharge equity: 1 if every hydrant draws its nominal discharge, less if they draw more or less.",
    ),
    ("ADF, AVF", "The discharge of a hydrant, and the volume of them all, as a share of the nominal one."),
)


def _numbers(steps: Sequence[str]) -> str:
    return named("step", [str(STEPS[step].number) for step in steps], most=len(STEPS))


def _illustrative(appraisal: Appraisal, steps: Sequence[str]) -> list[str]:
    """Later steps build on earlier ones, so a step that is not in this report can still colour it."""
    marked, last = appraisal.scheme.settings.illustrative, STEPS[steps[-1]].number
    return [name for name, step in STEPS.items() if name in marked and step.number <= last]


def _caution(appraisal: Appraisal, steps: Sequence[str]) -> tuple[str, str]:
    if appraisal.scheme.settings.synthetic:
        return (
            "Synthetic scheme",
            "This scheme is synthetic: it was made up to show the method, and does not exist.",
        )
    if made_up := _illustrative(appraisal, steps):
        return (
            "Contains illustrative data",
            f"The inputs of {_numbers(made_up)} are illustrative: made up to show the method, not measured. "
            "Findings that rest on them are no basis for a decision.",
        )
    return "", ""


def cover(appraisal: Appraisal, steps: Sequence[str]) -> Iterator[ReportBlock]:
    settings = appraisal.scheme.settings.report
    scope = "The eleven steps" if len(steps) == len(STEPS) else _numbers(steps).capitalize()
    details = [
        ("Prepared for", settings.client),
        ("Prepared by", settings.author),
        ("Date", settings.date or written_date(datetime.date.today())),
    ]
    yield Cover(
        appraisal.scheme.name,
        settings.title or "Appraisal of a pressurized irrigation scheme",
        f"{scope} of the MASSPRES method (FAO Irrigation and Drainage Paper 68)",
        settings.organization,
        [(label, value) for label, value in details if value],
        *_caution(appraisal, steps),
    )


def _min_heads_m(scheme: Scheme) -> list[float]:
    usual_m = scheme.settings.operation.min_head_m
    return [head_m for node in scheme.need_network().hydrants if (head_m := node.min_head_m or usual_m)]


def _lead(scheme: Scheme, findings: Sequence[Finding]) -> str:
    text = ""
    if network := scheme.network:
        area_ha, length_km = area_served_ha(scheme), sum(s.length_m for s in network.sections) / 1000
        text = (
            f"The scheme supplies {counted(len(network.hydrants), 'hydrant')}"
            f"{' and ' + amount(area_ha, 'ha', 0 if area_ha >= 10 else 1) if area_ha else ''} "
            f"through {amount(length_km, 'km', 1)} of pipe. "
        )
        if needed := _min_heads_m(scheme):
            text += f"Service is judged against a minimum head of {_span(needed, 'm')} at the hydrants. "
    by_verdict: dict[str, list[str]] = {}
    for found in findings:
        if found.verdict:
            by_verdict.setdefault(found.verdict.value, []).append(STEPS[found.step].title.lower())
    if by_verdict:
        clauses = [
            f"{verdict} for {listing(by_verdict[verdict], most=len(STEPS))}"
            for verdict in ("bad", "not adequate", "fair", "good")
            if verdict in by_verdict
        ]
        text += f"The verdict is {'; '.join(clauses)}. "
    if missing := [found.step for found in findings if not found.assessed]:
        text += f"{_numbers(missing).capitalize()} could not be assessed for lack of data (see Annex A). "
    if not scheme.settings.currency and any(f.assessed and STEPS[f.step].number >= 9 for f in findings):
        text += "Costs are in the currency of the input files, which the scheme does not name."
    return text.strip()


def summary(appraisal: Appraisal, steps: Sequence[str]) -> Iterator[ReportBlock]:
    findings = [chapters.finding(appraisal, step) for step in steps]
    recommendation = ""
    for found in findings:
        if found.step == "integration":
            lacking = "No works can be recommended yet, since step 10 was not assessed."
            recommendation = found.text if found.assessed else lacking
    lead = _lead(appraisal.scheme, findings)
    yield Summary(lead, recommendation, findings, _illustrative(appraisal, steps))
    if caution := _caution(appraisal, steps)[1]:
        yield Note(caution, "illustrative")


def area_served_ha(scheme: Scheme) -> float | None:
    """None unless every hydrant has an area, since a part would pass for the whole."""
    areas = [node.area_ha for node in scheme.network.hydrants] if scheme.network else []
    return sum(filter(None, areas)) if areas and None not in areas else None


def _span(values: Sequence[float], unit: str, digits: int = 1) -> str:
    low, high = trimmed(min(values), digits), trimmed(max(values), digits)
    return f"{low}\u00a0{unit}" if low == high else f"{low} to {high}\u00a0{unit}"


def _facts(scheme: Scheme) -> Iterator[tuple[str, str]]:
    network, settings = scheme.need_network(), scheme.settings
    shape = "Looped" if len(network.sections) > len(network.nodes) - network.source_count else "Branched"
    yield (
        "Layout",
        f"{shape}, {counted(len(network.sections), 'section')}, {counted(network.source_count, 'source')}",
    )
    yield "Length of pipe", amount(sum(section.length_m for section in network.sections), "m", 0)
    if sizes := [section.diameter_mm for section in network.sections if section.diameter_mm]:
        yield "Diameters", _span(sizes, "mm")
    yield (
        "Hydrants",
        f"{number(len(network.hydrants))}, of {_span(network.outlet_ls.tolist(), 'l/s')} to an outlet",
    )
    yield "Discharge with every hydrant open", flow(network.total_ls)
    if area_ha := area_served_ha(scheme):
        yield "Area served", amount(round(area_ha, 1), "ha")
    yield "Ground elevation at the hydrants", _span([node.elevation_m for node in network.hydrants], "m")
    if settings.station:
        yield "Supply", "Pumping station"
    if settings.source.head_m is not None:
        yield "Upstream piezometric elevation", amount(settings.source.head_m, "m")
    if settings.operation.discharge_ls:
        yield "Upstream discharge at the set point", flow(settings.operation.discharge_ls)
    if needed := _min_heads_m(scheme):
        yield "Minimum pressure head at the hydrants", _span(needed, "m")


def _terms(scheme: Scheme, steps: Sequence[str]) -> list[tuple[str, str]]:
    numbers = {STEPS[step].number for step in steps}
    used = [(term, meaning) for term, meaning, where in _STEP_TERMS if numbers.intersection(where)]
    return [*_TERMS, *_PRESSURE_DRIVEN_TERMS * scheme.pressure_driven, *used]


def description(appraisal: Appraisal, steps: Sequence[str]) -> Iterator[ReportBlock]:
    scheme = appraisal.scheme
    for paragraph in filter(str.strip, scheme.settings.description.split("\n\n")):
        yield Text(paragraph)
    yield Text(
        "MASSPRES (Mapping System and Services for Pressurized irrigation systems) first diagnoses the service that "
        "farmers get (steps 1 to 5), then looks at demand, management and operation (steps 6 to 8), and ends with "
        "options and a plan (steps 9 to 11). Each chapter opens with its finding, and the evidence follows. "
        "Annex A lists what was assumed and what is missing."
    )
    if scheme.network:
        yield Table("The scheme in figures", ["Feature", "Value"], list(_facts(scheme)), [False, False])
        if set(steps) != {"rap"}:
            yield Table(
                "Terms used in this report", ["Term", "Meaning"], _terms(scheme, steps), [False, False]
            )
    else:
        yield Note("The scheme folder has no network, so this report holds no hydraulic analysis.", "missing")


def commentary(appraisal: Appraisal, topic: str) -> Iterator[ReportBlock]:
    inputs = appraisal.scheme.report
    if inputs and topic in inputs.commentary:
        yield Commentary(inputs.commentary[topic])
