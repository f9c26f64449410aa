"""The stages against the NumPy reference of the method, and the default's scores on real data."""

import base64
import importlib.util
import json
import subprocess

import numpy as np
import pyarrow.parquet as pq
import pytest
from scipy.sparse import csr_array
from scipy.stats import spearmanr


@pytest.fixture(scope="module")
def reference(shared):
    spec = importlib.util.spec_from_file_location("reference", shared / "method/reference.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture
def stage(gtsne_bin, tmp_path):
    def run(name, *flags):
        output = tmp_path / f"{name}.parquet"
        subprocess.run([gtsne_bin, "stage", name, *flags, "-o", output, "--quiet"], check=True)
        return output

    return run


def values(path):
    table = pq.read_table(path)
    lists = table["values"].combine_chunks()
    if "indices" not in table.column_names:
        return np.array(lists.flatten(), float).reshape(len(table), -1)
    parts = (lists.flatten(), table["indices"].combine_chunks().flatten(), lists.offsets)
    return csr_array(tuple(map(np.array, parts))).toarray()


def extra(path, name):
    stored = json.loads(pq.read_schema(path).metadata[b"gtsne.extras"])[name]
    return np.frombuffer(base64.b64decode(stored["values"]), "<f4").reshape(stored["rows"], -1).astype(float)


def relative_error(got, want):
    return np.linalg.norm(got - want) / np.linalg.norm(want)


@pytest.mark.parametrize("name", ["pancreas_pcs", "paul15"])
def test_affinities_equal_the_reference(name, stage, reference, shared):
    pcs = stage("pca", "--data", shared / f"data/{name}.parquet")
    z, centroids = values(pcs), stage("kmeans", "--data", pcs)
    assert relative_error(values(stage("knn-affinity", "--data", pcs)), reference.affinities(z)) < 1e-3
    macro = stage("macro-affinity", "--data", pcs, "--centroids", centroids, "--model", "paper")
    want = reference.PaperMacro.build(z, extra(centroids, "centroids"))
    assert relative_error(values(macro), want.r) < 1e-4
    assert relative_error(extra(macro, "p_macro"), want.p) < 1e-4

    macro = stage("macro-affinity", "--data", pcs, "--centroids", centroids)
    r, means = values(macro), extra(centroids, "centroids")
    assert relative_error(r, reference.ScaleFreeMacro.build(z, means).r) < 1e-4
    cluster = reference.squared(z, means).argmin(1)
    large = np.bincount(cluster) >= min(10, len(z) / len(means) / 2)
    z = np.where(large[cluster, None], z, means[large][r.argmax(1)])
    sizes, pairs = np.outer(r.sum(0), r.sum(0)), np.triu_indices(r.shape[1], 1)
    between_members = r.T @ reference.squared(z, z) @ r / sizes
    assert spearmanr(between_members[pairs], (extra(macro, "p_macro") / sizes)[pairs]).statistic < -0.99999


def test_paper_follows_the_reference_descent(stage, reference, shared):
    pcs = stage("pca", "--data", shared / "data/pancreas_pcs.parquet")
    centroids, affinity = stage("kmeans", "--data", pcs), stage("knn-affinity", "--data", pcs)
    macro = stage("macro-affinity", "--data", pcs, "--centroids", centroids, "--model", "paper")
    schedule = ["--iterations=8", "--early-iterations=4", "--init-scale=0", "--theta=0"]
    got = values(stage("optimize", "--affinity", affinity, "--macro", macro, "--init", pcs, *schedule))

    y, p, truth = values(pcs)[:, :2], values(affinity), reference.PaperMacro(values(macro), extra(macro, "p_macro"))
    start, gains, velocity = y - y.mean(0), np.ones_like(y), np.zeros_like(y)
    for exaggeration, momentum in [(12, 0.5)] * 4 + [(1, 0.8)] * 4:
        gradient = reference.gradient(y, p, truth, 0.01, 0.05, exaggeration, printed=True)
        gains = reference.update_gains(gains, gradient, velocity)
        velocity = momentum * velocity - 50 * gains * gradient
        y = y + velocity
    assert relative_error(got - start, y - y.mean(0) - start) < 1e-3


@pytest.mark.parametrize(("name", "knn", "cpd"), [("paul15", 0.225, 0.79), ("zeisel", 0.59, 0.89)])
def test_the_default_scores_well_and_has_no_strays(name, knn, cpd, stage, reference, shared, gtsne_bin, tmp_path):
    path = shared / f"data/{name}.parquet"
    subprocess.run([gtsne_bin, "embed", path, "-o", tmp_path / "map.parquet", "--quiet"], check=True)
    y = pq.read_table(tmp_path / "map.parquet", columns=["gtsne_1", "gtsne_2"]).to_pandas().to_numpy()
    got_knn, got_cpd = reference.scores(values(stage("pca", "--data", path)), y)
    assert got_knn > knn
    assert got_cpd > cpd
    assert np.ptp(np.quantile(y, [0.005, 0.995], axis=0), axis=0).max() > 0.8 * np.ptp(y, axis=0).max()
