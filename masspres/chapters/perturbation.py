"""The chapter of step 5."""

from collections.abc import Iterator

import numpy as np

from masspres.chapters.blocks import Block, Chart, Col, Finding, Heading, Note, Table, Text, table
from masspres.chapters.set_point import plan_word
from masspres.chapters.surge_basis import assumptions, checks
from masspres.chapters.wording import amount, counted, named, number, percent
from masspres.plots import perturbation as plots
from masspres.scheme.perturbation import MAX_CLOSING_TIME_S
from masspres.steps.appraisal import Appraisal
from masspres.steps.perturbation import PerturbationResult, assess
from masspres.steps.surges import Surges

__all__ = ["SECTIONS", "assumptions", "finding"]


def _pace(run: Surges) -> str:
    time_s = run.found.manoeuvre.closing_time_s
    return f"in {amount(time_s, 's')}" if time_s else "instantly"


def _advice(result: PerturbationResult) -> str:
    times = result.closing
    if times.steady_rpe_pct > 0:
        return "Steady pressure alone exceeds the rating, so slower closing is no cure."
    if times.safe_s is None:
        return f"Even closing in {amount(MAX_CLOSING_TIME_S, 's')} is not safe."
    time_s = times.safe_s if times.recommended_s is None else times.recommended_s
    both = "open or " * (result.surges.model.scheme.settings.perturbation.opening_time_s is None)
    return f"Hydrants should take at least {amount(time_s, 's')} to {both}close." if time_s else ""


def finding(appraisal: Appraisal) -> Finding:
    result = appraisal.get(assess)
    main, trip = result.surges, result.trip
    side = "above" if main.max_rpe_pct > 0 else "below"
    cause = f"Closing hydrants {_pace(main)} raises the head to"
    if not main.events.closing.any():
        cause = "With no hydrant closing, the head reaches"
    parts = [
        f"{cause} {amount(main.max_head_m, 'm', 0)}. Section "
        f"{main.worst_section}, the most exposed, peaks {percent(abs(main.max_rpe_pct))} {side} its rating."
    ]
    if main.vapour_pct:
        parts.append(
            f"In {percent(main.vapour_pct)} of events the head falls to vapour pressure, so the true peak is unknown."
        )
    parts.append(_advice(result))
    if trip and trip.max_rpe_pct > 0:
        parts.append("A pump trip exceeds the rating.")
    elif trip and trip.vapour_pct:
        parts.append("A pump trip reaches vapour pressure.")
    if not result.checks.peak_caught:
        parts.append("The monitoring time missed the peak.")
    elif main.max_rpe_pct <= 0 < result.checks.max_rpe_pct:
        parts.append("A closer check exceeds the rating.")
    return Finding("perturbation", result.verdict, " ".join(filter(None, parts)), result.verdict_certain)


def _figures(caption: str, runs: list[Surges], note: str = "") -> Table:
    rows = {
        "Highest pressure head (m)": [number(run.max_head_m, 1) for run in runs],
        "Highest RPE (%)": [number(run.max_rpe_pct, 1) for run in runs],
        "Section most at risk": [run.worst_section for run in runs],
        "Sections that exceed their rating": [number(np.sum(run.rpe_curves_pct[-1] > 0)) for run in runs],
        "Events that exceed a rating (%)": [number(run.exceeding_pct, 1) for run in runs],
        "Lowest pressure head (m)": [number(run.found.min_head_m, 1) for run in runs],
        "Events that reach vapour pressure (%)": [number(run.vapour_pct, 1) for run in runs],
    }
    headings = ["Indicator", *map(plots.run_name, runs)]
    return Table(
        caption,
        headings,
        [[name, *cells] for name, cells in rows.items()],
        [False, *[True] * len(runs)],
        note,
    )


def _vapour_warning(run: Surges, subject: str, remedy: str) -> Iterator[Block]:
    found = run.found
    if found.vapour.any():
        sections = run.section_table().sort_values("vapour_pct", ascending=False, kind="stable")
        where = named("section", sections.loc[sections["vapour_pct"] > 0, "section"], 5)
        text = (
            f"{subject}, the pressure falls to that of vapour in {number(found.vapour.sum())} of "
            f"{counted(run.event_count, 'event')}, in {where}. The water column may then part, and the model is "
            "not valid from that moment: when the cavity collapses, the real peak can be higher than any shown here."
        )
        if not found.vapour.all():
            text += f" The highest head in the other events is {amount(found.highest_m[~found.vapour].max(), 'm', 1)}."
        yield Note(f"{text} {remedy}", "warning")


