"""Options and packages in words, for steps 9 to 11."""

import math
from collections.abc import Mapping

from masspres.chapters.wording import amount, counted, flow, listing, named, number, percent
from masspres.scheme.options import Remedy
from masspres.scheme.scheme import Scheme
from masspres.steps.remedies.model import Option, Outcome, Performance, Reason, Shortfall, Skipped
from masspres.steps.remedies.tables import restricted

TITLES: dict[str, str] = {
    Remedy.LOW_PRESSURE: "Low-pressure equipment",
    Remedy.DISCHARGE_CAP: "Discharge cap",
    Remedy.OFF_PEAK: "Off-peak hours",
    Remedy.ROTATION: "Rotation",
    Remedy.HIGHER_HEAD: "Higher head",
    Remedy.LOWER_HEAD: "Lower head",
    Remedy.BOOSTERS: "Booster pumps",
    Remedy.REGULATORS: "Flow regulators",
    Remedy.SLOW_VALVES: "Slower valves",
    Remedy.LARGER_PIPES: "Larger pipes",
    Remedy.LOOPS: "Loops",
}
AS_IT_IS = "As it is"
NOT_COSTED = "Not costed"
_SHORTFALLS = {
    Shortfall.PRESSURE: "pressure",
    Shortfall.EQUITY: "discharge equity",
    Shortfall.VOLUME: "volume",
    Shortfall.FREEDOM: "agreements",
    Shortfall.SCHEDULE: "agreements",
    Shortfall.VOLUME_UNKNOWN: "volume not checked",
    Shortfall.PIPE_RATING: "pipe rating",
    Shortfall.SURGE: "surge",
    Shortfall.UNSOLVED: "not solved",
}
_NOT_APPLICABLE: dict[str, str] = {
    Remedy.LOW_PRESSURE: "The settings allow no lower head on the farms.",
    Remedy.DISCHARGE_CAP: "The scheme already runs in turns.",
    Remedy.OFF_PEAK: "The scheme runs in turns, or is busy all day in the peak period.",
    Remedy.LOWER_HEAD: "It needs a single pumped source with a metre or more of head to spare.",
    Remedy.REGULATORS: "Every hydrant has one already, or is taken to draw as if it had.",
    Remedy.LOOPS: "No candidate loop helps.",
}


def title(option: Option) -> str:
    return option.name if option.remedy is None else TITLES[option.remedy]


def package_title(outcome: Outcome) -> str:
    """As "Low-pressure equipment + larger pipes"."""
    parts = [title(o).lower() if index and o.remedy else title(o) for index, o in enumerate(outcome.options)]
    return " + ".join(parts) or AS_IT_IS


def package_number(package: Outcome) -> str:
    return package.name.rpartition("_")[2]


def sized_title(outcome: Outcome) -> str:
    """As "Head +2 m, pipes 170 m", which tells apart packages of the same remedies."""

    def brief(option: Option) -> str:
        size = option.size
        match option.remedy:
            case Remedy.LOW_PRESSURE | Remedy.OFF_PEAK:
                word = "low pressure" if option.remedy is Remedy.LOW_PRESSURE else "off-peak"
                return f"{word} for {counted(int(size['hydrants']), 'farm')}"
            case Remedy.HIGHER_HEAD | Remedy.LOWER_HEAD:
                return f"head {'+' * (size['rise_m'] > 0)}{amount(size['rise_m'], 'm')}"
            case Remedy.LARGER_PIPES:
                return f"{length(size['length_m'])} of pipe"
            case Remedy.DISCHARGE_CAP:
                return f"cap at {flow(size['cap_ls'])}"
        return title(option).lower() if option.remedy else option.name

    return sentence_case(", ".join(map(brief, outcome.options))) or AS_IT_IS


def length(length_m: float) -> str:
    return amount(length_m / 1000, "km", 1) if length_m >= 10_000 else amount(length_m, "m", 0)


def action(option: Option) -> str:
    """What to do, as a short imperative clause."""
    size = option.size
    farms = counted(int(size.get("hydrants", 0)), "farm")
    match option.remedy:
        case Remedy.LOW_PRESSURE:
            return f"fit low-pressure equipment on {farms}"
        case Remedy.DISCHARGE_CAP:
            return f"cap the upstream discharge at {flow(size['cap_ls'])}"
        case Remedy.OFF_PEAK:
            return f"keep {farms} to off-peak hours"
        case Remedy.ROTATION:
            return f"irrigate in {counted(int(size['turns']), 'turn')}"
        case Remedy.HIGHER_HEAD:
            return f"raise the head at the source by {amount(size['rise_m'], 'm')}"
        case Remedy.LOWER_HEAD:
            return f"lower the pumping head by {amount(-size['rise_m'], 'm')}"
        case Remedy.BOOSTERS:
            return f"install {counted(int(size['boosters']), 'booster pump')}"
        case Remedy.REGULATORS:
            return f"fit flow regulators to {counted(int(size['hydrants']), 'hydrant')}"
        case Remedy.SLOW_VALVES:
            return f"fit valves that take {amount(size['closing_time_s'], 's')} to close"
        case Remedy.LARGER_PIPES:
            return f"replace {length(size['length_m'])} of pipe"
        case Remedy.LOOPS:
            return f"lay {length(size['length_m'])} of pipe, closing {counted(int(size['loops']), 'loop')}"
    return f"adopt the option “{option.name}”"


