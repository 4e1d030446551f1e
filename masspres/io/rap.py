"""Reading the files of scheme.rap."""

from masspres.io.folder import Folder
from masspres.scheme.rap import RapInputs
from masspres.scheme.scheme import Scheme


def read(folder: Folder, scheme: Scheme) -> RapInputs | None:
    return None
