"""One call from files to an AnnData, on which scanpy goes on."""

import subprocess

import anndata
import matplotlib
import numpy as np
import pandas as pd
import pytest
import scanpy as sc
from scipy import io
from sklearn.metrics import adjusted_rand_score
from sklearn.neighbors import NearestNeighbors
from test_pygtsne_truth import GENES, IDS, NAMES, logged, scaled, tissue

import pygtsne

matplotlib.use("agg")
pytestmark = [pytest.mark.usefixtures("pygtsne_uses_binary"), pytest.mark.filterwarnings("ignore:top_genes lowered")]

SETTINGS = {"normalized.top_genes": 200}


@pytest.fixture
def cells():
    return anndata.concat([tissue(seed=0), tissue(seed=1)])


@pytest.fixture
def folders(cells, tmp_path):
    """Two runs of Cell Ranger, in which two genes share a name."""
    names = [NAMES[30] if gene == 80 else name for gene, name in enumerate(NAMES)]
    for sample, part in [("left", cells[:240]), ("right", cells[240:])]:
        (folder := tmp_path / sample).mkdir()
        io.mmwrite(folder / "matrix.mtx", part.X.T.astype(int))
        pd.Series(part.obs_names).to_csv(folder / "barcodes.tsv", header=False, index=False)
        genes = pd.DataFrame({"id": IDS, "name": names, "type": "Gene Expression"})
        genes.to_csv(folder / "features.tsv", sep="\t", header=False, index=False)
    return [tmp_path / "left", tmp_path / "right"]


