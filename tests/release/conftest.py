import json
import shutil
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def release():
    """The folder that `record.py` wrote for the release."""
    return Path(__file__).with_name("fa4668a")


@pytest.fixture(scope="session")
def offered(release):
    return json.loads((release / "surface.json").read_text("utf-8"))


@pytest.fixture(scope="session")
def answered(release):
    return json.loads((release / "answers.json").read_text("utf-8"))


@pytest.fixture
def in_copy(release, tmp_path, monkeypatch):
    """Work in a copy of the release's folder."""
    monkeypatch.chdir(shutil.copytree(release, tmp_path / "release"))
