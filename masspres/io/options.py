"""Reading the files of scheme.options."""

from masspres.io.folder import Folder
from masspres.scheme.options import OptionInputs
from masspres.scheme.scheme import Scheme


def read(folder: Folder, scheme: Scheme) -> OptionInputs | None:
    return None
