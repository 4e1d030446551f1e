"""Sliders for the settings that are worth trying out."""

import math
from collections.abc import Callable
from contextlib import suppress

import ipywidgets as ipw
import numpy as np

from masspres.errors import NotAssessed
from masspres.scheme.scheme import Scheme
from masspres.steps.sensitivity import DEFAULT_FALL, DEFAULT_RISE
from masspres.workbook.desk import Desk
from masspres.workbook.forms import fault_at, field_of
from masspres.workbook.widgets import Input, label, marked, row

Range = tuple[float, float, float, float]
"""Lowest, highest, step, and where to stand while the setting is not stated."""


def _discharge(scheme: Scheme) -> Range | None:
    network, stated_ls = scheme.network, scheme.settings.operation.discharge_ls
    if network is None or stated_ls is None or scheme.configurations is not None:
        return None
    step_ls = float(network.outlet_ls.min())
    if np.ptp(network.outlet_ls):
        step_ls = 10.0 ** math.floor(math.log10(stated_ls / 20))
    lowest_ls = math.ceil(network.outlet_ls.min() / step_ls - 1e-9) * step_ls
    return lowest_ls, min(network.total_ls, 2.5 * stated_ls), step_ls, stated_ls


def _head(scheme: Scheme) -> Range | None:
    head_m = scheme.settings.source.head_m
    return None if head_m is None else (math.floor(head_m) - 20, math.ceil(head_m) + 30, 0.5, head_m)


def _min_head(scheme: Scheme) -> Range | None:
    head_m = scheme.settings.operation.min_head_m
    return None if head_m is None else (1, max(40, math.ceil(2 * head_m)), 0.5, head_m)


def _closing_time(scheme: Scheme) -> Range | None:
    return (0, 30, 0.5, scheme.settings.perturbation.closing_time_s) if scheme.network else None


def _compared_discharge(scheme: Scheme) -> Range | None:
    if not (found := _discharge(scheme)):
        return None
    network = scheme.need_network()
    rise_ls = max(DEFAULT_RISE * found[3], float(network.outlet_ls.min()))
    return (*found[:3], min(found[3] + rise_ls, network.total_ls))


def _compared_head(scheme: Scheme) -> Range | None:
    if not (found := _head(scheme)) or scheme.network is None:
        return None
    with suppress(NotAssessed):
        return (*found[:3], found[3] - DEFAULT_FALL * float(np.median(scheme.min_head_m)))
    return None


RANGES: dict[str, Callable[[Scheme], Range | None]] = {
    "operation.discharge_ls": _discharge,
    "source.head_m": _head,
    "operation.min_head_m": _min_head,
    "sensitivity.discharge_ls": _compared_discharge,
    "sensitivity.head_m": _compared_head,
    "perturbation.closing_time_s": _closing_time,
}


def slider(desk: Desk, key: str) -> ipw.Widget:
    """Hidden where the scheme has no use for it, as the discharge is when configurations are listed."""
    control = ipw.FloatSlider(continuous_update=False, readout_format=".1f", layout={"width": "380px"})
    entry, message = Input(control, lambda value: desk.set(key, round(value, 6))), ipw.HTML()
    box = row(label(field_of(key).title or key, "290px"), control, message).add_class("mp-slider")
    ranged_for = None

    def place() -> None:
        nonlocal ranged_for
        found = RANGES[key](desk.scheme) if desk.scheme else None
        box.layout.display = None if found else "none"
        if not found:
            return
        low, high, step, unstated = found
        stated = desk.draft.setting(key)
        value = stated if isinstance(stated, int | float) else unstated
        # The scale stays put while the user drags along it.
        if ranged_for is not desk.draft.seen or not control.min <= value <= control.max:
            ranged_for = desk.draft.seen
            entry.set(min=min(low, value, control.min), max=max(high, value, control.max))
            entry.set(min=min(low, value), max=max(high, value), step=step)
        entry.set(value=value)
        note = "(default)" if stated is None else ""
        message.value = marked(fault_at(desk, key), "wrong") or marked(note, "help")

    desk.follow(checker=place)
    return box
