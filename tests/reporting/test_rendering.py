"""The templates, fed with blocks directly, so that no kernel is needed."""

import io
import json
import re
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from PIL import Image
from pypdf import PdfReader

from masspres.chapters.blocks import Bullets, Chart, Finding, Heading, Note, Table, Text
from masspres.chapters.front import Commentary, Cover, Summary
from masspres.errors import InputError
from masspres.plots.style import new_axes, render
from masspres.reporting.columns import fitted
from masspres.reporting.docx import docx_report
from masspres.reporting.escaping import MIME, printable, typst_value
from masspres.reporting.parts import to_part
from masspres.reporting.render import Look, html_report, pdf_report
from masspres.steps.registry import STEPS
from masspres.steps.result import Verdict
from masspres.workbook.display import blocks_html
from tests.reporting.aids import AWKWARD, WORD, docx_xml, pdf_pages, squeezed, text_of

WRITERS = {"html": html_report, "pdf": pdf_report, "docx": docx_report}
LEFT_TO_RIGHT = AWKWARD[:-1]  # a PDF's Arabic comes back in the order of the glyphs
every_format = pytest.mark.parametrize("kind", WRITERS)


def shown(*blocks):
    return new_code_cell(
        "hidden_code()", outputs=[new_output("display_data", {MIME: {"parts": list(map(to_part, blocks))}})]
    )


def chapter(key, *cells):
    about = {"key": key, "number": str(STEPS[key].number) if key in STEPS else "", "title": key.title()}
    return [new_markdown_cell("", metadata={"masspres": about}), *cells]


def notebook(*cells, name="Plain"):
    return new_notebook(cells=[shown(Cover(name, "Title", "Scope", name, [("Date", name)], "", "")), *cells])


def capacity(*blocks, **cover):
    return notebook(*chapter("capacity", shown(*blocks)), **cover)


def chart(label="x"):
    return Chart(f"About {label}", lambda: new_axes(label, "y", 1.2)[0])


@every_format
def test_names_stay_text_in_every_kind_of_block(kind, tmp_path):
    text = " ".join(LEFT_TO_RIGHT)
    blocks = [
        Finding("capacity", Verdict.FAIR, f"1 {text}"),
        Heading(f"2 {text}"),
        Text(f"3 {text}"),
        Bullets([f"4 {text}"]),
        Note(f"5 {text}\x0b"),
        Table(f"6 {text}", [f"7 {text}"], [[f"8 {text}"]], [False], f"9 {text}"),
        chart(text),
    ]
    data = WRITERS[kind](capacity(*blocks, name=f"0 {text}"), Look(), tmp_path)
    printed = squeezed(text_of(kind, data))
    for place in [*range(10), "About"]:
        assert squeezed(f"{place}{text}") in printed
    assert "hidden_code" not in printed
    assert b"<script" not in data


@given(st.text(max_size=30))
def test_typst_reads_any_text_back_as_itself(text):
    import typst

    found = typst.query(f"#metadata({typst_value(text)}) <it>".encode(), "<it>", field="value", one=True)
    assert json.loads(found) == re.sub("[\n\t\u2028\u2029]+", " ", printable(text))


def test_an_arabic_name_does_not_capture_the_figure_after_it():
    assert printable("At الشمال 2: 18 m") == "At الشمال 2\u200e: 18 m"
    assert printable("الشمال: 18") == "الشمال: 18"


def test_arabic_in_a_figure_is_joined_and_runs_from_the_right():
    svg = render(chart("سلم").draw, "svg").decode()
    label = svg[svg.index("<!-- سلم -->") :].split("</g>")[0]
    joined = render(chart("\u202d\ufee2\ufee0\ufeb3\u202c").draw, "svg").decode()  # final, medial, initial
    glyphs = re.findall(r'<use xlink:href="(#[^"]+)"', label)
    assert len(glyphs) == 3
    places = [joined.index(f'href="{glyph}"') for glyph in glyphs]
    assert places == sorted(places)


def test_the_pdf_has_a_glyph_for_each_arabic_and_greek_letter(tmp_path):
    data = pdf_report(capacity(Text("At الشمال and Ύδωρ")), Look(), tmp_path)
    page = PdfReader(io.BytesIO(data)).pages[-1]
    assert set("الشمالΎδωρ") <= set(page.extract_text())
    assert any("DejaVuSans" in font["/BaseFont"] for font in page["/Resources"]["/Font"].values())


