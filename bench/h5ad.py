"""Reading a gzip .h5ad file of simulated counts, by gtsne and by anndata. Run: python3 -m bench.h5ad"""

import argparse
import json
import os
import statistics
import sys
from pathlib import Path

from bench import environment, sparse

# anndata's time leaves out Python's start and its imports.
READ_WITH_ANNDATA = """
import sys, time, anndata
start = time.perf_counter()
cells = anndata.read_h5ad(sys.argv[1])
print(time.perf_counter() - start)
"""


def simulate(path: Path, cells: int, form: str) -> None:
    import anndata
    import numpy as np
    import pandas as pd
    from scipy.sparse import vstack

    random = np.random.default_rng(0)
    rates, kinds, depths = sparse.population(random, cells)
    groups = np.array_split(np.arange(cells), max(1, cells // sparse.CELLS_PER_GROUP))
    x = vstack([sparse.draw(random, rates, kinds[rows], depths[rows]) for rows in groups], format="csr")
    obs = pd.DataFrame({"type": pd.Categorical(kinds.astype(str)), "depth": depths}, [f"cell{i}" for i in range(cells)])
    var = pd.DataFrame(index=[f"gene{j}" for j in range(sparse.GENES)])
    obsm = {"X_pca": random.normal(size=(cells, 50)).astype(np.float32)}
    partial = path.with_suffix(".partial.h5ad")
    anndata.AnnData(x.asformat(form), obs, var, obsm=obsm).write_h5ad(partial, compression="gzip")
    partial.replace(path)


def compare(path: Path, repeats: int) -> None:
    import h5py

    from bench import results, runs

    threads = os.cpu_count() or 1
    inspect = [runs.binary(), "inspect", path, "--json", "--matrix"]
    commands = {
        "anndata.read_h5ad": [sys.executable, "-c", READ_WITH_ANNDATA, path],
        "gtsne, X": [*inspect, "X"],
        "gtsne, obsm/X_pca": [*inspect, "obsm/X_pca"],
    }
    rounds = [{name: runs.measure(command, threads) for name, command in commands.items()} for _ in range(repeats)]
    for measures in rounds:
        measures["anndata.read_h5ad"].seconds = float(measures["anndata.read_h5ad"].stdout)
    seconds = {name: statistics.median(measures[name].seconds for measures in rounds) for name in commands}
    peaks = {name: max(measures[name].peak_bytes for measures in rounds) for name in commands}

    with h5py.File(path) as file:
        (rows, cols), stored = file["X"].attrs["shape"], file["X/data"].size
    density = json.loads(rounds[0]["gtsne, X"].stdout)["density"]
    if round(density * rows * cols) != stored:
        raise SystemExit(f"gtsne read {density * rows * cols:,.0f} of {stored:,} values")
    print(results.hardware())
    results.print_table(
        f"{rows:,} cells x {cols:,} genes at {density:.1%}: {results.gigabytes(8 * stored)} in memory, "
        f"{results.gigabytes(path.stat().st_size)} on disk",
        ["reader", "seconds", "times as fast", "peak", "of the matrix"],
        [
            [
                name,
                f"{seconds[name]:.2f}",
                f"{seconds['anndata.read_h5ad'] / seconds[name]:.2f}",
                results.gigabytes(peaks[name]),
                f"{peaks[name] / (8 * stored):.2f}",
            ]
            for name in commands
        ],
    )
    out = environment.SCRATCH / "h5ad"
    out.mkdir(exist_ok=True)
    results.save(out, threads, {"seconds": seconds, "peak_bytes": peaks})


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 -m bench.h5ad", description=__doc__)
    parser.add_argument("--cells", type=int, default=100_000, help="default: %(default)s")
    parser.add_argument("--form", choices=["csr", "csc"], default="csr", help="default: %(default)s")
    parser.add_argument("--repeats", type=int, default=3, help="report the median of so many (default: %(default)s)")
    options = parser.parse_args()
    environment.enter("anndata", ["anndata"])
    path = environment.SCRATCH / "data" / f"counts-{options.cells}-{options.form}.h5ad"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        simulate(path, options.cells, options.form)
    compare(path, options.repeats)


if __name__ == "__main__":
    main()
