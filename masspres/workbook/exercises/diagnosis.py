"""Exercises of steps 1 to 5."""

from masspres.chapters.wording import amount, number
from masspres.errors import NotAssessed
from masspres.hydraulics.headloss import velocity_ms
from masspres.steps import capacity, equity, sensitivity
from masspres.steps.appraisal import Appraisal
from masspres.workbook.exercises.exercise import Exercise, Setter, figures, rows


def _water_supply(appraisal: Appraisal) -> Exercise:
    keys = ("rws", "external_supply_m3", "net_requirement_m3")
    rws, *volumes_m3 = figures(appraisal, "rap", "the water balance of the RAP", *keys)
    supply, need = map(number, volumes_m3)
    return Exercise(
        f"The scheme gets {supply} m³ a year from outside, rain included, and the crops' net irrigation "
        f"requirement is {need} m³. What is the relative water supply?",
        rws,
        2,
        "It is supply over requirement.",
        f"RWS = {supply} / {need}. A yearly figure can hide a short month.",
        0.011,
    )


def _service_gap(appraisal: Appraisal) -> Exercise:
    gaps = rows(appraisal, "rap", "the scores of stated and actual service", "rap_service", "gap")
    widest = gaps.loc[gaps["gap"].abs().idxmax()]
    return Exercise(
        "By how many points do stated and actual service differ, where they differ most?",
        abs(widest["gap"]),
        1,
        "Look for the longest bar in the figure of stated and actual service.",
        f"{widest['label']}: managers state {number(widest['stated'], 1)}, and farmers find {number(widest['actual'], 1)}.",
        0.2,
    )


def _rpd(appraisal: Appraisal) -> Exercise:
    hydrants = appraisal.get(capacity.assess).point.hydrant_table()
    worst = hydrants.loc[hydrants["rpd90"].idxmin()]
    head, needed = number(worst["head90_m"], 2), number(worst["min_head_m"], 2)
    return Exercise(
        f"Hydrant {worst['hydrant']} needs {needed} m, and its 90 % head is {head} m. "
        "What is its relative pressure deficit?",
        worst["rpd90"],
        2,
        "Take the minimum head from the head, then divide by the minimum head. Mind the sign.",
        f"RPD = ({head} − {needed}) / {needed}.",
        0.006,
    )


def _missing_head(appraisal: Appraisal) -> Exercise:
    result = appraisal.get(capacity.assess)
    if abs(result.head_for(90)) == float("inf"):
        raise NotAssessed("a network that a higher source can satisfy")
    return Exercise(
        "By how many metres must the source rise to satisfy 90 % of the configurations? A fall is negative.",
        result.head_for(90) - result.point.head_m,
        1,
        "On the characteristic curves, go straight up or down from the operating point to the 90 % curve.",
        f"The 90 % curve is at {amount(result.head_for(90), 'm', 1)} "
        f"and the source at {amount(result.point.head_m, 'm', 1)}.",
        0.5,
    )


def _short_count(appraisal: Appraisal) -> Exercise:
    return Exercise(
        "How many hydrants lack their minimum head on the 90 % envelope?",
        appraisal.get(capacity.assess).summary()["hydrants_short"],
        0,
        "They are the hydrants whose reliability is under 0.9. See the legend of the plan.",
        "Only these lower EH90; every other hydrant counts as 1.",
    )


