"""The works, from the intake to the drains, and their schedules (FAO 68, A.3.5.6)."""

from masspres.rap.questions.kinds import (
    Question,
    choice,
    count,
    flag,
    number,
    percentage,
    section,
    shares,
    text,
)

SCHEDULES = {
    "continuous": "continuous flow",
    "rotation": "rotation",
    "imposed": "set from above, with no say for users",
    "arranged": "set from above, with users' requests",
    "operator": "by the operator's judgement",
    "demand": "on demand",
}
SCHEDULE_LEVELS = {"station": "intake", "hydrant": "hydrants"}
_SHEET = "Infrastructure"
_DRIVES = "electric, diesel, alternative energy, mixed"
_JOINTS = "socket and spigot, flanged, mechanical, flexible, expansion, welded"
_MATERIALS = (
    "mild steel, ductile iron, GRP, PVC, HDPE, reinforced concrete, concrete cylinder, "
    "prestressed concrete, bar-wrapped steel cylinder, asbestos cement, other"
)


def _pipes(key: str, name: str) -> list[Question]:
    return [
        number(
            f"{key}_length_m", f"Total length of the {name}", "m", "Without the farms' own pipes.", 0, 1e8
        ),
        number(f"{key}_diameter_mm", f"Inner diameter of the {name}", "mm", "The commonest one.", 10, 10_000),
        number(
            f"{key}_nominal_bar",
            f"Nominal pressure of the {name}",
            "bar",
            "The pipe's pressure class.",
            0.1,
            100,
        ),
        number(
            f"{key}_working_bar", f"Working pressure of the {name}", "bar", "The highest in service.", 0, 100
        ),
        number(
            f"{key}_discharge_ls",
            f"Average discharge in the {name}",
            "l/s",
            "In a typical one, on a typical day.",
        ),
        choice(f"{key}_material", f"Material of the {name}", _MATERIALS),
        number(f"{key}_depth_m", f"Average depth of the {name}", "m", "n/a if they are not buried.", 0, 30),
    ]


