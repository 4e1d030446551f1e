"""Write the three synthetic case studies: `python -m scripts.synthetic_case_studies`.

Only the headline figures come from FAO Irrigation and Drainage Paper 68. Everything else is made up.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from masspres.io.output import csv_bytes
from masspres.io.save import scheme_files
from masspres.scheme.catalogue import Catalogue
from masspres.scheme.configurations import Configurations
from masspres.scheme.network import Network
from masspres.scheme.scheme import Scheme
from masspres.scheme.settings import Settings
from scripts.synthetic_networks import gravity_district, pumped_sector, rotation_scheme

SEED = 68
MARK = b"# Synthetic: made up by scripts/synthetic_case_studies.py and not surveyed\n"
_COSTS = {
    "low_pressure_per_ha": 450,
    "discharge_limiter": 15_000,
    "card_hydrant": 650,
    "regulator": 180,
    "slow_valve": 220,
    "pump_site": 9000,
    "pump_per_kw": 700,
    "drive_per_kw": 180,
    "supervision_per_year": 6000,
    "compensation_per_hydrant_year": 150,
}


def _files(
    layout: tuple[Network, Catalogue],
    settings: dict,
    crops: Sequence[tuple[str, str, float, float]],
    climate: tuple[float, float, float],
    cropped: float = 1.0,
    turns: Configurations | None = None,
) -> dict[str, bytes]:
    """`crops` are name, planting date, share and efficiency; `climate` is least and most ETo, and rain.

    `cropped` is the share of each farm that is irrigated.
    """
    source = layout[0].nodes[0]
    settings["source"] = {"node": source.name, **settings.get("source", {}), "x": source.x, "y": source.y}
    settings["description"] += ". The network is synthetic, and its results are not FAO's."
    stated = {
        "format": 1,
        "currency": "EUR",
        "synthetic": True,
        "hydraulics": {"head_loss": "bazin"},
        **settings,
    }
    files = scheme_files(Scheme(Settings.model_validate(stated), *layout, turns))

    rng, hydrants = np.random.default_rng(SEED), layout[0].hydrants
    grown = rng.choice(len(crops), len(hydrants), p=[crop[2] for crop in crops])
    files["fields.csv"] = csv_bytes(
        ["hydrant", "crop", "planting_date", "area_ha", "efficiency_pct"],
        (
            [node.name, *crops[i][:2], round(cropped * node.area_ha, 2), crops[i][3]]
            for node, i in zip(hydrants, grown, strict=True)
        ),
    )
    summer = (1 + np.cos(np.pi * (np.arange(1, 13) - 6.8) / 6)) / 2
    least_mm, most_mm, rain_mm = climate
    eto_mm_day, wet = least_mm + (most_mm - least_mm) * summer**1.3, 1.1 - summer
    files["weather.csv"] = csv_bytes(
        ["month", "eto_mm_day", "rain_mm"],
        zip(range(1, 13), eto_mm_day.round(1), (rain_mm * wet / wet.sum()).round(), strict=True),
    )
    return {name: MARK + data for name, data in files.items()}


def district() -> dict[str, bytes]:
    settings = {
        "name": "Synthetic gravity district",
        "description": "660 hydrants in 32 sectors, after the headline figures of District 4 in FAO Paper 68",
        "source": {"head_m": 139},
        "operation": {"discharge_ls": 1200, "min_head_m": 20, "seed": 1},
        "sensitivity": {"discharge_ls": 1500},
        "perturbation": {"closing_time_s": 2, "closing": 4, "opening": 4},
        "demand": {"hours_per_day": 24, "soil": "loam"},
        "services": {
            "staff_cost": 420_000,
            "maintenance_cost": 380_000,
            "other_cost": 90_000,
            "tariff_per_m3": 0.11,
            "tariff_per_ha": 30,
        },
        "design": {"specific_discharge_ls_ha": 0.213, "use_coefficient": 0.667, "min_open_hydrants": 3},
        "energy": {"price_per_kwh": 0.16},
        "costs": _COSTS,
        "options": {"demand_growth_pct": 25},
        "plan": {"annual_budget": 250_000},
    }
    crops = [
        ("wine grapes", "1 Apr", 0.63, 90),
        ("olive", "1 Mar", 0.2, 90),
        ("peach", "15 Mar", 0.1, 90),
        ("tomato", "25 Apr", 0.07, 85),
    ]
    return _files(gravity_district(SEED), settings, crops, (0.9, 5.2, 620), 0.55)


def rotation() -> dict[str, bytes]:
    layout = rotation_scheme(SEED)
    # Two laterals run at a time, each with two neighbouring outlets.
    pairs = [range(first, min(first + 2, 299)) for first in range(0, 299, 2)]
    opened = [[*near, *far] for near, far in zip(pairs[:75], pairs[75:], strict=True)]
    settings = {
        "name": "Synthetic rotation scheme",
        "description": "299 outlets without regulators, after the headline figures of Al-Mazraah in FAO Paper 68",
        "station": {
            "suction_level_m": 1,
            "pumps": [{"count": 2, "discharge_ls": [0, 40, 65], "head_m": [15, 12, 7]}],
        },
        "hydraulics": {"head_loss": "bazin", "regulators": False},
        "operation": {"min_head_m": 5, "seed": 1},
        "perturbation": {"closing_time_s": 3, "closing": 1, "opening": 1},
        "demand": {"hours_per_day": 20, "soil": "clay", "interval_days": 7},
        "services": {"staff_cost": 5200, "maintenance_cost": 3100, "energy_cost": 4500, "tariff_per_ha": 190},
        "energy": {"price_per_kwh": 0.12},
        "costs": {
            **_COSTS,
            "discharge_limiter": 3000,
            "regulator": 40,
            "slow_valve": 50,
            "supervision_per_year": 800,
        },
        "plan": {"annual_budget": 8000},
    }
    crops = [
        ("maize", "15 May", 0.5, 70),
        ("cotton", "1 Apr", 0.25, 70),
        ("winter wheat", "15 Nov", 0.25, 70),
    ]
    turns = Configurations.from_lists(layout[0], opened, [f"Turn {n}" for n in range(1, 76)])
    return _files(layout, settings, crops, (1.8, 6.0, 100), 0.85, turns)


def pumped() -> dict[str, bytes]:
    settings = {
        "name": "Synthetic pumped sector",
        "description": "162 unequal hydrants on demand, after the headline figures of Bembézar VII in FAO Paper 68",
        "source": {"head_m": 150},
        "station": {
            "suction_level_m": 87,
            "speed": "variable",
            "efficiency": 0.78,
            "pumps": [{"count": 4, "discharge_ls": [0, 330, 480], "head_m": [84, 66, 45]}],
        },
        "operation": {"discharge_ls": 1150, "min_head_m": 35, "seed": 1},
        "sensitivity": {"discharge_ls": 1500},
        "perturbation": {"closing_time_s": 2},
        "demand": {"hours_per_day": 24, "soil": "loam"},
        "services": {
            "staff_cost": 95_000,
            "maintenance_cost": 80_000,
            "energy_cost": 210_000,
            "tariff_per_m3": 0.05,
            "tariff_per_ha": 120,
        },
        "energy": {"price_per_kwh": 0.14},
        "design": {"specific_discharge_ls_ha": 1.2, "use_coefficient": 1.0, "min_open_hydrants": 3},
        "costs": _COSTS,
        "options": {"demand_growth_pct": 13},
        "plan": {"annual_budget": 60_000},
    }
    crops = [
        ("citrus", "1 Jan", 0.45, 90),
        ("cotton", "15 Apr", 0.25, 85),
        ("maize", "1 Apr", 0.2, 85),
        ("peach", "1 Mar", 0.1, 90),
    ]
    return _files(pumped_sector(SEED), settings, crops, (1.2, 7.0, 560), 0.8)


STUDIES = {"synthetic_district": district, "synthetic_rotation": rotation, "synthetic_pumped": pumped}

if __name__ == "__main__":
    for study, make in STUDIES.items():
        folder = Path(__file__).parents[1] / "case_studies" / study
        folder.mkdir(exist_ok=True)
        for file, content in make().items():
            (folder / file).write_bytes(content)
