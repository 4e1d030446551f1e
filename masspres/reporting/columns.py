"""Sharing the width of a page among the columns of a table, so that nothing is clipped."""

import re
from collections.abc import Sequence
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from PIL import ImageFont

TEXT_WIDTH_PT = 481.0
_PADDING_PT = 9.0
_GAP_PT = 8.0  # more, before words that follow figures
_SIZES_PT = (7.8, 7.2, 6.6, 6.0)
_SHORT_EM = 7.5  # a phrase this short is not wrapped
_LONGEST_WORD_EM = 14  # a longer word is broken sooner than the whole table is set smaller
_COMFORTABLE_EM = 13  # a column of sentences is not squeezed below this while a smaller type would help


def font_folder() -> Path:
    """matplotlib's DejaVu fonts, which have Greek, Cyrillic and Arabic letters."""
    spec = find_spec("matplotlib")
    assert spec and spec.origin
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"


@cache
def _font(bold: bool) -> ImageFont.FreeTypeFont:
    with (font_folder() / f"DejaVuSans{'-Bold' * bold}.ttf").open("rb") as stream:
        return ImageFont.truetype(stream, 100, layout_engine=ImageFont.Layout.BASIC)


@lru_cache(maxsize=20_000)
def _em(text: str, bold: bool = False) -> float:
    return _font(bold).getlength(text) / 100


def _needs(heading: str, cells: Sequence[str], numeric: bool) -> tuple[float, float, float]:
    """[em] the longest word, a width that reads well, and the width that needs no wrapping."""
    words = [_em(word) for cell in cells for word in cell.split(" ")]
    least = min(max([*words, *(_em(word, True) for word in heading.split(" "))]), _LONGEST_WORD_EM)
    longest = max(map(_em, cells), default=0)
    whole = longest < (_COMFORTABLE_EM if numeric else _SHORT_EM)
    fair = max(least, longest if whole else min(max(longest / 2, _SHORT_EM), _COMFORTABLE_EM))
    return least, fair, max(fair, longest, _em(heading, True) / 1.7)


def fitted(table: dict[str, Any]) -> dict[str, Any]:
    """The table with `widths` as shares of the page and `size_pt`; words that cannot fit become breakable."""
    table = table | {"headings": [text.replace(" %", "\u00a0%") for text in table["headings"]]}
    columns = list(zip(*table["rows"], strict=True))
    needs = [_needs(*column) for column in zip(table["headings"], columns, table["numeric"], strict=True)]
    least, fair, most = map(list, zip(*needs, strict=True))
    pairs = zip([False, *table["numeric"]], table["numeric"], strict=False)
    paddings = [_PADDING_PT + _GAP_PT * (before and not own) for before, own in pairs]
    free_pt = max(TEXT_WIDTH_PT - sum(paddings), TEXT_WIDTH_PT / 4)
    size_pt = next((size for size in _SIZES_PT[:3] if sum(fair) * size <= free_pt), _SIZES_PT[2])
    size_pt = size_pt if sum(least) * size_pt <= free_pt else _SIZES_PT[-1]
    room = free_pt / size_pt
    if sum(most) <= room:
        widths = [width + (room - sum(most)) * (width + 8) / (sum(most) + 8 * len(most)) for width in most]
    elif sum(least) <= room:
        low, high = (fair, most) if sum(fair) <= room else (least, fair)
        share = (room - sum(low)) / (sum(high) - sum(low))
        widths = [a + share * (b - a) for a, b in zip(low, high, strict=True)]
    else:
        widths = _capped(least, room)
    widths_pt = [width * size_pt + padding for width, padding in zip(widths, paddings, strict=True)]
    return table | {
        "size_pt": size_pt,
        "widths": [round(width / sum(widths_pt), 4) for width in widths_pt],
        "headings": [
            _breakable(text, width, True) for text, width in zip(table["headings"], widths, strict=True)
        ],
        "rows": [
            [_breakable(text, width) for text, width in zip(row, widths, strict=True)]
            for row in table["rows"]
        ],
    }


def _capped(widths: Sequence[float], room: float) -> list[float]:
    """Cut the widest down to one width, so that the narrow columns of figures stay whole."""
    cap = 0.0
    for index, width in enumerate(sorted(widths)):
        cap = room / (len(widths) - index)
        if width > cap:
            break
        room -= width
    return [min(width, cap) for width in widths]


def _breakable(text: str, width_em: float, bold: bool = False) -> str:
    return re.sub(
        "[^ ]+",
        lambda word: "\u200b".join(word[0]) if _em(word[0], bold) > width_em + 0.01 else word[0],
        text,
    )
