"""From files to a whole AnnData, in one run of `gtsne embed`."""

import base64
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from anndata import AnnData
from scipy import sparse

from pygtsne import _anndata, _commands, _markers, _read, _selection, _tables

# scanpy's default, which counts the cell itself. PAGA and diffusion maps read these few, not all of the graph.
_NEIGHBORS = 15
_ROWS_PER_BLOCK = 1000


def analyze(
    *paths: _read.Paths,
    samples: str | PathLike[str] | None = None,
    counts: bool = True,
    asinh: float | None = None,
    min_genes: int | None = None,
    max_mito: float | None = None,
    where: str | None = None,
    batch_key: str | Sequence[str] | None = None,
    resolution: float | None = None,
    n_pcs: int | None = None,
    n_components: int = 2,
    random_state: int | None = None,
    settings: Mapping[str, object] | None = None,
    n_jobs: int | None = None,
    cache: str | PathLike[str] | None = None,
    progress: bool | None = None,
    **options: Any,
) -> AnnData:
    """Run ``gtsne embed --counts --leiden --markers`` on files, and return every result where scanpy looks for it.

    ``paths`` are samples in any format that gtsne reads, or ``samples`` is a sheet that lists them. ``where`` keeps
    the cells whose labels fit an expression. With ``counts=False`` or ``asinh``, the values are not taken for counts.
    ``options`` are any other flags of the command, such as ``like="old.parquet"``, ``names="old.parquet"`` or
    ``report="map.html"``. The other parameters are those of :func:`filter_cells`, :func:`embed` and :func:`leiden`.

    Returns
    -------
    ``.X``, ``.layers["counts"]``
        All genes of the cells that were kept, normalised and logged, and as they were read.
    ``.obs``, ``.var``
        The labels, with ``leiden``; ``gene_ids``, ``feature_types`` and ``highly_variable``.
    ``.obsm["X_pca"]``, ``.varm["PCs"]``, ``.uns["pca"]``
        The components. With ``batch_key``, the corrected ones are in ``.obsm["X_pca_harmony"]``.
    ``.obsp["connectivities"]``, ``.obsp["distances"]``, ``.uns["neighbors"]``
        The graph that was mapped and clustered, and the distances to each cell's nearest neighbours in it.
    ``.uns["rank_genes_groups"]``
        The clusters' markers.
    ``.obsm["X_gtsne"]``, ``.uns["gtsne"]``
        The map, and how it was made.
    """
    counts = counts and asinh is None
    parameters = locals()
    if taken := sorted(options.keys() & {"output", "markers", "leiden", "batch", "set", "components", "dims", "seed"}):
        raise TypeError(f"analyze sets the flag {taken[0]} itself; see help(pygtsne.analyze) for its parameters")
    files = _read.listed(paths, samples)
    own = {name: parameters[name] for name in ("samples", "min_genes", "max_mito", "where", "resolution")}
    with _commands.session(parameters) as session:
        session.words["--min-genes"] = "min_genes"
        flags = _commands.embed_flags(parameters) | own | options
        flags |= {"batch": _selection.listed(batch_key), "leiden": True, "markers": session.path("markers")}
        inputs = [f"./{file}" if file.startswith("-") else file for file in files]
        steps = session.plan("embed", *inputs, flags=flags)
        genes, components = steps["markers"]["inputs"]["data"], "corrected" if "corrected" in steps else "pcs"
        saved = {name: session.path(name) for name in (genes, "pcs", components, "neighbors")}
        flags["set"] = dict(settings or {}) | {f"{name}.output": path for name, path in saved.items()}
        table = _tables.read_arrow(session.run("embed", *inputs, flags=flags))

        adata = _read.from_artifact(saved[genes])
        if _tables.read_metadata(saved[genes], "features") is None:
            adata.var_names = [str(number + 1) for number in range(adata.n_vars)]  # as the markers call them
        adata.obsm["X_gtsne"] = _tables.coordinates(table)
        _add_labels(adata, table)
        extras = _tables.read_metadata(saved["pcs"], "extras")
        layer = _normalize(adata, extras["normalize"]) if "normalize" in extras else None
        _add_components(adata, saved["pcs"], extras["pca"])
        use_rep = "X_pca" if components == "pcs" else "X_pca_harmony"
        adata.obsm[use_rep] = _tables.read_matrix(saved[components])
        _add_neighbors(adata, _tables.read_matrix(saved["neighbors"]), use_rep)
        markers = _tables.read_labels(session.path("markers"))

    if not markers.empty:  # as it is for a single cluster
        asked = {"reference": "rest", "use_raw": False, "layer": None}
        adata.uns["rank_genes_groups"] = _markers.record(markers, adata.obs["leiden"], adata.var_names, asked)
    made = {"counts": counts, "asinh": asinh, "batch_key": batch_key, "layer": layer, "metric": options.get("metric")}
    adata.uns["gtsne"] = _anndata.record(session.steps, made)
    return adata


