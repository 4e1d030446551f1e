from dataclasses import replace

import pytest
from pydantic import ValidationError

from masspres import Appraisal, chapters
from masspres.chapters import integration as chapter
from masspres.chapters.blocks import Chart, Table
from masspres.chapters.outcomes import set_point_warning
from masspres.plots.style import render
from masspres.scheme.configurations import Configurations
from masspres.scheme.options import CRITERIA, Kind, Remedy
from masspres.steps.integration import assess
from masspres.steps.remedies.bench import bench
from masspres.steps.remedies.tables import restricted
from tests.options.support import COSTS, line, published

FEW = {"options.configurations": 400, "options.boosters": False, "options.rotation": False}


@pytest.fixture(scope="module")
def appraisal():
    # Managers count nothing but capital, and farmers nothing but freedom.
    weights = {f"integration.{group}_{key}": 0 for group in ("manager", "farmer") for key in CRITERIA}
    weights |= {"integration.manager_capital": 1, "integration.farmer_freedom": 1}
    # Off-peak hours are then the cheapest of all, and miss the targets.
    prices = {"costs.low_pressure_per_ha": 1200, "costs.supervision_per_year": 0}
    return Appraisal(published({**COSTS, **weights, **prices, "services.target_reliable_pct": 100}))


def finding(appraisal):
    return chapters.finding(appraisal, "integration").text.replace("\xa0", " ")


def test_the_cheapest_package_that_meets_the_targets_is_recommended(appraisal):
    result, rows = appraisal.get(assess), appraisal.get(assess).tables()["packages"]
    good = rows[rows["meets_targets"]]
    assert set(rows["kind"]) == set(Kind)
    assert result.recommended.annual_cost == good["annual_cost"].min() > rows["annual_cost"].min()
    assert result.recommended.today.puh90_pct <= 10
    assert result.lasting.annual_cost == good.loc[good["future_meets_targets"], "annual_cost"].min()
    assert not restricted(result.baseline.today, result.unrestricted.today).any()
    assert len(finding(appraisal).split()) <= 70


def test_the_recommendation_owns_up_to_the_valves_that_it_leaves_out():
    others = {f"options.{remedy}": False for remedy in Remedy if remedy is not Remedy.LOW_PRESSURE}
    changes = {**COSTS, **others, "options.slow_valves": True, "perturbation.events": 100}
    # 19 outlets at 200 each. Closing instantly stays within the rating, but reaches vapour pressure.
    assert "slower valves of step 5 would add 3,800" in finding(Appraisal(published(changes)))


def test_effects_do_not_add(appraisal):
    result = appraisal.get(assess)
    alone = [o for o in result.remedies.outcomes if o.name in ("low_pressure", "higher_head")]
    before = result.baseline.today.satisfied_pct
    together = result.appraise([outcome.options[0] for outcome in alone])
    gains = [outcome.today.satisfied_pct - before for outcome in alone]
    assert max(gains) < together.today.satisfied_pct - before < 0.8 * sum(gains)
    assert together.annual_cost == pytest.approx(sum(outcome.annual_cost for outcome in alone))


def test_each_group_ranks_by_its_own_weights(appraisal):
    result = appraisal.get(assess)
    assert result.favourite("manager").capital_cost == min(package.capital_cost for package in result.costed)
    assert result.favourite("farmer") is result.unrestricted is not result.favourite("manager")
    last = result.costed[result.ranking["farmer_rank"].argmax()]
    assert Remedy.ROTATION in [option.remedy for option in last.options]


def test_the_chapters_show_no_raw_value(appraisal):
    parts = [("integration", name) for name in chapter.SECTIONS]
    parts += [("options", name) for name in ("overview", "service", "farms", "costs")]
    blocks = [block for step, name in parts for block in chapters.section(appraisal, step, name)]
    cells = [cell for block in blocks if isinstance(block, Table) for row in block.rows for cell in row]
    assert len(cells) > 300
    assert not [cell for cell in cells if "nan" in cell.split() or ("_" in cell and "needs" not in cell)]
    charts = [block for block in blocks if isinstance(block, Chart)]
    assert len(charts) == 4 and all(render(chart.draw, "png", 40).startswith(b"\x89PNG") for chart in charts)


def test_the_future_can_decide():
    result = Appraisal(published({**COSTS, **FEW, "integration.horizon": "future"})).get(assess)
    assert result.recommended.future.meets_targets and result.recommended.future.puh90_pct <= 10
    assert any(
        p.today.meets_targets and p.annual_cost < result.recommended.annual_cost for p in result.packages
    )


