"""Writes a map into a copy of an .h5ad file."""

import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import anndata
import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from pygtsne import _files, _tables


def attach(map_path: Path, source: Path, output: Path, key: str, allow_missing: bool, labels: Sequence[str]) -> str:
    """Write the copy, and return a line that describes it."""
    if not key or "/" in key:
        raise ValueError(f"{key!r} cannot be a key of .obsm")
    ids, points, table = _read_map(map_path)
    columns = {name: _label(table, name, map_path) for name in labels}
    with _files.open_h5ad(source) as adata:
        cells = adata.obs.index
    _files.require_unique(ids, map_path)
    _files.require_unique(cells, source)
    rows = ids.get_indexer(cells)
    missing = cells[rows < 0]
    if len(missing) == len(cells):
        raise ValueError(f"{map_path} has none of the cells of {source}: its ids are like {ids[0]!r}, not {cells[0]!r}")
    if len(missing) and not allow_missing:
        raise ValueError(
            f"{map_path} lacks {len(missing):,} of the {len(cells):,} cells of {source}, such as {missing[0]!r}; "
            "--allow-missing gives them NaN"
        )
    placed = points[rows]
    placed[rows < 0] = np.nan
    obs = {name: values.take(rows, allow_fill=True) for name, values in columns.items()}
    with _files.replacing(output, source, map_path) as partial:
        _write_copy(source, partial, key, placed, obs)
    matched = len(cells) - len(missing)
    unused = f"; {len(ids) - matched:,} rows of the map match no cell" if len(ids) > matched else ""
    return f"{output}: obsm[{key!r}] holds {matched:,} of {len(cells):,} cells{unused}"


def _read_map(path: Path) -> tuple[pd.Index, NDArray[np.float32], pa.Table]:
    if path.suffix == ".parquet":
        table = pq.read_table(path)
    elif path.suffix == ".arrow":
        table = _tables.read_arrow(path)
    elif path.suffix == ".csv":
        # Ids such as 007 must stay text.
        table = pa.Table.from_pandas(pd.read_csv(path, dtype=str, keep_default_na=False))
    else:
        raise ValueError(f"{path}: the map comes first, and ends in .parquet, .arrow or .csv")
    if table.column_names[1:3] != ["gtsne_1", "gtsne_2"] or len(table) == 0:
        raise ValueError(f"{path} is not a map from gtsne: it needs rows with an id, gtsne_1 and gtsne_2")
    points = _tables.coordinates(table)
    if not np.isfinite(points).all():
        raise ValueError(f"{path}: row {np.argwhere(~np.isfinite(points))[0, 0] + 1:,} has no finite position")
    return pd.Index(table.column(0).cast(pa.string()).to_pylist()), points, table


def _label(table: pa.Table, name: str, path: Path) -> Any:
    """Clusters become categories of text, as scanpy's are, so that its plots do not draw them as a scale."""
    if name not in table.column_names[1:]:
        raise ValueError(f"{path} has no label {name!r}; it has {', '.join(table.column_names[1:])}")
    if path.suffix == ".csv":
        raise ValueError(f"{path} does not record its labels' types; for --labels, write the map as .parquet")
    column = table[name]
    return column.to_pandas().array if pa.types.is_floating(column.type) else _tables.categories(column)


def _write_copy(source: Path, target: Path, key: str, points: NDArray[np.float32], obs: Mapping[str, Any]) -> None:
    """Copying the bytes keeps all that the file holds, and needs no memory for it."""
    shutil.copyfile(source, target)
    with h5py.File(target, "r+") as file:
        if isinstance(file.get("obsm"), h5py.Group):
            _add_entry(file["obsm"], key, points)
            if obs:
                _add_columns(file, obs)
            return
    adata = anndata.read_h5ad(source)  # a layout from before anndata 0.7, or no .obsm at all
    adata.obsm[key], adata.obs = points, adata.obs.assign(**obs)
    adata.write_h5ad(target)


def _add_entry(mapping: h5py.Group, key: str, value: Any) -> None:
    if _files.lists_keys(mapping):
        keys = list(_files.members(mapping) | {key: None})
        anndata.io.write_elem(mapping, "keys", np.array(keys, object))
        key = f"item_{keys.index(key)}"
    anndata.io.write_elem(mapping, key, value)


def _add_columns(file: h5py.File, columns: Mapping[str, Any]) -> None:
    """Write .obs again in the layout that it has, since only the newer one holds every name."""
    layout = {"compat": "0.14"} if file["obs"].attrs.get("encoding-version") == "0.3.0" else {}
    obs = anndata.io.read_elem(file["obs"]).assign(**columns)
    with anndata.settings.override(allow_write_nullable_strings=True):  # which the file may hold already
        anndata.io.write_elem(file, "obs", obs, **layout)
