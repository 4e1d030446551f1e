"""What the chapter of step 8 says about pump energy and the reservoirs."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from masspres.chapters.blocks import Block, Chart, Col, Heading, Note, Text, table
from masspres.chapters.remedies import rounded
from masspres.chapters.wording import amount, counted, defaults, named, number, percent
from masspres.design.pump_schedule import InfeasiblePlan
from masspres.errors import NotAssessed
from masspres.plots import operation as plots
from masspres.scheme.scheme import Scheme
from masspres.steps.appraisal import Appraisal
from masspres.steps.energy import NEEDS_PRICE, DutyOrigin, tariff_of
from masspres.steps.speed import Control, Pumping, pumping
from masspres.steps.storage import Storage, storage

_MOST_DRAWN = 3
_ORIGINS = {
    DutyOrigin.SIMULATED: "Over the simulated season",
    DutyOrigin.RECORDED: "With the recorded hydrograph",
    DutyOrigin.SET_POINT: "At the set point",
}


def in_currency(heading: str, scheme: Scheme) -> str:
    return f"{heading} ({scheme.settings.currency})" if scheme.settings.currency else heading


def _labels(scheme: Scheme) -> dict[Control, str]:
    curve = amount(scheme.settings.energy.curve_satisfied_pct, "%")
    return {
        Control.FIXED: "Fixed speed",
        Control.CONSTANT: "Variable speed, constant head",
        Control.STATED: "Variable speed, stated control curve",
        Control.CHARACTERISTIC: f"Variable speed, {curve} characteristic curve",
    }


def energy(appraisal: Appraisal) -> Iterator[Block]:
    yield Heading("Pump energy")
    scheme = appraisal.scheme
    if scheme.network and any(device.kind == "pump" for device in scheme.network.devices):
        yield Note("Pumps within the network are not counted here, only the station at the source.")
    found = appraisal.get(pumping)
    used, currency = found.today.energy, scheme.settings.currency
    if scheme.settings.station is None:
        yield Text(
            f"The upstream elevation of {amount(found.held_level_m, 'm')} is given by pumping from "
            f"{amount(found.station.suction_level_m, 'm')}. No pump curve is known, so a typical station of "
            f"{counted(scheme.settings.energy.pumps, 'pump')} is assumed."
        )
    text = (
        f"{_ORIGINS[found.duty.origin]}, the station pumps {rounded(used.volume_m3)}\u00a0m³ a year with "
        f"{rounded(used.kwh)}\u00a0kWh, or {amount(used.kwh_per_m3, 'kWh/m³', 3)}, and draws "
        f"{amount(used.peak_kw, 'kW', int(used.peak_kw < 100))} at most."
    )
    if used.cost is not None:
        charge = f", of which {amount(used.power_charge, currency, 0)} is the charge on power"
        text += f" The bill is {amount(used.cost, currency, 0)}{charge * bool(used.power_charge)}."
    yield Text(text)
    if scheme.settings.other_sources:
        yield Note(
            "All the demand is put through the main source here, though others give a part.", "warning"
        )
    lacking_m = found.held_level_m - found.today.pump_level_m[-1]
    if lacking_m > 0.05 and scheme.settings.source.head_m is not None:
        yield Note(
            f"At the peak of {amount(found.flow_ls[-1], 'l/s', 0)} the pumps fall {amount(lacking_m, 'm', 1)} "
            f"short of the elevation of {amount(found.held_level_m, 'm')}.",
            "warning",
        )
    if found.today.pump_level_m[-1] <= found.station.suction_level_m:
        yield Note("The peak is beyond the end of the pump curve, so the energy is too low.", "warning")
    if used.cost is None:
        raise NotAssessed(f"{NEEDS_PRICE} for the bill")
    if len(periods := used.periods) > 1:
        yield table(
            "Energy and its cost by tariff period",
            periods.assign(
                period=periods["period"].replace("", "Other hours"),
                price=periods["cost"] / periods["energy_kwh"].where(periods["energy_kwh"] > 0),
            ),
            Col("period", "Period"),
            Col("hours", "Pumping (h)", 0),
            Col("volume_m3", "Volume (m³)", 0),
            Col("energy_kwh", "Energy (kWh)", 0),
            Col("price", in_currency("Per kWh", scheme), 3),
            Col("cost", in_currency("Cost", scheme), 0),
            file="energy_periods",
        )


def speed(appraisal: Appraisal) -> Iterator[Block]:
    try:
        found = appraisal.get(pumping)
    except NotAssessed:
        return  # the part on energy has said what is needed
    scheme, labels = appraisal.scheme, _labels(appraisal.scheme)
    yield Heading("Fixed speed against variable speed")
    if curve := found.regime(Control.CHARACTERISTIC):
        saving_pct = found.saving_pct(curve)
        text = (
            "The head can follow the network's characteristic curve of step 2, which asks for less at low flows. "
            f"The pumps would then use {percent(abs(saving_pct))} "
            f"{'less' if saving_pct >= 0 else 'more'} energy than today."
        )
        if curve.short_pct is not None and found.today.short_pct is not None:
            text += (
                f" Hydrants would be short of pressure for {percent(curve.short_pct, 1)} of their open time, "
                f"against {percent(found.today.short_pct, 1)} today."
            )
        yield Text(text)
    if found.duty.origin is DutyOrigin.SET_POINT:
        yield Note(
            "Variable speed saves at low flows, which a year spent at the set point does not have. Judge it on a "
            "simulated season or a recorded hydrograph.",
            "warning",
        )
    comparison = found.comparison
    yield table(
        "A year's pumping under each kind of control",
        comparison.assign(
            control=[labels[r.control] + " (today)" * (r is found.today) for r in found.regimes]
        ),
        Col("control", "Control"),
        Col("energy_kwh", "Energy (kWh)", 0),
        Col("kwh_per_m3", "kWh/m³", 3),
        *[Col("cost", in_currency("Bill", scheme), 0)] * (found.today.energy.cost is not None),
        Col("saving_pct", "Energy saved (%)", 1),
        *[Col("short_pct", "Open time short (%)", 1)] * (found.today.short_pct is not None),
        note="The price of the drives is not included.",
    )
    yield Chart(
        "Head and power under each kind of control, and the time spent at each discharge.",
        lambda: plots.pump_control(found, labels),
    )
    if found.curve_needs:
        raise NotAssessed(*found.curve_needs)


def _moment(found: Storage, hour: int) -> str:
    at = pd.Timestamp(found.times[hour - 1])
    day = f"{at.day} {at.month_name()}" if found.dated else f"day {(hour - 1) // 24 + 1}"
    return f"{day}, {at.hour}:00 to {at.hour + 1}:00"


def infeasible(found: Storage, failure: InfeasiblePlan) -> str:
    return (
        f"{failure} Hour {failure.hour:,} is {_moment(found, failure.hour)}. With this pump, "
        f"{amount(np.ceil(failure.short_m3), 'm³', 0)} more would have to be in store."
    )


def reservoirs(appraisal: Appraisal) -> Iterator[Block]:
    yield Heading("Least-cost pumping into the reservoirs")
    found, scheme = appraisal.get(storage), appraisal.scheme
    currency = scheme.settings.currency
    for failure in found.infeasible:
        yield Note(infeasible(found, failure), "warning")
    if found.plans:
        first = pd.Timestamp(found.times[0])
        since = f" from {first.day} {first.month_name()}" if found.dated else ""
        yield Text(
            f"Over {counted(len(found.times) // 24, 'day')}{since}, pumping whenever the level is low costs "
            f"{amount(found.rule_cost, currency, 0)}. The least-cost plan pumps the same water and ends with the "
            f"same storage for {amount(found.cost, currency, 0)}, a saving of {percent(found.saving_pct, 1)}. "
            "Its hourly flows are in tables/pumping_plan.csv."
        )
        yield table(
            "The least-cost plan beside the level rule",
            found.reservoirs,
            Col("reservoir", "Reservoir"),
            Col("pumped_m3", "Pumped (m³)", 0),
            Col("final_depth_m", "Final depth (m)", 2),
            Col("rule_energy_kwh", "Rule (kWh)", 0),
            Col("energy_kwh", "Plan (kWh)", 0),
            Col("rule_cost", in_currency("Rule's bill", scheme), 0),
            Col("cost", in_currency("Plan's bill", scheme), 0),
            Col("saving_pct", "Saving (%)", 1),
        )
    for plan in found.plans:
        if plan.rule_early_hours:
            yield Note(
                f'By itself the level rule would let reservoir "{plan.reservoir.name}" fall below its least '
                f"depth. For the comparison its pump was started early in {counted(plan.rule_early_hours, 'hour')}.",
                "warning",
            )
    for plan in sorted(found.plans, key=lambda plan: -plan.rule.cost)[:_MOST_DRAWN]:
        yield Chart(
            f'Pumping into reservoir "{plan.reservoir.name}".', partial(plots.pumping_plan, plan, currency)
        )
    if found.needs:
        raise NotAssessed(*found.needs)


def energy_assumptions(scheme: Scheme, found: Pumping) -> list[str]:
    settings, station = scheme.settings.energy, scheme.settings.station
    said = defaults(settings, "drive_efficiency", "curve_satisfied_pct", "power_charge_per_kw")
    if not (station and "efficiency" in station.model_fields_set):
        said += defaults(settings, "efficiency")
    if station is None:
        said += defaults(settings, "pumps", "speed")
        said.append(
            f"No pump curve is given. The station is taken as {counted(settings.pumps, 'pump')} with a best point "
            f"of {amount(settings.discharge_ls or found.flow_ls[-1], 'l/s', 0)} in all"
            f"{'' if settings.discharge_ls else ' (the peak)'} and a shut-off head one third above the rated one."
        )
    said.append(
        "A pump's efficiency falls along a parabola on either side of its best point. For energy, parallel pumps "
        f"run only as they are needed to hold {amount(found.held_level_m, 'm', 1)}, and the characteristic curve "
        "is followed up to that elevation."
    )
    if found.duty.origin is DutyOrigin.SET_POINT:
        said.append(
            f"The network runs at its set point for {amount(float(found.duty.hours.sum()), 'h', 0)} a year."
        )
        if len(tariff_of(scheme).periods) > 1:
            said.append("Pumping is spread evenly over all the hours of the tariff.")
    elif settings.annual_volume_m3:
        said.append(f"The hydrograph is scaled to {amount(settings.annual_volume_m3, 'm³', 0)} a year.")
    elif found.duty.origin is DutyOrigin.RECORDED:
        said.append("The recorded hydrograph is taken as the whole demand; gaps in it count for nothing.")
    if scheme.pressure_driven:
        said.append("Every kind of control is given the discharges that the hydrants draw today.")
    return said


def storage_assumptions(scheme: Scheme, found: Storage) -> list[str]:
    said = [
        "Each reservoir has upright walls, no losses, and its own pump of constant efficiency, which lifts to "
        "the water level. Demand and prices are known in advance, and the charge on power is left out."
    ]
    if "days" not in scheme.settings.storage.model_fields_set:
        said.append(f"Length of the pumping plan (days): {len(found.times) // 24} (default).")
    if found.dated and scheme.settings.storage.start is None:
        said.append("The pumping plan covers the days of highest demand (default).")
    basins = [plan.reservoir for plan in found.plans]
    for column, sentence in (
        ("efficiency", "the pump's efficiency is 0.75"),
        ("speed", "the pump can give any flow up to its limit"),
        ("pipe_length_m", "pipe friction is left out"),
        ("pipe_roughness_mm", "the pipe's roughness is 0.1 mm"),
        ("start_depth_m", "the level rule starts the pump a quarter of the way up from the least depth"),
        ("stop_depth_m", "the level rule stops the pump at the greatest depth"),
    ):
        names = [
            b.name for b in basins if column not in b.stated and (b.pipe_length_m or "rough" not in column)
        ]
        if names:
            said.append(f"For {named('reservoir', names)}, {sentence} (default).")
    assert scheme.pumping
    for basin, own in zip(scheme.pumping.reservoirs, scheme.pumping.series, strict=True):
        if own and own.hours != len(found.times):
            how = "repeated" if own.hours < len(found.times) else "cut short"
            said.append(
                f"The {number(own.hours)} hours given for reservoir {basin.name} are {how} to fit the plan."
            )
    return said
