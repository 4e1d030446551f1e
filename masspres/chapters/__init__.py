"""From results to what readers see: sentences, tables and figures, as blocks.

A step's module offers `SECTIONS`, which maps the names that its notebook shows to functions from an
appraisal to blocks; `finding(appraisal)`; and `assumptions(appraisal)`.
"""

from importlib import import_module
from types import ModuleType

from masspres.chapters.blocks import Block, Finding, Note
from masspres.errors import NotAssessed
from masspres.steps.appraisal import Appraisal
from masspres.steps.registry import STEPS


def _chapter(step: str) -> ModuleType:
    return import_module(f"masspres.chapters.{step}")


def is_assessed(appraisal: Appraisal, step: str) -> bool:
    try:
        appraisal.result(step)
    except NotAssessed:
        return False
    return True


def finding(appraisal: Appraisal, step: str) -> Finding:
    """The step's verdict and headline, or what it needs."""
    try:
        appraisal.result(step)
    except NotAssessed as missing:
        return Finding(step, None, "It needs " + "; ".join(missing.needs) + ".", assessed=False)
    return _chapter(step).finding(appraisal)


def section(appraisal: Appraisal, step: str, name: str) -> list[Block]:
    """The blocks of one part of a chapter. Every chapter has the part "finding"."""
    blocks: list[Block] = []
    settings = appraisal.scheme.settings
    if name == "finding":
        blocks.append(finding(appraisal, step))
        if (settings.synthetic or step in settings.illustrative) and is_assessed(appraisal, step):
            kind = "synthetic" if settings.synthetic else "illustrative"
            what = f"The inputs of step {STEPS[step].number} are {kind}: made up to show the method, not measured."
            blocks.append(Note(what, "illustrative"))
    elif is_assessed(appraisal, step):
        try:
            for block in _chapter(step).SECTIONS[name](appraisal):
                blocks.append(block)  # keeps what came before a NotAssessed
        except NotAssessed as missing:
            blocks.append(Note(str(missing), "missing"))
    return blocks


def assumptions(appraisal: Appraisal, step: str) -> list[str]:
    """The defaults and simplifications that the step's result rests on."""
    return list(_chapter(step).assumptions(appraisal)) if is_assessed(appraisal, step) else []
