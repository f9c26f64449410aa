"""AnnData objects that are easy to misread, with cells whose types are known."""

import subprocess

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.decomposition import PCA
from sklearn.metrics import adjusted_rand_score

import pygtsne
from pygtsne.__main__ import _main

pytestmark = [
    pytest.mark.usefixtures("pygtsne_uses_binary"),
    pytest.mark.filterwarnings("error::pygtsne.GTSNEWarning", "ignore:top_genes lowered"),
]

GENES = 400
TYPES = pd.CategoricalDtype(["stem", "progenitor", "blast", "mature"], ordered=True)
NAMES = [f"Gene{gene}" for gene in range(GENES)]
IDS = [f"ENSMUSG{gene:011}" for gene in range(GENES)]
QUICKLY = {"settings": {"map.iterations": 50}, "n_pcs": 10}


def tissue(sizes=(60, 60, 60, 60), seed=0):
    """Type t has five times as much of the genes 25t to 25t + 24."""
    rng = np.random.default_rng(seed)
    kind = np.repeat(np.arange(4), sizes)
    rates = np.random.default_rng(9).gamma(2, 0.5, GENES) * np.where(np.arange(GENES) // 25 == kind[:, None], 5, 1)
    counts = rng.poisson(rates * rng.uniform(0.7, 1.4, (len(kind), 1)))
    obs = pd.DataFrame({"kind": pd.Categorical.from_codes(kind, dtype=TYPES)}).rename(index=f"s{seed}-{{}}".format)
    return anndata.AnnData(sparse.csr_matrix(counts, dtype=np.float32), obs, pd.DataFrame(index=NAMES))


def logged(adata, base=None):
    x = adata.X.toarray()
    adata.X = sparse.csr_matrix(np.log1p(1e4 * x / x.sum(1, keepdims=True)) / np.float32(np.log(base or np.e)))
    adata.uns["log1p"] = {"base": base}
    adata.obsm["X_pca"] = PCA(10, random_state=0).fit_transform(adata.X.toarray())
    return adata


def scaled(adata):
    adata.raw = logged(adata).copy()
    x = adata.X.toarray()
    adata.X = (x - x.mean(0)) / (x.std(0) + 1e-9)
    return adata


def with_antibodies(adata):
    """Large counts that tell two halves of every type apart."""
    tags = np.random.default_rng(0).poisson(np.where(np.arange(10) % 2 == np.arange(len(adata))[:, None] % 2, 4000, 5))
    var = pd.DataFrame({"feature_types": ["Gene Expression"] * GENES + ["Antibody Capture"] * 10})
    var.index = NAMES + [f"Tag{tag}" for tag in range(10)]
    return anndata.AnnData(sparse.hstack([adata.X, tags], "csr", np.float32), adata.obs, var)


def query():
    """Mostly one type, so that its own components and z-scores are unlike the reference's."""
    return tissue((6, 6, 8, 100), seed=1)


def assert_labelled_rightly(new, reference):
    truth = new.obs.pop("kind")
    pygtsne.ingest(new, reference, obs="kind")
    pd.testing.assert_series_equal(new.obs["kind"], truth)
    assert new.obs["kind_confidence"].median() > 0.7


def test_n_pcs_takes_the_first_columns_of_a_representation():
    adata = tissue()
    wide = np.random.default_rng(0).normal(size=(240, 12)) * np.arange(1, 13)  # PCA would keep the last
    adata.obsm.update(X_pca=wide, X_scVI=wide, first=wide[:, :3])
    expected = pygtsne.embed(adata, use_rep="first", copy=True).obsm["X_gtsne"]
    for use_rep in ("X_scVI", None):
        result = pygtsne.embed(adata, use_rep=use_rep, n_pcs=3, copy=True)
        np.testing.assert_array_equal(result.obsm["X_gtsne"], expected)


@pytest.mark.parametrize(
    ("old", "new"),
    [(logged, logged), (scaled, scaled), (scaled, logged), (logged, scaled), (logged, lambda adata: logged(adata, 2))],
    ids=["own components", "own z-scores", "scaled reference", "scaled query", "base 2"],
)
def test_ingest_compares_like_with_like(old, new):
    reference = old(tissue())
    pygtsne.embed(reference, **QUICKLY)
    assert_labelled_rightly(new(query()), reference)


def test_ingest_refuses_values_of_another_kind():
    reference = tissue()
    pygtsne.embed(reference, counts=True, **QUICKLY)
    with pytest.raises(ValueError, match="counts"):
        pygtsne.ingest(logged(query()), reference)
    pygtsne.embed(logged(reference), **QUICKLY)
    with pytest.raises(ValueError, match="counts"):
        pygtsne.ingest(query(), reference)
    alone = scaled(query())
    del alone.raw
    with pytest.raises(ValueError, match="z-scores"):
        pygtsne.ingest(alone, reference)


def test_counts_are_found_in_their_layer_once_x_is_logged():
    def kept(adata):
        adata.layers["counts"] = adata.X
        return logged(adata)

    plain, reference = tissue(), kept(tissue())
    for adata in (plain, reference):
        pygtsne.filter_cells(adata, min_counts=500)
        pygtsne.embed(adata, counts=True, **QUICKLY)
    np.testing.assert_array_equal(reference.obsm["X_gtsne"], plain.obsm["X_gtsne"])
    assert_labelled_rightly(query(), reference)
    assert_labelled_rightly(kept(query()), plain)


def test_ingest_doubts_a_representation_and_takes_the_same_columns():
    both = logged(anndata.concat([tissue(), query()]))
    noise = np.random.default_rng(0).normal(size=(360, 5)) * 1000
    both.obsm["X_scVI"] = np.hstack([both.obsm.pop("X_pca")[:, :4], noise])
    reference = pygtsne.embed(both[:240], use_rep="X_scVI", n_pcs=4, copy=True)
    with pytest.warns(pygtsne.GTSNEWarning, match="nothing shows that one model made"):
        assert_labelled_rightly(both[240:].copy(), reference)
    pygtsne.ingest(both[240:].copy(), reference, settings={"map.same_space": True})


@pytest.mark.parametrize(
    "var",
    [
        pd.DataFrame({"gene_ids": IDS}, [f"New{gene}" for gene in range(GENES)]),
        pd.DataFrame({"feature_name": NAMES}, [str(gene) for gene in range(GENES)][::-1]),
        pd.DataFrame(index=[f"{gene}.7" for gene in IDS]),
    ],
    ids=["renamed", "numbered", "ids with versions"],
)
def test_ingest_matches_genes_by_id_or_name(var):
    reference, new = tissue(), query()
    reference.var["gene_ids"], new.var = IDS, var
    pygtsne.embed(reference, counts=True, **QUICKLY)
    assert_labelled_rightly(new[:, ::-1].copy(), reference)


def test_exported_components_are_placed_only_in_their_own_space(gtsne_bin, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    whole = logged(tissue())
    whole.varm["PCs"] = np.ones((GENES, 10))
    for name, adata in {"reference": whole[::2], "same": whole[1::2], "own": logged(query())}.items():
        adata.copy().write_h5ad(f"{name}.h5ad")
        assert _main(["export", f"{name}.h5ad", "--use-rep", "X_pca", "-o", f"{name}.parquet"]) == 0
    subprocess.run([gtsne_bin, "embed", "reference.parquet", "--save-model", "model.arrow"], check=True)
    for name, status in [("same", 0), ("own", 2)]:
        command = [gtsne_bin, "transform", "model.arrow", f"{name}.parquet", "-o", "placed.csv"]
        assert subprocess.run(command).returncode == status


def test_a_cell_without_counts_gets_no_label():
    reference, new = tissue(), query()
    pygtsne.embed(reference, counts=True, **QUICKLY)
    new.X = new.X.multiply(np.arange(120)[:, None] != 7).tocsr()
    with pytest.warns(pygtsne.GTSNEWarning):
        pygtsne.ingest(new, reference, obs="kind")
    assert list(np.flatnonzero(new.obs["kind"].isna())) == [7]


def test_antibodies_stay_out_of_clusters_totals_and_markers():
    adata, plain = with_antibodies(tissue()), tissue()
    for each in (adata, plain):
        pygtsne.filter_cells(each, min_counts=1)
        pygtsne.leiden(each, counts=True, n_pcs=10)
        pygtsne.markers(each, "kind")
    assert adjusted_rand_score(adata.obs["leiden"], adata.obs["kind"]) == 1
    pd.testing.assert_frame_equal(adata.obs, plain.obs)
    np.testing.assert_array_equal(*(each.uns["rank_genes_groups"]["scores"] for each in (adata, plain)))


def test_an_index_of_ids_keeps_its_genes_findable():
    adata = tissue()
    adata.var = pd.DataFrame({"gene_symbols": ["mt-Co1", *NAMES[1:]]}, IDS)
    pygtsne.filter_cells(adata, max_mito=99)
    np.testing.assert_allclose(
        adata.obs["pct_mito"], 100 * adata.X[:, 0].toarray().ravel() / adata.obs["n_counts"], 1e-5
    )
    pygtsne.markers(adata, "kind", n_genes=5)
    assert set(adata.uns["rank_genes_groups"]["names"]["progenitor"]) < set(IDS[25:50])


def test_fold_changes_are_those_of_the_counts_on_every_scale():
    def changes(adata):
        pygtsne.markers(adata, "kind")
        found = adata.uns["rank_genes_groups"]
        return pd.Series(found["logfoldchanges"]["blast"], found["names"]["blast"])[NAMES]

    expected = changes(tissue())
    assert expected.iloc[50:75].median() > 2
    for adata in (logged(tissue()), logged(tissue(), 2), logged(tissue(), 3), scaled(tissue())):
        np.testing.assert_allclose(changes(adata), expected, atol=1e-3)


def test_markers_against_one_group():
    adata = tissue()
    pygtsne.markers(adata, "kind", reference="stem")
    found = adata.uns["rank_genes_groups"]
    assert found["names"].dtype.names == ("progenitor", "blast", "mature")
    assert set(found["names"]["blast"][:10]) < set(NAMES[50:75])
    assert set(found["names"]["blast"][-10:]) < set(NAMES[:25])
    assert (np.diff(found["auc"]["blast"]) <= 0).all()


@pytest.mark.parametrize("missing", [None, np.nan, "NA"])
def test_a_missing_batch_is_not_silently_a_batch(missing):
    adata = logged(tissue())
    adata.obs["donor"] = ([1.0, 2.0] if missing is np.nan else ["a", "b"]) * 110 + [missing] * 20
    with pytest.raises((ValueError, pygtsne.GTSNEWarning), match="donor"):
        pygtsne.harmony(adata, "donor")


def test_names_follow_the_cells():
    adata = tissue()
    adata.obs["noted"] = adata.obs["kind"].where(np.arange(240) % 3 > 0)
    for names in ("noted", adata.obs["kind"][::-2]):
        pygtsne.leiden(adata, counts=True, n_pcs=10, names=names)
        assert list(adata.obs["leiden"]) == list(adata.obs["kind"])


def test_like_keeps_an_earlier_layout():
    earlier = logged(tissue())
    pygtsne.embed(earlier)
    earlier.obsm["X_gtsne"] = earlier.obsm["X_gtsne"][:, ::-1] * -1
    for like in ("X_gtsne", earlier[::-1]):
        later = pygtsne.embed(earlier[20:], like=like, copy=True)
        for axis in (0, 1):
            assert np.corrcoef(later.obsm["X_gtsne"][:, axis], earlier.obsm["X_gtsne"][20:, axis])[0, 1] > 0.9


def test_read_keeps_the_description_and_the_categories(tmp_path):
    adata = logged(tissue(), 2)
    adata.var["gene_ids"] = IDS
    adata.obs["day"] = pd.Categorical([10, 2, None] * 80, [10, 5, 2], ordered=True)
    adata.obs["treated"] = pd.Categorical([True, False] * 120)
    adata.write_h5ad(tmp_path / "cells.h5ad")
    result = pygtsne.read(tmp_path / "cells.h5ad")
    assert (list(result.var["gene_ids"]), result.uns["log1p"]) == (IDS, {"base": 2})
    pd.testing.assert_frame_equal(result.obs, adata.obs, check_names=False)
