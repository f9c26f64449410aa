import os
import subprocess
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def repo():
    return Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def shared(repo):
    """The folder of real data beside the checkout."""
    folder = repo.parent / "shared"
    if not folder.is_dir():
        pytest.skip(f"{folder} is not there")
    return folder


@pytest.fixture(scope="session")
def gtsne_bin(repo, tmp_path_factory):
    """The binary under test: $GTSNE_BIN, or one built from this checkout."""
    if given := os.environ.get("GTSNE_BIN"):
        return Path(given).resolve()
    binary = tmp_path_factory.mktemp("bin") / "gtsne"
    subprocess.run(["go", "build", "-o", binary, "./cmd/gtsne"], cwd=repo, check=True)
    return binary


@pytest.fixture(autouse=True)
def cache(tmp_path_factory, monkeypatch):
    """An empty cache for each test, so that none touches the user's own."""
    folder = tmp_path_factory.mktemp("cache")
    monkeypatch.setenv("GTSNE_CACHE", str(folder))
    return folder


@pytest.fixture
def pygtsne_uses_binary(gtsne_bin, monkeypatch):
    monkeypatch.setenv("GTSNE_BIN", str(gtsne_bin))
