"""The steps around the map, as scanpy tools. Each runs the stage that `gtsne embed` would."""

from collections.abc import Sequence
from os import PathLike
from typing import TYPE_CHECKING, Literal

import pandas as pd

from pygtsne import _anndata, _commands, _selection, _tables

if TYPE_CHECKING:
    from anndata import AnnData

Cache = str | PathLike[str] | None
Metric = Literal["euclidean", "cosine", "correlation"] | None


def filter_cells(
    adata: "AnnData",
    *,
    min_genes: int | None = None,
    min_counts: float | None = None,
    max_mito: float | None = None,
    mito: Sequence[str] | None = None,
    layer: str | None = None,
    n_jobs: int | None = None,
    cache: Cache = None,
    progress: bool | None = None,
    copy: bool = False,
) -> "AnnData | None":
    """Drop poor cells, and store ``n_genes``, ``n_counts`` and ``pct_mito`` of the others in ``.obs``.

    ``.X``, or the ``layer``, holds raw counts. ``max_mito`` is a percentage, and ``mito`` has the names or globs of
    the mitochondrial genes, by default those that begin with ``MT-`` in any case.
    """
    parameters = locals()
    _selection.check(adata, copy)
    if adata.isbacked and not copy:
        raise ValueError("cells cannot be dropped from a backed AnnData; pass copy=True, or adata.to_memory()")
    chosen, beside = _selection.named(adata, None, _selection.counts_layer(adata, layer)), _selection.rows(adata)
    with _commands.session(parameters) as session:
        data = session.write("input", chosen.tables(beside), chosen.name)
        rules = {name: parameters[name] for name in ("min_genes", "min_counts", "max_mito", "mito")}
        figures = _tables.read_labels(session.stage("filter", data=data, **rules))
    kept = beside[_tables.ID].to_pandas().isin(figures.index).to_numpy()
    if copy:
        adata = _selection.target(adata[kept], copy)
    else:
        adata._inplace_subset_obs(kept)  # as scanpy's own filter does; anndata has no public way
    for name, values in figures.items():
        adata.obs[name] = values.to_numpy()
    return adata if copy else None


def harmony(
    adata: "AnnData",
    key: str | Sequence[str],
    *,
    basis: str = "X_pca",
    adjusted_basis: str = "X_pca_harmony",
    theta: float | None = None,
    random_state: int | None = None,
    n_jobs: int | None = None,
    cache: Cache = None,
    progress: bool | None = None,
    copy: bool = False,
) -> "AnnData | None":
    """Remove the effects of the columns ``key`` of ``.obs`` from ``.obsm[basis]``, into ``.obsm[adjusted_basis]``.

    A higher ``theta`` mixes the batches harder.
    """
    parameters = locals()
    _selection.check(adata, copy)
    chosen, beside = _selection.named(adata, basis, None), _selection.rows(adata, key)
    with _commands.session(parameters) as session:
        data = session.write("input", chosen.tables(beside), chosen.name)
        flags = {"batch": beside.column_names[1:], "theta": theta, "seed": _commands.seed(random_state)}
        corrected = _tables.read_matrix(session.stage("harmony", data=data, **flags))
    adata = _selection.target(adata, copy)
    adata.obsm[adjusted_basis] = corrected
    return adata if copy else None


def leiden(
    adata: "AnnData",
    resolution: float | None = None,
    *,
    neighbors_key: str | None = None,
    use_rep: str | None = None,
    layer: str | None = None,
    batch_key: str | Sequence[str] | None = None,
    counts: bool = False,
    asinh: float | None = None,
    metric: Metric = None,
    perplexity: float | None = None,
    n_pcs: int | None = None,
    names: str | pd.Series | None = None,
    key_added: str = "leiden",
    random_state: int | None = None,
    n_jobs: int | None = None,
    cache: Cache = None,
    progress: bool | None = None,
    copy: bool = False,
) -> "AnnData | None":
    """Cluster the cells into the categorical ``.obs[key_added]``, where ``"0"`` is the largest cluster.

    A higher ``resolution`` gives more clusters. The graph is the one that :func:`pygtsne.embed` maps when it is given
    the same parameters, and is computed only once for both.

    ``names`` is a column of ``.obs``, or a series by the names of cells, such as ``earlier.obs["cell_type"]``. Each
    cluster then takes the commonest name among its cells, in place of its number.
    """
    parameters = locals()
    _selection.check(adata, copy)
    with _commands.session(parameters) as session:
        source, flags, asked = _anndata.prepare(session, adata, parameters)
        flags["resolution"] = resolution
        if names is not None:
            column = _selection.entry(adata.obs, "obs", names) if isinstance(names, str) else names
            ids = _selection.ids(adata) if isinstance(names, str) else _selection.shared_ids(adata, names.index)
            table = _tables.describe_rows(ids, {"annotation": column.astype("string")})
            flags["names"] = session.write("names", iter([table]), "names")
        clusters = _tables.read_arrow(session.run("embed", source, flags=flags, result="save-clusters"))["leiden"]
    adata = _selection.target(adata, copy)
    adata.obs[key_added] = _tables.categories(clusters)
    adata.uns[key_added] = _anndata.record(session.steps, asked)
    adata.uns.pop(f"{key_added}_colors", None)
    return adata if copy else None
