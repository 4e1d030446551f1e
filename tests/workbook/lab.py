"""`masspres lab` on loopback, driven through real Chromium."""

import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil

BROWSER = (
    os.environ.get("MASSPRES_TEST_BROWSER") or shutil.which("chromium") or shutil.which("chromium-browser")
)
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


class Lab:
    def __init__(self, folder, height=1000, command=(sys.executable, "-m", "masspres")):
        self.folder, self.height, self.command = folder, height, command

    def __enter__(self):
        from playwright.sync_api import sync_playwright

        with ExitStack() as stack:
            home = Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
            with socket.socket() as probe:
                probe.bind(("127.0.0.1", 0))
                port = probe.getsockname()[1]
            places = {f"JUPYTER_{kind}_DIR": str(home / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
            self.log = home / "log"
            self.server = psutil.Popen(
                [*self.command, "lab", str(self.folder), "--no-browser", "--port", str(port)],
                env={**os.environ, **places},
                stdout=stack.enter_context(self.log.open("w")),
                stderr=subprocess.STDOUT,
            )
            stack.callback(self._stop)
            self.info = self._announced(home / "RUNTIME")
            browser = stack.enter_context(sync_playwright()).chromium.launch(
                executable_path=BROWSER, args=QUIET
            )
            stack.callback(browser.close)
            self.context = browser.new_context(viewport={"width": 1400, "height": self.height})
            self.context.set_default_timeout(120_000)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def _announced(self, runtime):
        deadline = time.monotonic() + 90
        while time.monotonic() < deadline and self.server.poll() is None:
            for file in runtime.glob("jpserver-*.json"):
                with suppress(ValueError, OSError):
                    info = json.loads(file.read_text())
                    socket.create_connection(("127.0.0.1", info["port"])).close()
                    return info
            time.sleep(0.2)
        raise AssertionError(f"JupyterLab did not start:\n{self.log.read_text()}")

    def _stop(self):
        with suppress(psutil.NoSuchProcess):
            for process in [*self.server.children(recursive=True), self.server]:
                with suppress(psutil.NoSuchProcess):
                    process.kill()
        self.server.wait()

    def run(self, notebook):
        """Open a notebook in a new tab of the browser, and run all its cells from the menu."""
        self.page = page = self.context.new_page()
        url = f"http://127.0.0.1:{self.info['port']}/lab/workspaces/{notebook}/tree/{notebook}.ipynb"
        page.goto(f"{url}?token={self.info['token']}")
        page.get_by_text("| Idle").wait_for()
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.get_by_text("Run All Cells", exact=True).click()
        page.locator(".mp-bar").wait_for(state="attached")
        page.get_by_text("| Idle").wait_for()
        page.locator(".mp-bar").scroll_into_view_if_needed()
        return page

    def settle(self):
        """Wait until no progress bar has shown for a moment."""
        for _ in range(2):
            self.page.wait_for_timeout(500)
            self.page.locator(".mp-panel .progress:visible").first.wait_for(state="hidden")

    def tab(self, title):
        self.page.locator(".mp-panel .lm-TabBar-tab", has_text=title).first.click()

    def press(self, text):
        self.page.locator(".mp-panel").get_by_role("button", name=text, exact=True).click()

    def entry(self, title):
        return self.page.locator(".mp-entry:visible", has_text=title).first

    def fill(self, title, text):
        box = self.entry(title).locator("input")
        box.fill(text)
        box.press("Enter")

    def save(self):
        self.press("Save")
        self.page.get_by_text("No unsaved changes").wait_for()
