"""Crop demand in words: the part of step 6 that steps 7 and 8 also rest on."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from masspres.agronomy.eto import DEFAULT_WIND_MS, Basis
from masspres.chapters.blocks import Block, Chart, Col, Heading, Note, Text, table
from masspres.chapters.remedies import rounded
from masspres.chapters.wording import amount, counted, defaults, flow, listing, named, number, percent
from masspres.errors import NotAssessed
from masspres.plots import demand as plots
from masspres.steps.appraisal import Appraisal
from masspres.steps.demand_tables import crop_table, month_table
from masspres.steps.season import Season, season, set_point_basis
from masspres.steps.services import assess
from masspres.steps.set_point import demand

_RAIN = {
    "usda": ("the USDA Soil Conservation Service formula", ()),
    "dependable": ("FAO's formula for dependable rain", ()),
    "fixed": ("a fixed share", ("effective_rain_pct",)),
    "empirical": (
        "an empirical formula",
        (
            "rain_threshold_mm",
            "rain_low_slope",
            "rain_low_offset_mm",
            "rain_high_slope",
            "rain_high_offset_mm",
        ),
    ),
}
_BASES = {
    Basis.GIVEN: "ETo is taken as the weather file gives it",
    Basis.PENMAN_MONTEITH: "ETo follows FAO-56 Penman-Monteith",
    Basis.HARGREAVES: "ETo follows Hargreaves",
    Basis.NO_RADIATION: "Solar radiation is estimated from the range of temperature",
    Basis.NO_HUMIDITY: "The dew point is taken as the minimum temperature",
    Basis.NO_WIND: f"Wind is taken as {DEFAULT_WIND_MS:g} m/s",
}


def day_name(day: np.datetime64, with_year: bool = False) -> str:
    date = pd.Timestamp(day)
    return f"{date.day}\u00a0{date.month_name()}" + f" {date.year}" * with_year


def _span(first: np.datetime64, last: np.datetime64, with_year: bool = False) -> str:
    crosses = pd.Timestamp(first).year != pd.Timestamp(last).year
    return f"{day_name(first, with_year and crosses)} to {day_name(last, with_year)}"


def _stated_ls(appraisal: Appraisal) -> float | None:
    """The discharge at which steps 2 to 4 draw their configurations, if they do."""
    try:
        wanted = appraisal.get(demand)
    except NotAssessed:
        return None
    return wanted if isinstance(wanted, float) else None


def crops(appraisal: Appraisal) -> Iterator[Block]:
    yield Heading("Crop demand")
    found = appraisal.get(season)
    area_ha, volume_m3 = found.area_ha[found.need_m3 > 0].sum(), found.volume_m3.sum()
    yield Text(
        f"The season runs from {_span(found.days[0], found.days[-1], not found.typical)}"
        f"{' of an average year' * found.typical}. The schedules of {counted(len(found.fields), 'field')} take "
        f"{rounded(volume_m3)}\u00a0m³, or {rounded(volume_m3 / area_ha)}\u00a0m³/ha."
    )
    cropped = {field.hydrant for field in found.fields}
    if bare := [name for name in found.network.hydrant_names if name not in cropped]:
        yield Note(
            f"No field is given for {named('hydrant', bare)}, so the season draws no water there.", "missing"
        )
    climate = found.climate
    if climate.eto_filled.any() or climate.rain_filled.any():
        yield Note(
            f"The weather has gaps in the season. ETo was interpolated on {counted(climate.eto_filled.sum(), 'day')}, "
            f"and rain was taken as nil on {counted(climate.rain_filled.sum(), 'day')}.",
            "missing",
        )
    yield Chart(
        "Weather, and the volume that the hydrants deliver each day.", lambda: plots.season_overview(found)
    )
    yield table(
        "Water balance of each crop over its season",
        crop_table(found).assign(crop=lambda t: t["crop"].str[:1].str.upper() + t["crop"].str[1:]),
        Col("crop", "Crop"),
        Col("area_ha", "Area (ha)", 1),
        Col("etc_mm", "ETc (mm)", 0),
        Col("eta_mm", "Actual ET (mm)", 0),
        Col("effective_rain_mm", "Effective rain (mm)", 0),
        Col("net_irrigation_mm", "Net irrigation (mm)", 0),
        Col("percolation_mm", "Drained (mm)", 0),
        Col("soil_water_used_mm", "From the soil (mm)", 0),
        note="Actual ET is rain plus irrigation, less what drains, plus what the soil gives up.",
        file="demand_crops",
    )
    months = month_table(found)
    months["month"] = pd.to_datetime(months["month"]).dt.month_name()
    yield table(
        "Requirement and deliveries by month",
        months,
        Col("month", "Month"),
        Col("days", "Days", 0),
        Col("eto_mm", "ETo (mm)", 0),
        Col("rain_mm", "Rain (mm)", 0),
        Col("net_requirement_m3", "Net requirement (m³)", 0),
        Col("gross_requirement_m3", "Gross requirement (m³)", 0),
        Col("volume_m3", "Scheduled (m³)", 0),
        note="The requirement is ETc less effective rain. The schedules differ from it by what the soil stores.",
    )


def soil(appraisal: Appraisal) -> Iterator[Block]:
    found = appraisal.get(assess).season
    if found is None:
        return
    lacking = 1 - found.field_volume_m3 / np.maximum(found.field_need_m3, 1e-9) - (found.field_need_m3 == 0)
    stressed = lacking > 0.05
    index = int(np.argmax(lacking if stressed.any() else found.field_volume_m3))
    field = found.fields[index]
    if stressed.any():
        hydrants = dict.fromkeys(found.fields[i].hydrant for i in np.argsort(-lacking)[: stressed.sum()])
        yield Note(
            f"The hydrant's hours, turns or depth limit leave {counted(stressed.sum(), 'field')} more than 5\u00a0% "
            f"short of the need, at {named('hydrant', hydrants)}.",
            "warning",
        )
    which = (
        "the field that is most short of water" if stressed.any() else "the field that takes the most water"
    )
    yield Chart(
        f"Soil water in {which}: “{field.name}” ({field.crop.name}, hydrant {field.hydrant}). The crop is stressed "
        "where the line falls below the shaded band.",
        lambda: plots.soil_water(found, index),
    )


def hydrograph(appraisal: Appraisal) -> Iterator[Block]:
    result, stated_ls = appraisal.get(assess), _stated_ls(appraisal)
    found, record, level = result.season, result.recorded, appraisal.scheme.settings.demand.set_point_pct
    if found or record:
        yield Heading("The upstream hydrograph")
    if found:
        peak = found.days[found.peak]
        text = (
            f"The peak period is {_span(peak[0], peak[-1])}, with {rounded(found.daily_m3[found.peak].mean())}\u00a0m³ "
            f"a day. In it the discharge stays within {flow(found.peak_discharge_ls)} for "
            f"{amount(level, '%')} of the time with flow. The highest of the season is "
            f"{flow(found.hydrograph_ls.max())}."
        )
        if stated_ls is not None:
            over_pct = 100 * np.mean(found.configurations.total_ls > stated_ls + 1e-9)
            text += (
                f" The set point of {flow(stated_ls)} is exceeded for {percent(over_pct)} of the season's "
                "time with flow."
            )
        yield Text(text)
        if appraisal.scheme.configurations is not None:
            yield Note(
                "The season does not follow the listed configurations of steps 2 to 4: hydrants open when their crops "
                "need water, within their own hours and days. Its discharges and reliability, here and in step 8, "
                "show the network without those turns."
            )
        if stated_ls is not None and (over_pct > 20 or found.peak_discharge_ls > 1.2 * stated_ls):
            who = "The crops often" if over_pct > 20 else "In the peak period the crops"
            yield Note(
                f"{who} call for more than the set point, so steps 2 to 4 and the targets may flatter the "
                'network. To judge it on the peak period, write set_point = "peak-period" under [demand].',
                "warning",
            )
        yield Chart(
            "Simulated discharge in the peak period.", lambda: plots.peak_hydrograph(found, stated_ls)
        )
    if record:
        when = (
            "day"
            if record.recording.typical
            else f"peak period, {_span(record.first_day, record.last_day, True)},"
        )
        yield Text(
            f"In the recorded {when} the discharge stays within {flow(record.set_point_ls)} for "
            f"{amount(level, '%')} of the time with flow. The highest reading of the record is "
            f"{flow(record.recording.discharge_ls.max())}."
        )
        if record.missing_h:
            yield Note(f"The record has gaps of {amount(record.missing_h, 'hours', 0)} in all.", "missing")
        if np.median(record.hours) > 3:
            yield Note(
                "The readings are more than three hours apart, so they hide the daily peak.", "warning"
            )
        yield Chart(
            "Recorded discharge in its peak period.",
            lambda: plots.recorded_hydrograph(record, level, stated_ls),
        )
    source = {
        "recorded": "that discharge of the recorded hydrograph",
        "peak-period": "the hydrant openings of the simulated peak period",
        "season": "the hydrant openings of the whole simulated season",
    }.get(set_point_basis(appraisal))
    if source and (found or record):
        yield Text(f"Steps 2 to 4 run on {source}.")


def scenarios(appraisal: Appraisal) -> Iterator[Block]:
    found = appraisal.get(assess).scenarios
    if found is not None:
        yield Heading("Climate scenarios")
        yield table(
            "The same crops and hydrants in another climate",
            found.replace({"scenario": {"": "Today"}}),
            Col("scenario", "Scenario"),
            Col("eto_change_pct", "ETo change (%)", 0),
            Col("rain_change_pct", "Rain change (%)", 0),
            Col("need_m3", "Need (m³)", 0),
            Col("scheduled_pct", "Need met (%)", 0),
            Col("peak_m3_day", "Peak (m³/day)", 0),
            Col("peak_discharge_ls", "Peak discharge (l/s)", 0),
            Col("peak_short_pct", "Time short (%)", 0),
            note="Time short is the part of the hydrants' open time in the peak period without the minimum head. "
            "The last two columns also vary with the chance timing of irrigations.",
            file="demand_scenarios",
        )


def assumptions(found: Season) -> list[str]:
    settings, climate, fields = found.settings, found.climate, found.fields
    said = [
        text
        + ("." if days == len(found.days) else f" on {number(days)} of the season's {len(found.days)} days.")
        for basis, text in _BASES.items()
        if (days := int(np.sum(climate.basis.get(basis, 0))))
    ]
    if np.any(climate.basis.get(Basis.PENMAN_MONTEITH)):
        said += defaults(
            settings, "wind_height_m", *["coastal"] * bool(climate.basis[Basis.NO_RADIATION].any())
        )
    if climate.monthly:
        said.append("The weather is monthly: ETo runs smoothly from month to month, and rain falls evenly.")
    if settings.year is None and not found.typical:
        said.append(
            f"No year is stated, so the season is the one that starts on {day_name(found.days[0], True)}."
        )
    if settings.eto_change_pct or settings.rain_change_pct:
        said.append(
            f"ETo is changed by {amount(settings.eto_change_pct, '%')} and rain by {amount(settings.rain_change_pct, '%')}."
        )
    method, keys = _RAIN[settings.effective_rain]
    said += [
        f"Effective rain follows {method}. There is no capillary rise or leaching.",
        *defaults(settings, *keys),
    ]
    if built_in := sorted({field.crop.name for field in fields if field.crop.built_in}):
        said.append(
            f"FAO-56's general figures, not adjusted to the local climate, describe {listing(built_in)}."
        )
    if any(field.soil is None or field.soil.built_in for field in fields):
        said.append(
            "Soils that the scheme does not describe hold the water that FAO-56 gives for their texture."
        )
    for key in ("soil", "efficiency_pct", "hours_per_day", "start_hour"):
        said += defaults(settings, key) * any(getattr(field, key) is None for field in fields)
    if settings.initial_depletion_pct is None:
        said.append("Each field starts at a random point between two irrigations.")
    said.append(
        "Farmers irrigate before the crop is stressed, as far as the hydrant's hours allow, whatever the pressure."
    )
    return said + defaults(
        settings, "spread_pct", "start", "interval_days", "step_min", "peak_days", "set_point_pct"
    )
