import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from masspres.errors import NotAssessed
from masspres.rap.calculator import Status
from masspres.rap.formulas import inputs
from masspres.rap.indicators import INDICATORS
from masspres.rap.questionnaire import QUESTIONS, SECTIONS
from masspres.rap.rules import breaches
from masspres.scheme.rap import Slot
from masspres.steps.result import Verdict
from tests.rap.worked import ANSWERS, AQUIFER, EXPECTED, crop, monthly, result_of, slots, without


@pytest.fixture(scope="module")
def worked():
    return result_of(ANSWERS)


def test_every_formula_gives_the_independent_value(worked):
    assert [breach for breach in breaches(ANSWERS) if not breach.doubt] == []
    found = {key: worked.value(key) for key, indicator in INDICATORS.items() if not indicator.detail}
    assert found == pytest.approx(EXPECTED, rel=1e-12)


def test_months_follow_the_water_year(worked):
    months = worked.months.set_index("month")
    assert list(months.index[[0, 3, 11]]) == ["October", "January", "September"]
    three = months.loc[["February", "June", "July"]]
    assert list(three["net_requirement_m3"]) == pytest.approx([122_400, 40_000, 146_900])
    assert list(three["field_requirement_m3"]) == pytest.approx([190_000, 80_000, 266_500])
    assert list(three["delivered_m3"]) == pytest.approx([170_000, 80_000, 205_000])
    assert list(three["fie_pct"]) == pytest.approx([72, 50, 14_690 / 205])
    assert months.at["June", "acaie_pct"] == pytest.approx(40)
    assert months.at["February", "net_aquifer_m3"] == pytest.approx(AQUIFER * 10 / 105)
    assert worked.calculator.value("rws", 0, 11).status is Status.UNDEFINED
    for key in months.filter(like="_m3"):
        assert months[key].sum() == pytest.approx(worked.value(key)), key


def test_each_association_has_its_own_indicators(worked):
    keys = ("wua_budget_balance", "fees_expected", "in_kind_pct", "wua_operator_pay_index", "wua_performance")
    assert [worked.value(key, 1) for key in keys] == pytest.approx([500, 4000, 500 / 36, 2, 3])
    assert [worked.value(key, 2) for key in keys] == pytest.approx([-1300, 2000, 42, 0, 1])
    assert worked.responsibilities.groupby("association")["gap"].sum().to_dict() == {"North": 4, "South": 5}


def test_fie_is_negative_under_scarcity():
    result = result_of({**ANSWERS, Slot("pumped_in_m3", 0, 2): 64_000})
    assert result.value("fie_pct", 0, 2) == pytest.approx(-50)  # 61,200 delivered, 122,400 needed


@pytest.mark.parametrize(("first_month", "days"), [("October", 29), ("February", 28)])
def test_february_has_the_days_of_its_own_year(first_month, days):
    result = result_of({**ANSWERS, **slots(first_month=first_month), Slot("kc", 3, 7): 0.1})
    assert result.value("peak_net_ls") == pytest.approx(122_400_000 / (days * 86_400))


def test_leaching_matches_fao_paper_63():
    result = result_of(
        {
            **crop(1, "Maize", "surface", 100, 1.8, 1, 1),
            **monthly("kc", 1, jul=1),
            **slots(ecw_dsm=1, eto_mm=100, rain_mm=0, rain_percolation_mm=0),
        }
    )
    assert result.value("et_irrigation_m3") == 100_000
    assert result.value("leaching_requirement", 1, 7) == 0.125
    assert round(result.value("salinity_m3")) == 14_286


def test_optional_answers_replace_their_fallbacks():
    more = {**monthly("month_ecw_dsm", jul=2), **slots(continuous_flow_ls=60, hydrant_demand_lsha=0.5)}
    result = result_of(
        {**without("crop_ece_max_dsm", "drain_ec_dsm"), **more, **monthly("month_drain_ec_dsm", jan=2, jul=5)}
    )
    assert result.value("leaching_requirement", 2, 2) == pytest.approx(1 / 11.5)
    assert result.value("leaching_requirement", 2, 7) == pytest.approx(2 / 10.5)
    assert [result.value(k) for k in ("pump_capacity_pct", "hydrant_required_ls", "drain_salinity_dsm")] == [
        80,
        6,
        3.5,
    ]


