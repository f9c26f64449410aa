"""One metric for the whole map, and the warning on what PCA drops."""

import re
import subprocess

import numpy as np
import pandas as pd
import pytest
from scipy.cluster.hierarchy import fcluster, linkage


@pytest.fixture
def embed(gtsne_bin, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        done = subprocess.run([gtsne_bin, "embed", *arguments, "-o", "map.parquet"], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stderr

    return run


def write(x, group):
    pd.DataFrame({"group": [f"g{g}" for g in group], "values": list(x.astype("f4"))}).to_parquet("rows.parquet")


def scores(said):
    return re.search(r"scores: map: KNN (?P<knn>[\d.]+).* (?P<gaps>\d+) false gap.*agreement (?P<labels>[\d.]+)", said)


@pytest.mark.parametrize("flags", [[], ["--no-pca"]])
def test_directions_are_one_piece_each_whatever_their_lengths(embed, flags):
    random = np.random.default_rng(1)
    group = np.arange(1200) % 5
    x = (2 * random.normal(size=(5, 25))[group] + random.normal(size=(1200, 25))) * random.lognormal(size=(1200, 1))
    write(x, group)
    found = scores(embed("rows.parquet", "--metric", "cosine", "--report", "map.html", *flags))
    y = pd.read_parquet("map.parquet")[["gtsne_1", "gtsne_2"]].to_numpy()
    pieces = fcluster(linkage(y), 0.04 * np.ptp(y), "distance")
    assert len(set(pieces)) == len(set(zip(pieces, group, strict=True))) == 5
    write(x / np.linalg.norm(x, axis=1, keepdims=True), group)
    plain = scores(embed("rows.parquet", "--report", "map.html", *flags))
    assert float(found["knn"]) == pytest.approx(float(plain["knn"]), abs=0.02) and found["gaps"] == "0"


def test_many_topics_warn_and_are_mapped_and_judged_without_the_cut(embed):
    random = np.random.default_rng(2)
    topic = np.arange(2000) % 100
    write(
        (0.6 * random.normal(size=(100, 400))[topic] + random.normal(size=(2000, 400))) / np.arange(1, 401) ** 0.3,
        topic,
    )
    assert "use embed --no-pca" in embed("rows.parquet")
    said = embed("rows.parquet", "--no-pca", "--report", "map.html")
    assert "warning" not in said
    assert float(scores(said)["labels"]) > 0.95 and int(scores(said)["gaps"]) < 5


@pytest.mark.parametrize("counts", ["pancreas_counts.parquet", "interferon/control", "interferon/*"])
def test_ordinary_counts_get_no_warning(embed, shared, counts):
    said = embed(shared / "data" / counts, "--counts", "--set", "map.iterations=10")
    assert "of the variance is kept" in said and "warning" not in said