@every_format
def test_figures_and_tables_are_numbered_by_chapter(kind, tmp_path):
    table = Table("Heads", ["a"], [["1"]], [True])
    cells = [
        *chapter("capacity", shown(chart("u"), table), shown(chart("v"))),
        *chapter("equity", shown(chart("w"), table)),
    ]
    printed = squeezed(text_of(kind, WRITERS[kind](notebook(*cells), Look(), tmp_path)))
    for caption in (
        "Figure2.1Aboutu",
        "Figure2.2Aboutv",
        "Figure3.1Aboutw",
        "Table2.1Heads",
        "Table3.1Heads",
    ):
        assert caption in printed


def test_a_long_table_repeats_its_header(tmp_path):
    long = capacity(Table("Long", ["Hydrant name"], [[f"row{n}x"] for n in range(150)], [False]))
    pages = [page for page in pdf_pages(pdf_report(long, Look(), tmp_path)) if "row" in page]
    assert len(pages) >= 3
    assert all("Hydrant name" in page for page in pages)
    assert re.findall(r"row(\d+)x", "".join(pages)) == [str(n) for n in range(150)]
    assert len(list(docx_xml(docx_report(long, Look(), tmp_path)).iter(WORD + "tblHeader"))) == 1


@given(st.lists(st.text("aW 1", max_size=120), min_size=1, max_size=14))
def test_columns_fill_the_page_and_lose_no_text(row):
    table = fitted({"headings": ["Head (m)"] * len(row), "rows": [row], "numeric": [False] * len(row)})
    assert sum(table["widths"]) == pytest.approx(1, abs=0.001)
    assert min(table["widths"]) > 0
    assert [cell.replace("\u200b", "") for cell in table["rows"][0]] == row


def test_a_name_too_long_for_its_column_may_break_but_a_figure_may_not():
    table = fitted(
        {"headings": ["Name", "Cost"], "rows": [["W" * 200, "1,234,567"]], "numeric": [False, True]}
    )
    assert "\u200b" in table["rows"][0][0]
    assert table["rows"][0][1] == "1,234,567"


def test_the_summary_keeps_to_one_page_and_unassessed_steps_share_pages(tmp_path):
    words = "Seventeen hydrants lack pressure whenever demand peaks, " * 8
    findings = [Finding(step, Verdict.NOT_ADEQUATE, f"{words} end{step}") for step in STEPS]
    cells = chapter("summary", shown(Summary(words, words, findings, []), Note(words, "illustrative")))
    for step in STEPS:
        method = new_markdown_cell("Unused method", metadata={"tags": ["method"]})
        cells += chapter(step, shown(Finding(step, None, "It needs data.", assessed=False)), method)
    pages = pdf_pages(pdf_report(notebook(*cells), Look(), tmp_path))
    assert all(f"end{step}" in squeezed(pages[2]) for step in STEPS)
    assert len(pages) <= 6
    assert "Unused method" not in "".join(pages)


def test_a_power_in_the_docx_belongs_to_the_whole_bracket(tmp_path):
    with_power = notebook(*chapter("capacity", new_markdown_cell(r"$$1-(1+i)^{-n}$$")))
    (power,) = [
        e for e in docx_xml(docx_report(with_power, Look(), tmp_path)).iter() if e.tag.endswith("}sSup")
    ]
    assert "1+i" in "".join(power.itertext())


def test_formulas_need_no_script(tmp_path):
    with_formula = notebook(*chapter("capacity", new_markdown_cell(r"$$\frac{a}{b}$$")))
    assert b"<mfrac>" in html_report(with_formula, Look(), tmp_path)
    assert any(e.tag.endswith("}oMath") for e in docx_xml(docx_report(with_formula, Look(), tmp_path)).iter())
    assert "frac" not in pdf_pages(pdf_report(with_formula, Look(), tmp_path))[-1]


