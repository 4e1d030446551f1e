"""Performance, operation and maintenance of the works, one section to a composite indicator.

FAO 68 names the composites. The items and their guidance are this project's own.
"""

from masspres.rap.questions.kinds import Question, Section, score, section

_WORKING = (
    "works as designed",
    "works, with faults that affect the service",
    "out of order, or needed and absent",
)


def _scores(key: str, title: str, *questions: Question) -> Section:
    return section(key, title, "Scores", *questions)


def _personnel(place: str) -> list[Question]:
    return [
        score(
            f"{place}_staffing",
            "Number and skill of operators",
            "enough trained operators on every shift",
            "too few, or untrained, at the peak",
            "nobody is in charge",
        ),
        score(
            f"{place}_communication",
            "Communication",
            "operators, office and farmers reach each other at once",
            "messages take up to a day",
            "there is no regular contact",
        ),
        score(
            f"{place}_transport",
            "Transport and access",
            "any point is reached within an hour, in any weather",
            "it takes half a day, or fails in the wet",
            "much of it cannot be reached",
        ),
    ]


def _upkeep(place: str) -> list[Question]:
    return [
        score(
            f"{place}_inspection",
            "Inspection and regular maintenance",
            "done to a plan, and recorded",
            "done in some years, or in part",
            "never done",
        ),
        score(
            f"{place}_repairs",
            "Speed of repairs",
            "faults are mended within a day",
            "within about a week",
            "they stay for the season",
        ),
    ]


def _means(place: str) -> list[Question]:
    return [
        score(
            f"{place}_spares",
            "Spare parts",
            "the critical ones are in store",
            "they can be bought within two weeks",
            "they cannot be had",
        ),
        score(
            f"{place}_tools",
            "Tools and machinery",
            "all that is needed is at hand and works",
            "there is enough for small jobs",
            "there is none",
        ),
        score(
            f"{place}_technicians",
            "Skilled maintenance staff",
            "employed or under contract, and on call",
            "found when needed, after a wait",
            "none can be found",
        ),
    ]


