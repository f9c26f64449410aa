"""Runs the commands of docs/walkthrough.md, and checks what the page says of their results."""

import os
import re
import subprocess

import numpy as np
import pandas as pd
from scipy.spatial import KDTree


def from_the_other_sample(cells):
    points, sample = cells[["gtsne_1", "gtsne_2"]].to_numpy(), cells["sample"].to_numpy()
    return np.mean(sample[KDTree(points).query(points, 31)[1][:, 1:]] != sample[:, None])


def test_walkthrough(repo, shared, gtsne_bin, tmp_path, monkeypatch):
    (tmp_path / "samples").symlink_to(shared / "data" / "interferon")
    (tmp_path / "gtsne").symlink_to(gtsne_bin)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.chdir(tmp_path)
    page = (repo / "docs" / "walkthrough.md").read_text()
    first, whole, fine, named, later = re.findall(r"```sh\n(.*?)\n```", page, flags=re.S)

    def run(command):
        done = subprocess.run(command, shell=True, capture_output=True, text=True)
        assert done.returncode == 0 and "warning" not in done.stderr, done.stderr
        return done.stderr

    assert re.search(r"```text\n(.*?)```", page, flags=re.S)[1] in run(f"{first} -o first.csv")
    assert from_the_other_sample(pd.read_csv("first.csv")) < 0.1

    run(whole)
    cells, best = pd.read_parquet("map.parquet"), pd.read_csv("markers.csv").query("rank <= 10")
    assert from_the_other_sample(cells) > 0.38  # an even mix has 0.5
    table = re.findall(r"^\| (\d+) \| (.*) \| (.*) \|$", page, flags=re.M)
    for cluster, genes, _ in table:
        assert set(genes.split(", ")) <= set(best["gene"][best["group"] == int(cluster)]), cluster

    run(f"{fine} --markers fine.csv")
    shares = pd.read_csv("fine.csv").pivot(index="group", columns="gene", values="share_in")
    nk, t = sorted(shares["CD3D"][shares["GNLY"] > 0.5])
    assert nk < 0.15 and t > 0.6

    run(named)
    names = pd.read_csv("named.csv")
    assert list(names["leiden"]) == [table[cluster][2] for cluster in cells["leiden"]]
    assert (tmp_path / "figure.pdf").read_bytes().startswith(b"%PDF")

    run(later)
    both = pd.read_csv("placed.csv").merge(names.query("sample == 'stimulated'"), on="barcode")
    assert len(both) > 900 and np.mean(both["leiden_x"] == both["leiden_y"]) > 0.85
