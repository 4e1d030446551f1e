import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from masspres.agronomy.sprayline import Caution, classify, evaluate
from masspres.agronomy.uniformity import low_quarter_du, overlap_grid
from masspres.scheme.sprayline import Reading, SpraylineTest
from tests.support import shared

CATCHES = "test,row,L6,L5,L4,L3,L2,L1,R1,R2,R3,R4,R5,R6\n"
BUCKETS = (
    CATCHES
    + "A,1,100,200,400,500,500,600,600,500,500,400,250,50\nA,2,50,150,300,500,500,500,500,500,500,500,200,150\n"
)


def grid(left, right, **measures):
    measures = {"duration_min": 60, "collector_spacing_m": 3, "strip_width_m": 12} | measures
    return SpraylineTest("", "grid", np.array(left, float), np.array(right, float), **measures)


def calibration(farm, **more):
    record = {"test": "A", "method": "calibration", "collector_diameter_mm": 200, "duration_min": 120} | more
    tests = ",".join(record) + "\n" + ",".join(map(str, record.values()))
    return farm.write(sprayline_tests=tests, sprayline_catches=BUCKETS)


def test_published_solid_set_grid(farm):
    inches = np.loadtxt(shared("catch_cans/solid_set.csv"), delimiter=",", skiprows=1)
    farm.write(
        sprayline_tests="test,method,catch_unit,duration_min,collector_spacing_m,strip_width_m\nA,grid,mm,60,6,24",
        sprayline_catches="test,row,L2,L1,R1,R2\n"
        + "".join(f"A,{n},{','.join(map(str, 25.4 * row))}\n" for n, row in enumerate(inches)),
    )
    values = evaluate(farm.load().services.tests[0]).values
    assert (round(100 * values["cu"]), round(100 * values["du"])) == (75, 55)


def test_calibration_in_closed_form(farm):
    more = {"strip_width_m": 15, "wetted_width_m": 20, "length_m": 200, "strips_per_set": 2, "shifts": 5}
    calibration(farm, **more, set_time_h=4, target_depth_mm=40, wind_ms=3.5, infiltration_mm_h=5, flow_m3h=44)
    found = evaluate(farm.load().services.tests[0])
    # The twenty volumes add up to 8,950 ml; the lowest five are 250, 250, 300, 300 and 350.
    depth_mm, du = 0.4475 / (math.pi * 0.01), 290 / 447.5
    expected = {
        "applied_depth_mm": depth_mm,
        "du": du,
        "intensity_mm_h": depth_mm / 2,
        "excess_water_pct": 100 * (447.5 / 290 - 1),
        "target_to_applied": 20 / depth_mm,
        "adjusted_run_time_h": 80 / du / depth_mm,
        "total_area_ha": 3,
        "set_flow_m3h": 3 * depth_mm,
        "system_depth_mm": 176 / 6,
    }
    assert {key: found.values[key] for key in expected} == pytest.approx(expected)
    assert found.uniformity == "poor"
    assert found.cautions == (Caution.WIND, Caution.OVERLAP, Caution.UNDER_APPLYING, Caution.INTENSITY)


def test_triangles_overlap_evenly_and_alternate_sets_mend_a_wide_strip():
    triangle = [[7, 5, 3, 1]]
    assert evaluate(grid(triangle, triangle)).pattern_mm.tolist() == [[8, 8, 8, 8]]
    wide = evaluate(grid(triangle, triangle, strip_width_m=24))
    assert wide.pattern_mm.tolist() == [[7, 5, 3, 1, 1, 3, 5, 7]]
    assert (wide.values["grid_du"], wide.values["alternate_sets_du"]) == (0.25, 1)


def test_wind_drift_lands_on_the_right_side_and_dry_collectors_lose_nothing():
    found = evaluate(grid([[4, 0, 0]], [[6, 5, 2]], evaporation_mm=0.5))
    assert found.pattern_mm.tolist() == [[6.5, 5.5, 2.5, 4.5]]


@given(arrays(float, (2, 9), elements=st.floats(0.1, 30)), st.floats(1, 5), st.floats(4, 40), st.floats(0, 1))
def test_overlap_keeps_all_the_water(depths, spacing_m, strip_m, shift):
    pattern = overlap_grid(depths[:, :4], depths[:, 4:], spacing_m, strip_m, shift)
    assert pattern.mean(axis=1) * strip_m == pytest.approx(depths.sum(axis=1) * spacing_m)
    assert low_quarter_du(depths) == pytest.approx(np.sort(np.repeat(depths, 4))[:18].mean() / depths.mean())


def test_exponent_pressures_and_field_uniformity():
    def sprinkler(kpa):
        return Reading("sprinkler", "A", kpa, 2 * kpa**0.45, 0.8 * kpa, 2 * (0.8 * kpa) ** 0.45)

    hydrants = [Reading("hydrant", "", kpa, None, None, None) for kpa in (340, 320)]
    readings = (*map(sprinkler, (300, 300, 300, 200)), *hydrants)
    values = evaluate(grid([[7, 5]], [[7, 5]], readings=readings, ponding_pct=5, drainage_pct=2)).values
    flow_du = 4 / (1 + 3 * 1.5**0.45)
    expected = {
        "discharge_exponent": 0.45,
        "discharge_coefficient": 2,
        "flow_du": flow_du,
        "pressure_du": flow_du,
        "mean_pressure_kpa": 275,
        "sprayline_loss_kpa": 100,
        "hydrant_variation_kpa": 20,
        "pressure_variation_kpa": 140,
        "du": 1 - math.hypot(1 / 6, 1 - flow_du, 0.05, 0.02),
    }
    assert {key: values[key] for key in expected} == pytest.approx(expected)


def test_what_the_head_does_to_flow_and_run_time():
    test = grid([[5, 5]], [[5, 5]], hydrant_pressure_kpa=25 * 9.80665, target_depth_mm=40, flow_m3h=30)
    low = evaluate(test, 16).values
    assert (low["flow90_m3h"], low["run_time90_h"]) == pytest.approx((24, 10))
    assert evaluate(test, 100).values["flow90_m3h"] == pytest.approx(60)
    assert evaluate(test, 100, most_m3h=36).values["flow90_m3h"] == pytest.approx(36)
    dry = evaluate(test, -3)
    assert "run_time90_h" not in dry.values and Caution.NO_PRESSURE in dry.cautions


def test_a_test_takes_the_head_of_its_hydrant(farm):
    tables = calibration(farm, hydrant=20, inlet_pressure_kpa=250).appraise().tables([2, 6])
    head90_m = tables["hydrants"].set_index("hydrant").loc["20", "head90_m"]
    assert tables["sprayline_results"]["flow90_pct"][0] == pytest.approx(
        100 * (head90_m * 9.80665 / 250) ** 0.5
    )


def test_classes_of_uniformity():
    assert [classify(du) for du in (0.91, 0.9, 0.8, 0.79, 0.6, 0.59)] == [
        *("very good", "good", "good", "fair", "poor", "unacceptable")
    ]


@pytest.mark.parametrize(
    ("catches", "message"),
    [
        (BUCKETS.replace("300,", ","), "row 3, column L4: The cell is empty"),
        (BUCKETS.replace("A,2", "B,2"), 'There is no test in sprayline_tests called "B"'),
        ("test,row,L1,R1\nA,1,5,5\n", "six buckets on each side"),
        (CATCHES, "No water was caught"),
    ],
)
def test_faults_in_the_record(farm, catches, message):
    assert message in calibration(farm).write(sprayline_catches=catches).faults()
