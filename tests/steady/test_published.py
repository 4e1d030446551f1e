"""Sector 25 and the Balerma branch against published and independently computed values."""

import numpy as np
import pandas as pd
import pytest

from masspres import Appraisal, load_scheme
from masspres.hydraulics.engine import engine_for
from masspres.hydraulics.headloss import gradient
from masspres.scheme.configurations import Configurations
from tests.support import SECTOR25, shared


def test_bazin_gives_the_losses_of_figure_a_2_31():
    scheme = load_scheme(SECTOR25)
    printed = pd.read_csv(SECTOR25 / "expected_copam.csv")
    single = printed["second_diameter_mm"].isna()
    loss_m = (
        gradient("bazin", printed["discharge_ls"] / 1000, scheme.inner_m, scheme.roughness)
        * scheme.network.length_m
    )
    assert single.sum() == 17
    np.testing.assert_allclose(loss_m[single], printed["head_loss_m"][single], atol=0.015)


@pytest.mark.parametrize(
    ("discharge_ls", "count", "satisfied", "puh90", "eh90", "mean_eh", "head90", "head100", "verdict"),
    [
        (30, 969, 99.79, 0, 1.0000, 1.0000, 126.18, 128.43, "good"),
        (40, 3876, 94.50, 0, 0.9979, 0.9987, 127.22, 136.81, "good"),
        (50, 11628, 69.63, 40.0, 0.9767, 0.9921, 129.31, 146.30, "not adequate"),
        (60, 27132, 29.18, 66.7, 0.9087, 0.9702, 131.54, 152.83, "not adequate"),
        (70, 50388, 5.55, 85.7, 0.8137, 0.9249, 134.42, 157.48, "not adequate"),
    ],
)
def test_sector25_is_enumerated_exactly(
    discharge_ls, count, satisfied, puh90, eh90, mean_eh, head90, head100, verdict
):
    scheme = load_scheme(SECTOR25).with_settings({"operation.discharge_ls": discharge_ls})
    capacity, equity = Appraisal(scheme).summary([2, 3]).values()
    assert (capacity["configurations"], capacity["exact"], capacity["verdict"]) == (count, True, verdict)
    assert capacity["satisfied_pct"] == pytest.approx(satisfied, abs=0.005)
    assert capacity["puh90_pct"] == pytest.approx(puh90, abs=0.05)
    assert capacity["required_head90_m"] == pytest.approx(head90, abs=0.005)
    assert capacity["required_head100_m"] == pytest.approx(head100, abs=0.005)
    assert (equity["eh90"], equity["mean_eh"]) == pytest.approx((eh90, mean_eh), abs=0.00005)


def test_curves_pass_through_the_same_values():
    tables = Appraisal(load_scheme(SECTOR25)).tables([2])
    curves = tables["characteristic_curves"].set_index("discharge_ls").loc[[30, 40, 50, 60, 70]]
    np.testing.assert_allclose(curves["head90_m"], [126.18, 127.22, 129.31, 131.54, 134.42], atol=0.005)
    puh = tables["puh_curves"].query("source_rise_m == 0").set_index("discharge_ls").loc[[30, 40, 50, 60, 70]]
    np.testing.assert_allclose(puh["puh90_pct"], [0, 0, 40, 66.7, 85.7], atol=0.05)


def test_every_hydrant_of_sector25(cli, tmp_path):
    assert cli("run", SECTOR25, "--out", tmp_path, "--steps", "2,3,4")[0] == 0
    ours, expected = (
        pd.read_csv(tmp_path / "tables/hydrants.csv"),
        pd.read_csv(SECTOR25 / "expected_hydrants.csv"),
    )
    assert list(ours["hydrant"]) == list(expected["hydrant"])
    for column, tolerance in (
        ("reliability", 5e-5),
        ("head90_m", 5e-4),
        ("rpd90", 5e-5),
        ("sensitivity", 5e-5),
    ):
        np.testing.assert_allclose(ours[column], expected[column], atol=tolerance * 1.02)


def test_balerma_branch_heads_are_those_of_epanet():
    scheme = load_scheme(shared("balerma_branch"))
    expected = pd.read_csv(shared("balerma_branch/expected_heads.csv"), dtype={"hydrant": str})
    opened = expected["hydrant"].map(scheme.network.hydrant_index).groupby(expected["configuration"])
    configurations = Configurations.from_lists(scheme.network, [list(group) for _, group in opened])
    np.testing.assert_allclose(
        engine_for(scheme).deliver(configurations).head_m, expected["pressure_head_m"], atol=0.02
    )


def test_balerma_branch_indicators():
    scheme = load_scheme(shared("balerma_branch")).with_settings({"operation.configurations": 400_000})
    capacity, equity = Appraisal(scheme).summary([2, 3]).values()
    assert capacity["satisfied_pct"] == pytest.approx(4, abs=0.3)
    assert capacity["puh90_pct"] == pytest.approx(57.7, abs=0.05)
    # The reference comes from 20,000 configurations, so it has a sampling error of its own.
    assert equity["eh90"] == pytest.approx(0.774, abs=0.004)
