"""Runs the blocks of docs/recipes.md as a reader would."""

import os
import re
import shutil
import subprocess

import duckdb
import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def blocks(repo, gtsne_bin, tmp_path, monkeypatch):
    (tmp_path / "testdata").symlink_to(repo / "testdata")
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / "gtsne").symlink_to(gtsne_bin)
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.chdir(tmp_path)
    sections = re.split(r"^## (.*)\n", (repo / "docs" / "recipes.md").read_text(), flags=re.M)
    assert sections[1::2] == ["Seurat", "Polars", "DuckDB"]
    return lambda name: re.findall(r"```(\w+)\n(.*?)```", sections[sections.index(name) + 1], flags=re.S)


def run(blocks):
    scope = {"database": duckdb.connect()}
    for language, code in blocks:
        if language == "python":
            exec(code, scope)
        elif language == "sql":
            scope["database"].execute(code)
        else:
            done = subprocess.run(code, shell=True, capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
    return scope


def test_polars(blocks):
    assert run(blocks("Polars"))["mapped"].shape == (700, 2 + 765 + 2)


def test_duckdb(blocks):
    database = run(blocks("DuckDB"))["database"]
    assert database.sql("SELECT count(DISTINCT cell_id), count(gtsne_1) FROM marker").fetchall() == [(700, 700)]


def test_seurat(blocks, gtsne_bin):
    probe = ["Rscript", "-e", 'quit(status = system.file(package = "Seurat") == "")']
    if not shutil.which("Rscript") or subprocess.run(probe).returncode:
        pytest.skip("Seurat is not installed")
    script = [
        code if language == "r" else f'stopifnot(system(r"({code})") == 0)' for language, code in blocks("Seurat")
    ]
    script.append('write.csv(Embeddings(x, "gtsne"), "back.csv"); saveRDS(x, "x.rds")')
    # The message for an .rds file is a recipe too.
    script.append('said <- suppressWarnings(system("gtsne inspect x.rds 2>&1", intern = TRUE))')
    script.append('eval(parse(text = grep("^    ", said, value = TRUE)))')
    done = subprocess.run(["Rscript", "-"], input="\n".join(script), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    points, back = pd.read_csv("seurat-map.csv", index_col=0), pd.read_csv("back.csv", index_col=0)
    np.testing.assert_allclose(back, points.loc[back.index, ["gtsne_1", "gtsne_2"]])
    assert list(pd.read_csv("metadata.csv")["nCount_RNA"]) == list(points["nCount_RNA"])
    converted = subprocess.run([gtsne_bin, "inspect", "x.csv"], capture_output=True, text=True, check=True).stdout
    assert "80 rows; id: id; labels: cluster" in converted
