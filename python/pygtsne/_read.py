"""The command's readers, for scanpy."""

import math
import os
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from anndata import AnnData

from pygtsne import _commands, _selection, _tables

Paths = str | PathLike[str] | Iterable[str | PathLike[str]]


def read(
    *paths: Paths,
    matrix: str = "X",
    n_jobs: int | None = None,
    cache: str | PathLike[str] | None = None,
    progress: bool | None = None,
    **options: Any,
) -> AnnData:
    """Read one table, or join several samples in any mix of formats, as ``gtsne embed`` does.

    Genes are matched by id, else by name, and ``.obs["sample"]`` tells the samples apart. ``matrix`` chooses within
    an ``.h5ad`` file: ``"X"``, ``"raw"``, ``"layers/NAME"``, ``"obsm/KEY"`` or ``"counts"``. ``options`` are the
    other parameters of the stage ``load``, such as ``transpose=True`` or ``samples="sheet.csv"``.
    """
    with _commands.session(locals()) as session:
        return from_artifact(
            session.stage("load", path=listed(paths, options.get("samples")), matrix=matrix, **options)
        )


def listed(paths: Iterable[Paths], sheet: object) -> list[str]:
    files = [os.fspath(path) for each in paths for path in ([each] if isinstance(each, str | PathLike) else each)]
    if not files and sheet is None:
        raise ValueError("give at least one path, or a sheet as samples")
    return files


def from_artifact(path: Path) -> AnnData:
    """A matrix with its labels and its description, where scanpy keeps each."""
    about = _tables.read_metadata(path, "shape").get("about", {})
    adata = AnnData(_tables.read_matrix(path), read_obs(path), _var(_tables.read_metadata(path, "features"), about))
    adata.strings_to_categoricals()
    if about.get("scale") == "log" and "base" in about:
        adata.uns["log1p"] = {"base": None if about["base"] == math.e else about["base"]}
    return adata


def read_obs(path: Path) -> pd.DataFrame:
    obs = _tables.read_labels(path)
    for column, form in _tables.read_metadata(path, "shape").get("forms", {}).items():
        if column != "0" and "levels" in form:
            name = obs.columns[int(column) - 1]
            obs[name] = _categories(obs[name], form)
    return obs.set_axis(obs.index.astype(str))


def _categories(values: pd.Series, form: Mapping[str, Any]) -> pd.Categorical:
    """The levels are stored as text, whatever the values' type."""
    levels = pd.Index(form["levels"])
    if pd.api.types.is_numeric_dtype(values) and values.dtype != bool:
        levels = pd.to_numeric(levels)
    elif pd.api.types.infer_dtype(values) == "boolean":
        levels = pd.Index(levels == "true")
    return pd.Categorical.from_codes(levels.get_indexer(values), levels, form.get("ordered", False))


def _var(names: list[str] | None, about: Mapping[str, Any]) -> pd.DataFrame | None:
    if names is None:
        return None
    columns = {name: about[key] for name, key in [("gene_ids", "ids"), ("feature_types", "types")] if key in about}
    return pd.DataFrame(columns, _selection.unique(pd.Index(names)))
