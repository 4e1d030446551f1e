"""Where templates are found, and how their environments escape."""

import base64
from collections.abc import Iterator
from contextlib import contextmanager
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

from masspres.errors import Fault, InputError, MasspresError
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


@contextmanager
def blaming(template: str, overrides: Path | None) -> Iterator[None]:
    """An agency's template can fail in any way that Python can. A failure of ours is left as it is."""
    try:
        yield
    except Exception as error:
        if overrides is None or isinstance(error, MasspresError):
            raise
        raise _template_fault(error, template, overrides) from error


def logo_source(logo: bytes | None) -> str:
    return "data:image/png;base64," + base64.b64encode(logo).decode() if logo else ""


@cache
def html_environment(overrides: Path | None = None) -> Environment:
    return configure(Environment(loader=loader(overrides)))


def _template_fault(error: Exception, template: str, overrides: Path) -> InputError:
    file = getattr(error, "filename", None) or str(
        overrides / template if (overrides / template).exists() else overrides
    )
    place = f"line {error.lineno}" if isinstance(error, TemplateSyntaxError) else ""
    what = (
        f"there is no template {error}"
        if isinstance(error, TemplateNotFound)
        else " ".join(str(error).split())
    )
    remedy = "Correct it and save it as UTF-8, or take it out of the folder of templates."
    return InputError(Fault(file, place, f"A template cannot be used: {what}.", remedy))
