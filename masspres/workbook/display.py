"""Showing blocks as the output of a notebook cell."""

import uuid
from collections.abc import Iterable
from typing import Any

from masspres.chapters.front import ReportBlock
from masspres.reporting.escaping import MIME
from masspres.reporting.parts import ChartFormat, to_part
from masspres.reporting.templating import html_environment


def _html(parts: list[dict[str, Any]]) -> str:
    return html_environment().get_template("cell.html.j2").render(parts=parts) if parts else ""


def blocks_html(blocks: Iterable[ReportBlock], charts: ChartFormat = "svg") -> str:
    """Self-contained, escaped HTML, for a cell's output or an HTML widget."""
    return _html([to_part(block, charts) for block in blocks])


def display_blocks(blocks: Iterable[ReportBlock], display_id: str | None = None) -> str:
    """Show the blocks and return the output's id. Given such an id, replace that output instead."""
    from IPython.display import display

    parts = [to_part(block) for block in blocks]
    shown = display_id or uuid.uuid4().hex
    display(
        {"text/html": _html(parts), MIME: {"parts": parts}},
        raw=True,
        display_id=shown,
        update=bool(display_id),
    )
    return shown
