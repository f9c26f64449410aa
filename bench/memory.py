"""Each stage's estimate of memory against its peak, and whole runs against --memory. Run: python3 -m bench.memory"""

import argparse
import json
import os
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest import mock

from bench import environment, results, runs

THREADS, MOST_OVER_LIMIT, MOST_OVER_PEAK = 2, 1.2, 2


@dataclass(frozen=True)
class Size:
    rows: int = 20_000
    columns: int = 3_000
    values_per_row: int = 150
    batches: int = 4
    groups: int = 20
    panels: int = 2
    split: bool = False


ON_COUNTS = "filter subset normalize pca markers pseudobulk qc-plot dot-plot plot report model transform command"
# Each case grows one size, and names the stages that may depend on it. The first two take every stage.
CASES = {
    "usual": (Size(), ""),
    "rows": (Size(rows=200_000), ""),
    "columns": (Size(columns=30_000), ON_COUNTS),
    "values": (Size(columns=15_000, values_per_row=1_500), ON_COUNTS),
    "dense": (Size(values_per_row=1_500), ON_COUNTS),
    "batches": (Size(batches=1_000), "harmony pseudobulk evaluate report transform"),
    "groups": (Size(groups=5_000), "markers pseudobulk evaluate plot report model transform"),
    "split": (Size(batches=12, split=True), "plot report"),
    "panels": (Size(panels=20, batches=40, groups=100), "plot qc-plot dot-plot report"),
}
# Whole runs: the case, and the limits in MB.
LIMITED = {"rows": (200, 800), "values": (150, 300, 600), "batches": (150, 300), "groups": (300, 1000)}


