"""Part of step 2: does the model give the pressures that were measured, and with what roughness would it?"""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from masspres.errors import NotAssessed
from masspres.hydraulics.roughness_fit import RoughnessFit, fit_roughness
from masspres.scheme.base import Floats, Ints
from masspres.scheme.calibration import PressureTest
from masspres.scheme.catalogue import ROUGHNESS_COLUMN
from masspres.scheme.scheme import Scheme
from masspres.steps.appraisal import Appraisal

MAX_GROUPS = 40
KNOWN_WITHIN = 0.15  # standard error of the logarithm of friction: about 30 % either way at 95 %
_PARTNER_CORRELATION = 0.3


class Knowledge(StrEnum):
    """What the readings say about a group."""

    FITTED = "fitted"
    AT_LIMIT = "at_limit"
    CONFOUNDED = "confounded"
    WEAK = "weak"
    UNSEEN = "unseen"


@dataclass(frozen=True, eq=False)
class CalibrationResult:
    """A group whose name is empty holds the sections that have none."""

    scheme: Scheme
    tests: tuple[PressureTest, ...]
    names: tuple[str, ...]
    group: Ints  # [section]
    fit: RoughnessFit

    @cached_property
    def knowledge(self) -> list[Knowledge]:
        fit = self.fit
        vague = np.sqrt(np.diag(fit.covariance)) > KNOWN_WITHIN
        tests: dict[Knowledge, Any] = {
            Knowledge.UNSEEN: fit.unseen,
            Knowledge.CONFOUNDED: [bool(self.partners(g)) for g in range(len(self.names))],
            Knowledge.WEAK: vague,
            Knowledge.AT_LIMIT: fit.at_limit,
        }
        return [
            next((k for k, holds in tests.items() if holds[g]), Knowledge.FITTED) for g in range(len(vague))
        ]

    def partners(self, group: int) -> list[int]:
        """The groups that this one cannot be told from: it would be known far better if they were."""
        error = np.sqrt(np.diag(self.fit.covariance))
        if self.fit.unseen[group] or error[group] <= max(KNOWN_WITHIN, 2 * self.fit.error_alone[group]):
            return []
        correlation = np.abs(self.fit.covariance[group]) / error / error[group]
        correlation[group] = 0
        return np.flatnonzero(correlation >= min(_PARTNER_CORRELATION, 0.8 * correlation.max())).tolist()

    def rmse_m(self, model_m: Floats) -> float:
        return float(np.sqrt(np.mean((model_m - self.fit.measured_m) ** 2)))

    def agrees(self, model_m: Floats) -> bool:
        """Whether errors of reading could account for the misfit (chi-squared test at 1 %)."""
        from scipy.special import chdtri

        count, error_m = len(model_m), self.scheme.settings.calibration.reading_error_m
        return bool(count * (self.rmse_m(model_m) / error_m) ** 2 <= chdtri(count, 0.01))

    @property
    def calibrated(self) -> Scheme:
        """The scheme with the fitted roughness in its sections."""
        network = self.scheme.need_network()
        seen = zip(network.sections, self.fit.roughness, ~self.fit.unseen[self.group], strict=True)
        changes = {
            section.name: {"roughness": float(f"{value:.5g}")} for section, value, fitted in seen if fitted
        }
        return replace(self.scheme, network=network.with_sections(changes))

    @property
    def groups(self) -> pd.DataFrame:
        fit = self.fit
        hidden = np.where(fit.unseen, np.nan, 0.0)
        return pd.DataFrame(
            {
                "group": self.names,
                "sections": np.bincount(self.group),
                "length_m": np.bincount(self.group, self.scheme.need_network().length_m),
                "coefficient": ROUGHNESS_COLUMN[self.scheme.settings.hydraulics.head_loss],
                "stated": fit.stated,
                "fitted": fit.fitted + hidden,
                "fitted_low": fit.interval[0] + hidden,
                "fitted_high": fit.interval[1] + hidden,
                "friction_change_pct": 100 * (fit.friction_ratio - 1) + hidden,
                "knowledge": self.knowledge,
            }
        )

    @property
    def readings(self) -> pd.DataFrame:
        places = [(test.name, node) for test in self.tests for node in test.head_m]
        fit = self.fit
        return pd.DataFrame(places, columns=["test", "node"]).assign(
            measured_head_m=fit.measured_m,
            head_before_m=fit.before_m,
            head_after_m=fit.after_m,
            error_before_m=fit.before_m - fit.measured_m,
            error_after_m=fit.after_m - fit.measured_m,
        )

    def summary(self) -> dict[str, Any]:
        fit = self.fit
        groups = self.groups.drop(columns=["sections", "length_m"]).to_dict("records")
        for index, group in enumerate(groups):
            group["confounded_with"] = [self.names[other] for other in self.partners(index)]
        return {
            "tests": len(self.tests),
            "readings": len(fit.measured_m),
            "rmse_before_m": self.rmse_m(fit.before_m),
            "rmse_after_m": self.rmse_m(fit.after_m),
            "rmse_held_out_m": self.rmse_m(fit.held_out_m),
            "agrees_before": self.agrees(fit.before_m),
            "agrees_after": self.agrees(fit.after_m),
            "groups": groups,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"calibration_groups": self.groups, "calibration_readings": self.readings}


def assess(appraisal: Appraisal) -> CalibrationResult:
    scheme = appraisal.scheme
    sections, by = scheme.need_network().sections, scheme.settings.calibration.group_by
    if scheme.calibration is None:
        raise NotAssessed("pressures measured while known hydrants were open (pressure_tests.csv)")
    labels = [
        f"{pipe.diameter_mm:g} mm {pipe.material}".strip()
        if by == "diameter"
        else (section.group if by == "group" else "") or section.material or pipe.material
        for section, pipe in zip(sections, scheme.pipes, strict=True)
    ]
    number = {name: index for index, name in enumerate(dict.fromkeys(labels))}
    if len(number) > MAX_GROUPS:
        raise NotAssessed(
            f"{MAX_GROUPS} groups of pipes at most, not {len(number):,} (column {by} of the network)"
        )
    group, tests = np.array([number[name] for name in labels]), scheme.calibration.tests
    fit = fit_roughness(scheme, tests, group, appraisal.progress)
    return CalibrationResult(scheme, tests, tuple(number), group, fit)


def calibration(appraisal: Appraisal) -> CalibrationResult | None:
    """For step 2, which carries on without it."""
    try:
        return appraisal.get(assess)
    except NotAssessed:
        return None
