"""The HDF5 reader against files that the real h5py writes. Each is the least that passes for an .h5ad file."""

import os
import resource
import subprocess

import h5py
import numpy as np
import pyarrow as pa
import pytest
from test_tables import gtsne, in_scratch, load, same  # noqa: F401

# ruff: noqa: F811

LIBVERS = ["earliest", "v108", "v110", "v112", "latest"]
DTYPES = ["?", "i1", "u1", *(f"{order}{kind}{size}" for order in "<>" for kind in "iuf" for size in (2, 4, 8))]
SEEDS = int(os.environ.get("GTSNE_HDF5_SEEDS", "120"))


def create(rows, cols, columns=(), path="t.h5ad", **options):
    file = h5py.File(path, "w", **options)
    for name, count, order in [("obs", rows, list(columns)), ("var", cols, [])]:
        file.create_group(name).attrs.update({"_index": "_index", "column-order": order})
        file[name]["_index"] = np.char.add(name[0], np.arange(count).astype(str)).astype("S")
    return file


def values(random, shape, dtype):
    dtype = np.dtype(dtype)
    if dtype.kind in "iu":
        drawn = random.integers(np.iinfo(dtype).min, np.iinfo(dtype).max, shape, dtype.newbyteorder("="), endpoint=True)
    else:
        drawn = random.normal(size=shape) * 100
    return (drawn * (random.random(shape) < random.choice([0.05, 0.6, 1]))).astype(dtype)


def storage(random, shape):
    """Options of create_dataset that lead to any layout, chunk index and chain of filters."""
    if random.random() < 0.15:
        return {}
    limits = [random.choice([size, size, size + 9, None]) for size in shape]
    whole = random.random() < 0.15
    return {
        "chunks": tuple(
            size if whole else int(random.integers(1, size + 1) ** random.choice([0.3, 1])) for size in shape
        ),
        "maxshape": tuple(limits),
        "compression": random.choice([None, "gzip", "lzf"]),
        "shuffle": random.random() < 0.5,
        "fletcher32": random.random() < 0.3,
    }


@pytest.mark.parametrize("seed", range(SEEDS))
def test_any_storage(load, seed):
    random = np.random.default_rng(seed)
    rows, cols = (int(size) for size in random.integers(1, random.choice([8, 60, 300]), 2))
    x = values(random, (rows, cols), DTYPES[seed % len(DTYPES)])
    words = ["é" * (i % 3) + "w" * int(n) for i, n in enumerate(random.integers(0, 30, rows))]
    kinds = {"red": 0, "green": 7, "blue": 42}
    labels = {
        "number": values(random, rows, random.choice([d for d in DTYPES if "u8" not in d])),
        "variable": np.array(words, h5py.string_dtype()),
        "fixed": np.array([word.encode() for word in words], "S40"),
        "enum": random.choice(list(kinds.values()), rows).astype(h5py.enum_dtype(kinds, random.choice(["i1", ">i4"]))),
    }
    options = {"track_order": random.random() < 0.3, "userblock_size": random.choice([None, None, 512, 4096])}
    with create(rows, cols, labels, libver=LIBVERS[seed % 5], **options) as file:
        fill = x.dtype.type(random.choice([0, 1]))
        stored = file.create_dataset("X", x.shape, x.dtype, fillvalue=fill, **storage(random, x.shape))
        # Some chunks are never written.
        written = rows if random.random() < 0.7 else rows // 2
        stored[:written], x[written:] = x[:written], fill
        for name, label in labels.items():
            how = storage(random, (rows,)) | ({"fletcher32": False} if name == "variable" else {})
            file["obs"].create_dataset(name, data=label, **how)
    got = load("t.h5ad")
    same(got.x, x)
    assert got.ids == [f"o{i}" for i in range(rows)]
    names = {number: name for name, number in kinds.items()}
    enums = [names[number] for number in labels["enum"]]
    assert got.labels == {"number": labels["number"].tolist(), "variable": words, "fixed": words, "enum": enums}


