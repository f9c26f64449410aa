"""This checkout against another build of gtsne, in turns: on real data sets, and on simulated cells."""

import statistics
from argparse import Namespace
from pathlib import Path

from bench import datasets, results, runs


def main(options: Namespace) -> None:
    inputs = {name: datasets.locate(name, options.data) for name in options.sets or ["mnist"]}
    if options.rows:
        cells = runs.simulate(options.rows, options.out, options.threads)
        inputs[f"{options.rows:,} simulated cells"] = cells
    records = {name: _compare(data, options) for name, data in inputs.items()}
    results.save(options.out, options.threads, records)
    rows = [
        [name, *(f"{ours:.2f} / {theirs:.2f} = {ours / theirs:.2f}" for ours, theirs in record.values())]
        for name, record in records.items()
    ]
    results.print_table(f"this checkout / {options.other}", ["Data", "Seconds", "CPU seconds", "Peak, GB"], rows)


def _compare(data: Path, options: Namespace) -> dict[str, list[float]]:
    """The median of each figure, for this checkout and then the other."""
    measures: dict[str, list[runs.Measure]] = {"ours": [], "other": []}
    for _ in range(options.repeats):
        for side, program in ("ours", runs.binary()), ("other", options.other.resolve()):
            table = options.out / f"{data.stem}-{side}.parquet"
            measures[side].append(runs.gtsne("embed", data, "-o", table, threads=options.threads, program=program))
    return {
        figure: [statistics.median(getattr(m, figure) for m in side) / unit for side in measures.values()]
        for figure, unit in {"seconds": 1, "cpu_seconds": 1, "peak_bytes": 1e9}.items()
    }
