"""The indicators of a sprayline test (Irrigation New Zealand's code of practice, part E, sections 2 and 3)."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from masspres.agronomy.uniformity import (
    christiansen_cu,
    combined_du,
    low_quarter_du,
    overlap_grid,
    overlap_transects,
)
from masspres.scheme.base import Floats
from masspres.scheme.sprayline import SpraylineTest

KPA_PER_M = 9.80665
USUAL_EXPONENT = 0.5
MOST_WIND_MS, MOST_OVERLAP_PCT = 3.0, 25.0


class Uniformity(StrEnum):
    VERY_GOOD = "very good"
    GOOD = "good"
    FAIR = "fair"
    POOR = "poor"
    UNACCEPTABLE = "unacceptable"


class Caution(StrEnum):
    WIND = "wind"
    OVERLAP = "overlap"
    UNDER_APPLYING = "under-applying"
    OVER_APPLYING = "over-applying"
    INTENSITY = "intensity"
    DRAINAGE = "drainage"
    FLOW_MISMATCH = "flow mismatch"
    EXPONENT = "exponent"
    NO_PRESSURE = "no pressure"


def classify(du: float) -> Uniformity:
    """A value on a bound takes the better class, but 0.90 is still good."""
    du = round(du, 9)
    return list(Uniformity)[(du <= 0.9) + (du < 0.8) + (du < 0.7) + (du < 0.6)]


@dataclass(frozen=True, eq=False)
class Evaluation:
    """`values` holds the indicators that the record allows, by name."""

    test: SpraylineTest
    pattern_mm: Floats | None  # [row, place] with overlap and evaporation
    values: dict[str, float]
    cautions: tuple[Caution, ...]

    @property
    def uniformity(self) -> Uniformity | None:
        return classify(self.values["du"]) if "du" in self.values else None


def evaluate(test: SpraylineTest, head90_m: float | None = None, most_m3h: float | None = None) -> Evaluation:
    """`head90_m` is the 90 % head of the test's hydrant, and `most_m3h` what its regulator lets through."""
    # NaN carries "not measured" through the arithmetic, and is dropped at the end.
    t = {
        key: np.float64(np.nan if v is None else v)
        for key, v in vars(test).items()
        if v is None or isinstance(v, int | float)
    }
    with np.errstate(all="ignore"):
        found = _pressures(test)
        pattern_mm = _pattern(test, found) if test.method != "checklist" else None
        _depths(t, found)
        if head90_m is not None:
            _at_hydrant(t, found, head90_m, most_m3h)
        cautions = _cautions(test, t, found)
    return Evaluation(test, pattern_mm, {k: float(v) for k, v in found.items() if np.isfinite(v)}, cautions)


class _Found(dict[str, float]):
    def __missing__(self, key: str) -> float:
        return np.nan


def _pressures(test: SpraylineTest) -> _Found:
    found = _Found()
    gauged = [r for r in test.readings if r.pressure_kpa]

    def at(place: str, lateral: str | None = None) -> Floats:
        return np.array([r.pressure_kpa for r in gauged if r.place == place and lateral in (None, r.lateral)])

    pairs = np.array(
        [(r.pressure_kpa, r.flow_l_min, r.adjusted_pressure_kpa, r.adjusted_flow_l_min) for r in gauged],
        float,
    ).reshape(-1, 4)
    pressure_change, flow_change = np.log(pairs[:, 2:] / pairs[:, :2])[np.isfinite(pairs).all(axis=1)].T
    measured = found["measured_exponent"] = (
        pressure_change @ flow_change / (pressure_change @ pressure_change)
    )
    exponent = test.discharge_exponent
    if exponent is None:
        exponent = measured if 0 <= measured <= 1 else USUAL_EXPONENT
    found["discharge_exponent"] = exponent
    both = pairs[np.isfinite(pairs[:, 1])]
    if len(both):
        found["discharge_coefficient"] = float(np.mean(both[:, 1] / both[:, 0] ** exponent))

    sprinklers, field = at("sprinkler"), np.r_[at("sprinkler"), at("hydrant")]
    if len(at("pump")) and len(at("mainline")):
        found["headworks_loss_kpa"] = at("pump").mean() - at("mainline").mean()
    if len(at("hydrant")) > 1:
        found["hydrant_variation_kpa"] = np.ptp(at("hydrant"))
    if len(field) > 1:
        found["pressure_variation_kpa"] = np.ptp(field)
    if len(sprinklers):
        found["mean_pressure_kpa"] = sprinklers.mean()
        found["derived_flow_l_min"] = found["discharge_coefficient"] * np.mean(sprinklers**exponent)
    if len(sprinklers) > 1:
        laterals = {r.lateral for r in gauged if r.place == "sprinkler"}
        found["sprayline_loss_kpa"] = max(np.ptp(at("sprinkler", lateral)) for lateral in laterals)
        found["pressure_du"] = low_quarter_du(sprinklers**exponent)
    flows = np.array([r.flow_l_min for r in test.readings if r.flow_l_min is not None])
    if len(flows) > 1 and flows.any():
        found["sprinkler_flow_l_min"], found["flow_du"] = flows.mean(), low_quarter_du(flows)
    return found


