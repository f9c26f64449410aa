"""GTSNE as a scikit-learn estimator."""

from collections.abc import Iterator, Mapping
from os import PathLike
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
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
        asinh: float | None = None,
        method: Literal["scale-free", "paper", "tsne"] = "scale-free",
        metric: Literal["euclidean", "cosine", "correlation"] | None = None,
        alpha: float | None = None,
        beta: float | None = None,
        density: float | None = None,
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
        self.asinh = asinh
        self.method = method
        self.metric = metric
        self.alpha = alpha
        self.beta = beta
        self.density = density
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
        with _commands.session(self.get_params()) as session:
            source, model = session.write("input", self._tables(X, fitting=True), "X"), session.path("model")
            flags = _commands.embed_flags(self.get_params()) | {"save-model": model}
            self.embedding_ = _commands.read_map(session.run("embed", source, flags=flags))
            self.model_ = model.read_bytes()
        return self

    def fit_transform(self, X: Any, y: object = None) -> NDArray[np.float32]:
        """Map the rows of X and return the map. y is ignored."""
        return self.fit(X).embedding_

    def transform(self, X: Any) -> NDArray[np.float32]:
        """Place new rows on the fitted map, each independently of the others."""
        check_is_fitted(self, "model_")
        with _commands.session(self.get_params()) as session:
            source, model = session.write("input", self._tables(X, fitting=False), "X"), session.path("model")
            model.write_bytes(self.model_)
            return _commands.read_map(session.run("transform", model, source, flags={}))

    def get_feature_names_out(self, input_features: object = None) -> NDArray[np.object_]:
        """Name the axes as the command does. `input_features` is only checked against the fitted ones."""
        check_is_fitted(self, "model_")
        OneToOneFeatureMixin.get_feature_names_out(self, input_features)
        return np.array([f"gtsne_{axis + 1}" for axis in range(self.embedding_.shape[1])], object)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle from an earlier release lacks the parameters that have been added since."""
        super().__setstate__(type(self)().get_params() | state)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.transformer_tags.preserves_dtype = ["float32"]
        return tags

    def _tables(self, X: Any, fitting: bool) -> Iterator[pa.Table]:
        X = validate_data(self, X, reset=fitting, accept_sparse="csr", ensure_min_samples=4 if fitting else 1)
        names = getattr(self, "feature_names_in_", None)
        return _tables.batches(X, None if names is None else pd.DataFrame(index=names), None)
