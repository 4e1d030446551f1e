"""The project authority (FAO 68, A.3.5.4), and the questions that associations share with it."""

from masspres.rap.questions.kinds import (
    MONEY,
    Question,
    amount,
    choice,
    count,
    flag,
    number,
    percentage,
    score,
    section,
    shares,
)

YEARLY = f"{MONEY}/year"
BUDGET_LINES = {
    "salaries": "salaries",
    "improvement": "improvement and modernization",
    "maintenance": "regular maintenance",
    "repair": "condition-based maintenance and repair",
    "rehabilitation": "rehabilitation",
    "operation": "operation, with energy for pumping",
    "administration": "administration and other costs",
    "other": "other operation",
}
STAFF = {
    "professional_permanent": "Professionals, permanent",
    "professional_temporary": "Professionals, temporary or on contract",
    "other_permanent": "Non-professionals, permanent",
    "other_temporary": "Non-professionals, temporary or on contract",
}
BUDGET_INTRO = "Averages of the last five years. Put 0 for a line with no cost: an empty line is unanswered."
_COMPLIANCE = ("always followed", "followed about half of the time", "ignored")
_OWNERS = "country, state or province, project, farmers"
_PARTS = {
    "station": "pump station",
    "main": "main pipes",
    "branches": "branch pipes",
    "hydrants": "hydrants",
    "water": "water",
}
_INSTRUCTIONS = {
    "pumps": "pump operation",
    "valves": "valves",
    "metering": "flow metering",
    "offtakes": "flows at the offtakes",
}


def budget(who: str) -> list[Question]:
    """Who is "project" or "wua"."""
    return [
        *(
            amount(f"{who}_{kind}_{line}", f"{kind.capitalize()} budget: {label}", YEARLY)
            for kind in ("actual", "required")
            for line, label in BUDGET_LINES.items()
        ),
        *shares(
            f"{who}_funds",
            "Source of the budget",
            government="government",
            foreign="foreign aid or loans",
            fees="fees from users",
            other="other",
        ),
    ]


def staff(who: str) -> list[Question]:
    wages = {
        "manager": "senior administrator",
        "engineer": "engineer",
        "operator": "pump or network operator",
        "labourer": "day labourer",
    }
    return [
        *(count(f"{who}_{key}", label, "Yearly average; 0 if none.") for key, label in STAFF.items()),
        number(f"{who}_tenure_years", "Time that a typical professional stays", "years", "", 0, 60),
        count(f"{who}_field_staff", "Operation staff who work in the field", "Of any grade."),
        *(
            number(
                f"{who}_{key}_salary",
                f"Salary: {label}",
                YEARLY,
                "For a full year's work; n/a if there is none.",
                0.01,
                1e13,
            )
            for key, label in wages.items()
        ),
    ]


def _policy(key: str, question: str, subject: str) -> list[Question]:
    return [
        flag(key, question),
        score(f"{key}_followed", f"Compliance with {subject}", *_COMPLIANCE, when=key),
    ]


def _instruction(key: str, subject: str) -> list[Question]:
    asked, followed = _policy(
        f"orders_{key}",
        f"Does the office give daily or weekly instructions on {subject}?",
        f"instructions on {subject}",
    )
    return [
        asked,
        flag(f"orders_{key}_computer", f"Are instructions on {subject} made by computer?", when=asked.key),
        followed,
    ]


