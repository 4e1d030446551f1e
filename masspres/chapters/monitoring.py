"""What the chapter of step 11 says about monitoring and progress."""

from collections.abc import Iterator

from masspres.chapters.blocks import Block, Heading, Note, Table, Text
from masspres.chapters.management import NOT_STATED
from masspres.chapters.targets import target_name
from masspres.chapters.wording import NOTHING, amount, listing, trimmed
from masspres.errors import NotAssessed
from masspres.scheme.plan import EarlierAppraisal, Indicator, PlanSettings
from masspres.scheme.scheme import Scheme
from masspres.steps.appraisal import Appraisal
from masspres.steps.monitoring import Basis, Monitored, Trend, progress
from masspres.steps.plan import PlanResult, assess
from masspres.steps.registry import STEPS
from masspres.steps.targets import Target

_NAMES: dict[str, str] = {
    Indicator.SENSITIVITY: "Highest sensitivity",
    Indicator.SURGE: "Highest surge over the pipe rating, RPE",
    Indicator.ENERGY: "Pumping energy (kWh/m³)",
    Indicator.FARM_SERVICE: "Service to farms, from 0 to 4",
    Indicator.FEE_COLLECTION: "Fees collected",
}
_METHODS: dict[str, str] = {
    Indicator.SATISFIED: "Step 2, on the recorded peak",
    Indicator.PUH90: "Step 2, on the recorded peak",
    Indicator.EH90: "Step 3, on the recorded peak",
    Indicator.EQ90: "Hydrant meters",
    Indicator.RELIABLE: "Gauges at critical hydrants",
    Indicator.SENSITIVITY: "Step 4",
    Indicator.SURGE: "Step 5, with timed closures",
    Indicator.SUPPLY: "Hydrant meters",
    Indicator.COST_RECOVERY: "Yearly accounts",
    Indicator.ENERGY: "Electricity and water meters",
    Indicator.FARM_SERVICE: "A new RAP",
    Indicator.FEE_COLLECTION: "Yearly accounts",
}
_TRENDS = {Trend.BETTER: "Better", Trend.SAME: "No change", Trend.WORSE: "Worse"}


def year_words(settings: PlanSettings, year: int | None) -> str:
    return f"{'' if settings.start_year else 'year '}{settings.calendar(year)}"


def _name(scheme: Scheme, indicator: str) -> str:
    if indicator in list(Target):
        return target_name(Target(indicator), scheme.settings.services)
    return _NAMES.get(indicator, indicator)


def _value(indicator: str, value: float | None) -> str:
    if indicator not in _METHODS:
        return trimmed(value, 3)
    if indicator == Indicator.FARM_SERVICE:
        return amount(value, "", 1)
    if indicator.endswith("_pct"):
        return amount(value, "%", 1)
    return amount(value, "", 3)


def worth_watching(result: PlanResult) -> list[Monitored]:
    """Without the targets that cannot be missed."""
    return [
        row
        for row in result.monitored
        if not (row.indicator == Indicator.SENSITIVITY and row.target >= 1)
        and not (row.indicator == Indicator.SATISFIED and row.target <= 0)
    ]


