"""Turns .h5ad and Cell Ranger .h5 files into Parquet that gtsne reads."""

import hashlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
from scipy import sparse

from pygtsne import _files, _matrices, _selection, _tables

_ROWS_PER_READ = 10_000


def export(source: Path, output: Path, use_rep: str | None, layer: str | None, raw: bool) -> str:
    """Write the table, and return a line that describes it."""
    if output.suffix != ".parquet":
        raise ValueError(f"the output {output} must end in .parquet")
    _files.require_hdf5(source)
    with h5py.File(source) as file:
        if "obs" not in file:
            if use_rep or layer or raw:
                raise ValueError(f"{source} is not an .h5ad file, so --use-rep, --layer and --raw do not apply")
            return _write(source, output, *_read_10x(file, source))
    with _files.open_h5ad(source) as adata:
        chosen = _selection.raw(adata) if raw else _selection.named(adata, use_rep, layer)
        if use_rep not in (None, "X"):
            chosen = replace(chosen, description={"scale": "coordinates", "space": _space(adata, chosen)})
        return _write(source, output, chosen, adata.obs)


def _space(adata: Any, chosen: _selection.Selection) -> dict[str, str]:
    """What lets gtsne transform tell whether one fit made the coordinates of two files."""
    fit = adata.varm["PCs"] if chosen.use_rep == "X_pca" and "PCs" in adata.varm else chosen.matrix
    digest = hashlib.sha256()
    for block in _matrices.row_blocks(fit, _ROWS_PER_READ, None):
        digest.update((block.data if sparse.issparse(block) else block).astype("<f4").tobytes())
    return {"source": f"obsm/{chosen.use_rep}", "digest": digest.hexdigest()}


def _read_10x(file: h5py.File, source: Path) -> tuple[_selection.Selection, pd.DataFrame]:
    """The gene expression of Cell Ranger 3 and later, or the one genome of Cell Ranger 2."""
    groups = [name for name, group in file.items() if isinstance(group, h5py.Group) and "barcodes" in group]
    if not groups:
        raise ValueError(f"{source} is neither an .h5ad file nor a Cell Ranger matrix")
    if len(groups) > 1:
        raise ValueError(
            f"{source} holds the genomes {', '.join(groups)}; "
            "read one with scanpy.read_10x_h5(path, genome=...) and save it as .h5ad"
        )
    group = file[groups[0]]

    def text(name: str) -> pd.Index:
        return pd.Index(group[name].asstr("utf-8")[:])

    try:
        genes, cells = group["shape"][:]
        matrix = sparse.csr_matrix(tuple(group[part][:] for part in ("data", "indices", "indptr")), (cells, genes))
        matrix.check_format()
        names, ids = map(text, ("features/name", "features/id") if "features" in group else ("gene_names", "genes"))
        if "features" in group:
            expression = np.flatnonzero(text("features/feature_type") == "Gene Expression")
            matrix, names, ids = matrix[:, expression], names[expression], ids[expression]
        if len(names) == 0:
            raise ValueError("none of its features is of the type Gene Expression")
        var = pd.DataFrame({"gene_ids": ids}, _selection.unique(names))
        return _selection.Selection(matrix, var, str(source)), pd.DataFrame(index=text("barcodes"))
    except (KeyError, IndexError, ValueError) as error:
        raise ValueError(f"{source} cannot be read as a Cell Ranger matrix: {error}") from error


def _write(source: Path, output: Path, chosen: _selection.Selection, obs: pd.DataFrame) -> str:
    matrix = chosen.matrix
    _files.require_unique(obs.index, source)
    if len(obs) != matrix.shape[0]:
        raise ValueError(f"{source} names {len(obs):,} cells but holds {matrix.shape[0]:,}")
    tables = chosen.tables(_tables.describe_rows(obs.index, dict(obs.items())))
    first = next(tables)
    with _files.replacing(output, source) as partial, pq.ParquetWriter(partial, first.schema, compression="zstd") as w:
        w.write_table(first)
        for table in tables:
            w.write_table(table)
    layout = "sparse" if "indices" in first.column_names else "dense"
    return f"{output}: {matrix.shape[0]:,} cells x {matrix.shape[1]:,} features, {layout}, {obs.shape[1]} labels"
