"""Made-up layouts and pipe sizes for the synthetic case studies."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from masspres.hydraulics.headloss import gradient, velocity_ms
from masspres.scheme.base import Floats
from masspres.scheme.catalogue import Catalogue, Pipe
from masspres.scheme.network import Network, Node, Section

_SIZES_MM = (
    110,
    125,
    140,
    160,
    180,
    200,
    225,
    250,
    280,
    315,
    355,
    400,
    450,
    500,
    600,
    700,
    800,
    900,
    1000,
    1200,
)


def catalogue(pressure_bar: float, largest_mm: float) -> Catalogue:
    """PVC up to 400 mm and steel above, at made-up prices."""
    pipes = []
    for size in (size for size in _SIZES_MM if size <= largest_mm):
        steel = size > 400
        pipes.append(
            Pipe(
                size,
                round(4 + size / 200 if steel else size * pressure_bar / (250 + pressure_bar), 1),
                "steel" if steel else "PVC",
                bazin_gamma=0.16 if steel else 0.06,
                young_modulus_pa=2.1e11 if steel else 3e9,
                nominal_pressure_bar=25 if steel else pressure_bar,
                cost_per_m=round(14 * (size / 110) ** 1.8),
            )
        )
    return Catalogue(tuple(pipes))


class Sketch:
    """A tree that grows pipe by pipe over a terrain."""

    def __init__(self, x: float, y: float, ground_m: Callable[[float, float], float]) -> None:
        self._ground_m = ground_m
        self.nodes = {"S": Node("S", round(ground_m(x, y), 1), x=x, y=y)}
        self._sections: list[Section] = []

    def add(self, parent: str, name: str, x: float, y: float, **values: float | str) -> str:
        above, (x, y) = self.nodes[parent], (float(round(x)), float(round(y)))
        self.nodes[name] = Node(name, round(self._ground_m(x, y), 1), x=x, y=y, **values)
        length_m = max(round(float(np.hypot(x - above.x, y - above.y))), 5)
        self._sections.append(Section(name, parent, name, float(length_m), 0.0))
        return name

    def span(self, inlet: str, points: Sequence[tuple[str, float, float, dict]]) -> None:
        """Join the points to the inlet by short pipes, shunning long ways round."""
        route_m, waiting = {inlet: 0.0}, list(points)
        while waiting:
            ways = [
                (float(np.hypot(point[1] - self.nodes[name].x, point[2] - self.nodes[name].y)), name, index)
                for index, point in enumerate(waiting)
                for name in route_m
            ]
            length_m, parent, index = min(ways, key=lambda way: way[0] + 0.25 * route_m[way[1]])
            name, x, y, values = waiting.pop(index)
            route_m[self.add(parent, name, x, y, **values)] = route_m[parent] + length_m

    def sized(
        self,
        pipes: Catalogue,
        head_m: float,
        min_head_m: float,
        flow_ls: Callable[[Floats, Floats], Floats],
        most_ms: float,
    ) -> Network:
        """Each section takes the smallest pipe that spends no more than its share of the head left.

        `flow_ls` gives the design discharges from the sums of d and of d² over the hydrants downstream.
        """
        network = Network(tuple(self.nodes.values()), tuple(self._sections))
        tree, drawn_ls = network.tree, np.array([node.hydrant_ls for node in network.nodes])
        design_m3s = flow_ls(tree.sum_downstream(drawn_ls), tree.sum_downstream(drawn_ls**2)) / 1000
        distance_m = tree.sum_upstream(np.r_[0, network.length_m])
        served = tree.sum_downstream(np.diag(drawn_ls)) > 0
        level_m, sections = np.full(len(drawn_ls), head_m), list(network.sections)
        bore_m = np.array([pipe.inner_mm / 1000 for pipe in pipes.pipes])
        for node in tree.order[1:]:
            above, below = tree.parent[node], served[node]
            spare_m = level_m[above] - network.elevation_m[below] - min_head_m
            allowed = max((spare_m / (distance_m[below] - distance_m[above])).min(), 3e-4)
            slopes = gradient("bazin", design_m3s[node], bore_m, [pipe.bazin_gamma for pipe in pipes.pipes])
            fits = (slopes <= allowed) & (velocity_ms(design_m3s[node], bore_m) <= most_ms)
            size = int(fits.argmax()) if fits.any() else len(fits) - 1
            level_m[node] = level_m[above] - slopes[size] * sections[node - 1].length_m
            sections[node - 1] = replace(sections[node - 1], diameter_mm=pipes.pipes[size].diameter_mm)
        return replace(network, sections=tuple(sections))


def on_demand(probability: float, least_ls: float) -> Callable[[Floats, Floats], Floats]:
    """Clément's first formula at a quality of 95 %."""

    def flow_ls(total_ls: Floats, squares: Floats) -> Floats:
        likely_ls = probability * total_ls + 1.645 * np.sqrt(probability * (1 - probability) * squares)
        return np.minimum(np.maximum(likely_ls, least_ls), total_ls)

    return flow_ls


