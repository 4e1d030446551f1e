import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from masspres import Appraisal
from masspres.scheme.configurations import Configurations
from masspres.scheme.network import Section
from masspres.scheme.options import Remedy
from masspres.scheme.services import Agreement, ServiceInputs
from masspres.steps.remedies.model import Reason, Shortfall
from masspres.steps.remedies.tables import gainers_and_losers
from tests.options.support import COSTS, LINE_LOSS_M, QUICK, bazin_loss_m, line, published, study
from tests.support import SECTOR25, random_tree


def only(*wanted):
    return {f"options.{remedy}": remedy in wanted for remedy in Remedy}


@pytest.fixture(scope="module")
def costed():
    return study(published(COSTS))


def test_low_pressure_equipment_goes_to_the_least_reliable_farms(costed):
    expected = pd.read_csv(SECTOR25 / "expected_hydrants.csv", dtype={"hydrant": str}).sort_values(
        "reliability"
    )
    outcome = costed[1]["low_pressure"]
    nodes = outcome.options[0].change.nodes
    assert (expected["reliability"] < 0.8).sum() <= len(nodes) < (expected["reliability"] < 0.9).sum()
    assert nodes == {name: {"min_head_m": 16} for name in expected["hydrant"][: len(nodes)]}
    assert outcome.capital_cost == pytest.approx(len(nodes) * 2.2 * 500)
    assert outcome.today.reliability.min() > 0.8  # as in FAO 68, 9.1.4.1


def test_cap_and_future_demand_give_the_enumerated_figures(costed):
    found, outcomes = costed
    assert found.baseline.today.satisfied_pct == pytest.approx(69.63, abs=0.005)
    assert found.baseline.future.satisfied_pct == pytest.approx(29.18, abs=0.005)  # 60 l/s
    cap = outcomes["discharge_cap"]
    assert cap.options[0].size["cap_ls"] == 40
    assert [cap.today.satisfied_pct, cap.future.satisfied_pct] == pytest.approx([94.50] * 2, abs=0.005)
    assert cap.today.access == pytest.approx(0.8)
    assert cap.today.least_freedom == pytest.approx(40 * 16 / (0.327 * 19 * 2.2 * 24))
    assert cap.running_cost == pytest.approx(0.03 * 4000 + 1000 + 19 * 0.2 * 100)


def test_rise_is_just_above_the_elevation_that_satisfies_90_percent(costed):
    assert 129.31 - 128 <= costed[1]["higher_head"].options[0].size["rise_m"] <= 2


def test_rotation_has_four_turns_and_no_hydrant_short(costed):
    rotation = costed[1]["rotation"]
    assert len(rotation.options[0].change.turns) == 4
    assert (rotation.today.satisfied_pct, rotation.today.farms_lacking) == (100, 0)
    assert rotation.today.access == pytest.approx(0.25)


def test_every_full_remedy_meets_the_targets_when_all_configurations_are_solved(costed):
    for name in ("low_pressure", "discharge_cap", "higher_head", "boosters", "larger_pipes"):
        today = costed[1][name].today
        assert today.meets_targets and today.puh90_pct <= 10, name
    assert costed[1]["larger_pipes"].today.configurations == math.comb(19, 5)


def test_only_the_equipped_farms_gain(costed):
    found, outcomes = costed
    gainers, losers = gainers_and_losers(found.baseline.today, outcomes["low_pressure"].today)
    assert set(np.array(found.bench.network.hydrant_names)[gainers]) == set(
        outcomes["low_pressure"].options[0].change.nodes
    )
    assert not losers.any()


def test_higher_head_is_sized_and_costed_as_in_closed_form():
    outcome = study(line(125.0, only("higher_head")))[1]["higher_head"]
    rise_m = math.ceil(2 * (120 + LINE_LOSS_M - 125)) / 2
    power_kw = 9.81 * 0.020 * rise_m / 0.75
    capital = 8000 + 500 * power_kw
    assert rise_m > 0 and outcome.options[0].size["rise_m"] == rise_m
    assert outcome.energy_kwh == pytest.approx(1000 * power_kw, rel=1e-3)
    # 0.09634 is the tabulated capital recovery factor for 5 % and 15 years.
    assert outcome.annual_cost == pytest.approx(capital * (0.09634 + 0.03) + 200 * power_kw, rel=1e-3)


