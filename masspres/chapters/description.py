"""The description sheet of FAO 68, annex A.4."""

from collections.abc import Iterator
from contextlib import suppress

from masspres.chapters.blocks import Block, Heading, Table
from masspres.chapters.management import NOT_STATED
from masspres.chapters.wording import amount, listing, number, percent
from masspres.errors import NotAssessed
from masspres.scheme.options import Remedy
from masspres.steps import options
from masspres.steps.appraisal import Appraisal
from masspres.steps.description import MAGNITUDE_BOUNDS, Description, Pattern
from masspres.steps.plan import assess

_NOT_ASSESSED = "Not assessed"
_SOURCES = {"surface": "Surface water", "groundwater": "Groundwater", "both": "Surface water and groundwater"}
_PATTERNS = {Pattern.CONCENTRATED: "Concentrated in one place", Pattern.SPREAD: "Spread through the network"}
_SOLUTIONS = {
    "Larger pipes or loops above the critical zones": (Remedy.LARGER_PIPES, Remedy.LOOPS),
    "Booster pumps": (Remedy.BOOSTERS,),
    "Limits on the farmers' freedom at peak hours": (Remedy.DISCHARGE_CAP,),
    "Other management rules, such as a rotation": (Remedy.ROTATION,),
    "A higher upstream head": (Remedy.HIGHER_HEAD,),
    "Off-peak irrigation in the critical zones": (Remedy.OFF_PEAK,),
    "Farm equipment and practice that need less head": (Remedy.LOW_PRESSURE,),
}


def _given(value: float | None, unit: str) -> str:
    return "" if value is None else amount(round(value, 1), unit)


def _facts(found: Description) -> dict[str, str]:
    years = {
        "built": found.construction_year,
        "rehabilitated": found.rehabilitation_year,
        "modernized": found.modernization_year,
    }
    methods = {"drip": found.drip_pct, "sprinkler": found.sprinkler_pct, "surface": found.surface_pct}
    return {
        "Project name": found.name,
        "Description": found.description,
        "Country": found.country,
        "Location": found.location,
        "Date of the analysis": found.analysis_date or "",
        "Construction": listing(f"{what} in {year}" for what, year in years.items() if year).capitalize(),
        "Delivery schedule": (found.delivery_schedule or "").capitalize(),
        "Command area": _given(found.command_area_ha, "ha"),
        "Irrigated area": _given(found.irrigated_area_ha, "ha"),
        "Methods on the farms": listing(
            f"{name} {_given(share, '%')}" for name, share in methods.items() if share is not None
        ).capitalize(),
        "Water source": _SOURCES.get(found.water_source or "", ""),
        "Hydrants served": "" if found.hydrants is None else number(found.hydrants),
    }


def _hydraulics(found: Description) -> dict[str, str]:
    heads = ""
    if found.min_head_range_m:
        low, high = (amount(head_m, "m") for head_m in found.min_head_range_m)
        heads = f"Constant, {low}" if low == high else f"Variable, {low} to {high}"
    rows = {"Minimum head at the hydrants": heads or NOT_STATED}
    if found.failed_hydrants_pct is None or found.failure_magnitude is None:
        return rows | {"Hydraulic analysis": _NOT_ASSESSED}
    peak = f"{_given(found.max_discharge_ls, 'l/s')} in the season; " if found.max_discharge_ls else ""
    failure = _PATTERNS[found.failure_pattern] if found.failure_pattern else "None"
    return rows | {
        "Highest upstream elevation": _given(found.max_head_m, "m"),
        "Highest upstream discharge": f"{peak}{_given(found.set_point_discharge_ls, 'l/s')} at the set point",
        "Hydraulic analysis": "Whole system (characteristic curves) and each hydrant (FAO's AKLA model)",
        "Indicators": "Relative pressure deficit and reliability",
        "Failed hydrants": percent(found.failed_hydrants_pct, 1),
        "Magnitude of failure": f"{found.failure_magnitude.capitalize()} (lowest RPD90 {number(found.worst_rpd90, 2)})",
        "Description of failure": failure + "; an old system" * bool(found.old_system),
    }


def _solutions(appraisal: Appraisal) -> dict[str, str]:
    plan = appraisal.get(assess).programme
    planned = {work.action.option.remedy for work in plan.works if work.action.option} if plan else set()
    with suppress(NotAssessed):
        studied = {
            option.remedy
            for outcome in appraisal.get(options.remedies).outcomes
            for option in outcome.options
        }
        return {
            solution: "In the plan"
            if planned & set(remedies)
            else "Studied in step 9"
            if studied & set(remedies)
            else "Not proposed"
            for solution, remedies in _SOLUTIONS.items()
        }
    return {"Possible solutions": _NOT_ASSESSED}


def sheet(appraisal: Appraisal) -> Iterator[Block]:
    yield Heading("Description sheet")
    found = appraisal.get(assess).description
    rows = _facts(found) | _hydraulics(found) | _solutions(appraisal)
    yield Table(
        "The scheme, after the template of FAO 68, annex A.4",
        ["Item", "Entry"],
        [[item, entry or NOT_STATED] for item, entry in rows.items()],
        [False, False],
        "Entries that are not stated can be given under [plan] in scheme.toml." * ("" in rows.values()),
    )


def assumptions(found: Description) -> list[str]:
    if found.failure_magnitude is None:
        return []
    acceptable, fair, bad = (number(-bound, 1) for bound in MAGNITUDE_BOUNDS)
    return [
        f"On the description sheet a hydrant fails if its RPD90 is negative. The failure is acceptable down to "
        f"{acceptable}, fair to {fair}, bad to {bad} and severe below; FAO 68 gives no bounds."
    ]