def overview(appraisal: Appraisal) -> Iterator[Block]:
    result = appraisal.get(assess)
    main, start = result.surges, result.surges.model.start
    moves = counted(int(main.events.closing.sum() + main.events.opening.sum()), "hydrant manoeuvre")
    origin = "drawn at random" if main.drawn else "from the scheme's own table"
    text = (
        f"The figures come from {counted(main.event_count, 'event')} {origin}, with {moves} in all. In steady flow "
        f"the highest pressure head is {amount(start.steady_head_m.max(), 'm', 1)}."
    )
    if main.drawn and main.exceeding_pct == 0:
        text += (
            " A rarer combination of hydrants can be worse than any that was drawn: with 95\u00a0% confidence, fewer "
            f"than {percent(main.exceeding.high, 1)} of events exceed a rating."
        )
    yield Text(text)
    yield _figures(
        "Surges by closing time",
        result.runs,
        "Good: no pipe exceeds its rating. Fair: none does, but vapour pressure is reached. Not adequate: some "
        f"pipe does. The verdict is for closing {_pace(main)}{' and for a pump trip' if result.trip else ''}.",
    )
    yield from _vapour_warning(
        main, f"When hydrants close {_pace(main)}", "Slower valves or air valves are the usual remedies."
    )
    untried = int(np.sum(~main.events.closing.any(axis=0)))
    if untried and main.events.closing.any():
        yield Note(
            f"The events leave {number(untried)} of the {counted(main.events.closing.shape[1], 'hydrant')} untested "
            "for closing. The pipes that lead there can see higher pressures than are shown here. "
            + (
                "Draw more events before judging single sections."
                if main.drawn
                else "Add events to cover them."
            )
        )
    if start.failed:
        yield Note(
            f"The steady flow could not be solved in {counted(start.failed, 'further event')}. They are left out of "
            "every figure, which may therefore be too favourable.",
            "warning",
        )
    if start.starved.any():
        yield Note(
            f"In {counted(int(start.starved.sum()), 'event')} an open hydrant has almost no pressure even in steady "
            "flow (see step 2). It is still made to draw its discharge, so the lowest pressures are too low there."
        )


def _route(run: Surges) -> str:
    nodes, network = run.profile()[0], run.model.grid.network
    return f"from the source to node {network.nodes[nodes[-1]].name}"


def profile(appraisal: Appraisal) -> Iterator[Block]:
    result = appraisal.get(assess)
    yield Heading("Along the pipeline")
    route = _route(result.surges)
    yield Chart(
        f"Equiprobability curves {route}: the RPE that each share of the events does not exceed. Nodes are named "
        "along the top.",
        lambda: plots.rpe_profile(result),
    )
    yield Chart(
        f"Highest and lowest pressure heads in each section over all events, {route}.",
        lambda: plots.pressure_profile(result),
    )


def sections(appraisal: Appraisal) -> Iterator[Block]:
    main = appraisal.get(assess).surges
    network = main.model.grid.network
    yield Heading("Pipes at risk")
    yield Chart(
        f"{plan_word(network)}, with sections by their RPE in the worst event, closing {_pace(main)}.",
        lambda: plots.rpe_plan(main),
    )
    if (main.rpe_curves_pct[-2] > -50).any():
        yield Chart(
            "The same for the RPE that 90\u00a0% of the events do not exceed.",
            lambda: plots.rpe_plan(main, 90),
        )
    frame = main.section_table().assign(diameter_mm=[section.diameter_mm for section in network.sections])
    yield table(
        "Sections by their highest RPE",
        frame.dropna().sort_values("max_rpe_pct", ascending=False, kind="stable"),
        Col("section", "Section"),
        Col("diameter_mm", "Diameter (mm)", 0),
        Col("allowed_head_m", "Rating (m)", 1),
        Col("max_head_m", "Highest head (m)", 1),
        Col("max_rpe_pct", "Highest RPE (%)", 1),
        Col("rpe90_pct", "RPE, 90 % curve (%)", 1),
        Col("exceeding_pct", "Events above rating (%)", 1),
        Col("lowest_head_m", "Lowest head (m)", 1),
        most=10,
        file="sections",
    )


