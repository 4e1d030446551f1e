"""The water balance and the external indicators (FAO 68, table A.3.2). 1 mm on 1 ha is 10 m³."""

from typing import Any

from masspres.rap.formulas import Indicator
from masspres.rap.questionnaire import MONEY, QUESTIONS


def passed_on(key: str, digits: int = 0, label: str = "") -> Indicator:
    """An answer that is an indicator as it stands."""
    question = QUESTIONS[key]
    return Indicator(key, label or question.label, question.unit, key, digits, question.per)


def _volume(key: str, label: str, formula: str, **more: Any) -> Indicator:
    return Indicator(key, label, "m³", formula, monthly=True, adds=True, **more)


def _by_crop(key: str, label: str, formula: str, **more: Any) -> Indicator:
    return _volume(key, label, formula, per="crop", **more)


AREAS = (
    passed_on("command_area_ha", 1),
    Indicator(
        "irrigated_area_ha",
        "Irrigated crop area, with multiple cropping",
        "ha",
        "crop_area_ha",
        1,
        "crop",
        adds=True,
    ),
    Indicator(
        "cropping_intensity_pct", "Cropping intensity", "%", "100 * irrigated_area_ha / command_area_ha"
    ),
    Indicator(
        "growing_area_ha",
        "Area of the crop in the month",
        "ha",
        "first(month_area_ha, crop_area_ha) if kc > 0 else 0",
        1,
        "crop",
        True,
        detail=True,
    ),
    Indicator(
        "cropped_area_ha",
        "Largest area under crops in one month",
        "ha",
        "growing_area_ha",
        1,
        monthly=True,
        year="peak(growing_area_ha)",
    ),
    passed_on("external_conveyance_pct"),
    passed_on("internal_conveyance_pct"),
    Indicator(
        "crop_efficiency_pct",
        "Field efficiency of the crop",
        "%",
        "surface_efficiency_pct if crop_method == 'surface' else sprinkler_efficiency_pct if crop_method == 'sprinkler' "
        "else localized_efficiency_pct if crop_method == 'localized' else 100 - paddy_seepage_pct - paddy_runoff_pct",
        0,
        "crop",
        detail=True,
    ),
    Indicator(
        "field_efficiency_pct", "Weighted field efficiency, as stated", "%", "by_area(crop_efficiency_pct)", 1
    ),
    passed_on("average_flow_ls", 1),
    passed_on("design_flow_ls", 1),
)
SUPPLY = (
    _volume("external_surface_m3", "Surface water from outside", "pumped_in_m3 + other_in_m3"),
    _volume("gross_rain_m3", "Gross rain on the command area", "10 * rain_mm * command_area_ha"),
    Indicator(
        "effective_rain_mm",
        "Effective rain",
        "mm",
        "rain_mm * effective_rain_pct / 100",
        monthly=True,
        adds=True,
    ),
    _by_crop(
        "effective_rain_m3", "Effective rain on irrigated fields", "10 * effective_rain_mm * growing_area_ha"
    ),
    _volume("recirculated_m3", "Internal surface water reused", "farmer_reuse_m3 + project_reuse_m3"),
    _volume("farmer_groundwater_m3", "Groundwater pumped by farmers", "farmer_wells_m3"),
    _volume("project_groundwater_m3", "Groundwater pumped by the project", "project_wells_m3"),
    _volume(
        "groundwater_m3", "Total groundwater pumped inside", "farmer_groundwater_m3 + project_groundwater_m3"
    ),
    _volume("outside_groundwater_m3", "Groundwater pumped and used outside", "outside_wells_m3"),
    _volume(
        "groundwater_used_m3",
        "Groundwater used by crops",
        "(farmer_wells_m3 + project_wells_m3 * internal_conveyance_pct / 100 "
        "+ imported_wells_m3 * external_conveyance_pct / 100) * field_efficiency_pct / 100",
    ),
    _volume(
        "recharge_m3", "Recharge from conveyance", "external_surface_m3 * conveyance_percolation_pct / 100"
    ),
    # The aquifer carries water over, so the year is balanced first and shared among the months of pumping.
    _volume(
        "net_aquifer_m3",
        "Net aquifer withdrawal",
        "groundwater_used_m3 * (year(net_aquifer_m3) / year(groundwater_used_m3))",
        year="max(groundwater_used_m3 - recharge_m3, 0) if groundwater_used_m3 > 0 else 0",
    ),
    _volume(
        "external_irrigation_m3", "Total external irrigation supply", "external_surface_m3 + net_aquifer_m3"
    ),
    _volume(
        "external_supply_m3",
        "Total external water supply, with rain",
        "external_surface_m3 + gross_rain_m3 + net_aquifer_m3",
    ),
    _volume(
        "project_net_groundwater_m3",
        "Project groundwater less net withdrawal",
        "project_groundwater_m3 * (year(project_net_groundwater_m3) / year(project_groundwater_m3))",
        year="max(project_groundwater_m3 - net_aquifer_m3, 0) if project_groundwater_m3 > 0 else 0",
    ),
    _volume(
        "internal_supply_m3",
        "Gross internal surface water and groundwater",
        "recirculated_m3 + groundwater_m3 + imported_wells_m3 - net_aquifer_m3",
    ),
    _volume(
        "total_irrigation_m3",
        "Total irrigation water, internal and external",
        "external_surface_m3 + recirculated_m3 + groundwater_m3 + imported_wells_m3",
        year="internal_supply_m3 + external_irrigation_m3",
    ),
    _volume(
        "project_supply_m3",
        "Gross irrigation supply of the project",
        "project_net_groundwater_m3 + external_surface_m3 + project_reuse_m3",
    ),
    _volume(
        "external_delivered_m3",
        "External surface water delivered",
        "external_surface_m3 * external_conveyance_pct / 100",
    ),
    _volume(
        "other_delivered_m3",
        "All other irrigation water delivered",
        "farmer_wells_m3 + farmer_reuse_m3 + (project_reuse_m3 + project_wells_m3) * internal_conveyance_pct / 100 "
        "+ imported_wells_m3 * external_conveyance_pct / 100",
    ),
    _volume("delivered_m3", "Total irrigation water delivered", "external_delivered_m3 + other_delivered_m3"),
    _volume(
        "farm_percolation_m3", "Deep percolation on the farms", "delivered_m3 * farm_percolation_pct / 100"
    ),
    Indicator(
        "conveyance_efficiency_pct",
        "Overall conveyance efficiency of project water",
        "%",
        "((external_surface_m3 + imported_wells_m3) * external_conveyance_pct "
        "+ (project_reuse_m3 + project_wells_m3) * internal_conveyance_pct) "
        "/ (external_surface_m3 + imported_wells_m3 + project_reuse_m3 + project_wells_m3)",
        1,
        monthly=True,
    ),
)
DEMAND = (
    _by_crop("etc_m3", "Crop evapotranspiration, ETc", "10 * kc * eto_mm * growing_area_ha"),
    _by_crop(
        "et_irrigation_m3",
        "ETc to be met by irrigation",
        "max(etc_m3 * satisfied_pct / 100 - effective_rain_m3, 0)",
    ),
    Indicator(
        "leaching_ecw_dsm",
        "Salinity of the month's water",
        "dS/m",
        "first(month_ecw_dsm, ecw_dsm)",
        2,
        monthly=True,
        detail=True,
    ),
    Indicator(
        "leaching_requirement",
        "Leaching requirement, LR",
        "",
        "leaching_ecw_dsm / (2 * crop_ece_max_dsm) if known(crop_ece_max_dsm) and crop_method == 'localized' "
        "else leaching_ecw_dsm / (5 * crop_ece_dsm - leaching_ecw_dsm)",
        3,
        "crop",
        True,
        detail=True,
    ),
    _by_crop(
        "leaching_m3",
        "Leaching needed",
        "et_irrigation_m3 * (leaching_requirement / (1 - leaching_requirement))",
    ),
    _by_crop(
        "rain_leaching_m3",
        "Leaching done by rain",
        "10 * growing_area_ha * min(rain_percolation_mm, rain_mm - effective_rain_mm)",
    ),
    # Salt builds up over a season, so the season's rain counts against the season's need.
    _by_crop(
        "salinity_m3",
        "Irrigation water for salinity control",
        "leaching_m3 * (year(salinity_m3) / year(leaching_m3))",
        year="max(leaching_m3 - rain_leaching_m3, 0) if leaching_m3 > 0 else 0",
    ),
    _by_crop(
        "special_m3",
        "Irrigation water for special practices",
        "10 * special_mm * first(month_area_ha, crop_area_ha)",
    ),
    _by_crop(
        "net_requirement_m3",
        "Total net irrigation requirement",
        "et_irrigation_m3 + salinity_m3 + special_m3",
    ),
    _by_crop(
        "field_requirement_m3",
        "Gross requirement at the fields",
        "100 * net_requirement_m3 / crop_efficiency_pct",
    ),
    _volume(
        "shortfall_m3",
        "Shortfall of the months that are short",
        "max(field_requirement_m3 - delivered_m3, 0)",
    ),
    Indicator(
        "supply_ratio_pct",
        "Deliveries as a share of the gross requirement",
        "%",
        "100 * delivered_m3 / field_requirement_m3",
        monthly=True,
    ),
    Indicator(
        "requirement_met_pct",
        "Gross requirement met in its own month",
        "%",
        "100 - 100 * shortfall_m3 / field_requirement_m3",
    ),
    Indicator("supply_index", "Index of water supply", "0-4", "rising(requirement_met_pct, 80, 85, 90, 95)"),
)
EXTERNAL = (
    Indicator(
        "peak_net_ls",
        "Peak net irrigation requirement",
        "l/s",
        "peak(1000 * net_requirement_m3 / seconds)",
        1,
    ),
    Indicator(
        "peak_net_lsha", "Peak net requirement per hectare", "l/s/ha", "peak_net_ls / command_area_ha", 2
    ),
    Indicator(
        "peak_gross_ls",
        "Peak gross requirement, with all losses",
        "l/s",
        "peak(1000 * field_requirement_m3 / seconds) * 100 / first(conveyance_efficiency_pct, external_conveyance_pct)",
        1,
    ),
    Indicator(
        "rws", "Relative water supply, RWS", "", "external_supply_m3 / net_requirement_m3", 2, monthly=True
    ),
    Indicator(
        "acaie_pct",
        "Command area irrigation efficiency, ACAIE",
        "%",
        "100 * net_requirement_m3 / external_irrigation_m3",
        monthly=True,
    ),
    Indicator(
        "fie_pct",
        "Field irrigation efficiency, FIE",
        "%",
        "100 * net_requirement_m3 / delivered_m3 if delivered_m3 >= net_requirement_m3 "
        "else -100 * delivered_m3 / net_requirement_m3",
        monthly=True,
    ),
    Indicator("raf", "Relative actual flow, RAF", "", "average_flow_ls / peak_net_ls", 2),
    Indicator("rsc", "Relative system capacity, RSC", "", "design_flow_ls / peak_net_ls", 2),
    Indicator(
        "production_value",
        "Annual value of production",
        MONEY,
        "crop_area_ha * crop_yield_tha * crop_price",
        0,
        "crop",
        adds=True,
    ),
    Indicator(
        "production_value_per_ha",
        "Annual value of production per hectare",
        f"{MONEY}/ha",
        "production_value / command_area_ha",
    ),
    Indicator(
        "tavap_usd", "Total annual value of production, TAVAP", "USD", "production_value / currency_per_usd"
    ),
    Indicator(
        "uavap_usd_ha", "Unit annual value of production, UAVAP", "USD/ha", "tavap_usd / command_area_ha"
    ),
)
ENVIRONMENT = (
    Indicator(
        "supply_salinity_dsm",
        "Average salinity of the irrigation water",
        "dS/m",
        "first(ecw_dsm, months(month_ecw_dsm))",
        2,
    ),
    Indicator(
        "drain_salinity_dsm",
        "Average salinity of the drainage water",
        "dS/m",
        "first(drain_ec_dsm, months(month_drain_ec_dsm))",
        2,
    ),
    *(
        passed_on(f"{water}_{test}_mgl", 1, f"{test.upper()} of the {water} water")
        for test in ("bod", "cod")
        for water in ("supply", "drain")
    ),
    passed_on("water_table_m", 1),
    passed_on("water_table_change_m", 1, "Deepening of the water table over five years"),
)