def test_scanpy_goes_on_from_cell_ranger_folders(cells, folders, tmp_path):
    adata = pygtsne.analyze(folders, batch_key="sample", resolution=4, n_pcs=10, settings=SETTINGS)
    adata.write_h5ad(tmp_path / "whole.h5ad")
    adata, kind = anndata.read_h5ad(tmp_path / "whole.h5ad"), cells.obs["kind"]
    shared = pd.crosstab(adata.obs["leiden"].array, kind.array)
    assert len(shared) > 4 and ((shared > 0).sum(axis=1) == 1).all()
    types = shared.to_numpy().argmax(1)

    sc.tl.paga(adata)
    linked = adata.uns["paga"]["connectivities"].toarray() + np.eye(len(types)) > 0
    np.testing.assert_array_equal(linked, types == types[:, None])

    plot = sc.pl.rank_genes_groups_dotplot(adata, n_genes=3, return_fig=True)
    for cluster, own in zip(shared.index, types, strict=True):
        best = adata.uns["rank_genes_groups"]["names"][cluster][:3]
        assert list(adata.var_names.get_indexer(best) // 25) == [own] * 3
        assert (types[plot.dot_color_df[best].to_numpy().argmax(0)] == own).all()

    sc.tl.leiden(adata)
    assert adjusted_rand_score(adata.obs["leiden"], kind) == 1


def test_every_part_is_what_its_name_says(cells, folders, gtsne_bin, tmp_path):
    adata = pygtsne.analyze(folders, min_genes=225, n_pcs=10, settings=SETTINGS)
    cells = cells[cells.X.getnnz(1) >= 225].copy()
    assert 100 < len(cells) < 470
    assert list(adata.obs_names) == list(cells.obs_names)
    assert (list(adata.var["gene_ids"]), adata.var_names.is_unique) == (IDS, True)
    np.testing.assert_array_equal(adata.to_df("counts"), cells.to_df())
    x = adata.to_df().to_numpy()
    np.testing.assert_allclose(x, logged(cells).to_df(), rtol=1e-5)

    np.testing.assert_allclose((x - x.mean(0)) @ adata.varm["PCs"], adata.obsm["X_pca"], atol=1e-3)
    whole = x[:, adata.var["highly_variable"]].var(0).sum()
    np.testing.assert_allclose(adata.uns["pca"]["variance_ratio"], adata.obsm["X_pca"].var(0) / whole, rtol=1e-3)
    nearest = NearestNeighbors(n_neighbors=14).fit(adata.obsm["X_pca"]).kneighbors_graph(mode="distance")
    np.testing.assert_allclose(adata.obsp["distances"].toarray(), nearest.toarray(), rtol=1e-3)

    found = adata.uns["rank_genes_groups"]
    inside = (adata.obs["leiden"] == "0").to_numpy()
    np.testing.assert_allclose(found["pts"]["0"], (x[inside] > 0).mean(0), atol=1e-6)
    assert sorted(found["names"]["0"]) == sorted(adata.var_names)

    flags = ["--counts", "--min-genes=225", "--components=10", "--set=normalized.top_genes=200", "--leiden"]
    subprocess.run([gtsne_bin, "embed", *folders, *flags, "-o", tmp_path / "map.parquet"], check=True)
    expected = pd.read_parquet(tmp_path / "map.parquet")
    np.testing.assert_array_equal(adata.obsm["X_gtsne"], expected[["gtsne_1", "gtsne_2"]])
    assert list(adata.obs["leiden"]) == list(expected["leiden"].astype(str))


def test_a_sheet_and_a_subset_give_a_reference(tmp_path):
    for seed in (0, 1):
        part = tissue(seed=seed)
        part.obs["leiden"] = "old"
        part.write_h5ad(tmp_path / f"{seed}.h5ad")
    (tmp_path / "sheet.csv").write_text("sample,path,donor\na,0.h5ad,d1\nb,1.h5ad,d2\n")
    adata = pygtsne.analyze(samples=tmp_path / "sheet.csv", where='kind != "stem"', n_pcs=10)
    assert adata.obs.groupby(["donor", "input_leiden"], observed=True).size().tolist() == [180, 180]
    assert list(adata.obs["kind"].cat.remove_unused_categories().cat.categories) == ["progenitor", "blast", "mature"]
    new = tissue((0, 20, 20, 20), seed=2)
    truth = list(new.obs.pop("kind"))
    pygtsne.ingest(new, adata, obs="kind")
    assert list(new.obs["kind"]) == truth


def test_input_that_is_not_counts(tmp_path):
    cells = scaled(tissue())
    cells.write_h5ad(tmp_path / "cells.h5ad")
    adata = pygtsne.analyze(tmp_path / "cells.h5ad", counts=False)
    assert (adata.shape, adata.obsm["X_pca"].shape) == ((240, GENES), (240, 10))
    np.testing.assert_array_equal(adata.to_df(), cells.raw.X.toarray())
    assert adjusted_rand_score(adata.obs["leiden"], adata.obs["kind"]) == 1

    np.save(tmp_path / "panel.npy", panel := 30 * tissue().X[:, :100:4].toarray())
    adata = pygtsne.analyze(tmp_path / "panel.npy", asinh=5)
    np.testing.assert_allclose(adata.X, np.arcsinh(panel / 5), rtol=1e-5)
    assert adata.uns["rank_genes_groups"]["pts"].notna().all(axis=None)
    assert set(adata.uns["rank_genes_groups"]["names"]["0"]) == set(adata.var_names)


def test_sparse_counts_stay_sparse(tmp_path):
    cells = tissue()
    cells.X = cells.X.multiply(np.random.default_rng(0).random(cells.shape) < 0.2).tocsr()
    cells.write_h5ad(tmp_path / "cells.h5ad")
    adata = pygtsne.analyze(tmp_path / "cells.h5ad", n_pcs=5)
    assert (adata.layers["counts"] != cells.X).nnz == 0
    np.testing.assert_allclose(adata.X.toarray(), logged(cells).to_df(), rtol=1e-5)


def test_a_flag_that_would_be_lost_is_refused(folders):
    with pytest.raises(TypeError, match="markers"):
        pygtsne.analyze(folders, markers="markers.csv")
    with pytest.raises(ValueError, match="colour"):
        pygtsne.analyze(folders, colour="red")
