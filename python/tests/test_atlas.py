"""Counts that the memory limit does not let gtsne hold give the same results as when it does."""

import json
from pathlib import Path

import anndata
import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy import sparse
from test_tables import gtsne, in_scratch  # noqa: F401

# ruff: noqa: F811

CELLS, GENES, TIGHT = 4000, 3000, "64MB"
STEPS = {
    "filtered": {"stage": "filter", "inputs": {"data": "cells"}, "with": {"min_genes": 700}},
    "normalized": {"stage": "normalize", "inputs": {"data": "filtered"}, "with": {"top_genes": 300}},
    "pcs": {"stage": "pca", "inputs": {"data": "normalized"}, "with": {"components": 5}, "output": "pcs.parquet"},
    "markers": {"stage": "markers", "inputs": {"data": "filtered"}, "with": {"label": "type"}, "output": "markers.csv"},
}


@pytest.fixture(scope="module")
def cells():
    random = np.random.default_rng(0)
    types = random.integers(3, size=CELLS)
    rates = random.lognormal(-1.4, 0.7, (3, GENES))[types] * random.lognormal(0, 0.2, (CELLS, 1))
    obs = pd.DataFrame({"type": pd.Categorical(np.array(["B", "NK", "T"])[types])}, [f"c{i}" for i in range(CELLS)])
    var = pd.DataFrame(index=[f"g{j}" for j in range(GENES)])
    return anndata.AnnData(sparse.csr_matrix(random.poisson(rates).astype(np.float32)), obs, var)


def h5ad(form, **options):
    def write(cells, name):
        anndata.AnnData(form(cells.X), cells.obs, cells.var).write_h5ad(f"{name}.h5ad", **options)
        return f"{name}.h5ad"

    return write


def parquet(cells, name):
    x = cells.X
    columns = {"cell_id": list(cells.obs_names), "type": cells.obs["type"]}
    columns |= {"indices": pa.ListArray.from_arrays(x.indptr, x.indices)}
    columns |= {"values": pa.ListArray.from_arrays(x.indptr, x.data)}
    pq.write_table(pa.table(columns, metadata={"feature_names": json.dumps(list(cells.var_names))}), f"{name}.parquet")
    return f"{name}.parquet"


def cell_ranger(cells, name):
    """With an antibody before the genes, which come in reverse."""
    x = sparse.hstack([np.ones((cells.n_obs, 1)), cells.X[:, ::-1]], "csr", np.int32)
    names = ["CD3", *cells.var_names[::-1]]
    arrays = {"data": x.data, "indices": x.indices.astype(np.int64), "indptr": x.indptr, "shape": x.shape[::-1]}
    texts = {"barcodes": cells.obs_names, "features/id": names, "features/name": names}
    texts |= {"features/feature_type": ["Antibody Capture"] + ["Gene Expression"] * GENES}
    with h5py.File(f"{name}.h5", "w") as file:
        for key, values in (arrays | {key: np.array(list(values), "S") for key, values in texts.items()}).items():
            file.create_dataset(f"matrix/{key}", data=values, compression="gzip", compression_opts=1)
    return f"{name}.h5"


def results(gtsne, paths, out, *flags):
    steps = {"cells": {"stage": "load", "with": {"path": paths}}} | STEPS
    Path("p.yaml").write_text(json.dumps({"version": 1, "steps": steps}))
    done = gtsne("run", "p.yaml", "--out-dir", out, "--cache", f"{out}-cache", *flags)
    assert done.returncode == 0, done.stderr
    cached = sum(path.stat().st_size for path in Path(f"{out}-cache").rglob("*.data"))
    return done.stderr, cached, [Path(out, name).read_bytes() for name in ("pcs.parquet", "markers.csv")]


@pytest.mark.parametrize(
    "writers",
    [
        [h5ad(sparse.csr_matrix, compression="gzip", compression_opts=1)],
        [h5ad(sparse.csc_matrix)],
        [h5ad(sparse.csr_matrix.toarray, compression="lzf")],
        [parquet],
        [parquet, cell_ranger, h5ad(sparse.csc_matrix)],
    ],
    ids=["csr", "csc", "dense", "parquet", "samples"],
)
def test_blocks_give_the_same_bytes_and_leave_the_cache_small(gtsne, cells, writers):
    count = len(writers)
    paths = [write(cells[k::count].copy(), f"s{k}") for k, write in enumerate(writers)]
    said, cached, want = results(gtsne, paths, "held")
    assert "held sparse" in said and cached > 8 * cells.X.nnz
    said, cached, got = results(gtsne, paths, "blocks", "--memory", TIGHT, "--threads", 3)
    assert "reads them in blocks" in said and cached < 4 * cells.X.nnz
    assert got == want


def test_a_bad_value_is_placed_by_the_first_step_that_meets_it(gtsne, cells):
    spoilt = cells.copy()
    spoilt.X.data[spoilt.X.indptr[3500]] = np.nan
    gene = spoilt.var_names[spoilt.X.indices[spoilt.X.indptr[3500]]]
    spoilt.write_h5ad("t.h5ad")
    done = gtsne("embed", "t.h5ad", "--counts", "--set", "normalized.top_genes=300", "-o", "m.csv", "--memory", TIGHT)
    assert done.returncode == 2
    assert f't.h5ad: X, row 3,501 (c3500), feature "{gene}" is NaN' in done.stderr


def test_a_later_run_colours_by_a_gene_from_the_source(gtsne, cells):
    cells.write_h5ad("t.h5ad")
    embed = ["embed", "t.h5ad", "--counts", "--min-genes", 700, "--set", "normalized.top_genes=300"]
    assert gtsne(*embed, "-o", "m.csv", "--memory", TIGHT).returncode == 0
    done = gtsne(*embed, "--plot", "blocks.svg", "--color", "g7", "--memory", "200MB", "--json")
    assert [s["name"] for s in json.loads(done.stdout)["steps"] if s["status"] == "ran"] == [
        "cells",
        "filtered",
        "picture",
    ]
    assert gtsne(*embed, "--plot", "held.svg", "--color", "g7", "--no-cache").returncode == 0
    assert Path("blocks.svg").read_bytes() == Path("held.svg").read_bytes()
