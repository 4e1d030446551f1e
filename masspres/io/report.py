"""Reading the files of scheme.report."""

from masspres.io.folder import Folder
from masspres.scheme.report import ReportInputs
from masspres.scheme.scheme import Scheme


def read(folder: Folder, scheme: Scheme) -> ReportInputs | None:
    return None
