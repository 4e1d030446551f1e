"""The management step."""

from masspres.errors import NotAssessed
from masspres.steps.appraisal import Appraisal
from masspres.steps.result import Result


def assess(appraisal: Appraisal) -> Result:
    raise NotAssessed("a release that has this step")
