"""Whole reports, through a real kernel."""

import asyncio
import csv
import hashlib
import io
import json
import re
import shutil
import threading
import zipfile

import nbformat
import psutil
import pytest
import tomlkit
from PIL import Image
from pypdf import PdfReader

from masspres import Appraisal, CalculationError, MasspresError, __version__, load_scheme
from masspres.errors import Stopped
from masspres.io.results import result_files
from masspres.reporting import kernel
from masspres.reporting.publish import UNEDITED, publish
from masspres.reporting.report import write_report
from masspres.reporting.session import FixedWorkbook
from masspres.steps.registry import STEPS
from tests.reporting.aids import (
    AWKWARD,
    files_in,
    html_text,
    kernels_of,
    pdf_pages,
    scheme_at,
    squeezed,
    text_of,
)
from tests.support import edit

SHORT_HYDRANTS = ["12", "13", "14", "15", "16", "19", "20", "22", "23"]  # they get a row in the chapter
NAME = " ".join(AWKWARD[:-1])


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """Steps 1 to 3 in every format, made as the workbook does it: while an event loop is running."""
    base = tmp_path_factory.mktemp("awkward")
    folder, out = scheme_at(base / "it's {a} $x$ Ύδωρ 𝒜"), base / "{out}"
    names = dict(zip([*SHORT_HYDRANTS, "1"], AWKWARD, strict=True))
    rows = list(csv.reader((folder / "network.csv").read_text().splitlines()))
    with (folder / "network.csv").open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows([names.get(a, a), names.get(b, b), *rest] for a, b, *rest in rows)
    edit(folder / "scheme.toml", '"Sector 25"', tomlkit.string(NAME).as_string())
    (folder / "commentary").mkdir()
    for topic in ("summary", "rap", "equity"):
        (folder / "commentary" / f"{topic}.md").write_text(f"My view of **{topic}**.")
    Image.new("RGB", (300, 100), "green").save(folder / "logo.png")
    told = []

    async def make():
        return write_report(
            folder,
            out,
            "1-3",
            "html,pdf,docx",
            progress=lambda *now: told.append((now, threading.get_ident())),
        )

    assert asyncio.run(make()) == [out / "report.html", out / "report.pdf", out / "report.docx"]
    return folder, out, told


@pytest.mark.parametrize("kind", ["html", "pdf", "docx"])
def test_the_report_has_its_parts_in_order_and_no_code(awkward, kind):
    folder, out, _ = awkward
    printed = squeezed(text_of(kind, (out / f"report.{kind}").read_bytes()))
    checksum = hashlib.sha256((folder / "network.csv").read_bytes()).hexdigest()
    rest = printed
    for piece in (
        *(
            NAME,
            "Contents",
            "The scheme supplies 19 hydrants",
            "My view of summary.",
            "The scheme in figures",
        ),
        *("Not assessed", "My view of rap.", "Figure 2.1", "Table 3.1", "My view of equity."),
        *("Missing data", "Bazin", f"masspres {__version__}", "Seed of the random draws 1", checksum),
    ):
        _, found, rest = rest.partition(squeezed(piece))
        assert found, piece
    hydrants = printed.partition("leastreliablefirst")[2].partition("Wherethefaultlies")[0]
    assert all(squeezed(name) in hydrants for name in AWKWARD[:-1])
    assert not re.search("book.show|Workbook|RunAllCells|Readingthe|Exercises", printed)


def test_the_numbers_are_those_of_a_plain_run(awkward):
    folder, out, _ = awkward
    written = files_in(out)
    expected = result_files(Appraisal(load_scheme(folder)), [1, 2, 3])
    assert {name: written[name] for name in expected} == expected
    assert set(written) - set(expected) == {"report.html", "report.pdf", "report.docx", "report.ipynb"}
    assert "'=1+1," in written["tables/hydrants.csv"].decode()


def test_the_logo_is_on_each_cover(awkward):
    out = awkward[1]
    assert PdfReader(out / "report.pdf").pages[0].images[0].image.size == (300, 100)
    assert '<img class="logo" src="data:image/png' in (out / "report.html").read_text(encoding="utf-8")
    with zipfile.ZipFile(out / "report.docx") as archive:
        sizes = [
            Image.open(io.BytesIO(archive.read(n))).size for n in archive.namelist() if n.endswith(".png")
        ]
    assert (300, 100) in sizes
    assert len(sizes) > 5


def test_the_executed_notebook_is_kept_with_one_setup(awkward):
    notebook = nbformat.read(awkward[1] / "report.ipynb", 4)
    nbformat.validate(notebook)
    assert sum("Workbook(" in cell.source for cell in notebook.cells) == 1
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    assert "<script" not in json.dumps(notebook)


def test_progress_comes_from_the_kernel_to_the_calling_thread(awkward):
    told = awkward[2]
    assert {thread for _, thread in told} == {threading.get_ident()}
    assert ("Step 2: Capacity", 1, 3) in [now for now, _ in told]
    assert not kernels_of(psutil.Process())


