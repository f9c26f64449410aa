"""The evaluate stage against the method's reference and scikit-learn."""

import importlib.util
import json
import subprocess
import sys

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy.spatial.distance import cdist, pdist
from scipy.stats import spearmanr
from sklearn.manifold import trustworthiness
from sklearn.neighbors import NearestNeighbors


@pytest.fixture(scope="module")
def reference(shared):
    spec = importlib.util.spec_from_file_location("reference", shared / "method" / "reference.py")
    sys.modules["reference"] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def features(table):
    return np.column_stack([c.to_numpy() for c in table.columns if pa.types.is_floating(c.type)]).astype(np.float32)


def bent_map(z):
    """A map that keeps some of the structure, and not linearly."""
    y = z[:, :2] / z[:, 0].std() + np.sin(z[:, 2:4] / z[:, 2].std())
    return y.astype(np.float32)


def evaluate(gtsne_bin, folder, data, y, *flags):
    """Score y as a user's own table, with its rows in another order than the data's."""
    ids = pq.read_table(data, columns=["cell_id"]).column(0).to_pylist()
    own = pa.table({"cell_id": ids, "UMAP_1": y[:, 0], "UMAP_2": y[:, 1]})
    pq.write_table(own.take(np.random.default_rng(0).permutation(len(y))), folder / "umap.parquet")
    command = ["stage", "evaluate", "--data", data, "--map", folder / "umap.parquet", "-o", folder / "scores.parquet"]
    done = subprocess.run([gtsne_bin, *command, *flags], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    table = pq.read_table(folder / "scores.parquet")
    return table, json.loads(table.schema.metadata[b"gtsne.extras"]), done.stderr


def nearest(x, k=10):
    return NearestNeighbors(n_neighbors=k).fit(x).kneighbors(return_distance=False)


def kept(a, b):
    return (a[:, :, None] == b[:, None, :]).any(2).mean(1)


@pytest.mark.parametrize("name", ["pbmc", "pancreas_pcs", "paul15", "zeisel"])
def test_scores_agree(name, gtsne_bin, repo, shared, reference, tmp_path):
    path = (repo / "testdata" if name == "pbmc" else shared / "data") / f"{name}.parquet"
    data = pq.read_table(path)
    x = features(data)
    z = reference.pca(x)
    y = bent_map(z)
    table, extras, printed = evaluate(gtsne_bin, tmp_path, path, y)
    scores = extras["scores"]

    knn, cpd = reference.scores(x, y)
    assert scores["knn"] == pytest.approx(knn, abs=2e-4)
    assert f"KNN {scores['knn']:.3f}" in printed
    assert np.mean(table["knn"].to_numpy() == kept(nearest(z), nearest(y))) > 0.998
    # Above 1,000 rows the reference draws another sample, so it is given ours.
    if len(x) > 1000:
        assert scores["cpd"] == pytest.approx(cpd, abs=0.03)
        rows = extras["sampled_rows"][:1000]
        cpd = spearmanr(pdist(z[rows]), pdist(y[rows]))[0]
    assert scores["cpd"] == pytest.approx(cpd, abs=1e-4)
    assert scores["trustworthiness"] == pytest.approx(trustworthiness(z, y, n_neighbors=10), abs=1e-4)
    assert extras["pca_scores"]["knn"] == pytest.approx(reference.scores(x, z[:, :2])[0], abs=2e-4)

    rows = extras["sampled_rows"][:1000]
    squares = [cdist(v[rows], v, "sqeuclidean") for v in (z, y)]
    middle = [d.argsort(1)[:, 1 : len(x) // 20 + 1] for d in squares]
    assert scores["mid"] == pytest.approx(kept(*middle).mean(), abs=2e-4)
    spreads = [np.log(np.sort(d)[:, 1:31].mean(1)) for d in squares]
    assert scores["density"] == pytest.approx(np.corrcoef(spreads)[0, 1], abs=1e-4)

    i, j, k = np.random.default_rng(1).integers(len(x), size=(3, 200_000))
    nearer = [np.linalg.norm(v[i] - v[j], axis=1) < np.linalg.norm(v[i] - v[k], axis=1) for v in (z, y)]
    assert scores["triplets"] == pytest.approx(np.mean(nearer[0] == nearer[1]), abs=0.006)

    types = np.array(data["cell_type"].to_pylist())
    assert scores["label_agreement"] == pytest.approx(np.mean(types[nearest(y)] == types[:, None]), abs=2e-4)
    means = [np.array([v[types == t].mean(0) for t in np.unique(types)]) for v in (z, y)]
    class_neighbors = [nearest(m, len(m) // 3) for m in means]
    assert scores["class_neighbors"] == pytest.approx(kept(*class_neighbors).mean())


def test_sampled_scores_are_exact_for_their_rows(gtsne_bin, shared, reference, tmp_path):
    path = shared / "data" / "zeisel.parquet"
    z = reference.pca(features(pq.read_table(path)))
    y = bent_map(z)
    table, extras, printed = evaluate(gtsne_bin, tmp_path, path, y, "--sample", "500")
    rows = extras["sampled_rows"][:500]
    assert "KNN on 500" in printed
    assert table["knn"].null_count == len(z) - 500
    assert extras["scores"]["knn"] == pytest.approx(kept(nearest(z), nearest(y))[rows].mean(), abs=4e-4)
    ranks = np.take_along_axis(cdist(z[rows], z).argsort(1).argsort(1), nearest(y)[rows], 1)
    expected = 1 - 2 * np.maximum(ranks - 10, 0).mean() / (2 * len(z) - 31)
    assert extras["scores"]["trustworthiness"] == pytest.approx(expected, abs=1e-4)
