"""The tests run against the installed package, each in an empty folder."""

import os

import pytest
from support import SCRIPT, Command

os.environ["MPLBACKEND"] = "agg"


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PIPELINE_CACHE", raising=False)


@pytest.fixture
def pipeline():
    """The command as cargo built it, if scripts/test.sh names it, and else as the package installed it."""
    return Command(os.environ.get("PIPELINE_BINARY", SCRIPT))
