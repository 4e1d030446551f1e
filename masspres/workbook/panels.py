"""Which controls each step's notebook has."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import ipywidgets as ipw

from masspres import chapters
from masspres.chapters.blocks import Block, Chart, Table
from masspres.io import (
    calibration,
    catalogue,
    crops,
    devices,
    management,
    network,
    options,
    perturbation,
    plan,
    pumping,
    services,
    sprayline,
)
from masspres.scheme.options import Remedy
from masspres.scheme.scheme import Scheme
from masspres.steps.appraisal import Appraisal
from masspres.workbook import live
from masspres.workbook.desk import Blocks, Desk
from masspres.workbook.forms import commentary_form, keys_of, setting_entry, settings_form
from masspres.workbook.grid import TableKind, table_editor
from masspres.workbook.rap_form import RapForm
from masspres.workbook.sliders import slider
from masspres.workbook.widgets import STYLE, tabs

Page = tuple[str, Callable[[Desk], ipw.Widget]]
NETWORK_TABLES = (
    TableKind("Network", "network", network.COLUMNS, network.COPAM_ONLY),
    TableKind("Catalogue of pipes", "pipes", catalogue.COLUMNS, catalogue.COPAM_ONLY),
    TableKind("Pumps and valves", "devices", devices.COLUMNS),
)
_SET_POINT = ("operation.discharge_ls", "source.head_m", "operation.min_head_m")
OPERATING_KEYS = list(
    dict.fromkeys(["source.node", *_SET_POINT, *keys_of("hydraulics"), *keys_of("operation")])
)


@dataclass(frozen=True)
class Layout:
    """`charts` names the parts whose main exhibit moves up beside the controls, each with its quick drawing."""

    pages: Sequence[Page]
    sliders: Sequence[str] = ()
    charts: dict[str, Blocks | None] = field(default_factory=dict)
    quick_finding: Blocks | None = None


def _form(title: str, *keys: str) -> Page:
    return title, partial(settings_form, keys=keys)


def _others(table: str, *taken: Sequence[str]) -> list[str]:
    return [key for key in keys_of(table) if not any(key in keys for keys in taken)]


def _tables(*kinds: TableKind) -> Page:
    return "Tables", partial(table_editor, kinds=kinds)


def _node_names(scheme: Scheme) -> Sequence[str]:
    return (
        [node.name for node in scheme.network.nodes[scheme.network.source_count :]] if scheme.network else ()
    )


def _surge_inspector(desk: Desk) -> ipw.Widget:
    lists = [setting_entry(desk, key, _node_names) for key in _SURGE_PLACES[:2]]
    return ipw.VBox([*lists, setting_entry(desk, _SURGE_PLACES[2])])


_SURGE_PLACES = ("perturbation.profile_node", "perturbation.history_node", "perturbation.history_event")
_HYDRANT: Page = ("Inspect a hydrant", live.hydrant_inspector)
_TARGETS = keys_of("services", "target_")
_REMEDIES = [f"options.{remedy.value}" for remedy in Remedy]
_WEIGHTS = [*keys_of("integration", "manager_"), *keys_of("integration", "farmer_")]
_ATTENTION = [key for key in keys_of("management") if key.endswith("_weight")]
LAYOUTS = {
    "rap": Layout([("Forms", lambda desk: RapForm(desk).box), _form("Settings", *keys_of("rap"))]),
    "capacity": Layout(
        [
            _HYDRANT,
            _form("Settings", *OPERATING_KEYS, *keys_of("capacity")),
            _tables(*NETWORK_TABLES, TableKind("Measured pressures", "pressure_tests", calibration.COLUMNS)),
        ],
        _SET_POINT,
        {"curves": live.quick_curves, "overview": live.quick_plan},
        live.quick_finding,
    ),
    "equity": Layout([_HYDRANT, _form("Settings", *OPERATING_KEYS)], _SET_POINT, {"overview": None}),
    "sensitivity": Layout(
        [_form("Settings", *keys_of("sensitivity")), _HYDRANT], keys_of("sensitivity"), {"overview": None}
    ),
    "perturbation": Layout(
        [
            ("Profile and point", _surge_inspector),
            _form("Settings", *_others("perturbation", _SURGE_PLACES)),
            _tables(
                TableKind("Hydrant valve", perturbation.VALVE_STEM, perturbation.VALVE_COLUMNS),
                *NETWORK_TABLES,
            ),
        ],
        ["perturbation.closing_time_s"],
        {"profile": None},
    ),
    "services": Layout(
        [
            _form("Service targets", *_TARGETS),
            _form("Costs and tariff", *_others("services", _TARGETS)),
            _form("Crop demand", *keys_of("demand")),
            _tables(
                TableKind("Fields", "fields", crops.FIELD_COLUMNS),
                TableKind("Crops", "crops", crops.CROP_COLUMNS),
                TableKind("Soils", "soils", crops.SOIL_COLUMNS),
                TableKind("Climate scenarios", "scenarios", crops.SCENARIO_COLUMNS),
                TableKind("Groups of users", "users", services.USER_COLUMNS),
                TableKind("Agreements", "agreements", services.AGREEMENT_COLUMNS),
                TableKind("Sprayline tests", "sprayline_tests", sprayline.TEST_COLUMNS),
                TableKind("Sprayline catches", "sprayline_catches", sprayline.CATCH_COLUMNS),
                TableKind("Sprayline readings", "sprayline_readings", sprayline.READING_COLUMNS),
                TableKind("Sprayline checklist", "sprayline_checklist", sprayline.CHECK_COLUMNS),
            ),
        ]
    ),
    "management": Layout(
        [
            _form("Units", *_others("management", _ATTENTION)),
            _tables(TableKind("Management units", "units", management.COLUMNS), NETWORK_TABLES[0]),
        ]
    ),
    "operation": Layout(
        [
            _form("Energy", *keys_of("energy")),
            _form("Weights of attention", *_ATTENTION),
            _form("Storage", *keys_of("storage")),
            _tables(
                TableKind("Energy tariff", "energy_tariff", pumping.TARIFF_COLUMNS),
                TableKind("Reservoirs", "reservoirs", pumping.RESERVOIR_COLUMNS),
            ),
        ]
    ),
    "options": Layout(
        [
            _form("Options", *_REMEDIES, *_others("options", _REMEDIES)),
            _form("Unit costs", *keys_of("costs")),
            _form("Design", *keys_of("design")),
            _tables(
                TableKind("Your own options", "options", options.OPTION_COLUMNS),
                TableKind("Their changes", "option_changes", options.CHANGE_COLUMNS),
                NETWORK_TABLES[1],
            ),
        ]
    ),
    "integration": Layout(
        [
            _form("Weights, 0 to 10", *_WEIGHTS, *_others("integration", _WEIGHTS)),
            _form("Service targets", *_TARGETS),
        ],
        charts={"rankings": None},
    ),
    "plan": Layout(
        [
            _form("Budget and description", *keys_of("plan")),
            _tables(
                TableKind("Actions", "actions", plan.ACTION_COLUMNS),
                TableKind("Monitoring", "monitoring", plan.MONITORING_COLUMNS),
            ),
        ]
    ),
}


def panel(desk: Desk, *children: ipw.Widget) -> ipw.Widget:
    return ipw.VBox([ipw.HTML(STYLE), desk.bar, *children]).add_class("mp-panel")


def step_panel(desk: Desk, step: str) -> ipw.Widget:
    layout = LAYOUTS[step]
    finding = desk.view(
        f"{step} finding", partial(chapters.section, step=step, name="finding"), layout.quick_finding
    )
    charts = [
        desk.view(f"{step} {part} chart", partial(_exhibit_of, step=step, part=part), quick)
        for part, quick in layout.charts.items()
    ]
    for chart in charts:
        chart.layout = {"flex": "1 1 470px", "min_width": "0"}
    pages: list[Page] = [*layout.pages, ("Commentary", partial(commentary_form, topic=step))]
    forms = tabs([(title, partial(build, desk)) for title, build in pages], not desk.background)
    results = [finding, ipw.HBox(charts, layout={"flex_flow": "row wrap"})]
    if not layout.sliders:
        return panel(desk, forms, *results)
    return panel(desk, *(slider(desk, key) for key in layout.sliders), *results, forms)


def _exhibit(blocks: Sequence[Block]) -> Sequence[Block]:
    """The first chart, or failing that the first table."""
    return [block for kind in (Chart, Table) for block in blocks if isinstance(block, kind)][:1]


def _exhibit_of(appraisal: Appraisal, step: str, part: str) -> Sequence[Block]:
    return _exhibit(chapters.section(appraisal, step, part))


def chapter_view(desk: Desk, step: str, parts: Sequence[str], has_panel: bool) -> ipw.Widget:
    """The parts of a chapter, less what its panel shows already."""

    def blocks(appraisal: Appraisal) -> Iterator[Block]:
        for part in parts:
            found = [] if has_panel and part == "finding" else chapters.section(appraisal, step, part)
            moved = _exhibit(found) if has_panel and part in LAYOUTS[step].charts else []
            yield from (block for block in found if not moved or block is not moved[0])

    return desk.view(" ".join([step, "parts", *parts]), blocks)
