"""Matrices as tables that gtsne reads, and its maps as arrays."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray
from scipy import sparse

from pygtsne import _matrices

ID = "cell_id"
AXES = ("gtsne_1", "gtsne_2", "gtsne_3")
MATRIX_COLUMNS = ("indices", "values")

_ROWS_PER_BATCH = 5000
_VALUES_PER_BATCH = 1 << 25  # bounds the memory for a block of a dense matrix


def batches(
    matrix: Any,
    var: pd.DataFrame | None,
    beside: pa.Table | None,
    kept: NDArray[np.intp] | None = None,
    description: Mapping[str, Any] | None = None,
) -> Iterator[pa.Table]:
    """Cut a matrix, or its `kept` columns, into tables, each with its rows of `beside`. Sparse stays sparse.

    `var` has a row for each column. gtsne finds their ids, names and types in it, by its rules for an .h5ad file.
    """
    if len(matrix.shape) != 2 or 0 in matrix.shape:
        raise ValueError(f"expected a matrix with rows and columns, got the shape {matrix.shape}")
    width = matrix.shape[1]
    var = pd.DataFrame(index=range(width)) if var is None else var
    var = var if kept is None else var.iloc[kept]
    facts = {
        "feature_names": [str(name) for name in var.index],
        "feature_columns": {str(name): _texts(column) for name, column in var.items() if column.dtype.kind in "OUT"},
        "matrix_description": description,
    }
    metadata = {key: json.dumps(fact) for key, fact in facts.items() if fact}
    step = _ROWS_PER_BATCH if hasattr(matrix, "format") else max(1, min(_ROWS_PER_BATCH, _VALUES_PER_BATCH // width))
    for number, block in enumerate(_matrices.row_blocks(matrix, step, kept)):
        columns = (
            {} if beside is None else {name: beside[name].slice(number * step, step) for name in beside.schema.names}
        )
        yield pa.table(columns | _lists(block), metadata=metadata)


def _texts(column: pd.Series) -> list[str]:
    return list(column.astype("string").fillna(""))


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


def read_metadata(path: Path, key: str) -> Any:
    """An artifact's `shape`, `features` or `extras`."""
    with pa.OSFile(str(path)) as file:
        return json.loads(pa.ipc.open_file(file).schema.metadata[f"gtsne.{key}".encode()])


def read_labels(path: Path) -> pd.DataFrame:
    """The labels of an artifact by its ids, without reading its matrix."""
    with pa.memory_map(str(path)) as file:
        table = pa.ipc.open_file(file).read_all()
        names = [name for name in table.column_names if name not in MATRIX_COLUMNS]
        return table.select(names).to_pandas().set_index(names[0]).copy()


def read_matrix(path: Path) -> Any:
    """The dense or sparse matrix of an artifact."""
    shape = read_metadata(path, "shape")
    size = shape["rows"], shape["cols"]
    with pa.memory_map(str(path)) as file:
        table = pa.ipc.open_file(file).read_all()

        def joined(name: str) -> NDArray[Any]:
            return np.concatenate([lists.flatten().to_numpy() for lists in table[name].chunks])

        if shape["layout"] == "dense":
            return joined("values").reshape(size)
        lengths = [lists.value_lengths().to_numpy() for lists in table["values"].chunks]
        offsets = np.concatenate([[0], *lengths]).cumsum()
        return sparse.csr_matrix((joined("values"), joined("indices"), offsets), size)


def coordinates(table: pa.Table) -> NDArray[np.float32]:
    axes = [name for name in AXES if name in table.column_names]
    return np.column_stack([table[name].to_numpy() for name in axes]).astype(np.float32, copy=False)


def categories(column: pa.ChunkedArray) -> pd.Categorical:
    """Categories of text, as scanpy's clusters are: in the column's own order if it has one, and else sorted."""
    if pa.types.is_dictionary(column.type):
        order, ordered = column.unify_dictionaries().chunk(0).dictionary, column.type.ordered
    else:
        order, ordered = column.drop_null().unique().sort(), False
    return pd.Categorical(column.cast(pa.string()).to_pylist(), order.cast(pa.string()).to_pylist(), ordered)
