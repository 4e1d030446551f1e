"""Starting JupyterLab on the workbook."""

import json
import os
import secrets
import sys
import tempfile
from pathlib import Path
from typing import Any

from masspres.io.output import write_file
from masspres.resources import bundled
from masspres.scheme.base import MAX_FILE_BYTES

START = "00_start.ipynb"
_POINTER = ".masspres-scheme"


def opened_scheme(notebooks: Path) -> Path:
    """The scheme that the notebooks in a folder work on: that folder, unless the start notebook chose another."""
    pointer = notebooks / _POINTER
    return (Path(pointer.read_text(encoding="utf-8")) if pointer.is_file() else notebooks).resolve()


def open_scheme(notebooks: Path, scheme: Path) -> None:
    if scheme.resolve() == notebooks.resolve():
        (notebooks / _POINTER).unlink(missing_ok=True)
    else:
        write_file(notebooks / _POINTER, str(scheme.resolve()).encode())


def place_notebooks(folder: Path) -> list[str]:
    """Copy in the notebooks that are absent. Gives those that are there with other cells than ours."""
    differing = []
    for original in sorted(bundled("notebooks").glob("*.ipynb")):
        if not (folder / original.name).exists():
            write_file(folder / original.name, original.read_bytes())
        elif _sources(folder / original.name) != _sources(original):
            differing.append(original.name)
    open_scheme(folder, folder)
    return differing


def _sources(notebook: Path) -> list[str]:
    try:
        return [
            text for cell in json.loads(notebook.read_bytes())["cells"] if (text := "".join(cell["source"]))
        ]
    except (OSError, ValueError, LookupError, TypeError):
        return []


def without_outputs(model: dict[str, Any], **_: Any) -> None:
    """Save our notebooks empty, so that opening one never shows the results of an older scheme."""
    if model["type"] == "notebook":
        cells = model["content"]["cells"]
        if any("setup" in cell["metadata"].get("tags", ()) for cell in cells):
            model["content"]["metadata"].pop("widgets", None)
            for cell in cells:
                if cell["cell_type"] == "code":
                    cell.update(outputs=[], execution_count=None)


def launch(folder: Path, port: int, browser: bool) -> None:
    """Serve until stopped: on loopback only, behind a token, whatever the user's Jupyter settings say."""
    from ipykernel.kernelspec import write_kernel_spec
    from jupyterlab.labapp import LabApp

    options = {
        "ServerApp.ip": "127.0.0.1",
        "ServerApp.port": port,
        "ServerApp.root_dir": folder.resolve(),
        "ServerApp.allow_remote_access": False,
        "ServerApp.allow_root": hasattr(os, "geteuid") and os.geteuid() == 0,
        "ServerApp.open_browser": browser,
        "ServerApp.log_level": "WARN",
        # An upload is one message, and the default limit drops files over 10 MB without a word.
        "ServerApp.tornado_settings": f"{{'websocket_max_message_size': {4 * MAX_FILE_BYTES}}}",
        "IdentityProvider.token": f"t{secrets.token_hex(24)}",
        "ContentsManager.pre_save_hook": f"{__name__}.without_outputs",
        "LabApp.default_url": f"/lab/tree/{START}",
        "LabApp.open_browser": browser,
        "LabApp.news_url": None,
        "LabApp.check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
        "LabApp.extension_manager": "readonly",
    }
    with tempfile.TemporaryDirectory(prefix="masspres-", ignore_cleanup_errors=True) as scratch:
        # The notebooks must run on this interpreter, whichever "python3" kernel is registered.
        spec = Path(write_kernel_spec(Path(scratch, "kernels", "python3"))) / "kernel.json"
        argv = [sys.executable, "-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        spec.write_text(
            json.dumps({"argv": argv, "display_name": "masspres", "language": "python"}), encoding="utf-8"
        )
        quiet = {"disabledExtensions": {"@jupyterlab/apputils-extension:announcements": True}}
        write_file(Path(scratch, "labconfig", "page_config.json"), json.dumps(quiet).encode())
        for variable in ("JUPYTER_PATH", "JUPYTER_CONFIG_PATH"):
            os.environ[variable] = os.pathsep.join(filter(None, [scratch, os.environ.get(variable)]))
        LabApp.launch_instance(argv=[f"--{key}={value}" for key, value in options.items()])