@pytest.mark.parametrize("compression", [None, "lzf"])
@pytest.mark.parametrize(
    ("libver", "limits", "shape"),
    [
        ("earliest", None, (100, 60)),
        ("latest", None, (100, 60)),
        ("latest", (None, None), (120, 100)),
        ("v110", (None, 400), (350, 400)),
        ("latest", (150, None), (100, 30)),
    ],
)
def test_indexes_of_many_chunks(load, libver, limits, shape, compression):
    """Deep trees, and arrays in pages. A band of chunks in the middle is left out."""
    x = np.random.default_rng(0).integers(1, 1000, shape).astype("i2")
    with create(*shape, libver=libver) as file:
        stored = file.create_dataset("X", shape, "i2", chunks=(1, 1), maxshape=limits, compression=compression)
        for rows in (slice(0, 20), slice(shape[0] - 15, None)):
            stored[rows] = x[rows]
        if shape[1] == 100:
            stored[:] = x
        want = stored[:]
    same(load("t.h5ad").x, want)


@pytest.mark.parametrize("libver", ["earliest", "latest"])
@pytest.mark.parametrize("form", ["compact", "early", "shrunk", "named type", "checksum first"])
def test_rarer_layouts(load, libver, form):
    x = np.arange(35.0).reshape(7, 5)
    with create(7, 5, libver=libver) as file:
        settings = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        if form == "compact":
            settings.set_layout(h5py.h5d.COMPACT)
            file.create_dataset("X", data=x, dcpl=settings)
        elif form == "early":
            settings.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
            file.create_dataset("X", data=x, chunks=(2, 2), maxshape=(9, 9), dcpl=settings)
        elif form == "shrunk":
            file.create_dataset("X", data=np.pad(x, (0, 6)), chunks=(2, 2)).resize(x.shape)
        elif form == "named type":
            file["kind"] = np.dtype(">f8")
            file.create_dataset("X", data=x, dtype=file["kind"])
        else:
            settings.set_chunk((3, 3))
            settings.set_fletcher32()
            settings.set_shuffle()
            settings.set_deflate(4)
            space = h5py.h5s.create_simple(x.shape)
            h5py.Dataset(h5py.h5d.create(file.id, b"X", h5py.h5t.IEEE_F64LE, space, settings))[:] = x
    same(load("t.h5ad").x, x)


@pytest.mark.parametrize(("offsets", "lengths"), [(4, 4), (4, 8), (8, 4)])
def test_narrow_addresses(load, offsets, lengths):
    settings = h5py.h5p.create(h5py.h5p.FILE_CREATE)
    settings.set_sizes(offsets, lengths)
    h5py.h5f.create(b"t.h5ad", fcpl=settings).close()
    with create(3, 2, path="wide.h5ad") as source, h5py.File("t.h5ad", "r+") as file:
        for name in ("obs", "var"):
            file.create_group(name).attrs.update(source[name].attrs)
            file[name]["_index"] = source[name]["_index"].asstr()[:]
        file.create_dataset("X", data=np.eye(3, 2), compression="gzip")
    got = load("t.h5ad")
    same(got.x, np.eye(3, 2))
    assert got.ids == ["o0", "o1", "o2"]


@pytest.mark.parametrize(("libver", "track_order"), [("earliest", False), ("earliest", True), ("latest", False)])
def test_large_groups_and_many_attributes(load, libver, track_order):
    """Long names fill the heap of links past its direct blocks, and column-order is too large for a heap's block."""
    names = [f"{i} {'n' * 300}" for i in range(2500)]
    with h5py.File("t.h5ad", "w", libver=libver) as file, create(2, 2, path="small.h5ad") as source:
        source.copy("var", file)
        obs = file.create_group("obs", track_order=track_order)
        obs.attrs.update({f"note{i}": i for i in range(200)} | {"_index": "_index", "column-order": names})
        obs["_index"], file["X"] = ["a", "b"], np.eye(2)
        for i, name in enumerate([*names, "gone"]):
            obs[name] = [i, -i]
        del obs["gone"]
    assert load("t.h5ad").labels == {name: [i, -i] for i, name in enumerate(names)}


