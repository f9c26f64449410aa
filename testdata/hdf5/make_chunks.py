"""Writes chunks.h5.gz, with an array for each way in which HDF5 finds and filters chunks. Run it in this folder.

Element i of an array, counted by rows, is i + 1 within the ranges that its attribute "written" lists, and else -7.
"""

import ctypes
import gzip
import math
import zlib
from pathlib import Path
from typing import Any

import h5py
import numpy as np

FILL = -7


def create(file: Any, name: str, shape: tuple[int, ...], written: list[int], **storage: Any) -> Any:
    array = file.create_dataset(name, shape, "<i4", fillvalue=FILL, **storage)
    array.attrs["written"] = written
    return array


def counting(shape: tuple[int, ...]) -> Any:
    return np.arange(1, np.prod(shape) + 1, dtype="<i4").reshape(shape)


def in_places(file: Any, name: str, length: int, starts: list[int], **storage: Any) -> None:
    """A chunk for each element, of which few are written: whole pages and blocks of the index are left out."""
    written = [end for start in starts for end in (start, start + 3)]
    array = create(file, name, (length,), written, chunks=(1,), **storage)
    for start in starts:
        array[start : start + 3] = np.arange(start + 1, start + 4)
    assert np.count_nonzero(array[:] != FILL) == 3 * len(starts)


def whole(file: Any, name: str, shape: tuple[int, ...], **storage: Any) -> None:
    create(file, name, shape, [0, math.prod(shape)], **storage)[:] = counting(shape)


def masked(file: Any, name: str, masks: list[int], **storage: Any) -> None:
    """Each chunk skips the filters of its mask: bit 0 is shuffling, and bit 1 is gzip."""
    shape = (2 * len(masks), 4)
    filters = {"chunks": (2, 4), "shuffle": True, "compression": "gzip"}
    array = create(file, name, shape, [0, math.prod(shape)], **filters, **storage)
    for i, mask in enumerate(masks):
        raw = counting(shape)[2 * i : 2 * i + 2].view("u1").reshape(-1, 4)
        stored = (raw if mask & 1 else raw.T).tobytes()
        array.id.write_direct_chunk((2 * i, 0), stored if mask & 2 else zlib.compress(stored), mask)


plain = Path("chunks.h5")
with h5py.File(plain, "w", libver="earliest") as f:
    masked(f, "mask/old tree", [0, 1, 2, 3])
    whole(f, "deep/old tree", (30, 21), chunks=(2, 2))
with h5py.File(plain, "a", libver="latest") as f:
    masked(f, "mask/single", [2])
    for index, limits in {"fixed": None, "extensible": (None, 4), "tree": (None, None)}.items():
        masked(f, f"mask/{index}", [0, 1, 2, 3], maxshape=limits)
    whole(f, "deep/tree", (30, 21), chunks=(2, 2), maxshape=(None, None))
    whole(f, "deep/extensible by rows", (60, 21), chunks=(2, 2), maxshape=(None, 25))
    whole(f, "deep/extensible by columns", (21, 60), chunks=(2, 2), maxshape=(25, None))
    for packing in (None, "gzip"):
        # A page has 1,024 entries. An extensible array has pages from entry 131,060 on, two to a block.
        in_places(f, f"paged/fixed {packing}", 9_300, [0, 1_022, 3_500, 9_297], compression=packing)
        starts = [2, 300, 131_058, 134_500, 141_400, 270_000]
        in_places(f, f"paged/extensible {packing}", 270_003, starts, maxshape=(None,), compression=packing)
    # h5py has no call for the option that leaves unfiltered the chunks that reach over the edge.
    edges = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    edges.set_chunk((2, 3))
    assert ctypes.CDLL(h5py.h5p.__file__).H5Pset_chunk_opts(ctypes.c_int64(edges.id), 2) == 0
    edges.set_deflate(4)
    whole(f, "mask/edges", (5, 7), dcpl=edges)
    early = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    early.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    whole(f, "deep/implicit", (5, 7), chunks=(2, 3), maxshape=(9, 13), dcpl=early)
with h5py.File(plain) as f:
    assert all(np.array_equal(array, counting(array.shape)) for array in f["mask"].values())
Path("chunks.h5.gz").write_bytes(gzip.compress(plain.read_bytes(), mtime=0))
plain.unlink()