SECTIONS = (
    section(
        "conditions",
        "General conditions",
        "Management",
        number(
            "farm_size_ha", "Average net farm size", "ha", "Cropped land to a farmer or household.", 0.001
        ),
        count("water_users", "Number of water users", "Agricultural users only.", 1),
        number("field_size_ha", "Typical field size", "ha", "The median field.", 0.001),
        count("project_offtakes", "Offtakes operated by staff of the government or an umbrella body"),
        count("wua_offtakes", "Offtakes operated by staff of an association"),
        percentage("consolidated_pct", "Project area with land consolidation"),
        percentage("drinking_water_pct", "Pumped water that is used for drinking"),
        *shares(
            "land",
            "Land",
            owned="owned and farmed by the farmer",
            tenant="rented",
            state="farmed by the state or a cooperative",
            other="other",
        ),
        *shares(
            "method", "Area by field method", surface="surface", sprinkler="sprinkler", localized="localized"
        ),
    ),
    section(
        "allocation",
        "Water supply",
        "Management",
        choice(
            "water_source",
            "Main source of water",
            "reservoir, river, canal, lake, groundwater, treated wastewater, several",
        ),
        number("live_storage_m3", "Live storage of the reservoir", "m³", "n/a without a reservoir.", 0, 1e12),
        count(
            "shutdowns", "Times a year that most of the system is without water", "With breakdowns.", 0, 366
        ),
        number("shutdown_days", "Total length of those shutdowns", "days/year", "", 0, 366),
        number(
            "allocated_m3", "Gross volume officially allocated", "m³/year", "n/a if none is fixed.", 1, 1e12
        ),
        number("allocated_flow_ls", "Largest flow officially allocated", "l/s", "n/a if none is fixed.", 0.1),
    ),
    section(
        "project_budget",
        "Ownership and budget of the project",
        "Management",
        *(choice(f"owner_{key}", f"Owner of the {label}", _OWNERS) for key, label in _PARTS.items()),
        *budget("project"),
        percentage(
            "om_adequacy_pct",
            "Funds and services available, as a share of what sound O&M needs",
            "The appraiser's own estimate, for all sources and today's way of operating.",
        ),
        intro=BUDGET_INTRO,
    ),
    section("project_staff", "Employees of the project", "Management", *staff("project")),
    section(
        "human_resources",
        "Human resource management",
        "Management",
        score(
            "staff_training",
            "Training of operators and middle managers",
            "all grades are trained every year, on what their work needs",
            "some are trained now and then",
            "nobody is trained",
        ),
        score(
            "staff_rules",
            "Written performance rules",
            "each post has written duties, reviewed with its holder every year",
            "duties are written down but not reviewed",
            "nothing is written",
        ),
        score(
            "staff_decisions",
            "Power of employees to decide",
            "field staff solve problems on their own and are backed",
            "they decide small matters only",
            "every action waits for an order",
        ),
        score(
            "staff_dismissal",
            "Ability to dismiss with cause",
            "a fair procedure exists and is used",
            "possible, but slow and rare",
            "impossible in practice",
        ),
        score(
            "staff_rewards",
            "Rewards for exemplary service",
            "pay or promotion follows good work",
            "good work is praised, seldom rewarded",
            "good work makes no difference",
        ),
    ),
    section(
        "project_operation",
        "Operation of the project",
        "Management",
        flag("umbrella", "Do the associations belong to a larger one?"),
        flag("umbrella_operates", "Does that larger association operate the main system?", when="umbrella"),
        flag("annual_estimate", "Are the year's deliveries estimated in advance?"),
        *_policy(
            "official_schedule", "Is there a fixed official schedule for the year?", "the official schedule"
        ),
        *_policy("crop_rule", "Does the project say which crops to plant?", "the choice of crops"),
        *_policy("area_limit", "Does the project limit the area of some crops?", "the limits on area"),
        number("recalculation_days", "Interval at which the main supply is recalculated", "days", "", 0, 366),
        flag(
            "flow_by_orders",
            "Flow is changed by the sum of farmers' orders",
            "Several of these four may apply.",
        ),
        flag("flow_by_observation", "Flow is changed by observing general conditions"),
        flag("flow_by_adjusted_schedule", "Flow follows a set schedule, with small changes"),
        flag("flow_by_fixed_schedule", "Flow follows a set schedule, with no changes"),
        *(question for key, subject in _INSTRUCTIONS.items() for question in _instruction(key, subject)),
        score(
            "computers_operation",
            "Computers in operation",
            "flows and pressures are watched and controlled in real time",
            "readings are entered and used for planning",
            "not used",
        ),
        score(
            "computers_billing",
            "Computers in billing and records",
            "bills and records come from one up-to-date database",
            "some records are kept in spreadsheets",
            "not used",
        ),
    ),
    section(
        "wua_coverage",
        "Reach of water user associations",
        "Management",
        *shares(
            "cover",
            "Project area",
            none="with no association",
            paper="with one on paper only",
            weak="with one that is active but weak",
            strong="with one that distributes water and enforces its rules",
        ),
    ),
)
