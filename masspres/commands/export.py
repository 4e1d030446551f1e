"""masspres export"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from masspres.commands.common import SchemeArgument, progress_bar
from masspres.errors import MasspresError, NotAssessed


class Target(StrEnum):
    EPANET = "epanet"
    GEOJSON = "geojson"


def export(
    scheme: SchemeArgument,
    to: Annotated[Target, typer.Option(case_sensitive=False, help="The format.")],
    out: Annotated[Path, typer.Option(help="The file to write.")],
    results: Annotated[
        bool, typer.Option("--results", help="GeoJSON: add the results of steps 2 to 4.")
    ] = False,
    crs: Annotated[
        str | None, typer.Option(help="GeoJSON: the system of x and y, such as EPSG:32633.")
    ] = None,
) -> None:
    """Write the network for EPANET or for a GIS."""
    from masspres import Appraisal, load_scheme
    from masspres.io.epanet_export import epanet_text
    from masspres.io.geojson import geojson_text
    from masspres.io.output import write_file
    from masspres.steps.set_point import demand

    if to is Target.EPANET and (results or crs):
        raise MasspresError("--results and --crs are for GeoJSON. Leave them out, or export --to geojson.")
    if out.is_dir():
        raise MasspresError(f"{out} is a folder. Give --out the name of a file.")
    loaded = load_scheme(scheme)
    if loaded.folder and any(out.resolve() == loaded.folder / name for name in loaded.checksums):
        raise MasspresError(f"{out} is one of the scheme's own files. Give --out another name.")
    try:
        if to is Target.EPANET:
            try:
                wanted = Appraisal(loaded).get(demand)
            except NotAssessed:
                wanted = loaded.need_network().total_ls
            discharge_ls = wanted if isinstance(wanted, int | float) else float(wanted.total_ls.mean())
            text, notes = epanet_text(loaded, discharge_ls)
        else:
            text, notes = geojson_text(loaded, crs=crs)
            if results:
                with progress_bar() as progress:
                    appraisal = Appraisal(loaded, progress=progress)
                    appraisal.result("capacity")
                    text, notes = geojson_text(loaded, appraisal.tables([2, 3, 4]), crs)
    except NotAssessed as missing:
        raise MasspresError(f"The export needs {'; '.join(missing.needs)}.") from missing
    write_file(out, text.encode())
    for note in notes:
        typer.echo(f"Note: {note}")
    typer.echo(f"Wrote {out}")
