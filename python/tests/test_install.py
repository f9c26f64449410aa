"""Installs the package as users do, in a new environment outside the checkout. Needs the package index.

GTSNE_ALL_INSTALLS=1 adds the slower routes to the wheel's.
"""

import os
import shutil
import subprocess
import sys

import anndata
import pytest
from sklearn.datasets import load_iris

pytestmark = pytest.mark.install
slow = pytest.mark.skipif(not os.environ.get("GTSNE_ALL_INSTALLS"), reason="GTSNE_ALL_INSTALLS is not set")

SESSION = """
import matplotlib.pyplot as plt, pygtsne, scanpy as sc, sys

assert pygtsne.__file__.startswith(sys.prefix), pygtsne.__file__
adata = sc.datasets.pbmc68k_reduced()
pygtsne.embed(adata)
axes = sc.pl.embedding(adata, "gtsne", color="bulk_labels", show=False)
assert (axes.collections[0].get_offsets() == adata.obsm["X_gtsne"]).all()
plt.savefig("map.png", bbox_inches="tight")
adata.write_h5ad("cells.h5ad")
pygtsne.embed(adata, alpha=5)
print(*(step["stage"] for step in adata.uns["gtsne"]["steps"].values() if step["status"] == "ran"))
"""


def call(folder, *command, **settings):
    inherited = {name: value for name, value in os.environ.items() if name not in ("GTSNE_BIN", "PYTHONPATH")}
    return subprocess.check_output(command, cwd=folder, env=inherited | settings, text=True).strip()


def path_without_go():
    folders = os.environ["PATH"].split(os.pathsep)
    return os.pathsep.join(folder for folder in folders if not shutil.which("go", path=folder))


@pytest.mark.parametrize("route", ["wheel", pytest.param("sdist", marks=slow), pytest.param("git", marks=slow)])
def test_an_installed_package_maps_and_draws(route, repo, tmp_path):
    call(tmp_path, sys.executable, "-m", "venv", "env")
    python, path = tmp_path / "env/bin/python", path_without_go()
    if route == "git":
        call(tmp_path, python, "-m", "pip", "install", f"git+{repo.as_uri()}#subdirectory=python", "scanpy", PATH=path)
    else:
        # By default, build makes the source archive, and the wheel from that.
        directly = ["--wheel"] if route == "wheel" else []
        call(tmp_path, sys.executable, "-m", "build", *directly, "--outdir", "dist", repo / "python", PATH=path)
        [wheel] = tmp_path.glob("dist/*.whl")
        call(tmp_path, sys.executable, "-m", "uv", "pip", "install", "--python", python, wheel, "scanpy")

    version = call(tmp_path, python, "-c", "from importlib.metadata import version; print(version('pygtsne'))")
    assert call(tmp_path, tmp_path / "env/bin/gtsne", "--version") == f"gtsne {version}"
    assert call(tmp_path, python, "-c", SESSION, MPLBACKEND="agg", PATH=path) == "optimize"
    call(tmp_path, tmp_path / "env/bin/gtsne", "embed", "cells.h5ad", "-o", "map.csv")
    assert len((tmp_path / "map.csv").read_text().splitlines()) == 701


@slow
def test_a_release_archive_maps_an_h5ad_file(repo, tmp_path):
    call(tmp_path, "git", "clone", "--quiet", repo, "clone")
    call(tmp_path, "clone/scripts/release.sh", "1.2.3", "/".join(call(tmp_path, "go", "env", "GOOS", "GOARCH").split()))
    [archive] = tmp_path.glob("clone/dist/1.2.3/gtsne-*")
    shutil.unpack_archive(archive, tmp_path)
    shutil.rmtree(tmp_path / "clone")
    [binary] = tmp_path.glob("gtsne-1.2.3-*/gtsne")
    anndata.AnnData(load_iris().data).write_h5ad(tmp_path / "iris.h5ad")
    call(tmp_path, binary, "embed", "iris.h5ad", "-o", "map.csv")
    assert len((tmp_path / "map.csv").read_text().splitlines()) == 151


@slow
def test_go_install_works_from_any_folder(repo, tmp_path):
    call(tmp_path, "git", "clone", "--quiet", repo, "clone")
    call(tmp_path / "clone", "go", "install", "./cmd/gtsne", GOBIN=str(tmp_path))
    shutil.rmtree(tmp_path / "clone")
    outputs = ["-o", "map.csv", "--plot", "map.png", "--report", "map.html"]
    call(tmp_path, tmp_path / "gtsne", "embed", repo / "testdata/iris.parquet", *outputs)
    assert len((tmp_path / "map.csv").read_text().splitlines()) == 151
