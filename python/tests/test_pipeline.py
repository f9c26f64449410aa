"""The stages one by one, read back with pyarrow; and the schema of pipeline files, checked with jsonschema."""

import json
import subprocess

import jsonschema
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import yaml

# Each artifact's kind, and the stage and input artifacts that make it.
STAGES = [
    ("components", "pca", {"data": "matrix"}),
    ("centroids", "kmeans", {"data": "components"}),
    ("affinity", "knn-affinity", {"data": "components"}),
    ("macro", "macro-affinity", {"data": "components", "centroids": "centroids"}),
    ("map", "optimize", {"affinity": "affinity", "macro": "macro", "init": "components"}),
    ("scores", "evaluate", {"data": "components", "map": "map"}),
    ("model", "model", {"data": "components", "affinity": "affinity", "map": "map"}),
]


@pytest.mark.parametrize("extension", ["arrow", "parquet"])
def test_pyarrow_opens_every_artifact_and_the_map_is_the_pipelines(gtsne_bin, repo, tmp_path, extension):
    def gtsne(*args):
        subprocess.run([gtsne_bin, *args, "--no-cache", "--quiet"], cwd=tmp_path, check=True)

    cells = repo / "testdata" / "pbmc.parquet"
    gtsne("stage", "load", "--path", cells, "-o", f"matrix.{extension}")
    for kind, stage, inputs in STAGES:
        flags = [f"--{name}={source}.{extension}" for name, source in inputs.items()]
        gtsne("stage", stage, *flags, "-o", f"{kind}.{extension}")

    ids = pq.read_table(cells, columns=["cell_id"])["cell_id"].to_pylist()
    for kind in ["matrix", *(kind for kind, _, _ in STAGES)]:
        path = tmp_path / f"{kind}.{extension}"
        table = pq.read_table(path) if extension == "parquet" else pa.ipc.open_file(path).read_all()
        table.validate(full=True)
        assert table["cell_id"].to_pylist() == ids
        assert table.schema.metadata[b"gtsne.kind"].decode() == kind

    gtsne("stage", "export", "--map", f"map.{extension}", "--data", cells, "-o", "table.parquet")
    gtsne("run", repo / "pipelines" / "pbmc.yaml", "--until", "table")
    assert pq.read_table(tmp_path / "table.parquet").equals(pq.read_table(tmp_path / "out" / "pbmc.parquet"))
    assert pq.read_table(tmp_path / "table.parquet").column_names == ["cell_id", "gtsne_1", "gtsne_2", "cell_type"]


@pytest.fixture(scope="module")
def validator(repo):
    schema = json.loads((repo / "pipelines" / "pipeline.schema.json").read_text())
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


def test_schema_accepts_the_ready_pipelines(repo, validator):
    paths = sorted((repo / "pipelines").rglob("*.yaml"))
    assert len(paths) >= 3
    for path in paths:
        validator.validate(yaml.safe_load(path.read_text()))


@pytest.mark.parametrize(
    ("valid", "change"),
    [
        (True, {"with": {"components": "auto", "center": False}}),
        (True, {"sweep": {"components": [2, "auto"]}}),
        (False, {"stage": "pcaa"}),
        (False, {"with": {"component": 2}}),
        (False, {"with": {"components": [2, 3]}}),
        (False, {"with": {"components": 0}}),
        (False, {"with": {"components": 2.5}}),
        (False, {"sweep": {"center": ["perhaps"]}}),
        (False, {"inputs": {}}),
        (False, {"outputs": "pcs.arrow"}),
    ],
)
def test_schema_and_gtsne_agree(gtsne_bin, tmp_path, validator, valid, change):
    cells = {"stage": "generate", "with": {"dataset": "blobs"}}
    pipeline = {"version": 1, "steps": {"cells": cells, "pcs": {"stage": "pca", "inputs": {"data": "cells"}} | change}}
    (tmp_path / "p.yaml").write_text(yaml.safe_dump(pipeline))
    checked = subprocess.run([gtsne_bin, "graph", tmp_path / "p.yaml"], capture_output=True, check=False)
    assert validator.is_valid(pipeline) == valid
    assert checked.returncode == (0 if valid else 2)