def _add_labels(adata: AnnData, table: Any) -> None:
    """The exported map has the clusters, and any labels that the step with the genes lacks."""
    adata.obs = adata.obs.drop(columns="leiden", errors="ignore")  # the input's own comes back as input_leiden
    for name in table.column_names[1:]:
        if name not in adata.obs and name not in _tables.AXES:
            adata.obs[name] = _tables.categories(table[name]) if name == "leiden" else table[name].to_pandas().array


def _normalize(adata: AnnData, recipe: Mapping[str, Any]) -> str:
    """Treat all genes as the variable ones were, but for scaling. Return the layer that keeps the values as read."""
    layer = "raw" if recipe.get("asinh") else "counts"
    adata.layers[layer] = adata.X
    x = adata.X.copy()
    values = x.data if sparse.issparse(x) else x
    if recipe["target_sum"]:
        totals = np.asarray(x.sum(1, dtype=np.float64)).ravel()
        factors = (recipe["target_sum"] / np.where(totals == 0, 1, totals)).astype(np.float32)
        values *= np.repeat(factors, np.diff(x.indptr)) if sparse.issparse(x) else factors[:, None]
    if recipe.get("asinh"):
        np.arcsinh(values / recipe["asinh"], out=values)
    elif recipe["log1p"]:
        np.log1p(values, out=values)
        adata.uns["log1p"] = {"base": None}
    adata.X = x
    adata.var["highly_variable"] = np.isin(np.arange(adata.n_vars), recipe["kept"])
    return layer


def _add_components(adata: AnnData, path: Path, basis: Mapping[str, Any]) -> None:
    adata.obsm["X_pca"] = _tables.read_matrix(path)
    variances = np.array(basis["variances"])
    adata.uns["pca"] = {
        "variance": variances,
        "variance_ratio": variances / variances.sum() * basis.get("share", np.nan),
    }
    loadings = np.frombuffer(base64.b64decode(basis["loadings"]), "<f4").reshape(len(variances), -1)
    if "highly_variable" in adata.var:  # else the input may have been components already
        adata.varm["PCs"] = np.zeros((adata.n_vars, len(variances)), np.float32)
        adata.varm["PCs"][adata.var["highly_variable"].to_numpy()] = loadings.T
        adata.uns["pca"]["params"] = {"zero_center": True, "use_highly_variable": True, "mask_var": "highly_variable"}


def _add_neighbors(adata: AnnData, affinities: Any, use_rep: str) -> None:
    adata.obsp["connectivities"] = affinities / affinities.max()  # UMAP takes them for probabilities
    points = adata.obsm[use_rep]
    starts = range(0, adata.n_obs, _ROWS_PER_BLOCK)
    blocks = [_nearest(affinities[start : start + _ROWS_PER_BLOCK], points[start:], points) for start in starts]
    adata.obsp["distances"] = sparse.vstack(blocks, "csr")
    adata.uns["neighbors"] = {
        "connectivities_key": "connectivities",
        "distances_key": "distances",
        "params": {
            "n_neighbors": min(_NEIGHBORS, adata.n_obs),
            "method": "gauss",
            "metric": "euclidean",
            "use_rep": use_rep,
            "n_pcs": points.shape[1],
        },
    }


def _nearest(links: Any, own: Any, points: Any) -> Any:
    """The distances from each row of `own` to the nearest of the points that it is linked to."""
    rows = np.repeat(np.arange(links.shape[0]), np.diff(links.indptr))
    distances = np.linalg.norm(own[rows] - points[links.indices], axis=1)
    order = np.lexsort((distances, rows))
    kept = order[np.arange(len(order)) - links.indptr[rows] < _NEIGHBORS - 1]
    # scanpy finds a cell's neighbours by the entries that are not zero, and a copy is a neighbour too.
    apart = np.maximum(distances[kept], np.finfo(np.float32).tiny)
    return sparse.csr_matrix((apart, (rows[kept], links.indices[kept])), links.shape)
