"""Counts the islands that each tool draws in data that is one continuous population, so that the right count is 0."""

from argparse import Namespace
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.random import Generator
from scipy import sparse
from scipy.spatial import KDTree

from bench import results, runs, tables
from bench.tables import Array


def _along(random: Generator, *axes: Array) -> Array:
    """These axes, in 25 dimensions of unit noise."""
    x = random.normal(size=(len(axes[0]), 25))
    x[:, : len(axes)] += np.column_stack(axes)
    return x


def _arc(random: Generator, rows: int) -> Array:
    angle = 4 * random.beta(2, 3, rows)
    return _along(random, 12 * np.cos(angle), 12 * np.sin(angle))


def _wedge(random: Generator, rows: int) -> Array:
    depth = random.gamma(3, 4, rows)
    return _along(random, depth, depth * random.uniform(-0.5, 0.5, rows))


POPULATIONS: dict[str, Callable[[Generator, int], Array]] = {
    "tail": lambda random, rows: _along(random, random.exponential(7, rows)),
    "arc": _arc,
    "wedge": _wedge,
    "simplex": lambda random, rows: random.dirichlet(np.full(12, 2), rows),
    "Laplace": lambda random, rows: random.laplace(size=(rows, 15)) / np.sqrt(np.arange(1, 16)),
}


def count_islands(points: Array) -> int:
    """The pieces of over 10 points, less one. A gap is over 2% of the map's width, and over the local spacing."""
    tree = KDTree(points)
    # That of the middle 98%, as in the score of false gaps, so that a stray point hides no gap.
    width = np.ptp(np.percentile(points, [1, 99], axis=0), axis=0).max()
    reach = np.maximum(1.2 * tree.query(points, [11])[0][:, 0], 0.02 * width)
    near = tree.query_ball_point(points, reach)
    starts = np.cumsum([0, *map(len, near)])
    links = sparse.csr_array((np.ones(starts[-1], bool), np.concatenate(near), starts), (len(points),) * 2)
    piece = sparse.csgraph.connected_components(links, directed=False)[1]
    return int((np.bincount(piece) > 10).sum()) - 1


def main(options: Namespace) -> None:
    tools = options.tools or ("scale-free", "tsne", "openTSNE", "UMAP")
    counts: dict[str, dict[str, int]] = {tool: {} for tool in tools}
    for name, draw in POPULATIONS.items():
        files = [options.out / f"{name}-{options.rows}-{seed}.parquet" for seed in range(options.seeds)]
        for seed, file in enumerate(files):
            x = draw(np.random.default_rng(seed), options.rows).astype(np.float32)
            pq.write_table(pa.table({f"f{i}": column for i, column in enumerate(x.T)}), file)
        for tool in tools:
            jobs = [runs.Job(file, file.with_stem(f"{file.stem}-{tool}"), seed) for seed, file in enumerate(files)]
            runs.embed(tool, jobs, options.threads)
            counts[tool][name] = sum(count_islands(tables.read_map(job.output)) for job in jobs)
    results.save(options.out, options.threads, counts)
    rows = [[tool, *map(str, found.values())] for tool, found in counts.items()]
    results.print_table(f"Islands in {options.seeds} maps of {options.rows:,} rows", ["Method", *POPULATIONS], rows)
