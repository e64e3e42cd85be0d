import json
import os

import pytest
from click.testing import CliRunner
from hypothesis import settings

from mcgen.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture(autouse=True)
def _own_folders(tmp_path, monkeypatch):
    """Each test works in an empty folder, with an empty cache."""
    monkeypatch.setenv("MCGEN_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.delenv("MCGEN_CACHE_MB", raising=False)
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")


@pytest.fixture
def cli():
    """Run a command line, and require an exit status."""

    def run(line, status=0, input=None):
        words = line.split() if isinstance(line, str) else line
        result = CliRunner().invoke(main, words, input=input, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture
def records(cli):
    """The JSON that a command line prints."""
    return lambda line, **more: json.loads(cli(line + " --format json", **more).stdout)
