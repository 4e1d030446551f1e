"""Reading the files of scheme.services."""

from masspres.io.folder import Folder
from masspres.scheme.scheme import Scheme
from masspres.scheme.services import ServiceInputs


def read(folder: Folder, scheme: Scheme) -> ServiceInputs | None:
    return None
