import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from masspres.design.pumps import run_station
from masspres.scheme.station import StationPump, StationSettings

PUMP = StationPump(discharge_ls=(30,), head_m=(45,))  # H = 60 - Q² / 60
BEST_KW = 9.81 * 0.030 * 45 / 0.8


def run(flow_ls, wanted_m, drive=None, pumps=(PUMP,), **more):
    station = StationSettings(suction_level_m=0, efficiency=0.8, pumps=pumps, **more)
    found = run_station(station, np.array([flow_ls], float), np.array([wanted_m], float), drive)
    return found.head_m[0], found.power_kw[0]


def test_fixed_speed_rides_up_its_curve_and_loses_efficiency():
    assert run(30, 45) == pytest.approx((45, BEST_KW))
    assert run(15, 45) == pytest.approx((56.25, 9.81 * 0.015 * 56.25 / (0.8 * 0.75)), rel=1e-4)
    assert run(0, 45)[1] == 0


def test_variable_speed_follows_the_affinity_laws():
    assert run(15, 45 / 4, drive=0.95) == pytest.approx((45 / 4, BEST_KW / 8 / 0.95), rel=1e-4)


def test_parallel_pumps_start_as_they_are_needed():
    three = (PUMP.model_copy(update={"count": 3}),)
    assert [run(q, 45, pumps=three)[1] for q in (30, 60, 90)] == pytest.approx(BEST_KW * np.arange(1, 4))
    assert run(60, 45, pumps=(PUMP, PUMP)) == pytest.approx((45, 2 * BEST_KW))


def test_pumps_in_series_add_their_heads():
    assert run(30, 50, pumps=(PUMP, PUMP), arrangement="series") == pytest.approx((90, 2 * BEST_KW))


def test_a_drive_cannot_give_more_than_full_speed():
    assert run(30, 70, drive=1.0) == pytest.approx((45, BEST_KW))


@given(st.floats(0.1, 70), st.floats(1, 45))
def test_no_pump_beats_its_best_efficiency_and_a_perfect_drive_never_costs_more(flow_ls, wanted_m):
    pumps = (PUMP, StationPump(discharge_ls=(10, 30, 45, 60), head_m=(58, 52, 44, 25)))
    head_m, drawn_kw = run(flow_ls, wanted_m, 1.0, pumps)
    assert head_m == pytest.approx(wanted_m)
    assert 9.81 * flow_ls / 1000 * wanted_m / 0.8 <= drawn_kw * 1.0001
    assert drawn_kw <= run(flow_ls, wanted_m, None, pumps)[1] * 1.0001