@every_format
def test_commentary_is_formatted_and_pulls_in_nothing(kind, tmp_path):
    secret, picture = tmp_path / "private.txt", tmp_path / "private.png"
    secret.write_text("PRIVATE-WORDS")
    Image.new("RGB", (9, 9)).save(picture)
    literal = [*LEFT_TO_RIGHT[:5], '#read("report.typ")', '{% include "theme.j2" %}', "from $5 to $6"]
    markdown = "\n\n".join(
        [
            "# Visit",
            "Valves **leak** *badly*, see [FAO](https://www.fao.org).\n- one\n  1. nested\n- \n\n> quoted\n\n---",
            "| Node | Head |\n| - | -: |\n| `n7` | 18 |\n| | |",
            f"![a]({picture.as_posix()}) ![b]({picture.as_uri()}) [c]({secret.as_uri()}) [d](javascript:alert(1))",
            f'<img src="{picture}"> <iframe src="{secret}"></iframe>',
            f'```{{=typst}}\n#read("{secret.as_posix()}")\n```',
            "ملاحظة عن الشبكة.",
            *literal,
        ]
    )
    data = WRITERS[kind](capacity(Commentary(markdown)), Look(), tmp_path)
    printed = squeezed(text_of(kind, data))
    assert all(
        squeezed(text) in printed for text in [*literal, "Valves leak badly, see FAO.", "nested", "n718"]
    )
    assert "PRIVATE-WORDS" not in printed
    if kind == "html":
        assert b"<strong>leak</strong>" in data
        assert not re.search(rb"<img|<iframe", data)
        assert re.findall(rb'<a href="([^#"]+)"', data) == [b"https://www.fao.org"]
    elif kind == "pdf":
        assert not any(page.images for page in PdfReader(io.BytesIO(data)).pages)
    else:
        assert not any("media/" in name for name in zipfile.ZipFile(io.BytesIO(data)).namelist())


def test_an_agency_extends_the_templates_and_sets_its_colours(tmp_path):
    (tmp_path / "theme.j2").write_text('{% set accent, dark, tint = "#0a7a33", "#054019", "#eefaf2" %}')
    for name, block, body in (
        ("html", "footer", "Ours {{ cover.name }}"),
        ("typ", "contents", "Ours #{{ cover.name }}"),
    ):
        text = f'{{% extends "masspres/report.{name}.j2" %}}{{% block {block} %}}{body}{{% endblock %}}'
        (tmp_path / f"report.{name}.j2").write_text(text, encoding="utf-8-sig")
    made = {
        kind: write(capacity(Text("x"), name="<#b>"), Look(tmp_path), tmp_path)
        for kind, write in WRITERS.items()
    }
    assert b"Ours &lt;#b&gt;" in made["html"]
    assert b"#0a7a33" in made["html"]
    assert "Ours <#b>" in text_of("pdf", made["pdf"])
    assert "0a7a33" in {
        colour.get(WORD + "val") for colour in docx_xml(made["docx"], "styles").iter(WORD + "color")
    }


@pytest.mark.parametrize(
    ("name", "text", "kind", "said"),
    [
        ("report.html.j2", "\n{% if %}", "html", r"report\.html\.j2, line 2"),
        ("report.html.j2", "{{ resources.report.cover.nmae }}", "html", "nmae"),
        ("report.html.j2", "{{ 1 + 'a' }}", "html", "unsupported"),
        ("report.typ.j2", "{{ nmae }}", "pdf", "nmae"),
        ("report.typ.j2", "#nonsense()", "pdf", "nonsense"),
        ("docx_footer.xml.j2", "<w:ftr>", "docx", "docx_footer"),
    ],
)
def test_a_faulty_template_gets_a_message(name, text, kind, said, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=said):
        WRITERS[kind](capacity(Text("x")), Look(tmp_path), tmp_path)


def test_a_widget_gets_escaped_html_with_png_charts():
    page = blocks_html([Text("<b>$x$</b>"), chart()], charts="png")
    assert "&lt;b&gt;$x$&lt;/b&gt;" in page
    assert "data:image/png;base64," in page
    assert "tex2jax_ignore" in page


def test_commentary_pasted_from_a_word_processor_keeps_its_lists_and_sources():
    page = blocks_html([Commentary("•\tone\n•\xa0two\n\n[1]: https://www.fao.org")])
    assert "<li>one</li>\n<li>two</li>" in page
    assert "[1]: https://www.fao.org" in page


def test_the_keys_of_missing_data_are_left_to_the_annex(tmp_path):
    need = "It needs the walls (thickness_mm in pipes.csv); a map (network.csv)."
    found = Finding("perturbation", None, need, assessed=False)
    cells = [
        *chapter("summary", shown(Summary("", "", [found], []))),
        *chapter("perturbation", shown(found, Note(need, "missing"))),
        *chapter("assumptions", shown(Table("Missing", ["What"], [[need]], [False]))),
    ]
    page = html_report(notebook(*cells), Look(), tmp_path).decode()
    assert (page.count("It needs the walls; a map (network.csv)."), page.count(need)) == (3, 1)
