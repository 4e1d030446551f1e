"""Write the illustrative RAP of the Sector 25 case study: `python scripts/sector25_rap.py`.

No RAP of Sector 25 is published. The hydrants, area, lengths and design flow are the network's; every
other answer, and every score, is made up by a model to show the method. The crops and the climate follow
the case study's illustrative fields and weather.
"""

# ruff: noqa: C408

from pathlib import Path
from typing import Any

from masspres.io.rap import FILE
from masspres.io.rap_layout import write_workbook
from masspres.rap.questionnaire import COMPOSITES, SECTIONS
from masspres.rap.questions.associations import ROLES, TASKS
from masspres.rap.questions.management import BUDGET_LINES
from masspres.scheme.rap import NOT_APPLICABLE as NA
from masspres.scheme.rap import Answer, Slot

NOTE = "Illustrative: made up to show the method, not surveyed"

# fmt: off
SINGLE: dict[str, Answer] = dict(
    project_name="Sector 25 (illustrative)", first_month="January", first_year=2023, currency="EUR",
    currency_per_usd=0.92, project_area_ha=45, command_area_ha=41.8, average_flow_ls=40, design_flow_ls=50,
    ecw_dsm=0.7, external_conveyance_pct=95, internal_conveyance_pct=95, sprinkler_efficiency_pct=75,
    localized_efficiency_pct=90, conveyance_percolation_pct=4, farm_percolation_pct=8, drain_ec_dsm=1.9,
    water_table_m=14, water_table_change_m=1.5, supply_cod_mgl=12, drain_cod_mgl=28, supply_bod_mgl=3,
    drain_bod_mgl=7,
    farm_size_ha=1.6, water_users=26, field_size_ha=1.1, project_offtakes=1, wua_offtakes=2,
    consolidated_pct=0, drinking_water_pct=0, land_owned_pct=80, land_tenant_pct=20, method_sprinkler_pct=13,
    method_localized_pct=87, water_source="reservoir", live_storage_m3=28_000, shutdowns=3, shutdown_days=6,
    allocated_m3=225_000, allocated_flow_ls=50, owner_station="project", owner_main="state or province",
    owner_branches="state or province", owner_hydrants="project", owner_water="country",
    project_funds_government_pct=55, project_funds_fees_pct=45, om_adequacy_pct=72,
    project_professional_permanent=1, project_professional_temporary=0, project_other_permanent=1,
    project_other_temporary=0, project_tenure_years=15, project_field_staff=1, project_manager_salary=52_000,
    project_engineer_salary=40_000, project_operator_salary=27_000, project_labourer_salary=17_000,
    umbrella=True, umbrella_operates=True, annual_estimate=True, official_schedule=True, crop_rule=False,
    area_limit=False, recalculation_days=7, flow_by_orders=False, flow_by_observation=True,
    flow_by_adjusted_schedule=False, flow_by_fixed_schedule=False, orders_pumps=True,
    orders_pumps_computer=False, orders_valves=False, orders_metering=True, orders_metering_computer=True,
    orders_offtakes=False, cover_weak_pct=100,
    source_type="reservoir", water_type="fresh", systems_on_source=8, position="downstream", low_level_days=4,
    system_type="pumps", pipeline_type="buried", altitude_range_m=8.8, soil_texture="loam", gypsum_pct=0.5,
    sulphate_pct=0.1, groundwater_below_pipe_m=12.8, groundwater_days=0, waterlogging=False, working_hours=18,
    capacity_basis="crop water requirement", total_length_m=2884, branching="branched", subsystems=3,
    subsystem_area_ha=13.9, subsystems_upstream=1, subsystems_middle=0, subsystems_downstream=2,
    subsystem_farmers=8.7, gate_valves=4, drains=6, distributaries=19, distributary_area_ha=2.2,
    offtakes_near=8, offtakes_far=11, farm_technique="localized",
    station_official_demand_pct=100, station_actual_demand_pct=85, station_actual_rotation_pct=15,
    hydrant_official_demand_pct=100, hydrant_actual_demand_pct=55, hydrant_actual_rotation_pct=30,
    hydrant_actual_arranged_pct=15,
    station_altitude_m=96, station_lift_m=2, station_distance_m=15, intake_exposure="submerged",
    intake_well="wet", intake_source="reservoir", pumps=2, pumps_together=2, pumps_together_type="electric",
    pumps_in_turn=0, pumps_in_turn_type=NA, pumps_standby=0, pumps_standby_type=NA, energy_grid_pct=100,
    total_head_m=34, pump_capacity_ls=50, pressure_control="Throttling valve", pressure_gauge="Bourdon gauge",
    average_pressure_m=32, peak_pressure_m=32, pressure_variation_m=2, daily_discharge_m3h=90,
    discharge_variation_m3h=70, average_power_kw=13, peak_power_kw=23, pump_design_efficiency_pct=80,
    pump_actual_efficiency_pct=75, variable_head=False, drain_type="surface", drain_removal="gravity",
    field_drain_area_ha=7, collector_area_ha=41.8,
    main_length_m=1334, main_diameter_mm=253, main_nominal_bar=10, main_working_bar=3.2, main_discharge_ls=40,
    main_material="PVC", main_depth_m=1.2, branch_length_m=1550, branch_diameter_mm=145, branch_nominal_bar=10,
    branch_working_bar=3.3, branch_discharge_ls=15, branch_material="PVC", branch_depth_m=1,
    corrosion_protection="none", pipe_flexibility="flexible", bedding="sand or granular fill", lining="none",
    plain_nodes=4, plain_joints="socket and spigot", hydrant_nodes=19, hydrant_joints="flanged",
    shutoff_valves=4, branch_valves=3, check_valves=2, pressure_regulators=0, meters=20, auxiliary_devices=5,
    filters=1, hydrants=19, hydrant_area_ha=2.2, hydrant_farms=1.4, farm_hydrants=1, hydrants_open=5,
    hydrant_diameter_mm=80, hydrant_design_bar=2, hydrant_min_bar=2, hydrant_max_bar=10,
    pressure_regulator_bar=NA, flow_regulator_bar=6, hydrant_max_ls=10, hydrant_average_ls=9.5,
    hydrant_elasticity=6, hydrant_type="surface", hydrant_design="warm-climate",
)
ASSOCIATION: dict[str, Answer] = dict(
    wua_name="Sector 25 users", wua_area_ha=41.8, wua_age_years=22, wua_distributes=True, wua_maintains=True,
    wua_builds=False, wua_collects_fees=True, wua_collects_other=False, wua_advises=False,
    wua_written_rules=True, wua_fines=1, wua_board="elected by members", wua_funds_government_pct=5,
    wua_funds_fees_pct=95, charge_mode="collected", charge_collector="the association", charge_per_ha=120,
    charge_per_crop_ha=NA, charge_per_irrigation=NA, charge_per_m3=0.1, volumetric_tariff="one rate",
    wua_fees=22_900, wua_collection_pct=88, well_charge=False, wua_in_kind=1200, in_kind_times=2,
    in_kind_farmers_pct=40, wua_professional_permanent=0, wua_professional_temporary=1, wua_other_permanent=1,
    wua_other_temporary=1, wua_tenure_years=6, wua_field_staff=2, wua_manager_salary=NA,
    wua_engineer_salary=36_000, wua_operator_salary=26_000, wua_labourer_salary=17_000,
)
BUDGETS = {  # in the order of BUDGET_LINES
    ("project_actual", 0): (4500, 800, 1500, 1200, 1000, 2500, 1000, 300),
    ("project_required", 0): (4500, 3000, 2000, 1500, 2500, 2500, 1000, 300),
    ("wua_actual", 1): (6500, 500, 2200, 1800, 0, 6500, 1500, 500),
    ("wua_required", 1): (6500, 1500, 3800, 2800, 1500, 6500, 1500, 500),
}
CROPS = (  # name, method, ha, ECe, ECe max, t/ha, EUR/t, first month, Kc by month
    ("Wine grapes", "localized", 15.4, 1.5, 12, 16, 380, 4, (0.3, 0.45, 0.6, 0.6, 0.55, 0.45)),
    ("Olives", "localized", 13.6, 4, 14, 6, 750, 3, (0.45, 0.45, 0.45, 0.45, 0.45, 0.45, 0.45, 0.5, 0.5)),
    ("Table grapes", "localized", 4.8, 1.5, 12, 28, 650, 4, (0.3, 0.55, 0.85, 0.85, 0.8, 0.6)),
    ("Peaches", "localized", 2.4, 1.7, 6.5, 24, 550, 3, (0.55, 0.6, 0.8, 0.9, 0.9, 0.9, 0.85, 0.7)),
    ("Tomatoes", "sprinkler", 2.8, 2.5, None, 85, 130, 5, (0.65, 1.05, 1.15, 0.95)),
    ("Potatoes", "sprinkler", 2.8, 1.7, None, 30, 320, 3, (0.6, 1.05, 1.15, 0.85)),
)
MONTHLY = {
    "eto_mm": (30, 38, 62, 102, 141, 176, 185, 172, 126, 89, 52, 30),
    "rain_mm": (59, 108, 68, 3, 16, 16, 42, 43, 26, 0, 32, 46),
    "effective_rain_pct": (70, 55, 70, 0, 80, 80, 80, 80, 80, 0, 80, 75),
    "rain_percolation_mm": (12, 35, 14, 0, 0, 0, 0, 0, 0, 0, 2, 7),
    "pumped_in_m3": (0, 0, 3000, 22_000, 35_000, 45_000, 41_000, 37_000, 25_000, 11_000, 2000, 0),
}
SCORES = {  # in the order of each composite's items
    "human_resources": (2, 3, 3, 2, 1), "project_operation": (2, None, None, 3, None, 3, None, 2, 4),
    "wua_performance": (2, 3, 4, 2),
    "intake_performance": (3, 3, 3, 4), "pump_performance": (3, 3, 4, 2, 3), "drain_performance": (3, 3, 3),
    "pipe_performance": (3, 3, 2, 3, 3), "hydrant_performance": (2, 3, 2, 3),
    "station_policy": (3, 2, 3, 3), "station_personnel": (3, 3, 4), "network_policy": (2, 3, 3, 2),
    "network_personnel": (2, 3, 4), "station_condition": (3, 3, 3, 3), "station_means": (2, 3, 3),
    "network_condition": (3, 2, 1, 2), "network_means": (1, 3, 3),
    "stated_station_service": (4, 4, 4, 3, 3), "actual_station_service": (3, 3, 4, 3, 3),
    "stated_branch_service": (1, 3, 4, 4, 3, 3), "actual_branch_service": (1, 2, 3, 3, 2.5, 3),
    "stated_farm_service": (4, 4, 4, 4, 3), "actual_farm_service": (3, 2.5, 3, 2, 2.5),
}
# For each task: officially the association's, done by it, done by farmers.
TRANSFER = {
    "station": ("yyn", "nnn", "nnn", "nnn"), "pipes": ("yyn", "yyn", "ynn", "nnn"),
    "hydrants": ("nny", "yny", "yyn", "nnn"), "drains": ("nny", "yny", "yny", "nnn"),
}
# fmt: on


