"""Reading the files of scheme.management."""

from masspres.io.folder import Folder
from masspres.scheme.management import ManagementInputs
from masspres.scheme.scheme import Scheme


def read(folder: Folder, scheme: Scheme) -> ManagementInputs | None:
    return None
