"""The design part of step 9: new design, safety margins, rehabilitation, loops and rotation."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from masspres.design.clement import Clement
from masspres.design.fronts import Front
from masspres.design.result import Design, Infeasible
from masspres.design.rotation import Rotation
from masspres.errors import CalculationError, MasspresError, NotAssessed
from masspres.scheme.network import Section
from masspres.scheme.scheme import Scheme
from masspres.steps import design_parts as parts
from masspres.steps.appraisal import Appraisal
from masspres.steps.design_parts import Curve, Regimes, loops, new_design, rehabilitation, rotation

__all__ = ["DesignStudy", "assess", "loops", "new_design", "rehabilitation", "rotation"]

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class DesignStudy:
    """A part that could not be done is None, and `problems` says why, under the name of its field."""

    scheme: Scheme
    problems: dict[str, MasspresError]
    has_clement: bool
    follows_clement: bool
    clement: Clement | None
    regimes: Regimes | None
    reference: Design | None  # Clément's discharges and one diameter where possible, whatever the settings
    two_diameters: Design | None
    new_design: Design | None  # as the settings ask
    margins: pd.DataFrame | None
    at_target: Design | None  # the pipes to replace, or to lay, for the target reliability
    curve: Curve | None
    candidates: tuple[Section, ...] | None
    loops: Design | None
    plain_front: Front | None
    looped_front: Front | None
    rotation: Rotation | None

    @property
    def is_sized(self) -> bool:
        return parts.is_sized(self.scheme)

    def shortfalls_m(self, part: str) -> dict[str, float]:
        problem = self.problems.get(part)
        return problem.shortfalls_m if isinstance(problem, Infeasible) else {}

    def summary(self) -> dict[str, Any]:
        def of(part: object, name: str) -> Any:
            return None if part is None else getattr(part, name)

        upgrade = self.at_target if self.is_sized else None
        return {
            "clement_upstream_ls": of(self.clement, "upstream_ls"),
            "new_design_cost": of(self.reference, "cost"),
            "new_design_basis": "clement" if self.has_clement else "configurations",
            "new_design_gap_pct": of(self.reference, "gap_pct"),
            "new_design_shortfalls_m": self.shortfalls_m("reference"),
            "new_design_two_diameters_cost": of(self.two_diameters, "cost"),
            "new_design_chosen_cost": of(self.new_design, "cost"),
            "rehabilitation_target_pct": self.scheme.settings.design.reliability_pct,
            "rehabilitation_cost": of(upgrade, "cost"),
            "rehabilitation_gap_pct": of(upgrade, "gap_pct"),
            "rehabilitation_gap_is_general": of(upgrade, "bound_is_general"),
            "rehabilitation_shortfalls_m": self.shortfalls_m("at_target") if self.is_sized else {},
            "loops_cost": of(self.loops, "cost"),
            "loops_built": of(self.loops, "loops"),
            "rotation_turns": of(self.rotation, "turns"),
            "rotation_worst_deficit_m": of(self.rotation, "worst_deficit_m"),
            "rotation_volumes_met": of(self.rotation, "volumes_met"),
        }

    def discharge_table(self, found: Clement) -> pd.DataFrame:
        """Clément's discharges, on a branched network."""
        network = self.scheme.need_network()
        node = 1 + np.argsort(network.tree.link[1:])
        sections = [network.sections[index] for index in network.tree.link[node]]
        return pd.DataFrame(
            {
                "section": [section.name for section in sections],
                "from_node": [section.from_node for section in sections],
                "to_node": [section.to_node for section in sections],
                "hydrants": found.hydrants[node].astype(int),
                "area_ha": found.area_ha[node],
                "formula_ls": found.formula_ls[node],
                "discharge_ls": found.discharge_ls[node],
            }
        )

    def front_table(self) -> pd.DataFrame:
        fronts = ((False, self.plain_front), (True, self.looped_front))
        return pd.concat(
            pd.DataFrame(
                {"loops_allowed": allowed, "cost": f.cost, "deficit_m": f.deficit_m, "loops": f.loops}
            )
            for allowed, f in fronts
            if f is not None
        ).reset_index(drop=True)

    def shortfall_table(self) -> pd.DataFrame:
        names = {"new_design": "new design", "at_target": "target reliability", "loops": "loops"}
        rows = [(name, *short) for part, name in names.items() for short in self.shortfalls_m(part).items()]
        if self.rotation is not None:
            rows += [("rotation", *short) for short in self.rotation.unservable_m.items()]
        return pd.DataFrame(rows, columns=["design", "hydrant", "shortfall_m"])

    def tables(self) -> dict[str, pd.DataFrame]:
        found = {}
        if self.clement is not None and self.has_clement:
            found["design_discharges"] = self.discharge_table(self.clement)
        upgrade = self.at_target if self.is_sized else None
        for name, design in (("new", self.new_design), ("rehabilitation", upgrade), ("loops", self.loops)):
            if design is not None and len(design.works):
                found[f"design_{name}"] = design.works
        if self.margins is not None:
            found["design_margins"] = self.margins
        if self.curve is not None:
            found["design_reliability"] = self.curve.table
        if self.candidates is not None:
            routes = [(loop.name, loop.from_node, loop.to_node, loop.length_m) for loop in self.candidates]
            found["design_loop_routes"] = pd.DataFrame(
                routes, columns=["section", "from_node", "to_node", "length_m"]
            )
        if self.plain_front is not None:
            found["design_fronts"] = self.front_table()
        if self.rotation is not None:
            found |= {"design_timetable": self.rotation.timetable(), "design_turns": self.rotation.farms()}
        if len(shortfalls := self.shortfall_table()):
            found["design_shortfalls"] = shortfalls
        return found


def assess(appraisal: Appraisal) -> DesignStudy:
    appraisal.scheme.need_network()
    problems: dict[str, MasspresError] = {}

    def attempt(name: str, part: Callable[[Appraisal], T]) -> T | None:
        try:
            return part(appraisal)
        except (NotAssessed, CalculationError) as problem:
            problems[name] = problem
            return None

    has_clement = parts.has_clement(appraisal)
    study = DesignStudy(
        appraisal.scheme,
        problems,
        has_clement,
        parts.follows_clement(appraisal),
        clement=attempt("clement", parts.discharges),
        regimes=attempt("regimes", parts.regimes),
        reference=attempt("reference", parts.one_diameter if has_clement else parts.for_configurations),
        two_diameters=attempt("two_diameters", parts.two_diameters),
        new_design=attempt("new_design", parts.new_design),
        margins=attempt("margins", parts.margins),
        at_target=attempt("at_target", parts.at_target),
        curve=attempt("curve", parts.curve),
        candidates=attempt("candidates", parts.candidates),
        loops=attempt("loops", parts.loops),
        plain_front=attempt("plain_front", parts.plain_front),
        looped_front=attempt("looped_front", parts.looped_front),
        rotation=attempt("rotation", parts.rotation),
    )
    if not study.tables() and study.clement is None:
        missing = (problems.get(name) for name in ("new_design", "rotation"))
        needs = [need for problem in missing if isinstance(problem, NotAssessed) for need in problem.needs]
        if needs:
            raise NotAssessed(*dict.fromkeys(needs))
    return study
