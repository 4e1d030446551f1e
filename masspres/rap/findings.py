"""What the indicators point to: gaps in service, gaps in responsibility, and bottlenecks (FAO 68, 3.8)."""

import pandas as pd

from masspres.rap.calculator import Calculator, Status
from masspres.rap.indicators import INDICATORS
from masspres.rap.questionnaire import COMPOSITES
from masspres.rap.questions.associations import COMPONENTS, ROLES, TASKS
from masspres.rap.questions.service import ASPECTS, GUIDANCE

# The indices that are ranked, with the figure that each one classes. FAO's index of pump delivery is left
# out: it scores a new pump of 79 % efficiency as very critical. The index of wear takes its place.
RANKED_INDICES = {
    "supply_index": "requirement_met_pct",
    "pump_capacity_index": "pump_capacity_pct",
    "hydrant_capacity_index": "hydrant_capacity_pct",
    "pump_wear_index": "pump_efficiency_kept_pct",
    "station_schedule_index": "station_schedule_deviation_pct",
    "hydrant_schedule_index": "hydrant_schedule_deviation_pct",
    "om_adequacy_index": "om_adequacy_pct",
    "om_sources_index": "om_sources_pct",
    "modernization_index": "modernization_pct",
    "project_operator_pay_index": "project_operator_pay_ratio",
    "wua_operator_pay_index": "wua_operator_pay_ratio",
}


def service_gaps(calculator: Calculator, large_gap: float) -> pd.DataFrame:
    """The gap is stated less actual. That of a composite is over the aspects that both sides scored."""
    rows = []
    for level, aspects in ASPECTS.items():
        gaps: list[tuple[float, float]] = []
        for aspect in (*aspects, "service"):
            stated, actual = (
                calculator.value(f"{view}_{level}_{aspect}").number for view in ("stated", "actual")
            )
            if aspect == "service":
                weight = sum(each for _, each in gaps)
                gap = sum(value * each for value, each in gaps) / weight if weight else None
                name, label = "composite", "Composite"
            else:
                gap = None if stated is None or actual is None else stated - actual
                gaps += [] if gap is None else [(gap, calculator.weight(f"actual_{level}_{aspect}"))]
                name, label = aspect, GUIDANCE[aspect][0]
            rows.append(
                (level, name, label, stated, actual, gap, gap is not None and abs(gap) >= large_gap - 1e-9)
            )
    columns = ["level", "aspect", "label", "stated", "actual", "gap", "large_gap"]
    return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(("stated", "actual", "gap"), float))


def responsibilities(calculator: Calculator) -> pd.DataFrame:
    """One row to each task of each association that has any answer."""
    answers, rows = calculator.answers, []
    for item in answers.items["association"]:
        for part, component in COMPONENTS.items():
            for key, task in TASKS.items():
                said = [answers.get(f"{role}_{part}_{key}", item) for role in ROLES]
                official, actual, farmers = (each if isinstance(each, bool) else None for each in said)
                if (official, actual, farmers) != (None, None, None):
                    gap = None if official is None or actual is None else official != actual
                    rows.append(
                        (answers.name("association", item), component, task, official, actual, farmers, gap)
                    )
    columns = ["association", "component", "task", "official", "association_actual", "farmers_actual", "gap"]
    return pd.DataFrame(rows, columns=columns, dtype=object)


def bottlenecks(calculator: Calculator, below: float) -> pd.DataFrame:
    """Composites and indices under the bound, worst first, each with the lowest figure behind it.

    Stated service is an opinion of the managers, and is not ranked. Equal scores keep the order of the
    list: water and capacity before money.
    """
    rows = []
    for key in (*RANKED_INDICES, *(key for key in COMPOSITES if not key.startswith("stated_"))):
        value = calculator.value(key)
        if value.number is None or value.number >= below:
            continue
        causes = (
            [RANKED_INDICES[key]]
            if key in RANKED_INDICES
            else [item.key for item in COMPOSITES[key].items if calculator.weight(item.key)]
        )
        known = {cause: number for cause in causes if (number := calculator.value(cause).number) is not None}
        cause = min(known, key=known.__getitem__)
        rows.append(
            (key, INDICATORS[key].label, value.number, value.status is Status.PARTIAL, cause, known[cause])
        )
    table = pd.DataFrame(rows, columns=["indicator", "label", "score", "partial", "cause", "cause_value"])
    table = table.sort_values("score", kind="stable", ignore_index=True)
    table.insert(0, "rank", table["score"].rank(method="min").astype(int))
    return table
