"""The figure of the calibration."""

from matplotlib.figure import Figure

from masspres.plots.style import AMBER, BLUE, INK, PALE, legend_below, marker_area, new_axes
from masspres.steps.calibration import CalibrationResult


def errors(result: CalibrationResult) -> Figure:
    figure, axes = new_axes("Measured pressure head (m)", "Model less measured (m)", 3.0)
    fit, band_m = result.fit, 2 * result.scheme.settings.calibration.reading_error_m
    area = marker_area(len(fit.measured_m)) * 0.6
    axes.axhspan(-band_m, band_m, color=PALE, lw=0, zorder=0.8, label="Twice the error of a reading")
    axes.axhline(0, color=INK, lw=0.6, ls="-")
    for label, model_m, marker, colour in (
        ("Stated roughness", fit.before_m, "s", AMBER),
        ("Fitted roughness", fit.after_m, "o", BLUE),
    ):
        error_m = model_m - fit.measured_m
        axes.scatter(
            fit.measured_m, error_m, area, colour, marker=marker, ec=INK, lw=0.3, label=label, zorder=3
        )
    legend_below(figure, 3)
    return figure
