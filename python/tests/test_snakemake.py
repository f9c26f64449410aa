"""Workflows under real Snakemake.

With GTSNE_FULL_SWEEP=1, the whole of pipelines/sweep.yaml runs locally and on Slurm. Without it, two of its members
run locally, and a sweep of three jobs on Slurm, where the executor spends seconds on each job.
"""

import json
import os
import shutil
import subprocess
import sys

import pytest

FULL = bool(os.environ.get("GTSNE_FULL_SWEEP"))
SNAKEMAKE = [sys.executable, "-m", "snakemake", "--scheduler", "greedy"]


def call(folder, *command):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=1800)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def write_workflow(gtsne_bin, folder, *arguments):
    (folder / "Snakefile").write_text(call(folder, gtsne_bin, "snakemake", *arguments))


def check_against_gtsne_run(gtsne_bin, source, folder, tmp_path_factory):
    """Each job ran once, in a process of its own, and the outputs have the bytes that one process gives."""
    direct = tmp_path_factory.mktemp("direct")
    steps = json.loads(call(direct, gtsne_bin, "run", *source, "--cache", "cache", "--json"))["steps"]
    receipts = [json.loads(path.read_text())["steps"] for path in folder.glob(".gtsne/*/*.json")]
    ran = [[step for step in receipt if step["status"] == "ran"] for receipt in receipts]
    assert sorted(step["job"] for [step] in ran) == sorted(step["job"] for step in steps)
    outputs = [step["output"] for step in steps if "output" in step]
    assert len(outputs) > 1
    for output in outputs:
        assert (folder / output).read_bytes() == (direct / output).read_bytes(), output
    return steps


def test_sweep_runs_locally(gtsne_bin, repo, tmp_path, tmp_path_factory):
    source = [repo / "pipelines/sweep.yaml", *([] if FULL else ["--set=map.alpha=[0, 20]", "--set=map.beta=[0]"])]
    write_workflow(gtsne_bin, tmp_path, *source)
    call(tmp_path, *SNAKEMAKE, "--cores", "2")
    stages = [step["stage"] for step in check_against_gtsne_run(gtsne_bin, source, tmp_path, tmp_path_factory)]
    assert [stages.count(stage) for stage in ("load", "pca", "kmeans", "knn-affinity", "macro-affinity")] == [1] * 5
    assert stages.count("optimize") == (9 if FULL else 2)
    assert "Nothing to be done" in call(tmp_path, *SNAKEMAKE, "--dry-run")


@pytest.mark.slurm
def test_sweep_runs_on_slurm(gtsne_bin, repo, tmp_path, tmp_path_factory, monkeypatch):
    monkeypatch.setenv("SLURM_NODE_CPUS", "8")
    pipeline = repo / "pipelines/sweep.yaml"
    if not FULL:
        pcs = {"stage": "pca", "inputs": {"data": str(repo / "testdata/pbmc.parquet")}}
        pcs |= {"sweep": {"components": [2, 50]}, "output": "{components}.arrow"}
        pipeline = tmp_path / "short.yaml"
        pipeline.write_text(json.dumps({"version": 1, "steps": {"pcs": pcs}}))
    write_workflow(gtsne_bin, tmp_path, pipeline, "--threads", "2")
    executor = ["--executor=slurm", "--jobs=8", "--slurm-status-command=squeue", "--slurm-no-account"]
    haste = ["--slurm-init-seconds-before-status-checks=6"]
    then_list = '"$@" >&2 && squeue --states=all --noheader --format="%T %c %m"'
    listed = call(tmp_path, repo / "scripts/slurm.sh", "sh", "-c", then_list, "sh", *SNAKEMAKE, *executor, *haste)
    steps = check_against_gtsne_run(gtsne_bin, [pipeline], tmp_path, tmp_path_factory)
    states, threads, memory = zip(*map(str.split, listed.splitlines()), strict=True)
    assert states == ("COMPLETED",) * len(steps)
    assert threads.count("2") == sum(step["stage"] != "export" for step in steps)
    assert len(set(memory)) > 1, "the requests follow the stages' estimates"


def test_odd_names_and_changes(gtsne_bin, repo, tmp_path):
    table, pipeline = tmp_path / "it's $HOME; é.parquet", tmp_path / "my pipeline.yaml"
    shutil.copy(repo / "testdata" / "pbmc.parquet", table)
    steps = {"all": {"stage": "pca", "inputs": {"data": table.name}, "output": 'a "b".arrow'}}
    pipeline.write_text(json.dumps({"version": 1, "steps": steps}))
    write_workflow(gtsne_bin, tmp_path, pipeline.name, "--out-dir", "results", "--memory", "3GB")
    assert "mem_mb=3000" in call(tmp_path, *SNAKEMAKE, "--dry-run")
    call(tmp_path, *SNAKEMAKE, "--cores", "1")
    first = (tmp_path / 'results/a "b".arrow').read_bytes()

    shutil.copy(repo / "testdata" / "iris.parquet", table)
    call(tmp_path, *SNAKEMAKE, "--cores", "1")
    assert (tmp_path / 'results/a "b".arrow').read_bytes() != first

    pipeline.write_text(pipeline.read_text() + "\n")
    with pytest.raises(AssertionError, match="has changed; write the workflow again"):
        call(tmp_path, *SNAKEMAKE, "--cores", "1")


def test_variables_sheets_and_commands(gtsne_bin, repo, tmp_path):
    (tmp_path / "data").mkdir()
    for name in ["iris", "wine"]:
        shutil.copy(repo / "testdata" / f"{name}.parquet", tmp_path / "data")
    sheet = tmp_path / "data" / "samples.csv"
    sheet.write_text("sample,path\na b,iris.parquet\n007,wine.parquet\n")
    steps = {
        "copied": {"stage": "command", "with": {"run": ["cp", "${s.path}", "{output}"], "files": "${s.path}"}},
        "pcs": {
            "stage": "pca",
            "inputs": {"data": "copied"},
            "with": {"components": "${k}"},
            "output": "{s}-{k}.arrow",
        },
    }
    pipeline = {"version": 1, "vars": {"s": {"sheet": "data/samples.csv"}, "k": [2, 3]}, "steps": steps}
    (tmp_path / "p.yaml").write_text(json.dumps(pipeline))
    source = ["p.yaml", "--var", "k=4", "--allow-commands"]
    write_workflow(gtsne_bin, tmp_path, *source, "--cache", "cache")
    call(tmp_path, *SNAKEMAKE, "--cores", "2")
    call(tmp_path, gtsne_bin, "run", *source, "--no-cache", "--out-dir", "direct")
    for name in ["a_b-4.arrow", "007-4.arrow"]:
        assert (tmp_path / name).read_bytes() == (tmp_path / "direct" / name).read_bytes()

    sheet.write_text("sample,path\n007,wine.parquet\n")
    with pytest.raises(AssertionError, match=r"samples\.csv has changed; write the workflow again"):
        call(tmp_path, *SNAKEMAKE, "--cores", "1")
