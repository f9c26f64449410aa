import json
import subprocess
import tracemalloc

import anndata
import h5py
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
import scanpy
from scipy import sparse

import pygtsne
from pygtsne.__main__ import _main


def run(*arguments):
    return _main([str(argument) for argument in arguments])


def read_sparse(path):
    table = pq.read_table(path)
    names = json.loads(table.schema.metadata[b"feature_names"])
    indices, values = (table[name].combine_chunks() for name in ("indices", "values"))
    matrix = sparse.csr_matrix((values.flatten(), indices.flatten(), indices.offsets), (len(table), len(names)))
    return table["cell_id"].to_pylist(), names, matrix


@pytest.fixture
def h5ad(tmp_path):
    rng = np.random.default_rng(0)
    obs = pd.DataFrame(
        {"kind": pd.Categorical(rng.choice(["T", "B", None], 120)), "depth": rng.random(120), "values": 1},
        index=[f"{i:03}" for i in range(120)],
    )
    x = sparse.random_array((120, 80), density=0.2, format="csr", rng=rng, dtype=np.float32)
    adata = anndata.AnnData(x, obs, layers={"twice": 2 * x.tocsc()}, obsm={"X_pca": rng.normal(size=(120, 8))})
    adata.raw = adata[:, :30].copy()
    adata.write_h5ad(tmp_path / "cells.h5ad")
    return tmp_path / "cells.h5ad"


@pytest.fixture
def table(h5ad):
    """A map of the cells in reverse order, where each cell's gtsne_1 is its number."""
    numbers = np.arange(120.0)[::-1]
    return pd.DataFrame({"cell_id": [f"{n:03.0f}" for n in numbers], "gtsne_1": numbers, "gtsne_2": 0.5})


@pytest.mark.usefixtures("pygtsne_uses_binary")
@pytest.mark.parametrize(("use_rep", "extension"), [("X", "parquet"), ("X_pca", "csv"), ("X_pca", "arrow")])
def test_export_embed_attach_equals_embed(h5ad, gtsne_bin, tmp_path, use_rep, extension):
    cells, points, output = tmp_path / "cells.parquet", tmp_path / f"map.{extension}", tmp_path / "mapped.h5ad"
    original = h5ad.read_bytes()
    assert run("export", h5ad, "-o", cells, "--use-rep", use_rep) == 0
    subprocess.run([gtsne_bin, "embed", cells, "-o", points], check=True)
    assert run("attach", points, h5ad, "-o", output) == 0
    assert h5ad.read_bytes() == original
    expected, result = pygtsne.embed(anndata.read_h5ad(h5ad), use_rep=use_rep, copy=True), anndata.read_h5ad(output)
    np.testing.assert_array_equal(result.obsm["X_gtsne"], expected.obsm["X_gtsne"])
    pd.testing.assert_frame_equal(result.obs, expected.obs)
    if extension == "parquet":
        assert pq.read_schema(points).names == ["cell_id", "gtsne_1", "gtsne_2", "kind", "depth", "obs_values"]


def test_export_of_a_layer_and_of_raw_in_several_batches(h5ad, tmp_path, monkeypatch):
    monkeypatch.setattr("pygtsne._tables._ROWS_PER_BATCH", 50)
    adata, output = anndata.read_h5ad(h5ad), tmp_path / "out.parquet"
    for flags, expected in [(["--layer", "twice"], 2 * adata.X), (["--raw"], adata.X[:, :30])]:
        assert run("export", h5ad, "-o", output, *flags) == 0
        ids, _, matrix = read_sparse(output)
        assert ids == list(adata.obs_names)
        np.testing.assert_array_equal(matrix.toarray(), expected.toarray())


def write_10x(path, version):
    counts = sparse.csr_matrix(np.arange(12).reshape(3, 4) % 5)
    with h5py.File(path, "w") as file:
        group = file.create_group("matrix" if version == 3 else "GRCh38")
        group.update(data=counts.data.astype(np.int32), indices=counts.indices, indptr=counts.indptr, shape=[4, 3])
        group["barcodes"] = np.array([b"AAA-1", b"CCC-1", b"GGG-1"])
        names, ids = np.array([b"Actb", b"CD3", b"Actb", b"Xist"]), np.array([b"1", b"2", b"3", b"4"])
        if version == 2:
            group.update(gene_names=names, genes=ids)
        else:
            kinds = np.array([b"Gene Expression", b"Antibody Capture", b"Gene Expression", b"Gene Expression"])
            group.create_group("features").update(name=names, id=ids, feature_type=kinds, genome=ids)
    return path


