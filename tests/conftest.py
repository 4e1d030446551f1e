import shutil

import pytest
from hypothesis import HealthCheck, settings

from tests.support import SECTOR25

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def sector25(tmp_path):
    """A copy of Sector 25 as published, free to change."""
    return shutil.copytree(SECTOR25, tmp_path / "sector25", ignore=shutil.ignore_patterns("expected_*"))


@pytest.fixture
def cli(capsys):
    """Run the command line in this process; gives its exit status and all that it printed."""
    from masspres.cli import main

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        printed, code = capsys.readouterr(), ended.value.code
        message = code if isinstance(code, str) else ""
        return (1 if message else code or 0), printed.out + printed.err + message

    return run
