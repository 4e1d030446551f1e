"""Where templates are found, and how their environments escape."""

import base64
from functools import cache
from pathlib import Path

from jinja2 import (
    BaseLoader,
    ChoiceLoader,
    Environment,
    FileSystemLoader,
    PrefixLoader,
    StrictUndefined,
    TemplateNotFound,
    TemplateSyntaxError,
)

from masspres.errors import Fault, InputError
from masspres.reporting.commentary import commentary_html, commentary_typst
from masspres.reporting.escaping import html_value, is_right_to_left, typst_value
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
    environment.tests["right_to_left"] = is_right_to_left
    return environment


def logo_source(logo: bytes | None) -> str:
    return "data:image/png;base64," + base64.b64encode(logo).decode() if logo else ""


@cache
def html_environment(overrides: Path | None = None) -> Environment:
    return configure(Environment(loader=loader(overrides)))


def template_fault(error: Exception, template: str, overrides: Path | None) -> InputError:
    file = getattr(error, "filename", None) or str(overrides or template)
    place = f"line {error.lineno}" if isinstance(error, TemplateSyntaxError) else ""
    what = f"there is no template {error}" if isinstance(error, TemplateNotFound) else str(error)
    remedy = "Correct it and save it as UTF-8, or take it out of the folder of templates."
    return InputError(Fault(file, place, f"A template cannot be used: {what.splitlines()[0]}.", remedy))
