"""What step 1 takes for granted."""

from collections.abc import Iterator

from masspres.chapters.wording import defaults, listing
from masspres.rap.questionnaire import COMPOSITES
from masspres.steps.appraisal import Appraisal
from masspres.steps.rap import RapResult, assess

_WEATHER = {"eto_mm": "ETo", "rain_mm": "rain", "effective_rain_pct": "effective rain"}


def assumptions(appraisal: Appraisal) -> list[str]:
    result = appraisal.get(assess)
    keys = ["large_gap", "bottleneck_score", *["network_tolerance_pct"] * bool(result.comparisons)]
    return [*defaults(result.scheme.settings.rap, *keys), *_water(result), *_scores(result)]


def _water(result: RapResult) -> Iterator[str]:
    if result.from_weather:
        period = "means of the record" if result.weather_year is None else "the water year"
        yield f"Taken from the scheme's weather ({period}): {listing(_WEATHER[k] for k in result.from_weather)}."
    crops = result.answers.items["crop"]
    if not crops:
        return
    if result.answer("first_month") is None:
        yield "The water year is shown from January, as its first month is not given."
    yield (
        "A crop uses water only in months that have a Kc, and has special needs or a planned deficit "
        "only where these are given."
    )
    plain = [
        result.answers.name("crop", crop)
        for crop in crops
        if result.answer("crop_method", crop) == "localized"
        and result.value("crop_ece_max_dsm", crop) is None
    ]
    if plain:
        yield f"For want of a salinity of zero yield, leaching follows the rule for sprinklers in: {listing(plain)}."


def _scores(result: RapResult) -> Iterator[str]:
    yield (
        "The scoring guidance, the items that rate the works, the verdict and the indices of water supply and "
        "pump wear are those of masspres, not of FAO."
    )
    if result.scores["score"].notna().any():
        uneven = ""
        for key, part in result.scores.groupby("composite", sort=False):
            if part["weight"].nunique() > 1 and not str(key).startswith("stated_"):
                weights = ", ".join(f"{str(row.label).lower()} {row.weight:g}" for row in part.itertuples())
                uneven += f" {COMPOSITES[str(key)].title.replace('Actual service', 'Service')}: {weights}."
        yield f"The items of a composite have equal weights{', except these' * bool(uneven)}.{uneven}"
    items = result.answers.items["association"]
    if len(items) > 1:
        how = (
            "by area"
            if all(result.value("wua_area_ha", item) for item in items)
            else "equally, as an area is missing"
        )
        yield f"Scores, salaries and rates of the associations are averaged {how}."
