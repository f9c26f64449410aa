"""The pipelines of the paper's experiments."""

import subprocess

import numpy as np
import pyarrow.parquet as pq
import pytest


def run(gtsne_bin, *arguments):
    done = subprocess.run([gtsne_bin, *arguments, "--quiet"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def points(path):
    return np.column_stack(pq.read_table(path, columns=["gtsne_1", "gtsne_2"]).columns)


@pytest.mark.parametrize("name", ["lines", "blobs", "swiss-roll", "sphere", "iris", "wine", "mnist", "pancreas"])
def test_pipeline_makes_both_methods_maps(name, gtsne_bin, repo, tmp_path):
    data = repo / "testdata" / f"{name}.parquet"
    settings = []
    if not data.exists():
        data = tmp_path / "data.parquet"
        own = name in ("mnist", "pancreas")
        run(gtsne_bin, "stage", "generate", "--dataset", "blobs" if own else name, "--rows", "180", "-o", data)
        settings = ["--set", f"cells.path={data}" if own else "cells.rows=180"]
    run(gtsne_bin, "run", repo / "pipelines" / f"{name}.yaml", "--out-dir", tmp_path, *settings)
    assert (tmp_path / "out" / f"{name}.html").exists()
    for method in ("scale-free", "paper"):
        run(gtsne_bin, "embed", data, "--method", method, "-o", tmp_path / "embed.parquet")
        assert np.array_equal(points(tmp_path / "out" / f"{name}-{method}.parquet"), points(tmp_path / "embed.parquet"))
