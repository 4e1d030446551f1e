"""The chapter of step 10, whose finding is the report's recommendation."""

from collections.abc import Iterator

import numpy as np

from masspres.chapters import outcomes
from masspres.chapters import remedies as words
from masspres.chapters.blocks import Block, Bullets, Chart, Col, Finding, Heading, Note, Table, Text, table
from masspres.chapters.targets import target_name, target_value, target_wanted
from masspres.chapters.wording import amount, counted, listing, named, number, percent, trimmed
from masspres.plots import options as plots
from masspres.scheme.options import CRITERIA, Kind, Remedy
from masspres.steps.appraisal import Appraisal
from masspres.steps.integration import GROUPS, IntegrationResult, assess
from masspres.steps.remedies.model import Option, Outcome, Performance, Shortfall
from masspres.steps.remedies.tables import restricted
from masspres.steps.targets import Target

_MOST_SHOWN = 16
_CRITERIA = dict(zip(CRITERIA, ("Annual cost", "Capital", "Pressure", "Freedom", "Future"), strict=True))


def _label(package: Outcome) -> str:
    return f"{words.package_number(package)}. {words.sized_title(package)}"


def _growth(result: IntegrationResult) -> str:
    return amount(result.baseline.scheme.settings.options.demand_growth_pct, "%")


def _goes(before: str, after: str) -> str:
    """
    >>> _goes("40", "10"), _goes("100", "100")
    ('goes from 40 to 10', 'stays at 100')
    """
    return f"stays at {before}" if before == after else f"goes from {before} to {after}"


def _effect(result: IntegrationResult, package: Outcome) -> str:
    before, after = result.baseline.under(result.horizon), package.under(result.horizon)
    missed = {check.target for check in before.targets if not check.met}
    if Target.RELIABLE in missed and before.hydrants_short > after.hydrants_short:
        return f"unreliable hydrants fall from {before.hydrants_short} to {after.hydrants_short or 'none'}"
    if Target.EQ90 in missed:
        return f"discharge equity (EQ90) {_goes(number(before.eq90, 2), number(after.eq90, 2))}"
    if Target.PUH90 in missed:
        change = _goes(percent(before.puh90_pct), percent(after.puh90_pct))
        return f"the share of open hydrants short of pressure (PUH90) {change}"
    return f"the share of configurations satisfied {_goes(percent(before.satisfied_pct), percent(after.satisfied_pct))}"


def _uncosted_rivals(result: IntegrationResult) -> list[Outcome]:
    """Those that would, or with a check of volume might, do as well as the recommended package."""
    return [
        package
        for package in result.packages
        if package.annual_cost is None
        and set(package.under(result.horizon).shortfalls) <= {Shortfall.VOLUME_UNKNOWN}
    ]


def finding(appraisal: Appraisal) -> Finding:
    result = appraisal.get(assess)
    chosen, before = result.recommended, result.baseline
    if chosen is None:
        return Finding("integration", None, _no_recommendation(result))
    if not chosen.options:
        text = "Change nothing: the scheme meets its pressure targets."
    elif [option.remedy for option in chosen.options] == [Remedy.SLOW_VALVES]:
        text = f"{words.actions(chosen)}, or surges may burst pipes: {words.cost_clause(chosen)}. Pressure is on target."
    elif before.under(result.horizon).meets_targets:
        text = f"{words.actions(chosen)}: {words.cost_clause(chosen)}. The pressure targets stay met"
        shares = [percent(outcome.today.satisfied_pct) for outcome in (before, chosen)]
        falls = chosen.today.satisfied_pct < before.today.satisfied_pct - 2
        text += f", though satisfied configurations fall from {shares[0]} to {shares[1]}." if falls else "."
    else:
        which = "cheapest costed package" if _uncosted_rivals(result) else "cheapest package"
        text = (
            f"{words.actions(chosen)}: {words.cost_clause(chosen)}. It is the {which} that meets the targets; "
            f"{_effect(result, chosen)}. {words.freedom_sentence(before.today, chosen.today)}"
        )
    if (chosen.max_rpe_pct or 0) > 0:
        text += " Surges still overload the pipes: see step 5 for slower valves or other protection."
    elif chosen.today.farms_lacking and not restricted(before.today, chosen.today).any():
        cure = next((package for package in result.costed if not package.today.farms_lacking), None)
        text += f" Yet {counted(chosen.today.farms_lacking, 'farm')} cannot draw the peak need in the hours allowed"
        text += f"; to cure that, {_to_do(cure)}." if cure else "."
    elif result.remedies.bench.growth:
        lasting = result.lasting
        text += f" It {'also holds' if chosen.future.meets_targets else 'would not hold'} at {_growth(result)} more demand"
        text += " (met by longer hours)" * (
            chosen.future.meets_targets and outcomes.grows_in_hours(result.remedies.bench)
        )
        if lasting and lasting is not chosen and not lasting.options:
            text += ", as the present scheme would"
        elif lasting and lasting is not chosen:
            cost = words.money(lasting.annual_cost, chosen.scheme)
            text += f"; for that, {_to_do(lasting)} ({cost} a year)"
        text += "."
    if result.remedies.bench.is_undersized:
        text += " Check the peak demand first: the farms need more than the discharge appraised."
    if (valves := _valves_left_out(result, chosen)) and valves.capital_cost:
        text += f" The slower valves of step 5 would add {words.money(valves.capital_cost, chosen.scheme)}."
    return Finding("integration", None, text)


