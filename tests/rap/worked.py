"""A small synthetic RAP, and its indicators worked out by plain arithmetic from FAO 68, without the product's formulas.

Volumes in m³. With ECw = 1, LR / (1 - LR) is 1/7 for wheat (ECe 1.8), 1/20 for drip tomato (ECe max 10.5),
1/13 for rice (ECe 3) and 1/3 for beans (ECe 1).

    crop    month    ETc   rain used  to irrigate  leaching  special      net     gross
    wheat   Jan    30,000     36,000            0
            Feb    96,000     12,000       84,000     9,000           93,000   155,000  (12,000 less 3,000 by rain)
    tomato  Feb    32,000      4,000       28,000     1,400           29,400    35,000
            Jul    24,000          0       18,000       900           18,900    22,500  (10 ha, 75 % of the need)
    rice    Jun                                               40,000  40,000    80,000
            Jul   104,000          0      104,000     8,000          112,000   224,000
    beans   Jul    12,000          0       12,000     4,000           16,000    20,000

Delivered: 170,000 in February, 80,000 in June and 205,000 in July.
"""

from masspres import Appraisal
from masspres.rap.questionnaire import COMPOSITES, QUESTIONS
from masspres.scheme.rap import RapInputs, Slot
from masspres.scheme.scheme import Scheme
from masspres.scheme.settings import Settings

# fmt: off
LINES = ("salaries", "improvement", "maintenance", "repair", "rehabilitation", "operation", "administration", "other")
STAFF = ("professional_permanent", "professional_temporary", "other_permanent", "other_temporary")
PAY = ("manager_salary", "engineer_salary", "operator_salary", "labourer_salary")
TASKS = ("operation", "maintenance", "repair", "reinvestment")
PARTS = ("station", "pipes", "hydrants", "drains")


def slots(item=0, **answers):
    return {Slot(key, item): value for key, value in answers.items()}


def series(prefix, names, values, item=0):
    return {Slot(f"{prefix}_{name}", item): value for name, value in zip(names, values, strict=True)}


def monthly(key, item=0, other=None, **months):
    found = {Slot(key, item, {"jan": 1, "feb": 2, "jun": 6, "jul": 7}[name]): x for name, x in months.items()}
    return found if other is None else {**found, Slot(key, item): other}


def crop(item, *values):
    return series("crop", ("name", "method", "area_ha", "ece_dsm", "yield_tha", "price"), values, item)


