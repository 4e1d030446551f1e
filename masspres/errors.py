"""Errors whose message is meant for the user."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches


@dataclass(frozen=True)
class Fault:
    """Something wrong in an input: where it is, and what to do about it."""

    file: str
    place: str
    problem: str
    remedy: str = ""

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.file, self.place) if part)
        return f"{where}: {self.problem} {self.remedy}".strip()


class MasspresError(Exception):
    """Shown to the user as a message, without a traceback."""


class InputError(MasspresError):
    """All the faults found in the inputs."""

    SHOWN = 50

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[: self.SHOWN]]
        if len(self.faults) > self.SHOWN:
            lines.append(f"... and {len(self.faults) - self.SHOWN} more; `masspres check` lists them.")
        return "\n".join(lines)


class CalculationError(MasspresError):
    """The inputs are well formed, but the calculation has no trustworthy answer."""

    @property
    def need(self) -> str:
        """The failure as a need of NotAssessed."""
        return f"inputs that can be solved. {str(self).rstrip('.')}"


class NotAssessed(MasspresError):
    """A step lacks inputs. Each need is a noun phrase, such as "a network (network.csv)"."""

    def __init__(self, *needs: str) -> None:
        super().__init__(*needs)
        self.needs = needs

    def __str__(self) -> str:
        return "Not assessed. It needs " + "; ".join(self.needs) + "."


class Stopped(MasspresError):
    """Raised by a progress callback to abandon the work under way."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A question that suggests the nearest known word, or nothing.

    >>> did_you_mean("dischage_ls", ["discharge_ls", "seed"])
    'Did you mean "discharge_ls"? '
    """
    by_folded = {name.casefold(): name for name in known}
    nearest = get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.6)
    return f'Did you mean "{by_folded[nearest[0]]}"? ' if nearest else ""