SECTIONS = (
    section(
        "setting",
        "Source and site",
        _SHEET,
        choice(
            "source_type", "Where the water is drawn", "reservoir, river, canal, lake, well, pipeline, drain"
        ),
        choice("water_type", "Type of water", "fresh, recirculated, both"),
        count("systems_on_source", "Systems that rely on the same source", "With this one.", 1),
        choice("position", "Position among those systems", "upstream, middle, downstream"),
        number("low_level_days", "Time with the source too low to draw from", "days/year", "", 0, 366),
        choice("system_type", "What gives the pressure", "gravity, pumps, both"),
        choice("pipeline_type", "How the pipes are laid", "buried, surface, suspended"),
        number("altitude_range_m", "Range of altitude", "m", "The highest ground less the lowest.", 0, 5000),
        choice("soil_texture", "Soil texture", "sand, loam, silt, clay"),
        percentage("gypsum_pct", "Gypsum in the soil", "Around the pipes, where it may corrode them."),
        percentage("sulphate_pct", "Sulphate in the soil", "Around the pipes, where it may attack concrete."),
        number(
            "groundwater_below_pipe_m",
            "Average depth of groundwater below the pipes",
            "m",
            "Negative if it stands above them.",
            -30,
            1000,
        ),
        number("groundwater_days", "Time with groundwater at the pipes", "days/year", "", 0, 366),
        flag("waterlogging", "Is waterlogging or salinization likely?"),
    ),
    section(
        "layout",
        "Layout and capacity",
        _SHEET,
        number(
            "continuous_flow_ls",
            "Continuous flow that the peak month needs",
            "l/s",
            "Empty: the peak net requirement of the water balance.",
            0.01,
            optional=True,
        ),
        number("working_hours", "Working hours on an irrigation day", "h/day", "", 0.5, 24),
        choice(
            "capacity_basis",
            "Basis of the design capacity",
            "crop water requirement, national allocation, rotation",
        ),
        number(
            "total_length_m",
            "Total length of pipe",
            "m",
            "Mains and branches, without the farms' own pipes.",
            1,
            1e8,
        ),
        choice("branching", "Type of network", "branched, looped"),
        count("subsystems", "Number of sub-systems", "Parts that can be shut off at a node."),
        number("subsystem_area_ha", "Average area of a sub-system", "ha"),
        *(
            count(f"subsystems_{place}", f"Sub-systems that lie {words}")
            for place, words in (
                ("upstream", "upstream"),
                ("middle", "in the middle"),
                ("downstream", "downstream"),
            )
        ),
        number("subsystem_farmers", "Average number of farmers in a sub-system", ""),
        count("gate_valves", "Number of gate valves"),
        count("drains", "Number of drains", "Those connected to farms."),
        count("distributaries", "Number of final offtakes", "Hydrants and any other outlets to farms."),
        number("distributary_area_ha", "Average area served by a final offtake", "ha"),
        count("offtakes_near", "Final offtakes near the source"),
        count("offtakes_far", "Final offtakes far from the source"),
        choice("farm_technique", "Main technique on the farms", "surface, sprinkler, localized, mixed"),
    ),
    section(
        "schedules",
        "Irrigation schedule",
        _SHEET,
        *(
            question
            for level, place in SCHEDULE_LEVELS.items()
            for kind in ("official", "actual")
            for question in shares(
                f"{level}_{kind}",
                f"{kind.capitalize()} schedule at the {place}",
                "Share of the time.",
                **SCHEDULES,
            )
        ),
    ),
    section(
        "station",
        "Intake and pump station",
        _SHEET,
        number("station_altitude_m", "Altitude of the station", "m", "", -500, 9000),
        number(
            "station_lift_m",
            "Height of the station above the source",
            "m",
            "Negative if it lies below.",
            -2000,
            2000,
        ),
        number("station_distance_m", "Horizontal distance from the source", "m"),
        choice("intake_exposure", "Position of the intake", "submerged, exposed"),
        choice("intake_well", "Wet or dry intake", "wet, dry"),
        choice("intake_source", "Type of intake", "river, reservoir, canal"),
        count("pumps", "Number of pumps", "With those on stand-by; 0 for a gravity system."),
        *(
            question
            for key, name in (
                ("together", "that run together"),
                ("in_turn", "that run in turn"),
                ("standby", "on stand-by"),
            )
            for question in (
                count(f"pumps_{key}", f"Pumps {name}"),
                choice(f"pumps_{key}_type", f"Type of the pumps {name}", _DRIVES),
            )
        ),
        *shares(
            "energy",
            "Energy used",
            "Of the year's consumption.",
            grid="electricity from the grid",
            diesel="diesel",
            alternative="solar or other",
        ),
        number("total_head_m", "Total head", "m", "", 0, 2000),
        number(
            "pump_capacity_ls",
            "Design capacity of the station",
            "l/s",
            "With all duty pumps on; for a gravity system, that of the intake.",
            0.1,
        ),
        text("pressure_control", "Pressure control device", "Its type, or 'none'."),
        text("pressure_gauge", "Pressure measurement device", "Its type, or 'none'."),
        number(
            "average_pressure_m",
            "Average pressure in operation",
            "m",
            "On a typical day. 1 bar is 10.2 m.",
            0,
            2000,
        ),
        number("peak_pressure_m", "Pressure in the peak period", "m", "", 0, 2000),
        number("pressure_variation_m", "Variation in pressure", "m", "Within a typical day.", 0, 2000),
        number("daily_discharge_m3h", "Average discharge on an irrigation day", "m³/h"),
        number("discharge_variation_m3h", "Variation in discharge", "m³/h", "Within a typical day."),
        number("average_power_kw", "Average energy used in an hour", "kWh/h"),
        number("peak_power_kw", "Peak energy used in an hour", "kWh/h"),
        percentage(
            "pump_design_efficiency_pct", "Design efficiency of the pumps", "From the maker's curves.", 5
        ),
        percentage(
            "pump_actual_efficiency_pct",
            "Estimated actual efficiency of the pumps",
            "Water power over the power drawn.",
            5,
        ),
        flag("variable_head", "Can the head be varied with the demand?"),
        intro="Put n/a for what a gravity system does not have.",
    ),
    section(
        "drainage",
        "Drains",
        _SHEET,
        choice("drain_type", "Type of drain", "surface, subsurface, tubewell"),
        choice("drain_removal", "How field drains are emptied", "gravity, pumps"),
        number("field_drain_area_ha", "Area served by a field drain", "ha"),
        number("collector_area_ha", "Area served by the main collector", "ha"),
    ),
    section(
        "pipes",
        "Pipes and fittings",
        _SHEET,
        *_pipes("main", "main pipes"),
        *_pipes("branch", "branch pipes"),
        choice(
            "corrosion_protection",
            "Corrosion protection",
            "cement coating, metal coating, paint, tape, other, none",
        ),
        choice("pipe_flexibility", "Flexibility of the pipe", "flexible, semi-flexible, semi-rigid, rigid"),
        choice("bedding", "Bedding", "concrete, sand or granular fill, fine granular fill, none"),
        choice("lining", "Internal lining", "corrosion-resistant, cement, concrete, other, none"),
        count("plain_nodes", "Nodes without a hydrant", "For control and distribution."),
        choice("plain_joints", "Joints at those nodes", _JOINTS),
        count("hydrant_nodes", "Nodes with a hydrant"),
        choice("hydrant_joints", "Joints at the hydrants", _JOINTS),
        count("shutoff_valves", "Shut-off valves in all"),
        count("branch_valves", "Shut-off valves between mains and branches"),
        count("check_valves", "Check valves"),
        count("pressure_regulators", "Pressure regulating devices"),
        count("meters", "Metering devices", "For flow or pressure."),
        count("auxiliary_devices", "Auxiliary devices", "Air valves and safety valves."),
        count("filters", "Filters", "Of any type."),
    ),
    section(
        "hydrants",
        "Hydrants",
        _SHEET,
        count("hydrants", "Number of hydrants", "", 1),
        number("hydrant_area_ha", "Typical area served by a hydrant", "ha", "", 0.001),
        number("hydrant_farms", "Typical number of farms on a hydrant", ""),
        number("farm_hydrants", "Typical number of hydrants on a farm", ""),
        count("hydrants_open", "Hydrants typically open together"),
        number("hydrant_diameter_mm", "Nominal diameter of the hydrants", "mm", "", 10, 1000),
        number("hydrant_design_bar", "Design pressure at a hydrant", "bar", "", 0.01, 100),
        number(
            "hydrant_min_bar",
            "Lowest working pressure of a hydrant",
            "bar",
            "The least that it needs.",
            0,
            100,
        ),
        number("hydrant_max_bar", "Highest working pressure of a hydrant", "bar", "", 0, 100),
        number(
            "pressure_regulator_bar", "Range of the pressure regulator", "bar", "n/a without one.", 0, 100
        ),
        number(
            "flow_regulator_bar", "Pressure range of the flow regulator", "bar", "n/a without one.", 0, 100
        ),
        number(
            "hydrant_max_ls", "Maximum discharge of a hydrant", "l/s", "Measured with the others shut.", 0.01
        ),
        number(
            "hydrant_average_ls",
            "Average working discharge of a hydrant",
            "l/s",
            "Measured on a typical day.",
        ),
        number(
            "hydrant_demand_lsha",
            "Peak water demand at a hydrant",
            "l/s/ha",
            "Evapotranspiration alone. Empty: from the water balance.",
            0.001,
            20,
            optional=True,
        ),
        number(
            "hydrant_elasticity",
            "Hydrant elasticity required by the design",
            "",
            "Capacity over continuous need: 4 lets a farmer finish in 6 hours a day.",
            1,
            200,
        ),
        choice("hydrant_type", "Type of hydrant", "in-ground, surface"),
        choice(
            "hydrant_design", "Design of the hydrant", "dry-barrel, wet-barrel, warm-climate, flush, flushing"
        ),
    ),
)
