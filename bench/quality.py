"""KNN and CPD of each method on each data set, as means over seeds. Nothing is timed."""

import sys
from argparse import Namespace

import numpy as np

from bench import datasets, results, runs, tables
from bench.scoring import Judge

TOOLS = ("PCA", "openTSNE", "UMAP", "PaCMAP", "TriMap", "paper", "scale-free")


def main(options: Namespace) -> None:
    paths = {name: datasets.locate(name, options.data) for name in options.sets or datasets.QUALITY}
    judges = {name: Judge.of_file(path) for name, path in paths.items()}
    # By tool and data set, the KNN and CPD of each seed.
    scores: dict[str, dict[str, list[tuple[float, float]]]] = {}
    for tool in options.tools or TOOLS:
        print(tool, file=sys.stderr, flush=True)
        jobs = {
            name: [runs.Job(path, options.out / f"{name}-{tool}-{seed}.parquet", seed) for seed in range(options.seeds)]
            for name, path in paths.items()
        }
        reuse = options.reuse and not runs.is_ours(tool)
        wanted = [job for each in jobs.values() for job in each if not (reuse and job.output.exists())]
        try:
            if wanted:
                runs.embed(tool, wanted, options.threads)
        except runs.RunError as error:
            print(f"{tool}: {error}")
            continue
        scores[tool] = {name: [judges[name].score(tables.read_map(j.output)) for j in jobs[name]] for name in paths}
        results.save(options.out, options.threads, scores)

    def cell(pairs: list[tuple[float, float]]) -> str:
        knn, cpd = np.mean(pairs, axis=0)
        return f"{knn:.3f} / {cpd:.3f}"

    rows = [[name, *(cell(by_set[name]) for by_set in scores.values())] for name in paths]
    rows.append(["mean", *(cell([pair for name in paths for pair in by_set[name]]) for by_set in scores.values())])
    results.print_table(f"KNN / CPD, mean of {options.seeds} seeds", ["Data", *scores], rows)
