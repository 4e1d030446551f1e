"""Calling the pandoc that pypandoc-binary carries."""

import re
import subprocess
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import pypandoc
from markupsafe import Markup

from masspres.errors import MasspresError

_BREAK = "MASSPRESBREAK"
_WORD_SUBSCRIPT = re.compile(r"_\{([a-z]{3,})\}")  # a word, not a product of variables, so it is set upright


@cache
def _program() -> str:
    """pypandoc's own search would prefer a newer pandoc on the PATH, and starts each one that it finds."""
    carried = [
        path for path in (Path(pypandoc.__file__).parent / "files").glob("pandoc*") if path.stem == "pandoc"
    ]
    return str(carried[0]) if carried else pypandoc.get_pandoc_path()


def pandoc(text: str, *arguments: str, cwd: Path | None = None) -> bytes:
    done = subprocess.run(
        [_program(), *arguments], input=text.encode(), capture_output=True, cwd=cwd, check=False
    )
    if done.returncode:
        raise MasspresError(
            f"pandoc could not convert the report: {done.stderr.decode(errors='replace').strip()}"
        )
    return done.stdout


def convert_prose(cells: Sequence[str], to: str) -> list[Markup]:
    """The notebooks' own Markdown with its formulas, as "html" or "typst". Never for a user's text."""
    if not cells:
        return []
    reader = "markdown-citations-auto_identifiers+lists_without_preceding_blankline"
    options = ("--sandbox", "--mathml", "--wrap=none", "--shift-heading-level-by=2", "--columns=2000")
    source = _WORD_SUBSCRIPT.sub(r"_{\\mathrm{\1}}", f"\n\n{_BREAK}\n\n".join(cells))
    text = pandoc(source, "-f", reader, "-t", to, *options).decode()
    return [Markup(piece.strip()) for piece in text.replace(f"<p>{_BREAK}</p>", _BREAK).split(_BREAK)]
