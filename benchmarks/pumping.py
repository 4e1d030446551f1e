"""Four weeks of hourly pumping for two synthetic reservoirs: `python -m benchmarks.pumping`."""

import time

import numpy as np

from masspres.scheme.pumping import HourlySeries, PumpingInputs, Reservoir
from masspres.scheme.scheme import Scheme
from masspres.scheme.settings import Settings
from masspres.steps.appraisal import Appraisal
from masspres.steps.storage import storage

HOURS = 4 * 7 * 24


def two_reservoirs(seed: int = 1) -> Scheme:
    """The pipes and limits of the OPF paper's first scenario; the rest is made up, with no two hours alike."""
    rng = np.random.default_rng(seed)
    hour = np.arange(HOURS)
    daylight = np.maximum(np.sin((hour % 24 - 6) / 14 * np.pi), 0)
    price = (0.11 + 0.12 * daylight * (hour // 24 % 7 < 5)) * rng.uniform(0.9, 1.1, HOURS)
    basins, series = [], []
    for name, area_m2, peak_ls in (("1", 900.0, 5.0), ("2", 600.0, 7.0)):
        basins.append(
            Reservoir(name, area_m2, 130, 1, 1.8, 1.5, 100, 25 / 3.6, 0.7, "variable", 2000, 90, 0.5)
        )
        demand_ls = peak_ls * daylight * rng.uniform(0.8, 1.2, HOURS)
        series.append(HourlySeries(HOURS, demand_ls, 100 + 0.3 * np.sin(hour / 17), price))
    return Scheme(Settings(synthetic=True), pumping=PumpingInputs(None, tuple(basins), tuple(series)))


def main() -> None:
    scheme = two_reservoirs()
    for label in ("first run, with the solver's import", "second run"):
        wall, cpu = time.perf_counter(), time.process_time()
        found = storage(Appraisal(scheme))
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        print(f"OPF, {len(found.plans)} reservoirs, {len(found.times)} hours, {label}: ", end="")
        print(f"{wall:.2f} s ({cpu:.2f} s of CPU); target: under 2 s")
    print(f"Saving against the level rule, at equal final storage: {found.saving_pct:.1f} %")


if __name__ == "__main__":
    main()
