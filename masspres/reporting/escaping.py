"""Keeping text as text. Templates escape every value unless it is marked as markup."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

from jinja2 import Undefined
from markupsafe import Markup

MIME = "application/vnd.masspres.blocks+json"
"""The output of a cell that the templates render."""

# XML forbids most of these, and the overrides of direction would reverse the text that follows a name.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\ud800-\udfff\ufffe\uffff]")
# Typst lets a word that is longer than the line run off the page. It can break an address by itself.
_OVERLONG, _ADDRESS = re.compile(r"[^\s\u200b]{66,}"), re.compile("https?://|mailto:", re.IGNORECASE)
_RIGHT_TO_LEFT_END = re.compile("([\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc][ \\d-]*?)(?=[,:;.]\\s|\\s[(–])")


def is_right_to_left(text: str) -> bool:
    """By the first letter, as browsers decide it."""
    strong = (kind for kind in map(unicodedata.bidirectional, text) if kind in ("L", "R", "AL"))
    return next(strong, "L") != "L"


def printable(text: str) -> str:
    """Without control characters, and with Arabic names fenced off from the figures that follow them."""
    text = _UNPRINTABLE.sub("", text)
    if text.isascii() or is_right_to_left(text):
        return text
    return _RIGHT_TO_LEFT_END.sub("\\1\u200e", text)


def html_value(value: Any) -> Any:
    """What an HTML template prints for a value, before Jinja escapes it."""
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def typst_value(value: Any) -> str:
    r"""A value as a Typst literal. A string literal is never read as markup or code.

    >>> print(typst_value(['#panic("x")', 2.5, None, {"bold": True}]))
    ("#panic(\"x\")", 2.5, none, ("bold": true, ), )
    """
    if isinstance(value, Markup | Undefined):
        return str(value)
    if value is None or isinstance(value, bool | int | float):
        return str(value).lower()
    if isinstance(value, Mapping):
        return "(" + ("".join(f"{typst_value(k)}: {typst_value(v)}, " for k, v in value.items()) or ":") + ")"
    if isinstance(value, list | tuple):
        return "(" + "".join(f"{typst_value(item)}, " for item in value) + ")"
    text = re.sub(r"[\n\t\u2028\u2029]+", " ", printable(str(value)))
    text = _OVERLONG.sub(lambda word: word[0] if _ADDRESS.match(word[0]) else "\u200b".join(word[0]), text)
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