ANSWERS = {
    **slots(
        first_month="October", first_year=2023, currency="TND", currency_per_usd=3, project_area_ha=125,
        command_area_ha=100, average_flow_ls=70, design_flow_ls=90, ecw_dsm=1, external_conveyance_pct=80,
        internal_conveyance_pct=90, surface_efficiency_pct=60, sprinkler_efficiency_pct=80,
        localized_efficiency_pct=84, paddy_seepage_pct=30, paddy_runoff_pct=20, conveyance_percolation_pct=5,
        farm_percolation_pct=10, drain_ec_dsm=2.5, water_table_m=3, water_table_change_m=-0.5, supply_cod_mgl=11,
        drain_cod_mgl=22, supply_bod_mgl=4, drain_bod_mgl=8, om_adequacy_pct=65, working_hours=16,
        pump_capacity_ls=48, pump_design_efficiency_pct=88, pump_actual_efficiency_pct=82, hydrant_area_ha=4,
        hydrant_elasticity=3, hydrant_max_ls=7.5, shutoff_valves=7, check_valves=2, meters=5, auxiliary_devices=3,
        station_official_rotation_pct=70, station_official_demand_pct=30, station_actual_rotation_pct=45,
        station_actual_demand_pct=40, station_actual_operator_pct=15, hydrant_official_demand_pct=50,
        hydrant_official_arranged_pct=50, hydrant_actual_rotation_pct=70, hydrant_actual_demand_pct=30,
    ),
    **crop(1, "Wheat", "surface", 60, 1.8, 4, 600), **monthly("kc", 1, jan=0.5, feb=1.0),
    **crop(2, "Tomato", "localized", 20, 2.5, 50, 300), **monthly("kc", 2, feb=1.0, jul=1.2),
    **slots(2, crop_ece_max_dsm=10.5), **monthly("month_area_ha", 2, jul=10), **monthly("satisfied_pct", 2, jul=75),
    **crop(3, "Rice", "paddy rice", 40, 3, 6, 900), **monthly("kc", 3, jul=1.3), **monthly("special_mm", 3, jun=100),
    **crop(5, "Beans", "sprinkler", 10, 1, 2, 1500), **monthly("kc", 5, jul=0.6),
    **monthly("eto_mm", other=100, feb=160, jul=200), **monthly("rain_mm", other=0, jan=100, feb=40),
    **monthly("effective_rain_pct", other=50, jan=60), **monthly("rain_percolation_mm", other=0, jan=5),
    **monthly("pumped_in_m3", other=0, feb=200_000, jun=100_000, jul=100_000),
    **monthly("other_in_m3", other=0, jul=20_000), **monthly("farmer_reuse_m3", other=0, jul=5000),
    **monthly("project_reuse_m3", other=0, jul=10_000), **monthly("farmer_wells_m3", other=0, feb=10_000, jul=30_000),
    **monthly("project_wells_m3", other=0, jul=50_000), **monthly("outside_wells_m3", other=0, jul=7000),
    **monthly("imported_wells_m3", other=0, jul=25_000),
    **series("project_actual", LINES, (4000, 1000, 900, 800, 700, 1600, 600, 400)),
    **series("project_required", LINES, (4000, 2500, 1000, 1000, 1000, 1600, 600, 400)),
    **series("project", STAFF, (2, 1, 4, 3)), **series("project", PAY, (900, 700, 440, 200)),
    **series("wua_actual", LINES, (2000, 300, 500, 400, 100, 1000, 200, 500), 1),
    **series("wua_required", LINES, (2000, 200, 500, 400, 100, 1000, 200, 100), 1),
    **series("wua_actual", LINES, (1000, 100, 300, 200, 0, 500, 150, 250), 2),
    **series("wua_required", LINES, (1000, 600, 600, 400, 300, 500, 150, 250), 2),
    **series("wua", STAFF, (1, 0, 2, 1), 1), **series("wua", PAY, (600, 400, 300, 200), 1),
    **series("wua", STAFF, (0, 1, 0, 0), 2), **series("wua", PAY, (200, 400, 180, 200), 2),
    **slots(1, wua_name="North", wua_area_ha=75, wua_fees=3600, wua_collection_pct=90, wua_in_kind=500,
            charge_per_ha=40, charge_per_m3=0.004),
    **slots(2, wua_name="South", wua_area_ha=25, wua_fees=1000, wua_collection_pct=50, wua_in_kind=420,
            charge_per_ha=80, charge_per_m3="n/a"),
}
# How many of the four tasks are yes, for the station, pipes, hydrants and drains. Farmers take the last ones.
DUTIES = {
    1: {"official": (4, 3, 2, 1), "actual": (3, 2, 1, 0), "farmers": (0, 1, 2, 4)},
    2: {"official": (0, 3, 4, 2), "actual": (1, 0, 3, 2), "farmers": (2, 3, 1, 0)},
}
for item, roles in DUTIES.items():
    for role, counts in roles.items():
        for part, n in zip(PARTS, counts, strict=True):
            said = [3 - task < n if role == "farmers" else task < n for task in range(4)]
            ANSWERS |= series(f"{role}_{part}", TASKS, said, item)