def _valves_left_out(result: IntegrationResult, chosen: Outcome) -> Option | None:
    """Step 5 also advises them against vapour pressure, which is no target of a package."""
    if any(option.remedy is Remedy.SLOW_VALVES for option in chosen.options):
        return None
    sized = (outcome.options[0] for outcome in result.remedies.outcomes)
    return next((option for option in sized if option.remedy is Remedy.SLOW_VALVES), None)


def _to_do(package: Outcome) -> str:
    return listing(map(words.action, package.options))


def _no_recommendation(result: IntegrationResult) -> str:
    if result.sufficient:
        return (
            f"No package can be recommended on cost: the {counted(len(result.sufficient), 'package')} that would "
            f"meet the targets cannot be costed from the inputs. One is to {_to_do(result.sufficient[0])}."
        )
    text = "No package meets the service targets."
    if nearest := result.nearest:
        text += (
            f" The nearest is to {_to_do(nearest)} ({words.cost_clause(nearest)}): "
            f"{_effect(result, nearest)}. It still fails on {words.shortfalls(nearest.under(result.horizon))}."
        )
    return text


def _reached(found: Performance, target: Target) -> float | None:
    """EQ90 is no longer among the targets once every hydrant has a regulator."""
    return (
        found.eq90 if target is Target.EQ90 else next(c.reached for c in found.targets if c.target is target)
    )


def recommendation(appraisal: Appraisal) -> Iterator[Block]:
    result, scheme = appraisal.get(assess), appraisal.scheme
    chosen = result.recommended or result.nearest
    if chosen is None or not chosen.options:
        return
    before = result.baseline
    yield Heading("The recommended package" if result.recommended else "The package that comes nearest")
    yield Bullets([words.describe(option, scheme) for option in chosen.options])
    columns = (before.today, chosen.today, before.future, chosen.future)
    rows = [
        [
            target_name(check.target, scheme.settings.services),
            target_wanted(check),
            *(target_value(check.target, _reached(found, check.target)) for found in columns),
        ]
        for check in before.today.targets
    ]
    rows.append(
        [
            "Farms that cannot draw their volume",
            "no more than now",
            *(number(f.farms_lacking) for f in columns),
        ]
    )
    rows.append(["All targets", "", *(words.verdict(found) for found in columns)])
    yield Table(
        f"The service targets without and with package {words.package_number(chosen)}",
        ["Indicator", "Target", "Today, without", "Today, with", "Future, without", "Future, with"],
        rows,
        [False, False, *[True] * 4],
    )
    yield Chart(
        "Before and after: the hydrants by reliability"
        + (", under the future demand." if result.horizon == "future" else "."),
        lambda: plots.before_and_after(
            before,
            [(words.AS_IT_IS, before), (f"Package {words.package_number(chosen)}", chosen)],
            result.horizon,
        ),
    )
    yield from outcomes.set_point_warning(result.remedies.bench)
    if cautions := list(_cautions(result, chosen)):
        yield Text("Before deciding, note that:")
        yield Bullets(cautions)


