"""Wall time, peak memory, KNN and CPD of gtsne and each peer, from file to file."""

import json
import sys
from argparse import Namespace
from dataclasses import asdict, dataclass, field
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from sklearn.decomposition import PCA

from bench import datasets, results, runs, tables
from bench.scoring import Judge

OURS = "scale-free"
# It always runs to its end, as the headline ratio and the scores need it.
YARDSTICK = "openTSNE"
TOOLS = (OURS, "brisc", "crest-sc", "PaCMAP", "UMAP", YARDSTICK)


@dataclass
class Row:
    dataset: str
    tool: str
    version: str = ""
    # Why there are no figures.
    problem: str = ""
    seconds: float = 0
    peak_bytes: int = 0
    knn: float = 0
    cpd: float = 0
    step_seconds: dict[str, float] = field(default_factory=dict)


def main(options: Namespace) -> None:
    paths = {name: _locate(name, options) for name in options.sets or datasets.SPEED}
    tools = options.tools or TOOLS
    unusable = _install(tools)
    done: list[Row] = []
    for dataset, path in paths.items():
        rows: list[Row] = []
        count, judge = datasets.rows(path), Judge.of_file(path)
        for tool in tools:
            if tool in unusable:
                rows.append(Row(dataset, tool, problem=unusable[tool]))
            else:
                rows.append(_run(dataset, path, tool, judge, options))
            results.save(options.out, options.threads, [asdict(row) for row in done + rows])
        title = f"{dataset}, {count:,} rows, {options.threads} threads"
        if options.repeats > 1:
            rows, title = _medians(rows, path, judge, options), f"{title}, median of {options.repeats}"
        _print(title, rows)
        done += rows
        results.save(options.out, options.threads, [asdict(row) for row in done])


def _locate(name: str, options: Namespace) -> Path:
    """Beside the named sets, a number is that many simulated cells, and NAME-pcs a set's first 50 components."""
    if name.isdigit():
        return runs.simulate(int(name), options.out, options.threads)
    if not name.endswith("-pcs"):
        return datasets.locate(name, options.data)
    path: Path = options.out / f"{name}.parquet"
    features = tables.read_features(datasets.locate(name.removesuffix("-pcs"), options.data))
    components = PCA(50, random_state=0).fit_transform(features).astype("float32")
    pq.write_table(pa.table({f"PC_{j + 1}": column for j, column in enumerate(components.T)}), path)
    return path


def _medians(first: list[Row], path: Path, judge: Judge, options: Namespace) -> list[Row]:
    """Repeat the tools that finished, in turns so that a slow spell hits all alike, and keep each middle run."""
    trials = [[row] for row in first]
    for _ in range(options.repeats - 1):
        for rows in trials:
            if not rows[0].problem:
                rows.append(_run(rows[0].dataset, path, rows[0].tool, judge, options))
    for rows in trials:
        rows.sort(key=lambda row: (bool(row.problem), row.seconds))
        times = ", ".join(row.problem or f"{row.seconds:.2f} s" for row in rows)
        print(f"{rows[0].dataset}: {rows[0].tool} took {times}", file=sys.stderr)
    return [rows[len(rows) // 2] for rows in trials]


def _install(tools: list[str] | tuple[str, ...]) -> dict[str, str]:
    """Install everything before anything is timed, and return what would not install."""
    unusable = {}
    for tool in tools:
        try:
            runs.binary() if runs.is_ours(tool) else runs.install(tool)
        except runs.RunError as error:
            unusable[tool] = str(error)
    return unusable


def _run(dataset: str, path: Path, tool: str, judge: Judge, options: Namespace) -> Row:
    print(f"{dataset}: {tool}", file=sys.stderr, flush=True)
    job = runs.Job(path, options.out / f"{dataset}-{tool}.parquet")
    try:
        limit = 0 if tool == YARDSTICK else options.limit
        measure = runs.embed(tool, [job], options.threads, warm_up=True, limit=limit)
    except runs.RunError as error:
        return Row(dataset, tool, problem=str(error))
    row = Row(dataset, tool, measure.version, seconds=measure.seconds, peak_bytes=measure.peak_bytes)
    row.knn, row.cpd = judge.score(tables.read_map(job.output))
    if runs.is_ours(tool):
        row.step_seconds = {step["stage"]: step["seconds"] for step in json.loads(measure.stdout)["steps"]}
    return row


def _print(title: str, rows: list[Row]) -> None:
    ours = next((row for row in rows if row.tool == OURS and not row.problem), None)
    cells = []
    for row in sorted(rows, key=lambda row: (bool(row.problem), row.seconds)):
        name = f"gtsne, {row.tool}" if runs.is_ours(row.tool) else f"{row.tool} {row.version}".strip()
        if row.problem:
            cells.append([name, row.problem, "", "", "", ""])
            continue
        ratio = f"{row.seconds / ours.seconds:.1f}" if ours else ""
        peak = results.gigabytes(row.peak_bytes)
        cells.append([name, f"{row.seconds:.2f} s", ratio, peak, f"{row.knn:.3f}", f"{row.cpd:.3f}"])
    results.print_table(title, ["Tool", "Time", "Ratio to gtsne", "Peak", "KNN", "CPD"], cells)
    if ours:
        print("\ngtsne by stage: " + ", ".join(f"{stage} {s:.2f} s" for stage, s in ours.step_seconds.items()))
