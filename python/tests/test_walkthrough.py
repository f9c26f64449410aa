"""Takes the steps of docs/walkthrough.md, and checks what the page says of their results."""

import base64
import contextlib
import http.client
import json
import os
import re
import subprocess
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
from scipy.spatial import KDTree


def run(command):
    done = subprocess.run(command, shell=True, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stderr


def from_the_other_sample(cells):
    points, sample = cells[["gtsne_1", "gtsne_2"]].to_numpy(), cells["sample"].to_numpy()
    return np.mean(sample[KDTree(points).query(points, 31)[1][:, 1:]] != sample[:, None])


@contextlib.contextmanager
def exploring(command):
    """Yield a function that asks the server what its page would. Cells are a mask of the map's rows."""
    with subprocess.Popen(f"exec {command} --no-open", shell=True, stdout=subprocess.PIPE, text=True) as server:
        address = urlsplit(server.stdout.readline().strip())

        def ask(number, action, **question):
            for side in question.keys() & {"cells", "against"}:
                question[side] = base64.b64encode(np.packbits(question[side], bitorder="little")).decode()
            with contextlib.closing(http.client.HTTPConnection(address.netloc)) as connection:
                path, headers = f"{address.path}maps/{number}/{action}", {"Content-Type": "application/json"}
                connection.request("POST", path, json.dumps(question), headers)
                return json.loads(connection.getresponse().read().splitlines()[-1])

        try:
            yield ask
        finally:
            server.terminate()


def saved(ask, number):
    """The cells and the markers that a map's saved pipeline gives."""
    pipeline = ask(number, "pipeline")
    run(pipeline["command"])
    base = pipeline["file"].removesuffix(".yaml")
    return pd.read_parquet(f"{base}.parquet"), pd.read_csv(f"{base}-markers.csv")


def test_walkthrough(repo, shared, gtsne_bin, tmp_path, monkeypatch):
    (tmp_path / "interferon").symlink_to(shared / "data" / "interferon")
    (tmp_path / "gtsne").symlink_to(gtsne_bin)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.chdir(tmp_path)
    page = (repo / "docs" / "walkthrough.md").read_text()
    first, explore, stricter, later = re.findall(r"```sh\n(.*?)\n```", page, flags=re.S)

    assert re.search(r"```text\n(.*?)```", page, flags=re.S)[1] in run(f"{first} -o first.csv")
    assert from_the_other_sample(pd.read_csv("first.csv")) < 0.1

    with exploring(explore) as ask:
        cells, markers = saved(ask, 0)
        assert from_the_other_sample(cells) > 0.38  # an even mix has 0.5
        best = markers.query("rank <= 10").groupby("group")["gene"].agg(set)
        masks = {}
        for genes, name in re.findall(r"^\| (\S+, \S+) \| (.*) \|$", page, flags=re.M):
            [cluster] = best.index[best.map(set(genes.split(", ")).issubset)]
            masks[name] = (cells["leiden"] == cluster).to_numpy()
            ask(0, "name", cells=masks[name], name=name)
        assert sum(masks.values()).tolist() == [1] * len(cells)

        inner = ask(0, "map", cells=masks["cytotoxic"])["id"]
        part, markers = saved(ask, inner)
        shares = markers.query("gene == 'CD3D'").set_index("group")["share_in"]
        assert shares.min() < 0.15 and shares.max() > 0.5
        is_t = part["leiden"].map(shares > 0.3).to_numpy(bool)
        ask(inner, "name", cells=is_t, name="CD8 T")
        ask(inner, "name", cells=~is_t, name="NK")

        stimulated = (cells["sample"] == "stimulated").to_numpy()
        for mask in [mask for mask in masks.values() if mask.sum() > 20]:
            raised = ask(0, "markers", cells=mask & stimulated, against=mask & ~stimulated)["higher"]
            assert "ISG15" in [gene["name"] for gene in raised]
        cells = saved(ask, 0)[0]
    assert cells["annotation"].value_counts()[["CD8 T", "NK"]].tolist() == [is_t.sum(), (~is_t).sum()]

    assert re.search(r'mixed.*("NK".*"CD8 T"|"CD8 T".*"NK")', run(stricter))
    names = pd.read_csv("named.csv")
    both = names.merge(cells, on=["sample", "barcode"])
    for name in ["CD14 monocytes", "CD16 monocytes", "B"]:
        assert np.mean(both["leiden_x"][both["annotation"] == name] == name) > 0.85, name
    assert names["leiden"].mode()[0] != cells["annotation"].mode()[0]  # so the clusters' order has changed
    assert (tmp_path / "figure.pdf").read_bytes().startswith(b"%PDF")

    run(later)
    both = pd.read_csv("placed.csv").merge(names.query("sample == 'stimulated'"), on="barcode")
    assert len(both) > 700 and np.mean(both["leiden_x"] == both["leiden_y"]) > 0.85
