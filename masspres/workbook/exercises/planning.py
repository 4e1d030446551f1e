"""Exercises of steps 6 to 11."""

from masspres.chapters.wording import amount, number, trimmed
from masspres.errors import NotAssessed
from masspres.steps.appraisal import Appraisal
from masspres.steps.remedies.model import recovery_factor
from masspres.workbook.exercises.exercise import Exercise, Setter, figures, rows

_COSTED = "an option with its costs"


def _money(appraisal: Appraisal, value: float) -> str:
    return amount(value, appraisal.scheme.settings.currency, 0)


def _targets_missed(appraisal: Appraisal) -> Exercise:
    targets = rows(appraisal, "services", "service targets", "service_targets", "met")
    missed = len(targets) - int(targets["met"].sum())
    return Exercise(
        "How many of its service targets does the scheme miss today?",
        missed,
        0,
        "Compare each value reached with its target. For PUH, lower is better.",
        f"It meets {len(targets) - missed} of {len(targets)}. Step 10 looks for the cheapest way to meet them all.",
    )


def _cost_recovery(appraisal: Appraisal) -> Exercise:
    keys = ("cost_recovery_pct", "annual_cost", "revenue")
    recovery_pct, cost, revenue = figures(appraisal, "services", "the annual cost and the tariff", *keys)
    return Exercise(
        f"The service costs {_money(appraisal, cost)} a year and {_money(appraisal, revenue)} is collected. "
        "By what percentage must the tariff change to cover the cost exactly?",
        100 * (100 / recovery_pct - 1),
        0,
        "The change is a share of today's revenue, not of the cost.",
        f"It is 100 × ({number(cost)} / {number(revenue)} − 1).",
        1,
    )


def _weakest_unit(appraisal: Appraisal) -> Exercise:
    units = rows(
        appraisal, "management", "the hydraulics of step 2", "management_units", "lowest_reliability"
    )
    weakest = units.loc[units["lowest_reliability"].idxmin()]
    return Exercise(
        f"Unit {weakest['unit']} has a mean reliability of {number(weakest['mean_reliability'], 2)}. "
        "What is the reliability of its worst hydrant?",
        weakest["lowest_reliability"],
        2,
        "See the table of the service in each unit.",
        "A unit's mean can hide a farm that is badly served.",
        0.011,
    )


def _unit_cost(appraisal: Appraisal) -> Exercise:
    units = rows(appraisal, "management", "areas and the annual cost", "management_units", "cost_per_ha")
    dearest = units.loc[units["cost_per_ha"].idxmax()]
    return Exercise(
        f"Unit {dearest['unit']} bears {_money(appraisal, dearest['annual_cost'])} a year on "
        f"{amount(dearest['area_ha'], 'ha')}. What is its cost per hectare?",
        dearest["cost_per_ha"],
        0,
        "Divide its cost by its area.",
        f"The cheapest unit costs {number(units['cost_per_ha'].min())}: under one tariff, it pays for part of this one.",
        0.01 * dearest["cost_per_ha"],
    )


def _attention(appraisal: Appraisal) -> Exercise:
    units = rows(appraisal, "operation", "management units", "unit_attention", "service_pct")
    first = units.iloc[0]
    return Exercise(
        f"Unit {first['unit']} needs the most attention. What percentage of its hydrants miss the service target?",
        first["service_pct"],
        0,
        "See the table that ranks the units.",
        "Sensitivity and the risk of surges make up the rest of its score.",
        1,
    )


def _variable_speed(appraisal: Appraisal) -> Exercise:
    keys = ("energy.energy_kwh", "energy.curve_energy_kwh")
    today_kwh, curve_kwh = figures(appraisal, "operation", "a pumped supply and its volume", *keys)
    return Exercise(
        f"The pumps use {number(today_kwh)} kWh a year, and would use {number(curve_kwh)} kWh on the characteristic "
        "curve. What percentage of the energy would that save?",
        100 * (1 - curve_kwh / today_kwh),
        0,
        "The saving is a share of today's energy.",
        "Off the peak the network needs less head, and a drive gives no more than it needs.",
        1,
    )


