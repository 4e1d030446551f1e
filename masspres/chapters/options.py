"""The chapter of step 9. The design study's part is in `design`."""

import re
from collections.abc import Iterator

import numpy as np

from masspres.chapters import design, outcomes
from masspres.chapters import remedies as words
from masspres.chapters.blocks import Block, Chart, Finding, Heading, Note, Table, Text
from masspres.chapters.targets import target_defaults
from masspres.chapters.wording import amount, counted, defaults, listing, named
from masspres.plots import options as plots
from masspres.scheme.options import Remedy
from masspres.steps.appraisal import Appraisal
from masspres.steps.options import Remedies, assess, remedies
from masspres.steps.remedies.model import Reason, Shortfall
from masspres.steps.remedies.tables import restricted

_WHERE_TO_GIVE = re.compile(r" \([^()]*(?:\.csv|\.toml|\])[^()]*\)")


def _labelled(found: Remedies) -> outcomes.Labelled:
    return [(words.package_title(outcome), outcome) for outcome in (found.baseline, *found.outcomes)]


def finding(appraisal: Appraisal) -> Finding:
    result = appraisal.get(assess)
    found, scheme = result.remedies, result.scheme
    if found is None:
        cost = result.summary()["new_design_cost"]
        text = "The network cannot be appraised as it stands, so only its design is studied."
        if cost is not None:
            text += f" Its least-cost pipes come to {words.money(cost, scheme)}."
        return Finding("options", None, text)
    count, enough = len(found.outcomes), found.sufficient
    when = "today" if found.sized_for == "today" else "under the future demand"
    if found.baseline.under(found.sized_for).meets_targets:
        text = "The scheme meets its pressure targets today and under the future demand."
        for outcome in found.outcomes:
            saves = outcome.today.meets_targets and (outcome.annual_cost or 0) <= 0
            if outcome.options[0].remedy is Remedy.LOWER_HEAD and saves:
                text += f" One could {words.action(outcome.options[0])} ({words.cost_clause(outcome)})."
        if (found.baseline.max_rpe_pct or 0) > 0:
            text += " Surges overload the pipes, however (step 5)."
    elif not enough:
        text = f"Of {counted(count, 'option')} sized, none is shown to meet the service targets by itself {when}."
    else:
        verb = (
            "meets the service targets by itself"
            if len(enough) == 1
            else "meet the service targets by themselves"
        )
        text = f"Of {counted(count, 'option')} sized, {len(enough)} {verb} {when}."
        if enough[0].annual_cost is not None:
            among = "" if all(o.annual_cost is not None for o in enough) else " of those costed"
            text += f" The cheapest{among} is to {words.action(enough[0].options[0])}: {words.cost_clause(enough[0])}."
        else:
            text += " None of those is costed."
    return Finding("options", None, text)


def overview(appraisal: Appraisal) -> Iterator[Block]:
    found, scheme = appraisal.get(remedies), appraisal.scheme
    yield Heading("The options")
    if found.sized_for == "future":
        yield Text(
            "The scheme meets its targets today, so the remedies for pressure are sized for the future demand."
        )
    yield Table(
        "Each option, as sized for this scheme",
        ["Option", "Kind", "What to do"],
        [
            [words.title(option), option.kind.capitalize(), words.describe(option, scheme)]
            for outcome in found.outcomes
            for option in outcome.options
        ],
        [False] * 3,
        "Every change is listed in tables/option_works.csv.",
    )
    reasons: dict[str, list[str]] = {}
    for name, why in found.skipped.items():
        reasons.setdefault(_WHERE_TO_GIVE.sub("", words.why_skipped(name, why)), []).append(
            words.TITLES.get(name, name)
        )
    rows = [["; ".join(titles), reason] for reason, titles in reasons.items()]
    yield Table("Remedies that were left out", ["Remedy", "Why"], rows, [False] * 2)
    if needs := dict.fromkeys(need for why in found.skipped.values() for need in why.needs):
        yield Note(f"To study more remedies, give {'; '.join(needs)}.", "missing")


def service(appraisal: Appraisal) -> Iterator[Block]:
    found = appraisal.get(remedies)
    if not found.outcomes:
        return
    rows, growth = _labelled(found), amount(appraisal.scheme.settings.options.demand_growth_pct, "%")
    yield Heading("What each option achieves")
    yield outcomes.service_table("Service under today's demand", "Option", rows, "today")
    yield outcomes.service_table(f"Service under a future demand, {growth} higher", "Option", rows, "future")
    if not found.bench.demand.unseen and not found.bench.demand.is_timetable:
        yield Note(
            "Too few configurations are listed to keep some apart, so the options are judged on those that they "
            "were sized for. They may do worse on others.",
            "warning",
        )
    for outcome in found.outcomes:
        if outcome.overloaded:
            where = named("section", outcome.overloaded)
            yield Note(
                f"{words.package_title(outcome)}: at rest, {where} would exceed the nominal pressure.",
                "warning",
            )
    shown = [row for row in rows[1:] if row[1].options[0].remedy is not Remedy.SLOW_VALVES]
    shown.sort(key=lambda row: not row[1].under(found.sized_for).meets_targets)
    most = 9 if len(found.bench.network.hydrants) < 100 else 5
    if shown:
        yield Chart(
            "Before and after: the hydrants by reliability, as the scheme is and with "
            + ("each option" if len(shown) <= most else f"{most} of the options")
            + (", under the future demand." if found.sized_for == "future" else "."),
            lambda: plots.before_and_after(found.baseline, [rows[0], *shown[:most]], found.sized_for),
        )


