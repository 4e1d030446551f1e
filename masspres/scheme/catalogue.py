"""The catalogue of pipes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

HeadLoss = Literal["bazin", "darcy-weisbach", "hazen-williams", "chezy-manning"]

ROUGHNESS_COLUMN: dict[str, str] = {
    "bazin": "bazin_gamma",
    "darcy-weisbach": "roughness_mm",
    "hazen-williams": "hazen_williams_c",
    "chezy-manning": "manning_n",
}


@dataclass(frozen=True)
class Pipe:
    """A row of pipes.csv. `material` tells apart two pipes of one diameter."""

    diameter_mm: float
    thickness_mm: float = 0.0
    material: str = ""
    bazin_gamma: float | None = None
    roughness_mm: float | None = None
    hazen_williams_c: float | None = None
    manning_n: float | None = None
    young_modulus_pa: float | None = None
    nominal_pressure_bar: float | None = None
    cost_per_m: float | None = None

    @property
    def inner_mm(self) -> float:
        return self.diameter_mm - 2 * self.thickness_mm

    def roughness(self, law: HeadLoss) -> float | None:
        return getattr(self, ROUGHNESS_COLUMN[law])


@dataclass(frozen=True)
class Catalogue:
    pipes: tuple[Pipe, ...] = ()

    @cached_property
    def _by_diameter(self) -> dict[float, list[Pipe]]:
        found: dict[float, list[Pipe]] = {}
        for pipe in self.pipes:
            found.setdefault(round(pipe.diameter_mm, 6), []).append(pipe)
        return found

    def matching(self, diameter_mm: float, material: str = "") -> list[Pipe]:
        """The pipes that a section of this diameter and material could be."""
        same_size = self._by_diameter.get(round(diameter_mm, 6), [])
        exact = [pipe for pipe in same_size if pipe.material.casefold() == material.casefold()]
        return exact or [pipe for pipe in same_size if not (material and pipe.material)]

    def find(self, diameter_mm: float, material: str = "") -> Pipe | None:
        found = self.matching(diameter_mm, material)
        return found[0] if len(found) == 1 else None