def answers() -> dict[Slot, Answer]:
    found: dict[Slot, Any] = {Slot(key): value for key, value in SINGLE.items()}
    found |= {Slot(key, 1): value for key, value in ASSOCIATION.items()}
    for (budget, item), amounts in BUDGETS.items():
        found |= {Slot(f"{budget}_{line}", item): x for line, x in zip(BUDGET_LINES, amounts, strict=True)}
    sections = {part.key: part.questions for part in SECTIONS}
    for item, (*details, first, kc) in enumerate(CROPS, 1):
        found |= {Slot(q.key, item): value for q, value in zip(sections["crops"], details, strict=True)}
        found |= {Slot("kc", item, month): value for month, value in enumerate(kc, first)}
    found |= {Slot("special_mm", 5, 4): 30, Slot("satisfied_pct", 1, 9): 70}
    found |= {Slot(question.key): 0 for question in sections["supply"] if question.key not in MONTHLY}
    for key, values in MONTHLY.items():
        found |= {Slot(key, 0, month): value for month, value in enumerate(values, 1)}
    for key, scores in SCORES.items():
        found |= {
            Slot(q.key, int(bool(q.per))): x for q, x in zip(COMPOSITES[key].items, scores, strict=True)
        }
    for part, tasks in TRANSFER.items():
        for task, said in zip(TASKS, tasks, strict=True):
            found |= {Slot(f"{role}_{part}_{task}", 1): x == "y" for role, x in zip(ROLES, said, strict=True)}
    return {slot: value for slot, value in found.items() if value is not None}


if __name__ == "__main__":
    folder = Path(__file__).resolve().parents[1] / "case_studies" / "sector25"
    (folder / FILE).write_bytes(write_workbook(answers(), NOTE))
