"""Figures of the crop demand."""

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from masspres.agronomy.hydrograph import RecordedPeak
from masspres.plots.style import AMBER, BLUE, INK, PALE, RED, SKY, legend_below, new_axes, new_figure
from masspres.steps.season import Season


def _date_axis(axes: Axes, span_days: float) -> None:
    if span_days > 75:
        axes.xaxis.set_major_locator(dates.MonthLocator(interval=int(span_days // 400) + 1))
    else:
        axes.xaxis.set_major_locator(dates.AutoDateLocator(minticks=4, maxticks=11))
    short = "%H:%M" if span_days <= 1.1 else "%d %b\n%H:%M" if span_days < 4 else "%d %b"
    axes.xaxis.set_major_formatter(dates.DateFormatter(short if span_days < 400 else "%b\n%Y"))
    axes.margins(x=0)


def season_overview(found: Season) -> Figure:
    figure = new_figure(3.9)
    above, below = figure.subplots(2, sharex=True, height_ratios=(1, 1.25))
    climate, peak = found.climate, dates.date2num(found.days[found.peak])
    above.fill_between(found.days, climate.rain_mm, step="mid", color=SKY, lw=0, label="Rain")
    above.plot(found.days, climate.eto_mm, color=RED, lw=1, label="ETo")
    above.set(ylabel="Depth (mm/day)", ylim=(0, None))
    below.axvspan(peak[0] - 0.5, peak[-1] + 0.5, color=AMBER, alpha=0.4, lw=0, label="Peak period")
    below.fill_between(found.days, found.daily_m3, step="mid", color=BLUE, lw=0, label="Irrigation")
    below.set(ylabel="Volume (m³/day)", ylim=(0, None))
    _date_axis(below, len(found.days))
    legend_below(figure)
    return figure


def _levels(axes: Axes, design_ls: float, percent: float, set_point_ls: float | None) -> None:
    axes.axhline(
        design_ls, color=RED, ls="--", lw=1.1, label=f"Not exceeded {percent:g} % of the time with flow"
    )
    if set_point_ls is not None:
        axes.axhline(set_point_ls, color=INK, ls=":", lw=1.3, label="Set point of steps 2 to 4")
    axes.set_ylim(0, None)


def peak_hydrograph(found: Season, set_point_ls: float | None) -> Figure:
    figure, axes = new_axes("", "Upstream discharge (l/s)", 2.6)
    per_day = 1440 // found.step_min
    shown = slice(found.peak.start * per_day, found.peak.stop * per_day)
    axes.fill_between(found.times[shown], found.hydrograph_ls[shown], step="post", fc=SKY, ec=BLUE, lw=0.6)
    _levels(axes, found.peak_discharge_ls, found.settings.set_point_pct, set_point_ls)
    _date_axis(axes, found.peak.stop - found.peak.start)
    legend_below(figure)
    return figure


def recorded_hydrograph(found: RecordedPeak, percent: float, set_point_ls: float | None) -> Figure:
    figure, axes = new_axes("", "Upstream discharge (l/s)", 2.6)
    times, days = found.recording.times, found.recording.times.astype("datetime64[D]")
    shown = (days >= found.first_day) & (days <= found.last_day)
    ends = times + np.round(found.hours * 3600).astype("timedelta64[s]")
    level_ls = found.recording.discharge_ls[shown]
    # Each reading is a bar of its own, so that a gap in the record stays empty.
    edges = np.c_[times[shown], times[shown], ends[shown], ends[shown]].ravel()
    axes.fill_between(edges, np.outer(level_ls, [0, 1, 1, 0]).ravel(), fc=SKY, lw=0)
    _levels(axes, found.set_point_ls, percent, set_point_ls)
    _date_axis(axes, (edges[-1] - edges[0]) / np.timedelta64(1, "D"))
    legend_below(figure)
    return figure


def soil_water(found: Season, field: int) -> Figure:
    figure, axes = new_axes("", "Root zone depletion (mm)", 2.5)
    balance = found.balance
    growing = np.where(balance.readily_available_mm[:, field] > 0, 1, np.nan)
    limit_mm, depletion_mm = (
        v[:, field] * growing for v in (balance.readily_available_mm, balance.depletion_mm)
    )
    watered = balance.net_irrigation_mm[:, field] > 0
    axes.fill_between(found.days, limit_mm, color=PALE, lw=0, label="Readily available water")
    axes.plot(found.days, depletion_mm, color=BLUE, lw=1, label="Depletion")
    axes.plot(
        found.days[watered], np.zeros(watered.sum()), "v", color=INK, ms=3, clip_on=False, label="Irrigation"
    )
    axes.set_ylim(1.08 * np.nanmax([limit_mm, depletion_mm]), 0)
    _date_axis(axes, float(np.ptp(np.flatnonzero(growing == 1))))
    legend_below(figure)
    return figure
