"""masspres calibrate"""

from pathlib import Path
from typing import Annotated

import typer

from masspres.commands.common import SchemeArgument, progress_bar
from masspres.errors import MasspresError, NotAssessed


def calibrate(
    scheme: SchemeArgument,
    save: Annotated[
        Path | None, typer.Option(help="A new folder for a copy of the scheme with the fitted roughness.")
    ] = None,
) -> None:
    """Fit the roughness of each group of pipes to the readings in pressure_tests.csv."""
    import pandas as pd

    from masspres import Appraisal, load_scheme
    from masspres.chapters.calibration import cautions, group_table, headline
    from masspres.io.save import save_scheme
    from masspres.steps.calibration import assess

    loaded = load_scheme(scheme)
    for notice in loaded.notices:
        typer.echo(f"Note: {notice}", err=True)
    try:
        with progress_bar() as progress:
            result = Appraisal(loaded, progress=progress).get(assess)
    except NotAssessed as missing:
        raise MasspresError(f"Calibration needs {'; '.join(missing.needs)}.") from missing
    table, doubts = group_table(result), cautions(result)
    grid = pd.DataFrame(table.rows, columns=table.headings).to_string(index=False)
    typer.echo("\n\n".join([headline(result), f"{table.caption}\n{grid}", *doubts]) + "\n")
    if save is None:
        typer.echo(
            "Nothing was changed. Add --save NEW_FOLDER for a copy of the scheme with the fitted roughness."
        )
        return
    fit = result.fit
    origin = (
        f"Roughness was fitted to {len(fit.measured_m):,} measured pressures, which changed the model's error "
        f"from {result.rmse_m(fit.before_m):.2f} m to {result.rmse_m(fit.after_m):.2f} m."
    )
    assumptions = [*loaded.settings.assumptions, origin, *doubts]
    save_scheme(result.calibrated.with_settings({"assumptions": assumptions}), save)
    typer.echo(f"Saved the scheme with the fitted roughness in {save}")