SCORES = {  # the scores of each composite, and their mean
    "human_resources": ((0, 1, 2, 3, 3), 1.8), "project_operation": ((4, 3, 2, 1, 0, 4, 3, 0, 1), 2),
    "intake_performance": ((4, 4, 3, 3), 3.5), "pump_performance": ((1, 2, 3, 4, 4), 2.8),
    "drain_performance": ((0, 1, 2), 1), "pipe_performance": ((2, 2, 2, 2, 3), 2.2),
    "hydrant_performance": ((3, 3, 3, 3), 3), "station_policy": ((1, 2, 3, 4), 2.5),
    "station_personnel": ((4, 4, 4), 4), "network_policy": ((0, 0, 1, 2), 0.75), "network_personnel": ((2, 3, 4), 3),
    "station_condition": ((3, 3, 3, 2), 2.75), "station_means": ((1, 2, 3), 2),
    "network_condition": ((4, 3, 3, 3), 3.25), "network_means": ((0, 0, 0), 0),
    "stated_station_service": ((4, 4, 4, 3, 3), 3.6), "actual_station_service": ((2, 3, 4, 3, 3), 3),
    "stated_branch_service": ((3, 3, 3, 3, 3, 3), 3), "actual_branch_service": ((3, 2, 2, 3, 3, 2), 2.5),
    "stated_farm_service": ((4, 3, 4, 4, 2), (4 + 6 + 16 + 16 + 2) / 12),
    "actual_farm_service": ((0, 2, 3, 1, 4), (0 + 4 + 12 + 4 + 4) / 12),
}
for key, (scores, _) in SCORES.items():
    ANSWERS |= {Slot(question.key): x for question, x in zip(COMPOSITES[key].items, scores, strict=True)}
ANSWERS |= {Slot(question.when): True for question in COMPOSITES["project_operation"].items if question.when}
for item, scores in ((1, (4, 3, 3, 2)), (2, (0, 1, 2, 1))):
    ANSWERS |= series("wua", ("influence", "enforcement", "legal_basis", "finance"), scores, item)

FIELD = (60 * 60 + 20 * 84 + 40 * 50 + 10 * 80) / 130
GROUNDWATER_USED = (40_000 + 45_000 + 20_000) * FIELD / 100
AQUIFER = GROUNDWATER_USED - 21_000
JULY_S = 31 * 24 * 3600
PEAK_LS = 146_900_000 / JULY_S
CONVEYANCE = 100 * (336_000 + 20_000 + 54_000) / 505_000
HYDRANT_LSHA = 134_000_000 / JULY_S / 60

