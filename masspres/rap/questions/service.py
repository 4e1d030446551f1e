"""Water delivery service at three levels, asked of managers and of farmers apart (FAO 68, box A.3.4).

FAO 68 names the aspects. The guidance is this project's own.
"""

from masspres.rap.questions.kinds import score, section

LEVELS = {
    "station": "from the pump station to the pipe system",
    "branch": "to branches run by paid staff",
    "farm": "to fields and farms",
}
ASPECTS = {
    "station": ("flexibility", "reliability", "equity", "adequacy", "control"),
    "branch": ("fields", "measurement", "flexibility", "reliability", "equity", "adequacy"),
    "farm": ("measurement", "flexibility", "reliability", "equity", "adequacy"),
}
# The label of each aspect, then its scores from 4 down to 0.
GUIDANCE = {
    "flexibility": (
        "Flexibility",
        "timing, flow and duration are chosen freely",
        "they are chosen with a day's notice",
        "they are arranged some days ahead, within limits",
        "a fixed turn, roughly suited to the crops",
        "no say and no known turn",
    ),
    "reliability": (
        "Reliability",
        "water always comes when, and at the pressure, promised",
        "a few short failures in a season, with warning",
        "failures in most months, made up within days",
        "failures in most weeks",
        "nobody can tell when water will come",
    ),
    "equity": (
        "Equity",
        "all get the same service",
        "about one in ten is served worse",
        "about a quarter are served worse",
        "about half are served worse",
        "a few take most of the water",
    ),
    "adequacy": (
        "Adequacy",
        "volume and pressure meet the need all season",
        "slightly short at the peak, with no loss of yield",
        "short at the peak, with some loss",
        "short for much of the season",
        "crops fail for lack of water",
    ),
    "control": (
        "Control of flow",
        "flow and pressure are held at their targets automatically",
        "they are corrected within the hour",
        "they are corrected daily",
        "they are corrected only after complaints",
        "they are not controlled",
    ),
    "measurement": (
        "Measurement of volumes",
        "all deliveries are metered, and the meters are checked",
        "most are metered",
        "volumes are worked out from hours and known flows",
        "they are guessed from area or crop",
        "they are unknown",
    ),
    "fields": (
        "Number of fields on a branch",
        "1 or 2 fields below the last point that staff operate",
        "3 to 5",
        "6 to 10",
        "11 to 20",
        "more than 20",
    ),
}
_VIEWS = {
    "stated": "Ask the managers, without the farmers present.",
    "actual": "Ask farmers all over the network, without the managers present. An average such as 2.5 is welcome.",
}

SECTIONS = tuple(
    section(
        f"{view}_{level}_service",
        f"{view.capitalize()} service {words}",
        f"{view.capitalize()} service",
        *(score(f"{view}_{level}_{aspect}", *GUIDANCE[aspect]) for aspect in ASPECTS[level]),
        intro={"station": intro, "branch": "Put n/a if no branch is run by paid staff."}.get(level, ""),
    )
    for view, intro in _VIEWS.items()
    for level, words in LEVELS.items()
)