def simulate(size: Size) -> Path:
    """Counts of ten types of cell, each of which favours a tenth of the genes."""
    import numpy as np
    import pyarrow as pa
    import pyarrow.parquet as pq

    name = f"{size.rows}-{size.columns}-{size.values_per_row}-{size.batches}-{size.groups}.parquet"
    path = environment.SCRATCH / "memory" / name
    if path.exists():
        return path
    random, each, numbers = np.random.default_rng(0), size.values_per_row, np.arange(size.rows)
    step = size.columns // each
    genes = np.arange(each, dtype=np.int32) * step + random.integers(step, size=(size.rows, each), dtype=np.int32)
    counts = random.geometric(np.where(genes * 10 // size.columns == numbers[:, None] % 10, 0.1, 0.6))
    offsets = np.arange(size.rows + 1, dtype=np.int32) * each
    columns = {
        "cell": [f"cell{i}" for i in numbers],
        "sample": [f"sample{i}" for i in random.permutation(numbers % size.batches)],
        "type": [f"type{i}" for i in numbers % size.groups],
        "indices": pa.ListArray.from_arrays(offsets, genes.ravel()),
        "values": pa.ListArray.from_arrays(offsets, counts.ravel().astype(np.float32)),
    }
    names = {"feature_names": json.dumps([f"gene{j}" for j in range(size.columns)])}
    path.parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.table(columns, metadata=names), path.with_suffix(".partial"), row_group_size=5_000)
    return path.with_suffix(".partial").replace(path)


def simulate_graph(rows: int) -> Path:
    """Each cell's neighbours are the next of its type."""
    import numpy as np
    from scipy import io, sparse

    path, each = environment.SCRATCH / "memory" / f"{rows}-graph.mtx", 20
    if not path.exists():
        neighbors = (np.arange(rows)[:, None] + 10 * np.arange(1, each + 1)).ravel() % rows
        io.mmwrite(path, sparse.csr_array((np.ones(rows * each), neighbors, np.arange(rows + 1) * each)))
    return path


def steps(size: Size) -> dict[str, dict[str, Any]]:
    """A step for each stage, named after it, and each after its inputs."""
    look = {"color": ["type", *(f"gene{j}" for j in range(1, size.panels))], "split": "sample" if size.split else ""}
    drawn = {"map": "optimize", "data": "pca", "genes": "load"}
    listed: list[tuple[str, dict[str, str], dict[str, Any]]] = [
        ("load", {}, {"path": str(simulate(size))}),
        ("generate", {}, {"dataset": "branches", "rows": size.rows}),
        ("filter", {"data": "load"}, {"min_counts": 1.95 * size.values_per_row}),
        ("subset", {"data": "load"}, {"where": 'type != "type0"'}),
        ("normalize", {"data": "load"}, {}),
        ("pca", {"data": "normalize"}, {}),
        ("narrow", {"data": "normalize"}, {"components": 5}),
        ("harmony", {"data": "pca"}, {"batch": "sample", "iterations": 2, "force": True}),
        ("kmeans", {"data": "pca"}, {}),
        ("knn-affinity", {"data": "pca"}, {}),
        ("graph-affinity", {"data": "pca"}, {"graph": str(simulate_graph(size.rows))}),
        ("smooth", {"data": "pca", "affinity": "knn-affinity"}, {}),
        ("macro-affinity", {"data": "pca", "centroids": "kmeans"}, {}),
        ("optimize", {"affinity": "knn-affinity", "macro": "macro-affinity", "init": "pca"}, {}),
        ("leiden", {"affinity": "knn-affinity"}, {}),
        ("markers", {"data": "load"}, {"label": "type", "top": 0 if size.groups <= 100 else 50}),
        ("pseudobulk", {"data": "load"}, {"label": "none" if size.batches > 100 else "type"}),
        ("evaluate", {"map": "optimize", "data": "pca"}, {"label": "type", "batch": "sample"}),
        ("compare", {"map": "optimize", "data": "pca"}, {}),
        ("export", {"map": "optimize", "data": "pca"}, {}),
        ("plot", drawn, look),
        ("qc-plot", {"data": "load"}, {}),
        ("dot-plot", {"genes": "load", "markers": "markers"}, {"label": "type"}),
        ("report", {**drawn, "markers": "markers"}, look),
        # To place many rows among noise of 50 dimensions takes minutes.
        ("model", {"map": "optimize", "data": "narrow" if size.rows > Size.rows else "pca"}, {}),
        ("transform", {"model": "model", "data": "load"}, {"transfer": "type", "batch": "sample"}),
        ("command", {"data": "normalize"}, {"run": ["cp", "{data}", "{output}"]}),
    ]
    made: dict[str, dict[str, Any]] = {
        stage: {"stage": stage, "inputs": inputs, "with": settings} for stage, inputs, settings in listed
    }
    made["narrow"]["stage"] = "pca"
    return made


class Case:
    """Runs one step at a time, with its inputs in the cache."""

    def __init__(self, size: Size, folder: Path) -> None:
        self.steps, self.folder = steps(size), folder
        self.done: set[str] = set()

    def needs(self, name: str) -> list[str]:
        inputs = self.steps[name]["inputs"].values()
        return [*dict.fromkeys(earlier for source in inputs for earlier in self.needs(source)), name]

    def run(self, name: str) -> tuple[int, dict[str, Any]]:
        """Return the process's peak, and the step's outcome."""
        chosen = {step: self.steps[step] for step in self.needs(name)}
        (self.folder / "steps.yaml").write_text(json.dumps({"version": 1, "steps": chosen}))
        flags = ("--cache", self.folder, "--threads", THREADS, "--allow-commands", "--json")
        run = runs.measure([runs.binary(), "run", self.folder / "steps.yaml", *flags], THREADS)
        self.done.update(chosen)
        return run.peak_bytes, next(step for step in json.loads(run.stdout)["steps"] if step["name"] == name)

    def measure(self, name: str, idle: int) -> tuple[int, int, int]:
        """Return the estimate, the peak, and the peak with the collector set as by a --memory of the estimate."""
        for source in self.steps[name]["inputs"].values():
            if source not in self.done:
                self.run(source)
        peak, outcome = self.run(name)
        estimate, pressed = outcome.get("memory", 0), peak
        if peak - idle > estimate:
            for entry in self.folder.glob(f"*/{outcome['key']}.*"):
                entry.unlink()
            with mock.patch.dict(os.environ, GOMEMLIMIT=str(max(estimate // 10 * 9, 1))):
                pressed, _ = self.run(name)
        return estimate, peak, pressed


def check_stages(cases: list[str], only: list[str]) -> bool:
    """A small estimate is lost in what the idle process takes, so that is allowed for."""
    with tempfile.TemporaryDirectory() as folder:
        tiny = ("generate", "--dataset=branches", "--rows=100", "-o", Path(folder, "tiny.arrow"))
        idle = runs.gtsne("stage", *tiny, threads=THREADS).peak_bytes
    table: dict[str, dict[str, str]] = {name: {} for name in steps(Size()) if name not in ("load", "narrow")}
    for title in cases:
        size, stages = CASES[title]
        with tempfile.TemporaryDirectory() as folder:
            case = Case(size, Path(folder))
            for name in table:
                if (stages and name not in stages.split()) or (only and name not in only):
                    continue
                try:
                    estimate, peak, pressed = case.measure(name, idle)
                except runs.RunError as error:
                    table[name][title] = "FAILED"
                    print(title, name, error, file=sys.stderr, flush=True)
                    continue
                low, high = pressed - idle > MOST_OVER_LIMIT * estimate, estimate > MOST_OVER_PEAK * peak
                figures = " / ".join(f"{bytes / 1e6:.0f}" for bytes in (estimate, peak, pressed))
                table[name][title] = figures + " LOW" * low + " HIGH" * high
                print(title, name, table[name][title], file=sys.stderr, flush=True)
    rows = [[name, *(row.get(title, "") for title in cases)] for name, row in table.items() if row]
    title = f"MB: estimate / peak / peak when limited to the estimate. An idle process takes {idle / 1e6:.0f}."
    results.print_table(title, ["Stage", *cases], rows)
    return not any(cell[-1:].isalpha() for row in rows for cell in row[1:])


def limited_run(size: Size, megabytes: int, hard: bool) -> str:
    """A hard limit is ulimit -d, a third above the limit, from which gtsne finds the limit by itself."""
    with tempfile.TemporaryDirectory() as folder:
        outputs = {"-o": "map.parquet", "--markers": "markers.csv", "--plot": "map.png", "--report": "map.html"}
        command = [runs.binary(), "embed", simulate(size), "--counts", "--batch", "sample", "--cache", folder]
        command += [*(part for flag, name in outputs.items() for part in (flag, Path(folder, name)))]
        command += ["--set=markers.label=type", "--set=markers.top=50", "--threads", THREADS]
        limit = f'ulimit -d {megabytes * 4000 // 3}; "$@"' if hard else f'"$@" --memory {megabytes}MB'
        log = Path(folder, "log")
        run = runs.measure(["sh", "-c", f'{limit} 2>"{log}"; echo $?', "sh", *command], THREADS)
        said, peak = log.read_text(), f"{run.peak_bytes / 1e6:.0f}"
    if run.peak_bytes > MOST_OVER_LIMIT * megabytes * 1e6:
        return f"{peak} OVER"
    if run.stdout.split()[-1] == "0":
        return peak
    return f"refused at {peak}" if "but the limit is" in said or "and the limit is" in said else f"{peak} FAILED"


def check_runs(cases: list[str]) -> bool:
    rows = [
        [title, str(limit), *(limited_run(CASES[title][0], limit, hard) for hard in (False, True))]
        for title in cases
        for limit in LIMITED.get(title, ())
    ]
    header = ["Case", "Limit", "--memory", "ulimit"]
    results.print_table("Peak MB of embed, to markers, a picture and a report", header, rows)
    return not any(cell[-1].isalpha() for row in rows for cell in row[2:])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 -m bench.memory", description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--stages", nargs="+", default=[], help="measure only these, and no whole run")
    parser.add_argument("--runs", action="store_true", help="measure only the whole runs")
    options = parser.parse_args()
    environment.enter()
    print(results.hardware(), flush=True)
    stages_hold = options.runs or check_stages(options.cases, options.stages)
    runs_hold = bool(options.stages) or check_runs(options.cases)
    sys.exit(0 if stages_hold and runs_hold else 1)


if __name__ == "__main__":
    main()
