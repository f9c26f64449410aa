"""Maps of scanpy's own neighbour graph, by pygtsne and by UMAP. Run: python3 -m bench.graph DATA"""

import argparse
import os
import sys
from pathlib import Path

from bench import environment


def compare(path: Path, seeds: int) -> list[list[str]]:
    import numpy as np
    import scanpy as sc

    import pygtsne
    from bench import scoring

    judge = scoring.Judge.of_file(path)
    adata = sc.AnnData(judge.components.astype(np.float32))
    sc.pp.neighbors(adata, use_rep="X")
    scores: dict[str, list[tuple[float, float]]] = {"gtsne": [], "umap": []}
    for seed in range(seeds):
        pygtsne.embed(adata, neighbors_key="neighbors", random_state=seed)
        sc.tl.umap(adata, random_state=seed)
        for tool, found in scores.items():
            found.append(judge.score(adata.obsm[f"X_{tool}"]))
    return [[path.stem, tool, *(f"{mean:.3f}" for mean in np.mean(found, axis=0))] for tool, found in scores.items()]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 -m bench.graph", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with the data sets, each as NAME.parquet")
    parser.add_argument("--sets", default="pancreas_pcs,paul15", metavar="A,B", help="default: %(default)s")
    parser.add_argument("--seeds", type=int, default=3, help="default: %(default)s")
    options = parser.parse_args()
    environment.enter("scanpy-graph", ["scanpy"])
    from bench import datasets, results, runs

    sys.path.append(str(environment.REPO / "python"))
    os.environ["GTSNE_BIN"] = str(runs.binary())
    os.environ["GTSNE_CACHE"] = str(environment.SCRATCH / "graph")
    paths = [datasets.locate(name, options.data) for name in options.sets.split(",")]
    rows = [row for path in paths for row in compare(path, options.seeds)]
    results.print_table(f"scanpy's 15 neighbours, mean of {options.seeds} seeds", ["set", "tool", "KNN", "CPD"], rows)


if __name__ == "__main__":
    main()