def hydrants(appraisal: Appraisal) -> Iterator[Block]:
    main = appraisal.get(assess).surges
    frame = main.hydrant_table().dropna(subset="surge_risk")
    if frame.empty:
        return
    yield Heading("Hydrants that cause the surges")
    text = (
        "A hydrant's risk indicator is the share of its manoeuvres that fall among the worst tenth of all events. "
        "A hydrant that makes no difference scores about 10\u00a0%."
    )
    frame = frame.sort_values(["surge_risk_low", "surge_risk"], ascending=False, kind="stable")
    typical = frame["manoeuvres"].median()
    if main.drawn and typical < 20:
        text += (
            f" Here a typical hydrant opens or closes in only {counted(round(typical), 'event')}, so chance plays "
            "a large part in its score. Draw more events before acting on single hydrants."
        )
    elif main.drawn and len(clear := frame.loc[frame["surge_risk_low"] > main.among_worst.mean(), "hydrant"]):
        text += f" Slower valves would do most good at {named('hydrant', clear)}."
    yield Text(text)
    yield Chart(
        f"{plan_word(main.model.grid.network)}, with hydrants by their risk indicator.",
        lambda: plots.risk_plan(main),
    )
    frame = frame.assign(
        risk_pct=100 * frame["surge_risk"],
        interval=[
            f"{number(100 * low)} to {number(100 * high)}"
            for low, high in zip(frame["surge_risk_low"], frame["surge_risk_high"], strict=True)
        ],
    )
    yield table(
        "Hydrants by their risk indicator",
        frame,
        Col("hydrant", "Hydrant"),
        Col("manoeuvres", "Times opened or closed", 0),
        Col("risk_pct", "Risk indicator (%)", 0),
        *[Col("interval", "95 % interval", 0)] * main.drawn,
        most=8,
        note="Ranked by the lower end of the interval." * main.drawn,
        file="hydrants",
    )


def closing_time(appraisal: Appraisal) -> Iterator[Block]:
    result = appraisal.get(assess)
    times, settings = result.closing, appraisal.scheme.settings.perturbation
    yield Heading("How slowly to close")
    if times.steady_rpe_pct > 0:
        yield Text(
            f"Steady flow alone takes a pipe {percent(times.steady_rpe_pct)} above its rating. No closing time "
            "cures that: it needs a stronger pipe or a lower upstream head."
        )
        return
    limit = amount(MAX_CLOSING_TIME_S, "s")
    if times.safe_s is None:
        text = f"No closing time up to {limit} keeps every pipe within its rating."
    else:
        pace = f"in {amount(times.safe_s, 's')}, and no faster" if times.safe_s else "instantly"
        text = f"Every pipe stays within its rating in every event when hydrants close {pace}."
        if times.recommended_s is None:
            text += f" No closing time up to {limit} keeps the pressure above that of vapour."
        elif times.recommended_s > times.safe_s:
            text += (
                f" Keeping clear of vapour pressure as well takes {amount(times.recommended_s, 's')}, and that is the "
                "time to specify."
            )
        else:
            text += " The pressure then stays above that of vapour too."
        if times.steady_vapour_events:
            text += (
                f" This leaves aside {counted(times.steady_vapour_events, 'event')} in which steady flow alone "
                "reaches vapour pressure."
            )
    if settings.opening_time_s is None:
        text += " Hydrants are taken to open as slowly as they close."
    else:
        text += f" The opening time is held at {amount(settings.opening_time_s, 's')}."
    yield Text(f"{text} These times hold for the events simulated, so allow a margin for rarer ones.")
    yield Chart(
        f"Extremes against the closing time, in the {counted(len(times.critical), 'event')} found most critical.",
        lambda: plots.closing_time_curve(result),
    )


def history(appraisal: Appraisal) -> Iterator[Block]:
    result = appraisal.get(assess)
    main = result.surges
    node, row = main.history_point()
    moves = [
        f"{named('hydrant', names, 4)} {verb}{'s' * (len(names) == 1)}"
        for names, verb in zip(main.moved(row), ("close", "open"), strict=True)
        if names
    ]
    yield Heading("One event in time")
    caption = (
        f"Pressure head at node {main.model.grid.network.nodes[node].name} in event {main.events.labels[row]}, in which "
        f"{', while '.join(moves) or 'no hydrant moves'}."
    )
    if main.found.vapour[row]:
        caption += f" Closing {_pace(main)}, this event reaches vapour pressure, and its curve is not valid after that."
    yield Chart(caption, lambda: plots.history(result))


def pump_trip(appraisal: Appraisal) -> Iterator[Block]:
    result = appraisal.get(assess)
    if result.trip is None:
        return
    rundown_s = appraisal.scheme.settings.perturbation.pump_rundown_s
    pace = f"fall to half speed in {amount(rundown_s, 's')}" if rundown_s else "stop instantly"
    yield Heading("Power failure at the pumps")
    yield Text(
        f"All pumps {pace}, behind a check valve, while the hydrants stay open. The trip is simulated from the "
        f"starting flow of {counted(result.trip.event_count, 'event')}."
    )
    yield _figures("Surges after a pump trip", [result.trip])
    yield from _vapour_warning(
        result.trip, "After a trip", "An air vessel, a flywheel or air valves call for a study of their own."
    )
    yield Chart(
        f"Highest and lowest pressure heads after a pump trip, {_route(result.surges)}.",
        lambda: plots.pressure_profile(result, trip=True),
    )


SECTIONS = {
    part.__name__: part
    for part in (overview, profile, sections, hydrants, closing_time, history, pump_trip, checks)
}
