"""The steps around the map, as scanpy tools. Each runs the stage that `gtsne embed` would."""

from collections.abc import Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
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
    chosen, beside = _selection.named(adata, None, layer), _selection.rows(adata)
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
        corrected, _ = _tables.read_matrix(session.stage("harmony", data=data, **flags))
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
    """
    parameters = locals()
    _selection.check(adata, copy)
    with _commands.session(parameters) as session:
        source, flags, asked = _anndata.prepare(session, adata, parameters)
        found = session.run("embed", source, flags=flags | {"resolution": resolution}, result="save-clusters")
        numbers = _tables.read_labels(found)["leiden"].to_numpy()
    adata = _selection.target(adata, copy)
    adata.obs[key_added] = pd.Categorical.from_codes(numbers, [str(number) for number in range(numbers.max() + 1)])
    adata.uns[key_added] = _anndata.record(session.steps, asked)
    adata.uns.pop(f"{key_added}_colors", None)
    return adata if copy else None


# The columns of the stage markers, by scanpy's names for them.
_MARKER_FIELDS = {
    "names": ("gene", "O"),
    "scores": ("score", "float32"),
    "pvals": ("p_value", "float64"),
    "pvals_adj": ("p_adjusted", "float64"),
    "logfoldchanges": ("log2_fold_change", "float32"),
}


def markers(
    adata: "AnnData",
    groupby: str,
    *,
    use_raw: bool | None = None,
    layer: str | None = None,
    n_genes: int | None = None,
    key_added: str = "rank_genes_groups",
    n_jobs: int | None = None,
    cache: Cache = None,
    progress: bool | None = None,
    copy: bool = False,
) -> "AnnData | None":
    """Rank the genes of each group of ``.obs[groupby]`` against the rest, by Wilcoxon's test with ties.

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
    beside = _selection.rows(adata, groupby)
    with _commands.session(parameters) as session:
        data = session.write("input", chosen.tables(beside), chosen.name)
        table = _tables.read_labels(session.stage("markers", data=data, label=beside.column_names[1]))
    if table.empty:
        raise ValueError(f"adata.obs[{groupby!r}] needs at least two groups")
    found = dict(iter(table.groupby(level=0)))
    order = adata.obs[groupby].astype("category").cat.categories.astype("string")
    groups = {name: found[name] for name in order if name in found}

    result: dict[str, Any] = {}
    for field, (column, kind) in _MARKER_FIELDS.items():
        columns = [genes[column].to_numpy()[:n_genes] for genes in groups.values()]
        result[field] = np.rec.fromarrays(columns, dtype=[(name, kind) for name in groups])
    for field, column in [("pts", "share_in"), ("pts_rest", "share_out")]:
        shares = {name: genes.set_index("gene")[column] for name, genes in groups.items()}
        result[field] = pd.DataFrame(shares).reindex(chosen.features.rename(None))
    method = {"reference": "rest", "method": "wilcoxon", "corr_method": "benjamini-hochberg"}
    result["params"] = method | {"groupby": groupby, "use_raw": use_raw, "layer": layer}
    adata = _selection.target(adata, copy)
    adata.uns[key_added] = result
    return adata if copy else None


def ingest(
    adata: "AnnData",
    reference: "AnnData",
    *,
    obs: str | Sequence[str] | None = None,
    key: str | None = None,
    batch_key: str | Sequence[str] | None = None,
    n_jobs: int | None = None,
    cache: Cache = None,
    progress: bool | None = None,
    copy: bool = False,
) -> "AnnData | None":
    """Place the cells on the map of ``reference``, and give them its labels.

    ``reference`` has been through :func:`pygtsne.embed`, with ``key`` as its ``key_added``, and is not changed.
    The new cells' values are in the same form as its own, and genes are matched by name. Each column ``obs`` of
    ``reference.obs`` is added to ``adata.obs``, with a confidence from 0 to 1 in ``<name>_confidence``. If the
    reference was made with ``batch_key``, the new cells are corrected too, as one batch or by their ``batch_key``.
    """
    parameters = locals()
    _selection.check(adata, copy)
    if (key or "gtsne") not in reference.uns or (key or "X_gtsne") not in reference.obsm:
        raise ValueError(f"the reference has no map {key or 'X_gtsne'!r}; call pygtsne.embed on it first")
    made = reference.uns[key or "gtsne"]["params"]
    use_rep, layer, untreated = made.get("use_rep"), made.get("layer"), made.get("counts") or "asinh" in made
    if use_rep == "X_pca":  # components that were computed apart do not line up, so both start from the genes
        use_rep = None
    elif use_rep == "X_pca_harmony":
        raise ValueError("new cells cannot follow a finished correction; embed the reference with batch_key instead")
    whole = untreated or use_rep is not None
    old = _selection.named(reference, use_rep, layer) if whole else _selection.variable_genes(reference, layer)
    new = _selection.named(adata, use_rep, layer)
    batches, labels = _selection.listed(made.get("batch_key")), _selection.listed(obs)
    old_rows, new_rows = _selection.rows(reference, [*batches, *labels]), _selection.rows(adata, batch_key)
    spelt = dict(zip(dict.fromkeys([*batches, *labels]), old_rows.column_names[1:], strict=True))

    with _commands.session(parameters) as session:
        data = session.write("reference", old.tables(old_rows), old.name.replace("adata", "reference"))
        if untreated:
            data = session.stage("normalize", data=data, asinh=made.get("asinh"))
        data = session.stage("pca", data=data, components=made.get("n_pcs"), metric=made.get("metric"))
        if batches:
            data = session.stage("harmony", data=data, batch=[spelt[name] for name in batches])
        points = session.write("map", _tables.batches(reference.obsm[key or "X_gtsne"], None, None), "the map")
        model = session.stage("model", data=data, map=points)
        flags = {"id": _tables.ID, "transfer": [spelt[name] for name in labels], "batch": new_rows.column_names[1:]}
        source = session.write("input", new.tables(new_rows), new.name)
        placed = _tables.read_arrow(session.run("transform", model, source, flags=flags))

    adata = _selection.target(adata, copy)
    adata.obsm[key or "X_gtsne"] = _tables.coordinates(placed)
    for name in labels:
        categories = reference.obs[name].astype("category").cat.categories
        codes = categories.astype("string").get_indexer(placed[spelt[name]].to_pylist())
        adata.obs[name] = pd.Categorical.from_codes(codes, categories)
        adata.obs[f"{name}_confidence"] = placed[f"{spelt[name]}_confidence"].to_numpy()
    return adata if copy else None