def _deviation(level):
    return lambda x: slots(**{f"{level}_official_demand_pct": 100, f"{level}_actual_demand_pct": 100 - x})


OM, CAPACITY, SCHEDULE = (40, 60, 75, 90), (80, 85, 90, 95), (80, 60, 40, 20)
INDICES = {
    "project_operator_pay_index": (
        (1, 1.5, 2, 2.5),
        lambda x: slots(project_operator_salary=x * 0.7, project_labourer_salary=0.7),
    ),
    "wua_operator_pay_index": (
        (1, 1.5, 2, 2.5),
        lambda x: slots(1, wua_operator_salary=x * 0.7, wua_labourer_salary=0.7),
    ),
    "om_adequacy_index": (OM, lambda x: slots(om_adequacy_pct=x)),
    "om_sources_index": (OM, lambda x: {**ANSWERS, **slots(1, wua_fees=70 * x - 1920)}),
    "modernization_index": (
        (5, 10, 15, 20),
        lambda x: {
            **ANSWERS,
            **slots(project_actual_improvement=70 * x - 100),
            **slots(1, wua_actual_improvement=0),
        },
    ),
    "pump_capacity_index": (CAPACITY, lambda x: slots(pump_capacity_ls=x * 0.7, continuous_flow_ls=70)),
    "pump_delivery_index": (CAPACITY, lambda x: slots(pump_actual_efficiency_pct=x)),
    "pump_wear_index": (
        CAPACITY,
        lambda x: slots(pump_actual_efficiency_pct=x * 0.7, pump_design_efficiency_pct=70),
    ),
    "hydrant_capacity_index": (
        CAPACITY,
        lambda x: slots(
            hydrant_max_ls=x * 0.021, hydrant_demand_lsha=0.7, hydrant_area_ha=1, hydrant_elasticity=3
        ),
    ),
    "supply_index": (
        CAPACITY,
        lambda x: {**ANSWERS, **monthly("pumped_in_m3", feb=1e6, jul=(5365 * x - 395_000) / 0.8)},
    ),
    "station_schedule_index": (SCHEDULE, _deviation("station")),
    "hydrant_schedule_index": (SCHEDULE, _deviation("hydrant")),
}


@pytest.mark.parametrize("key", [key for key in INDICATORS if key.endswith("_index")])
def test_class_bounds_at_their_edges(key):
    bounds, answers = INDICES[key]
    step = math.copysign(1e-4, bounds[1] - bounds[0])
    classes = [[result_of(answers(bound + side)).value(key) for side in (-step, 0, step)] for bound in bounds]
    assert classes == [[0, 1, 1], [1, 2, 2], [2, 3, 3], [3, 3, 4]]


@pytest.mark.parametrize(
    ("score", "verdict"),
    [(3, Verdict.GOOD), (2.99, Verdict.FAIR), (2, Verdict.FAIR), (1.99, Verdict.NOT_ADEQUATE)],
)
def test_verdict_needs_the_whole_score_of_the_farmers(score, verdict):
    answers = {slot: score for slot in ANSWERS if slot.key.startswith("actual_farm")}
    assert result_of(answers).verdict is verdict
    assert result_of({**answers, Slot("actual_farm_equity"): None}).verdict is None


def test_an_unanswered_month_is_not_zero():
    result = result_of({**ANSWERS, Slot("pumped_in_m3"): None})
    assert result.value("delivered_m3", 0, 7) == pytest.approx(205_000)
    assert (
        result.value("delivered_m3", 0, 8) is result.value("delivered_m3") is result.value("fie_pct") is None
    )
    assert result.needs("fie_pct") == ["pumped_in_m3"]
    assert "pumped_in_m3" in set(result.missing["question"])
    assert result.value("net_requirement_m3") == pytest.approx(309_300)


