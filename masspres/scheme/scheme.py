"""A scheme: everything that its folder holds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from masspres.errors import Fault, NotAssessed
from masspres.scheme.base import Flags, Floats, frozen_array
from masspres.scheme.calibration import CalibrationInputs
from masspres.scheme.catalogue import Catalogue, Pipe
from masspres.scheme.configurations import Configurations
from masspres.scheme.crops import CropInputs
from masspres.scheme.management import ManagementInputs
from masspres.scheme.network import Network
from masspres.scheme.options import OptionInputs
from masspres.scheme.perturbation import PerturbationInputs
from masspres.scheme.plan import PlanInputs
from masspres.scheme.pumping import PumpingInputs
from masspres.scheme.rap import RapInputs
from masspres.scheme.report import ReportInputs
from masspres.scheme.services import ServiceInputs
from masspres.scheme.settings import Settings


@dataclass(frozen=True, eq=False, repr=False)
class Scheme:
    """Immutable. `notices` say how a file was read; `checksums` are the SHA-256 of each file read."""

    settings: Settings
    network: Network | None = None
    catalogue: Catalogue = field(default_factory=Catalogue)
    configurations: Configurations | None = None
    calibration: CalibrationInputs | None = None
    rap: RapInputs | None = None
    perturbation: PerturbationInputs | None = None
    crops: CropInputs | None = None
    services: ServiceInputs | None = None
    management: ManagementInputs | None = None
    pumping: PumpingInputs | None = None
    options: OptionInputs | None = None
    plan: PlanInputs | None = None
    report: ReportInputs | None = None
    folder: Path | None = None
    notices: tuple[Fault, ...] = ()
    checksums: Mapping[str, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"Scheme({self.name!r})"

    @property
    def name(self) -> str:
        return self.settings.name or (self.folder.name if self.folder else "Unnamed scheme")

    def with_settings(self, changes: Mapping[str, Any]) -> Scheme:
        """A copy with other settings, such as {"operation.discharge_ls": 60}. No file is read again."""
        return replace(self, settings=self.settings.changed(changes))

    def need_network(self) -> Network:
        if self.network is None:
            raise NotAssessed("a network (network.csv)")
        return self.network

    @cached_property
    def pipes(self) -> tuple[Pipe, ...]:
        """The catalogue's pipe for each section."""
        sections = self.need_network().sections
        found = [self.catalogue.find(section.diameter_mm, section.material) for section in sections]
        unsized = [section.name for section, pipe in zip(sections, found, strict=True) if pipe is None]
        if unsized:
            raise NotAssessed(
                f"a diameter for every section ({len(unsized)} have none, such as section {unsized[0]}); "
                "step 9 can size them"
            )
        return tuple(pipe for pipe in found if pipe is not None)

    @cached_property
    def inner_m(self) -> Floats:
        """The inner diameter of each section."""
        return frozen_array([pipe.inner_mm / 1000 for pipe in self.pipes])

    @cached_property
    def roughness(self) -> Floats:
        """Each section's coefficient in the scheme's head loss formula, in the catalogue's unit."""
        law = self.settings.hydraulics.head_loss
        pairs = zip(self.need_network().sections, self.pipes, strict=True)
        values = [p.roughness(law) if s.roughness is None else s.roughness for s, p in pairs]
        if None in values:
            raise NotAssessed(f"the {law} roughness of every pipe in use (pipes.csv)")
        return frozen_array(values)

    @cached_property
    def min_head_m(self) -> Floats:
        """The minimum pressure head of each hydrant."""
        common = self.settings.operation.min_head_m
        values = [node.min_head_m or common for node in self.need_network().hydrants]
        if None in values:
            raise NotAssessed("the minimum head at the hydrants ([operation] min_head_m in scheme.toml)")
        return frozen_array(values)

    @cached_property
    def regulated(self) -> Flags:
        """Whether each hydrant has a flow regulator."""
        common = self.settings.hydraulics.regulators
        hydrants = self.need_network().hydrants
        return frozen_array([common if node.regulator is None else node.regulator for node in hydrants], bool)

    @property
    def pressure_driven(self) -> bool:
        """A hydrant without a regulator has no fixed discharge, so it implies this analysis."""
        return self.settings.hydraulics.analysis == "pressure-driven" or not self.regulated.all()
