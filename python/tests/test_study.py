"""pipelines/study.yaml on a real study, and pseudobulk against pandas."""

import json
import shutil

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from test_snakemake import SNAKEMAKE, call, check_against_gtsne_run, write_workflow

NUMERIC = {"normalize", "pca", "harmony", "knn-affinity", "kmeans", "macro-affinity", "optimize", "evaluate", "leiden"}


@pytest.fixture
def lupus(shared, tmp_path_factory):
    """A copy that can be edited."""
    folder = tmp_path_factory.mktemp("lupus")
    for file in (shared / "data/lupus").iterdir():
        shutil.copyfile(file, folder / file.name)
    return folder


def read_study(folder):
    sheet = pd.read_csv(folder / "samples.csv").set_index("sample")
    cells = anndata.concat(
        {name: anndata.read_h5ad(folder / path) for name, path in sheet.path.items()}, label="sample"
    )
    cells.obs = cells.obs.astype(str).join(sheet.drop(columns="path"), on="sample")
    return cells


def check_sums(table, cells, keys):
    counts = pd.DataFrame(sparse.csr_matrix(cells.X).toarray().astype(np.int64), cells.obs_names, cells.var_names)
    groups = counts.groupby([cells.obs[key].astype(str) for key in keys])
    table = table.set_index(keys).sort_index()
    assert table.n_cells.to_dict() == groups.size().to_dict()
    sums = table.iloc[:, table.columns.get_loc("n_cells") + 1 :]
    assert list(sums.columns) == list(cells.var_names)
    assert set(sums.dtypes) == {np.dtype(np.int64)}
    assert np.array_equal(sums, groups.sum())


def test_the_study_gives_the_same_under_snakemake(gtsne_bin, repo, lupus, tmp_path, tmp_path_factory):
    source = [repo / "pipelines/study.yaml", f"--var=sheet={lupus / 'samples.csv'}"]
    write_workflow(gtsne_bin, tmp_path, *source)
    call(tmp_path, *SNAKEMAKE, "--cores", "2")
    check_against_gtsne_run(gtsne_bin, source, tmp_path, tmp_path_factory)

    out, cells = tmp_path / "out/study", read_study(lupus)
    for sample, own in cells.obs.groupby("sample"):
        assert list(pd.read_parquet(out / f"samples/{sample}.parquet").cell_id) == list(own.index)
    joint = pd.read_parquet(out / "joint.parquet").set_index("cell_id")
    assert joint[cells.obs.columns].astype(str).equals(cells.obs.astype(str).rename_axis("cell_id"))
    # The clusters follow the types, and not the treatment.
    assert pd.crosstab(joint.leiden, joint.cell_type).max(axis=1).sum() > 0.8 * len(joint)
    assert pd.crosstab(joint.leiden, joint.condition).max(axis=1).sum() < 0.65 * len(joint)

    scores = pd.read_csv(out / "scores.csv")
    assert list(scores.perplexity) == [15, 30, 60]
    [winner] = scores.perplexity[scores.best]
    call(
        tmp_path, gtsne_bin, "run", *source, f"--set=neighbors.perplexity={winner}", "--until=table", "--out-dir=alone"
    )
    assert pd.read_parquet(tmp_path / "alone/out/study/joint.parquet").set_index("cell_id").equals(joint)

    monocytes = pd.read_parquet(out / "subset.parquet").set_index("cell_id")
    assert list(monocytes.index) == list(joint.index[joint.cell_type == "CD14+ Monocytes"])
    assert list(monocytes.input_leiden) == list(joint.leiden[monocytes.index])
    assert monocytes.leiden.nunique() > 1

    table = pd.read_parquet(out / "pseudobulk.parquet")
    check_sums(table, cells, ["sample", "cell_type"])
    own = ["sample", "donor", "condition"]
    assert set(map(tuple, table[own].to_numpy())) == set(map(tuple, cells.obs[own].to_numpy()))


def test_an_edit_reruns_only_what_it_bears_on(gtsne_bin, repo, lupus):
    def rerun():
        source = [repo / "pipelines/study.yaml", "--var=sheet=samples.csv", "--set=neighbors.perplexity=[15, 30]"]
        steps = json.loads(call(lupus, gtsne_bin, "run", *source, "--json"))["steps"]
        return {step["job"] for step in steps if step["status"] == "ran" and step["stage"] in NUMERIC}

    sheet = lupus / "samples.csv"
    *rows, last = sheet.read_text().splitlines(keepends=True)
    sheet.write_text("".join(rows))
    assert rerun()

    sheet.write_text("".join(rows).replace("d107,control", "d107,untreated"))
    cells = anndata.read_h5ad(lupus / "ctrl101.h5ad")
    cells.obs["cell_type"] = cells.obs["cell_type"].cat.rename_categories({"B cells": "B"})
    cells.write_h5ad(lupus / "ctrl101.h5ad")
    assert rerun() == set()
    for name in ("joint", "pseudobulk"):
        table = pd.read_parquet(lupus / f"out/study/{name}.parquet")
        assert set(table["sample"][table.condition == "untreated"]) == {"ctrl107"}
        assert set(table["sample"][table.cell_type == "B"]) == {"ctrl101"}

    sheet.write_text(sheet.read_text() + last)
    assert {job for job in rerun() if job.startswith("sample_map")} == {"sample_map[s=stim107]"}


def test_streamed_sums_of_a_subset_equal_pandas(gtsne_bin, tmp_path):
    random, rows = np.random.default_rng(0), 4000
    x = random.poisson(0.4, (rows, 3000)).astype(np.float32)
    x[:, 0] = 2 * random.integers(50_000, size=rows) + 1  # sums beyond what float32 holds exactly
    obs = pd.DataFrame({"sample": random.choice(["a", "b"], rows), "type": random.choice(["B", "NK", "T"], rows)})
    var = pd.DataFrame(index=[f"g{j}" for j in range(x.shape[1])])
    cells = anndata.AnnData(sparse.csr_matrix(x), obs.rename(index="c{}".format), var)
    cells.write_h5ad(tmp_path / "cells.h5ad")
    for memory, streamed in ("64MB", True), ("2GB", False):
        flags = ["--counts", "--where", 'type != "NK"', "--pseudobulk=sums.csv", "--memory", memory, "--cache", memory]
        call(tmp_path, gtsne_bin, "embed", "cells.h5ad", *flags)
        cached = sum(path.stat().st_size for path in (tmp_path / memory).rglob("*.data"))
        assert (cached < cells.X.nnz) == streamed
        check_sums(pd.read_csv(tmp_path / "sums.csv"), cells[cells.obs["type"] != "NK"], ["sample", "type"])