def test_a_sound_scheme_is_left_alone():
    appraisal = Appraisal(line(140.0))
    assert appraisal.get(assess).recommended.options == ()
    assert finding(appraisal).startswith("Change nothing")


def test_it_is_said_when_no_package_will_do():
    appraisal = Appraisal(line(125.0, {"options.max_rise_m": 2}, ground_m=(100.0, 125.0)))
    assert appraisal.get(assess).recommended is None
    assert appraisal.summary([10])["integration"]["targets_met"] is False
    assert finding(appraisal).startswith("No package meets the service targets.")


def test_a_package_that_is_not_costed_is_never_recommended():
    bare = Appraisal(published(FEW))
    assert [option.name for option in bare.get(assess).recommended.options] == ["larger_pipes"]
    assert "cheapest costed package" in finding(bare)
    nothing = Appraisal(published({**FEW, "options.larger_pipes": False}))
    assert nothing.get(assess).recommended is None and nothing.get(assess).sufficient
    assert finding(nothing).startswith("No package can be recommended on cost")


def test_slower_valves_are_recommended_where_pipes_are_overloaded():
    overloaded = {"source.head_m": 165, "options.slow_valves": True}
    result = Appraisal(published({**COSTS, **overloaded})).get(assess)
    assert [option.name for option in result.recommended.options] == ["slow_valves"]
    assert "Surges still overload" in finding(Appraisal(published(overloaded)))


def test_a_group_must_weigh_something():
    with pytest.raises(ValidationError, match="farmers' weights are 0"):
        published({f"integration.farmer_{key}": 0 for key in CRITERIA})


def test_turns_that_are_too_short_are_not_passed_over():
    # A turn of 12 h gives 432 m³, and 4 ha at 2 l/s need 691 m³. In one turn both farms would have 864 m³.
    scheme = line(140.0, {"design.specific_discharge_ls_ha": 2})
    appraisal = Appraisal(
        replace(scheme, configurations=Configurations.from_lists(scheme.network, [[0], [1]]))
    )
    result = appraisal.get(assess)
    assert result.baseline.today.volume_ratio == pytest.approx(432 / 691.2)
    (cure,) = [package for package in result.packages if package.options]
    assert cure.today.freedom == pytest.approx(864 / 691.2)
    assert "2 farms cannot draw the peak need" in finding(appraisal) and "irrigate in 1 turn" in finding(
        appraisal
    )


@pytest.mark.parametrize(("need_ls_ha", "warned"), [(0.7, False), (1.0, True)])
def test_a_set_point_too_low_for_the_crops_is_pointed_out(need_ls_ha, warned):
    # 41.8 ha in 16 h: 44 and 63 l/s, against a set point of 50 l/s.
    stand = Appraisal(published({"design.specific_discharge_ls_ha": need_ls_ha})).get(bench)
    assert bool(list(set_point_warning(stand))) is warned


def test_regulators_are_recommended_where_only_discharge_equity_fails():
    # Some 35 m where 20 m are needed: each hydrant draws about 30 % too much.
    appraisal = Appraisal(line(145.0, {"hydraulics.regulators": False}))
    services = appraisal.summary([6])["services"]["targets"]
    assert [key for key, check in services.items() if not check["met"]] == ["eq90"]
    chosen = appraisal.get(assess).recommended
    assert [option.name for option in chosen.options] == ["regulators"]
    assert chosen.today.eq90 == pytest.approx(1) and "discharge equity" in finding(appraisal)
    tables = [b for b in chapters.section(appraisal, "integration", "recommendation") if isinstance(b, Table)]
    assert ["Discharge equity, EQ90", "1.000"] in [[row[0], row[3]] for row in tables[0].rows]
    assert "eq90" not in Appraisal(line(145.0)).summary([6])["services"]["targets"]


def test_turns_are_made_longer_where_regulators_would_leave_farms_short():
    # 4 ha at 1.4 l/s need 484 m³: more than 10 l/s give in 12 h, and less than the farms draw today.
    scheme = line(145.0, {"hydraulics.regulators": False, "design.specific_discharge_ls_ha": 1.4})
    turns = Configurations.from_lists(scheme.network, [[0], [1]])
    chosen = Appraisal(replace(scheme, configurations=turns)).get(assess).recommended
    assert [option.name for option in chosen.options] == ["regulators", "rotation"]
    assert chosen.today.freedom == pytest.approx(864 / (4 * 1.4 * 86.4))
