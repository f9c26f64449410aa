"""Makes and scores the maps of the paper's experiments. gtsne's come from the pipelines in pipelines/."""

import hashlib
import sys
from argparse import Namespace
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

from bench import datasets, grid, results, runs, tables
from bench.environment import REPO, SCRATCH
from bench.scoring import Judge
from bench.tables import Array

PEERS = ("PCA", "openTSNE", "UMAP")
COLUMNS = (*PEERS, "paper", "scale-free")
# The setting for trajectories was chosen on the first five draws of the lines, and is checked on the others.
DRAWS = {"draws 0 to 4": range(5), "draws 5 to 9": range(5, 10)}
BREAK_SHARE = 0.05


@dataclass
class Experiment:
    title: str
    pipeline: str
    label: str
    data: Path
    # What to give the pipeline's --set.
    settings: list[str]
    maps: dict[str, Path] = field(default_factory=dict)
    # For a method that maps only the first rows, the file of those.
    subsets: dict[str, Path] = field(default_factory=dict)

    def digest(self) -> str:
        return hashlib.sha256(tables.read_features(self.data).tobytes()).hexdigest()[:16]


def count_breaks(points: Array, line: Array) -> int:
    """Consecutive points of one line that lie more than 5% of the map's width, its longer side, apart."""
    steps = np.linalg.norm(np.diff(points, axis=0), axis=1)[line[1:] == line[:-1]]
    return int(np.count_nonzero(steps > BREAK_SHARE * np.ptp(points, axis=0).max()))


def main(options: Namespace) -> None:
    options.out = options.out.resolve()
    options.figures = options.figures or options.out
    for folder in (options.out, options.figures):
        folder.mkdir(parents=True, exist_ok=True)
    lines = [_generated("Three lines", "lines", "line", seed, options) for seeds in DRAWS.values() for seed in seeds]
    others = [
        _generated("Blobs", "blobs", "blob", 0, options),
        Experiment("Iris", "iris", "species", REPO / "testdata" / "iris.parquet", []),
        Experiment("Wine", "wine", "cultivar", REPO / "testdata" / "wine.parquet", []),
        _generated("Swiss roll", "swiss-roll", "angle", 0, options),
        _generated("Sphere", "sphere", "latitude", 0, options),
    ]
    for title, label, path in (("MNIST", "digit", options.mnist), ("Pancreas", "cell_type", options.pancreas)):
        if path:
            others.append(Experiment(title, title.lower(), label, path, [f"cells.path={path.resolve()}"]))
    _run_peers(lines + others, options)
    for experiment in lines + others:
        _run_pipeline(experiment, options)
    record = _compare([lines[0], *others], options) | _compare_lines(lines, options)
    results.save(options.out, options.threads, record)
    print(f"\nmaps, reports and results.json: {options.out}\nfigures: {options.figures}")


def _generated(title: str, dataset: str, label: str, seed: int, options: Namespace) -> Experiment:
    data = options.out / f"{dataset}-{seed}.parquet"
    runs.gtsne("stage", "generate", "--dataset", dataset, "--seed", seed, "-o", data, threads=options.threads)
    return Experiment(title, dataset, label, data, [f"cells.seed={seed}"])


def _run_peers(experiments: list[Experiment], options: Namespace) -> None:
    for peer in PEERS:
        jobs = []
        for experiment in experiments:
            kept = options.out / "kept" / f"{experiment.digest()}-{peer}.parquet"
            timed = SCRATCH / "speed" / f"mnist-{peer}.parquet"
            reusable = experiment.pipeline == "mnist" and not kept.exists() and timed.exists()
            if reusable and datasets.rows(timed) == datasets.rows(experiment.data):
                kept = timed
            experiment.maps[peer] = kept
            if not kept.exists():
                jobs.append(runs.Job(experiment.data, kept, seed=0))
        if jobs:
            print(f"{peer}: {len(jobs)} maps", file=sys.stderr, flush=True)
            runs.embed(peer, jobs, options.threads)


def _run_pipeline(experiment: Experiment, options: Namespace) -> None:
    print(f"gtsne: {experiment.data.stem}", file=sys.stderr, flush=True)
    name, folder = experiment.pipeline, options.out / experiment.data.stem
    for method in ("paper", "scale-free", *(["trajectories"] if name == "lines" else [])):
        experiment.maps[method] = folder / "out" / f"{name}-{method}.parquet"
    command = ["run", REPO / "pipelines" / f"{name}.yaml", "--out-dir", folder]
    settings = [word for setting in experiment.settings for word in ("--set", setting)]
    if name != "mnist" or datasets.rows(experiment.data) <= options.paper_rows:
        runs.gtsne(*command, *settings, threads=options.threads)
        return
    head = options.out / "mnist-head.parquet"
    pq.write_table(pq.read_table(experiment.data).slice(0, options.paper_rows), head)
    runs.gtsne(*command, *settings, "--until", "table", threads=options.threads)
    runs.gtsne(*command, "--set", f"cells.path={head}", "--until", "paper-table", threads=options.threads)
    experiment.subsets["paper"] = head


def _row(experiment: Experiment, columns: tuple[str, ...]) -> grid.Row:
    panels = {}
    for name in columns:
        points = tables.read_map(experiment.maps[name])
        panels[name] = grid.Panel(points, *Judge.of_file(experiment.subsets.get(name, experiment.data)).score(points))
    return grid.Row(experiment.title, tables.read_column(experiment.data, experiment.label), panels)


def _compare(experiments: list[Experiment], options: Namespace) -> dict[str, object]:
    rows = [_row(experiment, COLUMNS) for experiment in experiments]
    scores = {row.title: [(panel.knn, panel.cpd) for panel in row.panels.values()] for row in rows}
    # Scores of different rows cannot be compared.
    whole = [scores[experiment.title] for experiment in experiments if not experiment.subsets]
    scores[f"mean of {len(whole)}"] = np.mean(whole, axis=0).tolist()
    cells = [[title, *(f"{knn:.3f} / {cpd:.2f}" for knn, cpd in pairs)] for title, pairs in scores.items()]
    results.print_table("KNN / CPD", ["Data", *COLUMNS], cells)
    if len(whole) < len(experiments):
        print(f"\nOf MNIST, paper maps the first {options.paper_rows:,} rows, so the mean leaves MNIST out.")
    grid.draw(rows, options.figures / "experiments.png")
    return {title: dict(zip(COLUMNS, pairs, strict=True)) for title, pairs in scores.items()}


def _compare_lines(lines: list[Experiment], options: Namespace) -> dict[str, object]:
    record: dict[str, object] = {}
    columns = (*COLUMNS[1:], "trajectories")
    rows = [_row(draw, columns) for draw in lines]
    for title, seeds in DRAWS.items():
        cells = []
        for name in columns:
            panels = [rows[seed].panels[name] for seed in seeds]
            breaks = [count_breaks(panel.points, rows[0].labels) for panel in panels]
            knn, cpd = np.mean([(panel.knn, panel.cpd) for panel in panels], axis=0)
            record[f"{title}, {name}"] = {"breaks": breaks, "knn": knn, "cpd": cpd}
            cells.append([name, str(sum(breaks)), " ".join(map(str, breaks)), f"{knn:.3f}", f"{cpd:.2f}"])
        results.print_table(f"Three lines, {title}", ["Method", "Breaks", "By draw", "KNN", "CPD"], cells)
    grid.draw(rows[5:7], options.figures / "trajectories.png")
    return record
