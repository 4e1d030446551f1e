import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from masspres.steps.finance import Action, cash_flow, schedule


def test_works_are_paid_in_order_and_a_large_one_is_spread():
    actions = [Action("a", 40), Action("late", 10, not_before=3), Action("b", 200), Action("free", 0)]
    works = schedule(actions, 100, 4)
    assert [w.spending.tolist() for w in works] == [[40, 0, 0, 0], [0, 0, 10, 0], [60, 100, 40, 0], [0] * 4]
    assert [(w.begun, w.ready) for w in works] == [(1, 1), (3, 3), (1, 3), (3, 3)]


def test_work_beyond_the_horizon_is_never_ready_and_has_no_running_cost():
    works = schedule([Action("a", 500, running_cost=9, life_years=5)], 100, 3)
    assert works[0].ready is None
    assert cash_flow(works, np.zeros(3), 0)["present_cost"].sum() == 300


def test_present_cost_of_a_case_worked_out_in_full():
    works = schedule([Action("pump", 1000, 50, life_years=2)], None, 4)
    flow = cash_flow(works, np.full(4, 20.0), 10, grant_pct=40)
    assert flow["total"].tolist() == [1070, 70, 1070, 70]
    expected = 1000 + 1000 / 1.21 + 70 * 3.169865  # the annuity factor of 4 years at 10 %
    assert flow["present_cost"].sum() == pytest.approx(expected)
    assert flow["users_present_cost"].sum() == pytest.approx(expected - 400)


@given(st.integers(1, 60), st.integers(1, 40), st.floats(0.5, 15))
def test_the_annual_equivalent_does_not_depend_on_the_horizon(life, years, rate_pct):
    flow = cash_flow(schedule([Action("a", 1000, 30, life)], None, years), np.zeros(years), rate_pct, 100)
    factor = [sum((1 + rate_pct / 100) ** -t for t in range(1, n + 1)) for n in (years, life)]
    assert flow["present_cost"].sum() / factor[0] == pytest.approx(1000 / factor[1] + 30)
    if life >= years:
        assert flow["users_present_cost"].sum() / factor[0] == pytest.approx(30)


@given(st.lists(st.tuples(st.floats(0, 300), st.integers(1, 5)), max_size=6), st.floats(50, 400))
def test_no_year_exceeds_the_budget_and_everything_is_paid_once(items, budget):
    works = schedule([Action("a", cost, not_before=first) for cost, first in items], budget, 45)
    assert np.max(sum(w.spending for w in works)) <= budget * (1 + 1e-9)
    for work, (cost, first) in zip(works, items, strict=True):
        assert work.spending.sum() == pytest.approx(cost)
        assert first <= work.begun <= work.ready
