"""Reading the files of scheme.crops."""

from masspres.io.folder import Folder
from masspres.scheme.crops import CropInputs
from masspres.scheme.scheme import Scheme


def read(folder: Folder, scheme: Scheme) -> CropInputs | None:
    return None
