"""The time of steps 9 and 10, and how often sizes hold on unseen configurations.

Run with `python -m benchmarks.options`. Earlier steps and numba's compilation are not counted.
"""

import time

from benchmarks.networks import district
from masspres import Appraisal, load_scheme
from masspres.resources import bundled
from masspres.scheme.scheme import Scheme
from masspres.steps.options import remedies
from masspres.steps.remedies.model import Shortfall

_FULL_REMEDIES = ("discharge_cap", "higher_head", "boosters", "larger_pipes")


def timed(label: str, scheme: Scheme, target: str = "") -> None:
    appraisal = Appraisal(scheme)
    appraisal.summary([2, 5, 6])
    for step in (9, 10):
        wall_s, cpu_s = time.perf_counter(), time.process_time()
        appraisal.result(step)
        wall_s, cpu_s = time.perf_counter() - wall_s, time.process_time() - cpu_s
        print(f"{label}, step {step}: {wall_s:.1f} s ({cpu_s:.1f} s of CPU){target * (step == 9)}")


def held_out(seeds: int = 10) -> None:
    met = sized = 0
    for seed in range(seeds):
        scheme = district(120, 90, 18, seed=seed).with_settings(
            {"source.head_m": 125, "options.slow_valves": False, "options.rotation": False}
        )
        found = Appraisal(scheme).get(remedies)
        for outcome in found.outcomes:
            if outcome.name in _FULL_REMEDIES and not outcome.options[0].unserved_m:
                sized += 1
                met += Shortfall.PRESSURE not in outcome.under(found.sized_for).shortfalls
    print(f"Options that meet the pressure targets on unseen configurations: {met} of {sized}")


def main() -> None:
    sector25 = load_scheme(bundled("case_studies") / "sector25")
    Appraisal(sector25).summary([9, 10])
    timed("Sector 25", sector25, "; target: under 15 s")
    inputs = {f"costs.{key}": value for key, value in sector25.settings.costs.model_dump().items()}
    inputs |= {"energy.hours_per_year": 1500, "energy.price_per_kwh": 0.2}
    timed(
        "660 hydrants",
        district().with_settings({**inputs, "design.specific_discharge_ls_ha": 0.33}),
    )
    held_out()


if __name__ == "__main__":
    main()
