"""From daily irrigations to hydrant openings, and the peak period of a hydrograph (DESIDS 2.1.3)."""

from dataclasses import dataclass

import numpy as np

from masspres.agronomy.balance import Supplies
from masspres.hydraulics.statistics import not_exceeded
from masspres.scheme.base import Floats, Ints
from masspres.scheme.configurations import Configurations, offsets_of
from masspres.scheme.crops import DemandSettings, Recording


def openings(
    run_h: Floats, supplies: Supplies, settings: DemandSettings, seed: int
) -> tuple[Configurations, Ints]:
    """The configuration of each time step with flow, and those steps. `run_h` is by [day, supply].

    A run lasts whole steps. What rounding leaves over goes to the supply's next run, so that its
    volume over the season is right to half a step.
    """
    from scipy.sparse import coo_array

    per_hour = 60 // settings.step_min
    step_count = len(run_h) * 24 * per_hour
    window = np.ceil(supplies.hours * per_hour - 1e-9).astype(np.int64)
    lengths = np.diff(np.floor(np.cumsum(run_h, axis=0) * per_hour + 0.5), axis=0, prepend=0)
    lengths = np.minimum(lengths.astype(np.int64), window)
    day, supply = np.nonzero(lengths)
    length = lengths[day, supply]
    start = day * 24 * per_hour + np.round(supplies.start_hour * per_hour).astype(np.int64)[supply]
    if settings.start == "random":
        chance = np.random.default_rng([seed, 2]).random(run_h.shape)[day, supply]
        start += (chance * (window[supply] - length + 1)).astype(np.int64)
    step = np.repeat(start - offsets_of(length)[:-1], length) + np.arange(length.sum())
    supply = np.repeat(supply, length)
    drawn = coo_array(
        (supplies.discharge_ls[supply], (step % step_count, supplies.hydrant[supply])),
        shape=(step_count, supplies.hydrant.max() + 1),
    ).tocsr()
    sizes = np.diff(drawn.indptr)
    steps = np.flatnonzero(sizes).astype(np.int64)
    return Configurations(offsets_of(sizes[steps]), drawn.indices.astype(np.int64), drawn.data), steps


def moving_means(daily: Floats, days: int) -> Floats:
    """The mean of each run of so many days, or of all if there are fewer, along the first axis.

    >>> moving_means(np.array([1.0, 3.0, 8.0]), 2).tolist()
    [2.0, 5.5]
    """
    days = min(days, len(daily))
    running = np.cumsum(np.insert(daily, 0, 0, axis=0), axis=0)
    return (running[days:] - running[:-days]) / days


def peak_period(daily: Floats, days: int) -> slice:
    first = int(np.argmax(moving_means(daily, days).round(6)))
    return slice(first, first + min(days, len(daily)))


@dataclass(frozen=True, eq=False)
class RecordedPeak:
    recording: Recording
    hours: Floats  # [reading] how long it holds
    missing_h: float
    first_day: np.datetime64
    last_day: np.datetime64
    volume_m3: float
    set_point_ls: float


def recorded_peak(recording: Recording, settings: DemandSettings) -> RecordedPeak:
    """A reading holds until the next, unless the wait is over 6 hours and three usual intervals."""
    gaps_h = np.diff(recording.times) / np.timedelta64(1, "h")
    usual_h = float(np.median(gaps_h))
    hours = np.r_[np.where(gaps_h > max(6, 3 * usual_h), usual_h, gaps_h), usual_h]
    days = recording.times.astype("datetime64[D]")
    day, volume_m3 = (days - days[0]).astype(np.int64), 3.6 * hours * recording.discharge_ls
    peak = peak_period(np.bincount(day, volume_m3).astype(float), settings.peak_days)
    flowing = (day >= peak.start) & (day < peak.stop) & (recording.discharge_ls > 0)
    return RecordedPeak(
        recording,
        hours,
        float((gaps_h - hours[:-1]).sum()),
        days[0] + peak.start,
        days[0] + peak.stop - 1,
        float(volume_m3.sum()),
        float(not_exceeded(recording.discharge_ls[flowing], settings.set_point_pct, hours[flowing])),
    )
