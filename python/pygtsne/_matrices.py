"""Reads a matrix of any kind in blocks of rows, so that one on disk is never held whole."""

import itertools
import tempfile
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

_VALUES_PER_READ = 1 << 21


def row_blocks(matrix: Any, step: int, columns: NDArray[np.intp] | None) -> Iterator[Any]:
    """Yield `step` rows at a time, as an array or a CSR matrix, with only `columns` if they are given."""
    if sparse.issparse(matrix):
        matrix = matrix.tocsr()
    by_column = getattr(matrix, "format", None) == "csc"
    starts = range(0, matrix.shape[0], step)
    for block in _regrouped(matrix, step) if by_column else (matrix[start : start + step] for start in starts):
        if hasattr(block, "compute"):  # a Dask array
            block = block.compute()
        block = block.tocsr() if sparse.issparse(block) else np.asarray(block)
        yield block if columns is None else block[:, columns]


def _regrouped(matrix: Any, step: int) -> Iterator[Any]:
    """A CSC matrix on disk has each row all over the file. One pass sorts its values by block into another file."""
    rows, width = matrix.shape
    record = np.dtype([("row", np.int32), ("column", np.int32), ("value", matrix.dtype)])
    before = matrix.group["indptr"][:]
    cuts = np.unique([0, *np.searchsorted(before[:-1], range(0, before[-1], _VALUES_PER_READ)), width])
    starts = range(0, rows, step)
    with tempfile.TemporaryFile() as scratch:
        bounds, written = [], 0
        for first, end in itertools.pairwise(cuts):
            part = matrix[:, int(first) : int(end)].tocsr().tocoo()
            records = np.empty(part.nnz, record)
            records["row"], records["column"], records["value"] = part.row, part.col + first, part.data
            scratch.write(records.data)
            bounds.append(written + np.searchsorted(part.row, [*starts, rows]))
            written += part.nnz
        for block, start in enumerate(starts):
            pieces = []
            for bound in bounds:
                scratch.seek(bound[block] * record.itemsize)
                pieces.append(scratch.read((bound[block + 1] - bound[block]) * record.itemsize))
            records = np.frombuffer(b"".join(pieces), record)
            places = records["row"] - start, records["column"]
            yield sparse.coo_matrix((records["value"], places), (min(step, rows - start), width))
