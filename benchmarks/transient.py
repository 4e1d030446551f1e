"""Step 5 against its targets, and against rthym-moc. Run with `python -m benchmarks.transient`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from benchmarks.common import best_seconds, show
from benchmarks.networks import district
from masspres import Appraisal, load_scheme
from masspres.hydraulics.transient.kernel import CLOSING_WEIGHT, OPENING_WEIGHT
from masspres.hydraulics.transient.model import Model
from masspres.parallel import core_count
from masspres.scheme.catalogue import Catalogue
from masspres.scheme.perturbation import GATE_VALVE
from masspres.scheme.scheme import Scheme
from masspres.steps.perturbation import screen

SECTOR25 = Path(__file__).resolve().parents[1] / "tests" / "data" / "sector25"


def comparable(scheme: Scheme, time_step_s: float, events: int, closing_time_s: float = 0.0) -> Model:
    """The scheme as both programs can model it: Hazen-Williams friction and prescribed demands, for 30 s."""
    pipes = tuple(replace(pipe, hazen_williams_c=140.0) for pipe in scheme.catalogue.pipes)
    changes = {
        "hydraulics.head_loss": "hazen-williams",
        "perturbation.hydrant_law": "fixed-discharge",
        "perturbation.closing_time_s": closing_time_s,
        "perturbation.monitoring_time_s": 30.0,
        "perturbation.time_step_s": time_step_s,
    }
    return screen(Appraisal(replace(scheme, catalogue=Catalogue(pipes)).with_settings(changes)), events).model


def rthym_event(model: Model, event: int) -> Callable[[], Any]:
    """One event set up in rthym-moc, with steady friction. The call runs it."""
    import rthym_moc as rthym

    scheme, network, start = model.scheme, model.grid.network, model.start
    settings, step_s = scheme.settings.perturbation, model.grid.time_step_s
    level_m = start.level_m[event] + start.datum_m
    solver = rthym.MOCSolver()
    solver.add_node(rthym.node_si("n0", "PressureBoundary", elevation_m=0, head_m=level_m[0]))
    for index, node in enumerate(network.nodes[1:], 1):
        h, events = network.hydrant_index.get(node.name), start.events
        parts = (events.staying, events.closing, events.opening)
        staying, closing, opening = (
            0 if h is None else part[event, h] * node.hydrant_ls / 1000 for part in parts
        )
        solver.add_node(
            rthym.node_si(
                f"n{index}", "Junction", elevation_m=0, head_m=level_m[index], demand_m3s=staying + closing
            )
        )
        if closing or opening:
            time_s = np.arange(0, settings.closing_time_s + 2 * step_s, step_s)
            stroke = np.minimum(time_s / max(settings.closing_time_s, 1e-12), 1)
            shutting, starting = np.maximum(start.hydrants[event, h, [CLOSING_WEIGHT, OPENING_WEIGHT]], 1e-12)
            demand_m3s = (
                staying
                + closing / np.sqrt(1 + shutting * GATE_VALVE.added_loss(1 - stroke))
                + opening / np.sqrt(1 + starting * GATE_VALVE.added_loss(stroke))
            )
            rthym.set_demand_schedule_si(solver, f"n{index}", list(zip(time_s, demand_m3s, strict=True)))
    for index, pipe in enumerate(scheme.pipes):
        solver.add_pipe(
            rthym.pipe_si(
                f"p{index}",
                f"n{network.link_from[index]}",
                f"n{network.link_to[index]}",
                length_m=network.length_m[index],
                diameter_mm=pipe.inner_mm,
                roughness=pipe.hazen_williams_c,
                flow_m3s=start.flow_m3s[event, index],
                wall_thickness_mm=pipe.thickness_mm,
                youngs_modulus_pa=pipe.young_modulus_pa,
                poissons_ratio=0.0,
            )
        )

    # Its clamp at vapour pressure is put out of reach, since our model has none.
    return partial(
        solver.run, settings.monitoring_time_s, step_s, p_vapor_psi=-1e6, usf_tau=step_s, k_bru=0.0
    )


def disagreement(model: Model, event: int) -> float:
    """The largest difference in any node's highest or lowest head, as a share of the event's surge."""
    manoeuvre = model.manoeuvre(model.scheme.settings.perturbation.closing_time_s)
    _, ours_m = model.history(manoeuvre, event, list(range(len(model.grid.network.nodes))))
    level_ft = rthym_event(model, event)()["node_head"]
    theirs_m = 0.3048 * np.transpose([level_ft[f"n{index}"] for index in range(ours_m.shape[1])])
    theirs_m -= model.grid.network.elevation_m
    gaps_m = [
        np.abs(extreme(ours_m, axis=0) - extreme(theirs_m, axis=0)).max() for extreme in (np.max, np.min)
    ]
    return float(max(gaps_m) / np.abs(theirs_m - ours_m[0]).max())


def against_rthym(name: str, scheme: Scheme, time_step_s: float, events: int) -> None:
    """Each event runs alone, on one core. Neither program's set-up is timed."""
    model = comparable(scheme, time_step_s, events)
    manoeuvre, work = model.manoeuvre(0), model.grid.point_count * 30 / time_step_s
    ours = [partial(model.run, manoeuvre, np.array([event]), workers=1) for event in range(events)]
    ours_s = float(np.mean([best_seconds(run, 3) for run in ours]))
    print(f"{name}: {model.grid.point_count:,} points, 30 s in steps of {1000 * time_step_s:g} ms")
    show("  one event, one core", f"{1000 * ours_s:.1f} ms")
    show("  per point and step", f"{1e9 * ours_s / work:.2f} ns")
    if find_spec("rthym_moc") is None:
        print('  rthym-moc is not installed: pip install ".[benchmarks]"')
        return
    theirs_s = float(np.mean([best_seconds(rthym_event(model, event), 1) for event in range(events)]))
    show("  rthym-moc, per point and step", f"{1e9 * theirs_s / work:.2f} ns")
    show("  speed against rthym-moc", f"{theirs_s / ours_s:.1f} times", "at least 5", theirs_s >= 5 * ours_s)


