"""KNN, CPD, MID and density of each method on each data set, as means over seeds. Nothing is timed."""

import sys
from argparse import Namespace

import numpy as np

from bench import datasets, results, runs, tables
from bench.scoring import Judge

TOOLS = ("PCA", "openTSNE", "UMAP", "densMAP", "PaCMAP", "LocalMAP", "paper", "scale-free")


def main(options: Namespace) -> None:
    paths = {name: datasets.locate(name, options.data) for name in options.sets or datasets.QUALITY}
    judges = {name: Judge.of_file(path) for name, path in paths.items()}
    # By tool and data set, the four scores of each seed.
    scores: dict[str, dict[str, list[tuple[float, ...]]]] = {}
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
        scores[tool] = {name: [_score(judges[name], job) for job in jobs[name]] for name in paths}
        results.save(options.out, options.threads, scores)

    def cell(scored: list[tuple[float, ...]]) -> str:
        return " / ".join(f"{score:.3f}" for score in np.mean(scored, axis=0))

    rows = [
        [tool, *(cell(seeds) for seeds in by_set.values()), cell([one for seeds in by_set.values() for one in seeds])]
        for tool, by_set in scores.items()
    ]
    results.print_table(f"KNN / CPD / MID / density, mean of {options.seeds} seeds", ["Method", *paths, "mean"], rows)


def _score(judge: Judge, job: runs.Job) -> tuple[float, ...]:
    points = tables.read_map(job.output)
    return judge.score(points) + judge.middle_and_density(points)
