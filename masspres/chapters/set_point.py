"""What the chapters say about the operating point that they share."""

from collections.abc import Iterator

from masspres.chapters.blocks import Block, Note
from masspres.chapters.wording import amount, counted, defaults, flow, named, number
from masspres.hydraulics.samples import Origin
from masspres.plots.layout import layout_of
from masspres.scheme.network import Network
from masspres.steps.set_point import SetPoint

LAWS = {
    "bazin": "Bazin",
    "darcy-weisbach": "Darcy-Weisbach",
    "hazen-williams": "Hazen-Williams",
    "chezy-manning": "Chézy-Manning",
}


def plan_word(network: Network) -> str:
    """How a caption names the plan."""
    return (
        "Schematic of the network (not to scale)" if layout_of(network).schematic else "Plan of the network"
    )


def operating_point(point: SetPoint) -> str:
    discharge, head = flow(point.discharge_ls), amount(round(point.head_m, 2), "m")
    mean = "a mean of " if point.sample.origin is Origin.LISTED else ""
    return f"{mean}{discharge} and an upstream elevation of {head}"


def basis(point: SetPoint) -> str:
    count = number(point.sample.count)
    if point.sample.origin is Origin.ENUMERATED:
        every = (
            "The one possible configuration was"
            if count == "1"
            else f"All {count} possible configurations were"
        )
        return f"{every} solved, so the figures have no sampling error."
    if point.sample.origin is Origin.LISTED:
        return f"The figures are for the scheme's own {counted(point.sample.count, 'configuration')}, not for random ones."
    return f"The figures come from {count} configurations drawn at random, and carry 95\u00a0% confidence intervals."


def unsolved(failed: int, of_what: str = "") -> Iterator[Block]:
    if failed:
        yield Note(
            f"The flow could not be solved in {counted(failed, 'configuration')}{of_what}. They are left out of "
            "every figure, which may therefore be too favourable.",
            "warning",
        )


def cautions(point: SetPoint) -> Iterator[Block]:
    found, names = point.survey, point.network.hydrant_names
    yield from unsolved(found.failed)
    never = [name for name, times in zip(names, found.times_open, strict=True) if not times]
    if never:
        yield Note(
            f"No configuration opens {named('hydrant', never)}, so there is no result there.", "missing"
        )
    if (found.envelope_m[-1] < 0).any() and not point.engine.scheme.pressure_driven:
        yield Note(
            "Some pressure heads are negative. They measure how far the network falls short of the nominal "
            "discharges; in the field those hydrants would give less water. A pressure-driven analysis shows how much."
        )
    drawn_ls = found.mean(found.nominal_ls)
    if abs(drawn_ls / point.discharge_ls - 1) > 0.02:
        yield Note(
            f"Hydrants open whole, so the configurations draw {flow(drawn_ls)} on average "
            f"rather than {flow(point.discharge_ls)}."
        )


def assumptions(point: SetPoint) -> list[str]:
    scheme, network = point.engine.scheme, point.network
    hydraulics, operation = scheme.settings.hydraulics, scheme.settings.operation
    stated = "" if "head_loss" in hydraulics.model_fields_set else " (default)"
    local = "the coefficients given" if any(s.minor_loss for s in network.sections) else "none"
    found = [
        f"Flow is steady. Friction follows the {LAWS[hydraulics.head_loss]} formula{stated}; local losses: {local}."
    ]
    if hydraulics.head_loss == "darcy-weisbach":
        found += defaults(hydraulics, "viscosity_m2s")
    if scheme.pressure_driven:
        found.append(
            "A hydrant draws its nominal discharge at its minimum head, less below it, and without a flow "
            "regulator more above it."
        )
        found += defaults(hydraulics, "discharge_exponent")
    else:
        found.append(
            "Every open hydrant draws its nominal discharge whatever its pressure, as with a flow regulator."
        )
    if (network.outlets > 1).any():
        found.append(
            "Each outlet of a hydrant opens by itself and draws the discharge given for the hydrant."
        )
    if network.source_count > 1:
        found.append("Upstream elevations are those of the main source; the others rise and fall with it.")
    if scheme.settings.station:
        found += defaults(scheme.settings.station, "arrangement", "speed")
    if point.sample.origin is not Origin.LISTED:
        found.append("Every hydrant is as likely to be opened as any other.")
    if point.sample.origin is Origin.DRAWN:
        found += defaults(operation, "seed")
        if operation.configurations is None:
            found.append(f"Configurations drawn: {number(point.sample.count)} (default).")
    if placed := layout_of(network).placed:
        found.append(f"Plans draw {counted(placed, 'node')} without coordinates at a neighbouring node.")
    return found
