import os
import signal
import subprocess
import sys
import tracemalloc

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.datasets import make_blobs
from sklearn.neighbors import KNeighborsClassifier

import pygtsne

pytestmark = pytest.mark.usefixtures("pygtsne_uses_binary")


@pytest.fixture
def adata():
    x, blob = make_blobs(200, 60, centers=4, random_state=0)
    obs = pd.DataFrame({"blob": blob}, index=[f"cell{i}" for i in range(200)])
    return anndata.AnnData(x.astype(np.float32), obs=obs)


def ran(adata):
    return {step["stage"] for step in adata.uns["gtsne"]["steps"].values() if step["status"] == "ran"}


def mapped(adata, **options):
    return pygtsne.embed(adata, copy=True, **options).obsm["X_gtsne"]


def test_fills_obsm_and_uns(adata, tmp_path):
    assert pygtsne.embed(adata, alpha=7, perplexity=20) is None
    points, blob = adata.obsm["X_gtsne"], adata.obs["blob"]
    assert points.shape == (200, 2)
    assert KNeighborsClassifier().fit(points[::2], blob[::2]).score(points[1::2], blob[1::2]) == 1
    adata.write_h5ad(tmp_path / "cells.h5ad")
    params = anndata.read_h5ad(tmp_path / "cells.h5ad").uns["gtsne"]["params"]
    assert (params["alpha"], params["perplexity"], params["n_pcs"]) == (7, 20, 50)


def test_gives_the_map_of_the_command(adata, gtsne_bin, tmp_path):
    np.save(tmp_path / "x.npy", adata.X)
    subprocess.run([gtsne_bin, "embed", "x.npy", "-o", "map.parquet", "--seed", "3"], cwd=tmp_path, check=True)
    expected = pd.read_parquet(tmp_path / "map.parquet")[["gtsne_1", "gtsne_2"]]
    np.testing.assert_array_equal(mapped(adata, random_state=3), expected)


def test_a_new_alpha_reruns_only_optimize(adata):
    pygtsne.embed(adata)
    assert ran(adata) == {"pca", "kmeans", "knn-affinity", "macro-affinity", "optimize"}
    pygtsne.embed(adata, alpha=5)
    assert ran(adata) == {"optimize"}


def test_key_added_copy_and_settings(adata):
    settings = {"neighbors.metric": "cosine"}
    result = pygtsne.embed(adata, key_added="mine", copy=True, n_components=3, settings=settings, n_jobs=1)
    assert not adata.obsm and not adata.uns
    assert result.obsm["mine"].shape == (200, 3)
    assert result.uns["mine"]["steps"]["neighbors"]["params"]["metric"] == "cosine"


def test_chooses_the_matrix_as_scanpy_does(adata):
    whole, part = mapped(adata), mapped(adata[:, :10].copy())
    assert not np.array_equal(whole, part)
    adata.obsm["X_pca"] = adata.X[:, :10].copy()
    np.testing.assert_array_equal(mapped(adata), part)
    np.testing.assert_array_equal(mapped(adata, use_rep="X"), whole)
    adata.obsm["frame"] = pd.DataFrame(adata.obsm.pop("X_pca"), index=adata.obs_names)
    np.testing.assert_array_equal(mapped(adata, use_rep="frame"), part)
    adata.var["highly_variable"] = np.arange(60) < 10
    np.testing.assert_array_equal(mapped(adata), part)
    adata.layers["kept"], adata.X = adata.X, np.zeros_like(adata.X)
    np.testing.assert_array_equal(mapped(adata, layer="kept"), part)


@pytest.mark.filterwarnings("ignore::pygtsne.GTSNEWarning")
def test_every_sparse_form_gives_one_map(adata, tmp_path):
    counts = sparse.csr_matrix(np.random.default_rng(0).poisson(np.exp(adata.X / 5 - 1)))
    adata.X = counts
    expected = mapped(adata, counts=True)
    assert "normalized" in pygtsne.embed(adata, counts=True, copy=True).uns["gtsne"]["steps"]
    for form in (sparse.csc_matrix, sparse.csr_array):
        adata.X = form(counts)
        np.testing.assert_array_equal(mapped(adata, counts=True), expected)
        adata.write_h5ad(path := tmp_path / f"{form.__name__}.h5ad")
        np.testing.assert_array_equal(mapped(anndata.read_h5ad(path, backed="r"), counts=True), expected)


@pytest.mark.filterwarnings("ignore::pygtsne.GTSNEWarning")
def test_sparse_stays_sparse():
    adata = anndata.AnnData(sparse.random_array((1000, 10_000), density=0.005, format="csr", rng=0))
    tracemalloc.start()
    pygtsne.embed(adata, n_pcs=5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1000 * 10_000 * 4 / 4


def test_bad_input_is_a_value_error_that_names_the_place(adata):
    for options, message in [
        ({"use_rep": "X_scvi"}, "adata.obsm has no 'X_scvi'"),
        ({"use_rep": "X_pca", "layer": "counts"}, "not both"),
        ({"alpha": -1}, "alpha"),
        ({"alpha": "much"}, "alpha"),
        ({"n_components": 7}, "^n_components must be"),
        ({"method": "umap"}, "scale-free"),
    ]:
        with pytest.raises(ValueError, match=message):
            pygtsne.embed(adata, **options)
    adata.X[17, 3] = np.nan
    with pytest.raises(ValueError, match=r"adata\.X.*cell17.*NaN"):
        pygtsne.embed(adata)
    assert not adata.obsm and not adata.uns


def test_a_warning_points_at_the_call(adata):
    with pytest.warns(pygtsne.GTSNEWarning, match="perplexity") as caught:
        pygtsne.embed(adata, perplexity=150)
    assert caught[0].filename == __file__


def test_progress_shows_in_a_notebook_only(adata, capsys, monkeypatch):
    pygtsne.embed(adata)
    assert capsys.readouterr().err == ""
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    pygtsne.embed(adata, alpha=5)
    assert "gtsne map" in capsys.readouterr().err


def test_an_interrupt_stops_the_binary(repo, tmp_path):
    program = (
        "import anndata, numpy, pygtsne\n"
        "cells = anndata.AnnData(numpy.random.default_rng(0).normal(size=(3000, 10)))\n"
        "pygtsne.embed(cells, settings={'map.iterations': 100_000}, progress=True)"
    )
    with subprocess.Popen(
        [sys.executable, "-c", program],
        cwd=repo / "python",
        env=os.environ | {"TMPDIR": str(tmp_path)},
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a shell's background jobs ignore it
    ) as python:
        assert any("gtsne map" in line for line in python.stderr)
        python.send_signal(signal.SIGINT)  # to Python alone
        assert "KeyboardInterrupt" in python.communicate(timeout=30)[1]
    with pytest.raises(ProcessLookupError):
        os.killpg(python.pid, 0)
    assert not list(tmp_path.iterdir())
