"""From the executed notebook to the outline that the templates print."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from nbconvert.preprocessors import Preprocessor
from nbformat import NotebookNode
from traitlets import Unicode

from masspres.reporting.escaping import MIME
from masspres.reporting.pandoc import convert_prose

Part = dict[str, Any]
# What is missing is said with its column or key in brackets. Only the annex, which is for the appraiser, keeps those.
_WHERE_TO_TYPE_IT = re.compile(r" \([^()]*(?:[a-z]_[a-z]|\[[a-z]+\])[^()]*\)")


@dataclass
class Chapter:
    key: str  # the name of a step, or "summary", "scheme", "assumptions" or "provenance"
    number: str  # a step's number, an annex's letter, or nothing
    title: str
    parts: list[Part] = field(default_factory=list)
    opens_page: bool = True

    @property
    def assessed(self) -> bool:
        return all(part["assessed"] for part in self.of_type("finding"))

    @property
    def label(self) -> str:
        return self.number and f"{'Step' if self.number.isdecimal() else 'Annex'} {self.number}"

    def of_type(self, kind: str) -> list[Part]:
        return [part for part in self.parts if part["type"] == kind]


@dataclass
class Document:
    cover: Part
    chapters: list[Chapter]

    def of_type(self, kind: str) -> list[Part]:
        return [part for chapter in self.chapters for part in chapter.of_type(kind)]


class Outline(Preprocessor):
    """Puts the Document among the resources as `report`. Code, and output that is not ours, stay out of it."""

    markup = Unicode("html", help='What Markdown cells are converted to: "html" or "typst".')

    def preprocess(self, nb: NotebookNode, resources: dict[str, Any]) -> tuple[NotebookNode, dict[str, Any]]:
        chapters = [Chapter("cover", "", "")]
        for cell in nb.cells:
            if "masspres" in cell.metadata:
                chapters.append(Chapter(**cell.metadata["masspres"]))
            elif cell.cell_type == "markdown":
                method = "method" in cell.metadata.get("tags", ())
                chapters[-1].parts.append({"type": "prose", "markdown": cell.source, "method": method})
            for output in cell.get("outputs", ()):
                chapters[-1].parts += map(dict, output.get("data", {}).get(MIME, {}).get("parts", ()))
        for before, chapter in pairwise(chapters):
            # A step that was not assessed has a few lines only, which must not get a page to themselves.
            chapter.opens_page = before.assessed and chapter.assessed and chapter.key != "provenance"
            _tidy(chapter)
            _number(chapter)
        resources["report"] = document = Document(chapters[0].parts[0], chapters[1:])
        prose = document.of_type("prose")
        for part, body in zip(prose, convert_prose([p["markdown"] for p in prose], self.markup), strict=True):
            part["body"] = body
        return nb, resources


def _without_keys(part: Part) -> Part:
    if part.get("kind") == "missing" or part.get("assessed") is False:
        return {**part, "text": _WHERE_TO_TYPE_IT.sub("", part["text"])}
    return part


def _tidy(chapter: Chapter) -> None:
    if not chapter.assessed:
        chapter.parts = [part for part in chapter.parts if part["type"] != "prose"]
    parts: list[Part] = []
    for part in chapter.parts:
        if part["type"] == "summary":
            part["findings"] = [_without_keys(found) for found in part["findings"]]
        elif part["type"] == "commentary":
            parts.append({"type": "heading", "text": "The appraiser's commentary"})
        if part["type"] != "table" or part["rows"]:
            parts.append(_without_keys(part))
    chapter.parts = parts


def _number(chapter: Chapter) -> None:
    counts: Counter[str] = Counter()
    for part in chapter.parts:
        kind = part["type"]
        if kind in ("heading", "chart", "table"):
            counts[kind] += 1
            part["id"] = f"{chapter.key}-{kind}-{counts[kind]}"
            part["number"] = f"{chapter.number}.{counts[kind]}".lstrip(".")
            if kind == "heading" and not chapter.number:
                part["number"] = ""
