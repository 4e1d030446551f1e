"""FAO's MASSPRES appraisal of pressurized irrigation schemes.

The names in ``__all__`` are the public API. Submodules are internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from masspres._version import __version__
from masspres.errors import CalculationError, Fault, InputError, MasspresError, NotAssessed

if TYPE_CHECKING:
    from masspres.io.load import load_scheme
    from masspres.io.results import write_results
    from masspres.reporting.report import write_report
    from masspres.scheme.scheme import Scheme
    from masspres.steps.appraisal import Appraisal
    from masspres.workbook.book import Workbook

__all__ = [
    "Appraisal",
    "CalculationError",
    "Fault",
    "InputError",
    "MasspresError",
    "NotAssessed",
    "Scheme",
    "Workbook",
    "__version__",
    "load_scheme",
    "write_report",
    "write_results",
]

# Imported on first use, so that `masspres --help` does not wait for numba or Jupyter.
_HOMES = {
    "Appraisal": "masspres.steps.appraisal",
    "Scheme": "masspres.scheme.scheme",
    "Workbook": "masspres.workbook.book",
    "load_scheme": "masspres.io.load",
    "write_report": "masspres.reporting.report",
    "write_results": "masspres.io.results",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'masspres' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