@pytest.mark.filterwarnings("ignore:Variable names")
@pytest.mark.parametrize("version", [2, 3, "real"])
def test_export_of_cell_ranger_equals_scanpy(version, request, tmp_path):
    if version == "real":
        source = request.getfixturevalue("shared") / "formats/10x/v3.h5"
    else:
        source = write_10x(tmp_path / "matrix.h5", version)
    assert run("export", source, "-o", tmp_path / "out.parquet") == 0
    ids, names, matrix = read_sparse(tmp_path / "out.parquet")
    expected = scanpy.read_10x_h5(source)
    expected.var_names_make_unique()
    assert (ids, names) == (list(expected.obs_names), list(expected.var_names))
    np.testing.assert_array_equal(matrix.toarray(), expected.X.toarray())


def test_export_refuses_what_it_cannot_read(h5ad, tmp_path, capsys):
    (tmp_path / "text.h5ad").write_text("a,b\n")
    (tmp_path / "cut.h5ad").write_bytes(h5ad.read_bytes()[:5000])
    h5py.File(tmp_path / "empty.h5", "w").close()
    for name, flags, message in [
        ("absent.h5ad", [], "No such file"),
        ("text.h5ad", [], "not an HDF5 file"),
        ("cut.h5ad", [], "cut.h5ad is damaged"),
        ("empty.h5", [], "neither"),
        ("cells.h5ad", ["--layer", "counts"], "it has 'twice'"),
    ]:
        assert run("export", tmp_path / name, "-o", tmp_path / "out.parquet", *flags) == 2
        assert message in capsys.readouterr().err
        assert not (tmp_path / "out.parquet").exists()


def test_attach_matches_by_id(h5ad, table, tmp_path):
    table.iloc[1:].to_parquet(tmp_path / "map.parquet", index=False)
    flags = ["--allow-missing", "--key-added", "X_pca"]
    assert run("attach", tmp_path / "map.parquet", h5ad, "-o", tmp_path / "out.h5ad", *flags) == 0
    np.testing.assert_array_equal(anndata.read_h5ad(tmp_path / "out.h5ad").obsm["X_pca"][:, 0], [*range(119), np.nan])


def test_attach_brings_clusters_back_as_categories(h5ad, table, tmp_path, capsys):
    labelled = table.assign(leiden=table["gtsne_1"].astype(int) % 12, share=table["gtsne_1"] / 2)
    labelled.iloc[1:].to_parquet(tmp_path / "map.parquet", index=False)
    command = ["attach", tmp_path / "map.parquet", h5ad, "-o", tmp_path / "out.h5ad", "--allow-missing", "--labels"]
    assert run(*command, "leiden,share") == 0
    obs = anndata.read_h5ad(tmp_path / "out.h5ad").obs
    assert list(obs["leiden"].cat.categories) == [str(number) for number in range(12)]
    assert list(obs["leiden"].cat.codes) == [*np.arange(119) % 12, -1]
    np.testing.assert_array_equal(obs["share"], [*np.arange(119) / 2, np.nan])
    pd.testing.assert_frame_equal(obs.iloc[:, :-2], anndata.read_h5ad(h5ad).obs)
    assert run(*command, "louvain") == 2
    assert "no label 'louvain'" in capsys.readouterr().err


