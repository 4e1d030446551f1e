"""Reading the files of scheme.calibration."""

from masspres.io.folder import Folder
from masspres.scheme.calibration import CalibrationInputs
from masspres.scheme.scheme import Scheme


def read(folder: Folder, scheme: Scheme) -> CalibrationInputs | None:
    return None