def indicators(appraisal: Appraisal) -> Iterator[Block]:
    yield Heading("Monitoring")
    result, scheme = appraisal.get(assess), appraisal.scheme
    if not result.monitored:
        raise NotAssessed("indicators with a baseline (monitoring.csv)")
    rows = [
        [
            _name(scheme, row.indicator),
            _value(row.indicator, row.baseline),
            _value(row.indicator, row.expected),
            f"{'≤' if row.lower_is_better else '≥'}\u00a0{_value(row.indicator, row.target)}",
            year_words(scheme.settings.plan, row.year).capitalize() if row.year else "Not set",
            row.responsible or NOT_STATED,
            row.method or _METHODS.get(row.indicator, NOTHING),
        ]
        for row in worth_watching(result)
    ]
    yield Table(
        "Indicators to monitor",
        ["Indicator", "Baseline", "Expected", "Target", "From", "Responsible", "Checked by"],
        rows,
        [False, True, True, True, False, False, False],
        "Expected is the value computed with the plan carried out. A target that is met today holds from the "
        "first year.",
    )
    if undated := [_name(scheme, row.indicator) for row in result.monitored if row.year is None]:
        yield Note(
            f"The plan is not shown to reach these targets, and no year is set for them (monitoring.csv): "
            f"{'; '.join(undated)}.",
            "warning",
        )
    listed = {row.indicator for row in result.monitored}
    if lacking := [name for name in (scheme.plan.indicators if scheme.plan else ()) if name not in listed]:
        yield Note(
            f"This appraisal has no baseline for: {'; '.join(_name(scheme, n) for n in lacking)}.", "missing"
        )
    if scheme.network and not (scheme.crops and scheme.crops.recording):
        yield Text(
            "No upstream hydrograph was available to this appraisal. A recording flow meter at the source is "
            "the best evidence for the next one (FAO 68, 9.1.9)."
        )


def _unlike(appraisal: Appraisal, earlier: EarlierAppraisal) -> Iterator[Block]:
    """Warn of what would pass for progress without being any."""
    sheet = appraisal.get(assess).description
    if earlier.name and earlier.name != sheet.name:
        yield Note(f'The earlier results are those of a scheme named "{earlier.name}".', "warning")
    then_ls, now_ls = earlier.discharge_ls, sheet.set_point_discharge_ls
    if then_ls and now_ls and abs(now_ls / then_ls - 1) > 0.01:
        yield Note(
            f"The upstream discharge was {amount(then_ls, 'l/s')} then and is {amount(now_ls, 'l/s')} now, so part "
            "of the change comes from the demand.",
            "warning",
        )


def since_earlier(appraisal: Appraisal) -> Iterator[Block]:
    scheme = appraisal.scheme
    earlier = scheme.plan and scheme.plan.earlier
    if not earlier:
        yield Text(
            "Keep this appraisal's results.json. Copied into the scheme folder as earlier_results.json, it "
            "makes the next report show the progress since."
        )
        return
    yield Heading("Progress since the earlier appraisal")
    yield from _unlike(appraisal, earlier)
    changes = appraisal.get(progress)
    if not changes:
        raise NotAssessed("an indicator that both appraisals have")
    rows = [
        [
            _name(scheme, change.indicator),
            *(_value(change.indicator, value) for value in (change.earlier, change.now, change.target)),
            _TRENDS[change.trend],
            "Yes" if change.target_met else "No",
        ]
        for change in changes
    ]
    yield Table(
        "Indicators then and now",
        ["Indicator", earlier.date or "Earlier", "Now", "Target", "Trend", "Target met"],
        rows,
        [False, True, True, True, False, False],
        f"From {earlier.file}. Targets are the earlier plan's, where it set any. A change of 0.5 % or less is none.",
    )
    now = {
        step: found.get("verdict") for step, found in appraisal.summary([*earlier.verdicts, "plan"]).items()
    }
    if moved := [
        f"{STEPS[step].title.lower()} from {then} to {now[step]}"
        for step, then in earlier.verdicts.items()
        if now.get(step) not in (None, then)
    ]:
        yield Text(f"Verdicts that have changed: {listing(moved, 11)}.")


def assumptions(result: PlanResult) -> list[str]:
    found = []
    for basis, target in (
        (Basis.LIMIT, "to stay within the rating"),
        (Basis.EXPECTED, "the value expected of the plan"),
        (Basis.BASELINE, "to hold the baseline"),
    ):
        if names := [
            _name(result.scheme, row.indicator) for row in result.monitored if row.target_basis is basis
        ]:
            found.append(f"Where none is stated, the target is {target}: {'; '.join(names)}.")
    return found
