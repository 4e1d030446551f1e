"""Reading the files of scheme.plan."""

from masspres.io.folder import Folder
from masspres.scheme.plan import PlanInputs
from masspres.scheme.scheme import Scheme


def read(folder: Folder, scheme: Scheme) -> PlanInputs | None:
    return None
