import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from masspres.design.pump_schedule import InfeasiblePlan, Problem, Schedule, least_cost, level_rule
from masspres.scheme.pumping import Reservoir

# 10 l/s raises this basin by 1 m in an hour.
BASIN = Reservoir("R", 36.0, 120.0, 1.0, 3.0, 2.0, 100.0, 10.0, efficiency=0.7)
PIPED = replace(BASIN, pipe_length_m=800.0, pipe_inner_mm=90.0, pipe_roughness_mm=0.5)


def problem(basin, demand_ls, price):
    return Problem(basin, np.array(demand_ls, float), np.full(len(price), 100.0), np.array(price, float))


def bills(basin, flows_ls, demand_ls, price):
    """The bill of each row of flows and its depths, from first principles."""
    depth = basin.initial_depth_m + np.cumsum(flows_ls - demand_ls, axis=1) * 3.6 / basin.area_m2
    before = np.c_[np.full(len(depth), basin.initial_depth_m), depth[:, :-1]]
    running = np.maximum(flows_ls, 1e-9) if basin.speed == "variable" else basin.max_flow_ls
    friction = 0.0
    if basin.pipe_length_m:
        bore = basin.pipe_inner_mm / 1000
        speed = running / 1000 / (math.pi * bore**2 / 4)
        reynolds = np.maximum(speed * bore / 1.022e-6, 4000)
        factor = 0.25 / np.log10(basin.pipe_roughness_mm / 1000 / bore / 3.7 + 5.74 / reynolds**0.9) ** 2
        friction = factor * basin.pipe_length_m / bore * speed**2 / 19.62
    head = basin.floor_elevation_m + (before + depth) / 2 - 100 + friction
    return (9.81 * flows_ls / 1000 * head / basin.efficiency) @ price, depth


@pytest.mark.parametrize("basin", [BASIN, PIPED, replace(PIPED, speed="fixed")])
@pytest.mark.parametrize("seed", range(4))
def test_opf_matches_a_brute_force_search(basin, seed):
    rng = np.random.default_rng(seed)
    demand_ls, price = rng.integers(2, 9, 5).astype(float), rng.uniform(0.05, 0.3, 5)
    steady = Schedule(problem(basin, demand_ls, price), demand_ls, on_off=False)
    found = least_cost(steady.problem, steady)

    free = np.array(list(itertools.product(np.linspace(0, 10, 21), repeat=4)))
    flows = np.c_[free, demand_ls.sum() - free.sum(axis=1)]
    flows = flows[(flows[:, -1] >= 0) & (flows[:, -1] <= 10)]
    cost, depth = bills(basin, flows, demand_ls, price)
    best = cost[((depth >= 1 - 1e-9) & (depth <= 3 + 1e-9)).all(axis=1)].min()
    assert found.cost == pytest.approx(best, rel=2e-3)
    assert found.cost == pytest.approx(bills(basin, found.flow_ls[None], demand_ls, price)[0][0], rel=5e-4)


def test_all_the_water_is_pumped_in_the_cheap_hour():
    case = problem(BASIN, [2, 2, 2, 2], [0.3, 0.1, 0.3, 0.3])
    found = least_cost(case, Schedule(case, case.demand_ls, on_off=False))
    assert found.flow_ls == pytest.approx([0, 8, 0, 0], abs=1e-7)
    assert found.cost == pytest.approx(0.1 * 9.81 * 0.008 * (20 + (1.8 + 2.4) / 2) / 0.7)


def test_the_rule_switches_within_the_hour():
    # Down 0.4 m/h to 1.5 m at 1.25 h, up 0.6 m/h to 3 m at 3.75 h, then down again.
    rule, early = level_rule(problem(BASIN, [4] * 5, [1] * 5))
    assert rule.flow_ls == pytest.approx([0, 7.5, 10, 7.5, 0])
    assert rule.depth_m[-1] == pytest.approx(2.5)
    assert early == 0


def test_the_rule_starts_early_rather_than_run_dry():
    rule, early = level_rule(problem(BASIN, [0, 0, 25], [1] * 3))
    assert rule.depth_m.min() == pytest.approx(1.0)
    assert rule.flow_ls == pytest.approx([0, 5, 10])
    assert early == 1


def test_a_tiny_tank_just_replaces_the_demand():
    tank = replace(BASIN, area_m2=1.0, max_flow_ls=1e6, start_depth_m=2.0, stop_depth_m=2.01)
    rule, _ = level_rule(problem(tank, [4e5] * 24, [1] * 24))
    assert rule.flow_ls == pytest.approx(4e5, rel=1e-6)


def test_an_infeasible_plan_names_the_hour_and_the_limit():
    # Full after hour 1; then 0.8 m is lost each hour, so the 2 m are gone during hour 4.
    with pytest.raises(InfeasiblePlan) as raised:
        level_rule(problem(BASIN, [0, 18, 18, 18, 18], [1] * 5))
    assert raised.value.short_m3 == pytest.approx(1.2 * 36)
    assert raised.value.needed_flow_ls == pytest.approx(13.0)
    for words in ("hour 4", "least depth of 1 m", "limit of 10 l/s", "13 l/s would"):
        assert words in str(raised.value)


@given(st.integers(0, 10**6), st.floats(10, 3000), st.floats(1, 3), st.sampled_from(["fixed", "variable"]))
def test_balances_close_limits_hold_and_both_end_level(seed, area_m2, initial_m, speed):
    rng = np.random.default_rng(seed)
    basin = replace(PIPED, area_m2=area_m2, initial_depth_m=initial_m, speed=speed)
    demand_ls = np.r_[0, rng.uniform(0, 12, 47) * (rng.random(47) < 0.6)]
    case = problem(basin, demand_ls, rng.uniform(0, 0.3, 48))
    try:
        rule, _ = level_rule(case)
    except InfeasiblePlan as failure:
        case = replace(case, reservoir=replace(basin, max_flow_ls=failure.needed_flow_ls))
        rule, _ = level_rule(case)
    found = least_cost(case, rule)
    for plan in (rule, found):
        stored_m3 = (plan.depth_m[-1] - initial_m) * area_m2
        assert 3.6 * plan.flow_ls.sum() == pytest.approx(3.6 * demand_ls.sum() + stored_m3, abs=1e-6)
        assert 1 - 1e-6 <= plan.depth_m.min() <= plan.depth_m.max() <= 3 + 1e-6
        assert -1e-9 <= plan.flow_ls.min() <= plan.flow_ls.max() <= case.reservoir.max_flow_ls + 1e-9
    assert found.depth_m[-1] == pytest.approx(rule.depth_m[-1], abs=1e-6)
    assert found.cost <= rule.cost + 1e-12
