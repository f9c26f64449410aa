"""GTSNE as a scanpy tool."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pyarrow as pa

from pygtsne import _commands, _selection, _tables

if TYPE_CHECKING:
    from anndata import AnnData


def embed(
    adata: "AnnData",
    *,
    use_rep: str | None = None,
    layer: str | None = None,
    neighbors_key: str | None = None,
    batch_key: str | Sequence[str] | None = None,
    like: "str | AnnData | None" = None,
    key_added: str | None = None,
    counts: bool = False,
    asinh: float | None = None,
    method: Literal["scale-free", "paper", "tsne"] = "scale-free",
    metric: Literal["euclidean", "cosine", "correlation"] | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    density: float | None = None,
    perplexity: float | None = None,
    clusters: int | None = None,
    n_pcs: int | None = None,
    n_components: int = 2,
    random_state: int | None = None,
    settings: Mapping[str, object] | None = None,
    n_jobs: int | None = None,
    cache: str | PathLike[str] | None = None,
    progress: bool | None = None,
    copy: bool = False,
) -> "AnnData | None":
    """Map the cells, and store the map in ``adata.obsm["X_gtsne"]`` and its parameters in ``adata.uns["gtsne"]``.

    A parameter left at None takes the default of ``gtsne embed``.

    Parameters
    ----------
    use_rep
        ``"X"`` or a key of ``.obsm``. By default ``"X_pca"`` if it is there and ``.X`` has over 50 variables;
        otherwise ``.X``, cut down to ``.var["highly_variable"]`` if that is there.
    layer
        A layer to use in place of ``.X``.
    neighbors_key
        Map the graph that ``sc.pp.neighbors`` or BBKNN stored under this key of ``.uns``, usually ``"neighbors"``.
        ``use_rep`` and ``n_pcs`` are then by default the graph's.
    batch_key
        One or more columns of ``.obs``, whose effects Harmony removes first.
    like
        Keep the layout of an earlier map: a key of ``.obsm``, or another AnnData with a map and some of these cells.
    key_added
        The key in both ``.obsm`` and ``.uns``.
    counts
        The values are raw counts: normalise them and choose variable genes first. Once ``.X`` is logged, they are
        taken from ``.layers["counts"]``.
    asinh
        The values are untransformed cytometry: take ``asinh(x / asinh)`` first.
    method
        ``"scale-free"``, the ``"paper"``'s algorithm, or plain ``"tsne"``.
    metric
        The distance between cells, for the whole map.
    alpha, beta
        The weights of the large-scale layout and of the pull towards the centroids.
    density
        How far a region's area follows its spread in the data; 0 is t-SNE's even density.
    perplexity
        The effective number of neighbours.
    clusters
        The number of k-means centroids.
    n_pcs
        The number of principal components to keep, or of the first columns of an entry of ``.obsm``.
        With 0, the neighbours are found on all of ``.X``.
    n_components
        The dimensions of the map, 2 or 3.
    random_state
        The seed.
    settings
        Any other parameter by step and name, such as ``{"map.iterations": 1000}``.
    n_jobs
        The number of threads; None and -1 mean all cores. The map does not depend on it.
    cache
        The cache folder, by default the command's.
    progress
        Whether to show a bar, by default in a notebook or a terminal.
    copy
        Return a changed copy and leave ``adata`` as it is.
    """
    parameters = locals()
    _selection.check(adata, copy)
    with _commands.session(parameters) as session:
        source, flags, asked = prepare(session, adata, parameters)
        if like is not None:
            flags["like"] = session.write("like", iter([_earlier_map(adata, like, key_added)]), "like")
        points = _commands.read_map(session.run("embed", source, flags=flags))
    adata = _selection.target(adata, copy)
    adata.obsm[key_added or "X_gtsne"] = points
    adata.uns[key_added or "gtsne"] = record(session.steps, asked)
    return adata if copy else None


def _earlier_map(adata: "AnnData", like: "str | AnnData", key_added: str | None) -> pa.Table:
    if isinstance(like, str):
        ids, points = _selection.ids(adata), _selection.entry(adata.obsm, "obsm", like)
    else:
        key = key_added if key_added and key_added in like.obsm else "X_gtsne"
        ids, points = _selection.shared_ids(adata, like.obs_names), _selection.entry(like.obsm, "obsm", key)
    points = np.asarray(points, np.float32)
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise ValueError(f"like must be a map of two or three columns, but its shape is {points.shape}")
    placed = ~np.isnan(points).any(axis=1)  # attach --allow-missing leaves NaN
    return _tables.describe_rows(ids[placed], dict(zip(_tables.AXES, points[placed].T, strict=False)))


def prepare(
    session: _commands.Session, adata: "AnnData", given: Mapping[str, Any]
) -> tuple[Path, dict[str, Any], dict[str, Any]]:
    """Write the inputs of `gtsne embed`. Return the matrix's file, the flags, and what to record of the call."""
    flags, use_rep, layer = _commands.embed_flags(given), given["use_rep"], given["layer"]
    untreated = given["counts"] or given["asinh"] is not None
    if given["counts"] and use_rep is None:
        layer = _selection.counts_layer(adata, layer)
    if given["neighbors_key"] is not None:
        graph, found_with = _selection.graph(adata, given["neighbors_key"])
        flags["graph"] = session.write("graph", graph.tables(None), graph.name)
        flags.pop("no-pca", None)  # there is no search
        if use_rep is None and layer is None and not untreated:
            use_rep = found_with.get("use_rep")
        if given["n_pcs"] is None:
            flags["components"] = found_with.get("n_pcs") or None
    chosen = _selection.choose(adata, use_rep, layer, whole=untreated or given["n_pcs"] == 0)
    chosen = _selection.leading(chosen, flags["components"])
    beside = _selection.rows(adata, given["batch_key"])
    flags |= {"id": _tables.ID, "batch": beside.column_names[1:]}
    recorded = ("method", "metric", "neighbors_key", "batch_key", "counts", "asinh")
    asked = {name: given.get(name) for name in recorded} | {"use_rep": chosen.use_rep, "layer": layer}
    if chosen.use_rep not in (None, "X") and chosen.kept is not None:
        asked["use_rep_columns"] = len(chosen.kept)
    return session.write("input", chosen.tables(beside), chosen.name), flags, asked


def record(steps: list[dict[str, Any]], chosen: dict[str, Any]) -> dict[str, Any]:
    """The entry for .uns, with only what an .h5ad file can hold."""
    computed = [step for step in steps if step["stage"] not in ("load", "export")]
    by_stage = {step["stage"]: step["params"] for step in computed}
    main = {
        "pca": ["components"],
        "kmeans": ["clusters"],
        "knn-affinity": ["perplexity"],
        "optimize": ["alpha", "beta", "density"],
        "leiden": ["resolution"],
    }
    resolved = {name: by_stage[stage].get(name) for stage, names in main.items() if stage in by_stage for name in names}
    resolved["n_pcs"] = resolved.pop("components", None)
    return {
        "params": _present(chosen | resolved),
        "steps": {
            step["name"]: {"stage": step["stage"], "status": step["status"], "params": _present(step["params"])}
            for step in computed
        },
    }


def _present(values: Mapping[str, Any]) -> dict[str, Any]:
    present = {name: value for name, value in values.items() if value is not None}
    return {name: list(value) if isinstance(value, tuple) else value for name, value in present.items()}
