"""From moving a slider to the new verdict, curves and plan, on the 660 hydrants of the synthetic district.

Run with `python -m benchmarks.workbook`. The time ends when the kernel has sent the pictures.
"""

import statistics
import threading
import time

import ipywidgets as ipw

from benchmarks.common import show
from masspres.resources import case_studies
from masspres.workbook.desk import Desk
from masspres.workbook.panels import step_panel

MOVES = {"discharge": (0, 20.0), "elevation": (1, 0.5), "minimum head": (2, 0.5)}


def main() -> None:
    desk = Desk(lambda: case_studies()["synthetic_district"], background=True)
    panel = step_panel(desk, "capacity")
    desk.runner.wait()
    sliders = [
        part
        for line in panel.children
        for part in getattr(line, "children", ())
        if isinstance(part, ipw.FloatSlider)
    ]
    # The finding, the curves and the plan are drawn in that order.
    drawn = threading.Event()
    desk.views["capacity overview chart"].widget.observe(lambda _: drawn.set(), "value")
    for name, (index, step) in MOVES.items():
        quick, whole = [], []
        for _ in range(7):
            drawn.clear()
            start = time.perf_counter()
            sliders[index].value += step
            if not drawn.wait(60):
                raise RuntimeError(f"Nothing was drawn: {desk.runner.message.value}")
            quick.append(time.perf_counter() - start)
            desk.runner.wait()
            whole.append(time.perf_counter() - start)
        median_s = statistics.median(quick)
        show(
            f"Slider for {name}: verdict, curves and plan",
            f"{median_s:.2f} s",
            "0.5 s or less",
            median_s <= 0.5,
        )
        show("  the same from the full sample, with the causes", f"{statistics.median(whole):.2f} s")
    desk.close()


if __name__ == "__main__":
    main()
