"""The internal indicators: management (FAO 68, table A.3.4) and water service (table A.3.6)."""

from collections.abc import Iterable

from masspres.rap.balance import passed_on
from masspres.rap.formulas import Indicator
from masspres.rap.questionnaire import COMPOSITES, MONEY
from masspres.rap.questions import scores
from masspres.rap.questions.associations import COMPONENTS, ROLES, TASKS
from masspres.rap.questions.infrastructure import SCHEDULE_LEVELS, SCHEDULES
from masspres.rap.questions.kinds import Per
from masspres.rap.questions.management import BUDGET_LINES, STAFF, YEARLY

_DIRECT_OM = ("maintenance", "repair", "rehabilitation", "operation")
_OM_BOUNDS = "40, 60, 75, 90"
_CAPACITY_BOUNDS = "80, 85, 90, 95"


def _sum(prefix: str, names: Iterable[str]) -> str:
    return " + ".join(f"{prefix}_{name}" for name in names)


def _index(key: str, label: str, formula: str, per: Per = "") -> Indicator:
    return Indicator(key, label, "0-4", formula, per=per)


def _organization(w: str, name: str, per: Per) -> tuple[Indicator, ...]:
    """What the project and each association have alike."""
    om_lines = [line for line in BUDGET_LINES if line != "improvement"]
    professionals = [grade for grade in STAFF if grade.startswith("professional")]
    rows = (
        ("budget", "actual budget", YEARLY, _sum(f"{w}_actual", BUDGET_LINES), 0),
        ("required_budget", "required budget", YEARLY, _sum(f"{w}_required", BUDGET_LINES), 0),
        ("budget_balance", "budget balance", YEARLY, f"{w}_budget - {w}_required_budget", 0),
        ("om_cost", "total O&M cost", YEARLY, _sum(f"{w}_actual", om_lines), 0),
        ("direct_om_cost", "direct O&M cost", YEARLY, _sum(f"{w}_actual", _DIRECT_OM), 0),
        ("improvement_cost", "improvement cost", YEARLY, f"{w}_actual_improvement", 0),
        (
            "improvement_balance",
            "balance for improvement",
            YEARLY,
            f"{w}_actual_improvement - {w}_required_improvement",
            0,
        ),
        (
            "om_cost_per_ha",
            "O&M cost per project hectare",
            f"{MONEY}/ha",
            f"{w}_om_cost / project_area_ha",
            0,
        ),
        (
            "improvement_per_ha",
            "improvement per project hectare",
            f"{MONEY}/ha",
            f"{w}_actual_improvement / project_area_ha",
            0,
        ),
        ("staff", "employees", "", _sum(w, STAFF), 0),
        ("staff_per_ha", "employees per project hectare", "1/ha", f"{w}_staff / project_area_ha", 4),
        ("professionals", "professional employees", "", _sum(w, professionals), 0),
        (
            "salary_share_pct",
            "share of salaries in the budget",
            "%",
            f"100 * {w}_actual_salaries / {w}_budget",
            0,
        ),
        (
            "salary_ratio",
            "non-professional to professional salary",
            "",
            f"mean({w}_operator_salary, {w}_labourer_salary) / mean({w}_manager_salary, {w}_engineer_salary)",
            2,
        ),
        (
            "operator_pay_ratio",
            "operator's to day labourer's pay",
            "",
            f"{w}_operator_salary / {w}_labourer_salary",
            2,
        ),
        (
            "operator_pay_index",
            "index of operators' pay",
            "0-4",
            f"rising({w}_operator_pay_ratio, 1, 1.5, 2, 2.5)",
            0,
        ),
    )
    return tuple(
        Indicator(f"{w}_{key}", f"{name}: {label}", unit, formula, digits, per)
        for key, label, unit, formula, digits in rows
    )


