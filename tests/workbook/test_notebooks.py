"""The committed notebooks, and the exercises in them."""

import shutil

import nbformat
import pytest

from masspres import Appraisal, NotAssessed, load_scheme
from masspres.resources import bundled, case_studies
from masspres.steps.registry import STEPS
from masspres.workbook.exercises import EXERCISES
from masspres.workbook.lab import without_outputs
from scripts.reference_pages import DOCS, solutions_page
from tests.support import SECTOR25

NOTEBOOKS = {path.name: nbformat.read(path, 4) for path in sorted(bundled("notebooks").glob("*.ipynb"))}


def code_of(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


@pytest.mark.parametrize("step", STEPS.values(), ids=STEPS)
def test_each_step_has_a_clean_notebook_with_controls_teaching_and_exercises(step):
    from importlib import import_module

    notebook = NOTEBOOKS[step.notebook]
    source = "\n".join(cell.source for cell in code_of(notebook))
    assert not any(cell.outputs for cell in code_of(notebook))
    assert f'book.controls("{step.name}")' in source and f'book.exercises("{step.name}")' in source
    assert all(f'"{part}"' in source for part in import_module(f"masspres.chapters.{step.name}").SECTIONS)
    prose = [cell for cell in notebook.cells if cell.cell_type == "markdown"]
    assert sum("teaching" in cell.metadata.get("tags", ()) for cell in prose) >= 3
    assert any("$" in cell.source for cell in prose)


def test_every_notebook_runs_by_itself_on_a_blank_scheme_and_builds_all_its_forms(tmp_path, cli):
    from masspres.reporting import kernel

    cli("new", tmp_path / "blank")
    cells = [nbformat.v4.new_code_cell("chosen = None", metadata={"tags": ["parameters"]})]
    for notebook in NOTEBOOKS.values():
        # One kernel for all, but no notebook may lean on another's names.
        cells.append(nbformat.v4.new_code_cell("globals().pop('book', None)"))
        for cell in code_of(notebook):
            given = "parameters" in cell.metadata.get("tags", ())
            cells.append(nbformat.v4.new_code_cell("scheme = chosen" if given else cell.source))
    joined = nbformat.v4.new_notebook(cells=cells, metadata=NOTEBOOKS["00_start.ipynb"].metadata)
    (scratch := tmp_path / "scratch").mkdir()
    executed = kernel.execute(joined, {"chosen": str(tmp_path / "blank")}, scratch, lambda *_: None, 1)
    shown = [output for cell in executed.cells for output in cell.outputs]
    assert sum("application/vnd.jupyter.widget-view+json" in output.get("data", {}) for output in shown) == 23
    assert not [output for output in shown if output.output_type in ("error", "stream")]


def test_the_trainers_solutions_are_those_of_today(tmp_path):
    appraisal = Appraisal(load_scheme(shutil.copytree(case_studies()["sector25"], tmp_path / "s")))
    assert (DOCS / "training-solutions.md").read_text(encoding="utf-8") == solutions_page(appraisal)
    assert EXERCISES["perturbation"][0](appraisal).accepts(42.8)  # Joukowsky's rise in DN 110
    assert not EXERCISES["perturbation"][0](appraisal).accepts(40)


def test_an_exercise_without_its_inputs_says_what_it_needs():
    with pytest.raises(NotAssessed, match="the annual cost and the tariff"):
        EXERCISES["services"][1](Appraisal(load_scheme(SECTOR25)))


def test_jupyter_saves_our_notebooks_without_outputs_and_leaves_others_alone():
    def saved(tags):
        cell = {"cell_type": "code", "metadata": {"tags": tags}, "outputs": ["old"], "execution_count": 1}
        without_outputs({"type": "notebook", "content": {"cells": [cell], "metadata": {}}})
        return cell["outputs"]

    assert (saved(["setup"]), saved([])) == ([], ["old"])
