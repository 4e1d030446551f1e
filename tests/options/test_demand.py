from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from masspres import Appraisal
from masspres.hydraulics.samples import Sample
from masspres.hydraulics.survey import survey
from masspres.steps.remedies.demand import Demand, Rules
from masspres.steps.remedies.heads import Heads
from masspres.steps.set_point import set_point
from tests.support import random_tree


def demand_of(seed, listed=0, **kinds):
    scheme = random_tree(seed, 40, **kinds).with_settings({"operation.configurations": 500})
    if listed:
        record = Sample.drawn(scheme.network, scheme.settings.operation.discharge_ls, listed, 5, 3)
        scheme = replace(scheme, configurations=record.configurations())
    return Demand(Appraisal(scheme).get(set_point), 2000, 2000)


def as_sets(sample):
    every = sample.configurations()
    return {frozenset(every.hydrant[every.entries(index)].tolist()) for index in range(len(every))}


@pytest.mark.parametrize("listed", [0, 300])
def test_sizing_and_judging_share_no_configuration(listed):
    demand = demand_of(1, listed)
    sizing, judging = (as_sets(demand.sample(Rules(), 0.0, flag)) for flag in (True, False))
    assert demand.unseen and min(len(sizing), len(judging)) >= 150
    assert not sizing & judging


def test_a_short_list_is_said_to_be_seen():
    assert not demand_of(1, 20).unseen


@given(st.integers(0, 1000), st.floats(20, 80), st.sampled_from([0, 30]))
def test_no_configuration_passes_the_cap(seed, cap_ls, listed):
    demand = demand_of(seed, listed, discharges_ls=(5.0, 10.0, 20.0) if seed % 2 else (10.0,))
    total_ls = demand.sample(Rules(cap_ls), 0.2, False).configurations().total_ls
    assert cap_ls - 20 < total_ls.max() <= cap_ls + 1e-6


@given(st.integers(0, 1000))
def test_a_record_grows_by_the_share_that_is_asked(seed):
    demand = demand_of(seed, 50, discharges_ls=(5.0, 10.0))
    grown = demand.sample(Rules(), 0.3, False).configurations()
    assert grown.total_ls.mean() == pytest.approx(1.3 * demand.listed.total_ls.mean(), rel=0.01)


def test_card_hydrants_crowd_into_the_off_peak_hours():
    demand, cards = demand_of(2), tuple(range(12))
    count, opened = len(demand.network.hydrants), round(demand.point.discharge_ls / 10)
    every = demand.sample(Rules(off_peak=cards), 0.0, False).configurations()
    with_card = np.add.reduceat(np.isin(every.hydrant, cards).astype(int), every.offsets[:-1])
    later = with_card > 0
    assert np.average(later, weights=every.weight) == pytest.approx(12 / count, rel=0.05)
    # The water of 6 peak hours and of 10 hours at 60 %, all in those 10 hours.
    assert with_card[later].mean() == pytest.approx(12 * opened / count * (6 + 10 * 0.6) / 10, rel=0.05)
    assert every.total_ls[~later].mean() == pytest.approx(10 * opened * (1 - 12 / count), rel=0.05)


@given(st.integers(0, 1000))
def test_the_head_that_a_hydrant_lacks_is_that_of_step_2(seed):
    engine = Appraisal(random_tree(seed, discharges_ls=(5.0, 10.0))).get(set_point).engine
    sample = Sample.at(engine, 25.0)
    expected_m = 20 - survey(engine, sample).head90_m
    used = np.isfinite(expected_m)
    assert Heads(engine, sample).lacking_m(0.9)[used] == pytest.approx(expected_m[used], abs=1e-4)
