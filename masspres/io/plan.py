"""Reading actions.csv, monitoring.csv and the results of an earlier appraisal."""

import json
from collections.abc import Iterable
from typing import Any

from masspres.errors import Fault, InputError, did_you_mean
from masspres.io.columns import Column, heading_key
from masspres.io.folder import Folder
from masspres.io.tables import Row
from masspres.scheme.base import FORMAT
from masspres.scheme.options import Remedy
from masspres.scheme.plan import (
    ActionRecord,
    EarlierAppraisal,
    EarlierValue,
    Indicator,
    IndicatorRecord,
    PlanInputs,
    PlanSettings,
)
from masspres.scheme.scheme import Scheme
from masspres.steps.registry import STEPS
from masspres.steps.result import Verdict

ACTION_COLUMNS = (
    Column("action", "name", required=True),
    Column("responsible", "text"),
    Column("earliest_year", "integer", minimum=1, maximum=2300),
    Column("capital_cost", minimum=0, maximum=1e15),
    Column("running_cost", minimum=-1e15, maximum=1e15),
    Column("life_years", "integer", minimum=1, maximum=100),
)
MONITORING_COLUMNS = (
    Column("indicator", "name", required=True),
    Column("baseline", minimum=-1e15, maximum=1e15),
    Column("target", minimum=-1e15, maximum=1e15),
    Column("year", "integer", minimum=1, maximum=2300),
    Column("responsible", "text"),
    Column("method", "text"),
)
# Where an indicator stands in the results of a run that left step 11 out.
_IN_RESULTS = {
    Indicator.SATISFIED: ("capacity", "satisfied_pct"),
    Indicator.PUH90: ("capacity", "puh90_pct"),
    Indicator.EH90: ("equity", "eh90"),
    Indicator.EQ90: ("equity", "eq90"),
    Indicator.RELIABLE: ("services", "targets", "reliable_pct", "reached"),
    Indicator.SUPPLY: ("services", "season", "supply_pct"),
    Indicator.COST_RECOVERY: ("services", "cost_recovery_pct"),
    Indicator.SENSITIVITY: ("sensitivity", "max_sensitivity"),
    Indicator.SURGE: ("perturbation", "max_rpe_pct"),
    Indicator.ENERGY: ("operation", "energy", "kwh_per_m3"),
    Indicator.FARM_SERVICE: ("rap", "actual_farm_service"),
    Indicator.FEE_COLLECTION: ("rap", "fee_collection_pct"),
}


def read(folder: Folder, scheme: Scheme) -> PlanInputs | None:
    settings = scheme.settings.plan
    own = [option.name for option in scheme.options.own] if scheme.options else []
    options = [*map(str, Remedy), *own]
    actions = {
        row["action"]: _action(folder, row, settings, options)
        for row in _rows(folder, "actions", ACTION_COLUMNS, options)
    }
    indicators = {
        row["indicator"]: _indicator(folder, row, settings)
        for row in _rows(folder, "monitoring", MONITORING_COLUMNS, map(str, Indicator))
    }
    if settings.earlier_results:
        file = folder.named(settings.earlier_results, "[plan] earlier_results")
    else:
        file = folder.find("earlier_results", (".json",))
    earlier = read_earlier(folder.text(file), file) if file else None
    return PlanInputs(actions, indicators, earlier) if actions or indicators or earlier else None


def _rows(folder: Folder, stem: str, columns: tuple[Column, ...], known: Iterable[str]) -> list[Row]:
    """With the known names in the first column recognised in any case and spacing."""
    key, spelling = columns[0].name, {heading_key(name): name for name in known}
    rows = folder.rows(stem, columns)
    for row in rows:
        row[key] = spelling.get(heading_key(row[key]), row[key])
    return folder.unique(rows, (key,))


def _plan_year(folder: Folder, row: Row, column: str, settings: PlanSettings) -> int | None:
    """From a calendar year, or a year of the plan."""
    year, start, last = row[column], settings.start_year, settings.horizon_years
    if year is None or year <= last:
        return year
    if start and start <= year < start + last:
        return year - start + 1
    calendar = f"from {start} to {start + last - 1}" if start else "of the calendar, with [plan] start_year"
    remedy = f"Give a year of the plan from 1 to {last}, or a year {calendar}."
    folder.faults.append(row.fault(column, f"{year} is outside the plan.", remedy))
    return None


