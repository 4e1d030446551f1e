"""Write docs/settings.md and docs/training-solutions.md: `python -m scripts.reference_pages`."""

from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel

from masspres import Appraisal, load_scheme
from masspres.io.settings import model_in
from masspres.resources import case_studies
from masspres.scheme.settings import Settings
from masspres.steps.registry import STEPS
from masspres.workbook.exercises import EXERCISES
from masspres.workbook.forms import choices_of, text_of

DOCS = Path(__file__).parents[1] / "docs"
_BOUNDS = {"gt": "over", "ge": "from", "le": "to", "lt": "under"}


def _tables(model: type[BaseModel], heading: str, path: str) -> Iterator[str]:
    yield from (f"## {heading}", "", "| key | meaning | values | default |", "| --- | --- | --- | --- |")
    inner = {
        name: found for name, field in model.model_fields.items() if (found := model_in(field.annotation))
    }
    for name, field in model.model_fields.items():
        if name not in inner:
            bounds = [
                f"{word} {getattr(rule, kind):,.10g}"
                for kind, word in _BOUNDS.items()
                for rule in field.metadata
                if isinstance(getattr(rule, kind, None), int | float) and abs(getattr(rule, kind)) < 1e15
            ]
            choices = ", ".join(f"`{str(choice).lower()}`" for choice in choices_of(field.annotation))
            meaning = ". ".join(filter(None, [field.title, field.description]))
            default = (
                str(field.default).lower() if isinstance(field.default, bool) else text_of(field.default)
            )
            default = "needed" if field.is_required() else default
            yield f"| `{name}` | {meaning} | {choices or ' '.join(bounds)} | {default} |"
    yield ""
    for name, table in inner.items():
        brackets = 2 if "tuple" in str(model.model_fields[name].annotation) else 1
        yield from _tables(table, f"`{'[' * brackets}{path}{name}{']' * brackets}`", f"{path}{name}.")


def settings_page() -> str:
    start = [
        "# Settings",
        "",
        "Every key of `scheme.toml`, written from the definitions by `python -m scripts.reference_pages`. The page of each",
        "step says how its keys are used. A key with no default is worked out, or leaves a part not assessed.",
        "",
    ]
    return "\n".join([*start, *_tables(Settings, "At the top of the file", "")])


def solutions_page(sector25: Appraisal) -> str:
    lines = [
        "# Solutions to the exercises",
        "",
        "For the case study Sector 25 as it comes, written by `python -m scripts.reference_pages`. The inputs of",
        "steps 1 and 6 to 11 are illustrative. On any other scheme, the button **Solution** gives that scheme's answer.",
    ]
    for name, step in STEPS.items():
        lines += ["", f"## Step {step.number}. {step.title}", ""]
        for number, setter in enumerate(EXERCISES[name], 1):
            exercise = setter(sector25)
            lines += [f"{number}. {exercise.question}", f"   **Answer:** {exercise.solution}"]
    return "\n".join(lines).replace("\xa0", " ") + "\n"


if __name__ == "__main__":
    appraisal = Appraisal(load_scheme(case_studies()["sector25"]))
    for file, text in (
        ("settings.md", settings_page()),
        ("training-solutions.md", solutions_page(appraisal)),
    ):
        (DOCS / file).write_text(text, encoding="utf-8", newline="\n")