def farms(appraisal: Appraisal) -> Iterator[Block]:
    found = appraisal.get(remedies)
    if not found.outcomes:
        return
    yield Heading("Who gains, and who gives something up")
    if any(restricted(found.baseline.today, outcome.today).any() for outcome in found.outcomes):
        yield Text(
            "A cap, off-peak hours and a rotation cure a lack of pressure by making farmers wait. That needs few "
            "works, but they lose the freedom that an on-demand network was built to give, and the hours left must "
            "be enough for each farm's water."
        )
    yield outcomes.farm_table("The options as the farms would feel them", "Option", _labelled(found))
    yield from outcomes.set_point_warning(found.bench)
    if any(Shortfall.VOLUME_UNKNOWN in outcome.today.shortfalls for outcome in found.outcomes):
        yield Note(
            "An option that restricts hours cannot be said to meet the targets until the farms' volumes are "
            "checked. That needs crops and weather, or areas and a specific discharge ([design] in scheme.toml).",
            "missing",
        )


def costs(appraisal: Appraisal) -> Iterator[Block]:
    found, scheme = appraisal.get(remedies), appraisal.scheme
    if not found.outcomes:
        return
    rows = sorted(_labelled(found)[1:], key=lambda row: (row[1].annual_cost is None, row[1].annual_cost or 0))
    yield Heading("Cost against benefit")
    if any(outcome.capital_cost is not None for outcome in found.outcomes):
        yield outcomes.cost_table("Cost of each option", "Option", rows, scheme)
    yield from outcomes.missing_costs(found.outcomes, "options")
    costed = [row for row in rows if row[1].annual_cost is not None]
    if len(costed) > 1:
        yield Chart(
            "Annual cost against reliability. A filled mark meets the service targets, and a hollow one does not.",
            lambda: plots.cost_against_benefit(found.baseline, costed, outcomes.cost_label(scheme)),
        )


def option_assumptions(found: Remedies) -> list[str]:
    settings, demand = found.bench.scheme.settings, found.bench.demand
    used = {outcome.options[0].remedy for outcome in found.outcomes}
    keys = ["demand_growth_pct"]
    keys += ["low_pressure_pct"] * (Remedy.LOW_PRESSURE in used)
    keys += ["peak_hours", "off_peak_demand_pct"] * (Remedy.OFF_PEAK in used)
    keys += ["max_rise_m"] * any(why.reason is Reason.UNREACHABLE for why in found.skipped.values())
    lines = [*target_defaults(found.bench.scheme), *defaults(settings.options, *keys)]
    if any(outcome.capital_cost for outcome in found.outcomes):
        lives = ("pipe_life_years", "pump_life_years", "equipment_life_years")
        lines += defaults(
            settings.costs, "discount_pct", *lives, "pipe_maintenance_pct", "equipment_maintenance_pct"
        )
    if used & {Remedy.HIGHER_HEAD, Remedy.LOWER_HEAD, Remedy.BOOSTERS}:
        lines += defaults(settings.energy, "efficiency")
        lines.append("Energy is costed for today's yearly volume.")
    if found.baseline.today.least_freedom is not None:
        lines += defaults(settings.demand, "hours_per_day")
        lines.append(
            "A farm's volume is its daily need in the peak period. Under a cap, farms share in proportion to need."
        )
        unknown = np.array(found.bench.network.hydrant_names)[np.isnan(found.bench.needs.farm_m3)]
        if len(unknown):
            lines.append(f"No need is known for {named('hydrant', unknown)}, so no volume is checked there.")
    if Remedy.OFF_PEAK in used and 100 * demand.lull > settings.options.off_peak_demand_pct + 0.5:
        lull = amount(100 * demand.lull, "%", 0)
        lines.append(
            f"To pass the farms' need, the discharge outside the peak is raised to {lull} of the peak."
        )
    if demand.is_timetable:
        lines.append(
            "The listed configurations are a rotation, which meets a higher demand with longer turns."
        )
    elif outcomes.grows_in_hours(found.bench):
        lines.append("No more hydrants can open at once, so a higher demand only means longer hours.")
    else:
        lines.append(
            "The future demand opens more hydrants at once, and raises each farm's need by the same share."
        )
    counts = [outcome.today.configurations for outcome in found.outcomes if not outcome.today.exact]
    if counts:
        lines.append(
            f"Options that are judged on a sample have at least {min(counts):,} configurations in it."
        )
    if Remedy.LOW_PRESSURE in used:
        lines.append(
            "Low-pressure equipment gives the same discharge and uniformity as the equipment that it replaces."
        )
    if used & {Remedy.LARGER_PIPES, Remedy.LOOPS}:
        lines.append(
            "Pipes cost the prices in pipes.csv, taken to include laying. Larger pipes are sized here for the service "
            "targets, and may differ from those of the design study, which has its own target, as do the loops."
        )
    if own := [outcome.name for outcome in found.outcomes if outcome.options[0].remedy is None]:
        lines.append(f"The appraiser sized and costed {listing(f'“{name}”' for name in own)}.")
    return lines


def assumptions(appraisal: Appraisal) -> list[str]:
    result = appraisal.get(assess)
    lines = option_assumptions(result.remedies) if result.remedies else []
    return lines + (design.assumptions(appraisal) if result.study else [])


def _if_appraised(appraisal: Appraisal) -> bool:
    return appraisal.get(assess).remedies is not None


SECTIONS = {
    # Where the options cannot be appraised, the first part alone says what they need.
    "overview": overview,
    "service": lambda appraisal: service(appraisal) if _if_appraised(appraisal) else (),
    "farms": lambda appraisal: farms(appraisal) if _if_appraised(appraisal) else (),
    "costs": lambda appraisal: costs(appraisal) if _if_appraised(appraisal) else (),
    **design.SECTIONS,
}
