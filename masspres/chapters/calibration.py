"""The part of step 2 that compares the model with measured pressures."""

from collections.abc import Iterator

import numpy as np

from masspres.chapters.blocks import Block, Chart, Col, Heading, Note, Table, Text, table
from masspres.chapters.wording import NOTHING, amount, counted, defaults, listing, number
from masspres.errors import NotAssessed
from masspres.steps.appraisal import Appraisal
from masspres.steps.calibration import CalibrationResult, Knowledge, assess, calibration

_COEFFICIENTS = {
    "bazin": ("Bazin's γ (√m)", 3),
    "darcy-weisbach": ("Roughness (mm)", 4),
    "hazen-williams": ("Hazen-Williams C", 0),
    "chezy-manning": ("Manning's n", 4),
}
_KNOWLEDGE = {
    Knowledge.FITTED: "Fitted",
    Knowledge.AT_LIMIT: "At its limit",
    Knowledge.CONFOUNDED: "Not told apart",
    Knowledge.WEAK: "Poorly known",
    Knowledge.UNSEEN: "Not tested",
}


def group_names(result: CalibrationResult) -> list[str]:
    return [name or ("Other pipes" if len(result.names) > 1 else "All pipes") for name in result.names]


def headline(result: CalibrationResult) -> str:
    fit = result.fit
    before, after, held_out = (result.rmse_m(m) for m in (fit.before_m, fit.after_m, fit.held_out_m))
    text = (
        f"Over {counted(len(fit.measured_m), 'reading')} in {counted(len(result.tests), 'test')}, the model's "
        f"root-mean-square error is {amount(before, 'm', 2)} with the stated roughness and "
        f"{amount(after, 'm', 2)} with the fitted one."
    )
    if np.isfinite(held_out):
        text += f" Each test is predicted from the others with an error of about {amount(held_out, 'm', 2)}."
    if result.agrees(fit.before_m):
        text += " The stated roughness already agrees with the readings, within their error."
    return text


def cautions(result: CalibrationResult) -> list[str]:
    """What the readings do not settle."""
    names, found = [f"“{name}”" for name in group_names(result)], []
    clusters: list[set[int]] = []
    for group in range(len(names)):
        if partners := result.partners(group):
            joined = {group, *partners}
            joined.update(*(cluster for cluster in clusters if cluster & joined))
            clusters = [*(cluster for cluster in clusters if not cluster & joined), joined]
    for cluster in clusters:
        found.append(
            f"The readings cannot tell {listing(names[g] for g in sorted(cluster))} apart: their values fit "
            "together, but none can be trusted alone. Read a gauge between them, or merge the groups."
        )
    advice = {
        Knowledge.UNSEEN: "The tests lose too little head in {} to show the roughness, which stays as stated.",
        Knowledge.WEAK: "The roughness of {} is poorly known: test with more discharge there.",
        Knowledge.AT_LIMIT: "The roughness of {} is at the end of its plausible range: check diameters and levels.",
    }
    for knowledge, sentence in advice.items():
        if these := [name for name, known in zip(names, result.knowledge, strict=True) if known is knowledge]:
            found.append(sentence.format(listing(these)))
    if not result.agrees(result.fit.after_m):
        worst = result.readings.loc[result.readings["error_after_m"].abs().idxmax()]
        found.append(
            f"Roughness alone does not explain the readings: the model is still "
            f"{amount(abs(worst['error_after_m']), 'm', 1)} off at node {worst['node']} in test {worst['test']}. "
            "Look for a wrong level or diameter, a half-shut valve, a leak or a faulty gauge."
        )
    return found


def group_table(result: CalibrationResult) -> Table:
    coefficient, digits = _COEFFICIENTS[result.scheme.settings.hydraulics.head_loss]
    rows = [
        [
            name,
            number(row.length_m),
            number(row.stated, digits),
            number(row.fitted, digits),
            NOTHING
            if np.isnan(row.fitted)
            else f"{number(row.fitted_low, digits)} to {number(row.fitted_high, digits)}",
            number(row.friction_change_pct),
            _KNOWLEDGE[row.knowledge],
        ]
        for name, row in zip(group_names(result), result.groups.itertuples(), strict=True)
    ]
    return Table(
        f"{coefficient} by group of pipes",
        ["Group", "Length (m)", "Stated", "Fitted", "95 % interval", "Change in friction (%)", "Outcome"],
        rows,
        [False, *[True] * 5, False],
        "The stated value is the mean by length. The change in friction is at 1 m/s.",
    )


def section(appraisal: Appraisal) -> Iterator[Block]:
    """Nothing for a scheme without readings."""
    from masspres.plots import calibration as plots

    if appraisal.scheme.calibration is None:
        return
    yield Heading("The model against measured pressures")
    try:
        result = appraisal.get(assess)
    except NotAssessed as missing:
        yield Note(f"Calibration needs {'; '.join(missing.needs)}.", "missing")
        return
    yield Text(headline(result))
    if not result.agrees(result.fit.before_m) and result.agrees(result.fit.after_m):
        yield Note(
            "This report uses the stated roughness, which the readings contradict. To appraise the network with "
            "the fitted one, save it with “masspres calibrate SCHEME --save NEW_FOLDER” and report on that folder.",
            "warning",
        )
    yield group_table(result)
    for caution in cautions(result):
        yield Note(caution, "warning")
    yield Chart("The model's error at each reading, before and after the fit.", lambda: plots.errors(result))
    if not result.agrees(result.fit.after_m):
        yield table(
            "The readings that the fitted model misses most",
            result.readings.sort_values("error_after_m", key=abs, ascending=False),
            Col("test", "Test"),
            Col("node", "Node"),
            Col("measured_head_m", "Measured (m)", 2),
            Col("head_before_m", "Stated roughness (m)", 2),
            Col("head_after_m", "Fitted roughness (m)", 2),
            most=8,
            file="calibration_readings",
        )


def assumptions(appraisal: Appraisal) -> list[str]:
    if calibration(appraisal) is None:
        return []
    return [
        "In a pressure test, gauges stand at the elevation of their node, hydrants that are not listed are shut, "
        "and a source with no measured level is as in the scheme.",
        *defaults(appraisal.scheme.settings.calibration, "group_by", "reading_error_m"),
    ]
