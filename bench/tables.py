"""Parquet files as the benchmarks and the peers read and write them."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

Array = NDArray[Any]


def read_features(path: Path) -> Array:
    """The table's list column or, without one, its floating-point columns, as float32."""
    schema = pq.read_schema(path)
    lists = [f.name for f in schema if pa.types.is_nested(f.type)]
    if lists:
        column = pq.read_table(path, columns=lists[:1]).column(0).combine_chunks()
        return np.array(column.flatten(), np.float32).reshape(len(column), -1)
    return _stack(pq.read_table(path, columns=[f.name for f in schema if pa.types.is_floating(f.type)]))


def read_column(path: Path, name: str) -> Array:
    return np.asarray(pq.read_table(path, columns=[name]).column(0).to_pylist())


def read_map(path: Path) -> Array:
    """The coordinates in a file from `gtsne embed` or `write_map`."""
    return _stack(pq.read_table(path, columns=[n for n in pq.read_schema(path).names if n.startswith("gtsne_")]))


def write_map(path: Path, points: Array) -> None:
    pq.write_table(pa.table({f"gtsne_{i + 1}": axis for i, axis in enumerate(points.T)}), path)


def _stack(table: pa.Table) -> Array:
    return np.column_stack([column.to_numpy() for column in table.columns]).astype(np.float32, copy=False)
