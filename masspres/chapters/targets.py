"""The service targets in words, for every chapter that shows them."""

from collections.abc import Sequence

from masspres.chapters.blocks import Table
from masspres.chapters.wording import amount, defaults, trimmed
from masspres.scheme.scheme import Scheme
from masspres.scheme.services import ServicesSettings
from masspres.steps.targets import Target, TargetCheck, lacks_regulators

_NAMES = {
    Target.PUH90: "Open hydrants short of pressure, PUH90",
    Target.EH90: "Pressure equity, EH90",
    Target.EQ90: "Discharge equity, EQ90",
    Target.RELIABLE: "Hydrants with a reliability of {} or more",
    Target.SATISFIED: "Configurations satisfied",
    Target.SUPPLY: "Seasonal volume against need",
    Target.COST_RECOVERY: "Cost covered by fees",
}


def target_name(target: Target, settings: ServicesSettings) -> str:
    return _NAMES[target].format(trimmed(settings.target_reliability))


def target_value(target: Target, value: float | None) -> str:
    return amount(value, "%", 1) if target.endswith("_pct") else amount(value, "", 3)


def target_wanted(check: TargetCheck) -> str:
    value = amount(check.wanted, "%") if check.target.endswith("_pct") else trimmed(check.wanted, 3)
    if not check.at_most and check.wanted == 100:
        return value
    return f"{'at most' if check.at_most else 'at least'} {value}"


def target_table(checks: Sequence[TargetCheck], settings: ServicesSettings, caption: str) -> Table:
    rows = [
        [
            target_name(check.target, settings),
            target_wanted(check) + ("" if check.stated else " (default)"),
            target_value(check.target, check.reached),
            {True: "Met", False: "Missed", None: "Not assessed"}[check.met],
        ]
        for check in checks
    ]
    return Table(caption, ["Indicator", "Target", "Reached", "Outcome"], rows, [False, False, True, False])


def target_defaults(scheme: Scheme) -> list[str]:
    keys = ["target_puh90_pct", "target_eh90", *["target_eq90"] * lacks_regulators(scheme)]
    return defaults(scheme.settings.services, *keys, "target_reliability", "target_reliable_pct")