def actions(outcome: Outcome) -> str:
    return sentence_case(listing(map(action, outcome.options))) or "Change nothing"


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def describe(option: Option, scheme: Scheme) -> str:
    """What to do and where, in a sentence or two."""
    change, size, text = option.change, option.size, sentence_case(action(option))
    match option.remedy:
        case Remedy.LOW_PRESSURE:
            heads_m = sorted({fields["min_head_m"] for fields in change.nodes.values()})
            at = " to ".join(dict.fromkeys(amount(head_m, "m") for head_m in (heads_m[0], heads_m[-1])))
            text += f" ({named('hydrant', change.nodes)}), to work at {at}"
        case Remedy.OFF_PEAK:
            hours = amount(scheme.settings.options.peak_hours, "h")
            text += f" ({named('hydrant', change.off_peak)}), with cards that bar the daily peak of {hours}"
        case Remedy.ROTATION:
            hours = amount(sum(change.turn_hours), "h", 0)
            text += f" over {hours} a day, the largest of {amount(size['discharge_ls'], 'l/s', 0)}"
        case Remedy.HIGHER_HEAD if size["power_kw"]:
            text += f", with new pumps of {amount(size['power_kw'], 'kW', int(size['power_kw'] < 100))}"
        case Remedy.HIGHER_HEAD:
            text += ", which the present pumps can give"
        case Remedy.LOWER_HEAD if size["power_kw"]:
            text += f", with a variable-speed drive of {amount(size['power_kw'], 'kW', 0)}"
        case Remedy.BOOSTERS:
            text += ": " + listing(
                (
                    f"{amount(b.head_m, 'm')} at {flow(b.discharge_ls)} "
                    + (f"for hydrant {b.node}" if b.alone else f"for the branch from node {b.node}")
                    for b in change.boosters
                ),
                4,
            )
        case Remedy.REGULATORS:
            text += f" that draw too much ({listing(change.nodes)})"
        case Remedy.SLOW_VALVES:
            text += f", on all {counted(int(size['outlets']), 'outlet')}"
        case Remedy.LARGER_PIPES | Remedy.LOOPS:
            laid = [
                f"node {s.from_node} to {s.to_node} in {amount(s.diameter_mm, 'mm')}"
                for s in change.new_sections
            ]
            laid += [
                f"section {name} to {amount(f['diameter_mm'], 'mm')}" for name, f in change.sections.items()
            ]
            text += f": {listing(laid, 5)}"
        case None:
            own = [
                o.description for o in (scheme.options.own if scheme.options else ()) if o.name == option.name
            ]
            text = (own[0] if own else "").rstrip(". ") or text
    if option.unserved_m:
        text += f". No size of it can serve {_unserved(option.unserved_m)}"
    return text + "."


def _unserved(lacking_m: Mapping[str, float]) -> str:
    return named(
        "hydrant", (f"{name} ({amount(max(m, 0.1), 'm', 1)} short)" for name, m in lacking_m.items()), 5
    )


def why_skipped(name: str, why: Skipped) -> str:
    match why.reason:
        case Reason.SWITCHED_OFF:
            return "It is switched off in the settings."
        case Reason.NOT_NEEDED if name == Remedy.SLOW_VALVES:
            return "Step 5 finds the present closing time safe."
        case Reason.NOT_NEEDED if name == Remedy.REGULATORS:
            return "No hydrant draws much more than its share."
        case Reason.NOT_NEEDED:
            return "The pressure targets are met without it."
        case Reason.NOT_APPLICABLE:
            return _NOT_APPLICABLE.get(name, "It does not suit this scheme.")
        case Reason.NO_INPUTS:
            return f"It needs {'; '.join(why.needs)}."
        case Reason.UNSOLVED:
            return "The network could not be solved with it."
    left = f" At its utmost it leaves {_unserved(why.unserved_m)}." if why.unserved_m else ""
    return f"No size of it is enough.{left}"


def rounded(value: float | None) -> str:
    """A cost to three figures, which is more than its unit costs can vouch for.

    >>> rounded(12_345.6), rounded(-0.4), rounded(None)
    ('12,300', '0', 'Not costed')
    """
    if value is None:
        return NOT_COSTED
    return number(round(value, min(2 - math.floor(math.log10(max(abs(value), 1))), 0)))


def money(value: float | None, scheme: Scheme) -> str:
    currency = scheme.settings.currency
    return f"{rounded(value)}\u00a0{currency}" if currency and value is not None else rounded(value)


def cost_clause(outcome: Outcome) -> str:
    """As "5,000 EUR to invest, 700 EUR a year in all"."""
    annual, scheme = outcome.annual_cost, outcome.scheme
    if annual is None:
        return "not costed"
    yearly = (
        f"{money(annual, scheme)} a year in all" if annual >= 0 else f"saving {money(-annual, scheme)} a year"
    )
    return f"{money(outcome.capital_cost, scheme)} to invest, {yearly}" if outcome.capital_cost else yearly


def verdict(found: Performance) -> str:
    if found.shortfalls == (Shortfall.VOLUME_UNKNOWN,):
        return "Volume not checked"
    return "Met" if found.meets_targets else f"Missed: {shortfalls(found)}"


def shortfalls(found: Performance) -> str:
    """The agreements are the schedule or the degree of freedom that users were promised."""
    return ", ".join(dict.fromkeys(_SHORTFALLS[shortfall] for shortfall in found.shortfalls))


def freedom_sentence(before: Performance, after: Performance) -> str:
    """What farmers give up, and whether they still get their water."""
    count = int(restricted(before, after).sum())
    if not count:
        return "No farmer loses any choice of hours."
    kept = percent(100 * float(after.access[restricted(before, after)].mean()))
    text = f"Under its rules, {counted(count, 'farm')} could draw at will only {kept} of the time"
    if after.farms_lacking is None:
        return f"{text}; whether they get their volume is not checked."
    if after.farms_lacking:
        return f"{text}, and {counted(after.farms_lacking, 'farm')} would lack water at the peak."
    return f"{text}, but every farm gets its volume."
