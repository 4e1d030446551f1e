"""Write the synthetic weather of the Sector 25 case study: `python scripts/sector25_weather.py`.

The seasons resemble those of a Mediterranean plain at 41° N. No figure is a measurement.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from masspres.agronomy.eto import sun

LATITUDE_DEG, YEAR, SEED = 41.3, 2023, 25


def synthetic_weather() -> pd.DataFrame:
    rng = np.random.default_rng(SEED)
    dates = pd.date_range(f"{YEAR}-01-01", f"{YEAR}-12-31")
    count, day = len(dates), dates.day_of_year.to_numpy()
    summer = (1 + np.cos(2 * np.pi * (day - 205) / 365)) / 2
    wet, spell_c = np.zeros(count, dtype=bool), np.zeros(count)
    for today in range(1, count):
        wet[today] = rng.random() < 0.24 - 0.17 * summer[today] + 0.25 * wet[today - 1]
        spell_c[today] = 0.75 * spell_c[today - 1] + rng.normal(0, 1.3)
    mean_c = 7.5 + 18 * summer + spell_c - 1.5 * wet
    range_c = 8.5 + 5 * summer - 3 * wet + rng.normal(0, 1, count)
    clearness = np.clip(0.5 + 0.14 * summer - 0.2 * wet + rng.normal(0, 0.05, count), 0.2, 0.75)
    columns = {
        "tmax_c": mean_c + range_c / 2,
        "tmin_c": mean_c - range_c / 2,
        "rain_mm": wet * rng.gamma(0.8, 7.5, count),
        "rh_max_pct": np.clip(94 - 12 * summer + 5 * wet + rng.normal(0, 3, count), 70, 100).round(),
        "rh_min_pct": np.clip(57 - 25 * summer + 12 * wet + rng.normal(0, 5, count), 15, 70).round(),
        "wind_ms": rng.gamma(9, 0.24, count),
        "radiation_mj_m2": clearness * sun(LATITUDE_DEG, day)[0],
    }
    return pd.DataFrame(columns, dates.rename("date")).round(1)


if __name__ == "__main__":
    path = Path(__file__).parents[1] / "case_studies" / "sector25" / "weather.csv"
    text = synthetic_weather().to_csv(lineterminator="\n", float_format="%g")
    path.write_text(
        "# Illustrative weather: synthetic and not measured\n" + text, encoding="utf-8", newline="\n"
    )
