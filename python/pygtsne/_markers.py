"""Marker genes, stored as scanpy stores its own."""

from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pygtsne import _commands, _selection, _tables

if TYPE_CHECKING:
    from anndata import AnnData

# The columns of the stage markers, by scanpy's names for them.
_MARKER_FIELDS = {
    "names": ("gene", "O"),
    "scores": ("score", "float32"),
    "pvals": ("p_value", "float64"),
    "pvals_adj": ("p_adjusted", "float64"),
    "logfoldchanges": ("log2_fold_change", "float32"),
    "auc": ("auc", "float32"),
}


def markers(
    adata: "AnnData",
    groupby: str,
    *,
    reference: str = "rest",
    use_raw: bool | None = None,
    layer: str | None = None,
    n_genes: int | None = None,
    key_added: str = "rank_genes_groups",
    n_jobs: int | None = None,
    cache: str | PathLike[str] | None = None,
    progress: bool | None = None,
    copy: bool = False,
) -> "AnnData | None":
    """Rank the genes of each group of ``.obs[groupby]`` against the rest, or against the group ``reference``.

    The order is by the size of the effect, which the field ``auc`` holds, and the test is Wilcoxon's with ties.
    ``.uns[key_added]`` gets what ``sc.tl.rank_genes_groups`` stores with ``pts=True``, so scanpy's plots and
    ``sc.get.rank_genes_groups_df`` read it. The values are those of ``layer``, else of ``.raw`` if it is there, else
    of ``.X``. Raw counts are normalised and logged first. ``n_genes`` keeps only the best of each group.
    """
    parameters = locals()
    _selection.check(adata, copy)
    if use_raw and layer is not None:
        raise ValueError("give use_raw or a layer, not both")
    if use_raw is None:
        use_raw = layer is None and adata.raw is not None
    chosen = _selection.raw(adata) if use_raw else _selection.named(adata, None, layer)
    # scanpy finds a gene by its entry in the index, so gtsne must not name it by another column.
    var: Any = chosen.var
    chosen, beside = replace(chosen, var=var.filter(regex="(?i)type|modality")), _selection.rows(adata, groupby)
    with _commands.session(parameters) as session:
        data = session.write("input", chosen.tables(beside), chosen.name)
        against = None if reference == "rest" else reference
        table = _tables.read_labels(session.stage("markers", data=data, label=beside.column_names[1], against=against))
    if table.empty:
        raise ValueError(f"adata.obs[{groupby!r}] needs at least two groups")
    asked = {"reference": reference, "use_raw": use_raw, "layer": layer}
    result = record(table, adata.obs[groupby], var.index, asked, n_genes)
    adata = _selection.target(adata, copy)
    adata.uns[key_added] = result
    return adata if copy else None


def record(
    table: pd.DataFrame, label: pd.Series, genes: pd.Index, asked: dict[str, Any], n_genes: int | None = None
) -> dict[str, Any]:
    """The entry for .uns, from the table of the stage markers."""
    found = {str(name): rows for name, rows in table.groupby(level=0, observed=True)}
    order = label.astype("category").cat.categories.astype("string")
    groups = {name: found[name] for name in order if name in found}
    result: dict[str, Any] = {}
    for field, (column, kind) in _MARKER_FIELDS.items():
        columns = [rows[column].to_numpy()[:n_genes] for rows in groups.values()]
        result[field] = np.rec.fromarrays(columns, dtype=[(name, kind) for name in groups])
    for field, column in [("pts", "share_in"), ("pts_rest", "share_out")]:
        shares = {name: rows.set_index("gene")[column] for name, rows in groups.items()}
        result[field] = pd.DataFrame(shares).reindex(genes.rename(None))
    result["params"] = {"groupby": label.name, "method": "wilcoxon", "corr_method": "benjamini-hochberg"} | asked
    return result
