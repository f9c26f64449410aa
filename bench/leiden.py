"""Leiden clusters of simulated cells, by gtsne and by igraph on the same graph. Run: python3 -m bench.leiden"""

import argparse
import json
import os
import random
import time
from pathlib import Path

from bench import environment


def build_graph(path: Path, rows: int, threads: int) -> None:
    """The P that embed makes of these cells."""
    import yaml

    from bench import runs

    cells, pipeline = path.with_name("cells.arrow"), path.with_suffix(".yaml")
    runs.gtsne("stage", "generate", "--dataset", "branches", "--rows", rows, "-o", cells, threads=threads)
    steps = yaml.safe_load(runs.gtsne("embed", cells, "--print-pipeline", threads=threads).stdout)["steps"]
    steps = {name: steps[name] for name in ("cells", "pcs", "neighbors")}
    steps["neighbors"]["output"] = path.name
    pipeline.write_text(json.dumps({"version": 1, "steps": steps}))
    runs.gtsne("run", pipeline, "--out-dir", path.parent, threads=threads)


def compare(path: Path, threads: int) -> None:
    import igraph
    import numpy as np
    from pyarrow import feather
    from scipy import sparse

    from bench import results, runs

    found = path.with_name("leiden.arrow")
    ours = runs.gtsne("stage", "leiden", "--affinity", path, "-o", found, threads=threads)

    table = feather.read_table(path)
    indices, values = (table[name].combine_chunks() for name in ("indices", "values"))
    p = sparse.triu(sparse.csr_matrix((values.flatten(), indices.flatten(), indices.offsets)), format="coo")
    graph, weights = igraph.Graph(p.shape[0], np.c_[p.row, p.col]), p.data.tolist()
    random.seed(0)
    start = time.perf_counter()
    theirs = graph.community_leiden("modularity", weights, n_iterations=2).membership  # as scanpy advises
    seconds = time.perf_counter() - start

    runs_by_tool = {
        "gtsne": (ours.seconds, feather.read_table(found)["leiden"].to_pylist()),
        "igraph": (seconds, theirs),
    }
    rows = [
        [tool, f"{seconds:.1f}", str(max(clusters) + 1), f"{graph.modularity(clusters, weights):.4f}"]
        for tool, (seconds, clusters) in runs_by_tool.items()
    ]
    print(results.hardware())
    title = f"{p.shape[0]:,} cells, {p.nnz:,} edges, {threads} threads; igraph {igraph.__version__} uses one"
    results.print_table(title, ["tool", "seconds", "clusters", "modularity"], rows)
    results.save(path.parent, threads, rows)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 -m bench.leiden", description=__doc__)
    parser.add_argument("--cells", type=int, default=1_000_000, help="default: %(default)s")
    parser.add_argument("--threads", type=int, default=os.cpu_count(), help="default: %(default)s")
    options = parser.parse_args()
    environment.enter("igraph", ["igraph", "pyyaml"])
    path = environment.SCRATCH / "leiden" / f"graph-{options.cells}.arrow"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        build_graph(path, options.cells, options.threads)
    compare(path, options.threads)


if __name__ == "__main__":
    main()
