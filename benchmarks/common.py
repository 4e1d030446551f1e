"""Timing and printing for the benchmarks."""

import time
from collections.abc import Callable


def best_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The shortest of several runs, after one that warms the caches."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def show(what: str, figure: str, target: str = "", met: bool | None = None) -> None:
    outcome = "" if met is None else "met" if met else "MISSED"
    print(f"{what:<64} {figure:>14}   {target:<16} {outcome}".rstrip(), flush=True)
