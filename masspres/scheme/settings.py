"""The content of scheme.toml."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field

from masspres.scheme.base import MAX_CONFIGURATIONS, Name, SettingsTable
from masspres.scheme.calibration import CalibrationSettings
from masspres.scheme.catalogue import HeadLoss
from masspres.scheme.crops import DemandSettings
from masspres.scheme.design import DesignSettings
from masspres.scheme.management import ManagementSettings
from masspres.scheme.options import CostSettings, IntegrationSettings, OptionsSettings
from masspres.scheme.perturbation import PerturbationSettings
from masspres.scheme.plan import PlanSettings
from masspres.scheme.pumping import EnergySettings, StorageSettings
from masspres.scheme.rap import RapSettings
from masspres.scheme.report import ReportSettings
from masspres.scheme.services import ServicesSettings
from masspres.scheme.station import StationSettings


class SourceSettings(SettingsTable):
    node: Name = Field("0", min_length=1, title="Source node")
    head_m: float | None = Field(None, ge=-500, le=20_000, title="Upstream piezometric elevation (m)")
    elevation_m: float | None = Field(None, ge=-500, le=9000, title="Ground elevation at the source (m)")
    x: float | None = Field(None, title="Easting of the source")
    y: float | None = Field(None, title="Northing of the source")


class HydraulicsSettings(SettingsTable):
    head_loss: HeadLoss = Field("bazin", title="Head loss formula")
    loops: bool = Field(False, title="The network has loops")
    analysis: Literal["demand-driven", "pressure-driven"] = Field("demand-driven", title="Analysis")
    regulators: bool = Field(True, title="Hydrants have flow regulators")
    discharge_exponent: float = Field(0.5, ge=0.1, le=1, title="Exponent of discharge on pressure")
    viscosity_m2s: float = Field(1.022e-6, ge=1e-7, le=1e-4, title="Kinematic viscosity (m²/s)")


class OperationSettings(SettingsTable):
    discharge_ls: float | None = Field(None, gt=0, title="Upstream discharge at the set point (l/s)")
    min_head_m: float | None = Field(None, gt=0, le=1000, title="Minimum pressure head at hydrants (m)")
    configurations: int | None = Field(None, ge=1, le=MAX_CONFIGURATIONS, title="Configurations to draw")
    configurations_file: str | None = Field(None, min_length=1, title="Table of configurations")
    seed: int = Field(1, ge=0, lt=2**63, title="Seed of the random draws")


class CapacitySettings(SettingsTable):
    discharges_ls: tuple[float, ...] = Field((), max_length=50, title="Discharges of the curves (l/s)")
    heads_m: tuple[float, ...] = Field((), max_length=8, title="Elevations of the PUH curves (m)")
    max_velocity_ms: float = Field(2.5, gt=0, title="Velocity above which a section is flagged (m/s)")


class SensitivitySettings(SettingsTable):
    discharge_ls: float | None = Field(None, gt=0, title="Upstream discharge to compare with (l/s)")
    head_m: float | None = Field(None, ge=-500, le=20_000, title="Upstream elevation to compare with (m)")


class FileSettings(SettingsTable):
    """Settles what the tables themselves leave ambiguous."""

    encoding: str | None = Field(None, title="Code page of tables that are not Unicode")
    decimal: Literal[".", ","] | None = Field(None, title="Decimal mark in numbers such as 1,250")


class Settings(SettingsTable):
    format: Literal[1] = Field(1, title="Format of the scheme folder")
    name: str = Field("", title="Name of the scheme")
    description: str = Field("", title="Description")
    currency: str = Field("", max_length=12, title="Currency of all costs")
    synthetic: bool = Field(False, title="The whole scheme is synthetic")
    illustrative: tuple[str, ...] = Field((), title="Steps whose own inputs are illustrative")
    assumptions: tuple[str, ...] = Field((), title="Assumptions behind the inputs")

    source: SourceSettings = SourceSettings()
    other_sources: tuple[SourceSettings, ...] = ()
    station: StationSettings | None = None
    hydraulics: HydraulicsSettings = HydraulicsSettings()
    operation: OperationSettings = OperationSettings()
    files: FileSettings = FileSettings()
    calibration: CalibrationSettings = CalibrationSettings()
    rap: RapSettings = RapSettings()
    capacity: CapacitySettings = CapacitySettings()
    sensitivity: SensitivitySettings = SensitivitySettings()
    perturbation: PerturbationSettings = PerturbationSettings()
    demand: DemandSettings = DemandSettings()
    services: ServicesSettings = ServicesSettings()
    management: ManagementSettings = ManagementSettings()
    energy: EnergySettings = EnergySettings()
    storage: StorageSettings = StorageSettings()
    design: DesignSettings = DesignSettings()
    costs: CostSettings = CostSettings()
    options: OptionsSettings = OptionsSettings()
    integration: IntegrationSettings = IntegrationSettings()
    plan: PlanSettings = PlanSettings()
    report: ReportSettings = ReportSettings()

    @property
    def sources(self) -> tuple[SourceSettings, ...]:
        return (self.source, *self.other_sources)

    def stated(self) -> dict[str, Any]:
        """The keys that were given, as plain data."""
        return self.model_dump(exclude_unset=True, exclude_none=True)

    def changed(self, changes: Mapping[str, Any]) -> Settings:
        """A validated copy. Keys are dotted, as "operation.min_head_m"; None removes a key."""
        return Settings.model_validate(apply_changes(self.stated(), changes))


def apply_changes(data: Any, changes: Mapping[str, Any]) -> Any:
    """Set dotted keys in nested mappings, in place."""
    for dotted, value in changes.items():
        *tables, key = dotted.split(".")
        table = data
        for name in tables:
            if name not in table and value is not None:
                table[name] = {}
            table = table.get(name, {})
        if value is not None:
            table[key] = value
        elif key in table:
            del table[key]
    return data