def test_booster_lifts_only_the_water_that_needs_it():
    outcome = study(line(125.0, only("boosters"), ground_m=(95.0, 105.0)))[1]["boosters"]
    (booster,) = outcome.options[0].change.boosters
    lacking_m = 105 + 20 + LINE_LOSS_M - 125
    assert (booster.node, booster.discharge_ls, booster.head_m) == ("b", 10, math.ceil(2 * lacking_m) / 2)
    heads_m = [30 - bazin_loss_m(20, 150, 500), 20 - lacking_m + booster.head_m]
    assert outcome.today.head90_m == pytest.approx(heads_m, abs=0.02)
    assert outcome.energy_kwh == pytest.approx(1000 * 9.81 * 0.010 * booster.head_m / 0.75, rel=1e-3)


def test_larger_pipes_are_the_cheapest_of_all_choices():
    costs = [
        500 * first / 5 * (first != 150) + 200 * second / 5 * (second != 100)
        for first in (150, 200)
        for second in (100, 150, 200)
        if bazin_loss_m(20, first, 500) + bazin_loss_m(10, second, 200) <= 5
    ]
    assert study(line(125.0, only("larger_pipes")))[1]["larger_pipes"].capital_cost == pytest.approx(
        min(costs)
    )


def test_an_oversized_station_is_turned_down_and_saves_energy():
    pumped = {"energy.suction_level_m": 100, "energy.speed": "variable"}
    found, outcomes = study(line(140.0, pumped))
    lower = outcomes["lower_head"]
    assert lower.options[0].size["rise_m"] == -math.floor(2 * (20 - LINE_LOSS_M)) / 2
    assert lower.today.meets_targets and lower.capital_cost == 0 and lower.annual_cost < 0
    assert found.skipped["larger_pipes"].reason is Reason.NOT_NEEDED


def test_hydrants_that_no_rise_can_serve_are_named_with_what_they_lack():
    found, _ = study(line(125.0, {**only("higher_head"), "options.max_rise_m": 10}, ground_m=(100.0, 120.0)))
    why = found.skipped["higher_head"]
    assert why.reason is Reason.UNREACHABLE
    assert why.unserved_m == pytest.approx({"b": 140 + LINE_LOSS_M - 135}, abs=1e-6)


def test_a_rise_that_would_overload_a_pipe_misses_the_targets():
    # At rest hydrant a has 55 m, of the 61 m that 6 bar allow.
    outcome = study(line(125.0, only("higher_head"), ground_m=(70.0, 105.0)))[1]["higher_head"]
    assert outcome.today.shortfalls == (Shortfall.PIPE_RATING,)
    assert outcome.overloaded == ("a", "b")


def test_an_option_without_unit_costs_is_not_costed_and_never_free():
    _, outcomes = study(published())
    assert outcomes.pop("larger_pipes").annual_cost > 0
    assert len(outcomes) >= 6
    assert all(outcome.annual_cost is None and outcome.missing for outcome in outcomes.values())


@pytest.mark.parametrize(
    ("need_ls_ha", "today", "future"),
    [
        (0.327, (), ()),
        (0.6, (), (Shortfall.VOLUME,)),  # 40 l/s for 16 h is 0.638 l/s per ha
        (0.7, (Shortfall.VOLUME,), (Shortfall.VOLUME,)),
        (None, (Shortfall.VOLUME_UNKNOWN,), (Shortfall.VOLUME_UNKNOWN,)),
    ],
)
def test_a_cap_must_leave_each_farm_its_volume(need_ls_ha, today, future):
    scheme = published({**only("discharge_cap"), "design.specific_discharge_ls_ha": need_ls_ha})
    cap = study(scheme)[1]["discharge_cap"]
    assert (cap.today.shortfalls, cap.future.shortfalls) == (today, future)


