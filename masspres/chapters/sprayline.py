"""Sprayline field tests in words."""

from collections.abc import Iterator
from functools import partial

from masspres.agronomy.sprayline import USUAL_EXPONENT, Caution, Evaluation
from masspres.chapters.blocks import Block, Chart, Heading, Note, Table, Text
from masspres.chapters.wording import amount, counted, listing, number, percent
from masspres.plots.services import spray_pattern
from masspres.scheme.sprayline import CHECKS
from masspres.steps.appraisal import Appraisal
from masspres.steps.services import assess

_SUBJECTS = (
    *(
        "Filters and their gauges",
        "Chemical injection and backflow prevention",
        "Valve wiring and control tubes",
    ),
    *(
        "Setting of manual valves",
        "Hydrant fixings",
        "Access to flushing points",
        "Flushing caps",
        "Sub-mains",
    ),
    *(
        "Laterals of the pipe network",
        "Spraylines",
        "Saddles and couplings",
        "Risers",
        "Sprinklers against the chart",
    ),
    *("Sprinkler wear and blockage", "Sprinkler alignment", "Controller", "Battery"),
    *("Pump", "Headworks", "Flow of each station", "Mainline leaks", "Sub-main leaks", "Lateral leaks"),
    *("Flushing of laterals", "Pump pressure", "Pressure across the filters", "Offtake pressures"),
    *("Pressure at the lateral's end", "Hydrant leaks", "Spray pattern", "Rotation of sprinklers"),
)
CHECK_SUBJECTS = dict(zip(CHECKS, _SUBJECTS, strict=True))
INDICATORS = {
    "applied_depth_mm": ("Depth applied in the test (mm)", 1),
    "wetted_depth_mm": ("Depth on the wetted soil (mm)", 1),
    "intensity_mm_h": ("Application intensity (mm/h)", 1),
    "intensity_of_infiltration_pct": ("Intensity against infiltration rate (%)", 0),
    "set_depth_mm": ("Depth in a normal set (mm)", 1),
    "system_depth_mm": ("Depth in a normal set, by the meter (mm)", 1),
    "target_to_applied": ("Target depth ÷ depth in a normal set", 2),
    "depth_of_capacity_pct": ("Depth against the soil's capacity (%)", 0),
    "deficit_limit_mm": ("Soil deficit ÷ DU (mm)", 1),
    "cu": ("Christiansen's uniformity, CU", 2),
    "grid_du": ("Low-quarter uniformity of the collectors", 2),
    "flow_du": ("Uniformity of sprinkler flows", 2),
    "pressure_du": ("Uniformity of flows derived from pressure", 2),
    "du": ("Distribution uniformity, DU", 2),
    "alternate_sets_du": ("Collectors' uniformity with alternate sets", 2),
    "excess_water_pct": ("Extra water that unevenness takes (%)", 0),
    "adjusted_run_time_h": ("Adjusted run time (h)", 1),
    "overlap_pct": ("Overlap (%)", 0),
    "set_area_ha": ("Area of a set (ha)", 2),
    "total_area_ha": ("Area of all shifts (ha)", 2),
    "set_flow_m3h": ("Flow of a set, by the collectors (m³/h)", 1),
    "caught_of_metered_pct": ("That flow against the meter (%)", 0),
    "off_target_pct": ("Water that falls off target (%)", 0),
    "runoff_pct": ("Runoff (%)", 0),
    "mean_pressure_kpa": ("Mean sprinkler pressure (kPa)", 0),
    "sprayline_loss_kpa": ("Largest loss along a sprayline (kPa)", 0),
    "hydrant_variation_kpa": ("Range of hydrant pressures (kPa)", 0),
    "pressure_variation_kpa": ("Range of all field pressures (kPa)", 0),
    "headworks_loss_kpa": ("Loss through the headworks (kPa)", 0),
    "sprinkler_flow_l_min": ("Mean sprinkler flow (l/min)", 1),
    "measured_exponent": ("Discharge exponent, measured", 2),
    "energy_kwh_m3": ("Energy (kWh/m³)", 2),
}
_CAUTIONS = {
    Caution.WIND: "The wind was over 3\u00a0m/s, so the test is no fair measure of the sprinklers.",
    Caution.OVERLAP: "The overlap is over 25\u00a0%, too much for a calibration; a grid test would be sounder.",
    Caution.UNDER_APPLYING: "A normal set applies too little.",
    Caution.OVER_APPLYING: "A normal set applies too much.",
    Caution.INTENSITY: "Water falls faster than the soil takes it in.",
    Caution.DRAINAGE: "A normal set gives more than the soil can hold.",
    Caution.FLOW_MISMATCH: "The collectors and the meter differ by over 20\u00a0%: look for leaks, drift or a wrong area.",
    Caution.EXPONENT: "The measured discharge exponent lies outside 0 to 1, and was not used.",
    Caution.NO_PRESSURE: "One time in ten the hydrant has no pressure at all.",
}
_SIDE_BY_SIDE, _MOST_DRAWN = 5, 6


