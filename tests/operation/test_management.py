from dataclasses import replace

import pandas as pd
import pytest

from masspres import Appraisal
from masspres.rap.findings import COMPONENTS, ROLES, TASKS
from masspres.scheme.catalogue import Catalogue
from masspres.scheme.network import Network, Node, Section
from masspres.scheme.rap import RapInputs, Slot
from masspres.scheme.scheme import Scheme
from masspres.scheme.settings import Settings
from masspres.steps.attention import attention, classify
from tests.support import PIPES, SECTOR25

WEST = ("21", "22", "23")


def in_sectors(scheme):
    names = {name: {"sector": "West" if name in WEST else "East"} for name in scheme.network.hydrant_names}
    return replace(scheme, network=scheme.network.with_nodes(names))


def fork(**settings):
    """A main of 100 m feeds 1 ha through 200 m, and 3 ha through 100 m, all of one diameter."""
    nodes = (
        Node("0", 100),
        Node("j", 100),
        Node("a", 100, 10, area_ha=1, sector="Upper"),
        Node("b", 100, 10, area_ha=3, sector="Lower"),
    )
    pipes = (
        Section("j", "0", "j", 100, 110),
        Section("a", "j", "a", 200, 110),
        Section("b", "j", "b", 100, 110),
    )
    return Scheme(Settings.model_validate(settings), Network(nodes, pipes), PIPES)


def test_a_main_is_charged_by_the_area_below_it(chapter):
    appraisal = Appraisal(fork(services={"staff_cost": 800}))
    result = appraisal.result(7)
    assert result.table["pipe_m"].tolist() == [200, 100]
    assert result.shared_pipe_m == 100
    assert result.table["annual_cost"].tolist() == pytest.approx([800 * 225 / 400, 800 * 175 / 400])
    assert result.verdict is None
    assert "Nobody is named as responsible for any unit" in chapter(appraisal, "management")


def test_a_pipe_that_closes_a_loop_is_shared_by_all():
    scheme = fork()
    loop = (*scheme.network.sections, Section("loop", "0", "j", 400, 110))
    result = Appraisal(replace(scheme, network=replace(scheme.network, sections=loop))).result(7)
    assert result.table["cost_share_pct"].tolist() == pytest.approx([325 / 8, 475 / 8])


def test_hydrants_without_a_sector_are_shown_apart(chapter):
    scheme = fork()
    appraisal = Appraisal(replace(scheme, network=scheme.network.with_nodes({"b": {"sector": ""}})))
    assert appraisal.result(7).table["unit"].tolist() == ["Upper", ""]
    assert "No sector is given for 1 hydrant" in chapter(appraisal, "management")


def test_service_and_attention_agree_with_the_independent_enumeration(scheme_with, chapter):
    appraisal = Appraisal(
        in_sectors(scheme_with("[management]\nperturbation_weight = 0\nservice_weight = 3"))
    )
    expected = pd.read_csv(SECTOR25 / "expected_hydrants.csv", dtype={"hydrant": str})
    units = appraisal.result(7).table.set_index("unit")
    scores = appraisal.get(attention).ranking.set_index("unit")["score"]
    wanted = {}
    for name, own in expected.groupby(expected["hydrant"].isin(WEST).map({True: "West", False: "East"})):
        assert units.loc[name, "area_ha"] == pytest.approx(2.2 * len(own))
        assert units.loc[name, "mean_reliability"] == pytest.approx(own["reliability"].mean(), abs=1e-3)
        assert units.loc[name, "eh90"] == pytest.approx((own["head90_m"] / 20).clip(upper=1).mean(), abs=1e-3)
        wanted[name] = 75 * (own["reliability"] < 0.8).mean() + 25 * (own["sensitivity"] > 0.2).mean()
    assert scores.to_dict() == pytest.approx(wanted)
    assert list(scores.index) == sorted(wanted, key=wanted.get, reverse=True)
    assert "missed in every unit" in chapter(appraisal, "management", draw=True)


def test_units_are_proposed_and_take_their_records(scheme_with):
    scheme = scheme_with(
        '[management]\nunits = 3\nresponsible = "Agency"', units="unit,responsible\nB,=Farmers\n"
    )
    table = Appraisal(scheme).result(7).table
    assert table["responsible"].tolist() == ["Agency", "=Farmers", "Agency"]
    assert table["hydrants"].sum() == 19
    assert table["pipe_m"].sum() == scheme.network.length_m.sum()


def test_an_unknown_unit_and_too_many_units_are_refused(refusal):
    assert 'row 2, column unit: There is no unit "North"' in refusal(units="unit,responsible\nNorth,Us\n")
    assert "20 units cannot be made of 19" in refusal("[management]\nunits = 20", units="unit,responsible\n")


def test_gaps_in_responsibility_come_from_a_rap_alone(chapter):
    part, (neglected, done, *_) = next(iter(COMPONENTS)), TASKS
    said = {neglected: (True, False, True), done: (True, True, False)}
    answers = {
        Slot(f"{role}_{part}_{task}", 1): value
        for task, values in said.items()
        for role, value in zip(ROLES, values, strict=True)
    }
    appraisal = Appraisal(Scheme(Settings(), rap=RapInputs(answers)))
    assert appraisal.summary([7])["management"]["responsibility_gaps"] == 1
    assert "'Operation of the pump station', 'Yes', 'Farmers'" in chapter(appraisal, "management")


def test_classes_of_attention():
    assert [classify(score) for score in (9.9, 10, 30, 30.1)] == ["low", "medium", "medium", "high"]


def test_surges_over_the_rating_raise_the_score(scheme_with):
    scheme = scheme_with()
    scores = {}
    for bar in (1, 100):  # far below the static pressure, and far above any surge
        pipes = tuple(replace(pipe, nominal_pressure_bar=bar) for pipe in scheme.catalogue.pipes)
        ranking = Appraisal(replace(scheme, catalogue=Catalogue(pipes))).get(attention).ranking
        scores[bar] = ranking["score"].sort_index()
    assert (scores[1] - scores[100]).tolist() == pytest.approx([100 / 3] * 2)
