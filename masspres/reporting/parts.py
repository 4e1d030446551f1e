"""Blocks as plain data, which is how they travel from a notebook's outputs to the templates."""

import base64
from dataclasses import fields
from typing import Any, Literal

from masspres.chapters.blocks import Bullets, Chart, Finding, Table
from masspres.chapters.front import ReportBlock, Summary
from masspres.plots.style import render
from masspres.steps.registry import STEPS

ChartFormat = Literal["svg", "png"]


def to_part(block: ReportBlock, charts: ChartFormat = "svg") -> dict[str, Any]:
    """The block's fields and its `type`. A chart is drawn here."""
    part = {field.name: getattr(block, field.name) for field in fields(block) if field.name != "draw"}
    part["type"] = type(block).__name__.lower()
    if isinstance(block, Chart):
        media = "image/png" if charts == "png" else "image/svg+xml"
        part["image"] = (
            f"data:{media};base64,{base64.b64encode(render(block.draw, charts, dpi=130)).decode()}"
        )
    elif isinstance(block, Finding):
        step, verdict = STEPS[block.step], block.verdict.value if block.verdict else ""
        label = verdict.capitalize() if block.assessed else "Not assessed"
        part.update(verdict=verdict, label=label, number=step.number, title=step.title)
        part.update(certain=bool(block.certain), assessed=bool(block.assessed))
        part["tone"] = {"good": "good", "fair": "fair", "": "plain"}.get(verdict, "poor")
    elif isinstance(block, Summary):
        part["findings"] = [
            to_part(found) | {"illustrative": found.step in block.illustrative} for found in block.findings
        ]
    elif isinstance(block, Bullets):
        part["items"] = list(map(str, block.items))
    elif isinstance(block, Table):
        part["headings"], part["numeric"] = list(map(str, block.headings)), list(map(bool, block.numeric))
        part["rows"] = [list(map(str, row)) for row in block.rows]
        if any(len(row) != len(block.headings) for row in (block.numeric, *block.rows)):
            raise ValueError(f"The rows of the table {block.caption!r} do not match its headings.")
    return part
