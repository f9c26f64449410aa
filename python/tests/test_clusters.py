"""filter and markers against scanpy, and leiden against igraph."""

import json
import random
import subprocess

import igraph
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
import scanpy as sc
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from sklearn.metrics import roc_auc_score


@pytest.fixture
def gtsne(gtsne_bin, tmp_path):
    def run(line, *more):
        done = subprocess.run([gtsne_bin, *line.split(), *more], capture_output=True, text=True, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        return done.stderr

    return run


@pytest.fixture
def pancreas(shared, tmp_path):
    """The counts as AnnData, and in cells.parquet. Some genes get mitochondrial names, which the file lacks."""
    frame = pd.read_parquet(shared / "data" / "pancreas_counts.parquet")
    frame = frame.rename(columns={gene: f"mt-{gene}" for gene in frame.columns[2::20]})
    frame.to_parquet(tmp_path / "cells.parquet")
    frame = frame.set_index("cell_id")
    obs = frame.pop("cell_type").astype("category").to_frame()
    return sc.AnnData(sparse.csr_matrix(frame.to_numpy("f4")), obs, pd.DataFrame(index=frame.columns))


def test_filter_agrees_with_scanpy(gtsne, pancreas, tmp_path):
    pancreas.var["mt"] = pancreas.var_names.str.startswith("mt-")
    quality, _ = sc.pp.calculate_qc_metrics(pancreas, qc_vars=["mt"], percent_top=None)
    quality = quality[["n_genes_by_counts", "total_counts", "pct_counts_mt"]]
    genes, counts, _ = quality.quantile(0.2, interpolation="nearest").astype(int)
    mito = round(float(quality["pct_counts_mt"].quantile(0.8)), 2)
    limits = f"--min_genes {genes} --min_counts {counts} --max_mito {mito}"
    said = gtsne(f"stage filter --data cells.parquet -o kept.parquet {limits}")
    rules = [
        sc.pp.filter_cells(pancreas, min_genes=genes, inplace=False)[0],
        sc.pp.filter_cells(pancreas, min_counts=counts, inplace=False)[0],
        quality["pct_counts_mt"] <= mito,
    ]
    want, got = quality[np.all(rules, axis=0)], pd.read_parquet(tmp_path / "kept.parquet")
    assert list(got["cell_id"]) == list(want.index)
    np.testing.assert_allclose(got[["n_genes", "n_counts", "pct_mito"]], want, rtol=1e-6)
    assert all(f"; {(~passed).sum()} with" in said for passed in rules)


@pytest.mark.parametrize("precision, tolerance", [("f8", 1e-4), ("f4", 2e-3)])
def test_markers_agree_with_scanpy(gtsne, pancreas, tmp_path, precision, tolerance):
    """Normalised in float32, 1 count of 1,000 and 3 of 3,000 can differ in scanpy. They tie in gtsne."""
    gtsne("stage markers --data cells.parquet -o markers.csv")
    pancreas.X = pancreas.X.astype(precision)
    sc.pp.normalize_total(pancreas, target_sum=1e4)
    sc.pp.log1p(pancreas)
    pancreas.X = pancreas.X.astype("f4")
    sc.tl.rank_genes_groups(pancreas, "cell_type", method="wilcoxon", tie_correct=True, pts=True)
    want = sc.get.rank_genes_groups_df(pancreas, None).set_index(["group", "names"])
    got = pd.read_csv(tmp_path / "markers.csv").set_index(["group", "gene"]).drop(columns="rank")
    assert len(got) == len(want)
    auc = got.pop("auc")
    assert auc.groupby("group").is_monotonic_decreasing.all()
    for (group, gene), value in auc.iloc[::997].items():
        values = pancreas[:, gene].X.toarray().ravel()
        assert value == pytest.approx(roc_auc_score(pancreas.obs["cell_type"] == group, values), abs=tolerance)
    gaps = np.abs(got.to_numpy() - want.loc[got.index].to_numpy()).max(axis=0)
    print(dict(zip(got.columns, gaps, strict=True)))
    assert gaps.max() < tolerance


@pytest.mark.parametrize(
    "name, resolution", [("pancreas_pcs", 1), ("paul15", 1), ("zeisel", 0.3), ("donors", 1), ("donors", 3)]
)
def test_leiden_is_as_good_as_igraph(gtsne, shared, tmp_path, name, resolution):
    gtsne("stage knn-affinity -o p.parquet --data", shared / "data" / f"{name}.parquet")
    gtsne(f"stage leiden --affinity p.parquet --resolution {resolution} -o leiden.parquet")
    table, found = (pq.read_table(tmp_path / file) for file in ("p.parquet", "leiden.parquet"))
    indices, values = (table[column].combine_chunks() for column in ("indices", "values"))
    p = sparse.triu(sparse.csr_matrix((values.flatten(), indices.flatten(), indices.offsets)), format="coo")
    graph, weights, ours = (
        igraph.Graph(p.shape[0], np.c_[p.row, p.col]),
        p.data.astype(float),
        found["leiden"].to_numpy(),
    )
    random.seed(0)
    theirs = graph.community_leiden("modularity", weights, resolution, n_iterations=-1).membership
    got, want = (graph.modularity(clusters, weights, resolution) for clusters in (ours, theirs))
    print(f"{name} at {resolution}: {got / want:.4f} of igraph's {want:.4f}")
    assert got >= 0.995 * want
    assert json.loads(found.schema.metadata[b"gtsne.extras"])["modularity"] == pytest.approx(got, abs=1e-6)
    within = ours[p.row] == ours[p.col]
    pieces, _ = connected_components(sparse.coo_matrix((p.data[within], (p.row[within], p.col[within])), p.shape))
    assert pieces == ours.max() + 1
