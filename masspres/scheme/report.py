"""Commentary and the look of the report."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pydantic import Field, field_validator

from masspres.scheme.base import SettingsTable


class ReportSettings(SettingsTable):
    """The [report] table: what the cover says."""

    title: str = Field("", max_length=200, title="Title of the report")
    organization: str = Field("", max_length=200, title="Organization that issues the report")
    author: str = Field("", max_length=200, title="Prepared by")
    client: str = Field("", max_length=200, title="Prepared for")
    date: str = Field(
        "", max_length=60, title="Date on the cover", description="Left empty: the day of printing."
    )
    logo: str | None = Field(
        None,
        min_length=1,
        title="File of the logo (PNG or JPEG)",
        description="Left empty: logo.png or logo.jpg, if the scheme folder has one.",
    )

    @field_validator("date", mode="before")
    @classmethod
    def _date_as_text(cls, value: Any) -> Any:
        return written_date(value) if isinstance(value, datetime.date) else value


def written_date(day: datetime.date) -> str:
    """
    >>> written_date(datetime.date(2030, 3, 4))
    '4 March 2030'
    """
    return f"{day.day} {day:%B %Y}"


@dataclass(frozen=True, eq=False)
class ReportInputs:
    """`commentary` holds Markdown by the name of a step, "summary" or "scheme"; `logo` is a PNG."""

    commentary: Mapping[str, str] = field(default_factory=dict)
    logo: bytes | None = None