EXPECTED = dict(
    command_area_ha=100, irrigated_area_ha=130, cropping_intensity_pct=130, cropped_area_ha=80,
    external_conveyance_pct=80, internal_conveyance_pct=90, field_efficiency_pct=FIELD, average_flow_ls=70,
    design_flow_ls=90, external_surface_m3=420_000, gross_rain_m3=140_000, effective_rain_mm=80,
    effective_rain_m3=52_000, recirculated_m3=15_000, farmer_groundwater_m3=40_000, project_groundwater_m3=50_000,
    groundwater_m3=90_000, outside_groundwater_m3=7000, groundwater_used_m3=GROUNDWATER_USED, recharge_m3=21_000,
    net_aquifer_m3=AQUIFER, external_irrigation_m3=420_000 + AQUIFER, external_supply_m3=560_000 + AQUIFER,
    project_net_groundwater_m3=50_000 - AQUIFER, internal_supply_m3=130_000 - AQUIFER, total_irrigation_m3=550_000,
    project_supply_m3=480_000 - AQUIFER, external_delivered_m3=336_000, other_delivered_m3=119_000,
    delivered_m3=455_000, farm_percolation_m3=45_500, conveyance_efficiency_pct=CONVEYANCE,
    etc_m3=298_000, et_irrigation_m3=246_000, leaching_m3=26_300, rain_leaching_m3=3000, salinity_m3=23_300,
    special_m3=40_000, net_requirement_m3=309_300, field_requirement_m3=536_500, shortfall_m3=20_000 + 61_500,
    supply_ratio_pct=45_500 / 536.5, requirement_met_pct=45_500 / 536.5, supply_index=1,
    peak_net_ls=PEAK_LS, peak_net_lsha=PEAK_LS / 100, peak_gross_ls=266_500_000 / JULY_S / (CONVEYANCE / 100),
    rws=(560_000 + AQUIFER) / 309_300, acaie_pct=30_930_000 / (420_000 + AQUIFER), fie_pct=30_930 / 455,
    raf=70 / PEAK_LS, rsc=90 / PEAK_LS, production_value=144_000 + 300_000 + 216_000 + 30_000,
    production_value_per_ha=6900, tavap_usd=230_000, uavap_usd_ha=2300,
    supply_salinity_dsm=1, drain_salinity_dsm=2.5, supply_bod_mgl=4, drain_bod_mgl=8, supply_cod_mgl=11,
    drain_cod_mgl=22, water_table_m=3, water_table_change_m=-0.5,
    project_budget=10_000, project_required_budget=12_100, project_budget_balance=-2100, project_om_cost=9000,
    project_direct_om_cost=4000, project_improvement_cost=1000, project_improvement_balance=-1500,
    project_om_cost_per_ha=72, project_improvement_per_ha=8, project_staff=10, project_staff_per_ha=0.08,
    project_professionals=3, project_salary_share_pct=40, project_salary_ratio=0.4, project_operator_pay_ratio=2.2,
    project_operator_pay_index=3,
    wua_budget=7500, wua_required_budget=8300, wua_budget_balance=-800, wua_om_cost=7100, wua_direct_om_cost=3000,
    wua_improvement_cost=400, wua_improvement_balance=-400, wua_om_cost_per_ha=56.8, wua_improvement_per_ha=3.2,
    wua_staff=5, wua_staff_per_ha=0.04, wua_professionals=2, wua_salary_share_pct=40, wua_salary_ratio=235 / 450,
    wua_operator_pay_ratio=1.35, wua_operator_pay_index=1,
    total_budget=17_500, total_required_budget=20_400, total_om_cost=16_100, direct_om_cost=7000,
    fees_collected=4600, fees_expected=6000, fee_collection_pct=460 / 6, in_kind_value=920, in_kind_pct=20,
    charge_per_ha=50, charge_per_m3=0.004, user_contribution_pct=4600 / 175, om_recovery_pct=5520 / 161,
    om_sources_pct=552 / 7, om_sources_index=3, modernization_pct=20, modernization_index=3, om_adequacy_pct=65,
    om_adequacy_index=2,
    peak_flow_ls=PEAK_LS, elastic_flow_ls=1.5 * PEAK_LS, pump_capacity_pct=4800 / PEAK_LS, pump_capacity_index=2,
    working_capacity_pct=3200 / PEAK_LS, pump_delivery_index=1, pump_efficiency_kept_pct=8200 / 88, pump_wear_index=3,
    station_schedule_deviation_pct=25, station_schedule_index=3, hydrant_schedule_deviation_pct=70,
    hydrant_schedule_index=1, hydrant_peak_lsha=HYDRANT_LSHA, hydrant_required_ls=12 * HYDRANT_LSHA,
    hydrant_capacity_pct=62.5 / HYDRANT_LSHA, hydrant_capacity_index=0, control_devices=17,
    wua_performance=0.75 * 3 + 0.25 * 1, system_performance=12.5 / 5, system_operation=10.25 / 4,
    system_maintenance=8 / 4,
    **{key: mean for key, (_, mean) in SCORES.items()},
    **{
        f"{role}_{part}_tasks": 0.75 * north + 0.25 * south
        for role in DUTIES[1]
        for part, north, south in zip(PARTS, DUTIES[1][role], DUTIES[2][role], strict=True)
    },
)
# fmt: on
assert all(slot.key in QUESTIONS for slot in ANSWERS)


def appraise(answers, **settings):
    given = {slot: answer for slot, answer in answers.items() if answer is not None}
    return Appraisal(Scheme(Settings.model_validate(settings), rap=RapInputs(given)))


def result_of(answers, **settings):
    return appraise(answers, **settings).result("rap")


def without(*keys):
    return {slot: answer for slot, answer in ANSWERS.items() if slot.key not in keys}
