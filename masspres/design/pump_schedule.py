"""OPF: the least-cost hourly pumping into a reservoir, and the level rule that it is measured against."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from masspres.design.pumps import power_kw
from masspres.errors import CalculationError
from masspres.hydraulics.headloss import gradient
from masspres.scheme.base import Floats
from masspres.scheme.pumping import Reservoir

M3_PER_LS_HOUR = 3.6
_SEGMENTS = 16
_MOST_ROUNDS = 5


class InfeasiblePlan(CalculationError):
    """No pumping keeps the level up. Hours are counted from 1."""

    def __init__(self, reservoir: Reservoir, hour: int, short_m3: float, needed_flow_ls: float) -> None:
        super().__init__(reservoir, hour, short_m3, needed_flow_ls)
        self.reservoir, self.hour, self.short_m3, self.needed_flow_ls = self.args

    def __str__(self) -> str:
        basin = self.reservoir
        return (
            f'Reservoir "{basin.name}" falls below its least depth of {basin.min_depth_m:g} m in hour '
            f"{self.hour}, even with the pump at its limit of {basin.max_flow_ls:g} l/s whenever there is "
            f"room. A pump of {np.ceil(self.needed_flow_ls * 10 - 1e-6) / 10:g} l/s would keep up."
        )


@dataclass(frozen=True, eq=False)
class Problem:
    """The series are by hour."""

    reservoir: Reservoir
    demand_ls: Floats
    intake_level_m: Floats
    price_per_kwh: Floats

    @property
    def metres_per_ls(self) -> float:
        """The rise that 1 l/s gives in an hour."""
        return M3_PER_LS_HOUR / self.reservoir.area_m2

    def friction_m(self, flow_ls: Floats) -> Floats:
        basin = self.reservoir
        if not basin.pipe_length_m:
            return np.zeros(np.shape(flow_ls))
        slope = gradient(
            "darcy-weisbach", flow_ls / 1000, basin.pipe_inner_mm / 1000, basin.pipe_roughness_mm
        )
        return basin.pipe_length_m * slope

    def lift_m(self, depth_m: Floats) -> Floats:
        """From the intake to each hour's mean level."""
        return self.reservoir.floor_elevation_m + (depth_m[:-1] + depth_m[1:]) / 2 - self.intake_level_m


@dataclass(frozen=True, eq=False)
class Schedule:
    """`flow_ls` is each hour's mean. With `on_off` the pump gives it by running flat out for part of the hour."""

    problem: Problem
    flow_ls: Floats
    on_off: bool

    @cached_property
    def depth_m(self) -> Floats:
        """At the start, and at the end of each hour."""
        problem = self.problem
        rise_m = problem.metres_per_ls * np.cumsum(self.flow_ls - problem.demand_ls)
        return problem.reservoir.initial_depth_m + np.r_[0, rise_m]

    @cached_property
    def energy_kwh(self) -> Floats:
        problem, basin = self.problem, self.problem.reservoir
        running_ls = np.full(len(self.flow_ls), basin.max_flow_ls) if self.on_off else self.flow_ls
        head_m = np.maximum(problem.lift_m(self.depth_m) + problem.friction_m(running_ls), 0)
        return power_kw(self.flow_ls, head_m, basin.efficiency)

    @property
    def hourly_cost(self) -> Floats:
        return self.energy_kwh * self.problem.price_per_kwh

    @property
    def cost(self) -> float:
        return float(self.hourly_cost.sum())


def _fullest_m(problem: Problem, flow_ls: float) -> Floats:
    """The depth at the end of each hour if the pump runs whenever there is room."""
    basin = problem.reservoir
    unbounded_m = basin.initial_depth_m + problem.metres_per_ls * np.cumsum(flow_ls - problem.demand_ls)
    return unbounded_m - np.maximum.accumulate(np.maximum(unbounded_m - basin.max_depth_m, 0))


def check_feasible(problem: Problem) -> None:
    """Raise InfeasiblePlan at the first hour that no schedule can serve."""
    basin = problem.reservoir
    short_m = basin.min_depth_m - _fullest_m(problem, basin.max_flow_ls)
    if short_m.max() <= 1e-10:
        return
    low_ls, high_ls = basin.max_flow_ls, float(problem.demand_ls.max())
    for _ in range(50):
        middle_ls = (low_ls + high_ls) / 2
        enough = _fullest_m(problem, middle_ls).min() >= basin.min_depth_m
        low_ls, high_ls = (low_ls, middle_ls) if enough else (middle_ls, high_ls)
    hour = int(np.argmax(short_m > 1e-10)) + 1
    raise InfeasiblePlan(basin, hour, float(short_m.max()) * basin.area_m2, high_ls)