def _cautions(result: IntegrationResult, chosen: Outcome) -> Iterator[str]:
    before, after = result.baseline.today, chosen.today
    names = np.array(chosen.scheme.need_network().hydrant_names)
    used = {option.remedy for option in chosen.options}
    if after.short.any():
        yield f"The package leaves {named('hydrant', names[after.short])} less reliable than a hydrant should be."
    if after.farms_lacking:
        yield f"The hours allowed are too short for the peak need at {named('hydrant', names[after.freedom < 1 - 1e-6])}."
    if (bound := restricted(before, after)).any():
        now, then = (number(np.fmin.reduce(found.freedom[bound]), 1) for found in (before, after))
        tight = f" The tightest of them has {then} times the hours that it needs, against {now} today."
        tight *= after.least_freedom is not None
        yield (
            f"{words.freedom_sentence(before, after)}{tight} The rules work only if farmers accept them and "
            "staff are trained to keep them."
        )
    if Remedy.LOW_PRESSURE in used:
        yield (
            "The farms must agree to change their equipment and to be promised a lower head. Try it on one of them "
            "first. The network gains no capacity from it."
        )
    if chosen.energy_kwh and chosen.energy_kwh > 0:
        kwh = words.rounded(chosen.energy_kwh)
        yield f"Pumping takes {kwh}\u00a0kWh more a year, so the cost follows the price of energy."
    if used & {Remedy.HIGHER_HEAD, Remedy.BOOSTERS, Remedy.LARGER_PIPES, Remedy.LOOPS, None}:
        if chosen.max_rpe_pct is None:
            yield "Surges with the package could not be simulated. Have them studied before the works are ordered."
        else:
            yield (
                f"A screening puts the worst surge at an RPE of {amount(chosen.max_rpe_pct, '%', 0)}, where above 0 "
                "is an overload. Run step 5 in full on the final design."
            )
    if Remedy.SLOW_VALVES in used:
        yield "The slower valves are not optional: without them, surges would overload the pipes."
    if valves := _valves_left_out(result, chosen):
        yield f"The package leaves out the advice of step 5, to {words.action(valves)}."
    if chosen.scheme.settings.station:
        yield "Packages are not judged on the surge after a power failure at the pumps: see step 5."
    rivals = [p for p in result.costed[1:] if (p.annual_cost or 0) <= 1.15 * (chosen.annual_cost or 0)]
    if rivals:
        which = named("package", map(words.package_number, rivals))
        yield f"The annual cost of {which} is within 15\u00a0%, so firmer prices could change the choice."
    unchecked = [
        package
        for package in result.packages
        if package.under(result.horizon).shortfalls == (Shortfall.VOLUME_UNKNOWN,)
        and package.annual_cost is not None
        and package.annual_cost < (chosen.annual_cost or 0)
    ]
    if unchecked:
        which = named("package", map(words.package_number, unchecked))
        yield f"If the farms' volumes were checked and found safe, {which} would do for less."
    if uncosted := _uncosted_rivals(result):
        yield f"Once costed, {named('package', map(words.package_number, uncosted))} could prove cheaper."


def alternatives(appraisal: Appraisal) -> Iterator[Block]:
    result = appraisal.get(assess)
    if not any(package.options for package in result.costed):
        return
    picks = [("The least annual cost", result.recommended)]
    picks += [
        (label, next((package for package in result.costed if package.kind is kind), None))
        for label, kind in (
            ("Management only", Kind.MANAGEMENT),
            ("Infrastructure only", Kind.INFRASTRUCTURE),
            ("A mix of both", Kind.MIXED),
        )
    ]
    picks += [("No loss of farmers' freedom", result.unrestricted)]
    picks += [(f"To hold at {_growth(result)} more demand", result.lasting)] * bool(
        result.remedies.bench.growth
    )
    yield Heading("If other things matter more")
    yield Table(
        "The cheapest package that meets the targets, for each preference",
        ["Preference", "Package", "What to do", "Capital", outcomes.cost_label(appraisal.scheme)],
        [
            [
                label,
                words.package_number(p),
                f"{words.actions(p)}.",
                *map(words.rounded, (p.capital_cost, p.annual_cost)),
            ]
            if p
            else [label, "–", "No costed package of this kind meets the targets.", "–", "–"]
            for label, p in picks
        ],
        [False, True, False, True, True],
    )


def _shown(result: IntegrationResult) -> list[Outcome]:
    named_ones = (result.nearest, result.unrestricted, result.lasting, *map(result.favourite, GROUPS))
    return [p for index, p in enumerate(result.packages) if index < _MOST_SHOWN or p in named_ones]


