"""The tables that show options and packages alike."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from masspres.chapters import remedies as words
from masspres.chapters.blocks import Block, Note, Table
from masspres.chapters.wording import NOTHING, amount, listing, number
from masspres.scheme.base import Flags
from masspres.scheme.scheme import Scheme
from masspres.steps.remedies.bench import Bench
from masspres.steps.remedies.model import Outcome, Shortfall
from masspres.steps.remedies.tables import gainers_and_losers

Labelled = Sequence[tuple[str, Outcome]]


def cost_label(scheme: Scheme) -> str:
    currency = scheme.settings.currency
    return f"Annual cost ({currency})" if currency else "Annual cost"


def cost_table(caption: str, heading: str, rows: Labelled, scheme: Scheme) -> Table:
    currency = scheme.settings.currency
    return Table(
        f"{caption} ({currency})" if currency else caption,
        [
            heading,
            "Capital",
            "Life (years)",
            "Running, a year",
            "Energy (kWh a year)",
            "Energy, a year",
            "Annual cost",
        ],
        [
            [
                label,
                words.rounded(outcome.capital_cost),
                " to ".join(map(str, _span(option.life_years for option in outcome.options))),
                words.rounded(outcome.running_cost),
                NOTHING if outcome.energy_kwh is None else words.rounded(outcome.energy_kwh),
                words.rounded(outcome.energy_cost),
                words.rounded(outcome.annual_cost),
            ]
            for label, outcome in rows
        ],
        [False, *[True] * 6],
        "Changes from today. The annual cost is the capital spread over its life, plus running costs and energy.",
    )


def _span(values: Iterable[int]) -> list[int]:
    ordered = sorted(values)
    return sorted({*ordered[:1], *ordered[-1:]})


def service_table(caption: str, heading: str, rows: Labelled, horizon: str) -> Table:
    """The first row is the scheme as it is, and the others show their change from it."""
    before = rows[0][1].under(horizon)
    figures = [
        ("satisfied_pct", 0),
        ("puh90_pct", 0),
        ("eh90", 3),
        ("mean_reliability", 2),
        ("hydrants_short", 0),
    ]

    by_discharge = before.eq90 is not None
    figures[3:3] = [("eq90", 3)] * by_discharge

    def figure(outcome: Outcome, key: str, digits: int) -> str:
        value = getattr(outcome.under(horizon), key)
        change = round(round(value, digits) - round(getattr(before, key), digits), digits)
        return number(value, digits) + (
            f"\u00a0({'+' * (change > 0)}{number(change, digits)})" if change else ""
        )

    surges = horizon == "today" and rows[0][1].max_rpe_pct is not None
    headings = [
        "Satisfied (%)",
        "PUH90 (%)",
        "EH90",
        *["EQ90"] * by_discharge,
        "Mean reliability",
        "Unreliable hydrants",
    ]
    headings += ["Surge RPE (%)"] * surges
    return Table(
        caption,
        [heading, *headings, "Targets"],
        [
            [
                label,
                *(figure(outcome, *column) for column in figures),
                *[number(outcome.max_rpe_pct)] * surges,
                words.verdict(outcome.under(horizon)),
            ]
            for label, outcome in rows
        ],
        [False, *[True] * len(headings), False],
        "In brackets, the change from the scheme as it is."
        + agreements_note(outcome for _, outcome in rows)
        + " The worst surge is estimated from a few of step 5's events; above 0 it overloads a pipe."
        * surges,
    )


def agreements_note(outcomes: Iterable[Outcome]) -> str:
    broken = any({Shortfall.FREEDOM, Shortfall.SCHEDULE} & set(o.future.shortfalls) for o in outcomes)
    return " Agreements are the schedule and the degree of freedom that users were promised." * broken


def farm_table(caption: str, heading: str, rows: Labelled) -> Table:
    """The first row is the scheme as it is."""
    baseline = rows[0][1]
    names = baseline.scheme.need_network().hydrant_names

    def some(chosen: Flags) -> str:
        count = int(chosen.sum())
        if count == len(names):
            return "All"
        return (
            "None"
            if not count
            else f"{count} of {len(names)}"
            if count > 5
            else listing(np.array(names)[chosen])
        )

    def volume(outcome: Outcome, horizon: str) -> str:
        found = outcome.under(horizon)
        if found.least_freedom is None:
            return "Not checked"
        least_pct = np.floor(100 * found.least_freedom)
        return (
            f"{found.farms_lacking} short, down to {least_pct:.0f}\u00a0%" if found.farms_lacking else "Yes"
        )

    cells = []
    width = 5 if baseline.today.least_freedom is None else 8  # the last three columns are about volume
    for label, outcome in rows:
        after = outcome.today
        gainers, losers = gainers_and_losers(baseline.today, after)
        cells.append(
            [
                label,
                *((some(gainers), some(losers)) if outcome.options else (NOTHING, NOTHING)),
                some(after.short),
                number(100 * float(np.nanmin(after.access))),
                number(after.least_freedom, 1),
                volume(outcome, "today"),
                volume(outcome, "future"),
            ]
        )
    return Table(
        caption,
        [
            heading,
            "Gain pressure",
            "Lose pressure",
            "Left unreliable",
            "Least choice of hours (%)",
            "Least freedom",
            "Volume today",
            "Volume in future",
        ][:width],
        [row[:width] for row in cells],
        ([False] * 4 + [True] * 2 + [False] * 2)[:width],
        "Up to five hydrants are named; more are counted. Choice of hours is the share of the day, or under a cap "
        "of the peak demand, in which a farm can draw at will."
        + " Freedom is the time allowed over the time needed in the peak period: below 1 the farm lacks water."
        * (width > 5),
    )


def grows_in_hours(bench: Bench) -> bool:
    """Whether the future demand opens no more hydrants, as in a rotation or with all of them open already."""
    return (
        bool(bench.growth)
        and bench.demand.discharge_ls(bench.growth) <= bench.demand.discharge_ls(0.0) + 1e-9
    )


def set_point_warning(bench: Bench) -> Iterator[Block]:
    if bench.is_undersized:
        yield Note(
            f"In the peak period the farms need {amount(bench.mean_need_ls, 'l/s', 0)} on average over the irrigation "
            f"day, more than the {amount(bench.peak_ls(0.0), 'l/s', 0)} that the options are sized for. Check both "
            "figures before acting: the real peak may be higher.",
            "warning",
        )


def missing_costs(outcomes: Iterable[Outcome], what: str) -> Iterator[Block]:
    needs = list(dict.fromkeys(need for outcome in outcomes for need in outcome.missing))
    keys = [need.removeprefix("[costs] ") for need in needs if need.startswith("[costs] ")]
    needs = [need for need in needs if not need.startswith("[costs] ")]
    if keys:
        needs.insert(0, f"unit costs ([costs] {', '.join(keys)} in scheme.toml)")
    if needs:
        yield Note(
            f"Some {what} are not costed, which does not make them free. They need {'; '.join(needs)}.",
            "missing",
        )
