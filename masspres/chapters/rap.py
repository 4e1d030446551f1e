"""The chapter of step 1."""

from collections.abc import Iterator

from masspres.chapters.blocks import Block, Chart, Col, Finding, Heading, Note, Table, Text, table
from masspres.chapters.rap_assumptions import assumptions
from masspres.chapters.rap_tables import (
    heading,
    legend,
    network_range,
    shown,
    value_table,
    with_unit,
    worked_table,
)
from masspres.chapters.wording import amount, counted, listing, percent, trimmed
from masspres.plots import rap as plots
from masspres.rap import balance as water
from masspres.rap import internal
from masspres.rap.calculator import Status
from masspres.rap.findings import RANKED_INDICES
from masspres.rap.indicators import GROUPS, INDICATORS, label_of
from masspres.rap.questionnaire import COMPOSITES, QUESTIONS
from masspres.rap.questions.associations import COMPONENTS, ROLES
from masspres.rap.questions.service import LEVELS
from masspres.steps.appraisal import Appraisal
from masspres.steps.rap import RapResult, assess

__all__ = ["SECTIONS", "assumptions", "finding"]

_MANAGEMENT = (*internal.FINANCE, *internal.PROJECT, *internal.ASSOCIATIONS)
_FINANCE = (
    *("fee_collection_pct", "user_contribution_pct", "in_kind_pct", "om_recovery_pct", "om_sources_pct"),
    *("om_sources_index", "modernization_pct", "modernization_index", "om_adequacy_index"),
)


_CAPACITY = (
    *("peak_flow_ls", "elastic_flow_ls", "pump_capacity_pct", "working_capacity_pct"),
    *("hydrant_peak_lsha", "hydrant_required_ls", "hydrant_capacity_pct"),
)
_CRITICAL = {
    **{key: figure for key, figure in RANKED_INDICES.items() if INDICATORS[key] not in _MANAGEMENT},
    "pump_delivery_index": "pump_actual_efficiency_pct",
}


def _subject(key: str) -> str:
    """An index or a composite as it is named within a sentence."""
    label = label_of(key)
    if key.endswith("_pay_index"):
        return f"operators' pay in the {label.partition(':')[0].lower()}"
    return label.removeprefix("Index of ") if key.endswith("_index") else label[0].lower() + label[1:]


def finding(appraisal: Appraisal) -> Finding:
    result = appraisal.get(assess)
    actual, stated, met = map(
        result.value, ("actual_farm_service", "stated_farm_service", "requirement_met_pct")
    )
    sentences = []
    if actual is not None:
        against = "" if stated is None else f"; managers state {trimmed(stated, 1)}"
        levels = (result.calculator.value(f"{view}_farm_service") for view in ("actual", "stated"))
        who = (
            "On the items answered, farmers" if any(v.status is Status.PARTIAL for v in levels) else "Farmers"
        )
        sentences.append(f"{who} score their service {trimmed(actual, 1)} out of 4{against}.")
    if met is not None:
        sentences.append(f"Deliveries meet {percent(met)} of the crops' need, month by month.")
    if len(result.bottlenecks):
        sentences.append(f"Weakest: {'; '.join(map(_subject, result.bottlenecks['indicator'][:2]))}.")
    if len(result.missing) or not sentences:
        sentences.append(
            f"Of the questions, {percent(100 * result.questions['answered'].mean())} are answered."
        )
    return Finding("rap", result.verdict, " ".join(sentences))