def _annuity(appraisal: Appraisal) -> Exercise:
    costs = appraisal.scheme.settings.costs
    (capital,) = figures(appraisal, "options", "the cost of a new design", "new_design_cost")
    factor = recovery_factor(costs.discount_pct, costs.pipe_life_years)
    return Exercise(
        f"A new network would cost {_money(appraisal, capital)}. What is that a year, over {costs.pipe_life_years} years "
        f"at {trimmed(costs.discount_pct)} %?",
        capital * factor,
        0,
        "Multiply by the capital recovery factor, i / (1 − (1 + i)^−n).",
        f"The factor is {number(factor, 5)}.",
        0.01 * capital * factor,
    )


def _cheapest_option(appraisal: Appraisal) -> Exercise:
    options = rows(appraisal, "options", _COSTED, "options", "annual_cost", "kind")
    enough = options[options["meets_targets"].astype(bool)]
    if enough.empty:
        raise NotAssessed("an option that meets the targets by itself")
    return Exercise(
        "What is the annual cost of the cheapest option that meets the targets by itself?",
        enough["annual_cost"].min(),
        0,
        "Compare annual costs, not investments: lives and energy differ.",
        f"Options that meet the targets alone: {len(enough)} of the {len(options)} costed.",
        0.01 * abs(enough["annual_cost"].min()),
    )


def _sufficient_packages(appraisal: Appraisal) -> Exercise:
    packages = rows(appraisal, "integration", _COSTED, "packages", "kind")
    return Exercise(
        "How many of the packages meet the targets at the future demand?",
        int(packages["future_meets_targets"].eq(True).sum()),
        0,
        "See the table that compares the packages.",
        f"At today's demand {int(packages['meets_targets'].eq(True).sum())} of the {len(packages)} do.",
    )


def _price_of_the_future(appraisal: Appraisal) -> Exercise:
    packages = rows(appraisal, "integration", _COSTED, "packages", "annual_cost", "kind")
    today, later = (
        packages["annual_cost"][packages[key].eq(True)] for key in ("meets_targets", "future_meets_targets")
    )
    if today.empty or later.empty:
        raise NotAssessed("a package that meets the targets at the future demand")
    return Exercise(
        "How much more a year is the cheapest package that also meets the future demand than the cheapest for today?",
        later.min() - today.min(),
        0,
        "Find the cheapest package for each demand, and subtract.",
        f"It is {number(later.min())} − {number(today.min())}.",
        max(2, 0.01 * abs(later.min())),
    )


def _plan_annuity(appraisal: Appraisal) -> Exercise:
    keys = ("programme.present_cost", "programme.annual_cost")
    present, annual = figures(appraisal, "plan", "a plan with costs", *keys)
    settings = appraisal.scheme.settings
    return Exercise(
        f"The plan's present cost is {_money(appraisal, present)}. What equal yearly payment does that come to over "
        f"{settings.plan.horizon_years} years at {trimmed(settings.costs.discount_pct)} %?",
        annual,
        0,
        "Use the capital recovery factor of step 9.",
        f"The factor is {number(annual / present, 5)}.",
        0.01 * abs(annual),
    )


def _tariff_rise(appraisal: Appraisal) -> Exercise:
    keys = ("programme.users_annual_cost", "programme.tariff_rise_per_ha")
    annual, per_ha = figures(appraisal, "plan", "a plan with costs, and the areas", *keys)
    return Exercise(
        f"The users' part of the plan is {_money(appraisal, annual)} a year. "
        "By how much does the charge for a hectare rise?",
        per_ha,
        1,
        "Divide by the area that pays, and allow for fees that are not collected if the chapter does.",
        f"It is as if {number(annual / per_ha, 1)} ha paid in full.",
        0.02 * abs(per_ha),
    )


EXERCISES: dict[str, tuple[Setter, ...]] = {
    "services": (_targets_missed, _cost_recovery),
    "management": (_weakest_unit, _unit_cost),
    "operation": (_attention, _variable_speed),
    "options": (_annuity, _cheapest_option),
    "integration": (_sufficient_packages, _price_of_the_future),
    "plan": (_plan_annuity, _tariff_rise),
}
