"""The notebooks, templates and case studies, in a wheel or in a checkout."""

from pathlib import Path
from typing import Literal


def bundled(kind: Literal["notebooks", "templates", "case_studies"]) -> Path:
    package = Path(__file__).resolve().parent
    in_wheel = package / "_bundled" / kind
    return in_wheel if in_wheel.is_dir() else package.parent / kind


def case_studies() -> dict[str, Path]:
    found = sorted(bundled("case_studies").glob("*/scheme.toml"))
    return {path.parent.name: path.parent for path in found}