def bottlenecks(appraisal: Appraisal) -> Iterator[Block]:
    result = appraisal.get(assess)
    bound = trimmed(result.scheme.settings.rap.bottleneck_score)
    rows = []
    for each in result.bottlenecks.itertuples():
        subject, cause = _subject(str(each.indicator)).removeprefix("the "), str(each.cause)
        label = (
            QUESTIONS[cause].label if each.indicator in COMPOSITES else label_of(cause).rpartition(": ")[2]
        )
        evidence = f"{label[0].upper()}{label[1:]}: {with_unit(result, cause)}"
        rows.append(
            [
                str(each.rank),
                subject[0].upper() + subject[1:],
                shown(result, str(each.indicator), digits=2),
                evidence,
            ]
        )
    if rows:
        yield Table(
            "Bottlenecks, the worst first",
            ["Rank", "Subject", "Score out of 4", "Figure behind it, or lowest item"],
            rows,
            [True, False, True, False],
            f"Every index and composite under {bound}. {legend(rows)}".strip(),
        )
    elif plots.scored(result):
        yield Text(
            f"No index or composite that could be worked out is under {bound}, so none is a bottleneck."
        )


def balance(appraisal: Appraisal) -> Iterator[Block]:
    result = appraisal.get(assess)
    months = result.months
    yield Heading("Water balance")
    yield from _balance_text(result)
    if months[["et_irrigation_m3", "delivered_m3"]].max().max() > 0:
        yield Chart(
            "Water delivered against the gross requirement at the fields.",
            lambda: plots.supply_and_demand(result),
        )
        scale, unit = plots.volume_scale(months.filter(like="_m3").max().max())
        volumes = {
            "total_irrigation_m3": "Supplied",
            "delivered_m3": "Delivered",
            "net_requirement_m3": "Net need",
            "field_requirement_m3": "Gross need",
        }
        year = months.copy()
        year.loc[12] = ["Year", *(result.value(key) for key in months.columns[1:])]
        # A ratio to next to nothing runs into the hundreds, and says nothing.
        slight = year["net_requirement_m3"].astype(float) < 0.01 * (result.value("net_requirement_m3") or 0)
        year.loc[slight, ["rws", "fie_pct"]] = None
        year[list(volumes)] = year[list(volumes)].astype(float) / scale
        yield table(
            f"The water balance by month (volumes in {unit})",
            year,
            Col("month", "Month"),
            Col("eto_mm", "ETo (mm)", 0),
            Col("rain_mm", "Rain (mm)", 0),
            *(Col(key, name, int(scale > 1)) for key, name in volumes.items()),
            Col("rws", "RWS", 2),
            Col("fie_pct", "FIE (%)", 0),
            note="RWS, the relative water supply, is the supply with rain over the net need. FIE, the field irrigation "
            "efficiency, is the net need over the delivery; where less is delivered than that need, it is the share "
            "delivered, with a minus sign. A dash: unanswered, or a month with under 1\u00a0% of the year's need.",
        )
    yield from worked_table(result, "External indicators", (each.key for each in water.EXTERNAL))
    keys = [each.key for each in (*water.SUPPLY, *water.DEMAND) if each.unit == "m³"]
    scale, unit = plots.volume_scale(max(result.value(key) or 0 for key in keys))
    yield from value_table(result, f"The year's water account ({unit})", keys, scale)
    others = [
        *(each.key for each in (*water.AREAS, *water.ENVIRONMENT) if not each.detail),
        "conveyance_efficiency_pct",
    ]
    yield from value_table(result, "Areas, efficiencies and the environment", others)


def _balance_text(result: RapResult) -> Iterator[Block]:
    delivered, needed = result.value("delivered_m3"), result.value("field_requirement_m3")
    if delivered is None or needed is None:
        needs = dict.fromkeys(result.needs("field_requirement_m3") + result.needs("delivered_m3"))
        why = (
            f"It needs: {listing((f'“{label_of(key)}”' for key in needs), 4)}."
            if needs
            else "An answer that it needs is n/a."
        )
        yield Note(f"The year's water balance cannot be closed. {why}", "missing")
        return
    scale, unit = plots.volume_scale(max(delivered, needed))
    given, wanted = (amount(volume / scale, unit, int(scale > 1)) for volume in (delivered, needed))
    text = f"The farms received {given} in the year, and with their field losses the crops needed {wanted}."
    short = result.months[result.months["supply_ratio_pct"] < 95]
    if len(short):
        worst = short.loc[short["shortfall_m3"].idxmax()]
        met = percent(worst["supply_ratio_pct"])
        if len(short) == 1:
            text += f" In {worst['month']}, deliveries met only {met} of the need."
        else:
            text += (
                f" Deliveries fell short by over 5\u00a0% in {listing(short['month'], 12)}. The largest shortfall "
                f"was in {worst['month']}, when they met {met} of the need."
            )
    else:
        text += " No month fell short by more than 5\u00a0%."
    yield Text(text)


