"""For each group of users, the service agreed against the service delivered."""

from contextlib import suppress
from enum import StrEnum
from typing import Any

import numpy as np
import pandas as pd

from masspres.errors import NotAssessed
from masspres.scheme.rap import Slot
from masspres.scheme.scheme import Scheme
from masspres.scheme.services import SCHEDULES, Agreement, ServiceInputs
from masspres.steps.appraisal import Appraisal
from masspres.steps.cost_of_service import CostOfService, bill
from masspres.steps.season import season
from masspres.steps.season_flow import delivered_m3, season_flow, supply_pct
from masspres.steps.set_point import set_point

USUAL_SUPPLY_PCT = 95.0
_RAP_SCHEDULES = {
    "rotation": ("continuous", "rotation", "imposed", "operator"),
    "arranged": ("arranged",),
    "on-demand": ("demand",),
}
_FIGURES = (
    "area_ha",
    "volume_m3",
    "need_m3",
    "peak_need_m3_day",
    "season_reliability",
    "reliability",
    "head90_m",
    "min_head_m",
)


class Aspect(StrEnum):
    SCHEDULE = "schedule"
    FREEDOM = "degree_of_freedom"
    PRESSURE = "head90_m"
    RELIABILITY = "reliability"
    VOLUME = "volume_m3_ha"


def hydrant_service(appraisal: Appraisal) -> pd.DataFrame:
    """What each hydrant gets; NaN where the inputs do not say."""
    scheme = appraisal.scheme
    network, inputs = scheme.need_network(), scheme.services or ServiceInputs()
    table = pd.DataFrame({"hydrant": network.hydrant_names, "group": map(inputs.group_of, network.hydrants)})
    table[list(_FIGURES)] = np.nan
    table["area_ha"] = [node.area_ha or np.nan for node in network.hydrants]
    table["peak_need_m3_day"] = (
        86.4 * table["area_ha"] * (scheme.settings.design.specific_discharge_ls_ha or np.nan)
    )
    with suppress(NotAssessed):
        found = appraisal.get(set_point).survey
        table["reliability"], table["head90_m"] = found.reliability, found.head90_m
        table["min_head_m"] = found.min_head_m
    with suppress(NotAssessed):
        crops = appraisal.get(season)
        table["area_ha"], table["need_m3"] = crops.area_ha, crops.need_m3
        table["peak_need_m3_day"], table["volume_m3"] = crops.peak_need_m3_day, delivered_m3(appraisal)
        table["season_reliability"] = appraisal.get(season_flow).reliability
    need_ls = table["peak_need_m3_day"].where(table["peak_need_m3_day"] > 0) / 86.4
    return table.assign(degree_of_freedom=network.full_ls / need_ls)


def rap_schedule(scheme: Scheme, kind: str) -> str | None:
    """The schedule that the RAP gives for most of the time at the hydrants: "official" or "actual"."""
    answers = scheme.rap.answers if scheme.rap else {}
    shares = {
        schedule: sum(
            a for key in keys if isinstance(a := answers.get(Slot(f"hydrant_{kind}_{key}_pct")), int | float)
        )
        for schedule, keys in _RAP_SCHEDULES.items()
    }
    return max(shares, key=lambda schedule: shares[schedule]) if any(shares.values()) else None


