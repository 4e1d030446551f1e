"""The versions of a scheme that can be saved as a folder, by the names that users type."""

from contextlib import suppress
from dataclasses import dataclass

from masspres.chapters.remedies import describe, package_title, why_skipped
from masspres.errors import CalculationError, MasspresError, NotAssessed, did_you_mean
from masspres.scheme.options import NEW_DESIGN, RECOMMENDED, name_key
from masspres.scheme.scheme import Scheme
from masspres.steps import design_study, integration
from masspres.steps.appraisal import Appraisal
from masspres.steps.options import remedies, study_one, wanted_options
from masspres.steps.remedies.bench import bench
from masspres.steps.remedies.model import Outcome, Skipped


@dataclass(frozen=True)
class Choice:
    name: str
    title: str
    description: str
    scheme: Scheme


def _of(name: str, outcome: Outcome) -> Choice:
    text = " ".join(describe(option, outcome.scheme) for option in outcome.options)
    return Choice(name, package_title(outcome), text or "The scheme as it is.", outcome.scheme)


def _options(appraisal: Appraisal) -> list[Choice]:
    return [_of(outcome.name, outcome) for outcome in appraisal.get(remedies).outcomes]


def _packages(appraisal: Appraisal) -> list[Choice]:
    result = appraisal.get(integration.assess)
    best = [_of(RECOMMENDED, result.recommended)] if result.recommended else []
    return [*best, *(_of(package.name, package) for package in result.packages)]


def _new_design(appraisal: Appraisal) -> list[Choice]:
    scheme = design_study.new_design(appraisal).scheme
    return [Choice(NEW_DESIGN, "New design", "The least-cost pipes for a network built anew.", scheme)]


def choices(appraisal: Appraisal) -> list[Choice]:
    found: list[Choice] = []
    needs: list[str] = []
    for source in (_options, _packages, _new_design):
        with suppress(CalculationError):
            try:
                found += source(appraisal)
            except NotAssessed as missing:
                needs += missing.needs
    if not found:
        raise NotAssessed(*dict.fromkeys(needs or ["a network that can be solved"]))
    return found


def choice(appraisal: Appraisal, name: str) -> Choice:
    """Computes only the part of the appraisal that this name belongs to."""
    key = name_key(name)
    known = {name_key(option): option for option in wanted_options(appraisal.scheme)}
    if key in known:
        found = study_one(appraisal.get(bench), known[key])
        if isinstance(found, Skipped):
            raise MasspresError(f'"{name}" is not an option for this scheme. {why_skipped(key, found)}')
        return _of(found.name, found)
    if key == NEW_DESIGN:
        return _new_design(appraisal)[0]
    if key != RECOMMENDED and not key.startswith("package_"):
        hint = did_you_mean(key, [*known.values(), NEW_DESIGN, RECOMMENDED, "package_1"])
        raise MasspresError(f'There is no option "{name}". {hint}Leave the name out to list the choices.')
    for one in _packages(appraisal):
        if one.name == key:
            return one
    if key == RECOMMENDED:
        raise MasspresError("No package is recommended: no costed one meets the targets. See step 10.")
    raise MasspresError(f'There is no "{name}". Leave the name out to list the choices.')
