"""Reading scheme.toml."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from masspres.errors import Fault, InputError, did_you_mean
from masspres.io.folder import Folder, with_line
from masspres.scheme.base import FORMAT
from masspres.scheme.settings import Settings
from masspres.steps.registry import STEPS

FILE = "scheme.toml"
_PHRASES = {
    "missing": ("The key is missing.", "Add it."),
    "greater_than": ("{input} is not possible here.", "Give a value above {gt:,}."),
    "greater_than_equal": ("{input} is too small.", "Give {ge:,} or more."),
    "less_than": ("{input} is too large.", "Give a value below {lt:,}."),
    "less_than_equal": ("{input} is beyond the limit.", "Give {le:,} or less."),
    "literal_error": ("{input} is not one of the choices.", "Choose {expected}."),
    "float_parsing": ("{input} is not a number.", "Write the number alone, with a decimal point."),
    "float_type": ("{input} is not a number.", "Write one number."),
    "finite_number": ("{input} is not a finite number.", "Write an ordinary number."),
    "int_parsing": ("{input} is not a whole number.", "Write digits alone."),
    "int_from_float": ("{input} is not a whole number.", "Write digits alone."),
    "bool_parsing": ("{input} is neither true nor false.", "Write true or false."),
    "tuple_type": ("A list is expected.", "Write it in square brackets, or head each table [[so]]."),
    "model_type": ("A table of keys is expected.", "Write its name in square brackets above its keys."),
}


def read_settings(folder: Folder) -> Settings:
    """The settings. A faulty key is recorded and left out, so that the tables can still be checked."""
    name = folder.find("scheme", (".toml",))
    if name is None:
        remedy = "Give the folder that holds it, or start a scheme with `masspres new`."
        raise InputError(*folder.faults or [Fault(str(folder.path), "", f"There is no {FILE} here.", remedy)])
    text = folder.settings_text = folder.text(name)
    data = parse_toml(text)
    version = data.get("format")
    if isinstance(version, int) and version > FORMAT:
        problem = f"The scheme is in format {version}, and this release reads up to format {FORMAT}."
        raise InputError(Fault(FILE, "format", problem, "Install a newer masspres."))
    if version is None:
        folder.setting_fault("format", "The key is missing.", f"Add format = {FORMAT} as the first line.")
    settings = _validate(data, text, folder.faults)
    for step in settings.illustrative:
        if step not in STEPS:
            folder.setting_fault(
                "illustrative", f'"{step}" is not a step.', f"Choose from {', '.join(STEPS)}."
            )
    try:
        b"1234".decode(settings.files.encoding or "utf-8", "ignore")
        folder.hints = settings.files
    except (LookupError, ValueError):
        problem = f'"{settings.files.encoding}" is not a known encoding.'
        folder.setting_fault("[files] encoding", problem, 'Give a code page such as "cp1252".')
    return settings


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        at = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(at[1]) - 1] if at else text.rstrip().rpartition("\n")[2]
        problem = f"`{line.strip()[:80]}` cannot be read: {re.sub(r' [(]at .*', '', str(error)).lower()}."
        raise InputError(
            Fault(FILE, f"line {at[1]}" if at else "last line", problem, _remedy(line))
        ) from error


def _remedy(line: str) -> str:
    if re.search("[“”‘’«»„]", line):
        return 'Use straight quotation marks: "so".'
    if re.search(r"=\s*-?\d+,\d", line):
        return "Write numbers with a decimal point and no thousands separator."
    if "\\" in line:
        return "Write paths with forward slashes."
    if re.search("[\xa0\u202f]", line):
        return "Replace the non-breaking space by an ordinary one."
    return "Write each key once, as key = value, with text in quotation marks and no unit after a number."


def _validate(data: dict[str, Any], text: str, faults: list[Fault]) -> Settings:
    reported = False
    while True:
        try:
            return Settings.model_validate(data)
        except ValidationError as error:
            if not reported:
                faults += setting_faults(error, text)
            reported = True
            if not any([_drop(data, detail["loc"]) for detail in error.errors()]):  # noqa: C419
                return Settings()


def _drop(data: dict[str, Any], location: Sequence[Any]) -> bool:
    """Remove the innermost key on the way to a faulty value."""
    if not location or location[0] not in data:
        return False
    inner = data[location[0]]
    if not (isinstance(inner, dict) and _drop(inner, location[1:])):
        del data[location[0]]
    return True


def setting_faults(error: ValidationError, text: str = "") -> list[Fault]:
    """pydantic's findings in the user's terms."""
    details = error.errors()
    # A list whose only entry is faulty is also "too short", which would mislead.
    details = [
        d
        for d in details
        if d["type"] != "too_short"
        or not any(o is not d and o["loc"][: len(d["loc"])] == d["loc"] for o in details)
    ]
    return [Fault(FILE, _place(detail["loc"], text), *_explain(detail)) for detail in details]


def _explain(detail: Mapping[str, Any]) -> tuple[str, str]:
    kind, location = detail["type"], detail["loc"]
    if kind == "extra_forbidden":
        key, known = str(location[-1]), _keys_at(location[:-1])
        homes = [f"[{table}]" for table in Settings.model_fields if key in _keys_at((table,))]
        homes += ["the top of the file"] if key in Settings.model_fields else []
        remedy = (
            f"Move it under {' or '.join(homes)}." if homes else f"The keys here are: {', '.join(known)}."
        )
        return "This key is not known.", did_you_mean(key, known) + remedy
    if kind == "value_error":
        return str(detail["ctx"]["error"]), ""
    if kind not in _PHRASES:
        return f"{detail['msg']}.", "Correct the value."
    given = detail["input"]
    context = {**detail.get("ctx", {}), "input": f'"{given}"' if isinstance(given, str) else given}
    problem, remedy = _PHRASES[kind]
    return problem.format(**context), remedy.format(**context)


def _keys_at(location: Sequence[Any]) -> list[str]:
    model: type[BaseModel] | None = Settings
    for part in location:
        if model is not None and part in model.model_fields:
            model = model_in(model.model_fields[part].annotation)
    return list(model.model_fields) if model else []


def model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(model_in, get_args(annotation))), None)


def _place(location: Sequence[Any], text: str) -> str:
    *tables, key = [part for part in location if isinstance(part, str)] or [""]
    entry = "".join(f" (entry {part + 1})" for part in location if isinstance(part, int))
    return with_line((f"[{'.'.join(tables)}] " if tables else "") + key + entry, text)
