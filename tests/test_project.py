"""Promises of the project as a whole."""

import ast
import re
import subprocess
import sys

import pytest

import masspres
from masspres import Appraisal, load_scheme
from masspres.resources import case_studies
from scripts.reference_pages import settings_page
from scripts.synthetic_case_studies import STUDIES
from tests.support import ROOT

LAYERS = (
    {"scheme"},
    {"hydraulics"},
    {"design", "rap", "agronomy"},
    {"steps"},
    {"plots", "io"},
    {"chapters"},
    {"reporting", "workbook"},
    {"commands"},
)
LEVEL = {package: level for level, packages in enumerate(LAYERS) for package in packages}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_run_one_way():
    upward = [
        (path.name, name)
        for package, level in LEVEL.items()
        for path in (ROOT / "masspres" / package).rglob("*.py")
        for name in imports_of(path)
        if name.startswith("masspres.") and LEVEL.get(name.split(".")[1], 0) > level
    ]
    assert upward == []


def test_the_numbers_need_neither_matplotlib_nor_jupyter():
    code = (
        "import sys, importlib, masspres.io.load, masspres.io.results\n"
        "from masspres.steps.registry import STEPS\n"
        "for step in STEPS: importlib.import_module(f'masspres.steps.{step}')\n"
        "print(sorted({'matplotlib', 'IPython', 'ipywidgets', 'nbformat'} & set(sys.modules)))"
    )
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT).stdout
        == "[]\n"
    )


def test_the_public_api_is_there_and_documented():
    page = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    assert [name for name in masspres.__all__ if not hasattr(masspres, name) or f"`{name}" not in page] == []


def test_the_settings_page_is_current():
    assert (ROOT / "docs/settings.md").read_text(encoding="utf-8") == settings_page()


def test_links_in_the_manual_lead_somewhere_and_the_readme_lists_every_page():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("case_studies/*/README.md")]
    links = {
        page: {
            (page.parent / link).resolve()
            for link in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
        }
        for page in pages
    }
    assert [link for found in links.values() for link in found if not link.exists()] == []
    assert set(ROOT.glob("docs/*.md")) - links[ROOT / "README.md"] == set()


def test_ci_runs_the_readmes_test_command():
    last = (ROOT / ".ci/run").read_text().splitlines()[-1]
    assert "pytest" in last and last in (ROOT / "README.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("study", "hydrants", "sectors"),
    [("synthetic_district", 660, 32), ("synthetic_rotation", 299, 13), ("synthetic_pumped", 162, 1)],
)
def test_the_synthetic_case_studies_come_from_their_script_and_say_so(study, hydrants, sectors):
    for name, data in STUDIES[study]().items():
        assert data.startswith(b"# Synthetic") and (case_studies()[study] / name).read_bytes() == data
    scheme = load_scheme(case_studies()[study])
    assert (len(scheme.network.hydrants), len({node.sector for node in scheme.network.hydrants})) == (
        hydrants,
        sectors,
    )
    assert scheme.settings.synthetic and scheme.name.startswith("Synthetic")
    assert Appraisal(scheme).summary([3])["equity"]["assessed"]
