"""The peers: each one's package, and its call with its own defaults, on its fastest documented path.

Each function imports its package itself, since each peer has an environment of its own.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bench.tables import Array


@dataclass(frozen=True)
class Peer:
    package: str
    # Takes the rows, the threads and a seed. Timed runs give no seed, since one makes UMAP and PaCMAP serial.
    embed: Callable[[Array, int, int | None], Any]
    compiles_just_in_time: bool = False


def _pca(x: Array, threads: int, seed: int | None) -> Any:
    from sklearn.decomposition import PCA

    return PCA(2, random_state=seed).fit_transform(x)


def _opentsne(x: Array, threads: int, seed: int | None) -> Any:
    from openTSNE import TSNE

    return TSNE(n_jobs=threads, random_state=seed).fit(x)


def _umap(x: Array, threads: int, seed: int | None) -> Any:
    from umap import UMAP

    return UMAP(n_jobs=threads, random_state=seed, compatibility_layout=False).fit_transform(x)


def _densmap(x: Array, threads: int, seed: int | None) -> Any:
    from umap import UMAP

    return UMAP(densmap=True, n_jobs=threads, random_state=seed).fit_transform(x)


def _localmap(x: Array, threads: int, seed: int | None) -> Any:
    from pacmap import LocalMAP

    return LocalMAP(random_state=seed).fit_transform(x)


def _pacmap(x: Array, threads: int, seed: int | None) -> Any:
    from pacmap import PaCMAP

    return PaCMAP(random_state=seed).fit_transform(x)


def _brisc(x: Array, threads: int, seed: int | None) -> Any:
    import polars as pl
    from brisc import SingleCell
    from scipy import sparse

    rows = len(x)
    cells = SingleCell(
        X=sparse.csr_array((rows, 1), dtype=np.float32),
        obs=pl.DataFrame({"id": pl.int_range(rows, eager=True).cast(pl.String)}),
        var=pl.DataFrame({"gene": ["none"]}),
        obsm={"pca": np.ascontiguousarray(x, np.float32)},
        num_threads=threads,
    )
    return cells.skip_qc().neighbors(seed=seed or 0).pacmap(seed=seed or 0).obsm["pacmap"]


def _crest(x: Array, threads: int, seed: int | None) -> Any:
    import crest
    from scipy import sparse

    cells = crest.BioFrame.from_scipy(sparse.csr_matrix((len(x), 1), dtype=np.float32))
    cells.obsm["X_pca"] = np.ascontiguousarray(x, np.float32)
    crest.pp.neighbors(cells, random_state=seed or 0)
    crest.tl.umap(cells, random_state=seed or 0)
    return cells.obsm["X_umap"]


PEERS = {
    "PCA": Peer("scikit-learn", _pca),
    "brisc": Peer("brisc", _brisc),
    "crest-sc": Peer("crest-sc", _crest),
    "openTSNE": Peer("openTSNE", _opentsne),
    "UMAP": Peer("umap-learn", _umap, compiles_just_in_time=True),
    "PaCMAP": Peer("pacmap", _pacmap, compiles_just_in_time=True),
    "densMAP": Peer("umap-learn", _densmap, compiles_just_in_time=True),
    "LocalMAP": Peer("pacmap", _localmap, compiles_just_in_time=True),
}