def _action(folder: Folder, row: Row, settings: PlanSettings, options: list[str]) -> ActionRecord:
    name, costs = row["action"], row.filled("capital_cost", "running_cost", "life_years")
    if name in options and costs:
        remedy = "Leave the cell empty, and give its prices in [costs], pipes.csv or options.csv."
        folder.faults.append(row.fault(next(iter(costs)), "Step 9 costs this option.", remedy))
    if name not in options and not row.filled("capital_cost", "running_cost"):
        remedy = f"{did_you_mean(name, options)}For an action of your own, give its cost, even if it is 0."
        folder.faults.append(row.fault("action", f'"{name}" is not an option of step 9.', remedy))
    first = _plan_year(folder, row, "earliest_year", settings)
    return ActionRecord(name, name not in options, row["responsible"] or "", first or 1, **costs)


def _indicator(folder: Folder, row: Row, settings: PlanSettings) -> IndicatorRecord:
    name, computed = row["indicator"], list(map(str, Indicator))
    if name in computed and row["baseline"] is not None:
        folder.faults.append(row.fault("baseline", "The appraisal computes this.", "Leave the cell empty."))
    if name not in computed and row["baseline"] is None:
        remedy = f"{did_you_mean(name, computed)}For an indicator of your own, give its baseline."
        folder.faults.append(row.fault("indicator", f'"{name}" is not computed by the appraisal.', remedy))
    year = _plan_year(folder, row, "year", settings)
    return IndicatorRecord(
        name, row["baseline"], row["target"], year, row["responsible"] or "", row["method"] or ""
    )


def _at(data: Any, *keys: str) -> Any:
    for key in keys:
        data = data.get(key) if isinstance(data, dict) else None
    return data


def read_earlier(text: str, file: str) -> EarlierAppraisal:
    """From the text of a results.json. Raises InputError."""
    remedy = "Copy results.json, unchanged, from the output of the earlier appraisal."
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        place = f"line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(Fault(file, place, "The file is damaged, or is not JSON.", remedy)) from error
    if not any(isinstance(_at(data, step, "assessed"), bool) for step in STEPS):
        raise InputError(Fault(file, "", "These are not the results of an appraisal.", remedy))

    def number(value: Any, place: str) -> float | None:
        if value is not None and not (type(value) in (int, float) and abs(value) <= 1e15):
            raise InputError(Fault(file, place, f"{str(value)[:40]} is not a number that fits here.", remedy))
        return None if value is None else float(value)

    def words(*keys: str) -> str:
        value = _at(data, *keys)
        return value[:200].encode(errors="replace").decode() if isinstance(value, str) else ""

    if (number(_at(data, "scheme", "format"), "scheme, format") or 0) > FORMAT:
        raise InputError(Fault(file, "", "A newer release wrote these results.", "Install a newer masspres."))
    indicators = {
        str(indicator): EarlierValue(value)
        for indicator, keys in _IN_RESULTS.items()
        if (value := number(_at(data, *keys), ", ".join(keys))) is not None
    }
    monitored = _at(data, "plan", "monitoring")
    for entry in monitored if isinstance(monitored, list) else []:
        name = _at(entry, "indicator")
        value, target = (
            number(_at(entry, key), f"plan, monitoring, {key}") for key in ("baseline", "target")
        )
        if isinstance(name, str) and value is not None:
            indicators[name] = EarlierValue(value, target)
    return EarlierAppraisal(
        file,
        words("scheme", "name"),
        words("plan", "description", "analysis_date"),
        indicators,
        {step: words(step, "verdict") for step in STEPS if words(step, "verdict") in list(Verdict)},
        number(_at(data, "capacity", "discharge_ls"), "capacity, discharge_ls"),
        number(_at(data, "capacity", "head_m"), "capacity, head_m"),
    )
