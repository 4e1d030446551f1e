"""The answers to the Rapid Appraisal Procedure."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from pydantic import Field

from masspres.scheme.base import SettingsTable

Answer = float | int | str | bool
NOT_APPLICABLE = "n/a"


class RapSettings(SettingsTable):
    """The [rap] table."""

    large_gap: float = Field(
        1.5, gt=0, le=4, title="Gap between stated and actual service that is flagged (points)"
    )
    bottleneck_score: float = Field(
        2.5, gt=0, le=4, title="Score below which a subject is a bottleneck (0-4)"
    )
    network_tolerance_pct: float = Field(
        5.0, ge=0, le=100, title="Difference allowed between an answer and the network (%)"
    )


class Slot(NamedTuple):
    """Where one answer belongs: a question, a crop or association from 1, and a calendar month from 1.

    Month 0 of a monthly question holds the value for the months that are left empty.
    """

    key: str
    item: int = 0
    month: int = 0


@dataclass(frozen=True, eq=False)
class RapInputs:
    """Unanswered questions are absent from `answers`. `places` gives the sheet and cell of every slot."""

    answers: Mapping[Slot, Answer] = field(default_factory=dict)
    places: Mapping[Slot, str] = field(default_factory=dict)
    file: str = "rap.xlsx"