def _story(found: Evaluation) -> str:
    test, values = found.test, found.values
    text = f"In the test “{test.name}”" + (f", at hydrant {test.hydrant}" if test.hydrant else "") + ","
    if found.uniformity:
        text += (
            f" uniformity is {found.uniformity} (distribution uniformity, DU, of {number(values['du'], 2)})."
        )
    else:
        text += " no water was collected."
    if "adjusted_run_time_h" in values:
        text += (
            f" It takes {amount(values['adjusted_run_time_h'], 'h', 1)} to give seven eighths of the land the "
            f"target of {amount(test.target_depth_mm, 'mm')}."
        )
    if "flow90_pct" in values:
        text += (
            f" The test ran at {amount(values['test_head_m'], 'm', 1)} of head. At the hydrant's 90\u00a0% head of "
            f"{amount(values['head90_m'], 'm', 1)} the flow would be {percent(values['flow90_pct'])} of that tested"
        )
        text += (
            f", and the run time {amount(values['run_time90_h'], 'h', 1)}."
            if "run_time90_h" in values
            else "."
        )
    elif test.hydrant and found.uniformity:
        text += (
            " The effect of the hydrant's 90\u00a0% head needs that head, and the pressure during the test."
        )
    if test.checks:
        faults = sum(check.result == "fault" for check in test.checks)
        text += f" The checklist ({len(test.checks)} of {len(CHECKS)} items recorded) shows {counted(faults, 'fault')}."
    return text


def tests(appraisal: Appraisal) -> Iterator[Block]:
    evaluations = appraisal.get(assess).tests
    if not evaluations:
        return
    yield Heading("Evidence from the farm: sprayline tests")
    worst_first = sorted((e for e in evaluations if e.uniformity), key=lambda e: e.values["du"])
    for found in evaluations:
        yield Text(_story(found))
        if found.cautions:
            yield Note(
                f"From the test “{found.test.name}”: " + " ".join(_CAUTIONS[c] for c in found.cautions),
                "warning",
            )
        if found in worst_first[:_MOST_DRAWN]:
            yield Chart(
                f"Depths in the test “{found.test.name}”, in mm, with overlap.", partial(spray_pattern, found)
            )
    measured = [e for e in evaluations if set(e.values) & set(INDICATORS)]
    for first in range(0, len(measured), _SIDE_BY_SIDE):
        shown = measured[first : first + _SIDE_BY_SIDE]
        rows = [
            [label, *(number(e.values.get(key), digits) for e in shown)]
            for key, (label, digits) in INDICATORS.items()
            if any(key in e.values for e in shown)
        ]
        yield Table(
            "Indicators of the sprayline tests",
            ["Indicator", *(e.test.name for e in shown)],
            rows,
            [False, *[True] * len(shown)],
            "DU is very good above 0.9, good from 0.8, fair from 0.7 and poor from 0.6. A dash was not measured.",
        )
    faults = [
        [
            e.test.name,
            CHECK_SUBJECTS[check.check],
            "Running" if check.check.startswith("on") else "Off",
            check.note,
        ]
        for e in evaluations
        for check in e.test.checks
        if check.result == "fault"
    ]
    if faults:
        yield Table(
            "Faults found in the operational checks", ["Test", "Check", "System", "Note"], faults, [False] * 4
        )


def assumptions(evaluations: tuple[Evaluation, ...]) -> list[str]:
    said = []
    for found in evaluations:
        test, values, grid = found.test, found.values, found.test.method == "grid"
        exponent_assumed = test.discharge_exponent is None and values["discharge_exponent"] != values.get(
            "measured_exponent"
        )
        taken = {
            f"a discharge exponent of {USUAL_EXPONENT}": exponent_assumed
            and bool({"pressure_du", "flow90_pct"} & set(values)),
            "no evaporation from the collectors": found.uniformity and test.evaporation_mm is None,
            "one strip to a set": "set_area_ha" in values and test.strips_per_set is None,
            "equal flows at all sprinklers": grid and not {"flow_du", "pressure_du"} & set(values),
            "no ponding": grid and test.ponding_pct is None,
            "no uneven drainage": grid and test.drainage_pct is None,
            "no loss between hydrant and sprayline": "flow90_pct" in values
            and test.hydrant_pressure_kpa is None,
        }
        if any(taken.values()):
            said.append(
                f"The sprayline test “{test.name}” assumes {listing(text for text, used in taken.items() if used)}."
            )
    return said