def test_a_browser_fetches_nothing_and_nothing_overflows(awkward):
    page_file = awkward[1] / "report.html"
    source = page_file.read_text(encoding="utf-8")
    assert not re.search(r'<script|@import|url\(|(?:src|href)="(?!data:|#)', source)
    program = shutil.which("chromium") or shutil.which("google-chrome")
    if not program:
        pytest.skip("no Chromium is installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=program) as browser:
        page, asked = browser.new_page(offline=True), []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(page_file.as_uri())
        assert len([url for url in asked if not url.startswith("data:")]) == 1
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert page.inner_text("h1") == NAME


def test_without_arguments_the_command_reports_on_all_of_sector_25(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, said = cli("report")
    assert status == 0, said
    results = json.loads((tmp_path / "report" / "results.json").read_bytes())
    assert all(results[step]["assessed"] for step in STEPS)
    pages = list(map(squeezed, pdf_pages((tmp_path / "report" / "report.pdf").read_bytes())))
    assert "illustrative" in pages[0]
    assert all(squeezed(f"{step.number}.{step.title}") in pages[2] for step in STEPS.values())
    assert "RECOMMENDATION" in pages[2]
    assert "Theschemeandthemethod" in pages[3]
    source = (tmp_path / "report" / "report.html").read_text(encoding="utf-8")
    chapters = html_text(re.sub(r"(?s)<math.*?</math>", " ", source).replace("<", " <").encode())
    assert not re.findall(r"\b(?:nan|inf|NaN)\b|\d\.\d{6,}|\\frac", chapters)


def test_a_file_saved_while_the_report_runs_does_not_enter_it(sector25):
    book = FixedWorkbook(sector25)
    first = book.appraisal
    edit(sector25 / "scheme.toml", "head_m = 128.0", "head_m = 130.25")
    assert book.appraisal is first


def test_stopping_leaves_the_earlier_report_and_no_kernel(sector25, tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    (out / "report.html").write_text("earlier")

    def stop(*_):
        if kernels_of(psutil.Process()):
            raise Stopped("enough")

    with pytest.raises(Stopped):
        write_report(sector25, out, [3], progress=stop)
    assert files_in(out) == {"report.html": b"earlier"}
    assert not kernels_of(psutil.Process())


@pytest.mark.parametrize(
    ("source", "kind", "said"),
    [
        ("import os; os._exit(9)", CalculationError, "ended abruptly"),
        ("1 / 0", MasspresError, "ZeroDivisionError.*fault of masspres"),
        ("import masspres; raise masspres.CalculationError('No answer.')", CalculationError, "^No answer.$"),
    ],
)
def test_a_failure_in_the_kernel_gets_a_message(source, kind, said, tmp_path, monkeypatch):
    # Neither a registered kernel nor a PYTHONPATH of another kind may matter.
    spec = tmp_path / "jupyter" / "kernels" / "python3"
    spec.mkdir(parents=True)
    (spec / "kernel.json").write_text(
        '{"argv": ["no-such-python"], "display_name": "x", "language": "python"}'
    )
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.delenv("MASSPRES_DEBUG", raising=False)
    about = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)], metadata=about)
    with pytest.raises(kind, match=said):
        kernel.execute(notebook, {}, tmp_path, lambda *_: None)
    assert not kernels_of(psutil.Process())


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--format", "pfd"], "not a format"),
        (["--steps", "12"], "not a step"),
        (["--templates", "nowhere"], "no such folder"),
    ],
)
def test_bad_options_get_a_message(cli, sector25, tmp_path, options, said):
    status, printed = cli("report", sector25, "--out", tmp_path / "out", *options)
    assert status == 1
    assert said in printed
    assert not (tmp_path / "out").exists()


def test_bad_input_leaves_the_earlier_report(cli, awkward, sector25):
    out, before = awkward[1], files_in(awkward[1])
    edit(sector25 / "network.csv", "0,1,150", "0,1,-150")
    status, said = cli("report", sector25, "--out", out)
    assert status == 1
    assert "network.csv, row 2" in said
    assert files_in(out) == before


def test_other_formats_stay_only_while_they_agree_and_edits_are_never_lost(awkward, tmp_path):
    out, new = shutil.copytree(awkward[1], tmp_path / "out"), shutil.copytree(awkward[1], tmp_path / "new")
    assert (out / "report.docx").read_bytes().endswith(UNEDITED)
    for kind in ("pdf", "docx"):
        (new / f"report.{kind}").unlink()
    publish(new, out)
    assert (out / "report.pdf").exists()
    (out / "report.docx").write_bytes(b"saved by Word")
    edit(new / "results.json", '"seed": 1', '"seed": 2')
    publish(new, out)
    assert {path.name for path in out.glob("report*")} == {
        "report.html",
        "report.ipynb",
        "report-edited-1.docx",
    }
    assert (out / "report-edited-1.docx").read_bytes() == b"saved by Word"
