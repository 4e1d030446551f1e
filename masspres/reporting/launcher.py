"""The program of a report's kernel: ipykernel, which ends when its parent does, however that happens."""

import os
import shutil
import threading
import time
from contextlib import suppress

import psutil

from masspres.reporting import exchange


def _end_with_parent() -> None:
    """ipykernel's own watch misses a parent that dies while the kernel is starting."""
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(int(os.environ[exchange.PARENT_VARIABLE]))
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    shutil.rmtree(os.environ[exchange.FOLDER_VARIABLE], ignore_errors=True)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()

    from ipykernel.kernelapp import launch_new_instance

    launch_new_instance()