def _pattern(test: SpraylineTest, found: _Found) -> Floats:
    # A collector that stayed dry lost nothing.
    left, right = (side + (side > 0) * (test.evaporation_mm or 0) for side in (test.left_mm, test.right_mm))
    if test.method == "calibration":
        pattern_mm = overlap_transects(left, right)
        found["du"] = found["grid_du"] = low_quarter_du(pattern_mm)
    else:
        layout = (left, right, test.collector_spacing_m or np.nan, test.strip_width_m or np.nan)
        pattern_mm = overlap_grid(*layout)
        found["grid_du"] = low_quarter_du(pattern_mm)
        found["alternate_sets_du"] = low_quarter_du(pattern_mm + overlap_grid(*layout, shift=0.5))
        between = found.get("flow_du", found.get("pressure_du", 1.0))
        losses = (1 - (pct or 0) / 100 for pct in (test.ponding_pct, test.drainage_pct))
        found["du"] = combined_du(found["grid_du"], between, *losses)
    found["applied_depth_mm"], found["cu"] = pattern_mm.mean(), christiansen_cu(pattern_mm)
    found["wetted_depth_mm"] = pattern_mm[pattern_mm > 0].mean()
    return pattern_mm


def _depths(t: dict[str, np.float64], found: _Found) -> None:
    du = np.float64(found["du"])
    intensity = found["intensity_mm_h"] = found["applied_depth_mm"] / (t["duration_min"] / 60)
    depth = found["set_depth_mm"] = intensity * t["set_time_h"]
    found["overlap_pct"] = 100 * np.maximum(t["wetted_width_m"] / t["strip_width_m"] - 1, 0)
    found["sprayline_area_ha"] = t["length_m"] * t["strip_width_m"] / 10_000
    area_ha = found["set_area_ha"] = found["sprayline_area_ha"] * np.fmax(t["strips_per_set"], 1)
    found["total_area_ha"] = area_ha * t["shifts"]
    found["set_flow_m3h"] = 10 * intensity * area_ha
    found["caught_of_metered_pct"] = 100 * found["set_flow_m3h"] / t["flow_m3h"]
    found["system_depth_mm"] = t["flow_m3h"] * t["set_time_h"] / (10 * area_ha)
    found["target_to_applied"] = t["target_depth_mm"] / depth
    found["depth_of_target_pct"] = 100 * depth / t["target_depth_mm"]
    found["depth_of_capacity_pct"] = 100 * depth / t["holding_capacity_mm"]
    found["deficit_limit_mm"] = t["soil_deficit_mm"] / du
    found["intensity_of_infiltration_pct"] = 100 * intensity / t["infiltration_mm_h"]
    found["excess_water_pct"] = 100 * (1 / du - 1)
    found["adjusted_run_time_h"] = t["target_depth_mm"] / du / intensity
    found["energy_kwh_m3"] = t["power_kw"] / t["flow_m3h"]
    found["off_target_pct"], found["runoff_pct"] = t["off_target_pct"], t["runoff_pct"]


def _at_hydrant(t: dict[str, np.float64], found: _Found, head90_m: float, most_m3h: float | None) -> None:
    """Losses from the hydrant to the nozzles go with the square of the flow, so all pressures scale alike."""
    tested_kpa = t["hydrant_pressure_kpa"] if t["hydrant_pressure_kpa"] > 0 else t["inlet_pressure_kpa"]
    flow_m3h = t["flow_m3h"] if t["flow_m3h"] > 0 else found["set_flow_m3h"]
    found["head90_m"], found["test_head_m"] = head90_m, tested_kpa / KPA_PER_M
    ratio = (head90_m > 0) * (max(head90_m, 0) / found["test_head_m"]) ** found["discharge_exponent"]
    if most_m3h is not None and ratio > 1:
        ratio = np.fmin(ratio, np.maximum(most_m3h / flow_m3h, 1))
    found["flow90_pct"], found["flow90_m3h"] = 100 * ratio, ratio * flow_m3h
    found["set_depth90_mm"] = ratio * found["set_depth_mm"]
    found["run_time90_h"] = found["adjusted_run_time_h"] / ratio


def _cautions(test: SpraylineTest, t: dict[str, np.float64], found: _Found) -> tuple[Caution, ...]:
    raised = {
        Caution.WIND: t["wind_ms"] > MOST_WIND_MS,
        Caution.OVERLAP: test.method == "calibration" and found["overlap_pct"] > MOST_OVERLAP_PCT + 1e-9,
        Caution.UNDER_APPLYING: found["target_to_applied"] > 1.1 + 1e-9,
        Caution.OVER_APPLYING: found["target_to_applied"] < 0.9 - 1e-9,
        Caution.INTENSITY: found["intensity_of_infiltration_pct"] > 100,
        Caution.DRAINAGE: found["set_depth_mm"] > found["deficit_limit_mm"]
        or found["depth_of_capacity_pct"] > 100,
        Caution.FLOW_MISMATCH: abs(found["caught_of_metered_pct"] - 100) > 20,
        Caution.EXPONENT: abs(found["measured_exponent"] - 0.5) > 0.5,
        Caution.NO_PRESSURE: found["head90_m"] <= 0,
    }
    return tuple(caution for caution, is_raised in raised.items() if is_raised)
