"""The peers: how each is installed, and its call with its own defaults.

Each function imports its package itself, since each peer has an environment of its own.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bench.environment import COMMON
from bench.tables import Array


@dataclass(frozen=True)
class Peer:
    package: str
    # Takes the rows, the threads and a seed. Timed runs give no seed, since one makes UMAP and PaCMAP serial.
    embed: Callable[[Array, int, int | None], Any]
    # The arguments of each install command, where COMMON and the package in one are not enough.
    installs: Sequence[Sequence[str]] = ()
    # What the system must have for the package to build.
    needs: str = ""
    compiles_just_in_time: bool = False
    max_rows: int | None = None


def _pca(x: Array, threads: int, seed: int | None) -> Any:
    from sklearn.decomposition import PCA

    return PCA(2, random_state=seed).fit_transform(x)


def _opentsne(x: Array, threads: int, seed: int | None) -> Any:
    from openTSNE import TSNE

    return TSNE(n_jobs=threads, random_state=seed).fit(x)


def _scikit_learn(x: Array, threads: int, seed: int | None) -> Any:
    from sklearn.manifold import TSNE

    return TSNE(n_jobs=threads, random_state=seed).fit_transform(x)


def _umap(x: Array, threads: int, seed: int | None) -> Any:
    from umap import UMAP

    return UMAP(n_jobs=threads, random_state=seed).fit_transform(x)


def _densmap(x: Array, threads: int, seed: int | None) -> Any:
    from umap import UMAP

    return UMAP(densmap=True, n_jobs=threads, random_state=seed).fit_transform(x)


def _localmap(x: Array, threads: int, seed: int | None) -> Any:
    from pacmap import LocalMAP

    return LocalMAP(random_state=seed).fit_transform(x)


def _pacmap(x: Array, threads: int, seed: int | None) -> Any:
    from pacmap import PaCMAP

    return PaCMAP(random_state=seed).fit_transform(x)


def _trimap(x: Array, threads: int, seed: int | None) -> Any:
    from trimap import TRIMAP

    np.random.seed(seed)  # it has no seed of its own
    return TRIMAP().fit_transform(x)


def _fitsne(x: Array, threads: int, seed: int | None) -> Any:
    from fitsne import FItSNE

    return FItSNE(np.ascontiguousarray(x, np.float64), nthreads=threads, rand_seed=-1 if seed is None else seed)


def _h2pack(x: Array, threads: int, seed: int | None) -> Any:
    from tsne_h2pack import TSNE

    return TSNE(n_jobs=threads, random_state=seed).fit_transform(x)


def _author(x: Array, threads: int, seed: int | None) -> Any:
    from gtsne import gtsne

    return gtsne(np.ascontiguousarray(x, np.float64), random_state=np.random.RandomState(seed))


PEERS = {
    "PCA": Peer("scikit-learn", _pca),
    "openTSNE": Peer("openTSNE", _opentsne),
    "scikit-learn": Peer("scikit-learn", _scikit_learn),
    "UMAP": Peer("umap-learn", _umap, compiles_just_in_time=True),
    "PaCMAP": Peer("pacmap", _pacmap, compiles_just_in_time=True),
    "densMAP": Peer("umap-learn", _densmap, compiles_just_in_time=True),
    "LocalMAP": Peer("pacmap", _localmap, compiles_just_in_time=True),
    "TriMap": Peer("trimap", _trimap, compiles_just_in_time=True),
    # It does not declare what its build needs.
    "FIt-SNE": Peer(
        "fitsne",
        _fitsne,
        installs=[[*COMMON, "Cython", "setuptools"], ["--no-build-isolation", "fitsne"]],
        needs="a C++ compiler and libfftw3-dev",
    ),
    # Its default neighbour search is an optional extra.
    "tsne-h2pack": Peer(
        "tsne-h2pack", _h2pack, installs=[[*COMMON, "tsne-h2pack[pynndescent]"]], compiles_just_in_time=True
    ),
    # The paper's own code. It pins a NumPy that no longer builds, and uses pkg_resources and NumPy 1's headers.
    "author": Peer(
        "gtsne",
        _author,
        installs=[
            ["numpy<2", "scikit-learn", "pyarrow<21", "Cython<3", "setuptools<80", "setuptools_scm<9", "wheel"],
            ["--no-build-isolation", "--no-deps", "gtsne"],
        ],
        needs="a C++ compiler and libatlas-base-dev",
        max_rows=3000,
    ),
}
