"""The neighbour search alone, against PiPNN, on simulated cells. Run: python3 -m bench.neighbors"""

import argparse
import json
import os
import statistics
import sys
import time
from importlib.metadata import version
from pathlib import Path

from bench import environment

SAMPLE = 500


def run_pipnn(cells: Path, neighbors: int) -> None:
    """Print the seconds of the search, and its recall on a sample."""
    import numpy as np
    from pipnn import self_knn_graph
    from sklearn.neighbors import NearestNeighbors

    from bench import tables

    x = np.ascontiguousarray(tables.read_features(cells), np.float32)
    start = time.perf_counter()
    found, _ = self_knn_graph(x, n_neighbors=neighbors)
    seconds = time.perf_counter() - start
    rows = np.random.default_rng(0).choice(len(x), SAMPLE, replace=False)
    true = NearestNeighbors(n_neighbors=neighbors + 1, algorithm="brute").fit(x).kneighbors(x[rows])[1][:, 1:]
    recall = np.mean([np.isin(wanted, got) for wanted, got in zip(true, found[rows], strict=True)])
    print(json.dumps({"seconds": seconds, "recall": f"recall {recall:.3f}"}))


def compare(rows: int, neighbors: int, threads: int, repeats: int) -> None:
    from bench import results, runs

    out = environment.SCRATCH / "neighbors"
    out.mkdir(exist_ok=True)
    cells, ours, theirs = runs.simulate(rows, out, threads), [], []
    for _ in range(repeats):
        search = ["--perplexity", neighbors / 3, "--prune", 0.5, "--json", "--events"]
        run = runs.gtsne("stage", "knn-affinity", "--data", cells, "-o", out / "p.arrow", *search, threads=threads)
        step = next(step for step in json.loads(run.stdout)["steps"] if step["stage"] == "knn-affinity")
        notes = [json.loads(line).get("message", "") for line in run.stderr.splitlines()]
        ours.append({"seconds": step["seconds"], "recall": "; ".join(note for note in notes if "recall" in note)})
        command = [sys.executable, "-m", "bench.neighbors", "--neighbors", neighbors, "--pipnn", cells]
        theirs.append(json.loads(runs.measure(command, threads).stdout))
    table = [
        [tool, f"{statistics.median(run['seconds'] for run in done):.1f}", done[0]["recall"]]
        for tool, done in {"gtsne, with the affinities": ours, f"PiPNN {version('pipnn')}": theirs}.items()
    ]
    print(results.hardware())
    results.print_table(f"{rows:,} rows, {neighbors} neighbours, {threads} threads", ["tool", "seconds", ""], table)
    results.save(out, threads, table)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 -m bench.neighbors", description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000, help="default: %(default)s")
    parser.add_argument("--neighbors", type=int, default=90, help="default: %(default)s, as for a map")
    parser.add_argument("--threads", type=int, default=os.cpu_count(), help="default: %(default)s")
    parser.add_argument("--repeats", type=int, default=3, help="default: %(default)s")
    parser.add_argument("--pipnn", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    environment.enter("pipnn", ["pipnn"])
    if options.pipnn:
        run_pipnn(options.pipnn, options.neighbors)
    else:
        compare(options.rows, options.neighbors, options.threads, options.repeats)


if __name__ == "__main__":
    main()