def packages(appraisal: Appraisal) -> Iterator[Block]:
    result, scheme = appraisal.get(assess), appraisal.scheme
    shown = _shown(result)
    if not any(package.options for package in shown):
        return
    yield Heading("The packages compared")
    rest = len(result.packages) - len(shown)
    yield Table(
        "Each package, appraised as a whole",
        [
            "No.",
            "What to do",
            "Kind",
            "Capital",
            outcomes.cost_label(scheme),
            "Targets today",
            "Targets in future",
        ],
        [
            [
                words.package_number(p),
                f"{words.actions(p)}.",
                p.kind.capitalize() if p.kind else "–",
                words.rounded(p.capital_cost),
                words.rounded(p.annual_cost),
                words.verdict(p.today),
                words.verdict(p.future),
            ]
            for p in shown
        ],
        [True, False, False, True, True, False, False],
        (
            outcomes.agreements_note(shown) + f" The file tables/packages.csv has {rest} more." * bool(rest)
        ).strip(),
    )
    yield from outcomes.missing_costs(result.packages, "packages")
    rows = [(_label(package), package) for package in shown]
    yield Chart(
        "What each package costs, the pressure that it gives, and the choice of hours that it leaves to farmers.",
        lambda: plots.package_bars(result.baseline, rows, outcomes.cost_label(scheme), result.horizon),
    )


def rankings(appraisal: Appraisal) -> Iterator[Block]:
    result, settings = appraisal.get(assess), appraisal.scheme.settings.integration
    managers, farmers, common = result.favourite("manager"), result.favourite("farmer"), result.common_ground
    if len(result.costed) < 2 or not (managers and farmers and common):
        return
    yield Heading("How managers and farmers would rank them")
    ranking = result.ranking.assign(label=[_label(package) for package in result.costed])
    if managers is farmers:
        text = f"Both groups put package {words.package_number(managers)} first."
        if managers is not result.recommended:
            text += (
                " It costs more than the one recommended, but by their weights it is worth the difference."
            )
    else:
        row = ranking[ranking["package"] == common.name].iloc[0]
        text = (
            f"Managers put package {words.package_number(managers)} first, and farmers package "
            f"{words.package_number(farmers)}. They come closest on package {words.package_number(common)}, which "
            f"managers rank {row['manager_rank']} and farmers {row['farmer_rank']}."
        )
    worse = ranking[["manager_rank", "farmer_rank"]].max(axis=1)
    if (
        len(ranking) > 3
        and managers is not farmers
        and (both := [words.package_number(result.costed[i]) for i in np.flatnonzero(worse <= 3)])
    ):
        text += f" Both have {named('package', both)} among their first three."
    yield Text(text)
    weights = " ".join(
        f"{group.capitalize()}s' weights: "
        + ", ".join(
            f"{_CRITERIA[key].lower()} {trimmed(weight)}" for key, weight in settings.weights(group).items()
        )
        + "."
        for group in GROUPS
    )
    better = ranking[["manager_rank", "farmer_rank"]].min(axis=1)
    yield table(
        "Scores from 0 to 1, and ranks, of the packages that meet the targets",
        ranking[(better <= 6) | (ranking["package"] == common.name) | (ranking.index == 0)],
        Col("label", "Package"),
        *(Col(f"score_{key}", heading, 2) for key, heading in _CRITERIA.items()),
        Col("manager_rank", "Managers' rank", 0),
        Col("farmer_rank", "Farmers' rank", 0),
        note=f"Each group's first six. {weights}",
    )
    if not _has_weights(appraisal):
        yield Note(
            "These weights are defaults, not the views of this scheme's people. Ask both groups for theirs.",
            "warning",
        )


def _has_weights(appraisal: Appraisal) -> bool:
    return bool(appraisal.scheme.settings.integration.model_fields_set - {"horizon"})


def assumptions(appraisal: Appraisal) -> list[str]:
    result, settings = appraisal.get(assess), appraisal.scheme.settings
    lines = [
        "The packages are a set of likely combinations, each sized in sequence. Another mix may cost a little less.",
        "Packages are held to the targets for pressure, equity and volume. Cost recovery is left to step 11.",
    ]
    if "horizon" not in settings.integration.model_fields_set:
        lines.append("The recommended package must serve today's demand, not the future one (default).")
    if len(result.costed) > 1:
        stated = settings.integration.model_fields_set
        for group in GROUPS:
            weights = settings.integration.weights(group)
            left = [
                f"{_CRITERIA[c].lower()} {trimmed(w)}"
                for c, w in weights.items()
                if f"{group}_{c}" not in stated
            ]
            lines += [f"{group.capitalize()}s' weights: {', '.join(left)} (default)."] * bool(left)
    return lines


SECTIONS = {
    "recommendation": recommendation,
    "alternatives": alternatives,
    "packages": packages,
    "rankings": rankings,
}
