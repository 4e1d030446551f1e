"""From a scheme folder to a Scheme."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

from masspres.errors import Fault, InputError
from masspres.hydraulics.station import station_curve
from masspres.io import (
    calibration,
    crops,
    management,
    options,
    perturbation,
    plan,
    pumping,
    rap,
    report,
    services,
)
from masspres.io.catalogue import read_pipes
from masspres.io.configurations import read_configurations
from masspres.io.folder import Folder
from masspres.io.network import read_network
from masspres.io.settings import read_settings
from masspres.scheme.catalogue import Catalogue
from masspres.scheme.scheme import Scheme

# Each fills the field of its name, and sees the fields before it. It gets no network if that has faults.
_READERS = (calibration, crops, rap, perturbation, services, management, pumping, options, plan, report)


def load_scheme(path: str | PathLike[str]) -> Scheme:
    """Read and check a scheme folder. Raises InputError with every fault that was found."""
    return load_edited(Path(path), {})


def load_edited(path: Path, pending: Mapping[str, bytes | None]) -> Scheme:
    """The scheme as it would be with the pending files saved."""
    if path.is_file() and path.name.casefold().startswith("scheme.toml"):
        path = path.parent
    if not path.is_dir():
        remedy = "Give the folder that holds scheme.toml, or make one with `masspres new`."
        raise InputError(Fault(str(path), "", "This is not a scheme folder.", remedy))
    folder = Folder(path.resolve(), pending)
    settings = read_settings(folder)
    pipes = read_pipes(folder)
    network = read_network(folder, settings, pipes)
    listed = settings.operation.configurations_file
    scheme = Scheme(
        settings,
        network,
        Catalogue(tuple(pipes or ())),
        read_configurations(folder, listed, network) if listed else None,
        folder=folder.path,
    )
    _check_sources(folder, scheme)
    if network is not None:
        _check_station(folder, scheme)
    for module in _READERS:
        with folder.collecting():
            scheme = replace(scheme, **{module.__name__.rpartition(".")[2]: module.read(folder, scheme)})
    if folder.faults:
        raise InputError(*dict.fromkeys(folder.faults))
    return replace(scheme, notices=tuple(dict.fromkeys(folder.notices)), checksums=folder.checksums)


def _check_sources(folder: Folder, scheme: Scheme) -> None:
    station, head_m = scheme.settings.station, scheme.settings.source.head_m
    if station and head_m is not None and not station.holds_source_head:
        problem = "The pumping station sets the upstream elevation, so this value would not be used."
        remedy = 'Remove it, or let the pumps hold it: [station] speed = "variable", with no control curve.'
        folder.setting_fault("[source] head_m", problem, remedy)
    for source in scheme.settings.other_sources:
        if source.head_m is None:
            problem = f'Source "{source.node}" has no head_m.'
            folder.setting_fault("[[other_sources]] head_m", problem, "Give its piezometric elevation.")


def _check_station(folder: Folder, scheme: Scheme) -> None:
    settings = scheme.settings
    set_point_ls = settings.operation.discharge_ls
    if settings.station and set_point_ls and not settings.other_sources and not scheme.pressure_driven:
        most_ls = station_curve(settings.station)[0][-1]
        if set_point_ls >= most_ls:
            problem = (
                f"The pumps cannot deliver {set_point_ls:g} l/s: their head is gone at {most_ls:.0f} l/s."
            )
            folder.setting_fault("[station] pumps", problem, "Check the curves, the count and the discharge.")
