"""The look of every figure. Classes differ in lightness and in shape, so that they survive greyscale."""

import io
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure

WIDTH_IN = 6.7  # the text block of an A4 page
INK, BLUE, SKY, AMBER, RED, GREY, PALE = (
    "#1c2630",
    "#17588c",
    "#9cc7e6",
    "#eda32b",
    "#8f1414",
    "#7c8791",
    "#e3e8ec",
)
SERIES = (BLUE, "#d9822b", "#2f8f6b", RED, "#7a5ba6", GREY)
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 3)))
MARKERS = ("o", "s", "^", "D", "v", "P")


@dataclass(frozen=True)
class Mark:
    colour: str
    marker: str


GOOD, FAIR, POOR, UNKNOWN = Mark("#cfe6f5", "o"), Mark(AMBER, "s"), Mark(RED, "v"), Mark("white", "X")

_RC: dict[Any, Any] = {
    "font.family": "DejaVu Sans",
    "font.size": 8.5,
    "text.parse_math": False,  # a name such as $x$ is text
    "text.usetex": False,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-6, 9),
    "axes.prop_cycle": cycler(color=SERIES) + cycler(linestyle=DASHES),
    "grid.color": PALE,
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "hatch.linewidth": 0.5,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "figure.facecolor": "white",
    "svg.hashsalt": "masspres",
}
_DRAWING = threading.RLock()  # matplotlib's settings are global


@contextmanager
def styled() -> Iterator[None]:
    """Figures must be both built and saved inside this."""
    with _DRAWING, mpl.rc_context(_RC):
        yield


def render(draw: Callable[[], Figure], kind: Literal["svg", "png"], dpi: int = 160) -> bytes:
    with styled():
        stream = io.BytesIO()
        metadata = dict.fromkeys(("Date", "Creator", "Format", "Type") if kind == "svg" else ("Software",))
        draw().savefig(stream, format=kind, dpi=dpi, metadata=metadata)
        return stream.getvalue()


def new_figure(height_in: float = 3.2) -> Figure:
    return Figure(figsize=(WIDTH_IN, height_in), layout="constrained")


def new_axes(x_label: str, y_label: str, height_in: float = 3.2) -> tuple[Figure, Axes]:
    figure = new_figure(height_in)
    return figure, figure.add_subplot(xlabel=x_label, ylabel=y_label)


def legend_below(figure: Figure, columns: int = 4, handles: Sequence[Any] | None = None) -> None:
    """One legend for all the axes, where it cannot hide data."""
    if handles is None:
        handles = [handle for axes in figure.axes for handle in axes.get_legend_handles_labels()[0]]
    unique = {handle.get_label(): handle for handle in handles}
    if unique:
        legend = figure.legend(list(unique.values()), list(unique), loc="outside lower center", ncols=columns)
        for key in legend.legend_handles:
            if isinstance(key, PathCollection):  # the marks of a large network are too small to tell apart
                key.set_sizes(np.maximum(key.get_sizes(), 28))


def short(name: str, most: int = 18) -> str:
    name = " ".join(name.split())
    return name if len(name) <= most else name[: most - 1] + "…"


def name_axis(axes: Axes, names: Sequence[str], most: int = 45) -> None:
    """Label the positions 0, 1, ... of the x axis, leaving names out where they would collide."""
    step = -(-len(names) // most)
    labels = [short(name, 14) for name in names[::step]]
    upright = len(labels) * (max(map(len, labels)) + 1) <= 85
    axes.set_xticks(np.arange(0, len(names), step), labels, rotation=0 if upright else 90)
    if not upright and (figure := axes.get_figure(root=True)):
        figure.set_figheight(figure.get_figheight() + 0.07 * max(max(map(len, labels)) - 3, 0))
    axes.set_xlim(-0.7, len(names) - 0.3)
    axes.grid(False, axis="x")


def marker_area(count: int) -> float:
    """[pt²] for a scatter of so many points."""
    return float(np.clip(2600 / max(count, 1) ** 0.8, 9, 42))
