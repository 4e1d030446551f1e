import json
import re
from dataclasses import replace

import pytest

from masspres import Appraisal, load_scheme
from masspres.chapters import design as chapter
from masspres.chapters.blocks import Chart, Note
from masspres.errors import NotAssessed
from masspres.io.save import save_scheme
from masspres.plots.style import render
from masspres.scheme.catalogue import Catalogue
from masspres.scheme.network import Section
from masspres.steps.design_study import assess, rehabilitation
from tests.design.cases import horseshoe, margin_m
from tests.support import SECTOR25

CLEMENT = {"design.specific_discharge_ls_ha": 0.5, "design.use_coefficient": 0.75}
QUICK = {"design.effort": 0.05}


def unsized(scheme):
    sections = tuple(replace(section, diameter_mm=0.0) for section in scheme.network.sections)
    return replace(scheme, network=replace(scheme.network, sections=sections))


def looped(scheme):
    sections = (*scheme.network.sections, Section("x", "m", "3", 300.0, 110.0))
    return replace(
        scheme.with_settings({"hydraulics.loops": True}), network=replace(scheme.network, sections=sections)
    )


def read(appraisal, draw=False):
    """All that the chapter says."""
    blocks = [block for section in chapter.SECTIONS.values() for block in section(appraisal)]
    for block in blocks:
        if draw and isinstance(block, Chart):
            assert render(block.draw, "svg")
    text = " ".join(str(block.caption if isinstance(block, Chart) else block) for block in blocks)
    text += " ".join(chapter.assumptions(appraisal))
    assert not re.search(r"\b(nan|inf|None)\b", text)
    json.dumps(appraisal.get(assess).summary(), allow_nan=False)
    return text, blocks


def test_sector_25():
    appraisal = Appraisal(load_scheme(SECTOR25).with_settings({**QUICK, "design.diameters_per_section": 2}))
    study = appraisal.get(assess)
    summary, tables = study.summary(), study.tables()
    assert summary["new_design_cost"] == pytest.approx(199_114)  # whatever the settings ask for
    assert summary["new_design_chosen_cost"] == pytest.approx(198_540, abs=0.5)
    assert summary["rotation_turns"] == 4 and summary["loops_cost"] is None
    margins = tables["design_margins"].set_index("margin")
    assert margins["pipe_cost"]["none"] == pytest.approx(199_114)
    assert margins["pipe_cost"]["q"] > margins["pipe_cost"]["k"] > margins["pipe_cost"]["none"]
    curve = tables["design_reliability"]
    assert curve["cost"].is_monotonic_increasing and curve["cost"].iloc[0] < curve["cost"].iloc[-1]
    assert (curve["lowest_reliability_pct"] > curve["target_pct"] - 6).all()
    assert "x and y in network.csv" in read(appraisal)[0]


def test_every_part_is_drawn_and_reports_its_progress():
    labels = set()
    appraisal = Appraisal(horseshoe(**CLEMENT, **QUICK), progress=lambda label, *_: labels.add(label))
    _, blocks = read(appraisal, draw=True)
    study = appraisal.get(assess)
    assert not study.problems
    assert sum(isinstance(block, Chart) for block in blocks) == 5
    assert study.looped_front.cost[-1] < study.plain_front.cost[-1] == pytest.approx(study.at_target.cost)
    assert {"Sizing pipes", "Choosing loops", "Arranging turns", "Tracing cost against deficit"} <= labels


@pytest.mark.parametrize("shape", [lambda scheme: scheme, looped])
@pytest.mark.parametrize("settings", [{}, CLEMENT, {**CLEMENT, "operation.discharge_ls": None}])
def test_a_network_without_diameters_gets_a_design_that_can_be_saved(shape, settings, tmp_path):
    appraisal = Appraisal(unsized(shape(horseshoe(**settings, **QUICK))))
    study = appraisal.get(assess)
    summary = study.summary()
    assert summary["new_design_basis"] == (
        "clement" if settings and shape is not looped else "configurations"
    )
    assert summary["rehabilitation_cost"] is None
    save_scheme(study.new_design.scheme, tmp_path / "new")
    saved = load_scheme(tmp_path / "new")
    assert saved.network.length_m @ [p.cost_per_m for p in saved.pipes] == pytest.approx(
        summary["new_design_cost"]
    )
    assert margin_m(saved, study.regimes.configurations).min() >= -1e-9
    assert "A new network" in read(appraisal)[0]
    with pytest.raises(NotAssessed, match="a diameter"):
        rehabilitation(appraisal)


def test_an_infeasible_scheme_is_reported_not_raised():
    scheme = horseshoe(**CLEMENT, **QUICK)
    appraisal = Appraisal(replace(scheme, network=scheme.network.with_nodes({"4": {"elevation_m": 112.0}})))
    study = appraisal.get(assess)
    assert study.summary()["new_design_cost"] is None
    assert list(study.summary()["new_design_shortfalls_m"]) == ["4"]
    assert set(study.tables()["design_shortfalls"]["design"]) == {
        "new design",
        "target reliability",
        "loops",
        "rotation",
    }
    warnings = [b.text for b in read(appraisal)[1] if isinstance(b, Note) and b.kind == "warning"]
    assert float(re.search(r"4 by ([\d.]+) m", warnings[0])[1]) > 112 + 20 - 128


def test_without_prices_only_rotation_is_studied():
    scheme = horseshoe(**QUICK)
    unpriced = Catalogue(tuple(replace(pipe, cost_per_m=None) for pipe in scheme.catalogue.pipes))
    appraisal = Appraisal(replace(scheme, catalogue=unpriced))
    assert set(appraisal.get(assess).tables()) == {"design_timetable", "design_turns", "design_shortfalls"}
    assert "cost_per_m" in read(appraisal)[0]
    with pytest.raises(NotAssessed, match="cost_per_m"):
        Appraisal(unsized(replace(scheme, catalogue=unpriced))).get(assess)


def test_a_sound_network_needs_no_works():
    appraisal = Appraisal(horseshoe(**{"source.head_m": 160, "design.max_velocity_ms": 3}, **QUICK))
    assert appraisal.get(assess).summary()["rehabilitation_cost"] == 0
    assert "already give" in read(appraisal)[0]


def test_hydrants_without_regulators_are_sized_for_their_nominal_discharge():
    regulated, free = (
        Appraisal(horseshoe(**{"hydraulics.regulators": flag}, **QUICK)) for flag in (True, False)
    )
    assert free.get(assess).loops.works.equals(regulated.get(assess).loops.works)
    assert free.get(assess).loops.scheme.pressure_driven
