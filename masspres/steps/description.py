"""The description sheet of FAO 68, annex A.4, filled in from the settings, the RAP and the results."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

import numpy as np

from masspres.design.units import has_areas, hydrant_weight, supply_tree
from masspres.errors import NotAssessed
from masspres.scheme.base import Flags
from masspres.scheme.network import Network
from masspres.scheme.rap import Slot
from masspres.scheme.scheme import Scheme
from masspres.steps import energy
from masspres.steps.appraisal import Appraisal
from masspres.steps.set_point import set_point

# FAO 68 names the four classes without bounds; these are on the worst RPD90.
MAGNITUDE_BOUNDS = (0.1, 0.3, 0.5)
_RAP_SCHEDULES = {"demand": "on demand", "arranged": "arranged", "rotation": "rotation"}
_RAP_SOURCES = {"groundwater": "groundwater"} | dict.fromkeys(
    ("reservoir", "river", "canal", "lake"), "surface"
)


class Magnitude(StrEnum):
    ACCEPTABLE = "acceptable"
    FAIR = "fair"
    BAD = "bad"
    SEVERE = "severe"


class Pattern(StrEnum):
    CONCENTRATED = "concentrated"
    SPREAD = "spread"


@dataclass(frozen=True)
class Description:
    """None, or an empty text, is not known."""

    name: str
    description: str
    country: str
    location: str
    analysis_date: str | None
    construction_year: int | None
    rehabilitation_year: int | None
    modernization_year: int | None
    delivery_schedule: str | None
    command_area_ha: float | None
    drip_pct: float | None
    sprinkler_pct: float | None
    surface_pct: float | None
    water_source: str | None
    old_system: bool | None
    irrigated_area_ha: float | None = None
    hydrants: int | None = None
    min_head_range_m: tuple[float, float] | None = None
    max_head_m: float | None = None
    set_point_discharge_ls: float | None = None
    max_discharge_ls: float | None = None
    failed_hydrants_pct: float | None = None
    worst_rpd90: float | None = None
    failure_magnitude: Magnitude | None = None
    failure_pattern: Pattern | None = None


def magnitude(worst_rpd90: float) -> Magnitude:
    """
    >>> [str(magnitude(rpd)) for rpd in (0.2, -0.1, -0.11, -0.5, -2)]
    ['acceptable', 'acceptable', 'fair', 'bad', 'severe']
    """
    return list(Magnitude)[int(np.searchsorted(MAGNITUDE_BOUNDS, round(-worst_rpd90, 9)))]


def pattern(network: Network, failed: Flags) -> Pattern:
    """Concentrated if one branch with a third of the hydrants at most holds four in five of the failures."""
    counts = np.zeros((len(network.nodes), 2))
    counts[network.hydrant_node] = np.c_[np.ones(len(failed)), failed]
    hydrants, failures = supply_tree(network).sum_downstream(counts).T
    in_one = (3 * hydrants <= len(failed)) & (5 * failures >= 4 * failed.sum())
    return Pattern.CONCENTRATED if in_one.any() or failed.sum() == 1 else Pattern.SPREAD


def _stated(scheme: Scheme) -> Description:
    plan = scheme.settings.plan

    def either(value: Any, question: str) -> Any:
        answer = scheme.rap.answers.get(Slot(question)) if scheme.rap else None
        return answer if value is None and isinstance(answer, int | float) else value

    methods = (plan.drip_pct, plan.sprinkler_pct, plan.surface_pct)
    if methods == (None, None, None):
        methods = (*(either(None, f"method_{name}_pct") for name in ("localized", "sprinkler", "surface")),)
    schedules = {name: either(None, f"hydrant_actual_{key}_pct") or 0 for key, name in _RAP_SCHEDULES.items()}
    usual = next((name for name, share_pct in schedules.items() if share_pct > 50), None)
    source = scheme.rap.answers.get(Slot("water_source")) if scheme.rap else None
    renewed = max(plan.construction_year or 0, plan.rehabilitation_year or 0, plan.modernization_year or 0)
    now = plan.analysis_date.year if plan.analysis_date else plan.start_year
    return Description(
        scheme.name,
        scheme.settings.description,
        plan.country,
        plan.location,
        plan.analysis_date.isoformat() if plan.analysis_date else None,
        plan.construction_year,
        plan.rehabilitation_year,
        plan.modernization_year,
        plan.delivery_schedule or usual,
        either(plan.command_area_ha, "command_area_ha"),
        *methods,
        plan.water_source or _RAP_SOURCES.get(str(source)),
        now - renewed >= scheme.settings.costs.pipe_life_years if now and renewed else None,
    )


def description(appraisal: Appraisal) -> Description:
    """Never raises NotAssessed."""
    scheme = appraisal.scheme
    sheet = _stated(scheme)
    with suppress(NotAssessed):
        network = scheme.need_network()
        area_ha = float(hydrant_weight(network).sum()) if has_areas(network) else None
        sheet = replace(sheet, irrigated_area_ha=area_ha, hydrants=len(network.hydrants))
        sheet = replace(
            sheet, min_head_range_m=(float(scheme.min_head_m.min()), float(scheme.min_head_m.max()))
        )
        point = appraisal.get(set_point)
        found, season = point.survey, appraisal.get(energy.hydrograph)
        failed, worst = found.rpd90 < -1e-7, float(np.nanmin(found.rpd90))
        sheet = replace(
            sheet,
            max_head_m=float(found.source_head_m.max()),
            set_point_discharge_ls=point.discharge_ls,
            max_discharge_ls=float(season.discharge_ls.max()) if season else None,
            failed_hydrants_pct=100 * float(failed.mean()),
            worst_rpd90=worst,
            failure_magnitude=magnitude(worst),
            failure_pattern=pattern(network, failed) if failed.any() else None,
        )
    return sheet