PERFORMANCE = (
    _scores(
        "intake_performance",
        "Intake performance",
        score(
            "intake_supply",
            "Level and flow at the intake",
            "the design flow can be drawn all season",
            "it is short for some weeks",
            "it is short for most of the season",
        ),
        score(
            "intake_screens",
            "Screens and trash racks",
            "whole and clean",
            "often partly blocked",
            "broken or absent",
        ),
        score(
            "intake_sediment",
            "Control of sediment",
            "no silt or sand enters the pipes",
            "some enters and must be flushed out",
            "deposits block the intake or the pipes",
        ),
        score("intake_gates", "Gates and suction pipes", *_WORKING),
    ),
    _scores(
        "pump_performance",
        "Pump performance",
        score(
            "pump_duty",
            "Discharge and head",
            "within 5 % of the maker's curve",
            "about 15 % below it",
            "over 30 % below it",
        ),
        score(
            "pump_running",
            "Smooth running",
            "no vibration, cavitation or overheating",
            "some, at peak load",
            "severe and constant",
        ),
        score(
            "pump_power",
            "Power supply",
            "no cuts, or a stand-by supply covers them",
            "cuts stop the pumps a few times a month",
            "they stop them most days",
        ),
        score("pump_controls", "Controls and surge protection", *_WORKING),
        score(
            "pump_metering",
            "Flow and pressure measurement",
            "both are measured and the instruments are checked",
            "one is measured, or neither is checked",
            "neither is measured",
        ),
    ),
    _scores(
        "drain_performance",
        "Drain performance",
        score(
            "drain_density",
            "Reach of the drains",
            "every field that needs a drain has one",
            "about half have one",
            "hardly any has one",
        ),
        score(
            "drain_capacity",
            "Capacity of drains and collectors",
            "fields clear within a day",
            "water stands for some days",
            "fields stay waterlogged",
        ),
        score("drain_outfall", "Outfalls and drainage pumps", *_WORKING),
    ),
    _scores(
        "pipe_performance",
        "Pipe performance",
        score("pipe_leakage", "Leakage", "under 3 % of the inflow", "about 10 %", "over 25 %"),
        score(
            "pipe_bursts",
            "Bursts",
            "none in a usual season",
            "a few, each stopping a branch",
            "so many that supply is often cut",
        ),
        score(
            "pipe_pressure",
            "Pressure along the network",
            "enough everywhere at the peak",
            "short at some ends at the peak",
            "short in most places",
        ),
        score("pipe_valves", "Shut-off, air and safety valves", *_WORKING),
        score(
            "pipe_clogging",
            "Filters and clogging",
            "water reaches the farms clean",
            "farm filters need cleaning every day",
            "pipes or outlets are blocked",
        ),
    ),
    _scores(
        "hydrant_performance",
        "Hydrant performance",
        score(
            "hydrant_discharge",
            "Discharge at the hydrants",
            "nearly all give their nominal discharge",
            "about half do at the peak",
            "hardly any does",
        ),
        score(
            "hydrant_regulators",
            "Flow and pressure regulators",
            "nearly all work",
            "about half work",
            "removed, broken, or needed and absent",
        ),
        score(
            "hydrant_meters",
            "Water meters",
            "nearly all work and are checked",
            "about half work",
            "none works",
        ),
        score(
            "hydrant_sealing",
            "Opening and closing",
            "they move easily and shut tight",
            "many drip or stick",
            "most cannot be shut",
        ),
    ),
)
OPERATION = (
    _scores(
        "station_policy",
        "Pump station operation policy",
        score(
            "station_procedures",
            "Procedures for starting and stopping",
            "written, known and followed",
            "known by habit only",
            "there are none",
        ),
        score(
            "station_matching",
            "Matching supply to demand",
            "the pumps follow the demand by themselves",
            "they are adjusted about daily",
            "they run regardless of demand",
        ),
        score(
            "station_records",
            "Records of flow, pressure and energy",
            "kept daily, and used",
            "kept with gaps, or not used",
            "not kept",
        ),
        score(
            "station_supervision",
            "Supervision and feedback",
            "managers review operation weekly and act on it",
            "only after complaints",
            "never",
        ),
    ),
    _scores("station_personnel", "Pump station personnel", *_personnel("station")),
    _scores(
        "network_policy",
        "Pipes and deliveries operation policy",
        score(
            "network_procedures",
            "Procedures for filling, draining and valves",
            "written, known and followed",
            "known by habit only",
            "there are none",
        ),
        score(
            "network_orders",
            "Handling of farmers' requests",
            "recorded and met as agreed",
            "met informally, for some",
            "not taken",
        ),
        score(
            "network_records",
            "Records of deliveries",
            "kept for each hydrant, and used",
            "kept for sectors only",
            "not kept",
        ),
        score(
            "network_control",
            "Control of unauthorized use",
            "it is rare and is dealt with",
            "it is known and sometimes dealt with",
            "it is common and goes unchecked",
        ),
    ),
    _scores("network_personnel", "Pipes and deliveries personnel", *_personnel("network")),
)
MAINTENANCE = (
    _scores(
        "station_condition",
        "Condition of the pump station",
        score(
            "station_building",
            "Building and site",
            "dry, clean and secure",
            "worn, but it protects the plant",
            "the plant is exposed",
        ),
        score(
            "station_plant",
            "Pumps, motors and switchgear",
            "as good as new",
            "worn, with some years left",
            "due for replacement now",
        ),
        *_upkeep("station"),
    ),
    _scores("station_means", "Maintenance infrastructure of the pump station", *_means("station")),
    _scores(
        "network_condition",
        "Condition of pipes and hydrants",
        score(
            "network_pipes",
            "Pipes and joints",
            "sound throughout",
            "some lengths are due for renewal",
            "most are",
        ),
        score(
            "network_hydrants",
            "Hydrants and chambers",
            "whole and protected",
            "many are corroded or tampered with",
            "most are ruined",
        ),
        *_upkeep("network"),
    ),
    _scores("network_means", "Maintenance infrastructure of pipes and deliveries", *_means("network")),
)
SECTIONS = (*PERFORMANCE, *OPERATION, *MAINTENANCE)
