"""The scores of a map, computed without gtsne, so that it does not judge itself."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist, pdist
from scipy.stats import rankdata
from sklearn.neighbors import NearestNeighbors

from bench import tables
from bench.environment import SCRATCH
from bench.tables import Array

COMPONENTS, NEIGHBORS, SPREAD_NEIGHBORS, SAMPLE = 50, 10, 30, 1000


@dataclass(frozen=True)
class Judge:
    """What the scores need of one data set: its centred principal components and each row's neighbours there."""

    components: Array
    neighbors: Array

    @classmethod
    def of(cls, features: Array) -> "Judge":
        centred = features - features.mean(axis=0, dtype=np.float64)
        _, axes = np.linalg.eigh(centred.T @ centred)
        components = centred @ np.flip(axes[:, -COMPONENTS:], axis=1)
        return cls(components, _nearest(components))

    @classmethod
    def of_file(cls, path: Path) -> "Judge":
        """Like `of`, kept on disk under the hash of the file and of this code."""
        digest = hashlib.sha256(path.read_bytes() + Path(__file__).read_bytes()).hexdigest()
        kept = SCRATCH / "judges" / f"{digest}.npz"
        if kept.exists():
            with np.load(kept) as arrays:
                return cls(arrays["components"], arrays["neighbors"])
        judge = cls.of(tables.read_features(path))
        kept.parent.mkdir(parents=True, exist_ok=True)
        partial = kept.with_suffix(".partial.npz")
        np.savez(partial, components=judge.components, neighbors=judge.neighbors)
        partial.replace(kept)
        return judge

    def score(self, points: Array) -> tuple[float, float]:
        """KNN, the share of neighbours kept, and CPD, the rank correlation of distances in a fixed sample."""
        both = np.sort(np.hstack([self.neighbors, _nearest(points)]), axis=1)
        knn = np.count_nonzero(both[:, 1:] == both[:, :-1]) / self.neighbors.size
        ranks = [rankdata(pdist(space[_sample(space)])) for space in (self.components, points)]
        return float(knn), float(np.corrcoef(ranks)[0, 1])

    def middle_and_density(self, points: Array) -> tuple[float, float]:
        """MID, the share kept of each row's nearest twentieth, and the correlation of the rows' log spreads."""
        count, sample = max(len(points) // 20, 1), _sample(points)
        near, spreads = [], []
        for space in (self.components, points):
            squared = cdist(space[sample], space, "sqeuclidean")
            squared[range(len(sample)), sample] = np.inf
            squared_in_order = np.sort(squared, axis=1)
            near.append(squared <= squared_in_order[:, [count - 1]])
            spreads.append(np.log(squared_in_order[:, :SPREAD_NEIGHBORS].mean(axis=1) + 1e-12))
        return float(np.sum(near[0] & near[1]) / np.sum(near[0])), float(np.corrcoef(spreads)[0, 1])


def _sample(points: Array) -> Array:
    return np.random.default_rng(0).choice(len(points), min(SAMPLE, len(points)), replace=False)


def _nearest(points: Array) -> Array:
    return np.asarray(NearestNeighbors(n_neighbors=NEIGHBORS).fit(points).kneighbors(return_distance=False))
