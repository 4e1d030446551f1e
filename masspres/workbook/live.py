"""What lies beside the sliders: quick drawings of a changed scheme, and a close look at one hydrant."""

from collections.abc import Iterator

import ipywidgets as ipw
import numpy as np

from masspres.chapters.blocks import Block, Chart, Finding, Text
from masspres.chapters.set_point import operating_point
from masspres.chapters.wording import amount, number, percent
from masspres.hydraulics.curves import curve_point
from masspres.hydraulics.samples import Sample
from masspres.plots import capacity as plots
from masspres.plots.profile import piezometric_profile
from masspres.steps.appraisal import Appraisal
from masspres.steps.capacity import Capacity, curve_discharges_ls
from masspres.steps.set_point import set_point
from masspres.workbook.desk import Desk
from masspres.workbook.widgets import Input, label, row


def quick_finding(appraisal: Appraisal) -> Iterator[Block]:
    point = appraisal.get(set_point)
    figures = Capacity.of(point.survey)
    yield Finding(
        "capacity",
        figures.verdict,
        f"At {operating_point(point)}, every open hydrant has its pressure in "
        f"{percent(figures.satisfied_pct.value)} of configurations.",
        len(set(figures.verdict_range)) == 1,
    )


def quick_curves(appraisal: Appraisal) -> Iterator[Block]:
    """From a smaller sample than the chapter's curves, which replace these a moment later."""
    point = appraisal.get(set_point)
    most = max(point.engine.sample_size // 40, 10)
    curves = [
        curve_point(point.engine, Sample.at(point.engine, discharge_ls, most), discharge_ls, [0.0], 1)
        for discharge_ls in curve_discharges_ls(point)
    ]
    yield Chart(
        "Indexed characteristic curves, from a first sample.",
        lambda: plots.characteristic_curves(point, curves),
    )


def quick_plan(appraisal: Appraisal) -> Iterator[Block]:
    point = appraisal.get(set_point)
    yield Chart("Hydrants by reliability.", lambda: plots.reliability_plan(point))


def hydrant_blocks(appraisal: Appraisal, name: str | None) -> Iterator[Block]:
    """One hydrant's figures and profile; by default the one that is worst off."""
    point = appraisal.get(set_point)
    network, found = point.network, point.survey
    index = network.hydrant_index.get(name or "", int(np.nanargmin(found.rpd90)))
    node = network.hydrants[index]
    if not found.times_open[index]:
        yield Text(f"Hydrant {node.name} is open in none of the configurations.")
        return
    yield Text(
        f"Hydrant {node.name} needs {amount(found.min_head_m[index], 'm')} and has it in "
        f"{percent(100 * found.reliability[index])} of its {number(found.times_open[index])} openings. Nine times in "
        f"ten it has {amount(found.head90_m[index], 'm', 1)} or more, "
        f"and at worst {amount(found.envelope_m[-1, index], 'm', 1)}."
    )
    some = point.sample.thinned(point.engine.sample_size // 2).configurations()
    opened = some.owner[some.hydrant == index]
    if not len(opened):
        return
    chosen = np.random.default_rng(0).permutation(opened)[:400]
    solution = point.engine.solve(some.take(chosen))
    route = network.tree.path(int(network.hydrant_node[index]))
    levels_m = solution.piezometric_m[solution.delivery.converged][:, route]
    length_m = np.r_[network.length_m, np.zeros(len(network.devices))]
    distance_m = np.r_[0, np.cumsum(length_m[network.tree.link[route[1:]]])]
    needed_m = node.elevation_m + found.min_head_m[index]
    if len(levels_m):
        yield Chart(
            f"The route to hydrant {node.name}, in {number(len(levels_m))} configurations that open it. The line "
            "falls steeply where a pipe is too small.",
            lambda: piezometric_profile(distance_m, network.elevation_m[route], levels_m, needed_m),
        )


def hydrant_inspector(desk: Desk) -> ipw.Widget:
    choice = Input(ipw.Dropdown(options=[("The worst off", None)]), lambda _: desk.redraw("hydrant"))
    view = desk.view("hydrant", lambda appraisal: hydrant_blocks(appraisal, choice.control.value))

    def list_hydrants() -> None:
        names = desk.scheme.network.hydrant_names if desk.scheme and desk.scheme.network else ()
        options = (("The worst off", None), *((name, name) for name in names))
        if options != choice.control.options:
            choice.set(options=options, index=0)

    desk.follow(checker=list_hydrants)
    return ipw.VBox([row(label("Hydrant"), choice.control), view])
