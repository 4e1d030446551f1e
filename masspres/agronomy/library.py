"""Common crops and soils. The figures are those of FAO-56 (Allen et al. 1998), tables 11, 12, 19 and 22.

Stage lengths are for the Mediterranean or the nearest region listed. Roots are the shallow end of
each range, and available water is the difference between the middles of two ranges.
"""

from masspres.scheme.crops import Crop, Soil

SEEDLING_ROOT_M = 0.2

# Kc (initial, mid, end), days in the four stages, root depth [m], depletion fraction
_Figures = tuple[tuple[float, float, float], tuple[int, int, int, int], float, float]
_ANNUAL: dict[str, _Figures] = {
    "barley": ((0.30, 1.15, 0.25), (20, 25, 60, 30), 1.0, 0.55),
    "cotton": ((0.35, 1.17, 0.60), (30, 50, 60, 55), 1.0, 0.65),
    "dry beans": ((0.40, 1.15, 0.35), (20, 30, 40, 20), 0.6, 0.45),
    "green beans": ((0.50, 1.05, 0.90), (20, 30, 30, 10), 0.5, 0.45),
    "lettuce": ((0.70, 1.00, 0.95), (20, 30, 15, 10), 0.3, 0.30),
    "maize": ((0.30, 1.20, 0.35), (30, 40, 50, 30), 1.0, 0.55),
    "melon": ((0.50, 1.05, 0.75), (25, 35, 40, 20), 0.8, 0.40),
    "onion": ((0.70, 1.05, 0.75), (15, 25, 70, 40), 0.3, 0.30),
    "pepper": ((0.60, 1.05, 0.90), (30, 35, 40, 20), 0.5, 0.30),
    "potato": ((0.50, 1.15, 0.75), (30, 35, 50, 30), 0.4, 0.35),
    "sorghum": ((0.30, 1.05, 0.55), (20, 35, 40, 30), 1.0, 0.55),
    "soybean": ((0.50, 1.15, 0.50), (20, 35, 60, 25), 0.6, 0.50),
    "spring wheat": ((0.30, 1.15, 0.25), (20, 25, 60, 30), 1.0, 0.55),
    "sugar beet": ((0.35, 1.20, 0.70), (25, 35, 50, 50), 0.7, 0.55),
    "sunflower": ((0.35, 1.10, 0.35), (25, 35, 45, 25), 0.8, 0.45),
    "tomato": ((0.60, 1.15, 0.80), (30, 40, 45, 30), 0.7, 0.40),
    "watermelon": ((0.40, 1.00, 0.75), (20, 30, 30, 30), 0.8, 0.40),
    "winter wheat": ((0.70, 1.15, 0.25), (30, 140, 40, 30), 1.5, 0.55),
}
_PERENNIAL: dict[str, _Figures] = {
    "alfalfa": ((0.40, 0.95, 0.90), (10, 30, 150, 30), 1.0, 0.55),  # the last two stages are assumed
    "almond": ((0.40, 0.90, 0.65), (30, 50, 130, 30), 1.0, 0.40),
    "apple": ((0.45, 0.95, 0.70), (30, 50, 130, 30), 1.0, 0.50),
    "banana": ((1.00, 1.20, 1.10), (120, 60, 180, 5), 0.5, 0.35),
    "citrus": ((0.70, 0.65, 0.70), (60, 90, 120, 95), 1.2, 0.50),
    "date palm": ((0.90, 0.95, 0.95), (60, 90, 120, 95), 1.5, 0.50),  # the stages of citrus
    "olive": ((0.65, 0.70, 0.70), (30, 90, 60, 90), 1.2, 0.65),
    "peach": ((0.45, 0.90, 0.65), (30, 50, 130, 30), 1.0, 0.50),
    "sugar cane": ((0.40, 1.25, 0.75), (25, 70, 135, 50), 1.2, 0.65),
    "table grapes": ((0.30, 0.85, 0.45), (20, 50, 75, 60), 1.0, 0.35),
    "wine grapes": ((0.30, 0.70, 0.45), (30, 60, 40, 80), 1.0, 0.45),
}
_AVAILABLE_MM_M = {
    "sand": 75,
    "loamy sand": 85,
    "sandy loam": 120,
    "loam": 130,
    "silt loam": 140,
    "silt": 150,
    "silty clay loam": 130,
    "silty clay": 130,
    "clay": 140,
}

CROPS = (
    *(Crop(name, *figures, SEEDLING_ROOT_M, built_in=True) for name, figures in _ANNUAL.items()),
    *(Crop(name, *figures, figures[2], built_in=True) for name, figures in _PERENNIAL.items()),
)
SOILS = tuple(Soil(name, available, built_in=True) for name, available in _AVAILABLE_MM_M.items())


def find_soil(name: str, own: tuple[Soil, ...] = ()) -> Soil | None:
    """The scheme's own soils come before the built-in ones."""
    return next((soil for soil in (*own, *SOILS) if soil.name.casefold() == name.casefold()), None)
