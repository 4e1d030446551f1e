"""Head loss in a full pipe. The constants are EPANET's, so that both engines give the same heads."""

import numpy as np
from numpy.typing import ArrayLike

from masspres.scheme.base import Floats
from masspres.scheme.catalogue import HeadLoss

FOOT_M = 0.3048
GRAVITY_MS2 = 32.2 * FOOT_M
VISCOSITY_M2S = 1.022e-6
QUADRATIC_LAWS = ("bazin", "chezy-manning")


def gradient(
    law: HeadLoss,
    discharge_m3s: ArrayLike,
    inner_m: ArrayLike,
    roughness: ArrayLike,
    viscosity_m2s: float = VISCOSITY_M2S,
) -> Floats:
    """Friction loss [m/m] of turbulent flow, and of laminar flow under Darcy-Weisbach. Arguments broadcast.

    - bazin: 0.000857 (1 + 2γ/√D)² Q² / D⁵, γ in m^0.5 (FAO Paper 59).
    - darcy-weisbach: f V² / (2 g D), roughness in mm (EPANET 2 manual, table 3.1).
    - hazen-williams: 10.667 Q^1.852 / (C^1.852 D^4.871), for water at ordinary temperatures.
    - chezy-manning: EPANET's form in feet, (4 n Q / (1.49 π D²))² (D/4)^-1.333.

    Section 2 of Sector 25, for which COPAM prints 0.93 m:

    >>> round(462 * float(gradient("bazin", 0.040, 0.2532, 0.06)), 2)
    0.93
    """
    flow = np.abs(np.asarray(discharge_m3s, dtype=float))
    bore, coefficient = np.asarray(inner_m, dtype=float), np.asarray(roughness, dtype=float)
    if law == "bazin":
        return 0.000857 * (1 + 2 * coefficient / np.sqrt(bore)) ** 2 / bore**5 * flow**2
    if law == "hazen-williams":
        return 4.727 * (flow / FOOT_M**3 / coefficient) ** 1.852 / (bore / FOOT_M) ** 4.871
    if law == "chezy-manning":
        feet = bore / FOOT_M
        return (4 * coefficient * flow / FOOT_M**3 / (1.49 * np.pi * feet**2)) ** 2 * (feet / 4) ** -1.333
    velocity = velocity_ms(flow, bore)
    factor = friction_factor(velocity * bore / viscosity_m2s, coefficient / 1000 / bore)
    return factor * velocity**2 / (2 * GRAVITY_MS2 * bore)


def friction_factor(reynolds: Floats, relative_roughness: Floats) -> Floats:
    """Darcy's f: 64/Re below Re 2,000, Swamee-Jain above 4,000, and between them the cubic that joins both."""
    reynolds = np.maximum(reynolds, 1e-9)
    turbulent = 0.25 / np.log10(relative_roughness / 3.7 + 5.74 / np.maximum(reynolds, 4000) ** 0.9) ** 2
    viscous = 5.74 / 4000**0.9
    inner = relative_roughness / 3.7 + viscous
    # Hermite interpolation in t = Re/2000 - 1, matching value and slope at both ends.
    end_slope = 0.9 * turbulent * viscous / (inner * np.log(inner))
    t = np.clip(reynolds / 2000 - 1, 0, 1)
    between = (
        0.032 * (2 * t**3 - 3 * t**2 + 1)
        - 0.032 * (t**3 - 2 * t**2 + t)
        + turbulent * (3 * t**2 - 2 * t**3)
        + end_slope * (t**3 - t**2)
    )
    return np.where(reynolds < 2000, 64 / reynolds, between)


def velocity_ms(discharge_m3s: ArrayLike, inner_m: ArrayLike) -> Floats:
    return np.asarray(discharge_m3s, dtype=float) / (np.pi / 4 * np.asarray(inner_m, dtype=float) ** 2)


def minor_loss_m(coefficient: ArrayLike, discharge_m3s: ArrayLike, inner_m: ArrayLike) -> Floats:
    """K V² / 2g."""
    return np.asarray(coefficient, dtype=float) * velocity_ms(discharge_m3s, inner_m) ** 2 / (2 * GRAVITY_MS2)