def main() -> None:
    sector, large = load_scheme(SECTOR25), district()
    against_rthym("Sector 25", sector, 0.005, 4)
    if find_spec("rthym_moc"):
        # rthym-moc fits a pipe to the grid by changing its wave speed, so it needs a step that suits 1 m.
        fine_model = comparable(sector, 0.001, 4)
        gap = max(disagreement(fine_model, event) for event in range(4))
        show(
            "  difference from rthym-moc at 1 ms, of the surge", f"{100 * gap:.1f} %", "under 3 %", gap < 0.03
        )
    against_rthym("660 hydrants", large, 0.025, 2)

    hundred = large.with_settings({"perturbation.monitoring_time_s": 30.0})
    one_s, all_s = (
        best_seconds(lambda workers=workers: screen(Appraisal(hundred, workers=workers), 100), 2)
        for workers in (1, None)
    )
    show("100 events of 30 s on 660 hydrants", f"{all_s:.1f} s", "under 60 s", all_s < 60)
    show(f"  gain from {core_count()} cores", f"{one_s / all_s:.2f} times")
    fine = hundred.with_settings({"perturbation.time_step_s": 0.005})
    for what, work, target_s in (
        ("  the same with a 5 ms step", lambda: screen(Appraisal(fine), 100), 60),
        ("All of step 5 on Sector 25", lambda: Appraisal(sector).summary([5]), 2),
        ("All of step 5 on 660 hydrants", lambda: Appraisal(large).summary([5]), 25),
    ):
        began = perf_counter()
        work()
        seconds = perf_counter() - began
        show(what, f"{seconds:.1f} s", f"under {target_s} s", seconds < target_s)


if __name__ == "__main__":
    main()
