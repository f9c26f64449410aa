"""normalize and pca against scanpy, and new cells on a map of real counts."""

import json
import subprocess

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
import scanpy as sc
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree, shortest_path
from scipy.spatial.distance import cdist
from sklearn.neighbors import KNeighborsClassifier


def run(gtsne_bin, *arguments):
    done = subprocess.run([gtsne_bin, *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stderr


def metadata(table, key):
    return json.loads(table.schema.metadata[f"gtsne.{key}".encode()])


def matrix_of(table):
    shape = metadata(table, "shape")
    values = table["values"].combine_chunks()
    if shape["layout"] == "dense":
        return np.array(values.flatten()).reshape(shape["rows"], shape["cols"])
    parts = (
        np.array(values.flatten()),
        np.array(table["indices"].combine_chunks().flatten()),
        np.array(values.offsets),
    )
    return sparse.csr_matrix(parts, (shape["rows"], shape["cols"])).toarray()


@pytest.fixture(scope="module")
def pancreas(shared):
    return shared / "data" / "pancreas_counts.parquet"


@pytest.fixture(scope="module")
def frame(pancreas):
    return pd.read_parquet(pancreas)


@pytest.mark.parametrize(
    ("flags", "target_sum", "scale"),
    [([], 1e4, False), (["--median-sum", "--scale"], None, True)],
    ids=["usual", "scaled"],
)
def test_normalize_and_pca_agree_with_scanpy(gtsne_bin, pancreas, frame, tmp_path, flags, target_sum, scale):
    run(gtsne_bin, "stage", "normalize", "--data", pancreas, *flags, "-o", tmp_path / "normalized.parquet")
    run(gtsne_bin, "stage", "pca", "--data", tmp_path / "normalized.parquet", "-o", tmp_path / "pcs.parquet")
    ours = pq.read_table(tmp_path / "normalized.parquet")
    genes = metadata(ours, "features")
    assert metadata(ours, "shape")["layout"] == "sparse"

    counts = frame.drop(columns=["cell_id", "cell_type"])
    cells = sc.AnnData(counts.to_numpy(np.float32, copy=True), var=pd.DataFrame(index=counts.columns))
    sc.pp.normalize_total(cells, target_sum=target_sum)
    sc.pp.log1p(cells)
    if scale:
        sc.pp.filter_genes(cells, min_cells=len(cells) // 40)
    sc.pp.highly_variable_genes(cells, n_top_genes=2000, flavor="seurat")
    chosen = cells.var[cells.var.highly_variable]
    differing = sorted(set(genes) ^ set(chosen.index))
    assert len(genes) >= 2000
    np.testing.assert_allclose(cells.var.dispersions_norm[differing], chosen.dispersions_norm.min(), atol=1e-5)

    cells = cells[:, genes].copy()
    centres = 0
    if scale:
        sc.pp.scale(cells, max_value=10)
        centres = (cells.var["mean"] / cells.var["std"]).to_numpy()
    value_gap = np.abs(matrix_of(ours) - centres - cells.X).max()
    sc.pp.pca(cells, n_comps=50)
    variances = metadata(pq.read_table(tmp_path / "pcs.parquet"), "extras")["pca"]["variances"]
    variance_gap = np.abs(variances[:20] / cells.uns["pca"]["variance"][:20] - 1).max()
    print(f"{len(genes)} genes, {len(differing)} differ; values within {value_gap:.1e}, variances {variance_gap:.1e}")
    assert value_gap < 1e-4
    assert variance_gap < 1e-3


def test_map_of_counts_follows_the_differentiation(gtsne_bin, pancreas, tmp_path):
    run(gtsne_bin, "embed", pancreas, "--counts", "-o", tmp_path / "map.parquet")
    centres = pd.read_parquet(tmp_path / "map.parquet").groupby("cell_type")[["gtsne_1", "gtsne_2"]].median()
    tree = minimum_spanning_tree(cdist(centres, centres))
    from_ductal = pd.Series(shortest_path(tree, directed=False)[centres.index.get_loc("Ductal")], centres.index)
    for endocrine in ("Alpha", "Beta", "Delta", "Epsilon"):
        assert from_ductal[["Ngn3 low EP", "Ngn3 high EP", "Pre-endocrine", endocrine]].is_monotonic_increasing


def test_new_cells_land_among_their_type(gtsne_bin, frame, tmp_path):
    new = frame.iloc[::4]
    genes = list(frame.columns.drop(["cell_id", "cell_type"]))
    frame.drop(new.index).to_parquet(tmp_path / "old.parquet", index=False)
    model, axes = tmp_path / "model.parquet", ["gtsne_1", "gtsne_2"]
    run(gtsne_bin, "embed", tmp_path / "old.parquet", "--counts", "-o", tmp_path / "map.parquet", "--save-model", model)
    old = pd.read_parquet(tmp_path / "map.parquet")
    vote = KNeighborsClassifier(10).fit(old[axes], old.cell_type)

    def place(cells):
        cells.to_parquet(tmp_path / "new.parquet", index=False)
        messages = run(gtsne_bin, "transform", model, tmp_path / "new.parquet", "-o", tmp_path / "placed.parquet")
        return pd.read_parquet(tmp_path / "placed.parquet"), messages

    placed, messages = place(new)
    assert "warning" not in messages
    assert list(placed.cell_id) == list(new.cell_id)
    assert vote.score(placed[axes], placed.cell_type) > 0.75

    alone, _ = place(new.iloc[[7]][["cell_id", *reversed(genes)]])
    assert alone[axes].to_numpy().tobytes() == placed[axes].iloc[[7]].to_numpy().tobytes()

    thinned, messages = place(new.drop(columns=genes[::10]))
    assert "lack" in messages
    assert vote.score(thinned[axes], thinned.cell_type) > 0.75


def test_single_cell_pipeline_runs_from_the_clone(gtsne_bin, repo, tmp_path):
    run(gtsne_bin, "run", repo / "pipelines" / "single-cell.yaml", "--out-dir", tmp_path)
    cells = pd.read_parquet(tmp_path / "out" / "single-cell.parquet")
    assert list(cells.columns) == ["cell_id", "gtsne_1", "gtsne_2", "cell_type"]
    assert len(cells) == 700
