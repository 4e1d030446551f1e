"""Sizing, rotation and the design study: `python -m benchmarks.design [PART ...]`.

The parts are rehabilitation, study, rotation, two-loop and balerma. All but balerma, which takes minutes,
run by default.
"""

import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from benchmarks.common import show
from benchmarks.networks import district
from masspres import Appraisal, load_scheme
from masspres.design.rotation import plan_rotation
from masspres.design.sizing import new_design, rehabilitate
from masspres.hydraulics.engine import engine_for
from masspres.hydraulics.samples import Sample
from masspres.io.epanet_import import import_epanet
from masspres.scheme.catalogue import Catalogue, Pipe
from masspres.scheme.configurations import Configurations
from masspres.scheme.scheme import Scheme
from masspres.steps import design_study

T = TypeVar("T")
ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data" / "epanet"
# Network, prices, millimetres to their unit of diameter, and the minimum head.
_PROBLEMS = {
    "two-loop": ("TLN.inp", "tln-design_problem.csv", 25.4, 30.0),
    "balerma": ("Balerma.inp", "balerma_Cost.csv", 1.0, 20.0),
}


def _timed(work: Callable[[], T]) -> tuple[T, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def _least_margin_m(scheme: Scheme, opened: Configurations) -> float:
    return float((engine_for(scheme).deliver(opened).head_m - scheme.min_head_m[opened.hydrant]).min())


def published_problem(folder: Path, name: str) -> tuple[Scheme, Configurations]:
    """The network with its diameters wiped, and the file's demands. Neither problem limits velocity."""
    network_file, price_file, unit_mm, min_head_m = _PROBLEMS[name]
    scheme, _ = import_epanet(folder / network_file, min_head_m)
    network, operation = scheme.need_network(), scheme.settings.operation
    roughness = [
        s.roughness or p.roughness(scheme.settings.hydraulics.head_loss)
        for s in network.sections
        for p in [scheme.catalogue.find(s.diameter_mm, s.material)]
    ]
    sections = tuple(
        replace(section, diameter_mm=0.0, material="", roughness=value)
        for section, value in zip(network.sections, roughness, strict=True)
    )
    prices = np.loadtxt(folder / price_file, delimiter=",", skiprows=1, encoding="utf-8-sig")
    catalogue = Catalogue(tuple(Pipe(size * unit_mm, cost_per_m=price) for size, price in prices.tolist()))
    scheme = replace(scheme, network=replace(network, sections=sections), catalogue=catalogue)
    opened = Configurations.from_lists(network, [range(len(network.hydrants))])
    opened = replace(opened, discharge_ls=opened.discharge_ls * operation.discharge_ls / network.total_ls)
    return scheme.with_settings({"design.max_velocity_ms": 100}), opened


def genetic_rotation_m(scheme: Scheme, turns: int, generations: int = 500, size: int = 100) -> float:
    """The least worst deficit found by a genetic algorithm built as DESIDS 2.3.2 describes its own."""
    network, engine, rng = scheme.need_network(), engine_for(scheme), np.random.default_rng(1)
    count = len(network.hydrants)

    def fitness(genes: np.ndarray) -> np.ndarray:
        is_open = (genes[:, None, :] == np.arange(turns)[:, None]).reshape(-1, count)
        used, worst_m = is_open.any(axis=1), np.full(len(is_open), -np.inf)
        opened = Configurations.from_matrix(network, is_open[used])
        short_m = scheme.min_head_m[opened.hydrant] - engine.deliver(opened).head_m
        worst_m[used] = np.maximum.reduceat(short_m, opened.offsets[:-1])
        return worst_m.reshape(-1, turns).max(axis=1)

    genes = rng.integers(turns, size=(size, count))
    for _ in range(generations):
        genes = genes[np.argsort(fitness(genes), kind="stable")]
        mothers, fathers = genes[rng.integers(size, size=(2, 2, size - 1)).min(axis=0)]
        children = np.where(np.arange(count) < rng.integers(1, count, (size - 1, 1)), mothers, fathers)
        mutated = rng.random(children.shape) < 1 / count
        genes = np.vstack([genes[:1], np.where(mutated, rng.integers(turns, size=children.shape), children)])
    return float(fitness(genes).min())


def mapped_district() -> Scheme:
    """The synthetic district with Clément's criteria and a plan, so that every part of the study runs."""
    scheme = district().with_settings(
        {"design.specific_discharge_ls_ha": 0.35, "design.use_coefficient": 0.667}
    )
    network, rng = scheme.need_network(), np.random.default_rng(1)
    place, bearing = {"0": 0j}, {"0": 0.0}
    for section in network.sections:
        straight_on = int(section.to_node) == int(section.from_node) + 1
        bearing[section.to_node] = bearing[section.from_node] + rng.normal(0, 0.3 if straight_on else 1.5)
        place[section.to_node] = place[section.from_node] + section.length_m * np.exp(
            1j * bearing[section.to_node]
        )
    return replace(
        scheme, network=network.with_nodes({k: {"x": z.real, "y": z.imag} for k, z in place.items()})
    )


def rehabilitation() -> None:
    for law, seed in (("bazin", 1), ("darcy-weisbach", 2)):
        scheme = district(law=law, seed=seed)
        opened = Sample.drawn(scheme.need_network(), 1200, 1000, 1).configurations()
        design, seconds = _timed(lambda: rehabilitate(scheme, opened))  # noqa: B023
        served = _least_margin_m(design.scheme, opened) >= -1e-9
        show(
            f"Rehabilitation, 900 sections, 1,000 configurations, {law}",
            f"{seconds:.1f} s",
            "< 60 s",
            seconds < 60,
        )
        show(
            f"  gap at a cost of {design.cost:,.0f}",
            f"{design.gap_pct:.2f} %",
            "<= 1 %",
            served and design.gap_pct <= 1,
        )


def study() -> None:
    sector25 = load_scheme(ROOT / "case_studies" / "sector25")
    Appraisal(sector25).get(design_study.assess)  # compiles the kernels
    for name, scheme in (("Sector 25", sector25), ("660 hydrants", mapped_district())):
        _, seconds = _timed(lambda: Appraisal(scheme).get(design_study.assess))  # noqa: B023
        show(f"Design study, {name}", f"{seconds:.1f} s")


def rotation() -> None:
    scheme = district()
    for turns in (2, 3, 5):
        ours_m, genetic_m = plan_rotation(scheme, turns).worst_deficit_m, genetic_rotation_m(scheme, turns)
        what = f"Worst deficit in {turns} turns, 660 hydrants, against a GA"
        show(what, f"{ours_m:.2f} m", f"<= {genetic_m:.2f} m", ours_m <= genetic_m)


def _published(name: str, known: float, most: float) -> None:
    if not DATA.exists():
        show(f"{name}: skipped, as ../shared/data/epanet is absent", "")
        return
    scheme, opened = published_problem(DATA, name)
    design, seconds = _timed(lambda: new_design(scheme, opened))
    margin_m = _least_margin_m(design.scheme, opened)
    what = f"{name} from scratch: cost ({design.cost / known - 1:+.2%} on {known:,.0f})"
    show(what, f"{design.cost:,.0f}", f"<= {most:,.0f}", round(design.cost) <= most)
    show("  least head above the minimum, in EPANET", f"{margin_m:.3f} m", ">= 0", margin_m >= 0)
    show("  time", f"{seconds:.1f} s", "< 600 s", seconds < 600)


PARTS = {
    "rehabilitation": rehabilitation,
    "study": study,
    "rotation": rotation,
    "two-loop": lambda: _published("two-loop", 419_000, 419_000),
    "balerma": lambda: _published("balerma", 1_923_426, 1.1 * 1_923_426),
}

if __name__ == "__main__":
    chosen = sys.argv[1:] or [part for part in PARTS if part != "balerma"]
    if set(chosen) - set(PARTS):
        sys.exit(f"Choose among: {', '.join(PARTS)}.")
    for part in chosen:
        PARTS[part]()
