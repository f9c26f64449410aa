import runpy
import sys

import numpy as np
import pytest

from bench import runs
from bench.scoring import Judge


def test_scores_equal_the_reference(shared):
    rng = np.random.default_rng(0)
    features = (rng.normal(size=(1200, 70)) * 0.9 ** np.arange(70) + 3).astype(np.float32)
    points = features[:, :2] + rng.normal(size=(1200, 2)) / 10
    reference = runpy.run_path(str(shared / "method" / "reference.py"))["scores"]
    assert Judge.of(features).score(points) == pytest.approx(reference(features, points), abs=1e-9)


def test_mid_and_density_equal_the_reference(shared):
    rng = np.random.default_rng(0)
    features = rng.lognormal(size=(1200, 7))
    points = features[:, :2] + rng.normal(size=(1200, 2)) / 10
    measures = runpy.run_path(str(shared / "method" / "measures.py"))
    want = measures["mid"](features, points), measures["density"](features, points)
    assert Judge.of(features).middle_and_density(points) == pytest.approx(want, abs=1e-9)


def test_the_peak_is_the_programs_own():
    held = b"x" * 400_000_000
    measure = runs.measure([sys.executable, "-c", "b'x' * 100_000_000"], threads=1)
    assert 100e6 < measure.peak_bytes < len(held) / 2


def test_a_run_past_its_limit_says_so():
    with pytest.raises(runs.RunError, match="over 7 s"):
        runs.measure([sys.executable, "-c", "import signal; signal.raise_signal(signal.SIGALRM)"], 1, limit=7)
