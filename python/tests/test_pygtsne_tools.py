"""The steps around the map, called as a scanpy user would and held to scanpy."""

import anndata
import numpy as np
import pandas as pd
import pytest
import scanpy as sc
from scipy import sparse
from sklearn.metrics import adjusted_rand_score, roc_auc_score
from sklearn.neighbors import NearestNeighbors, kneighbors_graph

import pygtsne

pytestmark = [
    pytest.mark.usefixtures("pygtsne_uses_binary"),
    pytest.mark.filterwarnings("ignore:top_genes lowered", "ignore:Observation names"),
]


@pytest.fixture
def counts():
    """Three types of cell in two batches, each with genes of its own."""
    rng = np.random.default_rng(0)
    kind, batch = np.arange(360) % 3, np.arange(360) % 2
    rates = np.tile(rng.gamma(2, 1, 150), (360, 1))
    rates *= np.where(np.arange(150) // 20 == kind[:, None], 8, 1)
    rates *= np.where((np.arange(150) >= 135) & (batch[:, None] == 1), 4, 1)
    obs = pd.DataFrame({"kind": pd.Categorical.from_codes(kind, ["T", "B", "NK"]), "batch": batch})
    var = pd.DataFrame(index=[f"MT-{i}" if 100 <= i < 105 else f"gene{i}" for i in range(150)])
    return anndata.AnnData(sparse.csr_matrix(rng.poisson(rates), dtype=np.float32), obs.rename(index="c{}".format), var)


@pytest.fixture
def logged(counts):
    adata = counts.copy()
    sc.pp.normalize_total(adata, target_sum=1e4)
    sc.pp.log1p(adata)
    sc.pp.pca(adata, 10)
    return adata


def unlike(points, labels):
    """The share of each cell's neighbours that have another label."""
    labels = np.asarray(labels)
    return np.mean(labels[NearestNeighbors(n_neighbors=15).fit(points).kneighbors()[1]] != labels[:, None])


def store_graph(adata, weights, **params):
    adata.obsp["mine_connectivities"] = sparse.csr_matrix(weights)
    adata.uns["mine"] = {"connectivities_key": "mine_connectivities", "params": params}


def test_neighbors_key_maps_the_graph_and_not_the_data(logged):
    # As BBKNN does, link each cell to its nearest in every batch.
    x, weights = logged.obsm["X_pca"], np.zeros((360, 360))
    for batch in (0, 1):
        members = np.flatnonzero(logged.obs["batch"] == batch)
        weights[:, members] = NearestNeighbors(n_neighbors=5).fit(x[members]).kneighbors_graph(x).toarray()
    logged.obsm["other"] = logged.obsm.pop("X_pca")
    store_graph(logged, weights, use_rep="other", n_pcs=8)
    pygtsne.embed(logged, neighbors_key="mine")
    assert unlike(logged.obsm["X_gtsne"], logged.obs["batch"]) > 0.35
    assert unlike(logged.obsm["X_gtsne"], logged.obs["kind"]) == 0
    assert logged.uns["gtsne"]["params"].items() >= {"neighbors_key": "mine", "use_rep": "other", "n_pcs": 8}.items()
    pygtsne.embed(logged, use_rep="other")
    assert unlike(logged.obsm["X_gtsne"], logged.obs["batch"]) < 0.05


def test_a_cell_that_lost_its_neighbours_stays_with_its_kind(logged):
    weights = kneighbors_graph(logged.obsm["X_pca"], 10).toarray()
    weights[7] = weights[:, 7] = 0
    store_graph(logged, weights)
    with pytest.warns(pygtsne.GTSNEWarning, match="1 row no neighbour"):
        pygtsne.embed(logged, neighbors_key="mine")
    assert unlike(logged.obsm["X_gtsne"], logged.obs["kind"]) == 0


def test_a_graph_that_cannot_serve_is_refused(logged):
    with pytest.raises(ValueError, match=r"run sc\.pp\.neighbors"):
        pygtsne.embed(logged, neighbors_key="neighbors")
    store_graph(logged, -kneighbors_graph(logged.obsm["X_pca"], 10))
    with pytest.raises(ValueError, match=r"adata.obsp\['mine_connectivities'\]: row 1, .* not below 0"):
        pygtsne.embed(logged, neighbors_key="mine")
    with pytest.raises(ValueError, match="perplexity has no effect with neighbors_key"):
        pygtsne.embed(logged, neighbors_key="mine", perplexity=5)


def test_filter_cells_agrees_with_scanpy(counts):
    counts.obs_names = ["same"] * 360
    expected = counts.copy()
    expected.var["mt"] = expected.var_names.str.startswith("MT-")
    figures = sc.pp.calculate_qc_metrics(expected, qc_vars=["mt"], percent_top=None)[0]
    figures = figures.query("n_genes_by_counts >= 112 and total_counts >= 520 and pct_counts_mt <= 2.5")
    assert 20 < len(figures) < 300
    copied = pygtsne.filter_cells(counts, min_genes=112, min_counts=520, max_mito=2.5, copy=True)
    assert counts.n_obs == 360
    pygtsne.filter_cells(counts, min_genes=112, min_counts=520, max_mito=2.5)
    for result in (counts, copied):
        theirs = figures[["n_genes_by_counts", "total_counts", "pct_counts_mt"]]
        np.testing.assert_allclose(result.obs[["n_genes", "n_counts", "pct_mito"]], theirs, rtol=1e-5)
        np.testing.assert_array_equal(result.X.sum(1).A1, figures["total_counts"])


def test_harmony_and_batch_key_mix_batches_and_keep_types(logged):
    pygtsne.harmony(logged, "batch")
    pygtsne.embed(logged, batch_key=["batch"])
    assert unlike(logged.obsm["X_pca"], logged.obs["batch"]) < 0.1
    for key in ("X_pca_harmony", "X_gtsne"):
        assert unlike(logged.obsm[key], logged.obs["batch"]) > 0.35
        assert unlike(logged.obsm[key], logged.obs["kind"]) == 0
    with pytest.raises(ValueError, match="obs has no 'donor'"):
        pygtsne.harmony(logged, "donor")


def test_leiden_finds_the_types_and_shares_the_graph_with_embed(counts, tmp_path):
    pygtsne.leiden(counts, 0.3, counts=True, batch_key="batch")
    assert list(counts.obs["leiden"].cat.categories) == ["0", "1", "2"]
    assert adjusted_rand_score(counts.obs["leiden"], counts.obs["kind"]) == 1
    assert "map" not in counts.uns["leiden"]["steps"]
    pygtsne.embed(counts, counts=True, batch_key="batch")
    assert counts.uns["gtsne"]["steps"]["neighbors"]["status"] == "cached"
    counts.write_h5ad(tmp_path / "cells.h5ad")


def test_markers_are_what_scanpy_stores(counts, logged, tmp_path):
    sc.tl.rank_genes_groups(logged, "kind", method="wilcoxon", tie_correct=True, pts=True, key_added="scanpy")
    logged.raw, values = logged, logged.to_df()
    logged = logged[:, :10].copy()
    pygtsne.markers(logged, "kind")
    pygtsne.markers(counts, "kind")
    logged.write_h5ad(tmp_path / "cells.h5ad")
    expected = sc.get.rank_genes_groups_df(logged, None, key="scanpy").set_index(["group", "names"])
    for adata in (anndata.read_h5ad(tmp_path / "cells.h5ad"), counts):
        ours = sc.get.rank_genes_groups_df(adata, None).set_index(["group", "names"])
        assert adata.uns["rank_genes_groups"]["names"].dtype.names == ("T", "B", "NK")
        found = adata.uns["rank_genes_groups"]
        areas = [roc_auc_score(logged.obs["kind"] == "B", values[gene]) for gene in found["names"]["B"]]
        np.testing.assert_allclose(found["auc"]["B"], sorted(areas, reverse=True), atol=1e-3)
        np.testing.assert_allclose(found["auc"]["B"], areas, atol=1e-3)
        pd.testing.assert_frame_equal(ours.loc[expected.index], expected, rtol=1e-2, atol=1e-3)
    pygtsne.markers(logged, "batch", n_genes=4)
    assert sc.get.rank_genes_groups_df(logged, "1")["names"].str[4:].astype(int).ge(135).tolist() == [True] * 4


@pytest.mark.parametrize("form", ["counts", "logged"])
def test_ingest_places_and_labels_new_cells(form, request):
    adata = request.getfixturevalue(form)
    reference, new = adata[:270].copy(), adata[270:, ::-1].copy()
    with pytest.raises(ValueError, match="embed on it first"):
        pygtsne.ingest(new, reference)
    pygtsne.embed(reference, counts=form == "counts", batch_key="batch" if form == "counts" else None)
    truth, new.obsm["X_pca"] = new.obs.pop("kind"), np.zeros((90, 10))
    pygtsne.ingest(new, reference, obs="kind", batch_key="batch" if form == "counts" else None)
    pd.testing.assert_series_equal(new.obs["kind"], truth)
    assert new.obs["kind_confidence"].between(0.5, 1).all()
    together = np.vstack([reference.obsm["X_gtsne"], new.obsm["X_gtsne"]])
    assert unlike(together, adata.obs["kind"]) == 0


def test_read_joins_samples_of_any_format(counts, tmp_path):
    counts.layers["doubled"] = counts.X * 2
    counts[:200].write_h5ad(tmp_path / "a, b.h5ad")
    counts[200:, ::-1].write_h5ad(tmp_path / "c.h5ad")
    joined = pygtsne.read(sorted(tmp_path.glob("*.h5ad")), matrix="layers/doubled")
    np.testing.assert_array_equal(joined.to_df(), counts.to_df("doubled"))
    assert (list(joined.obs_names), list(joined.var_names)) == (list(counts.obs_names), list(counts.var_names))
    assert list(joined.obs["sample"]) == ["a, b"] * 200 + ["c"] * 160
    assert list(joined.obs["kind"]) == list(counts.obs["kind"])

    with pytest.raises(ValueError, match="no matrix") as refusal:
        pygtsne.read(tmp_path / "c.h5ad", matrix="raw")
    assert str(refusal.value).count("no matrix") == 1

    counts.to_df().T.to_csv(tmp_path / "genes.csv")
    np.testing.assert_array_equal(pygtsne.read(tmp_path / "genes.csv", transpose=True).to_df(), counts.to_df())


def test_read_takes_all_of_x_and_keeps_it_sparse(tmp_path):
    x = sparse.random(70_000, 200, 0.01, "csr", np.float32, 0)
    whole = anndata.AnnData(x, obsm={"X_pca": np.ones((70_000, 3))})
    whole.var["highly_variable"] = np.arange(200) < 9
    whole.write_h5ad(tmp_path / "whole.h5ad")
    assert (x != pygtsne.read(tmp_path / "whole.h5ad").X).nnz == 0


def test_asinh_metric_and_density_reach_the_command(counts):
    dense = anndata.AnnData(counts.X.toarray())
    pygtsne.embed(dense, asinh=5, metric="cosine", density=0.25)
    params = {name: step["params"] for name, step in dense.uns["gtsne"]["steps"].items()}
    assert (params["normalized"]["asinh"], params["pcs"]["metric"], params["map"]["density"]) == (5, "cosine", 0.25)
