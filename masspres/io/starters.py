"""The files that a new scheme folder starts with."""

from pathlib import Path

from masspres.errors import MasspresError, did_you_mean
from masspres.io import rap
from masspres.io.output import csv_bytes
from masspres.io.save import scheme_files
from masspres.resources import bundled, case_studies

NETWORK_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
_NETWORK = (
    "from_node to_node length_m diameter_mm elevation_m hydrant_ls area_ha min_head_m outlets sector x y"
)
_PIPES = (
    "diameter_mm thickness_mm bazin_gamma roughness_mm hazen_williams_c young_modulus_pa "
    "nominal_pressure_bar cost_per_m"
)
BLANK_TABLES = {"network.csv": csv_bytes(_NETWORK.split(), []), "pipes.csv": csv_bytes(_PIPES.split(), [])}


def starter_files(origin: str | None, min_head_m: float | None = None) -> tuple[dict[str, bytes], list[str]]:
    """Blank files, a case study or an imported EPANET file; and what the import assumed or left out."""
    studies = case_studies()
    if origin is None:
        settings = (bundled("templates") / "new_scheme.toml").read_bytes()
        return {"scheme.toml": settings, **BLANK_TABLES, rap.FILE: rap.blank_workbook()}, []
    if origin.casefold() in studies:
        study = studies[origin.casefold()]
        inside = [path.relative_to(study) for path in study.rglob("*") if path.is_file()]
        files = {
            name.as_posix(): (study / name).read_bytes()
            for name in inside
            if name.suffix not in (".ipynb", ".py", ".pyc") and not name.parts[0].startswith(".")
        }
        return files if rap.FILE in files else {**files, rap.FILE: rap.blank_workbook()}, []
    if Path(origin).suffix.casefold() in NETWORK_SUFFIXES:
        raise MasspresError(
            f"{Path(origin).name} is a table, not an EPANET file. Start from blank forms, then load it."
        )
    if not Path(origin).suffix and not Path(origin).is_file():
        raise MasspresError(
            f'"{origin}" is neither a case study nor an EPANET file. {did_you_mean(origin, studies)}'
            f"The case studies are: {', '.join(studies)}."
        )
    from masspres.io.epanet_import import import_epanet

    scheme, notes = import_epanet(Path(origin), min_head_m)
    return {**scheme_files(scheme), rap.FILE: rap.blank_workbook()}, list(notes)
