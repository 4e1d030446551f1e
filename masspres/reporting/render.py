"""Rendering the executed notebook with nbconvert and our Jinja templates."""

import base64
import io
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
import typst
from nbconvert.exporters import TemplateExporter
from nbformat import NotebookNode
from PIL import Image

from masspres.reporting import templating
from masspres.reporting.columns import fitted, font_folder
from masspres.reporting.document import Document, Outline


@dataclass(frozen=True)
class Look:
    """An agency's own: a folder of templates that replace ours, and a logo as a PNG."""

    templates: Path | None = None
    logo: bytes | None = None


class _Exporter(TemplateExporter):
    """nbconvert's own environment does not escape, and looks for templates in the working folder too."""

    def __init__(self, template: str, look: Look) -> None:
        self._look, self._markup = look, "typst" if ".typ" in template else "html"
        super().__init__(
            template_file=template, default_preprocessors=[], template_paths=[], template_name="base"
        )
        self.register_preprocessor(Outline(markup=self._markup), enabled=True)

    def _create_environment(self) -> jinja2.Environment:
        environment = jinja2.Environment(loader=templating.loader(self._look.templates))
        environment.filters["fitted"] = fitted
        return templating.configure(environment, typst=self._markup == "typst")

    def _get_conf(self) -> dict[str, Any]:
        return {}


def export(notebook: NotebookNode, template: str, look: Look) -> tuple[str, Document]:
    wide, tall = Image.open(io.BytesIO(look.logo)).size if look.logo else (1, 1)
    given = {"logo": templating.logo_source(look.logo), "logo_width_mm": round(min(65, 22 * wide / tall), 1)}
    with templating.blaming(template, look.templates):
        text, resources = _Exporter(template, look).from_notebook_node(notebook, given)
    return text, resources["report"]


def html_report(notebook: NotebookNode, look: Look, scratch: Path) -> bytes:
    return export(notebook, "report.html.j2", look)[0].encode()


def write_pictures(document: Document, look: Look, folder: Path) -> None:
    """The charts as ID.svg and the logo as logo.png."""
    folder.mkdir(exist_ok=True)
    for chart in document.of_type("chart"):
        (folder / f"{chart['id']}.svg").write_bytes(base64.b64decode(chart["image"].partition(",")[2]))
    if look.logo:
        (folder / "logo.png").write_bytes(look.logo)


def pdf_report(notebook: NotebookNode, look: Look, scratch: Path) -> bytes:
    source, document = export(notebook, "report.typ.j2", look)
    root = scratch / "pdf"  # all that Typst can read
    write_pictures(document, look, root)
    (root / "report.typ").write_text(source, encoding="utf-8")
    # Not the whole folder: its Last Resort font would win over a system font for, say, Chinese.
    for style in ("", "-Bold", "-Oblique", "-BoldOblique"):
        shutil.copy(font_folder() / f"DejaVuSans{style}.ttf", root)
    fonts = [str(path) for path in (root, look.templates) if path]
    with templating.blaming("report.typ.j2", look.templates):
        return typst.compile(str(root / "report.typ"), root=str(root), font_paths=fonts)
