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


@pytest.mark.parametrize("dtype", [object, float, "boolean", "category", str])
def test_a_missing_mark_is_no_variable_gene(adata, dtype):
    expected = mapped(adata[:, :10].copy())
    adata.var["highly_variable"] = pd.Series([True] * 10 + [False] * 10 + [np.nan] * 40).astype(dtype).array
    np.testing.assert_array_equal(mapped(adata), expected)


def test_marks_that_choose_nothing_are_refused(adata):
    for marks, message in [(np.nan, "marks no gene"), ("maybe", "holds 'maybe'")]:
        adata.var["highly_variable"] = marks
        with pytest.raises(ValueError, match=message):
            pygtsne.embed(adata)


@pytest.mark.parametrize("before", ["", '{"event":"error","step":"pcs","message":"bad row"}'])
def test_a_crash_is_no_value_error(adata, before, tmp_path, monkeypatch):
    program = tmp_path / "gtsne"
    program.write_text(f"#!/bin/sh\nprintf '{before}\\nfatal error: out of memory\\n\\377\\n' >&2\nexit 2\n")
    program.chmod(0o755)
    monkeypatch.setenv("GTSNE_BIN", str(program))
    with pytest.raises(RuntimeError, match="out of memory"):
        pygtsne.embed(adata)


@pytest.mark.parametrize("form", [sparse.csr_matrix, sparse.csc_matrix, np.asarray])
def test_a_backed_matrix_is_read_in_pieces(form, tmp_path, monkeypatch):
    monkeypatch.setattr("pygtsne._tables._ROWS_PER_BATCH", 70)
    monkeypatch.setattr("pygtsne._matrices._VALUES_PER_READ", 30_000)
    x = np.random.default_rng(0).normal(size=(2000, 1000)).astype(np.float32).clip(0)
    x[:, :3] = x[:, -3:] = x[700:900] = 0
    adata = anndata.AnnData(form(x), var=pd.DataFrame({"highly_variable": np.arange(1000) % 10 > 0}).rename(str))
    adata.write_h5ad(tmp_path / "cells.h5ad")
    backed = anndata.read_h5ad(tmp_path / "cells.h5ad", backed="r")
    quickly = {"n_pcs": 3, "settings": {"map.iterations": 1}}
    with pytest.warns(pygtsne.GTSNEWarning):  # of the empty rows
        expected = mapped(adata, **quickly)
        tracemalloc.start()
        pygtsne.embed(backed, **quickly)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < x.nbytes / 2
    np.testing.assert_array_equal(backed.obsm["X_gtsne"], expected)


def test_a_backed_view_is_refused_before_any_work(adata, cache, tmp_path):
    adata.write_h5ad(tmp_path / "cells.h5ad")
    view = anndata.read_h5ad(tmp_path / "cells.h5ad", backed="r")[:150]
    with pytest.raises(ValueError, match="pass copy=True"):
        pygtsne.embed(view)
    assert not list(cache.iterdir())
    np.testing.assert_array_equal(mapped(view), mapped(adata[:150]))


def test_no_components_means_all_of_x(adata):
    adata.obsm["X_pca"] = adata.X[:, :10].copy()
    result = pygtsne.embed(adata, n_pcs=0, copy=True)
    expected = pygtsne.GTSNE(n_pcs=0).fit_transform(adata.X)
    np.testing.assert_array_equal(result.obsm["X_gtsne"], expected)
    assert not np.array_equal(expected, mapped(adata, use_rep="X"))


def test_every_seed_of_numpy_is_taken(adata):
    largest = np.uint32(2**32 - 1)
    for method in ("scale-free", "paper"):
        assert not np.array_equal(*(mapped(adata, method=method, random_state=seed) for seed in (largest, 2**31 - 1)))
    pygtsne.leiden(adata, batch_key="blob", random_state=largest)
    pygtsne.embed(adata, random_state=np.random.default_rng(0))


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs Linux")
def test_n_jobs_counts_the_cores_that_the_process_may_use(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(allowed)])
    try:
        assert [pygtsne._commands._threads(n) for n in (-1, -2, 3, None)] == [1, 1, 3, None]
    finally:
        os.sched_setaffinity(0, allowed)
