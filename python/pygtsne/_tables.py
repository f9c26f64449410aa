"""Matrices as tables that gtsne reads, and its maps as arrays."""

import json
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray
from scipy import sparse

from pygtsne import _matrices

ID = "cell_id"
MATRIX_COLUMNS = ("indices", "values")

_ROWS_PER_BATCH = 5000
_VALUES_PER_BATCH = 1 << 25  # bounds the memory for a block of a dense matrix


def batches(
    matrix: Any, features: Iterable[object] | None, beside: pa.Table | None, kept: NDArray[np.intp] | None = None
) -> Iterator[pa.Table]:
    """Cut a matrix, or its `kept` columns, into tables, each with its rows of `beside`. Sparse stays sparse."""
    if len(matrix.shape) != 2 or 0 in matrix.shape:
        raise ValueError(f"expected a matrix with rows and columns, got the shape {matrix.shape}")
    width = matrix.shape[1]
    names = [str(name) for name in (range(width) if features is None else features)]
    metadata = {"feature_names": json.dumps(names if kept is None else [names[column] for column in kept])}
    step = _ROWS_PER_BATCH if hasattr(matrix, "format") else max(1, min(_ROWS_PER_BATCH, _VALUES_PER_BATCH // width))
    for number, block in enumerate(_matrices.row_blocks(matrix, step, kept)):
        columns = (
            {} if beside is None else {name: beside[name].slice(number * step, step) for name in beside.schema.names}
        )
        yield pa.table(columns | _lists(block), metadata=metadata)


def describe_rows(names: pd.Index, labels: Mapping[Any, pd.Series]) -> pa.Table:
    """The ids and labels that stand beside a matrix. A label whose name is taken gets the prefix obs_."""
    columns = {ID: pa.array(names.astype(str), pa.string())}
    for name, values in labels.items():
        label = str(name)
        while label in columns or label in MATRIX_COLUMNS:
            label = f"obs_{label}"
        columns[label] = pa.array(values, from_pandas=True)
    return pa.table(columns)


def _lists(block: Any) -> dict[str, pa.Array]:
    if not sparse.issparse(block):
        values = _numbers(block)
        return {"values": pa.ListArray.from_arrays(np.arange(0, values.size + 1, block.shape[1]), values)}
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


def read_labels(path: Path) -> pd.DataFrame:
    """The labels of an artifact by its ids, without reading its matrix."""
    with pa.memory_map(str(path)) as file:
        table = pa.ipc.open_file(file).read_all()
        names = [name for name in table.column_names if name not in MATRIX_COLUMNS]
        return table.select(names).to_pandas().set_index(names[0]).copy()


def read_matrix(path: Path) -> tuple[Any, list[str] | None]:
    """The dense or sparse matrix of an artifact, and the names of its columns."""
    with pa.memory_map(str(path)) as file:
        table = pa.ipc.open_file(file).read_all()
        described = {
            name: json.loads(table.schema.metadata[f"gtsne.{name}".encode()]) for name in ("shape", "features")
        }
        shape = len(table), described["shape"]["cols"]

        def joined(name: str) -> NDArray[Any]:
            return np.concatenate([lists.flatten().to_numpy() for lists in table[name].chunks])

        if described["shape"]["layout"] == "dense":
            return joined("values").reshape(shape), described["features"]
        lengths = [lists.value_lengths().to_numpy() for lists in table["values"].chunks]
        offsets = np.concatenate([[0], *lengths]).cumsum()
        return sparse.csr_matrix((joined("values"), joined("indices"), offsets), shape), described["features"]


def coordinates(table: pa.Table) -> NDArray[np.float32]:
    axes = [name for name in ("gtsne_1", "gtsne_2", "gtsne_3") if name in table.column_names]
    return np.column_stack([table[name].to_numpy() for name in axes]).astype(np.float32, copy=False)
