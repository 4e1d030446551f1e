"""Rules that tie answers together (FAO 68, A.3.1.4.2 and the notes of A.3.5)."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

from masspres.rap.answers import GROUPS, Answers
from masspres.rap.questionnaire import COMPOSITES, MONTHS, QUESTIONS, weight_key
from masspres.rap.questions.associations import COMPONENTS, TASKS
from masspres.rap.questions.management import STAFF
from masspres.scheme.rap import NOT_APPLICABLE, Answer, Slot

_SLACK = 1e-6
# The first cannot be more than the second.
_NOT_ABOVE = (
    ("command_area_ha", "project_area_ha"),
    ("crop_area_ha", "command_area_ha"),
    ("month_area_ha", "crop_area_ha"),
    ("crop_ece_dsm", "crop_ece_max_dsm"),
    ("main_length_m", "total_length_m"),
    ("branch_length_m", "total_length_m"),
    ("pumps_together", "pumps"),
    ("pumps_in_turn", "pumps"),
    ("pumps_standby", "pumps"),
    ("average_power_kw", "peak_power_kw"),
    ("branch_valves", "shutoff_valves"),
    ("hydrants_open", "hydrants"),
    ("hydrant_min_bar", "hydrant_max_bar"),
)
# Possible, but more often a slip.
_SELDOM_ABOVE = (
    ("average_flow_ls", "design_flow_ls"),
    ("pump_actual_efficiency_pct", "pump_design_efficiency_pct"),
    ("main_working_bar", "main_nominal_bar"),
    ("branch_working_bar", "branch_nominal_bar"),
    ("hydrant_average_ls", "hydrant_max_ls"),
)
_SELDOM_UNDER_ONE = ("effective_rain_pct", "satisfied_pct", "wua_collection_pct", "om_adequacy_pct")


@dataclass(frozen=True)
class Breach:
    """`slot` is always one that is filled in. A `doubt` is told to the user but stops nothing."""

    slot: Slot
    problem: str
    remedy: str
    doubt: bool = False


def breaches(given: Mapping[Slot, Answer], unreadable: Collection[Slot] = ()) -> list[Breach]:
    """`unreadable` slots have a fault already, and their groups of shares are not added up."""
    answers = Answers(given)
    found = list(_shares(answers, unreadable))
    for rule in (
        _orders,
        _losses,
        _rain,
        _salinity,
        _areas,
        _totals,
        _transfer,
        _follow_ups,
        _units,
        _weights,
    ):
        found += rule(answers)
    return list(dict.fromkeys(found))


def _shares(answers: Answers, unreadable: Collection[Slot]) -> Iterator[Breach]:
    for keys in GROUPS.values():
        question = QUESTIONS[keys[0]]
        for item in answers.items[question.per]:
            slots = [Slot(key, item) for key in keys]
            filled = [slot for slot in slots if answers.given.get(slot, NOT_APPLICABLE) != NOT_APPLICABLE]
            total = sum(float(answers.given[slot]) for slot in filled)
            if filled and abs(total - 100) > 0.2 and not any(slot in unreadable for slot in slots):
                problem = f'The {len(keys)} shares of "{question.label.partition(":")[0]}" add up to {total:g}, not 100.'
                yield Breach(filled[0], problem, "Correct them, or clear them all.")


def _orders(answers: Answers) -> Iterator[Breach]:
    limits = {
        key: (limit, pairs is _SELDOM_ABOVE) for pairs in (_NOT_ABOVE, _SELDOM_ABOVE) for key, limit in pairs
    }
    for slot, value in answers.given.items():
        if slot.key in limits and not isinstance(value, str):
            key, doubt = limits[slot.key]
            limit = answers.number(key, slot.item if QUESTIONS[key].per else 0)
            if limit is not None and value > limit + _SLACK:
                problem = f'{value:g} is more than the {limit:g} given for "{QUESTIONS[key].label}".'
                yield Breach(slot, problem, "Check both answers and their units.", doubt)


def _losses(answers: Answers) -> Iterator[Breach]:
    number = answers.number
    seepage, runoff = number("paddy_seepage_pct"), number("paddy_runoff_pct")
    if seepage is not None and runoff is not None and seepage + runoff > 95:
        problem = (
            f"Seepage and surface losses add up to {seepage + runoff:g} %, which leaves the rice no water."
        )
        yield Breach(Slot("paddy_runoff_pct"), problem, "Together they can be 95 at most.")
    efficiency, lost = number("external_conveyance_pct"), number("conveyance_percolation_pct")
    if efficiency is not None and lost is not None and lost > 100 - efficiency + _SLACK:
        problem = f"{lost:g} % cannot percolate when conveyance loses {100 - efficiency:g} % in all."
        yield Breach(Slot("conveyance_percolation_pct"), problem, "Lower it, or the conveyance efficiency.")
    total_ha = weighted = 0.0
    for crop in answers.items["crop"]:
        method, area_ha = answers.get("crop_method", crop), number("crop_area_ha", crop)
        key = f"{method}_efficiency_pct"
        used = number(key) if key in QUESTIONS else None
        loss = seepage if method == "paddy rice" else None if used is None else 100 - used
        if loss is None or area_ha is None:
            return
        total_ha, weighted = total_ha + area_ha, weighted + area_ha * loss
    lost = number("farm_percolation_pct")
    if total_ha and lost is not None and lost > weighted / total_ha + _SLACK:
        problem = f"{lost:g} % cannot percolate when the fields lose {weighted / total_ha:.3g} % in all."
        yield Breach(Slot("farm_percolation_pct"), problem, "Lower it, or the field efficiencies.")


def _rain(answers: Answers) -> Iterator[Breach]:
    for month, name in enumerate(MONTHS, 1):
        rain, share, lost = (
            answers.number(k, 0, month) for k in ("rain_mm", "effective_rain_pct", "rain_percolation_mm")
        )
        if (
            rain is not None
            and lost is not None
            and lost > (left := rain * (1 - (share or 0) / 100)) + _SLACK
        ):
            problem = (
                f"{lost:g} mm cannot percolate in {name}: only {left:g} mm of its rain is not effective."
            )
            yield Breach(
                answers.slot("rain_percolation_mm", 0, month), problem, "Lower it, or the effective share."
            )


def _salinity(answers: Answers) -> Iterator[Breach]:
    """At a leaching requirement of 1 the water for leaching is divided by zero."""
    for crop in answers.items["crop"]:
        grown = [month for month in range(1, 13) if answers.number("kc", crop, month)]
        monthly = [answers.number("month_ecw_dsm", 0, month) for month in grown or [0]]
        ecw = max((answers.number("ecw_dsm") or 0) if value is None else value for value in monthly)
        frequent = answers.get("crop_method", crop) == "localized" and answers.number(
            "crop_ece_max_dsm", crop
        )
        key, factor = ("crop_ece_max_dsm", 2.0) if frequent else ("crop_ece_dsm", 2.5)
        ece = answers.number(key, crop)
        if ece is not None and ecw >= factor * ece - _SLACK:
            problem = f"No amount of leaching keeps the soil at {ece:g} dS/m with water of {ecw:g} dS/m."
            remedy = "Check both, or give the soil salinity that the farmers accept for this crop."
            yield Breach(Slot(key, crop), problem, remedy)


def _areas(answers: Answers) -> Iterator[Breach]:
    command_ha = answers.number("command_area_ha")
    crowded = []
    for month, name in enumerate(MONTHS, 1):
        total_ha = 0.0
        for crop in answers.items["crop"]:
            own = answers.number("month_area_ha", crop, month)
            if answers.number("kc", crop, month):
                total_ha += (answers.number("crop_area_ha", crop) or 0) if own is None else own
            elif own and answers.has("kc", crop) and not answers.number("special_mm", crop, month):
                problem = (
                    "The crop has an area in a month without a crop coefficient, so it uses no water then."
                )
                yield Breach(
                    answers.slot("month_area_ha", crop, month), problem, "Give Kc if it is growing.", True
                )
        if command_ha and total_ha > command_ha * 1.001:
            crowded.append(f"{name} ({total_ha:g} ha)")
    if crowded:
        problem = f"The crops cover more than the command area in {', '.join(crowded)}."
        yield Breach(
            Slot("command_area_ha"), problem, "Unless they are intercropped, give their areas by month.", True
        )


def _totals(answers: Answers) -> Iterator[Breach]:
    total, main, branch = (answers.number(f"{part}_length_m") for part in ("total", "main", "branch"))
    if total and main is not None and branch is not None and abs(main + branch - total) > 0.02 * total:
        problem = f"Mains and branches add up to {main + branch:g} m, not {total:g} m."
        yield Breach(Slot("total_length_m"), problem, "Check the three lengths.", True)
    for who, per in (("project", ""), ("wua", "association")):
        for item in answers.items[per]:
            staff = [n for grade in STAFF if (n := answers.number(f"{who}_{grade}", item)) is not None]
            in_field = answers.number(f"{who}_field_staff", item)
            if in_field and len(staff) == len(STAFF) and in_field > sum(staff):
                problem = f"{in_field:g} work in the field, but there are only {sum(staff):g} employees."
                yield Breach(Slot(f"{who}_field_staff", item), problem, "Correct the numbers of staff.")
    project_ha = answers.number("project_area_ha")
    covered_ha = sum(answers.number("wua_area_ha", item) or 0 for item in answers.items["association"])
    if project_ha and covered_ha > project_ha * 1.001:
        problem = f"The associations cover {covered_ha:g} ha, which is more than the project."
        remedy = "Give only the part of their areas, budgets and staff that belongs to this project."
        yield Breach(Slot("project_area_ha"), problem, remedy, True)
    for item in answers.items["association"]:
        if answers.get("wua_collection_pct", item) == 0 and answers.number("wua_fees", item):
            problem = "Charges were collected, so the collection efficiency cannot be 0."
            yield Breach(Slot("wua_collection_pct", item), problem, "Correct one of the two.")


def _transfer(answers: Answers) -> Iterator[Breach]:
    for item in answers.items["association"]:
        for duty in (f"{part}_{task}" for part in COMPONENTS for task in TASKS):
            if answers.get(f"actual_{duty}", item) is True and answers.get(f"farmers_{duty}", item) is True:
                problem = "The association and the farmers cannot both be the ones who do this task."
                yield Breach(
                    Slot(f"farmers_{duty}", item), problem, "Say yes for the one who does most of it."
                )


def _follow_ups(answers: Answers) -> Iterator[Breach]:
    for slot, answer in answers.given.items():
        when = QUESTIONS[slot.key].when
        if when and answer != NOT_APPLICABLE and answers.get(when, slot.item) is False:
            problem = f'This is not used, as the answer to "{QUESTIONS[when].label}" is no.'
            yield Breach(slot, problem, "Clear it, or change that answer.", True)


def _units(answers: Answers) -> Iterator[Breach]:
    """Values that are possible, but look as if they were typed in another unit."""
    rows: dict[tuple[str, int], list[tuple[float, Slot]]] = {}
    for slot, answer in answers.given.items():
        if not isinstance(answer, str) and answer > 0:
            rows.setdefault((slot.key, slot.item), []).append((answer, slot))
    for (key, _), filled in rows.items():
        largest, slot = max(filled)
        question = QUESTIONS[key]
        if key in _SELDOM_UNDER_ONE and largest <= 1:
            yield Breach(
                slot,
                f"This is read as {largest:g} %.",
                f"Type {100 * largest:g} if you mean {100 * largest:g} %.",
                True,
            )
        elif key == "eto_mm" and largest < 16 and (len(filled) > 5 or slot.month == 0):
            yield Breach(slot, "The values of this row look like mm a day.", "Give the total of each month.")
        elif question.unit == "m³/month" and largest < 100:
            yield Breach(
                slot, f"This is read as {largest:g} m³.", "Multiply by 1,000,000 if you mean millions.", True
            )
        elif question.unit.endswith("/month") and slot.month == 0:
            problem = "This is taken for each empty month of the row, not as a yearly total."
            yield Breach(slot, problem, "If it is a total, share it among the months.", True)


def _weights(answers: Answers) -> Iterator[Breach]:
    for composite in COMPOSITES.values():
        keys = [weight_key(item.key) for item in composite.items]
        if not any(answers.number(key) for key in keys):
            yield Breach(
                Slot(keys[0]), "All the weights of this composite are 0.", "Give at least one above 0."
            )
