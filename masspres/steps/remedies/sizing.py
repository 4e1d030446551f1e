"""Every remedy by name, and the appraiser's own options."""

from collections.abc import Callable

from masspres.errors import CalculationError, NotAssessed
from masspres.scheme.options import CostSettings, Kind, OwnOption, Remedy
from masspres.steps.remedies import pumps, rules, works
from masspres.steps.remedies.brief import Brief
from masspres.steps.remedies.model import Option, Reason, Skipped

Sizer = Callable[[Brief], Option]
SIZERS: dict[Remedy, Sizer] = {
    Remedy.LOW_PRESSURE: rules.low_pressure,
    Remedy.DISCHARGE_CAP: rules.discharge_cap,
    Remedy.OFF_PEAK: rules.off_peak,
    Remedy.ROTATION: rules.rotation,
    Remedy.HIGHER_HEAD: pumps.higher_head,
    Remedy.LOWER_HEAD: pumps.lower_head,
    Remedy.BOOSTERS: pumps.boosters,
    Remedy.REGULATORS: works.regulators,
    Remedy.SLOW_VALVES: works.slow_valves,
    Remedy.LARGER_PIPES: works.larger_pipes,
    Remedy.LOOPS: works.loops,
}


def sized(remedy: Remedy, brief: Brief, sizer: Sizer | None = None) -> Option:
    """Whatever keeps one remedy from being sized is raised as Skipped, so that the others go on."""
    if not getattr(brief.settings.options, remedy.value):
        raise Skipped(Reason.SWITCHED_OFF)
    try:
        return (sizer or SIZERS[remedy])(brief)
    except NotAssessed as missing:
        raise Skipped(Reason.NO_INPUTS, needs=missing.needs) from None
    except CalculationError:
        raise Skipped(Reason.UNSOLVED) from None


def own_option(own: OwnOption, costs: CostSettings) -> Option:
    """An empty life is that of pipes or of equipment, and an empty running cost is the usual upkeep."""
    change = own.change
    is_pipework = own.kind is Kind.INFRASTRUCTURE and bool(change.sections or change.new_sections)
    life_years = own.life_years or (costs.pipe_life_years if is_pipework else costs.equipment_life_years)
    running = own.running_cost
    if running is None and own.capital_cost is not None:
        upkeep_pct = costs.pipe_maintenance_pct if is_pipework else costs.equipment_maintenance_pct
        running = own.capital_cost * upkeep_pct / 100
    missing = ("its capital_cost (options.csv)",) * (own.capital_cost is None)
    return Option(own.name, None, own.kind, change, own.capital_cost, life_years, running, missing=missing)