def test_restrictions_are_held_to_the_agreements_with_users():
    agreed = ServiceInputs(agreements=(Agreement("", "on-demand", degree_of_freedom=2.2),))
    _, outcomes = study(replace(published(only("discharge_cap", "rotation")), services=agreed))
    assert outcomes["discharge_cap"].today.shortfalls == (Shortfall.FREEDOM,)  # 1.95
    assert outcomes["rotation"].today.shortfalls == (Shortfall.SCHEDULE,)  # 2.32


def test_regulators_go_to_the_hydrants_that_draw_too_much():
    scheme = line(130.0, {**only("regulators"), "hydraulics.regulators": False}, ground_m=(85.0, 103.0))
    found, outcomes = study(scheme)
    assert list(outcomes["regulators"].options[0].change.nodes) == ["a"]
    assert outcomes["regulators"].capital_cost == 150
    assert gainers_and_losers(found.baseline.today, outcomes["regulators"].today)[0].all()


def test_slower_valves_end_an_overload():
    scheme = published({**only("slow_valves"), "source.head_m": 165})
    found, outcomes = study(scheme)
    assert found.baseline.max_rpe_pct > 0 >= outcomes["slow_valves"].max_rpe_pct
    assert outcomes["slow_valves"].scheme.settings.perturbation.closing_time_s > 0


def _looped(scheme):
    network = scheme.network
    sections = (*network.sections, Section("ring", "16", "20", 900, 110))
    return replace(scheme, network=replace(network, sections=sections))


def _in_turns(scheme):
    turns = Configurations.from_lists(scheme.network, [range(6), range(6, 13), range(13, 19)])
    return replace(scheme, configurations=turns)


_STATION = {"suction_level_m": 95, "pumps": [{"count": 2, "discharge_ls": [25], "head_m": [33]}]}


@pytest.mark.parametrize(
    "make",
    [
        _looped,
        _in_turns,
        lambda scheme: scheme.with_settings({"hydraulics.regulators": False}),
        lambda scheme: scheme.with_settings({"source.head_m": None, "station": _STATION}),
    ],
    ids=["looped", "rotational", "pressure-driven", "pumped"],
)
def test_other_kinds_of_scheme_get_options_that_work(make):
    fewer = {"options.configurations": 600, "options.loops": False, "operation.configurations": 1000}
    found, outcomes = study(make(published({**COSTS, **fewer})))
    assert not found.baseline.today.meets_targets
    for name in ("higher_head", "boosters", "larger_pipes", "rotation"):
        assert outcomes[name].today.meets_targets, name


@pytest.mark.parametrize("seed", range(4))
def test_sizes_hold_on_configurations_that_were_not_seen(seed):
    scheme = random_tree(seed, 40).with_settings({**QUICK, **only("higher_head", "larger_pipes")})
    scheme = scheme.with_settings({"operation.discharge_ls": 60, "operation.configurations": 5000})
    found, outcomes = study(scheme)
    assert not found.baseline.today.meets_targets and not outcomes["larger_pipes"].today.exact
    assert all(Shortfall.PRESSURE not in outcome.today.shortfalls for outcome in outcomes.values())


def test_an_unsized_network_has_the_design_study_alone():
    scheme = published()
    blank = scheme.network.with_sections({s.name: {"diameter_mm": 0.0} for s in scheme.network.sections})
    summary = Appraisal(replace(scheme, network=blank)).summary([9, 10])
    assert summary["options"]["new_design_cost"] == pytest.approx(199_114, abs=1)
    assert not summary["options"]["options_assessed"] and not summary["integration"]["assessed"]


def test_there_are_no_off_peak_hours_where_the_crops_need_the_whole_day():
    found, _ = study(published({**only("off_peak"), "design.specific_discharge_ls_ha": 0.78}))
    assert found.bench.demand.lull == pytest.approx((0.78 * 41.8 * 24 / 50 - 6) / 10)
    assert found.skipped["off_peak"].reason is Reason.NOT_APPLICABLE
