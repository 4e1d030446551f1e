"""The wheel works away from the checkout."""

import os
import subprocess
import sys
import zipfile

from tests.support import ROOT


def test_the_wheel_carries_all_that_a_report_needs(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    (tmp_path / "work").mkdir()
    script = (
        "import masspres.cli, masspres.resources as r; print(r.bundled('notebooks')); masspres.cli.main()"
    )
    ran = subprocess.run(
        [sys.executable, "-c", script, "report", "--steps", "3"],
        cwd=tmp_path / "work",
        # An empty PATH: no TeX, pandoc or browser of the machine's.
        env={**os.environ, "PYTHONPATH": str(tmp_path / "site"), "PATH": ""},
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0, ran.stderr
    assert ran.stdout.startswith(str(tmp_path / "site"))
    assert "EH90 is 0.98" in (tmp_path / "work/report/report.html").read_text(encoding="utf-8")
    assert (tmp_path / "work/report/report.pdf").read_bytes().startswith(b"%PDF")