def level_table(scheme: Scheme, hydrants: pd.DataFrame) -> pd.DataFrame:
    """A promise holds for every hydrant, so `delivered` is that of the worst served, but for volume.

    `stated` is false where `agreed` is only the scheme's minimum head, its target or the crops' need.
    """
    settings, rows = scheme.settings.services, []
    agreements = {a.group: a for a in scheme.services.agreements} if scheme.services else {}
    share = (USUAL_SUPPLY_PCT if settings.target_supply_pct is None else settings.target_supply_pct) / 100
    for group, own in hydrants.groupby("group", sort=False):
        agreed = agreements.get(str(group)) or agreements.get("") or Agreement("")
        reliability = settings.target_reliability if agreed.reliability is None else agreed.reliability
        levels = {
            Aspect.SCHEDULE: _schedule(scheme, agreed),
            Aspect.FREEDOM: _each(own["degree_of_freedom"], agreed.degree_of_freedom, np.nan),
            Aspect.PRESSURE: _each(own["head90_m"], agreed.min_head_m, own["min_head_m"]),
            Aspect.RELIABILITY: _each(own["reliability"], agreed.reliability, reliability),
            Aspect.VOLUME: _volume(own, agreed.volume_m3_ha, share),
        }
        rows += [{"group": group, "aspect": aspect, **level} for aspect, level in levels.items()]
    columns = ["group", "aspect", "agreed", "delivered", "met", "hydrants_short", "stated"]
    table = pd.DataFrame(rows, columns=columns, dtype=object)
    return table[table["agreed"].notna() | table["delivered"].notna()].reset_index(drop=True)


def _schedule(scheme: Scheme, agreed: Agreement) -> dict[str, Any]:
    wanted = agreed.schedule or rap_schedule(scheme, "official")
    actual = agreed.actual_schedule or rap_schedule(scheme, "actual")
    met = SCHEDULES.index(actual) >= SCHEDULES.index(wanted) if wanted and actual else None
    return {"agreed": wanted, "delivered": actual, "met": met, "stated": wanted is not None}


def _each(delivered: pd.Series, stated: float | None, otherwise: pd.Series | float) -> dict[str, Any]:
    wanted = pd.Series(otherwise if stated is None else stated, delivered.index)
    margin = (delivered - wanted).dropna()
    if margin.empty:
        return {"agreed": stated, "delivered": delivered.min(), "stated": stated is not None}
    worst, short = margin.idxmin(), int((margin < -1e-5).sum())
    return {
        "agreed": wanted[worst],
        "delivered": delivered[worst],
        "met": not short,
        "hydrants_short": short,
        "stated": stated is not None,
    }


def _volume(own: pd.DataFrame, allowance_m3_ha: float | None, share: float) -> dict[str, Any]:
    """Users are owed their need, up to the allowance."""
    own = own[(own["need_m3"] > 0) & own["volume_m3"].notna()]
    if own.empty:
        return {"agreed": allowance_m3_ha, "stated": allowance_m3_ha is not None}
    owed_m3 = own["need_m3"].clip(upper=own["area_ha"] * (allowance_m3_ha or np.inf))
    area_ha = own["area_ha"].sum()
    return {
        "agreed": allowance_m3_ha or own["need_m3"].sum() / area_ha,
        "delivered": own["volume_m3"].sum() / area_ha,
        "met": bool(supply_pct(own["volume_m3"].to_numpy(), owed_m3.to_numpy()) >= 100 * share - 1e-6),
        "hydrants_short": int((own["volume_m3"] < share * owed_m3 - 1e-6).sum()),
        "stated": allowance_m3_ha is not None,
    }


def group_table(hydrants: pd.DataFrame, cost: CostOfService) -> pd.DataFrame:
    rows = []
    for group, own in hydrants.groupby("group", sort=False):
        area_ha, volume_m3, need_m3 = (
            own[key].sum(min_count=1) for key in ("area_ha", "volume_m3", "need_m3")
        )
        known = (None if np.isnan(value) else value for value in (volume_m3, area_ha))
        billed = bill(cost.tariff_per_m3, cost.tariff_per_ha, *known)
        billed = np.nan if billed is None else billed
        rows.append(
            {
                "group": group,
                "hydrants": len(own),
                "area_ha": area_ha,
                "volume_m3": volume_m3,
                "need_m3": need_m3,
                "supply_pct": supply_pct(own["volume_m3"].to_numpy(), own["need_m3"].to_numpy()),
                "season_reliability": own["season_reliability"].mean(),
                "bill": billed,
                "bill_per_m3": billed / (volume_m3 or np.nan),
                "bill_per_ha": billed / (area_ha or np.nan),
            }
        )
    return pd.DataFrame(rows)
