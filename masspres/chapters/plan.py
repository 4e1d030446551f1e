"""The chapter of step 11."""

from collections.abc import Iterator

from masspres.chapters import description, monitoring, remedies
from masspres.chapters.blocks import Block, Bullets, Chart, Col, Finding, Heading, Note, Table, Text, table
from masspres.chapters.management import NOT_STATED
from masspres.chapters.monitoring import year_words
from masspres.chapters.pumping import in_currency
from masspres.chapters.wording import amount, counted, defaults, listing, number, percent
from masspres.errors import NotAssessed
from masspres.plots import programme as plots
from masspres.steps.appraisal import Appraisal
from masspres.steps.finance import Action, Scheduled
from masspres.steps.monitoring import Trend
from masspres.steps.plan import assess
from masspres.steps.programme import Programme, programme


def _title(action: Action) -> str:
    return remedies.title(action.option) if action.option else action.name


def _money(plan: Programme, value: float) -> str:
    return remedies.money(value, plan.scheme)


def _outline(plan: Programme) -> str:
    if not plan.works:
        return "The scheme meets its service targets, so the plan is to keep it so and monitor it."
    capital = _money(plan, plan.capital_cost)
    if not plan.complete:
        return f"The budget leaves {_money(plan, plan.unfunded)} of {capital} unpaid after {counted(plan.years, 'year')}."
    text = f"The plan invests {capital} over {counted(plan.years, 'year')}"
    if plan.package is None:
        return f"{text}, in supporting actions alone."
    if support := sum(work.action.capital_cost for work in plan.works if not work.action.option):
        text += f", {_money(plan, support)} of it in supporting actions,"
    return (
        f"{text} and {'meets the service targets' if plan.recommended else 'still misses a service target'}."
    )


def finding(appraisal: Appraisal) -> Finding:
    result = appraisal.get(assess)
    plan = result.programme
    if plan is None:
        indicators = counted(len(monitoring.worth_watching(result)), "indicator")
        sentences = [f"No works can be planned yet, but {indicators} can be monitored."]
    else:
        sentences = [_outline(plan)]
    if plan and plan.works and plan.complete:
        cost, rise_pct = plan.present_cost, plan.tariff.rise_pct
        text = f"Its present {'cost' if cost >= 0 else 'saving'} is {_money(plan, abs(cost))}"
        if 0 <= cost < plan.capital_cost:
            text += " after savings and the assets' remaining value"
        if rise_pct:
            text += f", and fees {'would rise' if rise_pct > 0 else 'could fall'} by {percent(abs(rise_pct))}"
        sentences.append(text + ".")
    if result.progress:
        trends = [change.trend for change in result.progress]
        sentences.append(
            f"Since the earlier appraisal, of {counted(len(trends), 'indicator')}, {trends.count(Trend.BETTER)} "
            f"improved and {trends.count(Trend.WORSE)} worsened."
        )
    return Finding("plan", result.verdict, " ".join(sentences))


def _when(plan: Programme, work: Scheduled) -> str:
    settings = plan.scheme.settings.plan
    if work.ready is None:
        return "Not funded in full"
    begun = f"{year_words(settings, work.begun)} to " if work.begun != work.ready else ""
    return (begun + year_words(settings, work.ready)).capitalize()


def works(appraisal: Appraisal) -> Iterator[Block]:
    scheme, settings = appraisal.scheme, appraisal.scheme.settings.plan
    if settings.vision:
        yield Heading("The vision")
        yield Text(settings.vision)
    plan = appraisal.get(programme)
    if not plan.works:
        return
    yield Heading("What is done, when and by whom")
    if plan.package and not plan.recommended:
        yield Note(
            "No package of step 10 meets every target. The plan follows the one that comes nearest.",
            "warning",
        )
    if options := [work.action.option for work in plan.works if work.action.option]:
        yield Bullets([remedies.describe(option, scheme) for option in options])
    titles = [_title(work.action) for work in plan.works]
    budget = (
        f"Investment is held to {amount(settings.annual_budget, scheme.settings.currency)} a year."
        if settings.annual_budget
        else ""
    )
    yield table(
        "The actions, in their order",
        plan.actions.assign(
            action=titles,
            capital_cost=plan.actions["capital_cost"].map(remedies.rounded),
            running_cost=plan.actions["running_cost"].map(remedies.rounded),
            responsible=plan.actions["responsible"].replace("", NOT_STATED),
            when=[_when(plan, work) for work in plan.works],
        ),
        Col("action", "Action"),
        Col("responsible", "Responsible"),
        Col("when", "When"),
        Col("capital_cost", in_currency("Capital", scheme), 0),
        Col("running_cost", in_currency("Running, a year", scheme), 0),
        Col("life_years", "Life (years)", 0),
        note=budget,
        file="plan_actions",
    )
    if not all(work.action.responsible for work in plan.works):
        yield Note("Nobody is named for some actions ([plan] responsible, or actions.csv).", "missing")
    if plan.years > 1:
        yield Chart("Timetable of the plan.", lambda: plots.timeline(plan, titles))
    if len(plan.phases) > 1:
        yield table(
            "The service after each phase",
            plan.service.assign(
                year=[year_words(settings, p.year).capitalize() if p.year else "Today" for p in plan.phases],
                added=["; ".join(map(remedies.title, phase.added)) or "As it is" for phase in plan.phases],
                eq90=[phase.outcome.today.eq90 for phase in plan.phases],
            ),
            Col("year", "From"),
            Col("added", "Change"),
            Col("satisfied_pct", "Satisfied (%)", 1),
            Col("puh90_pct", "PUH90 (%)", 1),
            Col("eh90", "EH90", 3),
            *[Col("eq90", "EQ90", 3)] * scheme.pressure_driven,
            Col("reliable_pct", "Reliable hydrants (%)", 1),
            Col("meets_targets", "Targets met"),
            note="Each phase is appraised as a whole, under today's demand, on the configurations of step 10.",
        )
    if plan.needs:
        raise NotAssessed(*plan.needs)


