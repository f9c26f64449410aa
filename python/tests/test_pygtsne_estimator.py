import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.datasets import make_blobs
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks

from pygtsne import GTSNE, _commands

pytestmark = pytest.mark.usefixtures("pygtsne_uses_binary")

X, BLOB = make_blobs(400, 12, centers=5, random_state=0)


def test_new_rows_land_among_their_own_kind():
    pipeline = make_pipeline(StandardScaler(), GTSNE(), KNeighborsClassifier()).fit(X[:300], BLOB[:300])
    assert pipeline.score(X[300:], BLOB[300:]) == 1


def test_a_place_survives_pickling_and_ignores_the_other_rows(monkeypatch, tmp_path):
    fitted = GTSNE().fit(X[:300])
    together = fitted.transform(X[300:])
    monkeypatch.setenv("GTSNE_CACHE", str(tmp_path))
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(fitted)).transform(X[307:308]), together[7:8])
    np.testing.assert_allclose(fitted.transform(sparse.csr_array(X[300:])), together, atol=0.05)


def test_data_frames_in_and_out():
    frame = pd.DataFrame(X, columns=list("abcdefghijkl"), index=range(1000, 1400))
    fitted = GTSNE(3).set_output(transform="pandas")
    result = fitted.fit_transform(frame)
    assert list(result.columns) == ["gtsne_1", "gtsne_2", "gtsne_3"]
    assert result.index.equals(frame.index)
    with pytest.raises(ValueError, match="feature names"):
        fitted.transform(frame.rename(columns={"a": "z"}))


@pytest.mark.filterwarnings("ignore")
def test_passes_the_checks_of_scikit_learn(monkeypatch):
    # Several checks ask for a map of one dimension, only to save time.
    flags = _commands.embed_flags
    monkeypatch.setattr(_commands, "embed_flags", lambda parameters: flags(parameters) | {"dims": 2})
    reason = "transform treats the fitted rows as new ones, which land near their places but not on them"
    expected = dict.fromkeys(["check_transformer_general", "check_transformer_data_not_an_array"], reason)
    estimator_checks.check_estimator(GTSNE(), expected_failed_checks=expected)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("check", ["transformer_get_feature_names_out", "transformer_get_feature_names_out_pandas"])
def test_passes_the_checks_of_feature_names(check):
    getattr(estimator_checks, f"check_{check}")("GTSNE", GTSNE())
    estimator_checks.check_get_feature_names_out_error("GTSNE", GTSNE())


def test_a_pickle_from_before_a_parameter_existed_still_works():
    fitted = GTSNE().fit(X[:300])
    del fitted.metric, fitted.density, fitted.asinh
    assert pickle.loads(pickle.dumps(fitted)).transform(X[300:]).shape == (100, 2)