def test_zstandard(load):
    x = np.arange(12, dtype="f4").reshape(4, 3)
    with create(4, 3) as file:
        stored = file.create_dataset("X", x.shape, "f4", chunks=(2, 3), compression=32015, allow_unknown_filter=True)
        for row in (0, 2):
            stored.id.write_direct_chunk((row, 0), pa.compress(x[row : row + 2].tobytes(), "zstd", asbytes=True))
    same(load("t.h5ad").x, x)


def test_what_is_not_supported_is_named(load):
    x = np.arange(6).reshape(3, 2)
    with create(3, 2, ["odd", "fine"], libver="latest") as file:
        file["obs/odd"], file["obs/fine"], file["X"] = np.ones(3, complex), [1, 2, 3], x
        layers = file.create_group("layers")
        layers.create_dataset("scale-offset", data=x, scaleoffset=0)
        layers["floating-point numbers of 16 bytes"] = x.astype(np.longdouble)
        layers["a link to another file"] = h5py.ExternalLink("other.h5", "/X")
        layers.create_dataset("values that lie in other files", data=x, external="values.bin")
        virtual = h5py.VirtualLayout(x.shape, x.dtype)
        virtual[:] = h5py.VirtualSource(file["X"])
        layers.create_virtual_dataset("virtual dataset", virtual)
        blosc = layers.create_dataset(
            "Blosc", x.shape, "i8", chunks=x.shape, compression=32001, allow_unknown_filter=True
        )
        blosc.id.write_direct_chunk((0, 0), x.tobytes())
        names = list(layers)
    for name in names:
        with pytest.raises(ValueError, match=f"it uses .*{name}.*, which is not supported"):
            load("t.h5ad", "--matrix", f"layers/{name}")
    got = load("t.h5ad")
    assert got.labels == {"fine": [1, 2, 3]}
    assert any('left out the label "odd"' in line for line in got.warnings)


@pytest.mark.parametrize("filters", [{"fletcher32": True}, {"compression": "gzip"}])
def test_a_changed_chunk_is_noticed(load, filters):
    with create(20, 20) as file:
        stored = file.create_dataset("X", data=np.random.default_rng(0).random((20, 20)), chunks=(20, 20), **filters)
        at = stored.id.get_chunk_info(0).byte_offset + 1000
    with open("t.h5ad", "r+b") as file:
        file.seek(at)
        file.write(b"\x55\x55")
    with pytest.raises(ValueError, match="X: the file is damaged"):
        load("t.h5ad")


def test_hostile_files_fail_under_a_memory_cap(gtsne_bin, repo, tmp_path):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (300 << 20, 300 << 20))
        resource.setrlimit(resource.RLIMIT_CPU, (5, 5))

    hostile, whole = repo / "testdata/hdf5/hostile.h5ad", (repo / "testdata/hdf5/latest.h5ad").read_bytes()
    (tmp_path / "cut.h5ad").write_bytes(whole[: len(whole) // 2])
    with create(2, 2, path="tall.h5ad") as file:
        del file["obs/_index"]
        file.create_dataset("obs/_index", (2_000_000_000,), "S20", chunks=(100,))
        file.create_dataset("X", (2_000_000_000, 2), "f4", chunks=(100, 2))
    cases = [
        ("cut.h5ad", "X", "cut off"),
        ("tall.h5ad", "X", "cannot hold"),
        (hostile, "X", "loop"),
        (hostile, "obsm/wide", "limit"),
        (hostile, "obsm/blank", "cannot hold"),
        (hostile, "layers/many", "cannot hold"),
    ]
    for path, matrix, words in cases:
        command = [gtsne_bin, "inspect", path, "--matrix", matrix]
        done = subprocess.run(command, capture_output=True, text=True, preexec_fn=cap)
        assert done.returncode == 2 and words in done.stderr, done.stderr