def level_rule(problem: Problem) -> tuple[Schedule, int]:
    """Pump flat out from the start depth up to the stop depth, whatever the price.

    Where that alone would let the level fall below its limit, the pump starts just early enough, so that
    the rule delivers the same water as the optimum. The hours in which it does so are counted.
    """
    check_feasible(problem)
    basin = problem.reservoir
    start_m, stop_m = basin.switch_depths_m
    fill_m = problem.metres_per_ls * basin.max_flow_ls
    draws_m = (problem.metres_per_ls * problem.demand_ls).tolist()
    needed_m = [basin.min_depth_m]
    for draw_m in draws_m[:0:-1]:
        needed_m.append(max(basin.min_depth_m, needed_m[-1] + draw_m - fill_m))
    depth_m, running, early, shares = basin.initial_depth_m, False, 0, []
    for draw_m, least_m in zip(draws_m, needed_m[::-1], strict=True):
        share, running = _switched_hour(depth_m, running, fill_m, draw_m, start_m, stop_m)
        forced = min((least_m - depth_m + draw_m) / fill_m, 1.0)
        if forced > share + 1e-9:
            share, running, early = forced, True, early + 1
        depth_m += share * fill_m - draw_m
        shares.append(share)
    return Schedule(problem, basin.max_flow_ls * np.array(shares), on_off=True), early


def _switched_hour(
    depth_m: float, running: bool, fill_m: float, draw_m: float, start_m: float, stop_m: float
) -> tuple[float, bool]:
    """The share of an hour that a float switch runs the pump for, and whether it is left running."""
    left, share = 1.0, 0.0
    while True:
        if running:
            until = max(stop_m - depth_m, 0) / (fill_m - draw_m) if fill_m > draw_m else np.inf
        else:
            until = 0.0 if depth_m <= start_m else (depth_m - start_m) / draw_m if draw_m else np.inf
        share += running * min(until, left)
        if until >= left:
            return share, running
        left -= until
        depth_m = max(stop_m, depth_m) if running else min(start_m, depth_m)
        running = not running
        if fill_m > draw_m > 0 and start_m <= depth_m <= stop_m:
            # A small tank goes through many whole cycles, in which the pump just replaces the demand.
            cycle = (stop_m - start_m) * (1 / (fill_m - draw_m) + 1 / draw_m)
            share += left // cycle * cycle * draw_m / fill_m
            left %= cycle


def least_cost(problem: Problem, known: Schedule) -> Schedule:
    """The cheapest schedule that ends at the same depth as a feasible one, and never a dearer one.

    Friction makes an hour's cost convex in its flow, which a linear programme follows in segments. The
    lift depends on the level, so the programme is solved again about its own answer while that pays.
    """
    on_off = problem.reservoir.speed == "fixed"
    best = about = Schedule(problem, known.flow_ls, on_off)
    for round_ in range(_MOST_ROUNDS):
        about = Schedule(problem, _solve_about(about, float(known.depth_m[-1])), on_off)
        gain = best.cost - about.cost
        best = about if gain > 0 else best
        if round_ and gain <= 1e-5 * best.cost:
            break
    return best


def _solve_about(about: Schedule, final_depth_m: float) -> Floats:
    from scipy import sparse
    from scipy.optimize import linprog

    problem, basin = about.problem, about.problem.reservoir
    hours, top_ls = len(problem.demand_ls), basin.max_flow_ls
    segments = 1 if about.on_off or not basin.pipe_length_m else _SEGMENTS
    edges = np.linspace(0, 1, segments + 1)
    # Flows are in units of the pump's limit and storage in hours of pumping, which keeps the scale near 1.
    fill_m = problem.metres_per_ls * top_ls
    price = problem.price_per_kwh / (problem.price_per_kwh.max() or 1.0)
    head_m = np.maximum(problem.lift_m(about.depth_m)[:, None] + problem.friction_m(edges * top_ls), 0)
    flow_cost = price[:, None] * np.diff(edges * head_m, axis=1) * segments
    per_metre = price * about.flow_ls / top_ls * (about.energy_kwh > 0)
    storage_cost = fill_m * (per_metre + np.r_[per_metre[1:], 0]) / 2

    balance = sparse.hstack(
        [
            sparse.kron(sparse.eye(hours), np.ones((1, segments))),
            sparse.eye(hours, k=-1) - sparse.eye(hours),
        ]
    )
    limits = (np.array([basin.min_depth_m, basin.max_depth_m]) - basin.initial_depth_m) / fill_m
    bounds = np.r_[np.tile([0, 1 / segments], (hours * segments, 1)), np.tile(limits, (hours, 1))]
    bounds[-1] = (final_depth_m - basin.initial_depth_m) / fill_m
    solved = linprog(
        np.r_[flow_cost.ravel(), storage_cost],
        A_eq=balance,
        b_eq=problem.demand_ls / top_ls,
        bounds=bounds,
        method="highs-ds",
        options={"presolve": False},
    )
    if not solved.success:
        raise CalculationError(f'The pumping plan of reservoir "{basin.name}" could not be solved.')
    return top_ls * np.clip(solved.x[: hours * segments].reshape(hours, segments).sum(axis=1), 0, 1)
