"""Chooses the matrix and the graph of an AnnData, as scanpy does."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from pygtsne import _matrices, _tables

if TYPE_CHECKING:
    from anndata import AnnData

# scanpy prefers .X to .obsm["X_pca"] up to this many variables.
_FEW_VARIABLES = 50
_SAMPLED_ROWS = 200


@dataclass(frozen=True)
class Selection:
    matrix: Any
    # A row for each column of the matrix, if they have names.
    var: pd.DataFrame | None
    # What messages call the matrix.
    name: str
    use_rep: str | None = None
    kept: NDArray[np.intp] | None = None
    # What the AnnData records of the values' scale. gtsne judges the rest from the values.
    description: Mapping[str, Any] | None = None

    def tables(self, beside: pa.Table | None) -> Iterator[pa.Table]:
        return _tables.batches(self.matrix, self.var, beside, self.kept, self.description)


def check(adata: "AnnData", copy: bool) -> None:
    """Refuse, before any work, what cannot take a result."""
    if not hasattr(adata, "obsm"):
        raise TypeError(f"expected an AnnData, got {type(adata).__name__}; for a plain matrix use pygtsne.GTSNE")
    if adata.isbacked and adata.is_view and not copy:
        raise ValueError("a view of a backed AnnData cannot hold a result; pass copy=True, or adata.to_memory()")


def target(adata: "AnnData", copy: bool) -> "AnnData":
    if not copy:
        return adata
    return adata.to_memory(copy=True) if adata.isbacked else adata.copy()


def ids(adata: "AnnData") -> pd.Index:
    return adata.obs_names if adata.obs_names.is_unique else pd.RangeIndex(adata.n_obs)


def shared_ids(adata: "AnnData", others: pd.Index) -> pd.Index:
    """The names of other cells, by which those that are in `adata` too are found."""
    if not (adata.obs_names.is_unique and others.is_unique):
        raise ValueError("cells are matched by name, and some names repeat; call obs_names_make_unique() first")
    return others


def rows(adata: "AnnData", keys: str | Sequence[str] | None = None) -> pa.Table:
    """The cells' ids, and the columns of .obs that `keys` names."""
    labels = {key: entry(adata.obs, "obs", key).astype("string") for key in listed(keys)}
    return _tables.describe_rows(ids(adata), labels)


def listed(keys: str | Sequence[str] | None) -> list[str]:
    return [keys] if isinstance(keys, str) else list(() if keys is None else keys)


def choose(adata: "AnnData", use_rep: str | None, layer: str | None, whole: bool = False) -> Selection:
    """Unless told otherwise, the components if there are any, and else the variable genes."""
    if use_rep is not None or whole:
        return named(adata, use_rep, layer)
    if layer is None and "X_pca" in adata.obsm and adata.n_vars > _FEW_VARIABLES:
        return named(adata, "X_pca", None)
    return variable_genes(adata, layer)


def counts_layer(adata: "AnnData", layer: str | None) -> str | None:
    """The layer to take for counts. Once scanpy has logged .X, they are by custom in the layer of that name."""
    return "counts" if layer is None and "log1p" in adata.uns and "counts" in adata.layers else layer


def leading(chosen: Selection, count: int | None) -> Selection:
    """The first columns of an entry of .obsm, which is what scanpy's n_pcs means there."""
    if chosen.use_rep in (None, "X") or not isinstance(count, int | np.integer) or count < 1:
        return chosen
    return replace(chosen, kept=np.arange(min(count, chosen.matrix.shape[1])))


def variable_genes(adata: "AnnData", layer: str | None) -> Selection:
    kept = _marked(adata.var["highly_variable"]) if "highly_variable" in adata.var else None
    return replace(named(adata, None, layer), kept=kept)


def _marked(marks: Any) -> NDArray[np.intp]:
    """An outer join leaves missing values, which makes the column one of objects, floats or, once saved, text."""
    words = marks.astype("string").str.lower().fillna("")
    true = words.isin(["true", "1", "1.0"])
    known = true | words.isin(["false", "0", "0.0", "", "nan", "none", "na", "<na>"])
    if not known.all():
        raise ValueError(f"adata.var['highly_variable'] holds {marks[~known].iloc[0]!r}; it must be true or false")
    if not true.any():
        raise ValueError("adata.var['highly_variable'] marks no gene; pass use_rep='X' to take them all")
    return np.flatnonzero(true)


def named(adata: "AnnData", use_rep: str | None, layer: str | None) -> Selection:
    if use_rep not in (None, "X"):
        if layer is not None:
            raise ValueError(f"give a representation or a layer, not both {use_rep!r} and {layer!r}")
        matrix, name = entry(adata.obsm, "obsm", use_rep), f"adata.obsm[{use_rep!r}]"
        var = None
        if hasattr(matrix, "columns"):
            matrix, var = matrix.to_numpy(na_value=np.nan), pd.DataFrame(index=matrix.columns)
        return Selection(matrix, var, name, use_rep, description={"scale": "coordinates"})
    if layer is not None:
        return _genes(entry(adata.layers, "layers", layer), adata.var, f"adata.layers[{layer!r}]", adata, use_rep)
    if (matrix := adata.X) is None:
        raise ValueError("adata.X is empty; choose a layer or a representation")
    return _genes(matrix, adata.var, "adata.X", adata, use_rep)


def raw(adata: "AnnData") -> Selection:
    if adata.raw is None:
        raise ValueError("the data has no .raw")
    return _genes(adata.raw.X, adata.raw.var, "adata.raw.X", adata, None)


def _genes(matrix: Any, var: pd.DataFrame, name: str, adata: "AnnData", use_rep: str | None) -> Selection:
    description = {"base": float(adata.uns["log1p"].get("base") or math.e)} if "log1p" in adata.uns else None
    return Selection(matrix, var.set_axis(unique(var.index)), name, use_rep, description=description)


def is_scaled(adata: "AnnData") -> bool:
    """Whether .X has values below zero, as it does after sc.pp.scale or regress_out."""
    return bool(next(_matrices.row_blocks(adata.X, _SAMPLED_ROWS, None)).min() < 0)


def graph(adata: "AnnData", neighbors_key: str) -> tuple[Selection, Mapping[str, Any]]:
    """The connectivities that `sc.pp.neighbors` or BBKNN stored, and the parameters that they were found with."""
    if neighbors_key not in adata.uns:
        raise ValueError(f"adata.uns has no {neighbors_key!r}; run sc.pp.neighbors first, or leave out neighbors_key")
    record = adata.uns[neighbors_key]
    if not isinstance(record, Mapping):
        raise ValueError(f"adata.uns[{neighbors_key!r}] is not a record of neighbours")
    usual = "connectivities" if neighbors_key == "neighbors" else f"{neighbors_key}_connectivities"
    key = record.get("connectivities_key", usual)
    return Selection(entry(adata.obsp, "obsp", key), None, f"adata.obsp[{key!r}]"), record.get("params", {})


def unique(names: Any) -> Any:
    """Number repeated gene names as scanpy does, since new cells are matched to a model by name."""
    from anndata.utils import make_index_unique

    return make_index_unique(names.astype(str))


def entry(mapping: Any, attribute: str, key: str) -> Any:
    if key not in mapping:
        keys = ", ".join(repr(each) for each in mapping if each is not None)  # newer layers list .X as None
        raise ValueError(f"adata.{attribute} has no {key!r}; it has {keys or 'nothing'}")
    return mapping[key]
