"""Step 7: the units in which the scheme is run, how each is served and who answers for it (FAO 68, 2.1.2)."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from masspres.design.units import has_areas, hydrant_weight
from masspres.errors import NotAssessed
from masspres.hydraulics.survey import Survey
from masspres.scheme.base import Flags, Floats
from masspres.scheme.management import UnitRecord
from masspres.scheme.scheme import Scheme
from masspres.steps import equity, rap
from masspres.steps.appraisal import Appraisal
from masspres.steps.cost_of_service import cost_of_service
from masspres.steps.result import Verdict
from masspres.steps.set_point import set_point
from masspres.steps.units import SHARED, Units, units


class CostBasis(StrEnum):
    """What a section weighs in the sharing of costs."""

    PRICE = "price"
    SIZE = "length times diameter"
    LENGTH = "length"


def section_values(scheme: Scheme) -> tuple[CostBasis, Floats]:
    """The best measure that all the sections have."""
    network = scheme.need_network()
    with suppress(NotAssessed):
        prices = [pipe.cost_per_m for pipe in scheme.pipes]
        if all(prices):
            return CostBasis.PRICE, network.length_m * np.array(prices)
        return CostBasis.SIZE, network.length_m * scheme.inner_m
    return CostBasis.LENGTH, network.length_m


def below_target(scheme: Scheme, reliability: Floats) -> Floats:
    """[hydrant] 1 where step 6's reliability is missed, 0 where it is met, NaN if never open."""
    missed: Flags = reliability < scheme.settings.services.target_reliability - 1e-9
    return np.where(np.isnan(reliability), np.nan, missed)


@dataclass(frozen=True, eq=False)
class ManagementResult:
    """A part that could not be assessed is None."""

    scheme: Scheme
    units: Units | None
    survey: Survey | None
    annual_cost: float | None
    responsibilities: pd.DataFrame | None

    @cached_property
    def gaps(self) -> pd.DataFrame | None:
        """The tasks that an association is officially given and does not do, or does without being given."""
        found = self.responsibilities
        return None if found is None else found[found["gap"].eq(True).fillna(False).astype(bool)]

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row to a unit."""
        scheme, parts, network = self.scheme, self.units, self.scheme.need_network()
        assert parts is not None
        known = scheme.management.units if scheme.management else {}
        records = [known.get(name, UnitRecord()) for name in parts.names]
        weight = parts.total(hydrant_weight(network))
        area_ha = weight if has_areas(network) else np.full(len(weight), np.nan)
        cost_share = parts.shares(section_values(scheme)[1])
        cost = cost_share * (np.nan if self.annual_cost is None else self.annual_cost)
        unknown = np.full(len(network.hydrants), np.nan)
        found = self.survey
        reliability = found.reliability if found else unknown
        eh90 = parts.mean(np.minimum(found.head90_m / found.min_head_m, 1) if found else unknown)
        reliable_pct = 100 * (1 - parts.mean(below_target(scheme, reliability)))
        wanted = scheme.settings.services
        meets = (reliable_pct >= wanted.target_reliable_pct - 1e-7) & (eh90 >= wanted.target_eh90 - 1e-7)
        return pd.DataFrame(
            {
                "unit": parts.names,
                "responsible": [r.responsible or scheme.settings.management.responsible for r in records],
                "staff": np.array([record.staff for record in records], dtype=float),
                "area_ha": area_ha,
                "hydrants": np.bincount(parts.of_hydrant),
                "nominal_discharge_ls": parts.total(network.full_ls),
                "pipe_m": np.bincount(parts.of_section + 1, network.length_m, len(weight) + 1)[1:],
                "mean_reliability": parts.mean(reliability),
                "lowest_reliability": parts.lowest(reliability),
                "reliable_pct": reliable_pct,
                "eh90": eh90,
                "equity_class": [None if np.isnan(value) else equity.classify(value) for value in eh90],
                "meets_targets": np.where(np.isnan(eh90), np.array(None), meets),
                "size_share_pct": 100 * weight / weight.sum(),
                "cost_share_pct": 100 * cost_share,
                "annual_cost": cost,
                "cost_per_ha": cost / np.where(area_ha > 0, area_ha, np.nan),
            }
        )

    @property
    def shared_pipe_m(self) -> float:
        parts = self.units
        return float(parts.network.length_m[parts.of_section == SHARED].sum()) if parts else 0.0

    @property
    def missing_targets(self) -> list[str]:
        return list(self.table["unit"][self.table["meets_targets"].eq(False)])

    @property
    def verdict(self) -> Verdict | None:
        """Good if every unit meets step 6's targets; fair if those that do hold half the area or more."""
        if self.survey is None:
            return None
        missing_pct = self.table["size_share_pct"][self.table["meets_targets"].eq(False)].sum()
        if not self.missing_targets:
            return Verdict.GOOD
        return Verdict.FAIR if missing_pct <= 50 + 1e-9 else Verdict.NOT_ADEQUATE

    def summary(self) -> dict[str, Any]:
        parts = self.units
        return {
            "verdict": self.verdict,
            "units": parts and len(parts.names),
            "proposed": parts and parts.proposed,
            "units_missing_targets": self.missing_targets if self.survey else None,
            "shared_pipe_m": parts and self.shared_pipe_m,
            "cost_basis": parts and section_values(self.scheme)[0],
            "responsibility_gaps": None if self.gaps is None else len(self.gaps),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        found = {}
        if self.units:
            found["management_units"] = self.table
            found["unit_hydrants"] = pd.DataFrame(
                {
                    "hydrant": self.units.network.hydrant_names,
                    "unit": [self.units.names[unit] for unit in self.units.of_hydrant],
                }
            )
        if self.gaps is not None:
            found["responsibility_gaps"] = self.gaps.drop(columns="gap")
        return found


def assess(appraisal: Appraisal) -> ManagementResult:
    parts = found = responsibilities = None
    with suppress(NotAssessed):
        parts = appraisal.get(units)
        found = appraisal.get(set_point).survey
    with suppress(NotAssessed):
        answered = appraisal.get(rap.assess).responsibilities
        responsibilities = answered if answered["gap"].notna().any() else None
    if parts is None and responsibilities is None:
        raise NotAssessed("a network (network.csv), or the RAP's answers on who is responsible for each task")
    cost = appraisal.get(cost_of_service).annual_cost if parts else None
    return ManagementResult(appraisal.scheme, parts, found, cost, responsibilities)
