"""What the figures of step 5 rest on: the checks of its own accuracy, and its assumptions."""

from collections.abc import Iterator

from masspres.chapters.blocks import Block, Bullets, Heading, Note
from masspres.chapters.set_point import LAWS
from masspres.chapters.wording import amount, counted, defaults, named, number, percent
from masspres.hydraulics.transient.start import VALVE_VELOCITY_MS
from masspres.steps.appraisal import Appraisal
from masspres.steps.perturbation import assess


def checks(appraisal: Appraisal) -> Iterator[Block]:
    result = appraisal.get(assess)
    main, found, grid = result.surges, result.checks, result.surges.model.grid
    watched, longer = amount(main.found.manoeuvre.monitoring_time_s, "s"), amount(found.extended_s, "s")
    later = (
        f"raised a peak by {amount(found.missed_m, 'm', 1)}"
        if found.missed_m >= 0.05
        else "found no higher peak"
    )
    timing = (
        f"The time step is {amount(1000 * grid.time_step_s, 'ms')}, and the pipes are cut into "
        f"{counted(int(grid.reaches.sum()), 'reach', 'reaches')}. Rounding to whole steps shifts the travel times of "
        f"the waves by {percent(grid.timing_error_pct, 1)} on average."
    )
    if len(grid.stretched):
        names = named("section", (grid.network.sections[index].name for index in grid.stretched), 5)
        timing += f" Shorter than half a reach, and counted as a whole one: {names}."
    yield Heading("Checks of the calculation")
    yield Bullets(
        [
            timing,
            f"Halving the step in the worst {counted(found.refined_events, 'event')} moved no peak by more than "
            f"{amount(max(found.step_error_m, 0.01), 'm', 2)}, in surges of up to {amount(found.surge_m, 'm', 0)}.",
            f"Each event was watched for {watched}. Watching {counted(found.extended_events, 'event')} for {longer} "
            f"(the worst, and any still rising near the end) {later}.",
        ]
    )
    if not found.peak_caught:
        yield Note(
            f"The monitoring time of {watched} missed the peak, so the pressures in this chapter are too low. "
            f"Set the monitoring time to {longer} or more.",
            "warning",
        )
    if not found.step_adequate:
        yield Note(
            "The highest peaks depend on the time step, as they do where sharp waves meet for an instant. Allow "
            f"{amount(found.step_error_m, 'm', 0)} on top of them, or set a shorter time step.",
            "warning",
        )
    if main.max_rpe_pct <= 0 < found.max_rpe_pct:
        yield Note("In these closer runs a pipe exceeds its rating, so do not count it as safe.", "warning")


def assumptions(appraisal: Appraisal) -> list[str]:
    main, scheme = appraisal.get(assess).surges, appraisal.scheme
    settings, grid = scheme.settings.perturbation, main.model.grid
    speeds = " to ".join(
        dict.fromkeys(number(speed) for speed in (grid.celerity_ms.min(), grid.celerity_ms.max()))
    )
    found = [
        f"Surges travel at {speeds}\u00a0m/s in elastic pipes, with steady {LAWS[scheme.settings.hydraulics.head_loss]} "
        "friction. Air pockets, air and relief valves, and the parting of the water column are not modelled.",
        "During a surge an open hydrant acts as a fixed orifice: a flow regulator has no time to respond."
        if settings.hydrant_law == "orifice"
        else "During a surge a hydrant's discharge follows its valve alone, whatever the pressure.",
        *defaults(settings, "closing_time_s", "safety_coefficient"),
    ]
    if settings.opening_time_s is None:
        found.append(
            "Hydrants open as fast as they close, and all the manoeuvres of an event start together."
        )
    if not (scheme.perturbation and scheme.perturbation.valve):
        found.append("A hydrant's valve is the gate valve of FAO 68, turned at an even pace (default).")
    if settings.valve_diameter_mm is None:
        found.append(
            f"The valve's bore passes the hydrant's discharge at {amount(VALVE_VELOCITY_MS, 'm/s')} (default)."
        )
    if "bulk_modulus_pa" not in settings.model_fields_set:
        found.append(f"Bulk modulus of the water: {amount(settings.bulk_modulus_pa / 1e9, 'GPa')} (default).")
    if main.drawn:
        found += defaults(settings, "closing", "opening") + defaults(scheme.settings.operation, "seed")
        if settings.events is None:
            found.append(f"Events drawn: {number(main.event_count + main.model.start.failed)} (default).")
        if (main.events.closing.sum(axis=1) < settings.closing).any() or (
            main.events.opening.sum(axis=1) < settings.opening
        ).any():
            found.append("Where too few hydrants are open to close, or shut to open, all of those move.")
    if settings.monitoring_time_s is None:
        found.append(f"Monitoring time: {amount(main.found.manoeuvre.monitoring_time_s, 's')} (default).")
    if settings.time_step_s is None:
        found.append(
            f"Time step: {amount(1000 * grid.time_step_s, 'ms')}, chosen from the network (default)."
        )
    if any(source.elevation_m is None for source in scheme.settings.sources):
        found.append(
            "A pipe leaves a source at the ground level of its first node, as the source has none of its own."
        )
    if len(grid.section) < len(grid.network.sections):
        found.append("Closed sections are left out of the surge model, and have no result.")
    if scheme.settings.station:
        found.append(
            "The pumps all run, behind an ideal check valve, and keep their speed while hydrants move."
        )
        found += defaults(settings, "pump_rundown_s") if settings.pump_trip else []
    return found
