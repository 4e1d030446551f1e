"""The design part of step 9: new design, safety margins, rehabilitation, loops and rotation."""

from __future__ import annotations

from masspres.design.result import Design
from masspres.design.rotation import Rotation, plan_rotation
from masspres.design.sizing import budget_for, rehabilitate
from masspres.errors import NotAssessed
from masspres.hydraulics.samples import Sample
from masspres.scheme.configurations import Configurations
from masspres.steps.appraisal import Appraisal
from masspres.steps.set_point import demand, engine

DESIGN_STREAM, CHECK_STREAM = 70, 71


def regimes(appraisal: Appraisal) -> Configurations:
    scheme, wanted = appraisal.scheme, appraisal.get(demand)
    if isinstance(wanted, Configurations):
        return wanted
    count = scheme.settings.design.configurations or 1000
    seed = scheme.settings.operation.seed
    return Sample.drawn(scheme.need_network(), wanted, count, seed, DESIGN_STREAM).configurations()


def rehabilitation(appraisal: Appraisal) -> Design:
    scheme = appraisal.scheme
    appraisal.get(engine)
    return rehabilitate(
        scheme,
        appraisal.get(regimes),
        reliability_pct=scheme.settings.design.reliability_pct,
        budget=budget_for(scheme, quick=True),
        progress=appraisal.progress,
    )


def loops(appraisal: Appraisal) -> Design:
    raise NotAssessed("the coordinates of the nodes (x and y in network.csv)")


def rotation(appraisal: Appraisal) -> Rotation:
    return plan_rotation(appraisal.scheme, progress=appraisal.progress)
