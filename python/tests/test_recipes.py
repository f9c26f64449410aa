"""Runs the blocks of docs/recipes.md as a reader would."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import anndata
import duckdb
import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def blocks(repo, gtsne_bin, tmp_path, monkeypatch):
    (tmp_path / "testdata").symlink_to(repo / "testdata")
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / "gtsne").symlink_to(gtsne_bin)
    folders = [str(tmp_path / "bin"), os.path.dirname(sys.executable), os.environ["PATH"]]
    monkeypatch.setenv("PATH", os.pathsep.join(folders))
    monkeypatch.setenv("PYTHONPATH", str(repo / "python"))
    monkeypatch.setenv("GTSNE_BIN", str(gtsne_bin))
    monkeypatch.chdir(tmp_path)
    sections = re.split(r"^## (.*)\n", (repo / "docs" / "recipes.md").read_text(), flags=re.M)
    assert sections[1::2] == ["Doublets with Scrublet", "Conditions with PyDESeq2", "Seurat", "Polars", "DuckDB"]
    return lambda name: re.findall(r"```(\w+)\n(.*?)```", sections[sections.index(name) + 1], flags=re.S)


def run(blocks):
    scope = {"database": duckdb.connect()}
    for language, code in blocks:
        if name := re.match(r"# (\w+\.\w+)\n", code):
            Path(name[1]).write_text(code)
        elif language == "python":
            exec(code, scope)
        elif language == "sql":
            scope["database"].execute(code)
        else:
            done = subprocess.run(["sh", "-ec", code], capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
    return scope


def test_scrublet_finds_the_doublets_that_were_made(blocks, shared):
    cells = anndata.read_h5ad(shared / "data" / "pbmc3k.h5ad")
    cells = cells[np.random.default_rng(0).permutation(np.flatnonzero(cells.obs["cell_type"].notna()))]
    count = len(cells) // 20
    first, second, rest = cells[:count], cells[count : 2 * count], cells[2 * count :]
    doublets = anndata.AnnData(first.X + second.X, var=cells.var)
    anndata.concat([doublets, rest]).write_h5ad("blood.h5ad")
    Path("samples.csv").write_text("sample,path\nblood,blood.h5ad\n")
    run(blocks("Doublets with Scrublet"))
    marked = pd.read_csv("doublets.csv", index_col=0)["predicted_doublet"]
    assert list(pd.read_parquet("singlets-map.parquet").iloc[:, 0]) == list(marked.index[~marked])
    myeloid = cells.obs["cell_type"].str.contains("Mono|DC").to_numpy(bool)
    mixed, others = marked.iloc[:count][myeloid[:count] != myeloid[count : 2 * count]], marked.iloc[count:]
    print(f"dropped {mixed.sum()} of {len(mixed)} mixed doublets, and {others.sum()} of {len(others)} other cells")
    assert mixed.mean() > 0.5 and others.mean() < 0.03


def test_pydeseq2_finds_that_interferon_raises_isg15(blocks, shared):
    for path in (shared / "data" / "lupus").iterdir():
        Path(path.name).symlink_to(path)
    run(blocks("Conditions with PyDESeq2"))
    [result] = Path().glob("conditions-*.csv")
    genes = pd.read_csv(result, index_col="gene")
    print(genes.loc["ISG15"])
    assert genes.loc["ISG15", "log2FoldChange"] > 3 and genes.loc["ISG15", "padj"] < 1e-4
    assert genes.loc["RPL11", "padj"] > 0.05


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