def gravity_district(seed: int) -> tuple[Network, Catalogue]:
    """Thirty-two square sectors of about 100 ha on two mains, falling from 102 m to 50 m."""
    rng = np.random.default_rng(seed)

    def ground_m(x: float, y: float) -> float:
        return float(np.clip(101 - 0.0058 * x + 4.5 * np.sin(x / 900 + 1) * np.cos(y / 750), 50, 102))

    sketch = Sketch(-900, 2000, ground_m)
    fork, sector = sketch.add("S", "M0", -100, 2000), 0
    for main, y in (("A", 1000), ("B", 3000)):
        above = fork
        for column in range(8):
            above = sketch.add(above, f"{main}{column + 1}", 1000 * column + 500, y + rng.uniform(-40, 40))
            for side in (-1, 1):
                sector += 1
                cells = sorted(rng.permutation(25)[: 20 + (sector % 8 < 5)])
                points = [
                    (
                        f"{sector}-{number}",
                        1000 * column + 200 * (cell % 5) + rng.uniform(45, 155),
                        y + side * (200 * (cell // 5) + rng.uniform(70, 155)),
                        {"hydrant_ls": 10.0, "area_ha": round(3250 / 660, 3), "sector": str(sector)},
                    )
                    for number, cell in enumerate(cells, 1)
                ]
                inlet = sketch.add(
                    above,
                    f"V{sector}",
                    sketch.nodes[above].x,
                    sketch.nodes[above].y + side * 30,
                    sector=str(sector),
                )
                sketch.span(inlet, points)
    pipes = catalogue(16, 1200)
    return sketch.sized(pipes, 139, 20, on_demand(0.142, 30), 2.2), pipes


def rotation_scheme(seed: int) -> tuple[Network, Catalogue]:
    """Thirteen laterals of 23 outlets along one main, on flat land."""
    rng = np.random.default_rng(seed)
    sketch = Sketch(0, 0, lambda x, y: 2.2 - x / 3000 + 0.2 * np.sin(y / 110))
    above = "S"
    for lateral in range(1, 14):
        above = last = sketch.add(above, f"M{lateral}", 105 * lateral, 0)
        for number in range(1, 24):
            x, y = 105 * lateral + rng.uniform(-2, 2), 22 * number * (-1) ** lateral + rng.uniform(-4, 4)
            area_ha = round(rng.uniform(0.15, 0.3), 2)
            last = sketch.add(
                last,
                f"{lateral}-{number}",
                x,
                y,
                hydrant_ls=20.0,
                area_ha=area_ha,
                sector=f"Lateral {lateral}",
            )
    pipes = catalogue(6, 400)
    return sketch.sized(
        pipes, 13, 5, lambda total_ls, _: np.where(total_ls > 460, 80, np.minimum(total_ls, 40)), 1.3
    ), pipes


def pumped_sector(seed: int) -> tuple[Network, Catalogue]:
    """162 farms of unequal size on 935 ha that rise away from the pumps."""
    rng = np.random.default_rng(seed)
    sketch = Sketch(1800, -150, lambda x, y: 88 + 0.0052 * y + 3.5 * np.sin(x / 520) * np.sin(y / 640 + 0.5))
    areas_ha = rng.lognormal(0, 0.6, 162)
    areas_ha = np.round(areas_ha * 935 / areas_ha.sum(), 2)
    modules_ls = np.array([5, 7.5, 10, 15, 20, 30, 40, 60])
    points = []
    for number, (cell, area_ha) in enumerate(
        zip(sorted(rng.permutation(165)[:162]), areas_ha, strict=True), 1
    ):
        module_ls = float(modules_ls[np.abs(modules_ls - 2.4 * area_ha).argmin()])
        x, y = 238 * (cell % 15) + rng.uniform(40, 200), 238 * (cell // 15) + rng.uniform(40, 200)
        points.append((f"H{number}", x, y, {"hydrant_ls": module_ls, "area_ha": float(area_ha)}))
    sketch.span(sketch.add("S", "M1", 1800, -20), points)
    pipes = catalogue(10, 1000)
    return sketch.sized(pipes, 150, 35, on_demand(0.42, 40), 2.3), pipes