def service(appraisal: Appraisal) -> Iterator[Block]:
    result = appraisal.get(assess)
    gaps = result.service
    if gaps[["stated", "actual"]].isna().all(axis=None):
        return
    yield Heading("Stated and actual service")
    large = gaps[gaps["large_gap"] & (gaps["aspect"] != "composite")]
    bound = trimmed(result.scheme.settings.rap.large_gap)
    if len(large):
        named = [
            f"{str(each.label).lower()} of the service {LEVELS[str(each.level)]} "
            f"({trimmed(each.stated, 1)} stated, {trimmed(each.actual, 1)} actual)"
            for each in large.itertuples()
        ]
        yield Note(
            f"Managers and farmers differ by {bound} points or more on {listing(named, 5)}.", "warning"
        )
    elif gaps["gap"].notna().any():
        yield Text(f"Wherever both gave a score, managers and farmers differ by less than {bound} points.")
    yield Chart(
        "Water delivery service, as managers and as farmers score it.",
        lambda: plots.stated_and_actual(result),
    )


def scores(appraisal: Appraisal) -> Iterator[Block]:
    result = appraisal.get(assess)
    blocks: list[Block] = []
    if families := plots.scored(result):
        overall = [
            f"{shown(result, key)} for {key.removeprefix('system_')}"
            for key in ("system_performance", "system_operation", "system_maintenance")
            if result.value(key) is not None
        ]
        blocks += [Text(f"Out of 4, the works score {listing(overall)}.")] * bool(overall)
        stars = legend([[shown(result, key) for keys in families.values() for key in keys]])
        blocks.append(Chart(f"Composite scores. {stars}".strip(), lambda: plots.composite_scores(result)))
    blocks += _criticality(result)
    blocks += worked_table(result, "How capacity is worked out", _CAPACITY)
    if blocks:
        yield Heading("Condition and capacity")
        yield from blocks


def _criticality(result: RapResult) -> Iterator[Block]:
    rows = [
        [
            _subject(key).removeprefix("the ").capitalize(),
            label_of(figure),
            with_unit(result, figure),
            shown(result, key),
        ]
        for key, figure in _CRITICAL.items()
        if result.value(key) is not None
    ]
    note = "From 0 (very critical) to 4 (excellent)."
    if result.value("pump_delivery_index") is not None:
        note += " FAO's index of pump delivery is 0 below 80\u00a0% even for a new pump, so wear is ranked instead."
    if rows:
        yield Table(
            "Criticality", ["Subject", "Figure", "Value", "Index"], rows, [False, False, True, True], note
        )


def management(appraisal: Appraisal) -> Iterator[Block]:
    result = appraisal.get(assess)
    blocks = [*_organizations(result), *worked_table(result, "Finance", _FINANCE), *_transfer(result)]
    if blocks:
        yield Heading("Management")
        yield from blocks


