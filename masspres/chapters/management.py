"""The chapter of step 7."""

from collections.abc import Iterator

import pandas as pd

from masspres.chapters import set_point
from masspres.chapters.blocks import Block, Chart, Col, Finding, Heading, Note, Text, table
from masspres.chapters.wording import amount, counted, defaults, listing, named, percent, trimmed
from masspres.design.units import has_areas
from masspres.errors import NotAssessed
from masspres.plots import management as plots
from masspres.plots.style import short
from masspres.steps.appraisal import Appraisal
from masspres.steps.management import CostBasis, assess, section_values
from masspres.steps.set_point import set_point as operating_point
from masspres.steps.units import Units, units

NOT_STATED = "Not stated"
_BASES = {
    CostBasis.PRICE: "its price in the catalogue",
    CostBasis.SIZE: "its length times its diameter, since some pipes have no price",
    CostBasis.LENGTH: "its length, since some pipes have no diameter",
}


def unit_name(name: str) -> str:
    return name or "(no sector)"


def unit_names(parts: Units) -> list[str]:
    return [unit_name(name) for name in parts.names]


def _table(appraisal: Appraisal) -> pd.DataFrame:
    parts, found = appraisal.get(units), appraisal.get(assess).table
    return found.assign(unit=unit_names(parts), responsible=found["responsible"].replace("", NOT_STATED))


def finding(appraisal: Appraisal) -> Finding:
    result, sentences = appraisal.get(assess), []
    if result.units:
        count = len(result.units.names)
        kind = "proposed unit" if result.units.proposed else "sector"
        sentences.append(f"The network is divided into {counted(count, kind)}.")
    if result.survey:
        missing = [short(unit_name(name), 24) for name in result.missing_targets]
        everywhere = len(missing) == len(result.table) > 1
        where = "every unit" if everywhere else named("unit", missing, 4)
        sentences.append(
            f"The targets for reliability or pressure equity are missed in {where}."
            if missing
            else "The targets for reliability and pressure equity are met in every unit."
        )
    if result.gaps is not None:
        tasks = counted(len(result.gaps), "task") if len(result.gaps) else "no task"
        sentences.append(f"Official and actual responsibility differ for {tasks}.")
    return Finding("management", result.verdict, " ".join(sentences))


def overview(appraisal: Appraisal) -> Iterator[Block]:
    result, parts = appraisal.get(assess), appraisal.get(units)
    found, by_area = _table(appraisal), has_areas(parts.network)
    if parts.proposed:
        yield Text(
            "The units are a proposal: connected parts of the network of similar "
            f"{'area' if by_area else 'nominal discharge'}. To appraise the units that exist, name each "
            "hydrant's sector in the network table."
        )
    elif "" in parts.names:
        count = counted(found["hydrants"].iloc[-1], "hydrant")
        yield Note(f"No sector is given for {count}, shown here as a unit of their own.", "missing")
    yield Chart(
        f"{set_point.plan_word(parts.network)}, with hydrants by unit.",
        lambda: plots.unit_plan(parts, unit_names(parts)),
    )
    nobody = list(found["unit"][result.table["responsible"] == ""])
    shared = f"Another {amount(result.shared_pipe_m, 'm', 0)} of mains lie between units."
    yield table(
        "The units" + " and who runs them" * (len(nobody) < len(found)),
        found,
        Col("unit", "Unit"),
        *[Col("area_ha", "Area (ha)", 1)] * by_area,
        Col("hydrants", "Hydrants", 0),
        Col("nominal_discharge_ls", "All open (l/s)", 0),
        Col("pipe_m", "Pipe (m)", 0),
        *[Col("responsible", "Responsible")] * (len(nobody) < len(found)),
        *[Col("staff", "Staff (full time)", 1)] * bool(found["staff"].notna().any()),
        note=shared if result.shared_pipe_m else "",
        file="management_units",
    )
    if nobody:
        which = "any unit" if len(nobody) == len(found) else named("unit", nobody)
        yield Note(f"Nobody is named as responsible for {which} (units.csv).", "missing")


def service(appraisal: Appraisal) -> Iterator[Block]:
    yield Heading("Service in each unit")
    appraisal.get(operating_point)
    result, wanted = appraisal.get(assess), appraisal.scheme.settings.services
    found = _table(appraisal)
    yield Chart(
        "Reliability and pressure equity in each unit, at the operating point.",
        lambda: plots.unit_service(result, list(found["unit"])),
    )
    yield table(
        "Service in each unit, against the targets of step 6",
        found.sort_values("mean_reliability", kind="stable") if len(found) > 30 else found,
        Col("unit", "Unit"),
        Col("mean_reliability", "Mean reliability", 3),
        Col("lowest_reliability", "Lowest reliability", 3),
        Col("reliable_pct", "Reliable hydrants (%)", 0),
        Col("eh90", "EH90", 3),
        Col("equity_class", "Equity"),
        Col("meets_targets", "Targets met"),
        note=f"The targets are a reliability of {trimmed(wanted.target_reliability)} or more at "
        f"{amount(wanted.target_reliable_pct, '%')} of the hydrants, and an EH90 of {trimmed(wanted.target_eh90)}.",
        file="management_units",
    )


