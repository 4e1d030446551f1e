"""JupyterLab in real Chromium, from an empty folder to a report."""

import html
import re
import urllib.error
import urllib.request

import openpyxl
import pytest

from tests.support import SECTOR25
from tests.workbook.lab import BROWSER, Lab

pytestmark = pytest.mark.skipif(not BROWSER, reason="Chromium is not on PATH; .ci/run installs it")


def as_excel(tmp_path):
    book = openpyxl.Workbook()
    for name in ("network", "pipes"):
        sheet = book.create_sheet(name.capitalize())
        heading, *lines = (SECTOR25 / f"{name}.csv").read_text().splitlines()
        sheet.append(heading.split(","))
        for line in lines:
            # Without prices there is no design to search for, which keeps the report quick.
            sheet.append([float(cell) for cell in line.split(",")][: 7 if name == "network" else 3])
    book.save(path := tmp_path / "Réseau.xlsx")
    return path


def test_an_appraisal_without_writing_python(tmp_path):
    from playwright.sync_api import expect

    expect.set_options(timeout=120_000)
    folder = tmp_path / "my scheme"
    with Lab(folder) as lab:
        listening = {c.laddr.ip for c in lab.server.net_connections() if c.status == "LISTEN"}
        assert listening == {"127.0.0.1"} and len(lab.info["token"]) > 40
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with pytest.raises(urllib.error.HTTPError, match="403"):
            direct.open(f"http://127.0.0.1:{lab.info['port']}/api/contents")

        start = lab.run("00_start")
        lab.press("Create")
        expect(start.get_by_text("Created the scheme in")).to_be_visible()
        lab.tab("2. Files")
        with start.expect_file_chooser() as chooser:
            start.locator(".mp-panel .widget-upload:visible").click()
        chooser.value.set_files(as_excel(tmp_path))
        expect(start.locator(".mp-panel input[placeholder^='or type']:visible")).to_have_value("Réseau.xlsx")
        lab.press("Load")
        expect(start.get_by_text("It holds the catalogue of pipes too.")).to_be_visible()
        lab.tab("3. Settings")
        lab.fill("Upstream discharge", "fifty")
        expect(lab.entry("Upstream discharge")).to_contain_text("is not a number")
        for title, value in (
            ("Upstream discharge", "50"),
            ("Upstream piezometric", "128"),
            ("Minimum pressure", "20"),
        ):
            lab.fill(title, value)
        expect(start.get_by_text("in 70 % of configurations")).to_be_visible()
        lab.save()

        capacity = lab.run("02_capacity")
        finding = capacity.locator(".mp-panel .mp-cell", has_text="of configurations").first
        expect(finding).to_contain_text("Not adequate")
        capacity.locator(".mp-slider .noUi-handle").first.press("ArrowLeft")
        expect(finding).to_contain_text(re.compile(r"Good.*At 40\sl/s", re.DOTALL))
        lab.save()

        rap = lab.run("01_rap")
        lab.fill("Command area", "43,7")
        expect(rap.get_by_text("Unsaved changes:")).to_be_visible()
        lab.save()

        lab.page = start
        expect(start.get_by_text("changed outside this notebook")).to_be_visible()
        with lab.context.expect_page() as opened:
            start.get_by_role("link", name="Open step 3").click()
        expect(opened.value.get_by_role("heading", name="Step 3. Equity")).to_be_visible()
        opened.value.close()
        lab.press("Make the report")
        with lab.context.expect_page() as opened:
            start.get_by_role("link", name="report.html").click()
        expect(opened.value.get_by_text("Appraisal of a pressurized irrigation scheme").first).to_be_visible()

    text = " ".join(
        html.unescape(
            re.sub(r"<[^>]+>", " ", (folder / "report/report.html").read_text(encoding="utf-8"))
        ).split()
    )
    assert "At 40 l/s and an upstream elevation of 128 m" in text
    assert "Command area (ha) 43.7" in text
    assert "Exercises" not in text and "Run All Cells" not in text
    assert (folder / "report/report.pdf").read_bytes().startswith(b"%PDF")
