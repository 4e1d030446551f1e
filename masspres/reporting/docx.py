"""The editable report: a template's HTML, which pandoc turns into a Word file with our styles."""

import io
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import typst
from nbformat import NotebookNode

from masspres.reporting.document import Document
from masspres.reporting.pandoc import pandoc
from masspres.reporting.publish import UNEDITED
from masspres.reporting.render import Look, export, write_pictures
from masspres.reporting.templating import blaming, html_environment
from masspres.resources import bundled

_PICTURE_PPI = 200
_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_FOOTER_TYPE = "application/vnd.openxmlformats-officedocument.wordprocessingml.footer+xml"


def docx_report(notebook: NotebookNode, look: Look, scratch: Path) -> bytes:
    source, document = export(notebook, "report.docx.j2", look)
    folder = scratch / "docx"
    write_pictures(document, look, folder)
    _rasterize(document, folder)
    (folder / "reference.docx").write_bytes(_reference(document, look))
    options = ("--reference-doc=reference.docx", f"--lua-filter={bundled('templates') / 'docx.lua'}")
    stream = io.BytesIO(pandoc(source, "-f", "html", "-t", "docx", "-o", "-", *options, cwd=folder))
    with zipfile.ZipFile(stream, "a") as archive:
        archive.comment = UNEDITED
    return stream.getvalue()


def _rasterize(document: Document, folder: Path) -> None:
    """Word needs PNG. Typst converts the SVG, which is much quicker than drawing each chart again."""
    names = [chart["id"] for chart in document.of_type("chart")]
    if names:
        source = folder / "charts.typ"
        pages = (f'#page(width: auto, height: auto, margin: 0pt, image("{name}.svg"))\n' for name in names)
        source.write_text("".join(pages), encoding="utf-8")
        drawn = typst.compile(str(source), format="png", ppi=_PICTURE_PPI, ignore_system_fonts=True)
        for name, picture in zip(names, drawn if isinstance(drawn, list) else [drawn], strict=True):
            (folder / f"{name}.png").write_bytes(picture)


def _reference(document: Document, look: Look) -> bytes:
    """pandoc's own reference document, with our styles, page and footer."""
    with zipfile.ZipFile(io.BytesIO(pandoc("", "--print-default-data-file", "reference.docx"))) as stock:
        files = {name: stock.read(name) for name in stock.namelist()}
    for part in ("styles", "footer", "document"):
        name = f"docx_{part}.xml.j2"
        with blaming(name, look.templates):
            text = html_environment(look.templates).get_template(name).render(cover=document.cover).strip()
            ElementTree.fromstring(text)  # Word would refuse the file without saying why
        files[f"word/{part}.xml"] = text.encode()
    for name, end, entry in (
        (
            "[Content_Types].xml",
            "</Types>",
            f'<Override PartName="/word/footer.xml" ContentType="{_FOOTER_TYPE}"/>',
        ),
        (
            "word/_rels/document.xml.rels",
            "</Relationships>",
            f'<Relationship Id="rId90" Type="{_OFFICE}/footer" Target="footer.xml"/>',
        ),
    ):
        files[name] = files[name].replace(end.encode(), (entry + end).encode())
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return stream.getvalue()
