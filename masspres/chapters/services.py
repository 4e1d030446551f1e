"""The chapter of step 6."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import pandas as pd

from masspres.chapters import demand, set_point, sprayline
from masspres.chapters.blocks import Block, Chart, Col, Finding, Heading, Note, Table, Text, table
from masspres.chapters.targets import target_defaults, target_table, target_value, target_wanted
from masspres.chapters.wording import (
    NOTHING,
    amount,
    cell,
    counted,
    defaults,
    listing,
    number,
    percent,
    trimmed,
)
from masspres.errors import NotAssessed
from masspres.plots import services as plots
from masspres.steps.appraisal import Appraisal
from masspres.steps.cost_of_service import ITEMS, RUNNING, ratio
from masspres.steps.season_flow import season_flow
from masspres.steps.service_levels import USUAL_SUPPLY_PCT, Aspect
from masspres.steps.services import ServicesResult, assess
from masspres.steps.targets import Target

_BRIEFLY = {
    Target.PUH90: "the share of open hydrants short of pressure (PUH90)",
    Target.EH90: "pressure equity",
    Target.EQ90: "discharge equity",
    Target.RELIABLE: "the share of reliable hydrants",
    Target.SATISFIED: "the share of configurations satisfied",
    Target.SUPPLY: "volume against need",
    Target.COST_RECOVERY: "cost recovery",
}
_ASPECTS = {
    Aspect.SCHEDULE: ("Schedule", 0),
    Aspect.FREEDOM: ("Degree of freedom", 1),
    Aspect.PRESSURE: ("90 % head (m)", 1),
    Aspect.RELIABILITY: ("Reliability", 2),
    Aspect.VOLUME: ("Volume (m³/ha)", 0),
}
_ITEMS = {
    RUNNING: "Operation and maintenance",
    "staff": "Staff",
    "maintenance": "Maintenance",
    "energy": "Energy",
    "other": "Other running costs",
    "capital": "Depreciation and repayments",
}
_MOST_LEVELS = 20  # rows; beyond them only the shortfalls are listed
_FROM_RAP = {
    "total_om_cost": "the cost of operation and maintenance",
    "delivered_m3": "the volume delivered",
    "command_area_ha": "the area",
    "fee_collection_pct": "the rate of collection",
    "fees_collected": "the fees collected",
}


def _digits(price: float | None) -> int:
    """The decimals that show three figures of a price, in a currency of any size."""
    return min(max(2 - math.floor(math.log10(price)), 0), 5) if price and price > 0 else 0


def _group_names(groups: pd.Series) -> pd.Series:
    return groups.replace("", "Other users" if groups.nunique() > 1 else "All users")


def finding(appraisal: Appraisal) -> Finding:
    result = appraisal.get(assess)
    judged, cost = [check for check in result.targets if check.met is not None], result.cost
    sentences = ["No service target can be judged from these inputs."]
    if judged:
        met = sum(bool(check.met) for check in judged)
        how_many = "all" if met == len(judged) > 1 else met or "none"
        sentences = [f"The scheme meets {how_many} of its {counted(len(judged), 'service target')}."]
        worst = max(judged, key=lambda check: check.shortfall or 0)
        if not worst.met:
            miss = "The widest miss is" if len(judged) - met > 1 else "The one miss is"
            sentences.append(
                f"{miss} {_BRIEFLY[worst.target]}: {target_value(worst.target, worst.reached)}, "
                f"against a target of {target_wanted(worst)}."
            )
    if result.groups_short:
        sentences.append(
            f"The agreement is not kept for {counted(len(result.groups_short), 'group')} of users."
        )
    if cost.cost_per_m3 is not None:
        price = amount(cost.cost_per_m3, appraisal.scheme.settings.currency, _digits(cost.cost_per_m3))
        covered = (
            "" if cost.recovery_pct is None else f", and fees cover {percent(cost.recovery_pct)} of that"
        )
        sentences.append(f"Water costs {price} per m³{covered}.")
    elif cost.recovery_pct is not None:
        sentences.append(f"Fees cover {percent(cost.recovery_pct)} of the cost.")
    return Finding("services", result.verdict, " ".join(sentences))


def targets(appraisal: Appraisal) -> Iterator[Block]:
    result = appraisal.get(assess)
    settings, network, hydrants = result.scheme.settings.services, result.scheme.network, result.hydrants
    yield target_table(result.targets, settings, "Service targets, which steps 9 to 11 also work towards")
    if network and hydrants is not None and hydrants["reliability"].notna().any():
        yield Chart(
            f"{set_point.plan_word(network)}, with hydrants against a reliability of "
            f"{amount(settings.target_reliability, '')}.",
            lambda: plots.reliability_plan(network, hydrants, settings.target_reliability),
        )


def _level(value: Any, digits: int) -> str:
    return value.replace("-", " ").capitalize() if isinstance(value, str) else cell(value, digits)


def agreements(appraisal: Appraisal) -> Iterator[Block]:
    result = appraisal.get(assess)
    yield Heading("Service agreed and service delivered")
    if result.levels is not None and len(result.levels):
        levels = result.levels.assign(group=_group_names(result.levels["group"]))
        supply_pct = result.scheme.settings.services.target_supply_pct
        kept = percent(USUAL_SUPPLY_PCT if supply_pct is None else supply_pct)
        caption = "The service of each group of users"
        if len(levels) > _MOST_LEVELS:
            caption, missed = "Where the service falls short", levels[levels["met"].eq(False)]
            yield Text(
                f"The service falls short in {number(missed['group'].nunique()) if len(missed) else 'none'} of the "
                f"{counted(levels['group'].nunique(), 'group')} of users. Every figure is in tables/service_levels.csv."
            )
            levels = missed
        shown = pd.DataFrame(
            [
                {
                    "group": row["group"],
                    "aspect": _ASPECTS[row["aspect"]][0],
                    "agreed": (text := _level(row["agreed"], _ASPECTS[row["aspect"]][1]))
                    + "*" * (not row["stated"] and text != NOTHING),
                    "delivered": _level(row["delivered"], _ASPECTS[row["aspect"]][1]),
                    "met": row["met"],
                    "short": row["hydrants_short"],
                }
                for row in levels.to_dict("records")
            ],
            columns=["group", "aspect", "agreed", "delivered", "met", "short"],
        )
        yield table(
            caption,
            shown,
            Col("group", "Group"),
            Col("aspect", "Service"),
            Col("agreed", "Agreed", 0),
            Col("delivered", "Delivered", 0),
            Col("met", "Kept"),
            Col("short", "Hydrants short", 0),
            most=40,
            note="Degree of freedom, head and reliability are those of the group's worst-served hydrant, the last two "
            "at the set point. The degree of freedom is a hydrant's discharge over its continuous peak need."
            + f" The volume is kept if {kept} of what is owed is delivered."
            * bool(levels["aspect"].eq(Aspect.VOLUME).any())
            + " * Nothing is agreed: this is the minimum head, the target or the crops' need."
            * any(agreed.endswith("*") for agreed in shown["agreed"]),
            file="service_levels",
        )
    if result.rap_service is not None:
        yield table(
            "Service at the farm as the RAP scores it, from 0 to 4",
            result.rap_service,
            Col("label", "Aspect"),
            Col("stated", "Stated by managers", 1),
            Col("actual", "Found in the field", 1),
        )
    elif result.levels is None or not result.levels["stated"].any():
        yield Note(
            "No agreement with the users is given (agreements.csv), so there is no promise to compare with.",
            "missing",
        )


def costs(appraisal: Appraisal) -> Iterator[Block]:
    result = appraisal.get(assess)
    cost, currency = result.cost, result.scheme.settings.currency
    unit = f" ({currency})" if currency else ""
    yield Heading("Cost and tariff")
    lines = [(_ITEMS[item], value) for item, value in cost.items.items()]
    lines += [("Cost of the service", cost.annual_cost or 0)] * (len(lines) > 1)
    if cost.revenue is not None:
        lines.append(("Fees collected", cost.revenue))
        if cost.annual_cost is not None:
            balance = cost.revenue - cost.annual_cost
            lines.append(("Shortfall" if balance < 0 else "Surplus", abs(balance)))
    per_m3, per_ha = (
        _digits(ratio(cost.annual_cost or cost.revenue, of)) for of in (cost.volume_m3, cost.area_ha)
    )
    parts = [
        f"{trimmed(rate, 5)}\u00a0{currency}".strip() + f" per {base}"
        for rate, base in ((cost.tariff_per_m3, "m³"), (cost.tariff_per_ha, "ha"))
        if rate is not None
    ]
    if parts:
        yield Text(
            f"The tariff is {listing(parts)}, and {percent(cost.collection_pct)} of what is billed is collected."
        )
    if lines:
        bases = [amount(v, u, d) for v, u, d in ((cost.volume_m3, "m³", 0), (cost.area_ha, "ha", 1)) if v]
        yield Table(
            "The annual cost against the fees",
            ["Item", f"A year{unit}", f"Per m³{unit}", f"Per ha{unit}"],
            [
                [
                    name,
                    number(v),
                    number(ratio(v, cost.volume_m3), per_m3),
                    number(ratio(v, cost.area_ha), per_ha),
                ]
                for name, v in lines
            ],
            [False, True, True, True],
            (f"For {listing(bases)}." if bases else "")
            + " The volume is what the hydrants draw at their pressure, which can differ from what is scheduled."
            * bool(
                result.scheme.pressure_driven
                and result.season
                and cost.volume_m3
                and result.scheme.settings.services.annual_volume_m3 is None
            ),
        )
    if result.groups is not None and result.groups[["volume_m3", "bill"]].notna().any(axis=None):
        yield table(
            "Water and bills by group",
            result.groups.assign(group=_group_names(result.groups["group"])),
            Col("group", "Group"),
            Col("hydrants", "Hydrants", 0),
            Col("area_ha", "Area (ha)", 1),
            Col("volume_m3", "Volume (m³)", 0),
            Col("supply_pct", "Need met (%)", 0),
            Col("season_reliability", "Reliability in the season", 2),
            Col("bill_per_m3", f"Bill per m³{unit}", _digits(result.groups["bill_per_m3"].max())),
            Col("bill_per_ha", f"Bill per ha{unit}", _digits(result.groups["bill_per_ha"].max())),
            file="service_groups",
        )
    lacking = ["the annual costs"] * (not cost.items) + ["the tariff"] * (cost.revenue is None and not parts)
    if lacking:
        yield Note(
            f"The comparison needs {listing(lacking)} ([services] in scheme.toml), or a RAP.",
            "missing",
        )
    elif cost.revenue is None:
        yield Note("The fees need the volume or the area on which the tariff is charged.", "missing")


def _cost_assumptions(result: ServicesResult) -> list[str]:
    cost, settings, said = result.cost, result.scheme.settings.services, []
    if cost.from_rap:
        said.append(
            f"The RAP supplies {listing(text for key, text in _FROM_RAP.items() if key in cost.from_rap)}."
        )
    left_out = [item for item in (("capital",) if RUNNING in cost.items else ITEMS) if item not in cost.items]
    if cost.items and left_out:
        said.append(
            f"The cost of the service leaves out what is not stated: {listing(_ITEMS[i].lower() for i in left_out)}."
        )
    if cost.revenue is not None and not cost.from_rap & {"fee_collection_pct", "fees_collected"}:
        said += defaults(settings, "collection_pct")
    if cost.items and result.season and settings.annual_volume_m3 is None:
        said.append("The volume billed is that of the simulated season.")
    return said


def assumptions(appraisal: Appraisal) -> list[str]:
    result = appraisal.get(assess)
    settings = result.scheme.settings
    said = target_defaults(appraisal.scheme) + _cost_assumptions(result)
    if result.season:
        said += demand.assumptions(result.season)
        if settings.services.target_supply_pct is None:
            said.append(
                f"The agreed volume is kept if {percent(USUAL_SUPPLY_PCT)} of what is owed is delivered."
            )
        with suppress(NotAssessed):
            flow = appraisal.get(season_flow)
            if flow.sampled or flow.failed:
                said.append(
                    f"The flow through the season is solved at {number(len(flow.steps))} of its "
                    f"{number(len(result.season.steps))} time steps; {number(flow.failed)} could not be solved."
                )
    elif result.hydrants is not None and result.hydrants["degree_of_freedom"].notna().any():
        said.append("Without a season, the degree of freedom rests on the design's specific discharge.")
    if result.recorded and not result.season:
        said += defaults(settings.demand, "peak_days", "set_point_pct")
    return said + sprayline.assumptions(result.tests)


SECTIONS = {
    "targets": targets,
    "agreements": agreements,
    "costs": costs,
    "crops": demand.crops,
    "soil": demand.soil,
    "hydrograph": demand.hydrograph,
    "scenarios": demand.scenarios,
    "tests": sprayline.tests,
}
