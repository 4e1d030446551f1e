"""Reading the files of scheme.perturbation."""

from masspres.io.folder import Folder
from masspres.scheme.perturbation import PerturbationInputs
from masspres.scheme.scheme import Scheme


def read(folder: Folder, scheme: Scheme) -> PerturbationInputs | None:
    return None
