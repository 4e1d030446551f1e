"""The season as tables, and how it changes with the climate."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from masspres.errors import CalculationError, NotAssessed
from masspres.steps.appraisal import Appraisal
from masspres.steps.season import Season, season
from masspres.steps.season_flow import solve_steps, supply_pct


def day_table(found: Season) -> pd.DataFrame:
    balance, climate = found.balance, found.climate
    by_day_ls = found.hydrograph_ls.reshape(len(found.days), -1)
    return pd.DataFrame(
        {
            "date": np.datetime_as_string(found.days),
            "eto_mm": climate.eto_mm,
            "rain_mm": climate.rain_mm,
            "effective_rain_mm": climate.effective_rain_mm,
            "etc_m3": 10 * balance.etc_mm @ found.field_area_ha,
            "volume_m3": found.daily_m3,
            "max_discharge_ls": by_day_ls.max(axis=1),
        }
    )


def month_table(found: Season) -> pd.DataFrame:
    """The requirement is each field's ETc less effective rain, month by month (DESIDS, equation 3)."""
    days = day_table(found)
    month = days.pop("date").str[:7].rename("month")
    table = days.groupby(month).agg(dict.fromkeys(days, "sum") | {"max_discharge_ls": "max"})
    short_mm = pd.DataFrame(found.balance.etc_mm - found.balance.rain_mm).groupby(month).sum().clip(lower=0)
    table.insert(0, "days", month.value_counts())
    table.insert(5, "net_requirement_m3", short_mm @ (10 * found.field_area_ha))
    table.insert(6, "gross_requirement_m3", short_mm @ found.m3_per_net_mm)
    return table.reset_index()


def field_table(found: Season) -> pd.DataFrame:
    balance = found.balance
    return pd.DataFrame(
        {
            "field": [field.name for field in found.fields],
            "hydrant": [field.hydrant for field in found.fields],
            "crop": [field.crop.name for field in found.fields],
            "area_ha": found.field_area_ha,
            "etc_mm": balance.etc_mm.sum(axis=0),
            "eta_mm": balance.eta_mm.sum(axis=0),
            "effective_rain_mm": balance.rain_mm.sum(axis=0),
            "net_irrigation_mm": balance.net_irrigation_mm.sum(axis=0),
            "percolation_mm": balance.percolation_mm.sum(axis=0),
            "soil_water_used_mm": balance.soil_water_used_mm,
            "irrigations": (balance.net_irrigation_mm > 0).sum(axis=0),
            "stress_days": (balance.eta_mm < 0.99 * balance.etc_mm).sum(axis=0),
            "volume_m3": found.field_volume_m3,
            "need_m3": found.field_need_m3,
        }
    )


def crop_table(found: Season) -> pd.DataFrame:
    """Depths and counts are means, weighted by area."""
    fields = field_table(found)
    crop, means = fields["crop"], fields.loc[:, "etc_mm":"stress_days"]  # type: ignore[misc]
    totals = fields[["area_ha", "volume_m3", "need_m3"]].groupby(crop).sum()
    means = means.mul(fields["area_ha"], axis=0).groupby(crop).sum().div(totals["area_ha"], axis=0)
    return totals.join(means).sort_values("area_ha", ascending=False, kind="stable").reset_index()


def irrigation_table(found: Season) -> pd.DataFrame:
    day, field = np.nonzero(found.balance.net_irrigation_mm)
    net_mm = found.balance.net_irrigation_mm[day, field]
    discharge_ls = found.supplies.discharge_ls[found.supplies.of_field[field]]
    return pd.DataFrame(
        {
            "date": np.datetime_as_string(found.days)[day],
            "field": np.array([f.name for f in found.fields], dtype=object)[field],
            "hydrant": np.array([f.hydrant for f in found.fields], dtype=object)[field],
            "gross_depth_mm": net_mm / found.balance.efficiency[field],
            "duration_h": net_mm * found.m3_per_net_mm[field] / (3.6 * discharge_ls),
        }
    )


def season_tables(found: Season) -> dict[str, pd.DataFrame]:
    times = np.char.replace(np.datetime_as_string(found.times), "T", " ")
    peak = found.configurations.take(found.in_peak)
    return {
        "demand_days": day_table(found),
        "demand_months": month_table(found),
        "demand_crops": crop_table(found),
        "demand_fields": field_table(found),
        "demand_irrigations": irrigation_table(found),
        "demand_hydrograph": pd.DataFrame({"time": times, "discharge_ls": found.hydrograph_ls}),
        "demand_peak_configurations": pd.DataFrame(
            {
                "configuration": times[found.steps[found.in_peak]][peak.owner],
                "hydrant": np.array(found.network.hydrant_names, dtype=object)[peak.hydrant],
                "open_outlets": np.round(peak.discharge_ls / found.network.outlet_ls[peak.hydrant]).astype(
                    int
                ),
            }
        ),
    }


def scenario_table(appraisal: Appraisal) -> pd.DataFrame:
    """Today, which has no name, and then each scenario. The changes come on top of those in [demand]."""
    scheme, rows = appraisal.scheme, [_outcome(appraisal)]
    scenarios, settings = scheme.crops.scenarios if scheme.crops else (), scheme.settings.demand
    for scenario in scenarios:
        changes = {
            key: (100 + getattr(settings, key)) * (1 + getattr(scenario, key) / 100) - 100
            for key in ("eto_change_pct", "rain_change_pct")
        }
        changed = replace(
            scheme,
            settings=scheme.settings.model_copy(update={"demand": settings.model_copy(update=changes)}),
        )
        rows.append(_outcome(Appraisal(changed, progress=appraisal.progress, workers=appraisal.workers)))
    named = [("", 0.0, 0.0), *((s.name, s.eto_change_pct, s.rain_change_pct) for s in scenarios)]
    return pd.DataFrame(named, columns=["scenario", "eto_change_pct", "rain_change_pct"]).join(
        pd.DataFrame(rows)
    )


def _outcome(appraisal: Appraisal) -> dict[str, float]:
    row = {"need_m3": 0.0}
    # A scenario may be so wet that nobody irrigates, or so dry that the flow has no solution.
    with suppress(NotAssessed, CalculationError):
        found = appraisal.get(season)
        row |= {
            "need_m3": found.need_m3.sum(),
            "scheduled_pct": supply_pct(found.volume_m3, found.need_m3),
            "peak_m3_day": found.daily_m3[found.peak].mean(),
            "peak_discharge_ls": found.peak_discharge_ls,
            "peak_short_pct": np.nan,
        }
        if len(found.in_peak):
            row["peak_short_pct"] = 100 * solve_steps(appraisal, found, found.in_peak, share=0.2).short.mean()
    return row
