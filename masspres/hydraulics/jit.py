"""The one way that kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F, **more: Any) -> F:
    """Compile serially and without the GIL, so that one outer pool of threads runs it on all cores.

    numba's cache does not notice a change in a kernel that is called from another file.
    """
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", **more}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no cache folder is writable
        return cast(F, numba.njit(**options)(function))


def reducing_kernel(function: F) -> F:
    """A kernel whose sums and extremes may be taken in vector lanes. It must meet no NaN."""
    return kernel(function, fastmath={"reassoc", "nnan", "nsz"})