@pytest.mark.skipif(not hasattr(anndata, "WriteCompat"), reason="needs anndata 0.14")
def test_a_file_that_lists_its_keys_apart(h5ad, table, tmp_path):
    adata = anndata.read_h5ad(h5ad)
    adata.obs["CD4/CD8"], adata.obsm["X/more"] = 1.5, np.ones((120, 2))
    adata.write_h5ad(h5ad, compat="0.14")
    table.assign(leiden=3).to_parquet(points := tmp_path / "map.parquet", index=False)
    for key in ("X_gtsne", "X_pca"):
        assert run("attach", points, h5ad, "-o", tmp_path / "out.h5ad", "--key-added", key, "--labels", "leiden") == 0
        result = anndata.read_h5ad(tmp_path / "out.h5ad")
        assert set(result.obsm) == {"X_pca", "X/more", key}
        assert list(result.obsm[key][:, 0]) == list(range(120))
        assert list(result.obs.iloc[0][["CD4/CD8", "leiden"]]) == [1.5, "3"]
    assert run("export", h5ad, "-o", tmp_path / "out.parquet", "--layer", "twice") == 0
    np.testing.assert_array_equal(read_sparse(tmp_path / "out.parquet")[2].toarray(), 2 * adata.X.toarray())


def test_attach_refuses_a_layout_that_it_does_not_know(h5ad, table, tmp_path, capsys):
    with h5py.File(h5ad, "r+") as file:
        file["obsm"].attrs["encoding-version"] = "0.9.0"
    table.to_parquet(tmp_path / "map.parquet", index=False)
    assert run("attach", tmp_path / "map.parquet", h5ad, "-o", tmp_path / "out.h5ad") == 2
    assert "encoding-version 0.9.0, which is not supported" in capsys.readouterr().err


def test_attach_keeps_the_order_of_categories_and_nullable_text(h5ad, table, tmp_path):
    adata = anndata.read_h5ad(h5ad)
    adata.obs["note"] = pd.array([f"note {i}" for i in range(119)] + [None], "string")
    with anndata.settings.override(allow_write_nullable_strings=True):
        adata.write_h5ad(h5ad, convert_strings_to_categoricals=False)
    stages = pd.CategoricalDtype(["early", "middle", "late"], ordered=True)
    table.assign(stage=pd.Categorical(["late", "early"] * 60, dtype=stages)).to_parquet(
        points := tmp_path / "map.parquet", index=False
    )
    assert run("attach", points, h5ad, "-o", tmp_path / "out.h5ad", "--labels", "stage") == 0
    obs = anndata.read_h5ad(tmp_path / "out.h5ad").obs
    assert (obs["stage"].dtype, obs["stage"].iloc[0], obs["note"].isna().sum()) == (stages, "early", 1)


def test_attach_refuses_and_writes_nothing(h5ad, table, tmp_path, capsys):
    original, link = h5ad.read_bytes(), tmp_path / "link.h5ad"
    link.symlink_to(h5ad)
    for rows, output, message in [
        (table, h5ad, "is the input"),
        (table, link, "is the input"),
        (table.iloc[1:], "out.h5ad", "lacks 1 of the 120 cells"),
        (table.assign(cell_id="x" + table["cell_id"]), "out.h5ad", "none of the cells"),
        (pd.concat([table, table.iloc[:1]]), "out.h5ad", "'119' occurs more than once"),
        (table.drop(columns="gtsne_2"), "out.h5ad", "not a map"),
        (table.assign(gtsne_2=np.nan), "out.h5ad", "row 1 has no finite position"),
    ]:
        rows.to_parquet(tmp_path / "map.parquet", index=False)
        assert run("attach", tmp_path / "map.parquet", h5ad, "-o", tmp_path / output) == 2
        assert message in capsys.readouterr().err
    assert h5ad.read_bytes() == original
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cells.h5ad", "link.h5ad", "map.parquet"]


def test_export_and_attach_read_only_what_they_need(table, tmp_path):
    large = np.ones((120, 20_000), np.float32)
    adata = anndata.AnnData(
        large, pd.DataFrame(index=table["cell_id"]), layers={"a": large, "b": sparse.csr_matrix(large)}
    )
    adata.obsm.update(wide=large, small=large[:, :3].copy())
    adata.uns["image"] = large
    adata.write_h5ad(source := tmp_path / "cells.h5ad")
    table.to_parquet(tmp_path / "map.parquet", index=False)
    tracemalloc.start()
    assert run("export", source, "-o", tmp_path / "out.parquet", "--use-rep", "small") == 0
    assert run("attach", tmp_path / "map.parquet", source, "-o", tmp_path / "out.h5ad") == 0
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < large.nbytes / 2
