"""Drawing, solving and per-hydrant statistics, against the solve calls of the EPANET toolkit.

Run with `python -m benchmarks.steady`.
"""

import math
import tempfile
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import psutil
from epanet_plus import EpanetAPI, EpanetConstants

from benchmarks.common import show
from benchmarks.networks import district
from masspres.hydraulics.engine import engine_for
from masspres.hydraulics.samples import Sample
from masspres.hydraulics.survey import survey
from masspres.scheme.scheme import Scheme

COUNT, ROUNDS = 50_000, 9
FOOT_M = 0.3048


def epanet_text(scheme: Scheme) -> str:
    """Written here rather than exported, so that the peer shares no code with what it checks."""
    network, law = scheme.need_network(), scheme.settings.hydraulics.head_loss
    lines = ["[JUNCTIONS]", *(f"{node.name} {node.elevation_m} 0" for node in network.nodes[1:])]
    lines += ["[RESERVOIRS]", f"0 {scheme.settings.source.head_m}", "[PIPES]"]
    for section, bore_m, roughness in zip(network.sections, scheme.inner_m, scheme.roughness, strict=True):
        if law == "bazin":  # the Manning's n of the same resistance
            feet = bore_m / FOOT_M
            resistance = 0.000857 * (1 + 2 * roughness / bore_m**0.5) ** 2 / bore_m**5 * FOOT_M**6
            roughness = math.sqrt(resistance * (feet / 4) ** 1.333) * 1.49 * math.pi * feet**2 / 4
        ends = f"{section.from_node} {section.to_node}"
        lines.append(f"{section.name} {ends} {section.length_m} {1000 * bore_m} {roughness}")
    formula = {"bazin": "C-M", "darcy-weisbach": "D-W", "hazen-williams": "H-W"}[law]
    return "\n".join([*lines, "[OPTIONS]", "UNITS LPS", f"HEADLOSS {formula}", "[END]", ""])


def epanet_seconds(scheme: Scheme, count: int = 400) -> tuple[float, float]:
    """EPANET's median time in its solve calls for one configuration, and its largest difference from us."""
    network = scheme.need_network()
    configurations = Sample.drawn(
        network, scheme.settings.operation.discharge_ls or 0, count, 1
    ).configurations()
    ours_m = engine_for(scheme).deliver(configurations).head_m
    times, gap_m = [], 0.0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "peer.inp")
        path.write_text(epanet_text(scheme))
        toolkit = EpanetAPI(use_project=True, ignore_error_codes=[6])  # 6: negative pressures
        toolkit.createproject()
        toolkit.open(str(path), str(path.with_suffix(".rpt")), "")
        toolkit.setreport("MESSAGES NO")
        index = [toolkit.getnodeindex(name) for name in network.hydrant_names]
        toolkit.openH()
        for number in range(count):
            entries = configurations.entries(number)
            opened = [index[hydrant] for hydrant in configurations.hydrant[entries]]
            for node in opened:
                toolkit.setnodevalue(node, EpanetConstants.EN_BASEDEMAND, 10.0)
            start = time.perf_counter()
            toolkit.initH(0)
            toolkit.runH()
            times.append(time.perf_counter() - start)
            theirs_m = [toolkit.getnodevalue(node, EpanetConstants.EN_PRESSURE) for node in opened]
            gap_m = max(gap_m, float(np.abs(theirs_m - ours_m[entries]).max()))
            for node in opened:
                toolkit.setnodevalue(node, EpanetConstants.EN_BASEDEMAND, 0.0)
        toolkit.closeH()
        toolkit.close()
        toolkit.deleteproject()
    return float(np.median(times)), gap_m


def appraise(scheme: Scheme, count: int, workers: int) -> None:
    """From nothing to reliability and all envelopes."""
    sample = Sample.drawn(scheme.need_network(), scheme.settings.operation.discharge_ls or 0, count, 1)
    survey(engine_for(scheme), sample, workers=workers)


def our_seconds(scheme: Scheme, workers: int = 1) -> float:
    start = time.perf_counter()
    appraise(scheme, COUNT, workers)
    return (time.perf_counter() - start) / COUNT


def in_turns(*timings: Callable[[], float]) -> list[float]:
    """The median of each timing. They take turns, as the speed of a shared machine drifts."""
    rounds = [[timing() for timing in timings] for _ in range(1 + ROUNDS)]
    return np.median(rounds[1:], axis=0).tolist()


def peak_bytes(scheme: Scheme, count: int) -> int:
    """The highest resident memory of this whole process during one appraisal."""
    process, peak = psutil.Process(), 0
    work = threading.Thread(target=appraise, args=(scheme, count, 2))
    work.start()
    while work.is_alive():
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.002)
    return peak


def main() -> None:
    print("Synthetic tree of 900 sections and 660 hydrants, 120 open")
    for law in ("bazin", "darcy-weisbach", "hazen-williams"):
        scheme = district(law=law)
        ours, theirs = in_turns(partial(our_seconds, scheme), lambda own=scheme: epanet_seconds(own)[0])
        what = f"{law}, one core: {1e6 * ours:.2f} us against {1e6 * theirs:.0f} us"
        show(what, f"{theirs / ours:.0f} times", "100 or more", theirs / ours >= 100)
        show("  largest difference in head", f"{epanet_seconds(scheme)[1]:.4f} m")
    scheme, tenfold = district(), district(9000, 6600, 1200)
    cases = ((scheme, 1), (scheme, 2), (district(9000, 660, 120), 1), (tenfold, 1))
    one, two, longer, large = in_turns(*(partial(our_seconds, *case) for case in cases))
    show("Two cores against one", f"{one / two:.2f} times")
    show("Ten times the sections alone", f"{longer / one:.1f} times", "about 10 at most")
    show("Ten times the sections, hydrants and open hydrants", f"{large / one:.1f} times", "about 10")
    start = time.perf_counter()
    peak = peak_bytes(scheme, 1_000_000)
    what = f"A million configurations, in {time.perf_counter() - start:.1f} s"
    show(what, f"{peak / 1e6:.0f} MB", "under 1,000 MB", peak < 1e9)


if __name__ == "__main__":
    main()