PROJECT = _organization("project", "Project", "")
ASSOCIATIONS = _organization("wua", "Associations", "association")
FINANCE = (
    Indicator(
        "total_budget", "Actual budget of project and associations", YEARLY, "project_budget + wua_budget"
    ),
    Indicator(
        "total_required_budget",
        "Required budget of project and associations",
        YEARLY,
        "project_required_budget + wua_required_budget",
    ),
    Indicator("total_om_cost", "Total O&M cost", YEARLY, "project_om_cost + wua_om_cost"),
    Indicator("direct_om_cost", "Direct O&M cost", YEARLY, "project_direct_om_cost + wua_direct_om_cost"),
    Indicator("fees_collected", "Water charges collected", YEARLY, "wua_fees", per="association"),
    Indicator(
        "fees_expected",
        "Water charges due",
        YEARLY,
        "100 * wua_fees / wua_collection_pct",
        per="association",
        together="associations(fees_expected)",
    ),
    Indicator(
        "fee_collection_pct",
        "Fee collection efficiency",
        "%",
        "wua_collection_pct",
        per="association",
        together="first(100 * fees_collected / fees_expected, wua_collection_pct)",
    ),
    Indicator("in_kind_value", "Value of services in kind", YEARLY, "wua_in_kind", per="association"),
    Indicator(
        "in_kind_pct",
        "Services in kind against charges collected",
        "%",
        "100 * in_kind_value / fees_collected",
        per="association",
    ),
    passed_on("charge_per_ha"),
    passed_on("charge_per_m3", 3),
    Indicator(
        "user_contribution_pct",
        "Users' contribution to the budget",
        "%",
        "100 * fees_collected / total_budget",
    ),
    Indicator(
        "om_recovery_pct",
        "Total O&M met by users",
        "%",
        "100 * (fees_collected + in_kind_value) / total_om_cost",
    ),
    Indicator(
        "om_sources_pct",
        "Direct O&M met by users",
        "%",
        "100 * (fees_collected + in_kind_value) / direct_om_cost",
    ),
    _index("om_sources_index", "Index of O&M sources", f"rising(om_sources_pct, {_OM_BOUNDS})"),
    Indicator(
        "modernization_pct",
        "Improvement against direct O&M",
        "%",
        "100 * (project_improvement_cost + wua_improvement_cost) / direct_om_cost",
        1,
    ),
    _index(
        "modernization_index", "Index of the modernization budget", "rising(modernization_pct, 5, 10, 15, 20)"
    ),
    passed_on("om_adequacy_pct", label="Adequacy of the means for O&M"),
    _index("om_adequacy_index", "Index of O&M adequacy", f"rising(om_adequacy_pct, {_OM_BOUNDS})"),
)
TRANSFER = tuple(
    Indicator(
        f"{role}_{part}_tasks",
        f"{component.capitalize()}: tasks {who}",
        "of 4",
        f"count({', '.join(f'{role}_{part}_{task}' for task in TASKS)})",
        1,
        "association",
    )
    for role, who in ROLES.items()
    for part, component in COMPONENTS.items()
)
CAPACITY = (
    Indicator(
        "peak_flow_ls",
        "Continuous flow needed in the peak month",
        "l/s",
        "first(continuous_flow_ls, peak_net_ls)",
        1,
    ),
    Indicator(
        "elastic_flow_ls",
        "Flow needed within the working hours",
        "l/s",
        "24 * peak_flow_ls / working_hours",
        1,
    ),
    Indicator(
        "pump_capacity_pct",
        "Station capacity against the peak requirement",
        "%",
        "100 * pump_capacity_ls / peak_flow_ls",
    ),
    _index("pump_capacity_index", "Index of pump capacity", f"rising(pump_capacity_pct, {_CAPACITY_BOUNDS})"),
    Indicator(
        "working_capacity_pct",
        "Station capacity against the flow needed in working hours",
        "%",
        "100 * pump_capacity_ls / elastic_flow_ls",
    ),
    _index(
        "pump_delivery_index",
        "Index of actual pump delivery",
        f"rising(pump_actual_efficiency_pct, {_CAPACITY_BOUNDS})",
    ),
    Indicator(
        "pump_efficiency_kept_pct",
        "Actual against design efficiency of the pumps",
        "%",
        "100 * pump_actual_efficiency_pct / pump_design_efficiency_pct",
    ),
    _index("pump_wear_index", "Index of pump wear", f"rising(pump_efficiency_kept_pct, {_CAPACITY_BOUNDS})"),
    *(
        indicator
        for level, place in SCHEDULE_LEVELS.items()
        for indicator in (
            Indicator(
                f"{level}_schedule_deviation_pct",
                f"Deviation from the official schedule at the {place}",
                "%",
                " + ".join(
                    f"max({level}_official_{kind}_pct - {level}_actual_{kind}_pct, 0)" for kind in SCHEDULES
                ),
            ),
            _index(
                f"{level}_schedule_index",
                f"Index of the schedule at the {place}",
                f"falling({level}_schedule_deviation_pct, 80, 60, 40, 20)",
            ),
        )
    ),
    Indicator(
        "hydrant_peak_lsha",
        "Peak demand at a hydrant",
        "l/s/ha",
        "first(hydrant_demand_lsha, peak(1000 * et_irrigation_m3 / seconds / cropped_area_ha))",
        2,
    ),
    Indicator(
        "hydrant_required_ls",
        "Required hydrant capacity",
        "l/s",
        "hydrant_peak_lsha * hydrant_area_ha * hydrant_elasticity",
        1,
    ),
    Indicator(
        "hydrant_capacity_pct",
        "Hydrant discharge against the required capacity",
        "%",
        "100 * hydrant_max_ls / hydrant_required_ls",
    ),
    _index(
        "hydrant_capacity_index",
        "Index of hydrant capacity",
        f"rising(hydrant_capacity_pct, {_CAPACITY_BOUNDS})",
    ),
    Indicator(
        "control_devices",
        "Control equipment in the system",
        "",
        "shutoff_valves + check_valves + meters + auxiliary_devices",
    ),
)
SCORES = (
    *(
        Indicator(
            c.key, c.title, "0-4", f"scores({', '.join(item.key for item in c.items)})", 2, c.items[0].per
        )
        for c in COMPOSITES.values()
    ),
    *(
        Indicator(
            f"system_{name}", f"System {name}", "0-4", f"mean({', '.join(part.key for part in parts)})", 2
        )
        for name, parts in (
            ("performance", scores.PERFORMANCE),
            ("operation", scores.OPERATION),
            ("maintenance", scores.MAINTENANCE),
        )
    ),
)
