from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from benchmarks.design import genetic_rotation_m
from benchmarks.networks import district
from masspres import load_scheme
from masspres.design.rotation import plan_rotation
from masspres.errors import CalculationError
from masspres.io.save import save_scheme
from masspres.scheme.configurations import Configurations
from tests.design.cases import horseshoe, margin_m, small_tree
from tests.support import SECTOR25


def least_deficit_m(scheme, turns):
    count = len(scheme.network.hydrants)
    every = np.array(list(product(range(turns), repeat=count)))
    is_open = (every[:, None, :] == np.arange(turns)[:, None]).reshape(-1, count)
    used = is_open.any(axis=1)
    opened = Configurations.from_matrix(scheme.network, is_open[used])
    worst_m = np.full(len(is_open), -np.inf)
    worst_m[used] = np.maximum.reduceat(-margin_m(scheme, opened), opened.offsets[:-1])
    return worst_m.reshape(-1, turns).max(axis=1).min()


@given(st.integers(0, 10_000), st.integers(1, 4))
def test_brute_force_confirms_the_least_deficit(seed, turns):
    scheme, _ = small_tree(seed, sections=7)
    found = plan_rotation(scheme, turns)
    assert found.exact and found.turns == min(turns, len(scheme.network.hydrants))
    assert found.worst_deficit_m == pytest.approx(least_deficit_m(scheme, turns))
    assert sorted(found.scheme.configurations.hydrant) == list(range(len(scheme.network.hydrants)))


@given(st.integers(0, 10_000))
def test_brute_force_confirms_the_fewest_turns(seed):
    scheme = small_tree(seed, sections=6)[0].with_settings({"source.head_m": 150})
    found = plan_rotation(scheme)
    assume(not found.unservable_m)
    assert found.worst_deficit_m <= 1e-9
    assert found.turns == 1 or least_deficit_m(scheme, found.turns - 1) > 0


@pytest.fixture(scope="module")
def rotated():
    return plan_rotation(load_scheme(SECTOR25))


def test_sector_25_runs_in_four_turns_with_no_hydrant_short(rotated, tmp_path):
    assert rotated.turns == 4 and rotated.exact and rotated.tried[3] > 0
    save_scheme(rotated.scheme, tmp_path / "turns")
    again = load_scheme(tmp_path / "turns")
    assert len(again.configurations) == 4 and len(again.configurations.hydrant) == 19
    assert margin_m(again, again.configurations).min() > 0
    times, farms = rotated.timetable(), rotated.farms()
    assert times["start"].tolist() == ["06:00", "10:00", "14:00", "18:00"]
    assert times["discharge_ls"].sum() == 190
    assert farms["need_m3_day"].tolist() == pytest.approx([0.327 * 2.2 * 86.4] * 19)
    assert rotated.volumes_met


def test_the_search_for_large_networks_comes_close_to_the_exact_answer(rotated):
    searched = plan_rotation(load_scheme(SECTOR25).with_settings({"design.effort": 0.4}))
    assert not searched.exact and searched.turns == 4
    assert searched.worst_deficit_m == pytest.approx(rotated.worst_deficit_m, abs=0.1)


def test_it_is_no_worse_than_a_genetic_algorithm():
    scheme = district(120, 90, 25).with_settings({"design.effort": 0.3})
    assert plan_rotation(scheme, 3).worst_deficit_m <= genetic_rotation_m(scheme, 3, generations=100) + 1e-9


def test_turns_last_as_long_as_their_neediest_farm_and_may_be_too_short():
    scheme = horseshoe(**{"design.specific_discharge_ls_ha": 0.5, "design.rotation_hours": 12})
    scheme = replace(scheme, network=scheme.network.with_nodes({"4": {"area_ha": 9.0}}))
    found = plan_rotation(scheme, 4)
    # The farms need 3.6, 3.6, 3.6 and 10.8 hours.
    assert found.hours == pytest.approx([2, 2, 2, 6])
    assert found.volumes_met is False
    assert plan_rotation(scheme.with_settings({"design.rotation_hours": 21.6}), 4).volumes_met
    assert plan_rotation(horseshoe(), 4).volumes_met is None


@pytest.mark.parametrize("effort", [1, 0.01])
def test_a_hydrant_out_of_reach_is_named_and_the_others_are_served(effort):
    scheme = district(18, 14, 4).with_settings({"design.effort": effort})
    last = scheme.network.hydrant_names[-1]
    scheme = replace(scheme, network=scheme.network.with_nodes({last: {"min_head_m": 60.0}}))
    found = plan_rotation(scheme)
    alone = Configurations.from_lists(scheme.network, [[13]])
    assert found.unservable_m == {last: pytest.approx(-margin_m(scheme, alone)[0])}
    assert found.deficit_m[:-1].max() <= 0 < found.deficit_m[-1]


def test_a_turn_keeps_within_its_discharge():
    scheme = horseshoe(**{"source.head_m": 200})
    assert plan_rotation(scheme).turns == 1
    limited = scheme.with_settings({"design.turn_max_discharge_ls": 25})
    assert plan_rotation(limited).timetable()["discharge_ls"].tolist() == [20, 20]
    with pytest.raises(CalculationError, match="turn_max_discharge_ls"):
        plan_rotation(limited, 1)