def costs(appraisal: Appraisal) -> Iterator[Block]:
    yield Heading("Share of the cost")
    found, result = _table(appraisal), appraisal.get(assess)
    by_area, currency = has_areas(appraisal.scheme.need_network()), appraisal.scheme.settings.currency
    size = "Area" if by_area else "Nominal discharge"
    dearest = found.loc[(found["cost_share_pct"] - found["size_share_pct"]).idxmax()]
    if len(found) > 1:
        yield Text(
            "Each pipe is charged to the hydrants below it, so a unit on long or large pipes bears more. Unit "
            f"{dearest['unit']} has {percent(dearest['size_share_pct'])} of the {size.lower()} and bears "
            f"{percent(dearest['cost_share_pct'])} of the cost. Under one tariff for all, the others pay the difference."
        )
        yield Chart(
            f"Each unit's share of the {size.lower()} and of the cost.",
            lambda: plots.unit_shares(result, list(found["unit"]), size),
        )
    if result.annual_cost is None:
        raise NotAssessed("the yearly costs ([services] in scheme.toml), to turn the shares into money")
    money = f" ({currency})" if currency else ""
    yield table(
        "The yearly cost of step 6, shared among the units",
        found,
        Col("unit", "Unit"),
        Col("size_share_pct", f"{size} (%)", 1),
        Col("cost_share_pct", "Cost (%)", 1),
        Col("annual_cost", f"Cost a year{money}", 0),
        *[Col("cost_per_ha", f"Per hectare{money}", 0)] * by_area,
        file="management_units",
    )


def _in_practice(association: object, farmers: object) -> str:
    doers = [who for who, does in (("the association", association), ("farmers", farmers)) if does is True]
    return listing(doers).capitalize() or ("Not the association" if farmers is None else "Neither of them")


def responsibility(appraisal: Appraisal) -> Iterator[Block]:
    yield Heading("Official and actual responsibility")
    result = appraisal.get(assess)
    if result.gaps is None or result.responsibilities is None:
        raise NotAssessed("the RAP's answers on who is responsible for each task, officially and in practice")
    answered = counted(int(result.responsibilities["gap"].notna().sum()), "task")
    if result.gaps.empty:
        yield Text(f"Practice follows the official division of work in the {answered} that the RAP covers.")
        return
    gaps = result.gaps.astype(object).where(result.gaps.notna(), None)
    yield Text(
        f"Of the {answered} that the RAP covers, practice departs from the official division of work in "
        f"{len(gaps):,}. Work that an association is given and does not do tends to be left undone; work that it "
        "does without being given seldom has a budget."
    )
    yield table(
        "Tasks that are not done by those who officially have them",
        gaps.assign(
            task=[
                f"{task.capitalize()} of the {part}" for task, part in gaps[["task", "component"]].to_numpy()
            ],
            actual=list(map(_in_practice, gaps["association_actual"], gaps["farmers_actual"])),
        ),
        *[Col("association", "Association")] * bool(gaps["association"].astype(bool).any()),
        Col("task", "Task"),
        Col("official", "Officially the association's"),
        Col("actual", "Done in practice by"),
        file="responsibility_gaps",
    )


def assumptions(appraisal: Appraisal) -> list[str]:
    result, scheme = appraisal.get(assess), appraisal.scheme
    if result.units is None:
        return []
    found = []
    if result.units.proposed and scheme.settings.management.units is None:
        found.append(f"Units to propose: {len(result.units.names)} (default, as no sector is named).")
    by_area = has_areas(result.units.network)
    if not by_area:
        found.append("Not every hydrant has an area, so nominal discharge measures the size of a unit.")
    found.append(
        "All yearly costs are shared among the units as the pipes are: each section counts by "
        f"{_BASES[section_values(scheme)[0]]}, and is charged to the hydrants below it by "
        f"{'area' if by_area else 'nominal discharge'}."
    )
    if not result.units.network.is_branched:
        found.append(
            "For units and costs, each node is taken as fed by its shortest route from a source; other pipes are shared."
        )
    if result.survey:
        found += defaults(
            scheme.settings.services, "target_eh90", "target_reliability", "target_reliable_pct"
        )
    return found


SECTIONS = {"overview": overview, "service": service, "costs": costs, "responsibility": responsibility}