def _tariff(plan: Programme) -> Iterator[Block]:
    effect, today, currency = plan.tariff, plan.today, plan.scheme.settings.currency
    grant_pct = plan.scheme.settings.plan.grant_pct
    after = f"With {percent(grant_pct)} of the first investment paid by grants, the" if grant_pct else "The"
    text = f"{after} users {'bear' if effect.annual_cost >= 0 else 'save'} {_money(plan, abs(effect.annual_cost))} a year"
    if effect.rise_pct is not None:
        text += f", which is {percent(abs(effect.rise_pct), 1)} of the fees collected today"
    yield Text(text + ".")
    rows = [
        [f"{way} ({currency}/{unit})" if currency else f"{way} (per {unit})"]
        + [number(value, digits) for value in (rate, rise, None if rate is None else rate + rise)]
        for way, unit, rate, rise, digits in (
            ("On volume", "m³", today.tariff_per_m3, effect.per_m3, 4),
            ("Or on area", "ha", today.tariff_per_ha, effect.per_ha, 2),
        )
        if rise is not None
    ]
    if not rows:
        raise NotAssessed("the volume billed or the area served, and some collection of fees, for the tariff")
    yield Table(
        "The tariff that pays for the plan",
        ["Charged", "Today", "Change", "With the plan"],
        rows,
        [False, True, True, True],
        f"Either change alone pays for the plan, with {percent(today.collection_pct)} of the fees collected. "
        "Neither makes up for any deficit that the scheme has today.",
    )


def money(appraisal: Appraisal) -> Iterator[Block]:
    plan, scheme = appraisal.get(assess).programme, appraisal.scheme
    if plan is None or not plan.works:
        return
    flow, kind = plan.cash_flow, "cost" if plan.present_cost >= 0 else "saving"
    yield Heading("Cash flow and tariff")
    yield Text(
        f"Over {counted(len(flow), 'year')} at a discount rate of {amount(scheme.settings.costs.discount_pct, '%')}, "
        f"the present {kind} is {_money(plan, abs(plan.present_cost))}, or {_money(plan, abs(plan.annual_cost))} a year. "
        "All sums are changes from today, at constant prices."
    )
    if flow["total"].any():
        yield Chart("Cash flow of the plan.", lambda: plots.cash_flow(plan))
        costs = {
            "investment": "Investment",
            "renewal": "Renewal",
            "running_cost": "Running",
            "energy_cost": "Energy",
        }
        # Years that repeat the one before share its row.
        spans = flow.groupby(flow[list(costs)].diff().ne(0).any(axis=1).cumsum()).agg(
            year=("year", lambda years: " to ".join(dict.fromkeys(map(str, years.iloc[[0, -1]])))),
            **{column: (column, "first") for column in (*costs, "total")},
            present_cost=("present_cost", "sum"),
        )
        residual = flow["residual_value"].iloc[-1]
        yield table(
            in_currency("Cash flow", scheme),
            spans,
            Col("year", "Years"),
            *(Col(column, heading, 0) for column, heading in costs.items() if flow[column].any()),
            Col("total", "Total a year", 0),
            Col("present_cost", "Present cost", 0),
            note="Sums are for each year of a row, and the present cost for all its years."
            + f" The last present cost is net of the {_money(plan, residual)} that the assets are still worth."
            * bool(residual),
            file="plan_cash_flow",
        )
    yield from _tariff(plan)


def assumptions(appraisal: Appraisal) -> list[str]:
    result, settings = appraisal.get(assess), appraisal.scheme.settings
    found = []
    if (plan := result.programme) and plan.works:
        found += defaults(settings.plan, "horizon_years", "grant_pct") + defaults(
            settings.costs, "discount_pct"
        )
        if settings.plan.annual_budget is None:
            found.append("No annual budget is given, so each action is carried out as early as it may be.")
        found.append(
            "Supporting actions and slower valves come first, then options by the reliability that they add for "
            "their capital. Capital is paid at the start of a year and serves once paid in full. Renewals lie "
            "outside the budget."
        )
        if lasting := [
            w.action.name for w in plan.works if w.action.capital_cost and not w.action.life_years
        ]:
            found.append(f"No life is given for {listing(lasting)}: paid once, and worth nothing at the end.")
    return found + monitoring.assumptions(result) + description.assumptions(result.description)


SECTIONS = {
    "works": works,
    "money": money,
    "monitoring": monitoring.indicators,
    "progress": monitoring.since_earlier,
    "description": description.sheet,
}
