""".h5ad and Cell Ranger files against what anndata and scanpy read from them."""

import json
import warnings
from pathlib import Path

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest
import scanpy
from scipy import sparse
from test_tables import gtsne, in_scratch, load, same  # noqa: F401

# ruff: noqa: F811

FORMS = [np.asarray, sparse.csr_matrix, sparse.csc_matrix]


def read(path):
    with warnings.catch_warnings(action="ignore"):
        return anndata.read_h5ad(path)


def dense(x):
    return x.toarray() if sparse.issparse(x) else np.asarray(x)


def choices(adata):
    """Each value of --matrix, with its values and the names of its columns."""
    # From anndata 0.13 on, X is also the layer None.
    found = {f"layers/{name}": (x, adata.var_names) for name, x in adata.layers.items() if name is not None}
    found |= {f"obsm/{name}": (x, getattr(x, "columns", None)) for name, x in adata.obsm.items()}
    if adata.raw is not None:
        found["raw"] = (adata.raw.X, adata.raw.var_names)
    return found | {"X": (adata.X, adata.var_names)}


def check_every_matrix(load, path):
    adata = read(path)
    labels = {name: [None if pd.isna(value) else value for value in column] for name, column in adata.obs.items()}
    for name, (x, features) in choices(adata).items():
        if isinstance(x, pd.DataFrame) and "category" in x.dtypes.astype(str).values:
            with pytest.raises(ValueError, match="does not hold plain numbers"):
                load(path, "--matrix", name)
            continue
        got = load(path, "--matrix", name)
        same(got.x, dense(x))
        assert got.ids == list(adata.obs_names)
        assert got.features == (None if features is None else list(features))
        assert list(got.labels.items()) == list(labels.items())


@pytest.mark.parametrize("name", ["anndata-0.7.0", "anndata-0.7.8", "anndataR-example"])
def test_files_of_other_versions_and_writers(load, shared, name):
    check_every_matrix(load, shared / f"hdf5/{name}.h5ad")


def test_the_example_that_scanpy_ships(load):
    path = Path(scanpy.__file__).parent / "datasets/10x_pbmc68k_reduced.h5ad"
    if not path.exists():  # newer versions ship it as Zarr
        scanpy.datasets.pbmc68k_reduced().write_h5ad(path := "t.h5ad")
    check_every_matrix(load, path)


def test_a_file_without_a_matrix(load, shared):
    with pytest.raises(ValueError, match="it holds no matrix"):
        load(shared / "hdf5/anndata-0.11.4.h5ad")


@pytest.mark.parametrize(
    ("path", "genome"),
    [
        ("formats/10x/v3.h5", None),
        ("hdf5/cellranger-v1.h5", None),
        ("hdf5/cellranger-two-genomes.h5", "hg19_chr21"),
        ("hdf5/cellranger-two-genomes.h5", "another_genome"),
    ],
)
@pytest.mark.filterwarnings("ignore:Variable names are not unique")
def test_cell_ranger(load, shared, path, genome):
    want = scanpy.read_10x_h5(shared / path, genome=genome)
    want.var_names_make_unique()
    got = load(shared / path, *(["--matrix", genome] if genome else []))
    same(got.x, dense(want.X))
    assert (got.ids, got.features, got.labels) == (list(want.obs_names), list(want.var_names), {})
    if genome:
        with pytest.raises(ValueError, match="genomes another_genome, hg19_chr21; choose one"):
            load(shared / path)


def test_cell_ranger_file_equals_its_folder(load, shared):
    file, folder = (vars(load(shared / "formats/10x" / name)) for name in ("v3.h5", "v3"))
    same(file.pop("x"), folder.pop("x"))
    assert file == folder


def cells(rows=40, cols=60, seed=0):
    counts = np.random.default_rng(seed).poisson(0.4, (rows, cols)).astype("f4")
    obs, var = (pd.DataFrame(index=[f"{kind}{i}" for i in range(n)]) for kind, n in [("c", rows), ("g", cols)])
    return anndata.AnnData(counts, obs, var)


