"""Showing blocks as the output of a notebook cell."""

from collections.abc import Sequence

from masspres.chapters.blocks import Block


def blocks_html(blocks: Sequence[Block]) -> str:
    """Self-contained, escaped HTML, for a cell's output or an HTML widget."""
    raise NotImplementedError


def display_blocks(blocks: Sequence[Block]) -> None:
    raise NotImplementedError
