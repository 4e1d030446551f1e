"""Where templates are found, and how their environments escape."""

from functools import cache
from pathlib import Path

from jinja2 import BaseLoader, ChoiceLoader, Environment, FileSystemLoader, PrefixLoader, StrictUndefined

from masspres.reporting.commentary import commentary_html, commentary_typst
from masspres.reporting.escaping import html_value, typst_value
from masspres.resources import bundled


def loader(overrides: Path | None = None) -> BaseLoader:
    """An agency's file wins over ours of the same name, and can extend ours as "masspres/NAME"."""
    ours = FileSystemLoader(bundled("templates"))
    theirs = [FileSystemLoader(overrides, encoding="utf-8-sig")] if overrides else []
    return ChoiceLoader([*theirs, ours, PrefixLoader({"masspres": ours})])


def configure(environment: Environment, *, typst: bool = False) -> Environment:
    environment.autoescape = not typst
    environment.finalize = typst_value if typst else html_value
    environment.undefined = StrictUndefined
    environment.trim_blocks = environment.lstrip_blocks = True
    environment.filters["commentary"] = commentary_typst if typst else commentary_html
    return environment


@cache
def html_environment(overrides: Path | None = None) -> Environment:
    return configure(Environment(loader=loader(overrides)))
