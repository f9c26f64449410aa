"""The command's readers, for scanpy."""

import os
from os import PathLike
from typing import Any

import pandas as pd
from anndata import AnnData

from pygtsne import _commands, _tables


def read(
    *paths: str | PathLike[str],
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
    if not paths:
        raise TypeError("read needs at least one path")
    with _commands.session(parameters) as session:
        loaded = session.stage("load", path=[os.fspath(path) for path in paths], matrix=matrix, **options)
        (values, features), obs = _tables.read_matrix(loaded), _tables.read_labels(loaded)
    obs.index = obs.index.astype(str)
    adata = AnnData(values, obs, None if features is None else pd.DataFrame(index=features))
    adata.strings_to_categoricals()
    return adata