def _eh_of_three(appraisal: Appraisal) -> Exercise:
    hydrants = appraisal.get(equity.assess).point.hydrant_table().dropna().sort_values("rpd90")
    three = hydrants.iloc[sorted({0, len(hydrants) // 4, len(hydrants) - 1})]
    ratios = (three["rpd90"] + 1).clip(upper=1)
    heads = "; ".join(
        f"{number(h, 1)} m against {number(m, 1)} m"
        for h, m in zip(three["head90_m"], three["min_head_m"], strict=True)
    )
    return Exercise(
        f"Take these hydrants alone, each with its 90 % head against its minimum: {heads}. What is their EH90?",
        ratios.mean(),
        2,
        "Divide each head by its minimum, count anything over 1 as 1, and take the mean.",
        f"It is the mean of {', '.join(number(ratio, 3) for ratio in ratios)}.",
        0.011,
    )


def _lost_reliability(appraisal: Appraisal) -> Exercise:
    result = appraisal.get(sensitivity.assess)
    worst = result.hydrants["sensitivity"].idxmax()
    before, after = (
        number(result.point.survey.reliability[worst], 3),
        number(result.main.reliability[worst], 3),
    )
    return Exercise(
        f"The reliability of hydrant {result.point.network.hydrant_names[worst]} goes from {before} to {after}. "
        "What is its sensitivity?",
        result.main.highest,
        2,
        "A loss of reliability is positive.",
        f"S = {before} − {after}, which is classed as {result.verdict}.",
        0.006,
    )


def _sensitive_count(appraisal: Appraisal) -> Exercise:
    found = appraisal.get(sensitivity.assess).to_head
    counts = found.summary()
    return Exercise(
        f"With the source at {amount(found.value, 'm')}, how many hydrants have a sensitivity that is not good?",
        counts["hydrants_fair"] + counts["hydrants_bad"],
        0,
        "Count the marks above the line at 0.2 in the figure on the upstream elevation.",
        f"Fair: {counts['hydrants_fair']}; bad: {counts['hydrants_bad']}.",
    )


def _joukowsky(appraisal: Appraisal) -> Exercise:
    network = appraisal.scheme.need_network()
    sections = rows(appraisal, "perturbation", "a pipe with a celerity", "sections", "celerity_ms")
    celerities_ms = dict(zip(sections["section"], sections["celerity_ms"], strict=True))
    fed = [
        (s, bore)
        for s, bore in zip(network.sections, appraisal.scheme.inner_m, strict=True)
        if s.name in celerities_ms
    ]
    section, bore_m = min(fed, key=lambda pair: pair[1])
    celerity_ms, flow_ls = celerities_ms[section.name], float(network.outlet_ls.min())
    speed_ms = float(velocity_ms(flow_ls / 1000, bore_m))
    rise_m = celerity_ms * speed_ms / 9.81
    return Exercise(
        f"Section {section.name} has a bore of {number(1000 * bore_m, 1)} mm and a celerity of {number(celerity_ms)} m/s. "
        f"By how many metres does its head rise if {amount(flow_ls, 'l/s')} stop at once?",
        rise_m,
        1,
        "Find the velocity from discharge and bore, then use Joukowsky's a V / g.",
        f"V = {number(speed_ms, 3)} m/s, so the rise is {number(celerity_ms)} × {number(speed_ms, 3)} / 9.81.",
        0.015 * rise_m,
    )


def _exceedance(appraisal: Appraisal) -> Exercise:
    sections = rows(appraisal, "perturbation", "the pipes' ratings", "sections", "max_rpe_pct")
    worst = sections.loc[sections["max_rpe_pct"].idxmax()]
    peak, allowed = number(worst["max_head_m"], 1), number(worst["allowed_head_m"], 1)
    return Exercise(
        f"Section {worst['section']} peaks at {peak} m, and is allowed {allowed} m. What is its RPE, in per cent?",
        worst["max_rpe_pct"],
        1,
        "A pipe that stays within its rating has a negative RPE.",
        f"RPE = 100 × ({peak} − {allowed}) / {allowed}.",
        0.5,
    )


EXERCISES: dict[str, tuple[Setter, ...]] = {
    "rap": (_water_supply, _service_gap),
    "capacity": (_rpd, _missing_head),
    "equity": (_short_count, _eh_of_three),
    "sensitivity": (_lost_reliability, _sensitive_count),
    "perturbation": (_joukowsky, _exceedance),
}