@pytest.mark.parametrize("seed", range(9))
def test_what_anndata_writes(load, seed):
    random = np.random.default_rng(seed)
    rows, cols = random.integers(3, 400, 2)
    adata = cells(rows, cols, seed)
    x, gaps = adata.X, random.random(rows) < 0.2
    adata.X = FORMS[seed % 3](x.astype(random.choice(["f4", "f8", "i4", "u2"])))
    adata.raw = anndata.AnnData(FORMS[(seed + 1) % 3](np.hstack([x, x + 1])))
    adata.layers["a layer"] = FORMS[(seed + 2) % 3](x / 3)
    adata.obsm["X_scvi"] = random.normal(size=(rows, 7))
    adata.obsm["table"] = pd.DataFrame({"u": np.arange(rows), "v": random.random(rows)}, adata.obs_names)
    words = random.choice(["T", "B", "naïve", ""], rows)
    for name, column in {
        "category": pd.Categorical(words),
        "numbered": pd.Categorical(random.integers(300, size=rows)),
        "integer": pd.array(random.integers(-9, 9, rows), "Int32"),
        "boolean": pd.array(random.random(rows) < 0.5, "boolean"),
        "string": pd.array([f"{word}{i}" for i, word in enumerate(words)], "string"),
        "float": random.random(rows).astype("f4"),
    }.items():
        adata.obs[name] = column
        adata.obs[f"{name} with gaps"] = adata.obs[name].mask(gaps)
    adata.obs["plain"], adata.obs["flag"] = [f"text {i}" for i in range(rows)], gaps
    adata.obs_names.name = [None, "barcode"][seed % 2]
    with anndata.settings.override(allow_write_nullable_strings=True):
        adata.write_h5ad("t.h5ad", compression=[None, "gzip", "lzf"][seed // 3])
    check_every_matrix(load, "t.h5ad")


@pytest.mark.skipif(not hasattr(anndata, "WriteCompat"), reason="needs anndata 0.14")
@pytest.mark.parametrize("index", [None, "barcode"])
def test_members_that_are_numbered(load, index):
    adata = cells()
    adata.obs = adata.obs.assign(**{"CD4/CD8": np.arange(40) / 2, "columns": pd.Categorical(["T", "B"] * 20)})
    adata.obs_names.name = index
    adata.raw = adata.copy()
    adata.layers.update({"a/b": sparse.csr_matrix(adata.X * 2), "keys": adata.X * 3})
    adata.obsm.update({"X_pca": adata.X[:, :3], "table": adata.to_df().iloc[:, :4]})
    adata.write_h5ad("t.h5ad", compat="0.14")
    check_every_matrix(load, "t.h5ad")


def test_a_newer_encoding_is_named(load):
    cells().write_h5ad("t.h5ad")
    with h5py.File("t.h5ad", "r+") as file:
        file["obs"].attrs["encoding-version"] = "0.9.0"
        del file["obs"].attrs["_index"]
    with pytest.raises(ValueError, match=r'obs: the encoding-version "0\.9\.0" of "dataframe" is not supported'):
        load("t.h5ad")


def test_a_nullable_table_in_obsm(load):
    adata = cells()
    adata.obsm["scores"] = adata.to_df().iloc[:, :3].astype({"g0": "Int64", "g1": "UInt8"})
    adata.write_h5ad("t.h5ad")
    same(load("t.h5ad", "--matrix", "obsm/scores").x, adata.X[:, :3])
    adata.obsm["scores"].iloc[2, 1] = pd.NA
    adata.write_h5ad("t.h5ad")
    with pytest.raises(ValueError, match=r'row 3 \(c2\), feature "g1"'):
        load("t.h5ad", "--matrix", "obsm/scores")


@pytest.mark.parametrize("form", ["csr", "csc"])
def test_sparse_in_many_blocks_out_of_order_with_zeros_and_repeats(load, form):
    random, size, stored = np.random.default_rng(0), 3000, 2_300_000
    parts = (random.integers(0, 4, stored).astype("f4"), random.integers(size, size=stored))
    x = getattr(sparse, f"{form}_matrix")((*parts, np.r_[0, np.sort(random.integers(stored, size=size - 1)), stored]))
    adata = cells(size, size)
    adata.X = x
    adata.write_h5ad("t.h5ad")
    with h5py.File("t.h5ad") as file:
        assert len(file["X/data"]) == stored
    same(load("t.h5ad").x, x.toarray())


def test_the_default_matrix_is_that_of_pygtsne(load, gtsne):
    adata = cells()
    adata.var["highly_variable"] = pd.array([True, False, None] * 20, "boolean")
    for form in FORMS:
        adata.X = form(dense(adata.X))
        adata.write_h5ad("t.h5ad")
        got = load("t.h5ad")
        same(got.x, dense(adata.X)[:, ::3])
        assert got.features == list(adata.var_names[::3])
    adata.obsm["X_pca"] = np.random.default_rng(0).normal(size=(40, 5))
    adata.write_h5ad("t.h5ad")
    same(load("t.h5ad").x, adata.obsm["X_pca"])
    assert load("t.h5ad", "--features", "g1,g2").features == ["g1", "g2"]
    notes = json.loads(gtsne("inspect", "t.h5ad", "--json").stdout)["notes"]
    assert "took obsm/X_pca; --matrix can also be X (60 columns)" in notes
    adata[:, :48].write_h5ad("t.h5ad")
    assert load("t.h5ad").x.shape == (40, 16)


@pytest.mark.parametrize("place", ["X", "raw", "layers/counts", "layers/UMIs", "layers/other"])
def test_counts_are_found(gtsne, place):
    adata = cells()
    counts = sparse.csr_matrix(adata.X)
    adata.X = counts if place == "X" else counts.log1p()
    adata.raw = anndata.AnnData(counts if place == "raw" else counts.log1p(), var=adata.var)
    adata.layers["scaled"], adata.obsm["X_pca"] = dense(counts) - 1, np.ones((40, 5))
    if place.startswith("layers"):
        adata.layers[place.removeprefix("layers/")] = counts
    adata.write_h5ad("t.h5ad")
    done = gtsne("embed", "t.h5ad", "--counts", "-o", "map.csv", "--set", "map.iterations=5")
    assert done.returncode == 0 and f"60 features from {place}:" in done.stderr, done.stderr


def test_samples_in_a_mix_of_formats_equal_their_concatenation(load, shared):
    folder = shared / "formats/10x/v3"
    first = scanpy.read_10x_mtx(folder, var_names="gene_ids")
    other = first[:50, ::-2].copy()
    other.obsm["X_pca"] = np.ones((50, 3))
    Path("in").mkdir()
    other.write_h5ad("in/other.h5ad")
    Path("in/a").symlink_to(folder)
    Path("in/b.h5").symlink_to(shared / "formats/10x/v3.h5")
    got = load("in/*")
    want = anndata.concat({"a": first, "b": first, "other": other}, label="sample", index_unique="/")
    same(got.x, dense(want.X))
    assert got.features == list(want.var_names.map(first.var["gene_symbols"]))
    assert got.labels["sample"] == list(want.obs["sample"])
    assert got.ids == [f"{name}_{code}" for code, name in want.obs_names.str.split("/")]
    assert got.labels["original_id"] == list(want.obs_names.str.split("/").str[0])
