"""GTSNE as a scanpy tool."""

from collections.abc import Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pyarrow as pa

from pygtsne import _commands, _tables

if TYPE_CHECKING:
    from anndata import AnnData

# scanpy prefers .X to .obsm["X_pca"] up to this many variables.
_FEW_VARIABLES = 50


def embed(
    adata: "AnnData",
    *,
    use_rep: str | None = None,
    layer: str | None = None,
    key_added: str | None = None,
    counts: bool = False,
    method: Literal["scale-free", "paper", "tsne"] = "scale-free",
    alpha: float | None = None,
    beta: float | None = None,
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
    key_added
        The key in both ``.obsm`` and ``.uns``.
    counts
        The values are raw counts: normalise them and choose variable genes first.
    method
        ``"scale-free"``, the ``"paper"``'s algorithm, or plain ``"tsne"``.
    alpha, beta
        The weights of the large-scale layout and of the pull towards the centroids.
    perplexity
        The effective number of neighbours.
    clusters
        The number of k-means centroids.
    n_pcs
        The number of principal components to keep.
    n_components
        The dimensions of the map, 2 or 3.
    random_state
        The seed.
    settings
        Any other parameter by step and name, such as ``{"neighbors.metric": "cosine"}``.
    n_jobs
        The number of threads; None and -1 mean all cores. The map does not depend on it.
    cache
        The cache folder, by default the command's.
    progress
        Whether to show a bar, by default in a notebook or a terminal.
    copy
        Return a changed copy and leave ``adata`` as it is.
    """
    options = _commands.embed_flags(locals())
    if not hasattr(adata, "obsm"):
        raise TypeError(f"expected an AnnData, got {type(adata).__name__}; for a plain matrix use pygtsne.GTSNE")
    automatic = use_rep is None and not counts
    if automatic and layer is None and "X_pca" in adata.obsm and adata.n_vars > _FEW_VARIABLES:
        use_rep = "X_pca"
    matrix, features, name = select(adata, use_rep, layer)
    if automatic and use_rep is None and "highly_variable" in adata.var:
        variable = np.flatnonzero(adata.var["highly_variable"])
        matrix, features = matrix[:, variable], features[variable]
    # The ids only serve to name a cell in a message.
    ids = pa.table({_tables.ID: list(adata.obs_names)}) if adata.obs_names.is_unique else None
    result = _commands.embed(_tables.batches(matrix, features, ids), name, options, progress)

    if copy:
        adata = adata.to_memory(copy=True) if adata.isbacked else adata.copy()
    adata.obsm[key_added or "X_gtsne"] = result.points
    adata.uns[key_added or "gtsne"] = _record(result.steps, {"method": method, "use_rep": use_rep, "layer": layer})
    return adata if copy else None


def select(adata: "AnnData", use_rep: str | None, layer: str | None) -> tuple[Any, Any, str]:
    """Return a matrix of `adata`, the names of its columns if they have any, and what to call it."""
    if use_rep not in (None, "X"):
        if layer is not None:
            raise ValueError(f"give a representation or a layer, not both {use_rep!r} and {layer!r}")
        matrix = _entry(adata.obsm, "obsm", use_rep)
        if hasattr(matrix, "columns"):
            return matrix.to_numpy(), matrix.columns, f"adata.obsm[{use_rep!r}]"
        return matrix, None, f"adata.obsm[{use_rep!r}]"
    if layer is not None:
        return _entry(adata.layers, "layers", layer), unique(adata.var_names), f"adata.layers[{layer!r}]"
    if adata.X is None:
        raise ValueError("adata.X is empty; choose a layer or a representation")
    return adata.X, unique(adata.var_names), "adata.X"


def unique(names: Any) -> Any:
    """Number repeated gene names as scanpy does, since new cells are matched to a model by name."""
    from anndata.utils import make_index_unique

    return make_index_unique(names.astype(str))


def _entry(mapping: Mapping[str, Any], attribute: str, key: str) -> Any:
    if key not in mapping:
        raise ValueError(f"adata.{attribute} has no {key!r}; it has {', '.join(map(repr, mapping)) or 'nothing'}")
    return mapping[key]


def _record(steps: list[dict[str, Any]], chosen: dict[str, Any]) -> dict[str, Any]:
    """The entry for .uns, with only what an .h5ad file can hold."""
    computed = [step for step in steps if step["stage"] not in ("load", "export")]
    by_stage = {step["stage"]: step["params"] for step in computed}
    main = {
        "pca": ["components"],
        "kmeans": ["clusters"],
        "knn-affinity": ["perplexity"],
        "optimize": ["alpha", "beta"],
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
    return {name: value for name, value in values.items() if value is not None}
