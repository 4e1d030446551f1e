"""The design part of the chapter of step 9."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from masspres.chapters.blocks import Block, Chart, Col, Heading, Note, Text, table
from masspres.chapters.wording import amount, counted, defaults, listing, named, percent, trimmed
from masspres.design.result import Design, Infeasible
from masspres.errors import NotAssessed
from masspres.hydraulics.samples import Origin
from masspres.plots import design as plots
from masspres.steps.appraisal import Appraisal
from masspres.steps.design_study import DesignStudy, assess


def _money(study: DesignStudy, cost: float) -> str:
    return amount(cost, study.scheme.settings.currency, 0)


def _head(head_m: float) -> str:
    return amount(head_m, "m", 2 if head_m < 1 else 1)


def _cost_column(study: DesignStudy, key: str = "cost", heading: str = "Cost") -> Col:
    currency = study.scheme.settings.currency
    return Col(key, f"{heading} ({currency})" if currency else heading, 0)


def _why_not(study: DesignStudy, part: str, subject: str) -> Iterator[Block]:
    problem = study.problems[part]
    if isinstance(problem, NotAssessed):
        yield Note(f"{subject} was not assessed. It needs {'; '.join(problem.needs)}.", "missing")
        return
    yield Note(f"{subject} has no solution. {problem}", "warning")
    if isinstance(problem, Infeasible) and len(problem.shortfalls_m) > 8:
        short = pd.DataFrame(problem.shortfalls_m.items(), columns=["hydrant", "shortfall_m"])
        columns = Col("hydrant", "Hydrant"), Col("shortfall_m", "Short by (m)", 2)
        yield table("Hydrants that no pipe can serve", short, *columns, most=15, file="design_shortfalls")


def _optimality(design: Design) -> str:
    if design.gap_pct is None:
        return "It is the cheapest that the search found; a cheaper one may exist."
    among = "" if design.bound_is_general else " that serves the same configurations"
    if design.gap_pct == 0:
        return f"No design{among} is cheaper: this is proven."
    text = f"A design{among} could be at most {amount(design.gap_pct, '%', 1)} cheaper (the optimality gap)."
    return text + " Asking for a gap of 1\u00a0% in the design settings makes the search go on." * (
        design.gap_pct > 2
    )


def _target(study: DesignStudy) -> str:
    criteria = study.scheme.settings.design
    if study.regimes is not None and len(study.regimes.configurations) == 1:
        return "every open hydrant its minimum head"
    share = amount(criteria.reliability_pct, "%")
    if criteria.reliability_of == "hydrants":
        return f"every hydrant its minimum head {share} of the times that it is open"
    return f"all open hydrants their minimum head in {share} of the configurations"


def _bill(study: DesignStudy, design: Design, caption: str, file: str) -> Block:
    works = design.works
    bill = works.groupby(["diameter_mm", "material"], as_index=False).agg(
        sections=("section", "size"), length_m=("length_m", "sum"), cost=("cost", "sum")
    )
    total = {
        "diameter_mm": "All",
        "material": "",
        **{key: bill[key].sum() for key in ("sections", "length_m", "cost")},
    }
    return table(
        caption,
        pd.concat([bill.astype({"diameter_mm": object}), pd.DataFrame([total])]),
        Col("diameter_mm", "Diameter (mm)"),
        *[Col("material", "Material")] * bool(works["material"].any()),
        Col("sections", "Sections", 0),
        Col("length_m", "Length (m)", 0),
        _cost_column(study),
        most=60,
        note=f"tables/{file}.csv lists every section.",
    )


def _works(study: DesignStudy, design: Design, caption: str, file: str) -> Block:
    """Section by section where that is short, else by diameter."""
    if len(design.works) > 30:
        return _bill(study, design, caption, file)
    return table(
        caption,
        design.works.assign(work=design.works["work"].str.capitalize()),
        Col("from_node", "From"),
        Col("to_node", "To"),
        Col("work", "Work"),
        Col("length_m", "Length (m)", 0),
        *[Col("old_diameter_mm", "Now (mm)", 0)] * bool(design.works["old_diameter_mm"].notna().any()),
        Col("diameter_mm", "New (mm)", 0),
        *[Col("material", "Material")] * bool(design.works["material"].any()),
        _cost_column(study),
    )


def new_design(appraisal: Appraisal) -> Iterator[Block]:
    study = appraisal.get(assess)
    scheme, design, flows = study.scheme, study.new_design, study.clement
    yield Heading("Design discharges and a new design")
    if flows is None:
        yield from _why_not(study, "clement", "The design discharge")
    else:
        which = "first" if scheme.settings.design.clement_formula == 1 else "second"
        text = (
            f"Clément's {which} formula gives a design discharge of {amount(flows.upstream_ls, 'l/s', 0)} at the head "
            f"of the network, against {amount(scheme.need_network().total_ls, 'l/s', 0)} with every hydrant open."
        )
        if study.regimes is not None and study.regimes.discharge_ls > 1.05 * flows.upstream_ls:
            text += (
                f" The network is run at {amount(study.regimes.discharge_ls, 'l/s', 0)}, so pipes sized for "
                "Clément's discharges would be too small for today's demand."
            )
        yield Text(text)
        small = [scheme.need_network().hydrant_names[h] for h in np.flatnonzero(flows.probability > 1 + 1e-9)]
        if small:
            yield Note(
                f"Even if always open, {named('hydrant', small)} cannot deliver what the land needs in the hours "
                "of use. Check the areas and the hydrant discharges.",
                "warning",
            )
    if design is None:
        yield from _why_not(study, "new_design", "The new design")
        return
    purpose = "for these discharges" if study.follows_clement else f"that gives {_target(study)}"
    text = f"A new network {purpose} costs {_money(study, design.cost)} in pipes. {_optimality(design)}"
    one, two = study.reference, study.two_diameters
    if one is not None and two is not None and design is one:
        text += f" With two diameters allowed in a section it would cost {_money(study, two.cost)}."
    elif one is not None and design is not one:
        text += f" For Clément's discharges with one diameter to a section, the cost is {_money(study, one.cost)}."
    yield Text(text)
    if flows is not None and study.has_clement and design is one and len(design.works) <= 30:
        yield table(
            "Clément's discharges and the least-cost diameters",
            study.discharge_table(flows).merge(design.works[["section", "length_m", "diameter_mm", "cost"]]),
            Col("from_node", "From"),
            Col("to_node", "To"),
            Col("hydrants", "Hydrants served", 0),
            Col("area_ha", "Area (ha)", 1),
            Col("discharge_ls", "Discharge (l/s)", 1),
            Col("length_m", "Length (m)", 0),
            Col("diameter_mm", "Diameter (mm)", 0),
            _cost_column(study),
        )
    else:
        yield _works(study, design, "Pipes of the new design", "design_new")
    yield Chart("Diameters of the new design.", lambda: plots.diameter_plan(design))


def margins(appraisal: Appraisal) -> Iterator[Block]:
    study = appraisal.get(assess)
    found, criteria = study.margins, study.scheme.settings.design
    if found is None:
        return
    yield Heading("Safety margins against a rise in demand")
    text = (
        f"A margin of {amount(criteria.margin_pct, '%')} is put on each design variable in turn, and demand then "
        f"rises by {amount(criteria.demand_rise_pct, '%')}. The deficit is how far the discharge at the head then "
        "exceeds the design discharge. Collaboration is the share of their freedom that farmers give up, by "
        "irrigating for longer."
    )
    relief = found["deficit_pct"][0] - found["deficit_pct"]
    merit = (relief / found["extra_cost_pct"].clip(lower=1e-6))[1:].dropna()
    if len(merit) and merit.max() > 0:
        best = plots.MARGIN_NAMES[found["margin"][merit.idxmax()]]
        text += f" Here the {best[0].lower()}{best[1:]} removes most deficit for its cost."
    yield Text(text)
    priced = bool(found["pipe_cost"].notna().any())
    yield table(
        "The four margins compared",
        found.assign(margin=found["margin"].map(plots.MARGIN_NAMES)),
        Col("margin", "Margin on"),
        Col("design_ls", "Design (l/s)", 1),
        Col("future_ls", "Future (l/s)", 1),
        Col("deficit_pct", "Deficit (%)", 1),
        Col("hydrant_increment_pct", "Larger hydrants (%)", 0),
        Col("collaboration_pct", "Collaboration (%)", 1),
        *[_cost_column(study, "pipe_cost", "Pipes")] * priced,
        note="Discharges are not rounded to whole hydrants here. The cost of larger hydrants is not counted.",
    )
    yield Chart(
        "What each margin leaves of the deficit" + ", and what it costs" * priced + ".",
        lambda: plots.margin_bars(found),
    )


def _checked(study: DesignStudy) -> Iterator[Block]:
    """A warning where the design falls clearly short of its target on configurations that it has not seen."""
    if study.curve is None:
        return
    criteria, points = study.scheme.settings.design, study.curve.table
    by_hydrant = criteria.reliability_of == "hydrants"
    reached = points["lowest_reliability_pct" if by_hydrant else "satisfied_pct"]
    reached_pct = reached[points["target_pct"] == criteria.reliability_pct].iloc[0]
    if reached_pct < criteria.reliability_pct - 2:
        what = "the worst hydrant reaches" if by_hydrant else "the design satisfies"
        yield Note(
            f"In the check, {what} only {percent(reached_pct)}. Size for more configurations, or a higher target, "
            "before buying pipes.",
            "warning",
        )


def reliability(appraisal: Appraisal) -> Iterator[Block]:
    study = appraisal.get(assess)
    design, scheme = study.at_target, study.scheme
    yield Heading(
        "Larger pipes, and the cost of reliability" if study.is_sized else "The cost of reliability"
    )
    if design is None:
        yield from _why_not(study, "at_target", "Sizing for the target reliability")
    elif not len(design.works):
        yield Text(f"The pipes in place already give {_target(study)}, within the velocity limit.")
    else:
        what = "Replacing" if study.is_sized else "Laying"
        yield Text(
            f"{what} {amount(design.length_m, 'm', 0)} of pipe for {_money(study, design.cost)} gives "
            f"{_target(study)}, at {amount(scheme.settings.design.max_velocity_ms, 'm/s')} at most. {_optimality(design)}"
        )
        yield from _checked(study)
        if study.is_sized:
            yield Text(
                "This design is sized for that reliability alone. The option “Larger pipes” is sized for the "
                "service targets of step 6, so its pipes and its cost can differ."
            )
            yield _works(study, design, "Pipes to replace", "design_rehabilitation")
    if study.curve is None or study.regimes is None or not study.curve.table["cost"].gt(0).any():
        return
    points, count = study.curve.table, len(study.regimes.configurations)
    note = f"Pipes are sized for all {counted(count, 'configuration')}."
    if study.regimes.origin is Origin.DRAWN:
        note = (
            f"Pipes are sized for {counted(count, 'configuration')} and checked on others, where the worst hydrant "
            "usually does less well. Sizing for more configurations narrows the difference."
        )
    if count > 1:
        yield table(
            "Cost against reliability",
            points,
            Col("target_pct", "Target (%)", 1),
            _cost_column(study),
            *[Col("gap_pct", "Gap (%)", 1)] * bool(points["gap_pct"].gt(0).any()),
            Col("lowest_reliability_pct", "Check: worst hydrant (%)", 1),
            Col("satisfied_pct", "Check: configurations satisfied (%)", 1),
            *[Col("hydrants_unservable", "Hydrants out of reach", 0)]
            * bool(points["hydrants_unservable"].any()),
            note=note,
        )
    if points["cost"].count() > 1:
        criteria, currency = scheme.settings.design, scheme.settings.currency
        yield Chart(
            "Cost of the pipes to lay against reliability.",
            lambda: plots.cost_by_reliability(
                points, criteria.reliability_of, criteria.reliability_pct, currency
            ),
        )


def loops(appraisal: Appraisal) -> Iterator[Block]:
    study = appraisal.get(assess)
    plain, design, pipes = study.plain_front, study.loops, study.at_target
    if plain is None or (pipes is not None and not len(pipes.works)):
        return
    yield Heading("Localized loops")
    if design is None:
        yield from _why_not(study, "loops", "A design with loops")
    else:
        routes = counted(len(study.candidates or ()), "candidate route")
        text = (
            f"Of {routes}, the best design found builds {counted(design.loops, 'loop')} and meets the same target "
            f"for {_money(study, design.cost)}."
        )
        if pipes is not None and design.cost < pipes.cost:
            text += f" That is {percent(100 * (1 - design.cost / pipes.cost))} less than without loops."
        elif pipes is not None:
            text += f" Pipes alone cost {_money(study, pipes.cost)}, so loops save nothing here."
        if not study.scheme.settings.design.loop_routes:
            text += " Routes are straight lines: survey them, and the rights of way, before relying on their cost."
        yield Text(text)
        if len(design.works) > 30:
            built = replace(design, works=design.works[design.works["work"] == "loop"])
            yield _works(study, built, "Loops to build", "design_loops")
        yield _works(study, design, "Works of the design with loops", "design_loops")
        yield Chart("Where the design with loops lays pipe.", lambda: plots.works_plan(study.scheme, design))
    if len(plain.cost) > 1:
        yield Chart(
            "The least cost found for each deficit that is left. These curves do not apply the velocity limit.",
            lambda: plots.fronts(plain, study.looped_front, study.scheme.settings.currency),
        )


def rotation(appraisal: Appraisal) -> Iterator[Block]:
    study = appraisal.get(assess)
    found = study.rotation
    yield Heading("Rotation")
    if found is None:
        yield from _why_not(study, "rotation", "Rotation")
        return
    turns, worst_m = counted(found.turns, "turn"), found.worst_deficit_m
    if worst_m <= 1e-9:
        text = f"In {turns} no hydrant is short, and the worst off has {_head(-worst_m)} to spare."
    else:
        short = int((found.deficit_m > 1e-9).sum())
        verb = "is" if short == 1 else "are"
        text = f"In {turns}, {counted(short, 'hydrant')} {verb} short, by up to {_head(worst_m)}."
    if (fewer_m := found.tried.get(found.turns - 1)) is not None:
        best = "the best of all arrangements" if found.exact else "the best arrangement found"
        who = "another hydrant" if found.unservable_m else "a hydrant"
        text += f" With one turn fewer, {best} leaves {who} {_head(max(fewer_m, 0.01))} short."
    if found.volumes_met:
        text += " Every farm can draw its peak daily volume within its turn, going by the design's specific discharge."
    yield Text(text)
    if found.unservable_m:
        ranked = sorted(found.unservable_m.items(), key=lambda item: -item[1])
        each = listing(f"{name} by {_head(max(lack_m, 0.01))}" for name, lack_m in ranked)
        yield Note(
            f"No rotation can serve the hydrants that are short even when open alone: {each}.", "warning"
        )
    farms, times = found.farms(), found.timetable()
    if found.volumes_met is None:
        yield Note(
            "The farms' volumes were not checked for this timetable. That needs the area of every hydrant "
            "(area_ha in network.csv) and the specific discharge ([design] specific_discharge_ls_ha in scheme.toml).",
            "missing",
        )
    elif not found.volumes_met:
        lacking = farms[~farms["volume_met"]]
        least_pct = 100 * (lacking["available_m3_day"] / lacking["need_m3_day"]).min()
        yield Note(
            f"The turns are too short for {named('hydrant', lacking['hydrant'])}; the worst off gets "
            f"{percent(least_pct)} of the peak daily volume, going by the design's specific discharge. Run for more "
            "hours a day, or use fewer turns.",
            "warning",
        )
    operating_ls = None if study.regimes is None else study.regimes.discharge_ls
    if operating_ls and times["discharge_ls"].max() > 1.05 * operating_ls:
        yield Note(
            f"The largest turn draws {amount(times['discharge_ls'].max(), 'l/s', 0)}, more than the "
            f"{amount(operating_ls, 'l/s', 0)} of the operating point. If the source cannot give that, "
            "limit the discharge of a turn in the design settings."
        )
    members = [list(farms["hydrant"][farms["turn"] == turn]) for turn in times["turn"]]
    long = max(map(len, members)) > 25
    yield table(
        "Daily timetable of the rotation",
        times.assign(hydrants=[listing(names, 8 if long else 25) for names in members]),
        Col("turn", "Turn", 0),
        Col("start", "From"),
        Col("end", "To"),
        Col("discharge_ls", "Discharge (l/s)", 0),
        Col("least_margin_m", "Head to spare (m)", 2),
        Col("hydrants", "Hydrants"),
        note="tables/design_turns.csv gives the turn of every hydrant." * long,
        file="design_timetable",
    )


def assumptions(appraisal: Appraisal) -> list[str]:
    try:
        study = appraisal.get(assess)
    except NotAssessed:
        return []
    criteria, keys, found = study.scheme.settings.design, [], []
    if study.clement is not None:
        keys += ["clement_formula", "quality" if criteria.clement_formula == 1 else "saturation_pct"]
        keys += ["min_open_hydrants", "uncultivated_pct", "safety_factor", "margin_pct", "demand_rise_pct"]
    if study.new_design is not None or study.curve is not None:
        keys += ["max_velocity_ms", "min_velocity_ms", "diameters_per_section", "effort"]
        keys += ["min_length_m"] * (study.two_diameters is not None)
        found.append(
            "Pipes are sized with every open hydrant at its nominal discharge, and at the catalogue's prices alone: "
            "fittings, hydrants and the removal of old pipe are not counted."
        )
    if study.curve is not None and study.regimes is not None:
        keys += ["reliability_pct", "reliability_of"]
        count, seed = len(study.regimes.configurations), study.scheme.settings.operation.seed
        if study.regimes.origin is Origin.DRAWN:
            found.append(f"Pipes are sized for {counted(count, 'configuration')} drawn with seed {seed}.")
    if study.candidates is not None and not criteria.loop_routes:
        keys += [
            "loop_max_length_m",
            "loop_max_rpd",
            "loop_max_reliability",
            "loop_envelope_pct",
            "loop_candidates",
        ]
    if study.rotation is not None:
        keys.append("rotation_start_h")
        if criteria.rotation_hours is None:
            basis = ", from the use coefficient" if criteria.use_coefficient else " (default)"
            found.append(f"The rotation runs {trimmed(study.rotation.hours.sum(), 1)} hours a day{basis}.")
    return found + defaults(criteria, *keys)


SECTIONS = {
    "design_new": new_design,
    "design_margins": margins,
    "design_reliability": reliability,
    "design_loops": loops,
    "design_rotation": rotation,
}
