"""Reading the files of scheme.pumping."""

from masspres.io.folder import Folder
from masspres.scheme.pumping import PumpingInputs
from masspres.scheme.scheme import Scheme


def read(folder: Folder, scheme: Scheme) -> PumpingInputs | None:
    return None
