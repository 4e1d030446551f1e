"""The chapter of step 8."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from masspres.chapters import pumping, set_point
from masspres.chapters.blocks import Block, Chart, Col, Finding, Heading, Note, Text, table
from masspres.chapters.management import unit_name, unit_names
from masspres.chapters.remedies import rounded
from masspres.chapters.wording import counted, defaults, listing, percent, trimmed
from masspres.plots import operation as plots
from masspres.plots.style import short
from masspres.steps.appraisal import Appraisal
from masspres.steps.attention import FACTORS, HIGH_ABOVE, MEDIUM_FROM, Attention, attention
from masspres.steps.operation import assess
from masspres.steps.seasonal import seasonal
from masspres.steps.speed import Control

_FLAGGED = {
    "service": "miss the target reliability",
    "sensitivity": "are sensitive to a change",
    "perturbation": "see surges above the pipes' rating",
}


def _month(month: str) -> str:
    return pd.Timestamp(month).month_name()


def _neediest(found: Attention) -> str:
    first = found.ranking.iloc[0]
    if not first["score"] > 0:
        return "No unit needs special attention."
    if len(found.ranking) == 1:
        return f"The network needs {first['attention']} attention."
    return f"Unit {short(unit_name(first['unit']), 24)} needs the most attention."


def _why(found: Attention) -> str:
    first = found.ranking.iloc[0]
    factor = max(found.weights, key=lambda name: np.nan_to_num(first[f"{name}_pct"]) * found.weights[name])
    return (
        f" Of its hydrants, {percent(first[f'{factor}_pct'])} {_FLAGGED[factor]}."
        if first["score"] > 0
        else ""
    )


def finding(appraisal: Appraisal) -> Finding:
    result, sentences = appraisal.get(assess), []
    if result.season and result.season.short_pct:
        worst = result.season.worst_month
        sentences.append(
            f"In {_month(worst['month'])}, the worst month, hydrants lack pressure for "
            f"{percent(worst['short_pct'])} of their open time."
        )
    elif result.season:
        sentences.append("No open hydrant lacks pressure at any time of the season.")
    if result.attention:
        sentences.append(_neediest(result.attention) + ("" if result.season else _why(result.attention)))
    if result.energy:
        curve = result.energy.regime(Control.CHARACTERISTIC)
        saving_pct = result.energy.saving_pct(curve) if curve else 0
        lost_pct = (curve.short_pct or 0) - (result.energy.today.short_pct or 0) if curve else 0
        price = ", at some loss of pressure" * (lost_pct >= 1)
        sentences.append(
            f"Pumping takes {rounded(result.energy.today.energy.kwh)}\u00a0kWh a year"
            + (
                f"; varying the pumps' head with demand would save {percent(saving_pct)}{price}."
                if saving_pct >= 1
                else "."
            )
        )
    if result.storage and result.storage.infeasible:
        failure = result.storage.infeasible[0]
        name = short(failure.reservoir.name, 24)
        sentences.append(
            f"Reservoir {name} falls below its least depth in hour {failure.hour:,} of the plan."
        )
    elif result.storage:
        sentences.append(
            f"Least-cost scheduling cuts the reservoir pumping bill by {percent(result.storage.saving_pct)}."
        )
    if not (result.season or result.energy):
        sentences.append("The season and the pump energy were not assessed.")
    return Finding("operation", result.verdict, " ".join(sentences))


def season(appraisal: Appraisal) -> Iterator[Block]:
    yield Heading("Performance through the season")
    found = appraisal.get(seasonal)
    text = f"While water flows, every open hydrant has its pressure for {percent(found.satisfied_pct)} of the time."
    if found.short_pct:
        hours = found.hours
        hour = int((hours["short_pct"] * hours["volume_m3"]).idxmax())
        text += (
            f" Hydrants are short for {percent(found.short_pct, 1)} of their open time, most of all in "
            f"{_month(found.worst_month['month'])} and from {hour}:00 to {hour + 1}:00."
        )
    yield Text(text)
    yield from set_point.unsolved(found.flow.failed, " of the season")
    if found.flow.sampled:
        yield Note(
            f"Pressures come from a sample of {counted(len(found.flow.steps), 'time step')}, so those of a "
            "single day are rough."
        )
    yield Chart("Demand and lack of pressure through the season.", lambda: plots.through_the_season(found))
    names, lowest = unit_names(found.units), pd.DataFrame(found.unit_reliability).fillna(1)
    yield table(
        "Performance by month",
        found.months.assign(
            thousands_m3=found.months["volume_m3"] / 1000,
            month=found.months["month"].map(_month),
            unit=[names[lowest[m].argmin()] if lowest[m].min() < 1 else None for m in lowest],
            unit_reliability=lowest.min().where(lowest.min() < 1),
        ).query("volume_m3 > 0"),
        Col("month", "Month"),
        Col("thousands_m3", "Demand (1,000 m³)", 1),
        Col("peak_discharge_ls", "Peak (l/s)", 0),
        Col("satisfied_pct", "Time satisfied (%)", 1),
        Col("puh90_pct", "PUH90 (%)", 1),
        Col("short_pct", "Open time short (%)", 1),
        Col("unit", "Worst unit"),
        Col("unit_reliability", "Its reliability", 3),
        note="The verdict is by the open time short in the worst month: good under 10\u00a0%, fair up to 30\u00a0%."
        + " Demand and peak are nominal: what is drawn depends on the pressure."
        * appraisal.scheme.pressure_driven,
        file="operation_months",
    )


def ranking(appraisal: Appraisal) -> Iterator[Block]:
    yield Heading("Where operation needs attention")
    found = appraisal.get(attention)
    ranked, target = found.ranking, appraisal.scheme.settings.services.target_reliability
    counts = {
        "service": f"miss the reliability of {trimmed(target)} (step 6)",
        "sensitivity": "are sensitive to a change (step 4)",
        "perturbation": "lie on a pipe where surges exceed the rating (step 5)",
    }
    yield Text(
        f"{_neediest(found)} The score averages the shares of a unit's hydrants that, at the set point, "
        f"{listing(counts[factor] for factor in found.weights)}."
    )
    headings = dict(zip(FACTORS, ("Below target (%)", "Sensitive (%)", "Surge over rating (%)"), strict=True))
    yield table(
        "The units, by the attention that they need",
        ranked.assign(
            unit=ranked["unit"].map(unit_name),
            attention=[need.capitalize() if isinstance(need, str) else None for need in ranked["attention"]],
        ),
        Col("rank", "Rank", 0),
        Col("unit", "Unit"),
        *(Col(f"{factor}_pct", headings[factor], 0) for factor in found.weights),
        Col("score", "Score", 1),
        Col("attention", "Attention"),
        note=f"Low under {MEDIUM_FROM}, medium up to {HIGH_ABOVE}, high above. Weights: "
        + listing(f"{factor} {percent(100 * weight)}" for factor, weight in found.weights.items())
        + ".",
        most=15,
        file="unit_attention",
    )
    if left_out := [factor for factor in FACTORS if factor not in found.weights]:
        yield Note(f"The score leaves out {listing(left_out)}, which could not be assessed.", "missing")
    if len(ranked) > 1:
        yield Chart(
            f"{set_point.plan_word(found.units.network)}, with hydrants by the attention that their unit needs.",
            lambda: plots.attention_plan(found, unit_names(found.units)),
        )


def assumptions(appraisal: Appraisal) -> list[str]:
    result, scheme, found = appraisal.get(assess), appraisal.scheme, []
    if result.season:
        found.append("The season is a succession of steady states, with the hydrants opened as in step 6.")
    if result.attention:
        found += defaults(
            scheme.settings.management, *(f"{factor}_weight" for factor in result.attention.weights)
        )
    if result.energy:
        found += pumping.energy_assumptions(scheme, result.energy)
    if result.storage:
        found += pumping.storage_assumptions(scheme, result.storage)
    return found


SECTIONS = {
    "season": season,
    "attention": ranking,
    "energy": pumping.energy,
    "speed": pumping.speed,
    "reservoirs": pumping.reservoirs,
}
