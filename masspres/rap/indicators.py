"""All the indicators, in their groups."""

from masspres.rap import balance, internal
from masspres.rap.formulas import SECONDS, Indicator
from masspres.rap.questionnaire import COMPOSITES, QUESTIONS, SECTION_OF

GROUPS: dict[str, tuple[Indicator, ...]] = {
    "Areas and efficiencies": balance.AREAS,
    "Water supply": balance.SUPPLY,
    "Water demand": balance.DEMAND,
    "External indicators": balance.EXTERNAL,
    "Environment": balance.ENVIRONMENT,
    "Budget and staff of the project": internal.PROJECT,
    "Budget and staff of the associations": internal.ASSOCIATIONS,
    "Finance": internal.FINANCE,
    "Management transfer": internal.TRANSFER,
    "Capacity and delivery": internal.CAPACITY,
    "Composite scores": internal.SCORES,
}
INDICATORS = {indicator.key: indicator for group in GROUPS.values() for indicator in group}
GROUP_OF = {indicator.key: name for name, group in GROUPS.items() for indicator in group}


def label_of(key: str) -> str:
    """The name of a formula's input, which tells it apart outside its section too."""
    if key == SECONDS:
        return "Seconds in the month"
    if key in INDICATORS:
        return INDICATORS[key].label
    label, part = QUESTIONS[key].label, SECTION_OF[key]
    if part.key in ("project_budget", "project_staff", "wua_budget", "wua_staff") and key.startswith(
        ("project", "wua")
    ):
        return f"{label} ({'association' if part.per else 'project'})"
    return f"{COMPOSITES[part.key].title}: {label.lower()}" if part.sheet.endswith(" service") else label


def unit_of(key: str) -> str:
    """The unit of an input's value for the year."""
    found = INDICATORS.get(key) or QUESTIONS.get(key)
    return "s" if found is None else found.unit.removesuffix("/month")
