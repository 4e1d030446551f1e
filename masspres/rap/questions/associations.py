"""Each water user association (FAO 68, A.3.5.4.4)."""

from masspres.rap.questions.kinds import (
    MONEY,
    amount,
    choice,
    count,
    flag,
    number,
    percentage,
    score,
    section,
    text,
)
from masspres.rap.questions.management import BUDGET_INTRO, YEARLY, budget, staff

COMPONENTS = {"station": "pump station", "pipes": "pipes", "hydrants": "hydrants", "drains": "drains"}
TASKS = {
    "operation": "operation",
    "maintenance": "regular maintenance",
    "repair": "repair",
    "reinvestment": "reinvestment",
}
ROLES = {
    "official": "officially the association's",
    "actual": "done by the association",
    "farmers": "done by farmers",
}
_FUNCTIONS = {
    "distributes": "distribute water",
    "maintains": "maintain the system",
    "builds": "build new works",
    "collects_fees": "collect water charges",
    "collects_other": "collect other fees",
    "advises": "give technical advice",
}
_SHEET = "Associations"

SECTIONS = (
    section(
        "wua",
        "General conditions of each association",
        _SHEET,
        text("wua_name", "Name of the association"),
        number("wua_area_ha", "Area of the association", "ha", "The land over which it has authority.", 0.01),
        number("wua_age_years", "Age of the association", "years", "", 0, 2000),
        *(flag(f"wua_{key}", f"Does it {label}?") for key, label in _FUNCTIONS.items()),
        flag("wua_written_rules", "Has it written rules for farmers and employees?"),
        count(
            "wua_fines", "Fines levied last year", "None may mean good conduct or no enforcement: ask which."
        ),
        choice(
            "wua_board",
            "How its board is chosen",
            "elected by members, elected by area, appointed, named by government",
        ),
        intro="One column to an association. With more than eight, describe groups of similar ones.",
        per="association",
    ),
    section(
        "wua_budget",
        "Budget of each association",
        _SHEET,
        *budget("wua"),
        intro=BUDGET_INTRO,
        per="association",
    ),
    section(
        "charges",
        "Water charges",
        _SHEET,
        choice(
            "charge_mode",
            "Are water charges collected?",
            "not assessed and not collected, assessed but not collected, collected",
        ),
        choice(
            "charge_collector",
            "Who collects them",
            "the association, the project, the government, another body",
        ),
        number(
            "charge_per_ha",
            "Charge by area",
            f"{MONEY}/ha/year",
            "Fill in each basis that applies; n/a for the others.",
            0,
            1e12,
        ),
        number("charge_per_crop_ha", "Charge by crop", f"{MONEY}/ha/crop", "", 0, 1e12),
        number("charge_per_irrigation", "Charge by irrigation", f"{MONEY}/irrigation", "", 0, 1e12),
        number(
            "charge_per_m3", "Charge by volume", f"{MONEY}/m³", "The average, if there are blocks.", 0, 1e9
        ),
        choice(
            "volumetric_tariff",
            "Type of volumetric charge",
            "one rate, rising blocks, falling blocks",
            "Only with a charge by volume.",
            optional=True,
        ),
        amount("wua_fees", "Water charges actually collected", YEARLY),
        percentage(
            "wua_collection_pct", "Fee collection efficiency", "Collected, as a share of what was due."
        ),
        flag("well_charge", "Is there a special charge for private wells?"),
        number("well_charge_amount", "Charge for private wells", MONEY, "", 0, 1e12, when="well_charge"),
        choice(
            "well_charge_basis",
            "Basis of that charge",
            "per well, per hectare, per cubic metre, per hour",
            when="well_charge",
        ),
        percentage("well_collection_pct", "Collection efficiency of that charge", when="well_charge"),
        amount(
            "wua_in_kind",
            "Value of users' services in kind",
            YEARLY,
            "Labour, materials and produce given for the system.",
        ),
        number("in_kind_times", "Frequency of services in kind", "times/year", "", 0, 366),
        percentage("in_kind_farmers_pct", "Farmers who give services in kind"),
        per="association",
    ),
    section("wua_staff", "Employees of each association", _SHEET, *staff("wua"), per="association"),
    section(
        "wua_performance",
        "Performance of each association",
        _SHEET,
        score(
            "wua_influence",
            "Influence on real-time deliveries",
            "its requests change deliveries within a day",
            "they take about a week, and not always",
            "it has no say",
        ),
        score(
            "wua_enforcement",
            "Outside help to enforce its rules",
            "the authorities act promptly when asked",
            "they help in serious cases, slowly",
            "nobody helps",
        ),
        score(
            "wua_legal_basis",
            "Legal basis",
            "it can hold water rights, levy charges, contract and sue",
            "it is registered, with few powers",
            "it has no legal standing",
        ),
        score(
            "wua_finance",
            "Financial strength",
            "it pays for O&M and saves for renewal",
            "it pays for operation but puts off maintenance",
            "it has no funds of its own",
        ),
        per="association",
    ),
    section(
        "transfer",
        "Irrigation management transfer",
        _SHEET,
        *(
            flag(f"{role}_{part}_{task}", f"{component.capitalize()}, {work}: {who}")
            for part, component in COMPONENTS.items()
            for task, work in TASKS.items()
            for role, who in ROLES.items()
        ),
        intro="Official duties come from the statutes, actual ones from the farmers. A task is not done by both. "
        "Repair covers condition-based maintenance and major repair.",
        per="association",
    ),
)
