"""Looped and pressure-driven networks: `python -m benchmarks.looped`."""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.networks import district
from masspres import Appraisal
from masspres.hydraulics.engine import Engine, engine_for
from masspres.hydraulics.looped import EpanetEngine
from masspres.hydraulics.samples import Sample
from masspres.io.epanet_import import import_epanet
from masspres.scheme.network import Section
from masspres.scheme.scheme import Scheme

BALERMA = Path(__file__).resolve().parents[2] / "shared" / "data" / "epanet" / "Balerma.inp"
PRESSURE_DRIVEN = {"hydraulics.analysis": "pressure-driven"}


def looped_district(loops: int = 12) -> Scheme:
    """The synthetic district with cross-connections between random nodes."""
    scheme = district()
    network = scheme.need_network()
    ends = np.random.default_rng(1).choice(len(network.nodes), (loops, 2), replace=False)
    more = tuple(Section(f"loop {i}", str(a), str(b), 600.0, 160.0) for i, (a, b) in enumerate(ends))
    looped = replace(scheme, network=replace(network, sections=network.sections + more))
    return looped.with_settings({"hydraulics.loops": True})


def time_steps(name: str, scheme: Scheme, target: str = "") -> None:
    scheme = scheme.with_settings({"operation.configurations": 1000})
    wall, cpu = time.perf_counter(), time.process_time()
    failed = Appraisal(scheme).summary([2, 3, 4])["capacity"]["configurations_unsolved"]
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(
        f"{name}, steps 2-4, 1,000 configurations: {wall:.1f} s (CPU {cpu:.1f} s), {failed} unsolved{target}"
    )


def time_engine(name: str, engine: Engine) -> None:
    block = Sample.drawn(engine.scheme.need_network(), 1200, 500, 1).configurations()
    engine.deliver(block.take(np.arange(1)))
    start = time.process_time()
    engine.deliver(block)
    print(f"{name}: {1e6 * (time.process_time() - start) / len(block):,.0f} µs a configuration")


def main() -> None:
    if BALERMA.exists():
        balerma, _ = import_epanet(BALERMA)
        time_steps("Balerma", balerma, "; target under 30 s")
        time_steps("Balerma, pressure-driven", balerma.with_settings(PRESSURE_DRIVEN))
    else:
        print("Balerma is skipped: ../shared/data/epanet/Balerma.inp is not beside the checkout.")
    time_steps("Synthetic district with 12 loops", looped_district())
    time_engine("Synthetic district with 12 loops, EPANET", engine_for(looped_district()))
    tree = district().with_settings(PRESSURE_DRIVEN)
    time_engine("Synthetic tree, pressure-driven, own kernel", engine_for(tree))
    time_engine("Synthetic tree, pressure-driven, EPANET", EpanetEngine(tree))
    time_steps("Synthetic tree, pressure-driven", tree)


if __name__ == "__main__":
    main()
