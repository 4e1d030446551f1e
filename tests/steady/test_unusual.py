"""Schemes at the edge of the ordinary."""

import json
import os
from dataclasses import replace

import pytest

from masspres import Appraisal, chapters, load_scheme, write_results
from masspres.design.muting import muted_stdout
from masspres.errors import NotAssessed
from masspres.io.epanet_import import import_epanet
from masspres.scheme.configurations import Configurations
from tests.networks.support import field_file


def test_a_network_that_cannot_be_solved_leaves_the_other_steps(tmp_path):
    """Hydrant F wants 6 l/s through a valve that passes 5."""
    scheme = import_epanet(field_file(tmp_path, ("PRV 25", "FCV 5")))[0]
    listed = Configurations.from_lists(scheme.network, [[scheme.network.hydrant_index["F"]]])
    energy = {"energy.suction_level_m": 60, "energy.hours_per_year": 1000}
    appraisal = Appraisal(replace(scheme, configurations=listed).with_settings(energy))
    write_results(appraisal, tmp_path / "out")
    results = json.loads((tmp_path / "out/results.json").read_text())
    assert not results["capacity"]["assessed"]
    assert "could not be solved in any" in chapters.finding(appraisal, "capacity").text
    assert len(results) == 12


def test_pipes_without_pressure_get_no_verdict_on_surges(sector25):
    scheme = load_scheme(sector25).with_settings({"source.head_m": 35, "perturbation.events": 2})
    with pytest.raises(NotAssessed, match="an elevation, not a pressure"):
        Appraisal(scheme).result("perturbation")


def test_what_a_solver_prints_does_not_reach_the_user(capfd):
    with muted_stdout():
        os.write(1, b"debugging\n")
    os.write(1, b"result\n")
    assert capfd.readouterr().out == "result\n"


def test_the_results_say_what_unequal_hydrants_really_draw(sector25):
    """By box 5.1 either hydrant alone is within 10 l/s of 19 l/s."""
    (sector25 / "network.csv").write_text(
        "from_node,to_node,length_m,elevation_m,diameter_mm,hydrant_ls\n0,1,50,90,160,10\n1,2,50,90,160,12\n"
    )
    (sector25 / "scheme.toml").write_text(
        "format = 1\n[source]\nhead_m = 128\n[operation]\ndischarge_ls = 19\nmin_head_m = 20\n"
    )
    found = Appraisal(load_scheme(sector25)).summary([2])["capacity"]
    assert (found["discharge_ls"], found["mean_discharge_ls"]) == pytest.approx((19, 11))
