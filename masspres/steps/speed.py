"""The same pumps at fixed speed, holding a constant head, and following a characteristic curve."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np
import pandas as pd

from masspres.errors import NotAssessed
from masspres.hydraulics.engine import HEAD_TOLERANCE_M, Delivery
from masspres.hydraulics.station import source_head_m
from masspres.hydraulics.survey import ENVELOPES_PCT, converged_only
from masspres.scheme.base import Floats
from masspres.scheme.configurations import Configurations
from masspres.scheme.station import StationSettings
from masspres.steps import capacity, energy
from masspres.steps.appraisal import Appraisal
from masspres.steps.energy import Duty, DutyOrigin, Energy
from masspres.steps.season_flow import season_flow
from masspres.steps.set_point import engine, set_point

_CHECKED_CONFIGURATIONS = 5000


class Control(StrEnum):
    FIXED = "fixed speed"
    CONSTANT = "constant head"
    STATED = "control curve"
    CHARACTERISTIC = "characteristic curve"


@dataclass(frozen=True, eq=False)
class Regime:
    """One way to run the pumps. The arrays go with `Pumping.flow_ls`."""

    control: Control
    energy: Energy
    pump_level_m: Floats  # before any throttling
    power_kw: Floats
    short_pct: float | None  # of the time that hydrants are open


@dataclass(frozen=True, eq=False)
class Pumping:
    duty: Duty
    station: StationSettings
    held_level_m: float
    flow_ls: Floats
    today: Regime
    regimes: tuple[Regime, ...]
    curve_needs: tuple[str, ...]  # why there is no regime that follows the characteristic curve

    def regime(self, control: Control) -> Regime | None:
        return next((regime for regime in self.regimes if regime.control is control), None)

    def saving_pct(self, regime: Regime) -> float:
        """Of today's energy."""
        return 100 * (1 - regime.energy.kwh / self.today.energy.kwh) if self.today.energy.kwh else 0.0

    @property
    def comparison(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "control": regime.control,
                "today": regime is self.today,
                "energy_kwh": regime.energy.kwh,
                "kwh_per_m3": regime.energy.kwh_per_m3,
                "peak_kw": regime.energy.peak_kw,
                "cost": regime.energy.cost,
                "saving_pct": self.saving_pct(regime),
                "short_pct": regime.short_pct,
            }
            for regime in self.regimes
        )

    def summary(self) -> dict[str, Any]:
        used, curve = self.today.energy, self.regime(Control.CHARACTERISTIC)
        return {
            "demand": self.duty.origin,
            "control": self.today.control,
            "volume_m3": used.volume_m3,
            "energy_kwh": used.kwh,
            "kwh_per_m3": used.kwh_per_m3,
            "peak_kw": used.peak_kw,
            "cost": used.cost,
            "curve_energy_kwh": curve and curve.energy.kwh,
            "curve_cost": curve and curve.energy.cost,
            "curve_saving_pct": curve and self.saving_pct(curve),
        }


def _characteristic_curve(appraisal: Appraisal) -> tuple[Floats, Floats]:
    """Step 2's curve, made to rise all along so that a drive can follow it."""
    index = ENVELOPES_PCT.index(appraisal.scheme.settings.energy.curve_satisfied_pct)
    curves = appraisal.get(capacity.assess).curves
    level_m = np.nan_to_num([curve.required_head_m[index] for curve in curves], nan=1e5, posinf=1e5)
    return np.array([curve.discharge_ls for curve in curves]), np.maximum.accumulate(level_m)


def _configurations(appraisal: Appraisal) -> tuple[Configurations, Delivery]:
    """Those that the duty stands for, as they are served today."""
    origin = appraisal.get(energy.yearly_duty).origin
    if origin is DutyOrigin.RECORDED:
        raise NotAssessed("which hydrants were open")
    if origin is DutyOrigin.SIMULATED:
        flow = appraisal.get(season_flow)
        return flow.configurations, flow.delivery
    point = appraisal.get(set_point)
    some = point.sample.thinned(min(_CHECKED_CONFIGURATIONS, point.engine.sample_size)).configurations()
    return converged_only(some, point.engine.deliver(some))


def _short_pct(appraisal: Appraisal, flow_ls: Floats, level_m: Floats) -> float | None:
    """The share of the open hydrants that lack pressure when the source follows these levels."""
    try:
        opened, today = appraisal.get(_configurations)
        solver, min_head_m = appraisal.get(engine), appraisal.scheme.min_head_m
    except NotAssessed:
        return None
    if not len(opened):
        return None
    drawn_ls = np.add.reduceat(today.discharge_ls, opened.offsets[:-1])
    lift_m = np.interp(drawn_ls, flow_ls, level_m) - today.source_head_m
    if solver.linear or np.abs(lift_m).max() < 1e-3:
        head_m = today.head_m + lift_m[opened.owner]
    else:
        opened, lifted = converged_only(opened, solver.deliver(opened, lift_m))
        head_m = lifted.head_m
    if not len(opened):
        return None
    weight = None if opened.weight is None else opened.weight[opened.owner]
    return 100 * float(np.average(min_head_m[opened.hydrant] - head_m > HEAD_TOLERANCE_M, weights=weight))


def pumping(appraisal: Appraisal) -> Pumping:
    scheme = appraisal.scheme
    if not energy.is_pumped(scheme):
        raise NotAssessed(energy.NEEDS_PUMPS)
    duty = appraisal.get(energy.yearly_duty)
    station, held_m = energy.station_of(scheme, duty), energy.held_level_m(scheme, duty)
    if held_m <= station.suction_level_m:
        raise NotAssessed(
            "pumps whose curve reaches the discharge at the set point ([station] in scheme.toml)"
        )
    flow_ls = np.union1d(duty.discharge_ls, np.linspace(0, duty.discharge_ls.max(), 201))
    where = np.searchsorted(flow_ls, duty.discharge_ls)

    wanted: dict[Control, Floats | float] = {Control.FIXED: held_m, Control.CONSTANT: held_m}
    if station.control_head_m:
        wanted[Control.STATED] = source_head_m(scheme.settings, flow_ls)
    needs: tuple[str, ...] = ()
    try:
        # Raising the head at the peak is an option of step 9; here the drive only saves head off the peak.
        on_curve_m = np.interp(flow_ls, *_characteristic_curve(appraisal), right=held_m)
        wanted[Control.CHARACTERISTIC] = np.minimum(on_curve_m, held_m)
    except NotAssessed as missing:
        needs = missing.needs

    regimes = {}
    for control, level_m in wanted.items():
        running = energy.run_pumps(scheme, duty, flow_ls, level_m, drive=control is not Control.FIXED)
        given_m = station.suction_level_m + running.head_m
        throttled_m = given_m if scheme.settings.source.head_m is None else np.minimum(given_m, held_m)
        regimes[control] = Regime(
            control,
            energy.bill(scheme, duty, running.power_kw[where]),
            given_m,
            running.power_kw,
            _short_pct(appraisal, flow_ls, throttled_m),
        )
    variable = Control.STATED if station.control_head_m else Control.CONSTANT
    today = regimes[Control.FIXED if station.speed == "fixed" else variable]
    return Pumping(duty, station, held_m, flow_ls, today, tuple(regimes.values()), needs)
