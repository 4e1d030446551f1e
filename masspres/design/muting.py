"""Keeping a compiled solver's debugging lines from the user."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

_MUTING = threading.RLock()


@contextmanager
def muted_stdout() -> Iterator[None]:
    """HiGHS prints some lines whatever its options say, and past `sys.stdout`."""
    with _MUTING, ExitStack() as undo:
        with suppress(OSError):  # a process without a console has nothing to mute
            saved = os.dup(1)
            undo.callback(os.close, saved)
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), 1)
            undo.callback(os.dup2, saved, 1)
        yield
