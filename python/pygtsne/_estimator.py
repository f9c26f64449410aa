"""GTSNE as a scikit-learn estimator."""

from collections.abc import Iterator, Mapping
from os import PathLike
from typing import Any, Literal, Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from pygtsne import _commands, _tables


class GTSNE(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """t-SNE that keeps the large-scale layout, for dense or sparse matrices.

    The parameters are those of :func:`pygtsne.embed`.

    Attributes
    ----------
    embedding_
        The map of the rows given to ``fit``.
    model_
        The bytes of the model. Written to an ``.arrow`` file, they are what ``gtsne transform`` takes.
    """

    def __init__(
        self,
        n_components: int = 2,
        *,
        counts: bool = False,
        method: Literal["scale-free", "paper", "tsne"] = "scale-free",
        alpha: float | None = None,
        beta: float | None = None,
        perplexity: float | None = None,
        clusters: int | None = None,
        n_pcs: int | None = None,
        random_state: int | np.random.RandomState | None = None,
        settings: Mapping[str, object] | None = None,
        n_jobs: int | None = None,
        cache: str | PathLike[str] | None = None,
        progress: bool | None = None,
    ) -> None:
        self.n_components = n_components
        self.counts = counts
        self.method = method
        self.alpha = alpha
        self.beta = beta
        self.perplexity = perplexity
        self.clusters = clusters
        self.n_pcs = n_pcs
        self.random_state = random_state
        self.settings = settings
        self.n_jobs = n_jobs
        self.cache = cache
        self.progress = progress

    def fit(self, X: Any, y: object = None) -> Self:
        """Map the rows of X, and keep what ``transform`` needs. y is ignored."""
        options = _commands.embed_flags(self.get_params())
        result = _commands.embed(self._tables(X, fitting=True), "X", options, self.progress, keep_model=True)
        self.embedding_, self.model_ = result.points, result.model
        return self

    def fit_transform(self, X: Any, y: object = None) -> NDArray[np.float32]:
        """Map the rows of X and return the map. y is ignored."""
        return self.fit(X).embedding_

    def transform(self, X: Any) -> NDArray[np.float32]:
        """Place new rows on the fitted map, each independently of the others."""
        check_is_fitted(self, "model_")
        options = _commands.run_flags(self.get_params())
        return _commands.transform(self.model_, self._tables(X, fitting=False), "X", options, self.progress)

    def get_feature_names_out(self, input_features: object = None) -> NDArray[np.object_]:
        check_is_fitted(self, "model_")
        return np.array([f"gtsne_{axis + 1}" for axis in range(self.embedding_.shape[1])], object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.transformer_tags.preserves_dtype = ["float32"]
        return tags

    def _tables(self, X: Any, fitting: bool) -> Iterator[pa.Table]:
        X = validate_data(self, X, reset=fitting, accept_sparse="csr", ensure_min_samples=4 if fitting else 1)
        return _tables.batches(X, getattr(self, "feature_names_in_", None), None)
