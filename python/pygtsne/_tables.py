"""Matrices as tables that gtsne reads, and its maps as arrays."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from scipy import sparse

ID = "cell_id"
MATRIX_COLUMNS = ("indices", "values")

_ROWS_PER_BATCH = 5000
_VALUES_PER_BATCH = 1 << 27  # keeps the offsets of a list column within 32 bits


def batches(matrix: Any, features: Iterable[object] | None, columns: pa.Table | None) -> Iterator[pa.Table]:
    """Cut a dense, sparse or file-backed matrix into tables, each with its rows of `columns`. Sparse stays sparse."""
    if len(matrix.shape) != 2 or 0 in matrix.shape:
        raise ValueError(f"expected a matrix with rows and columns, got the shape {matrix.shape}")
    if getattr(matrix, "format", "csr") != "csr":
        matrix = (matrix if sparse.issparse(matrix) else matrix.to_memory()).tocsr()
    rows, width = matrix.shape
    names = [str(name) for name in (range(width) if features is None else features)]
    metadata = {"feature_names": json.dumps(names)}
    step = max(1, min(_ROWS_PER_BATCH, _VALUES_PER_BATCH // width))
    for start in range(0, rows, step):
        beside = {} if columns is None else {name: columns[name].slice(start, step) for name in columns.column_names}
        yield pa.table(beside | _lists(matrix[start : start + step]), metadata=metadata)


def _lists(block: Any) -> dict[str, pa.Array]:
    if hasattr(block, "compute"):  # a Dask array
        block = block.compute()
    if not sparse.issparse(block):
        values = _numbers(np.asarray(block))
        return {"values": pa.ListArray.from_arrays(np.arange(0, values.size + 1, block.shape[1]), values)}
    block = block.tocsr()
    if not block.has_canonical_format:
        block = block.copy()
        block.sum_duplicates()
    return {
        "indices": pa.ListArray.from_arrays(block.indptr, block.indices.astype(np.int32, copy=False)),
        "values": pa.ListArray.from_arrays(block.indptr, _numbers(block.data)),
    }


def _numbers(values: NDArray[Any]) -> NDArray[Any]:
    """Doubles stay doubles, so that gtsne can name a value that is too large for it."""
    if values.dtype.kind not in "biufO":
        raise ValueError(f"expected real numbers, got {values.dtype}")
    wide = values.dtype.kind in "fO" and values.dtype.itemsize > 4
    return values.astype(np.float64 if wide else np.float32, copy=False).ravel()


def write_arrow(path: Path, tables: Iterator[pa.Table]) -> None:
    first = next(tables)
    with pa.ipc.new_file(str(path), first.schema) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table)


def read_arrow(path: Path) -> pa.Table:
    with pa.OSFile(str(path)) as file:
        return pa.ipc.open_file(file).read_all()


def coordinates(table: pa.Table) -> NDArray[np.float32]:
    axes = [name for name in ("gtsne_1", "gtsne_2", "gtsne_3") if name in table.column_names]
    return np.column_stack([table[name].to_numpy() for name in axes]).astype(np.float32, copy=False)