def _organizations(result: RapResult) -> Iterator[Block]:
    items = result.answers.items["association"]
    columns = [("Project", "project", 0)]
    columns += [(name, "wua", item) for name, item in zip(result.associations, items, strict=True)]
    columns += [("All associations", "wua", 0)] * (len(items) > 1)
    lines = [(each.key.removeprefix("project_"), each.label.partition(": ")[2]) for each in internal.PROJECT]
    columns = [c for c in columns if any(result.value(f"{c[1]}_{key}", c[2]) is not None for key, _ in lines)]
    for start in range(0, len(columns), 5):
        part = columns[start : start + 5]
        rows = [
            [
                heading(result, f"project_{key}", label[0].upper() + label[1:]),
                *(shown(result, f"{who}_{key}", item) for _, who, item in part),
            ]
            for key, label in lines
        ]
        if len(items) > 1:
            rows += [
                [
                    heading(result, key),
                    *(shown(result, key, item) if who == "wua" else "" for _, who, item in part),
                ]
                for key in ("fee_collection_pct", "wua_performance")
            ]
        note = f"Direct O&M is maintenance, repair, rehabilitation and operation. {legend(rows)}".strip()
        caption = "Budgets and staff" + ", continued" * bool(start)
        yield Table(
            caption, ["Indicator", *(name for name, _, _ in part)], rows, [False, *[True] * len(part)], note
        )


def _transfer(result: RapResult) -> Iterator[Block]:
    rows = [
        [name, component.capitalize(), *(shown(result, f"{role}_{part}_tasks", item) for role in ROLES)]
        for name, item in zip(result.associations, result.answers.items["association"], strict=True)
        for part, component in COMPONENTS.items()
        if any(result.value(f"{role}_{part}_tasks", item) is not None for role in ROLES)
    ]
    if rows:
        headings = ["Association", "Part", *(who.capitalize() for who in ROLES.values())]
        note = "The four tasks are operation, regular maintenance, repair and reinvestment."
        yield Table(
            "Management transfer: tasks out of four", headings, rows, [False, False, True, True, True], note
        )


def completeness(appraisal: Appraisal) -> Iterator[Block]:
    result = appraisal.get(assess)
    yield Heading("Checks on the answers")
    if result.comparisons:
        rows = [
            [
                QUESTIONS[each.key].label,
                amount(each.answer, result.unit(each.key)),
                network_range(each.low, each.high, result.unit(each.key)),
                "Yes" if each.agrees else "No",
            ]
            for each in result.comparisons
        ]
        if differing := [row[0].lower() for row in rows if row[3] == "No"]:
            yield Note(f"The answers and the network disagree on: {listing(differing)}.", "warning")
            note = "The design flow is compared with the upstream discharge at the set point."
            yield Table(
                "Answers against the network",
                ["Question", "Answer", "Network", "Agree"],
                rows,
                [False, True, True, False],
                note,
            )
        else:
            yield Text(f"The answers agree with the network on: {listing(row[0].lower() for row in rows)}.")
    missing = result.missing
    if missing.empty:
        yield Text(
            "Every question that applies is answered. The results tables give each indicator's formula and inputs."
        )
        return
    whole = result.indicators[result.indicators["of"] == ""]
    waiting = int((whole["status"] == "missing").sum())
    yield Note(
        f"Unanswered: {len(missing):,} of {counted(len(result.questions), 'question')}, which leaves "
        f"{counted(waiting, 'indicator')} without a value. None is taken as 0.",
        "missing",
    )
    rows = []
    for sheet, part in missing.groupby("sheet", sort=False):
        asked = int((result.questions["sheet"] == sheet).sum())
        labels = part["label"] if len(part) <= 5 else part["section"]
        what = "All" if len(part) == asked else "; ".join(dict.fromkeys(labels))
        rows.append([str(sheet), f"{len(part)} of {asked}", what])
    note = "The table tables/rap_missing.csv lists each question with its cell."
    yield Table(
        "What is missing", ["Sheet", "Unanswered", "Questions or sections"], rows, [False, True, False], note
    )


def formulas(appraisal: Appraisal) -> Iterator[Block]:
    """Every indicator worked out. It is long, so the notebook shows it and the report does not."""
    result = appraisal.get(assess)
    for name, group in GROUPS.items():
        yield from worked_table(result, name, (each.key for each in group if not each.detail))


SECTIONS = {
    "bottlenecks": bottlenecks,
    "balance": balance,
    "service": service,
    "scores": scores,
    "management": management,
    "completeness": completeness,
    "formulas": formulas,
}
