"""What every part of the model shares: limits, names and the base of the settings."""

import re
import unicodedata
from typing import Annotated, Any, Literal, get_args, get_origin

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationInfo, field_validator

FORMAT = 1
MAX_FILE_BYTES = 50_000_000
MAX_SECTIONS = 100_000
MAX_CONFIGURATIONS = 10_000_000

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

_WHOLE = re.compile(r"(-?\d+)[.,]0{1,2}")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))


def clean_text(text: str) -> str:
    """Text without the padding and invisible marks that copying leaves in it."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE)).replace("\xa0", " ")
    return text.strip()


def clean_name(value: object) -> str:
    """The name of a node or group, the same whether a spreadsheet held it as text or as a number.

    >>> clean_name(7.0), clean_name(" 7,0 "), clean_name("007"), clean_name("1.10")
    ('7', '7', '007', '1.10')
    """
    text = clean_text(str(value))
    whole = _WHOLE.fullmatch(text)
    return whole[1] if whole else text


Name = Annotated[str, BeforeValidator(lambda v: clean_name(v) if isinstance(v, str | int | float) else v)]


class SettingsTable(BaseModel):
    """One table of scheme.toml. A field's `title` and `description` label it in forms and reports."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)

    @field_validator("*", mode="before")
    @classmethod
    def _as_typed(cls, value: Any, info: ValidationInfo) -> Any:
        annotation = cls.model_fields[str(info.field_name)].annotation
        if isinstance(value, str) and get_origin(annotation) is Literal:
            typed = value.strip().casefold()
            return next((choice for choice in get_args(annotation) if str(choice).casefold() == typed), value)
        # pydantic would read `true` as 1.
        if isinstance(value, bool) and "bool" not in str(annotation):
            raise ValueError("true or false is not a value for this key. Write a number or a text in quotes.")
        return value


def frozen_array(values: Any, dtype: Any = np.float64) -> NDArray[Any]:
    """A read-only array; None becomes NaN."""
    array = np.array(values, dtype=dtype)
    array.flags.writeable = False
    return array
