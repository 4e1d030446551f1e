"""The units ranked by the operating attention that they need."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import pandas as pd

from masspres.errors import NotAssessed
from masspres.steps import perturbation, sensitivity
from masspres.steps.appraisal import Appraisal
from masspres.steps.management import below_target
from masspres.steps.set_point import set_point
from masspres.steps.units import Units, units

FACTORS = ("service", "sensitivity", "perturbation")
MEDIUM_FROM, HIGH_ABOVE = 10, 30


class Need(StrEnum):
    LOW = "low"
    MEDIUM = "medium"
    HIGH = "high"


def classify(score: float) -> Need | None:
    """With the bounds of FAO 68's classes of PUH, which is also a share of hydrants."""
    if np.isnan(score):
        return None
    score = round(score, 9)
    return Need.LOW if score < MEDIUM_FROM else Need.MEDIUM if score <= HIGH_ABOVE else Need.HIGH


@dataclass(frozen=True, eq=False)
class Attention:
    """`ranking` has one row to a unit, the neediest first, and is indexed by the unit's number."""

    units: Units
    ranking: pd.DataFrame
    weights: dict[str, float]  # of the factors that could be assessed; they add up to 1


def attention(appraisal: Appraisal) -> Attention:
    """Each factor is the percentage of a unit's hydrants that it flags, and the score is their weighted mean."""
    scheme, parts = appraisal.scheme, appraisal.get(units)
    reliability = appraisal.get(set_point).survey.reliability
    loss = rpe_pct = np.full(len(reliability), np.nan)
    with suppress(NotAssessed):
        loss = appraisal.get(sensitivity.assess).main.loss
    with suppress(NotAssessed):
        rpe_pct = appraisal.get(perturbation.surges).hydrant_table()["surge_rpe_pct"].to_numpy(float)
    flagged = (
        below_target(scheme, reliability),
        np.where(np.isnan(loss), np.nan, loss.round(9) > sensitivity.FAIR_ABOVE),
        np.where(np.isnan(rpe_pct), np.nan, rpe_pct > 0),
    )
    factors_pct = 100 * np.array([parts.mean(flags) for flags in flagged])
    stated = np.array([getattr(scheme.settings.management, f"{factor}_weight") for factor in FACTORS])
    weight = stated[:, None] * np.isfinite(factors_pct)
    if not weight.any():
        raise NotAssessed("a weight above 0 on a factor that can be assessed ([management] in scheme.toml)")
    score = np.nansum(weight * factors_pct, axis=0) / np.where(weight.any(axis=0), weight.sum(axis=0), np.nan)
    ranking = pd.DataFrame(
        {
            "unit": parts.names,
            "score": score.round(9),
            "attention": [classify(value) for value in score],
            **{f"{factor}_pct": values for factor, values in zip(FACTORS, factors_pct, strict=True)},
            "lowest_reliability": parts.lowest(reliability),
            "max_sensitivity": -parts.lowest(-loss),
            "max_rpe_pct": -parts.lowest(-rpe_pct),
        }
    ).sort_values(["score", "lowest_reliability"], ascending=[False, True], kind="stable")
    ranking.insert(1, "rank", np.arange(len(ranking)) + 1)
    used = {
        factor: w
        for factor, w, own in zip(FACTORS, stated, factors_pct, strict=True)
        if np.isfinite(own).any()
    }
    return Attention(parts, ranking, {factor: float(w / sum(used.values())) for factor, w in used.items()})
