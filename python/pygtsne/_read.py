"""The command's readers, for scanpy."""

import os
from collections.abc import Iterable
from os import PathLike
from typing import Any

import pandas as pd
from anndata import AnnData

from pygtsne import _commands, _tables


def read(
    *paths: str | PathLike[str] | Iterable[str | PathLike[str]],
    matrix: str = "X",
    n_jobs: int | None = None,
    cache: str | PathLike[str] | None = None,
    progress: bool | None = None,
    **options: Any,
) -> AnnData:
    """Read one table, or join several samples in any mix of formats, as ``gtsne embed`` does.

    Genes are matched by id, else by name, and ``.obs["sample"]`` tells the samples apart. ``matrix`` chooses within
    an ``.h5ad`` file: ``"X"``, ``"raw"``, ``"layers/NAME"``, ``"obsm/KEY"`` or ``"counts"``. ``options`` are the
    other parameters of the stage ``load``, such as ``transpose=True``.
    """
    parameters = locals()
    files = [os.fspath(path) for each in paths for path in ([each] if isinstance(each, str | PathLike) else each)]
    if not files:
        raise ValueError("read needs at least one path")
    with _commands.session(parameters) as session:
        loaded = session.stage("load", path=files, matrix=matrix, **options)
        (values, features), obs = _tables.read_matrix(loaded), _tables.read_labels(loaded)
    obs.index = obs.index.astype(str)
    adata = AnnData(values, obs, None if features is None else pd.DataFrame(index=features))
    adata.strings_to_categoricals()
    return adata
