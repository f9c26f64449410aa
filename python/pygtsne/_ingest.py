"""New cells on the map of a reference."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pygtsne import _binary, _commands, _selection, _tables

if TYPE_CHECKING:
    from anndata import AnnData


def ingest(
    adata: "AnnData",
    reference: "AnnData",
    *,
    obs: str | Sequence[str] | None = None,
    key: str | None = None,
    batch_key: str | Sequence[str] | None = None,
    settings: Mapping[str, object] | None = None,
    n_jobs: int | None = None,
    cache: str | PathLike[str] | None = None,
    progress: bool | None = None,
    copy: bool = False,
) -> "AnnData | None":
    """Place the cells on the map of ``reference``, and give them its labels.

    ``reference`` has been through :func:`pygtsne.embed`, with ``key`` as its ``key_added``, and is not changed.
    The new cells' values are in the same form as its own, and genes are matched by id, else by name. Each column
    ``obs`` of ``reference.obs`` is added to ``adata.obs``, with a confidence from 0 to 1 in ``<name>_confidence``.
    If the reference was made with ``batch_key``, the new cells are corrected too, as one batch or by their
    ``batch_key``. ``settings`` are parameters of ``gtsne transform``, such as ``{"map.max_missing": 0.4}``.
    """
    parameters = locals()
    _selection.check(adata, copy)
    if (key or "gtsne") not in reference.uns or (key or "X_gtsne") not in reference.obsm:
        raise ValueError(f"the reference has no map {key or 'X_gtsne'!r}; call pygtsne.embed on it first")
    made = reference.uns[key or "gtsne"]["params"]
    untreated = bool(made.get("counts")) or "asinh" in made
    old, new = _matrices(reference, adata, made, untreated)
    settings = dict(settings or {})
    if old.use_rep is not None and not settings.get("map.same_space"):
        _binary.warn(
            f"nothing shows that one model made .obsm[{old.use_rep!r}] for both the reference and the new cells. "
            "If they were computed apart, the places and labels are wrong: embed the reference from its genes. "
            "Otherwise pass settings={'map.same_space': True}"
        )
        settings["map.same_space"] = True
    batches, labels = _selection.listed(made.get("batch_key")), _selection.listed(obs)
    old_rows, new_rows = _selection.rows(reference, [*batches, *labels]), _selection.rows(adata, batch_key)
    spelt = dict(zip(dict.fromkeys([*batches, *labels]), old_rows.column_names[1:], strict=True))

    with _commands.session(parameters) as session:
        data = session.write("reference", old.tables(old_rows), old.name.replace("adata", "reference", 1))
        if untreated:
            data = session.stage("normalize", data=data, asinh=made.get("asinh"))
        data = session.stage("pca", data=data, components=made.get("n_pcs"), metric=made.get("metric"))
        if batches:
            data = session.stage("harmony", data=data, batch=[spelt[name] for name in batches])
        points = session.write("map", _tables.batches(reference.obsm[key or "X_gtsne"], None, None), "the map")
        model = session.stage("model", data=data, map=points)
        flags = {"id": _tables.ID, "transfer": [spelt[name] for name in labels], "batch": new_rows.column_names[1:]}
        source = session.write("input", new.tables(new_rows), new.name)
        placed = _tables.read_arrow(session.run("transform", model, source, flags=flags | {"set": settings}))

    adata = _selection.target(adata, copy)
    adata.obsm[key or "X_gtsne"] = _tables.coordinates(placed)
    for name in labels:
        kind = reference.obs[name].astype("category").dtype
        codes = kind.categories.astype("string").get_indexer(placed[spelt[name]].to_pylist())
        adata.obs[name] = pd.Categorical.from_codes(codes, dtype=kind)
        adata.obs[f"{name}_confidence"] = placed[f"{spelt[name]}_confidence"].to_numpy()
    return adata if copy else None


def _matrices(
    reference: "AnnData", adata: "AnnData", made: Mapping[str, Any], untreated: bool
) -> tuple[_selection.Selection, _selection.Selection]:
    """A matrix of the reference and one of the new cells, whose values can be compared."""
    use_rep, layer = made.get("use_rep"), made.get("layer")
    if use_rep == "X_pca_harmony":
        raise ValueError("new cells cannot follow a finished correction; embed the reference with batch_key instead")
    if use_rep not in (None, "X", "X_pca"):
        columns = made.get("use_rep_columns")
        old, new = (_selection.leading(_selection.named(each, use_rep, None), columns) for each in (reference, adata))
        return old, new
    # Components that were computed apart do not line up, so both start from the genes.
    if untreated:
        old, new = (
            _selection.named(each, None, _selection.counts_layer(each, layer if layer in each.layers else None))
            for each in (reference, adata)
        )
        return old, new
    old = _selection.named(reference, None, layer) if use_rep == "X" else _selection.variable_genes(reference, layer)
    return _unscaled(reference, old, layer), _unscaled(adata, _selection.named(adata, None, layer), layer, whole=True)


def _unscaled(
    adata: "AnnData", chosen: _selection.Selection, layer: str | None, whole: bool = False
) -> _selection.Selection:
    """Z-scores depend on which other cells there are, so .raw stands in for them."""
    if layer is not None or adata.raw is None or not _selection.is_scaled(adata):
        return chosen
    raw = _selection.raw(adata)
    if whole:
        return raw
    genes = adata.var_names if chosen.kept is None else adata.var_names[chosen.kept]
    return replace(raw, kept=np.flatnonzero(adata.raw.var_names.isin(genes)))
