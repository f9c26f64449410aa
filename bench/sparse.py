"""Simulated sparse counts from Parquet to 50 components, by gtsne and by scanpy. Run: python3 -m bench.sparse"""

import argparse
import json
import os
import sys
from pathlib import Path
from typing import Any

from bench import environment

GENES, DENSITY, TYPES, CELLS_PER_GROUP = 20_000, 0.05, 30, 5_000


def population(random: Any, cells: int, density: float = DENSITY) -> tuple[Any, Any, Any]:
    """The rates of cell types that each change a twentieth of the genes, and each cell's type and depth."""
    import numpy as np
    from scipy import optimize

    changes = np.where(random.random((TYPES, GENES)) < 0.05, random.lognormal(0, 1, (TYPES, GENES)), 1)
    rates = random.lognormal(0, 1.6, GENES) * changes
    kinds, depths = random.integers(TYPES, size=cells), random.lognormal(0, 0.35, cells)
    sample = rates[kinds[:300]] * depths[:300, None]
    rates *= optimize.brentq(lambda factor: -np.expm1(-factor * sample).mean() - density, 1e-6, 1)
    return rates, kinds, depths


def draw(random: Any, rates: Any, kinds: Any, depths: Any) -> Any:
    """Poisson counts, as a sparse matrix. Drawing each cell's molecules is much quicker than a draw for each gene."""
    import numpy as np
    from scipy import sparse

    totals = random.poisson(rates.sum(axis=1)[kinds] * depths)
    bounds = np.cumsum(rates, axis=1) / rates.sum(axis=1, keepdims=True)
    genes = [bounds[k, :-1].searchsorted(np.sort(random.random(n))) for k, n in zip(kinds, totals, strict=True)]
    parts = (np.ones(totals.sum(), np.float32), np.concatenate(genes), np.r_[0, totals.cumsum()])
    x = sparse.csr_matrix(parts, (len(kinds), GENES))
    x.sum_duplicates()
    return x


def simulate(path: Path, cells: int) -> None:
    import numpy as np
    import pyarrow as pa
    import pyarrow.parquet as pq

    random = np.random.default_rng(0)
    rates, kinds, depths = population(random, cells)
    schema = pa.schema(
        {"cell_id": pa.string(), "indices": pa.list_(pa.int32()), "values": pa.list_(pa.float32())},
        {"feature_names": json.dumps([f"gene{j}" for j in range(GENES)])},
    )
    partial = path.with_suffix(".partial")
    with pq.ParquetWriter(partial, schema) as writer:
        for first in range(0, cells, CELLS_PER_GROUP):
            rows = range(first, min(cells, first + CELLS_PER_GROUP))
            x = draw(random, rates, kinds[rows], depths[rows])
            lists = [pa.ListArray.from_arrays(x.indptr, items) for items in (x.indices, x.data)]
            writer.write_table(pa.table([pa.array(f"cell{i}" for i in rows), *lists], schema=schema))
    partial.replace(path)


def run_scanpy(path: Path) -> None:
    """Print the seconds and the variances. Imports and compilation happen on a few cells first, and are not timed."""
    import time

    import numpy as np
    import pyarrow.parquet as pq
    import scanpy as sc
    from scipy import sparse

    def components(groups: int | None) -> list[float]:
        file = pq.ParquetFile(path)
        blocks = []
        for group in range(groups or file.num_row_groups):
            table = file.read_row_group(group, ["indices", "values"])
            indices, values = (column.combine_chunks() for column in table.columns)
            parts = (np.array(values.values), np.array(indices.values), np.array(indices.offsets))
            blocks.append(sparse.csr_matrix(parts, (len(table), GENES)))
        cells = sc.AnnData(sparse.vstack(blocks, format="csr"))
        del blocks
        sc.pp.normalize_total(cells, target_sum=1e4)
        sc.pp.log1p(cells)
        sc.pp.highly_variable_genes(cells, n_top_genes=2000, subset=True)
        sc.pp.pca(cells, n_comps=50)
        return [float(variance) for variance in cells.uns["pca"]["variance"]]

    components(1)
    start = time.perf_counter()
    variances = components(None)
    print(json.dumps({"seconds": time.perf_counter() - start, "variances": variances}))


def compare(path: Path, threads: int) -> None:
    import pyarrow.parquet as pq

    from bench import results, runs

    out = environment.SCRATCH / "sparse"
    out.mkdir(exist_ok=True)
    pipeline, pcs = out / "pipeline.yaml", out / "pcs.parquet"
    steps = {
        "cells": {"stage": "load", "with": {"path": str(path)}},
        "normalized": {"stage": "normalize", "inputs": {"data": "cells"}},
        "pcs": {"stage": "pca", "inputs": {"data": "normalized"}, "output": pcs.name},
    }
    pipeline.write_text(json.dumps({"version": 1, "steps": steps}))
    ours = runs.gtsne("run", pipeline, "--out-dir", out, "--json", threads=threads)
    whole = runs.measure([sys.executable, "-m", "bench.sparse", "--scanpy", path], threads)
    theirs = json.loads(whole.stdout)

    file = pq.read_metadata(path)
    stored = sum(file.row_group(group).column(1).num_values for group in range(file.num_row_groups))
    variances = json.loads(pq.read_schema(pcs).metadata[b"gtsne.extras"])["pca"]["variances"]
    gap = max(abs(a / b - 1) for a, b in zip(variances[:20], theirs["variances"][:20], strict=True))
    figures = {"gtsne": (ours.seconds, ours.peak_bytes), "scanpy": (theirs["seconds"], whole.peak_bytes)}
    print(results.hardware())
    results.print_table(
        f"{file.num_rows:,} cells x {GENES:,} genes at {stored / file.num_rows / GENES:.1%}, {threads} threads",
        ["tool", "seconds", "peak"],
        [[tool, f"{seconds:.1f}", results.gigabytes(peak)] for tool, (seconds, peak) in figures.items()],
    )
    print("\ngtsne's steps:", ", ".join(f"{s['name']} {s['seconds']:.1f} s" for s in json.loads(ours.stdout)["steps"]))
    print(f"the first 20 variances differ by at most {gap:.1e}")
    results.save(out, threads, figures)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 -m bench.sparse", description=__doc__)
    parser.add_argument("--cells", type=int, default=100_000, help="default: %(default)s")
    parser.add_argument("--threads", type=int, default=os.cpu_count(), help="default: %(default)s")
    parser.add_argument("--scanpy", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    environment.enter("scanpy", ["scanpy"])
    if options.scanpy:
        run_scanpy(options.scanpy)
        return
    path = environment.SCRATCH / "data" / f"counts-{options.cells}.parquet"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        simulate(path, options.cells)
    compare(path, options.threads)


if __name__ == "__main__":
    main()