def test_what_is_not_used_is_not_needed():
    answers = {
        **without("project_reuse_m3", "project_wells_m3", "internal_conveyance_pct"),
        Slot("eto_mm"): None,
    }
    result = result_of(
        {**answers, **slots(project_reuse_m3="n/a", project_wells_m3=0), Slot("eto_mm", 0, 1): 100}
    )
    assert result.value("delivered_m3") == pytest.approx(455_000 - 54_000)
    assert result.value("etc_m3") == pytest.approx(298_000)


@given(st.integers(0, 10**6), st.sampled_from([0.005, 0.05, 0.5]))
def test_a_half_filled_rap_gives_the_same_values_or_says_what_it_needs(seed, share):
    # These are filled in only where they apply, or have a fallback, so leaving them out changes the scheme.
    kept = {"kc", "first_month", "first_year", "wua_area_ha", "crop_name", "wua_name"}
    rng = random.Random(seed)
    lost = {
        k for k, q in QUESTIONS.items() if rng.random() < share and not (q.optional or q.group or k in kept)
    }
    result = result_of(without(*lost))
    for key, expected in EXPECTED.items():
        value = result.calculator.value(key)
        assert {slot.key for slot in value.needs} <= lost
        if value.status is not Status.KNOWN:
            assert value.needs, key
        elif key not in ("peak_gross_ls", "fee_collection_pct"):
            assert value.number == pytest.approx(expected), key


def test_composites_leave_out_what_is_unanswered_or_does_not_apply():
    result = result_of({**ANSWERS, **slots(pump_duty=None, drain_density="n/a", crop_rule=False)})
    assert result.value("pump_performance") == 3.25
    assert result.calculator.value("pump_performance").status is Status.PARTIAL
    assert result.value("drain_performance") == 1.5
    assert result.calculator.value("drain_performance").status is Status.KNOWN
    assert result.value("project_operation") == 15 / 8


def test_weights_apply_to_stated_and_actual_service_alike():
    result = result_of({**ANSWERS, **slots(weight_farm_equity=0, weight_farm_adequacy=3)})
    assert (result.value("stated_farm_service"), result.value("actual_farm_service")) == (3.2, 2.8)


def test_gaps_are_flagged_either_way_and_compare_like_with_like(worked):
    flagged = worked.service[worked.service["large_gap"]].set_index(["level", "aspect"])["gap"].to_dict()
    assert flagged == pytest.approx(
        {
            ("station", "flexibility"): 2,
            ("farm", "measurement"): 4,
            ("farm", "equity"): 3,
            ("farm", "adequacy"): -2,
            ("farm", "composite"): 20 / 12,
        }
    )
    answers = slots(stated_farm_equity=4, stated_farm_flexibility=1, actual_farm_flexibility=1)
    assert result_of(answers).service.iloc[-1]["gap"] == 0


def test_bottlenecks_are_ranked_with_their_cause():
    table = result_of(ANSWERS, rap={"bottleneck_score": 1}).bottlenecks
    assert table[["rank", "indicator", "cause"]].values.tolist() == [
        [1, "hydrant_capacity_index", "hydrant_capacity_pct"],
        [1, "network_means", "network_spares"],
        [3, "network_policy", "network_procedures"],
    ]


def test_no_association_differs_from_no_answer():
    answers = {slot: answer for slot, answer in ANSWERS.items() if QUESTIONS[slot.key].per != "association"}
    assert result_of(answers).value("total_budget") is None
    assert result_of({**answers, **slots(cover_none_pct=100)}).value("total_budget") == 10_000


def test_weights_alone_are_no_appraisal():
    with pytest.raises(NotAssessed):
        result_of(slots(weight_farm_equity=2))


def test_the_definitions_hang_together():
    assert len(QUESTIONS) == sum(len(part.questions) for part in SECTIONS)
    for key, indicator in INDICATORS.items():
        names = [
            name
            for text in (indicator.formula, indicator.year, indicator.together)
            if text
            for name in inputs(text)
        ]
        assert set(names) <= {*QUESTIONS, *INDICATORS, "seconds"}
        assert key not in QUESTIONS or indicator.formula == key
    for question in QUESTIONS.values():
        assert (question.unit == "%") == question.key.endswith("_pct")
        assert len(",".join(question.options)) < 255  # Excel's limit on a list
