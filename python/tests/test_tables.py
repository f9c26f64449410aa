"""Inputs written by the real pandas, pyarrow, Polars, DuckDB and NumPy, and outputs read back with them."""

import datetime
import decimal
import glob
import gzip
import json
import shutil
import subprocess
import uuid
from types import SimpleNamespace

import deltalake
import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute
import pyarrow.feather
import pyarrow.parquet as pq
import pytest
import scipy.io
import scipy.sparse

ROWS = 60
IDS = [f"cell{i * 7 % ROWS}" for i in range(ROWS)]
TYPES = [["T", "B", "naïve"][i // 20] for i in range(ROWS)]
X = np.random.default_rng(0).normal(size=(ROWS, 4))
NAMES = ["PC1", "PC2", "PC3", "PC4"]
COUNTS = scipy.sparse.random(ROWS, 300, 0.05, "csr", np.float32, random_state=0)


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def gtsne(gtsne_bin):
    return lambda *args: subprocess.run([gtsne_bin, *map(str, args)], capture_output=True, text=True)


@pytest.fixture
def load(gtsne):
    """Runs the load stage, and opens its artifact with pyarrow."""

    def run(path, *flags):
        done = gtsne("stage", "load", "--path", path, *flags, "-o", "loaded.arrow", "--no-cache", "--json")
        if done.returncode:
            assert done.returncode == 2, done.stderr
            raise ValueError(done.stderr)
        with pa.OSFile("loaded.arrow") as file:
            table = pa.ipc.open_file(file).read_all()
        shape = json.loads(table.schema.metadata[b"gtsne.shape"])
        sparse = shape["layout"] == "sparse"
        lists = table.columns[-1].combine_chunks()
        x = lists.flatten().to_numpy()
        if sparse:
            indices = table.columns[-2].combine_chunks().flatten()
            x = scipy.sparse.csr_array((x, indices, lists.offsets), (shape["rows"], shape["cols"])).toarray()
        return SimpleNamespace(
            x=x.reshape(shape["rows"], shape["cols"]),
            sparse=sparse,
            id=table.column_names[0],
            ids=table[0].to_pylist(),
            labels=table.select(range(1, table.num_columns - 1 - sparse)).to_pydict(),
            features=json.loads(table.schema.metadata.get(b"gtsne.features", "null")),
            warnings=json.loads(done.stdout)["steps"][0].get("warnings", []),
        )

    return run


def same(got, want):
    np.testing.assert_array_equal(got, np.asarray(want).astype(np.float32))


def cells():
    return pa.table({"cell_id": IDS, "cell_type": TYPES, **dict(zip(NAMES, X.T, strict=True))})


def check_cells(got):
    same(got.x, X)
    assert (got.id, got.ids, got.labels, got.warnings) == ("cell_id", IDS, {"cell_type": TYPES}, [])


@pytest.mark.parametrize(
    ("index", "name"),
    [
        (pd.Index(IDS, name="spot"), "spot"),
        (pd.Index(IDS), "id"),
        (pd.Index(np.arange(ROWS) ** 2), "id"),
        (pd.Index(np.arange(ROWS) ** 2, name="number"), "number"),
        (pd.CategoricalIndex(IDS, name="spot"), "spot"),
        (pd.RangeIndex(ROWS), "id"),
        (pd.RangeIndex(ROWS, name="number"), "number"),
        (pd.RangeIndex(500, 500 - 3 * ROWS + 1, -3), "id"),
    ],
)
@pytest.mark.parametrize("writer", ["parquet", "feather", "csv"])
def test_pandas_index_is_the_id(load, index, name, writer):
    frame = pd.DataFrame(X, index, NAMES).assign(cell_type=pd.Categorical(TYPES))
    labels = {"cell_type": TYPES}
    if writer == "csv":
        frame.to_csv("t")
    else:
        labels["cluster"] = [i // 10 for i in range(ROWS)]
        frame["cluster"] = pd.Categorical(labels["cluster"])
        frame.to_parquet("t", row_group_size=7) if writer == "parquet" else frame.to_feather("t", chunksize=7)
    # Text does not say that a named column of numbers was the index.
    got = load("t", *(["--id", name] if (writer, name) == ("csv", "number") else []))
    same(got.x, X)
    assert (got.id, got.ids, got.labels, got.features) == (name, list(index), labels, NAMES)


def test_pandas_multi_index_and_nullable_types(load):
    index = pd.MultiIndex.from_arrays([np.arange(ROWS) // 30, IDS], names=["plate", "well"])
    frame = pd.DataFrame(X, index, NAMES).convert_dtypes().assign(ok=pd.array([True, None, False] * 20))
    frame.to_parquet("t.parquet")
    got = load("t.parquet")
    same(got.x, X)
    assert (got.ids, got.labels) == (IDS, {"ok": [True, None, False] * 20, "plate": [0] * 30 + [1] * 30})
    frame.iloc[41, 2] = pd.NA
    frame.to_parquet("t.parquet", row_group_size=10)
    with pytest.raises(ValueError, match=rf't.parquet: row 42 \({IDS[41]}\), column "PC3" is null'):
        load("t.parquet")


@pytest.mark.parametrize("codec", ["none", "snappy", "gzip", "brotli", "lz4", "zstd"])
@pytest.mark.parametrize("version", ["1.0", "2.0"])
def test_pyarrow_codecs(load, codec, version):
    options = {"data_page_size": 64, "write_batch_size": 8, "dictionary_pagesize_limit": 100, "row_group_size": 25}
    pq.write_table(cells(), "t", compression=codec, data_page_version=version, write_page_checksum=True, **options)
    check_cells(load("t"))


def numeric_columns():
    whole = np.random.default_rng(1).integers(0, 2**63, ROWS, dtype=np.uint64) * np.uint64(2)
    columns = {kind + bits: whole.astype(kind + bits) for kind in ["int", "uint"] for bits in ["8", "16", "32", "64"]}
    columns |= {kind: (X[:, 0] * 10.0 ** -(np.arange(ROWS) % 8)).astype(kind) for kind in ["float16", "float32"]}
    for precision, make in [(7, pa.decimal128), (15, pa.decimal128), (28, pa.decimal128), (50, pa.decimal256)]:
        numbers = [decimal.Decimal(f"{v * 10.0 ** (min(precision, 35) - 4):.3f}") for v in X[:, 1]]
        columns[f"decimal{precision}"] = pa.array(numbers, make(precision, 3))
    return pa.table(columns)


def as_floats(table):
    return np.array([[float(value) for value in column.to_pylist()] for column in table.columns]).T


@pytest.mark.parametrize("encoding", ["PLAIN", "RLE_DICTIONARY", "BYTE_STREAM_SPLIT", "DELTA", "IPC"])
def test_every_numeric_type(load, encoding):
    table = numeric_columns()
    if encoding == "IPC":
        with pa.ipc.new_file("t", table.schema) as writer:
            writer.write_table(table, 17)
    elif encoding == "RLE_DICTIONARY":
        pq.write_table(table, "t", store_decimal_as_integer=True)
    else:
        if encoding == "DELTA":
            table = table.drop_columns("float32")
            encoding = {n: "DELTA_BINARY_PACKED" if "int" in n else "DELTA_BYTE_ARRAY" for n in table.column_names}
        pq.write_table(table, "t", use_dictionary=False, column_encoding=encoding)
    same(load("t").x, as_floats(table))


@pytest.mark.parametrize("writer", ["dictionary", "v2", "DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY", "ipc"])
def test_every_label_type(load, writer):
    def some(values):
        return [None if i % 7 == 3 else values[i % len(values)] for i in range(ROWS)]

    texts, moment = some(["", "a", "a text of more than twelve bytes", "é"]), datetime.datetime(1969, 5, 6, 7, 8, 9)
    kinds = {"short": pa.string(), "large": pa.large_string(), "view": pa.string_view(), "bytes": pa.binary()}
    given = {name: pa.array(texts).cast(kind) for name, kind in kinds.items()}
    want = dict.fromkeys(kinds, texts)
    for name, value in {"day": moment.date(), "moment": moment, "clock": moment.time(), "hash": 2**64 - 1}.items():
        given[name], want[name] = pa.array(some([value]), pa.uint64() if name == "hash" else None), some([str(value)])
    for name, values in {"flag": [True, False], "big": [2**62 + 1, -1], "real": [0.1, 1e300], "none": [None]}.items():
        given[name] = want[name] = some(values)
    given["qc"], want["qc.depth"] = some([{"depth": 4}, {"depth": None}]), some([4, None])
    table = pa.table({"cell_id": IDS, **given, "tags": [["a"]] * ROWS, "X": X.tolist()})
    if writer == "ipc":
        with pa.ipc.new_stream("t", table.schema) as stream:
            stream.write_table(table, 17)
    elif writer == "dictionary":
        pq.write_table(table, "t", use_deprecated_int96_timestamps=True)
    else:
        encodings = None if writer == "v2" else dict.fromkeys(kinds, writer)
        pq.write_table(table, "t", use_dictionary=False, column_encoding=encodings, data_page_version="2.0")
    got = load("t")
    same(got.x, X)
    assert got.labels == want


@pytest.mark.parametrize(
    "kind",
    [
        pa.list_(pa.float64()),
        pa.large_list(pa.float32()),
        pa.list_(pa.float16(), 4),
        pa.list_(pa.field("item", pa.float64(), nullable=False)),
    ],
)
@pytest.mark.parametrize("writer", ["parquet", "legacy", "ipc"])
def test_one_list_beside_numeric_metadata(load, kind, writer):
    table = pa.table({"cell_id": IDS, "n_counts": range(ROWS), "X_pca": pa.array(X.tolist()).cast(kind)})
    if writer == "ipc":
        with pa.ipc.new_file("t", table.schema, options=pa.ipc.IpcWriteOptions(compression="lz4")) as file:
            file.write_table(table, 17)
    else:
        pq.write_table(table, "t", use_compliant_nested_type=writer == "parquet", data_page_size=64, write_batch_size=6)
    got = load("t")
    same(got.x, table["X_pca"].to_pylist())
    assert (got.ids, got.labels) == (IDS, {"n_counts": list(range(ROWS))})


@pytest.mark.parametrize("deltas", [False, True])
def test_dictionaries_that_change_within_a_stream(load, deltas):
    batches = []
    for k, batch in enumerate(cells().to_batches(20)):
        names = ["T", "B", "naïve"][0 if deltas else k : k + 1]
        batches.append(batch.set_column(1, "cell_type", pa.DictionaryArray.from_arrays([len(names) - 1] * 20, names)))
    options = pa.ipc.IpcWriteOptions(emit_dictionary_deltas=deltas)
    with pa.ipc.new_stream("t", batches[0].schema, options=options) as stream:
        for batch in batches:
            stream.write(batch)
    check_cells(load("t"))


@pytest.mark.parametrize("packing", [None, pl.List(pl.Float64), pl.Array(pl.Float64, 4)])
@pytest.mark.parametrize("writer", ["write_parquet", "write_ipc", "write_ipc_stream"])
@pytest.mark.parametrize("category", [pl.String, pl.Categorical, pl.Enum(["naïve", "B", "T"])])
def test_polars(load, packing, writer, category):
    frame = pl.from_arrow(cells()).with_columns(pl.col("cell_type").cast(category))
    if packing is not None:
        frame = frame.select("cell_id", "cell_type", embedding=pl.concat_list(NAMES).cast(packing))
    getattr(frame, writer)("t", compression="zstd" if packing is None else "lz4")
    check_cells(load("t"))


@pytest.mark.parametrize(
    "options", ["FORMAT parquet", "FORMAT parquet, PARQUET_VERSION v2, COMPRESSION lz4", "FORMAT csv"]
)
@pytest.mark.parametrize(
    "query",
    [
        "FROM cells",
        "FROM (UNPIVOT cells ON COLUMNS('PC.') INTO NAME gene VALUE value)",
        "SELECT cell_id, cell_type::ENUM('T', 'B', 'naïve') AS cell_type, [PC1, PC2, PC3, PC4]::FLOAT[4] x FROM cells",
        "SELECT cell_id, cell_type, MAP {'a': PC1, 'b': PC2, 'c': PC3, 'd': PC4} AS x FROM cells",
    ],
)
def test_duckdb(load, options, query):
    duckdb.connect().register("cells", cells()).execute(f"COPY ({query}) TO 't' ({options})")
    if "csv" in options and query.startswith("SELECT"):
        with pytest.raises(ValueError, match="no numeric column"):
            load("t")
    else:
        check_cells(load("t"))


def test_duckdb_types_and_partitions(load):
    duckdb.connect().register("cells", cells()).execute("""
        COPY (SELECT md5(cell_id)::UUID AS cell_id, cell_type, PC1::DECIMAL(9, 4) AS a, PC2::DECIMAL(30, 9) AS b,
                     (PC3 * 1e9)::HUGEINT AS c FROM cells) TO 'parts' (FORMAT parquet, PARTITION_BY cell_type)""")
    want = duckdb.sql("FROM 'parts/*/*.parquet'").fetchall()
    for path in ["parts", "parts/*/*.parquet"]:
        got = load(path)
        same(got.x, [[float(v) for v in row[1:4]] for row in want])
        assert [uuid.UUID(text) for text in got.ids] == [row[0] for row in want]
        assert got.labels == {"cell_type": [row[4] for row in want]}


@pytest.mark.parametrize(
    "layout", ["wide", "wide arrow", "wide text", "genes in rows", "long", "soma", "lists", "structs", "mtx"]
)
def test_sparse_layouts(load, layout):
    genes, dense, entries = np.array([f"g{j}" for j in range(300)]), COUNTS.toarray(), COUNTS.tocoo()
    frame, path, flags, ids = pd.DataFrame(dense, IDS, genes), "t", [], IDS
    if layout == "wide":
        frame.to_parquet(path, row_group_size=25)
    elif layout == "wide arrow":
        frame.to_feather(path, chunksize=25)
    elif layout == "wide text":
        frame.to_csv(path, sep=";", decimal=",", encoding="utf-16")
    elif layout == "genes in rows":
        frame.T.to_csv(path, sep="\t", compression="gzip")
        flags = ["--transpose"]
    elif layout == "long":
        frame.rename_axis("cell").reset_index().melt("cell", var_name="gene").to_parquet(path, row_group_size=999)
    elif layout == "soma":
        ids = [5 * i + 2 for i in range(ROWS)]
        columns = {"soma_dim_0": 5 * entries.row.astype("i8") + 2, "soma_dim_1": entries.col, "soma_data": entries.data}
        pq.write_table(pa.table(columns), path)
        dense = dense[:, np.unique(entries.col)]
    elif layout == "mtx":
        scipy.io.mmwrite("matrix.mtx", COUNTS.T.tocsr())
        np.savetxt("barcodes.tsv", IDS, "%s")
        np.savetxt("features.tsv", genes, "%s")
        path = "."
    else:
        parts = {"indices": COUNTS.indices.astype("u2"), "values": COUNTS.data}
        if layout == "structs":
            parts = {"counts": pa.StructArray.from_arrays(list(parts.values()), ["gene", "count"])}
        lists = {name: pa.ListArray.from_arrays(COUNTS.indptr, part) for name, part in parts.items()}
        pq.write_table(pa.table({"cell_id": IDS, **lists}, metadata={"feature_names": json.dumps(list(genes))}), path)
    got = load(path, *flags)
    same(got.x, dense)
    assert got.sparse
    assert got.ids == ids
    assert got.features == ([str(j) for j in np.unique(entries.col)] if layout == "soma" else list(genes))


@pytest.mark.parametrize("kind", ["?", "i1", "u1", "i2", ">u2", "i4", "u4", ">i8", "u8", "f2", "f4", ">f4", "f8"])
@pytest.mark.parametrize("order", ["C", "F"])
def test_numpy(load, kind, order):
    x = np.random.default_rng(0).integers(-100, 100, (900, 301)).astype(kind, order=order)
    np.save("x.npy", x)
    same(load("x.npy").x, x)


@pytest.mark.parametrize("extension", ["parquet", "arrow", "csv"])
def test_maps_are_read_back(gtsne, load, extension):
    texts = ["=1+1", "<script>", 'a,"b"', "007", "two\nlines", "é"] * 10
    ids = [f"{i:03}" for i in range(ROWS)]
    pd.DataFrame(X, pd.Index(ids, name="cell"), NAMES).assign(note=texts).to_csv("in.csv")
    name = f"map.{extension}"
    done = gtsne("embed", "in.csv", "-o", name)
    assert done.returncode == 0, done.stderr
    if extension == "csv":
        # A spreadsheet must not run the formula.
        texts = ["'" + text if text[0] == "=" else text for text in texts]
        tables = [
            pd.read_csv(name, dtype={"cell": str}).to_dict("list"),
            pl.read_csv(name, schema_overrides={"cell": pl.String}).to_dict(as_series=False),
            duckdb.read_csv(name).df().to_dict("list"),
        ]
    elif extension == "arrow":
        table = pa.ipc.open_file(name).read_all()
        tables = [table.to_pydict(), pd.read_feather(name).to_dict("list"), pl.read_ipc(name).to_dict(as_series=False)]
    else:
        tables = [
            pq.read_table(name).to_pydict(),
            pd.read_parquet(name).to_dict("list"),
            pl.read_parquet(name).to_dict(as_series=False),
            duckdb.read_parquet(name).df().to_dict("list"),
        ]
    ours = load(name)
    assert (ours.ids, ours.labels) == (ids, {"note": texts})
    for table in tables:
        assert list(table) == ["cell", "gtsne_1", "gtsne_2", "note"]
        assert (table["cell"], table["note"]) == (ids, texts)
        same(ours.x.T, [table["gtsne_1"], table["gtsne_2"]])


def test_parquet_testing_agrees_with_pyarrow(load, shared):
    """Each file is read as labels, which keeps its nulls and its text, and then as features."""
    paths = sorted((shared / "formats" / "parquet-testing").glob("*.parquet"))
    compared = 0
    for path in paths:
        if "corrupt" in path.name:
            continue
        table = pq.read_table(path)
        flat = [f.name for f in table.schema if not pa.types.is_nested(f.type)]
        if not flat:
            continue
        np.save("rows.npy", np.ones((table.num_rows, 1)))
        got = load("rows.npy", "--label-file", path)
        for name in flat:
            want = [plain(value) for value in table[name].to_pylist()]
            np.testing.assert_equal(got.ids if name == got.id else got.labels[name], want, f"{path.name} {name}")
        compared += 1
        try:
            got = load(path)
        except ValueError as error:
            assert "is null" in str(error) or "no numeric column" in str(error)
        else:
            same(got.x, as_floats(table.select(got.features)))
    assert compared == len(paths) - 3


def plain(value):
    if isinstance(value, bytes):
        return value.decode()
    if isinstance(value, datetime.datetime):
        return value.strftime("%Y-%m-%d %H:%M:%S.%f").rstrip("0").rstrip(".")
    return float(value) if isinstance(value, decimal.Decimal) else value


@pytest.mark.parametrize("name", ["v2", "v3", "integer-ids", "antibodies"])
def test_cell_ranger_agrees_with_scanpy(load, shared, tmp_path, name):
    import scanpy as sc

    ours = theirs = shared / "formats" / "10x" / name
    prefix = None
    if name in ("integer-ids", "antibodies"):
        # scanpy wants the files of version 3 compressed.
        theirs, prefix = tmp_path / "copy", "GSM1_"
        theirs.mkdir()
    if name == "integer-ids":
        for path in ours.iterdir():
            (theirs / f"{prefix}{path.name}.gz").write_bytes(gzip.compress(path.read_bytes()))
    elif name == "antibodies":
        for path in ours.with_name("v3").iterdir():
            shutil.copyfile(path, theirs / f"{prefix}{path.name}")
        features = pd.read_csv(theirs / f"{prefix}features.tsv.gz", sep="\t", header=None)
        features.loc[::9, 2] = "Antibody Capture"
        features.loc[::50, 1] = "TBCE"
        features.to_csv(theirs / f"{prefix}features.tsv.gz", sep="\t", header=False, index=False)
        ours = theirs
    want, got = sc.read_10x_mtx(theirs, prefix=prefix), load(ours)
    same(got.x, want.X.toarray())
    assert (got.ids, got.features, got.sparse) == (list(want.obs_names), list(want.var_names), True)


def test_real_tables_agree_with_pandas(load, shared):
    path = shared / "formats" / "paul15-counts-genes-by-cells.csv.gz"
    want, got = pd.read_csv(path, index_col=0).T, load(path, "--transpose")
    same(got.x, want)
    assert (got.ids, got.features) == (list(want.index), list(want.columns))
    path = shared / "data" / "pancreas_counts.parquet"
    got = load(path)
    same(got.x, pl.read_parquet(path).drop("cell_id", "cell_type").to_numpy())
    assert got.sparse


def test_one_table_gives_one_map(gtsne, shared):
    maps = []
    for path in sorted((shared / "formats" / "one-table").iterdir()):
        done = gtsne("embed", path, "-o", "map.parquet", "--no-cache")
        assert done.returncode == 0, done.stderr
        maps.append([column.to_pylist() for column in pq.read_table("map.parquet").columns])
    assert len(maps) == 9
    assert all(other == maps[0] for other in maps)


@pytest.mark.parametrize("kind", ["tinyint", "smallint", "integer", "bigint"])
@pytest.mark.parametrize("sign", ["", "u"])
def test_duckdb_deltas_of_every_width(load, sign, kind):
    bits = {"tinyint": 8, "smallint": 16, "integer": 32, "bigint": 64}[kind]
    columns = []
    for width in range(1, bits + 1):
        shift = 0 if sign else 2 ** (width - 1)
        columns.append(f"(hash(i, {width})::hugeint % {2**width} - {shift})::{sign}{kind} as w{width}")
    low = 0 if sign else -(2 ** (bits - 1))
    columns.append(f"if(i % 7 = 3, null, {low}::hugeint + (1 - i % 2) * {2**bits - 1}::hugeint)::{sign}{kind} as wends")
    query = f"select 'c' || i as id, sin(i) as x, {', '.join(columns)} from range(2500) t(i)"
    duckdb.sql(f"copy ({query}) to 't.parquet' (parquet_version v2, dictionary_size_limit 0)")
    assert duckdb.sql("from parquet_metadata('t.parquet') where encodings like '%DELTA_BINARY%'").fetchall()
    want = duckdb.sql(query).to_arrow_table().drop(["id", "x"]).to_pydict()
    got = load("t.parquet", "--features", "x", "--labels", "w*").labels
    assert {name: list(map(str, v)) for name, v in got.items()} == {name: list(map(str, v)) for name, v in want.items()}


def write_parts(tmp_path, names):
    for name in names:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        pq.write_table(pa.table({"id": [name], "x": [0.5]}), name)


def test_globs_find_what_python_finds(load, tmp_path):
    write_parts(tmp_path, [f"t/{name}.parquet" for name in ["a", "_b", ".c", "x/b", "x/y/c", "_z/d", ".old/a"]])
    for pattern in ["t/**/*.parquet", "t/*/*.parquet", "t/[!a]*.parquet", "**/?.parquet", "t/.*/*"]:
        assert load(pattern).ids == sorted(glob.glob(pattern, recursive=True))


def test_more_parts_than_may_be_open(gtsne_bin, tmp_path):
    write_parts(tmp_path, [f"t/{i}.parquet" for i in range(300)])
    command = ["sh", "-c", 'ulimit -n 128 && exec "$0" inspect t', gtsne_bin]
    assert "300 rows" in subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_delta_table_after_a_delete_and_an_overwrite(load):
    def check():
        want = deltalake.DeltaTable("t").to_pyarrow_table(engine="datafusion").to_pydict()
        for got in load("t"), load("t/**/*.parquet"):
            rows = zip(got.ids, got.labels["cell type"], strict=True)
            assert sorted(rows) == sorted(zip(want["cell_id"], want["cell type"], strict=True))

    table = cells().rename_columns({"cell_type": "cell type"})
    deltalake.write_deltalake("t", table, partition_by=["cell type"])
    deltalake.DeltaTable("t").delete('"PC1" > 0')
    deltalake.DeltaTable("t").create_checkpoint()
    check()
    deltalake.write_deltalake("t", table[15:45], mode="overwrite")
    check()


def test_delta_table_that_gained_columns(load):
    table = cells()
    newer = table[40:].append_column("donor", [["d2"] * 20]).append_column("visit", [[{"site": "x"}] * 20])
    deltalake.write_deltalake("t", table[:40])
    deltalake.write_deltalake("t", newer, mode="append", schema_mode="merge")
    got = load("t")
    rows = sorted(zip(got.ids, got.labels["donor"], got.labels["visit.site"], strict=True))
    assert rows == sorted((cell, *(("d2", "x") if i >= 40 else (None, None))) for i, cell in enumerate(IDS))


def test_spans_of_time_are_their_text(load):
    spans = ["interval 26 hour", "interval 14 month + interval 1 day + interval 1500 millisecond", "null"]
    rows = ", ".join(f"({span}, time '24:00:00', {i}.5, 1.5)" for i, span in enumerate(spans * 2))
    query = duckdb.sql(f"from (values {rows}) t(span, clock, x, y)")
    query.to_parquet("t.parquet")
    pa.feather.write_feather(query.to_arrow_table(), "t.arrow")
    want = query.project("span::varchar as span, clock::varchar as clock").to_arrow_table().to_pydict()
    assert load("t.parquet").labels == load("t.arrow").labels == want


@pytest.mark.parametrize("write", [pq.write_table, pa.feather.write_feather])
def test_types_stored_as_numbers_are_labels(load, write):
    frame = pd.DataFrame({"age": pd.interval_range(0, 2, closed="left").repeat(2), "x": X[:4, 0]})
    table = pa.Table.from_pandas(frame).replace_schema_metadata()
    want = {"age": [str(interval) for interval in frame.age]}
    for name, column, texts in [
        ("code", pa.array([7, 9, None, 7]).dictionary_encode(), [7, 9, None, 7]),
        ("ok", pa.array([2, 0, None, 1], pa.int8()).view(pa.bool8()), [True, False, None, True]),
        ("wait", pa.array([93600, -60, None, 0], pa.duration("s")), ["26:00:00", "-00:01:00", None, "00:00:00"]),
    ]:
        table, want[name] = table.append_column(name, column), texts
    write(table, "t")
    got = load("t", "--layout", "wide")
    assert (got.features, got.labels) == (["x"], want)


def test_bins_and_polars_durations(load):
    frame = pd.DataFrame({"bin": pd.cut([1, 15, 99, 2], [0, 10, 20]), "x": X[:4, 0]})
    frame.to_feather("t.arrow")
    assert load("t.arrow").labels == {"bin": ["(0, 10]", "(10, 20]", None, "(0, 10]"]}
    frame = pl.DataFrame({"wait": [datetime.timedelta(days=2)] * 4, "big": pl.Series([1] * 4, dtype=pl.Int128)})
    for write in pl.DataFrame.write_parquet, pl.DataFrame.write_ipc:
        write(frame.with_columns(x=X[:4, 0]), "t")
        assert load("t").labels == {"wait": ["48:00:00"] * 4}


@pytest.mark.parametrize("version", [pa.ipc.MetadataVersion.V4, pa.ipc.MetadataVersion.V5])
def test_arrow_columns_that_are_left_out(load, version):
    numbers, texts, kinds = pa.array(range(ROWS)), pa.array(TYPES), pa.array([0, 1] * (ROWS // 2), pa.int8())
    table = cells()
    for column in [
        pa.UnionArray.from_sparse(kinds, [numbers, texts.cast(pa.string_view())]),
        pa.UnionArray.from_dense(kinds, numbers.cast(pa.int32()), [numbers, texts.dictionary_encode()]),
        pa.compute.run_end_encode(texts),
        pa.array(X.tolist(), pa.list_view(pa.float64())),
        pa.array(X.tolist(), pa.large_list_view(pa.float64())),
        pa.array([b""] * ROWS, pa.binary(0)),
    ]:
        if version == pa.ipc.MetadataVersion.V5 or not pa.types.is_run_end_encoded(column.type):
            table = table.add_column(0, f"odd{table.num_columns}", column)
    old = version == pa.ipc.MetadataVersion.V4
    options = pa.ipc.IpcWriteOptions(metadata_version=version, use_legacy_format=old)
    with pa.ipc.new_stream("t.arrows", table.schema, options=options) as writer:
        writer.write_table(table)
    check_cells(load("t.arrows"))


@pytest.mark.parametrize("kind", [pa.decimal32(5, 2), pa.decimal64(12, 2)])
def test_narrow_decimals(load, kind):
    values = [decimal.Decimal(text) for text in ["-1.25", "999.5", "0", "3"]]
    pa.feather.write_feather(pa.table({"x": pa.array(values, kind)}), "t.arrow")
    same(load("t.arrow").x[:, 0], values)


@pytest.mark.parametrize("store", [np.asarray, scipy.sparse.coo_array])
@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric"])
def test_matrix_market_as_scipy_writes_it(load, store, symmetry):
    x = COUNTS.toarray()[:, :ROWS]
    x = {"general": x, "symmetric": x + x.T, "skew-symmetric": x - x.T}[symmetry]
    scipy.io.mmwrite("x.mtx", store(x), symmetry=symmetry)
    same(load("x.mtx").x, x)
