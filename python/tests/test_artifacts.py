"""Other tools read what gtsne writes."""

import json
import subprocess

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyarrow import feather

KINDS = ["matrix", "components", "centroids", "affinity", "macro", "map", "scores", "model"]
TEXTS = ["=1+1", 'a,"b"', "007", "<script>", "two\nlines", "é", "-1", None]


def gtsne(gtsne_bin, *arguments):
    return subprocess.run([gtsne_bin, *map(str, arguments)], capture_output=True, text=True)


@pytest.fixture(scope="module")
def folders(gtsne_bin, repo, tmp_path_factory):
    """The stored artifacts, and the same ones as today's binary makes them."""
    stored, fresh = repo / "testdata" / "format-1", tmp_path_factory.mktemp("fresh")
    (fresh / "counts.csv").write_bytes((stored / "counts.csv").read_bytes())
    (fresh / "gtsne").symlink_to(gtsne_bin)
    settings = {"PATH": f"{fresh}:/usr/bin:/bin", "GTSNE_CACHE": str(fresh / "cache")}
    subprocess.run(["sh", stored / "make.sh"], cwd=fresh, env=settings, check=True, capture_output=True)
    return {"stored": stored, "fresh": fresh}


@pytest.mark.parametrize("age", ["stored", "fresh"])
@pytest.mark.parametrize("kind", KINDS)
def test_pyarrow_polars_and_duckdb_open_every_kind(folders, age, kind):
    path = folders[age] / kind
    ipc, parquet = feather.read_table(f"{path}.arrow"), pq.read_table(f"{path}.parquet")
    for table in (ipc, parquet):
        table.validate(full=True)
        metadata = table.schema.metadata
        assert (metadata[b"gtsne.kind"], metadata[b"gtsne.format_version"]) == (kind.encode(), b"1")
        assert isinstance(json.loads(metadata[b"gtsne.params"]), dict)
        assert json.loads(metadata[b"gtsne.lineage"])[0]["stage"] == "load"
    rows = ipc.to_pylist()
    assert [row["cell_id"] for row in rows] == list(pd.read_csv(folders[age] / "counts.csv").cell_id)
    assert parquet.to_pylist() == rows
    assert pl.read_ipc(f"{path}.arrow").to_dicts() == rows
    assert pl.read_parquet(f"{path}.parquet").to_dicts() == rows
    assert duckdb.read_parquet(f"{path}.parquet").fetchall() == [tuple(row.values()) for row in rows]


def test_lists_with_empty_rows_across_many_pages(gtsne_bin, tmp_path):
    random = np.random.default_rng(0)
    lengths = random.integers(0, 12, 80_000)
    offsets = np.r_[0, lengths.cumsum()]
    indices = (np.arange(offsets[-1]) - np.repeat(offsets[:-1], lengths)) * 50
    columns = {
        "cell_id": [f"cell{i}" for i in range(len(lengths))],
        "flag": pa.array(lengths > 5, mask=lengths == 3),
        "indices": pa.ListArray.from_arrays(offsets, indices.astype(np.int32)),
        "values": pa.ListArray.from_arrays(offsets, random.random(offsets[-1], np.float32) + 1),
    }
    source, artifact = pa.table(columns), tmp_path / "matrix.parquet"
    pq.write_table(source, tmp_path / "source.parquet")
    assert gtsne(gtsne_bin, "stage", "load", "--path", tmp_path / "source.parquet", "-o", artifact).returncode == 0
    by_duckdb = pa.table(duckdb.read_parquet(str(artifact)))
    for table in (pq.read_table(artifact), pl.read_parquet(artifact).to_arrow(), by_duckdb):
        assert table.cast(source.schema).equals(source)


@pytest.mark.parametrize(("extension", "write"), [("parquet", pq.write_table), ("arrow", feather.write_feather)])
def test_a_copy_by_pyarrow_opens_and_an_edit_is_refused(gtsne_bin, folders, tmp_path, extension, write):
    table, copy = feather.read_table(folders["stored"] / "affinity.arrow"), tmp_path / f"copy.{extension}"
    write(table, copy, compression="zstd")
    assert gtsne(gtsne_bin, "stage", "optimize", "--affinity", copy, "-o", tmp_path / "map.arrow").returncode == 0
    write(table.take(np.arange(40)[::-1].copy()), copy)
    refused = gtsne(gtsne_bin, "stage", "optimize", "--affinity", copy, "-o", tmp_path / "map.arrow")
    assert refused.returncode == 2
    assert copy.name in refused.stderr
    assert "checksum" in refused.stderr


def test_labels_stay_text_in_every_export(gtsne_bin, tmp_path):
    labels = TEXTS * 5
    points = np.random.default_rng(0).normal(size=(len(labels), 4))
    pq.write_table(pa.table({"note": labels, "gtsne_1": labels, "x": list(points)}), tmp_path / "in.parquet")

    def export(name, *flags):
        done = gtsne(gtsne_bin, "embed", tmp_path / "in.parquet", "--dims", 3, "-o", tmp_path / name, *flags)
        assert done.returncode == 0, done.stderr
        return tmp_path / name

    table = pq.read_table(export("map.parquet"))
    assert table.column_names == ["id", "gtsne_1", "gtsne_2", "gtsne_3", "note", "gtsne_1_2"]
    assert table["note"].to_pylist() == table["gtsne_1_2"].to_pylist() == labels
    assert feather.read_table(export("map.arrow")).to_pylist() == table.to_pylist()
    assert duckdb.read_parquet(str(tmp_path / "map.parquet")).select("note").fetchall() == [(text,) for text in labels]

    guarded = pl.read_csv(export("map.csv"))
    assert guarded["note"].to_list() == ["'=1+1" if text == "=1+1" else text for text in labels]
    assert guarded["gtsne_3"].cast(pl.Float32).to_list() == table["gtsne_3"].to_pylist()
    assert pl.read_csv(export("exact.csv", "--set", "table.verbatim=true"))["note"].to_list() == labels
