"""What a column of a table may hold, and how its heading is recognised."""

import datetime
import re
import unicodedata
from dataclasses import dataclass
from typing import Any, Literal

from masspres.errors import did_you_mean
from masspres.io.numbers import parse_number
from masspres.io.sheets import Broken, Percent
from masspres.scheme.base import clean_name

FORMULA_STARTS = ("=", "+", "-", "@")
_FLAGS = {
    **dict.fromkeys(("yes", "y", "true", "1", "oui", "si", "sí", "sì", "vrai", "vero", "verdadero"), True),
    **dict.fromkeys(("no", "n", "false", "0", "non", "faux", "falso"), False),
}


def heading_key(heading: object) -> str:
    """A heading without its case, spacing and punctuation.

    >>> heading_key(" Length (m) ") == heading_key("length_m"), heading_key("Volume [m³]")
    (True, 'volumem3')
    """
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(heading)).replace("%", "pct").casefold())


@dataclass(frozen=True)
class Column:
    """A `required` column must be there and be filled in, unless `may_be_empty`.

    A "name" is text in which 7.0 means 7; a "raw" cell comes as it is, text or date. `missing` lists
    texts that mean an empty cell. `above` is an exclusive lower bound.
    """

    name: str
    kind: Literal["number", "integer", "name", "text", "flag", "raw"] = "number"
    required: bool = False
    may_be_empty: bool = False
    aliases: tuple[str, ...] = ()
    minimum: float | None = None
    above: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("number", "integer")

    def parse(self, cell: Any, mark: str | None) -> Any:
        """The value of a cell, or None where it is empty. ValueError holds the problem and the remedy."""
        if isinstance(cell, Broken):
            raise ValueError(cell.problem, cell.remedy)
        if cell == "" or cell in self.missing:
            if self.required and not self.may_be_empty:
                raise ValueError("The cell is empty.", "Fill it in, or delete the row.")
            return None
        if self.kind == "raw":
            return cell
        if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
            raise ValueError(
                f"The cell holds a date or time ({cell}).", "Change its format in Excel and type it again."
            )
        if self.is_numeric:
            return self._number(cell, mark)
        text = clean_name(cell) if self.kind != "text" or not isinstance(cell, str) else cell
        if text.startswith("'") and text.lstrip("'").startswith(FORMULA_STARTS):
            text = text[1:]
        if self.kind == "flag":
            if text.casefold() not in _FLAGS:
                raise ValueError(f'"{text}" is neither yes nor no.', "Write yes or no.")
            return _FLAGS[text.casefold()]
        return self._choice(text) if self.choices else text

    def _choice(self, text: str) -> str:
        for choice in self.choices:
            if heading_key(choice) == heading_key(text):
                return choice
        remedy = f"{did_you_mean(text, self.choices)}Choose from: {', '.join(self.choices)}."
        raise ValueError(f'"{text}" is not one of the choices.', remedy)

    def _number(self, cell: Any, mark: str | None) -> float | int:
        if isinstance(cell, bool):
            raise ValueError(f"{str(cell).upper()} is not a number.", "Type a number.")
        is_percentage = self.name.endswith("_pct")
        if isinstance(cell, str):
            value = parse_number(cell.removesuffix("%").rstrip() if is_percentage else cell, mark)
        else:
            value = round(cell * 100, 10) if is_percentage and isinstance(cell, Percent) else float(cell)
        if self.above is not None and value <= self.above:
            raise ValueError(f"{value:g} is not possible here.", f"Give a value above {self.above:g}.")
        if self.minimum is not None and value < self.minimum:
            raise ValueError(
                f"{value:g} is too small.", f"Give {self.minimum:g} or more, and check the unit."
            )
        if self.maximum is not None and value > self.maximum:
            raise ValueError(
                f"{value:g} is too large.", f"Give {self.maximum:g} or less, and check the unit."
            )
        if self.kind == "integer":
            if not value.is_integer():
                raise ValueError(f"{value:g} is not a whole number.", "Give a whole number.")
            return int(value)
        return value
