"""The throughput of `optimize` on several threads, against as many one-thread runs side by side."""

import json
import statistics
from argparse import Namespace
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from bench import datasets, results, runs


def main(options: Namespace) -> None:
    count, records, cells = options.threads, [], []
    for name in options.sets or ["mnist"]:
        inputs = _prepare(datasets.locate(name, options.data), options.out, count)
        together, apart = [], []
        for _ in range(options.repeats):
            together.append(_optimize(inputs, options.out / "map.arrow", count))
            with ThreadPoolExecutor(count) as pool:
                each = [pool.submit(_optimize, inputs, options.out / f"map-{i}.arrow", 1) for i in range(count)]
            apart.append(statistics.harmonic_mean([run.result() for run in each]))
        one_run, side_by_side = statistics.median(together), statistics.median(apart)
        share = side_by_side / (count * one_run)
        records.append({"dataset": name, "together": together, "side_by_side": apart, "share": share})
        cells.append([name, f"{one_run:.2f} s", f"{side_by_side:.2f} s", f"{share:.0%}"])
    results.save(options.out, count, records)
    header = ["Data", f"One run, {count} threads", f"{count} runs, 1 thread each", "Share of their throughput"]
    results.print_table(f"optimize, median of {options.repeats}", header, cells)


def _prepare(path: Path, folder: Path, threads: int) -> list[object]:
    """Run the stages before `optimize`, and return the flags that give it their results."""

    def stage(name: str, *flags: object) -> Path:
        output = folder / f"{name}.arrow"
        runs.gtsne("stage", name, *flags, "-o", output, threads=threads)
        return output

    pcs = stage("pca", "--data", stage("load", "--path", path))
    macro = stage("macro-affinity", "--data", pcs, "--centroids", stage("kmeans", "--data", pcs))
    return ["--affinity", stage("knn-affinity", "--data", pcs), "--macro", macro, "--init", pcs]


def _optimize(inputs: list[object], output: Path, threads: int) -> float:
    measure = runs.gtsne("stage", "optimize", *inputs, "-o", output, "--json", threads=threads)
    return next(float(step["seconds"]) for step in json.loads(measure.stdout)["steps"] if step["stage"] == "optimize")
