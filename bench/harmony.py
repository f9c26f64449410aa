"""Batch correction of simulated components, by gtsne and by harmonypy. Run: python3 -m bench.harmony"""

import argparse
import os
import sys
import time
from pathlib import Path

from bench import environment

BATCHES, TYPES, COMPONENTS, NEIGHBORS, JUDGED = 10, 30, 50, 30, 2_000


def simulate(path: Path, cells: int) -> None:
    """Each batch has its own shares of the types. It shifts all its cells, and each type by half as much again."""
    import numpy as np
    import pyarrow as pa
    from pyarrow import feather

    random = np.random.default_rng(0)
    scales = 3 / np.sqrt(np.arange(1, COMPONENTS + 1))
    centers = 2 * scales * random.normal(size=(TYPES, COMPONENTS))
    effects = 0.5 * (random.normal(size=(BATCHES, 1, COMPONENTS)) + 0.5 * random.normal(size=(BATCHES, *centers.shape)))
    shares = random.lognormal(size=TYPES) * random.lognormal(0, 0.5, (BATCHES, TYPES))
    batch, kind = np.divmod(np.sort(random.choice(shares.size, cells, p=shares.ravel() / shares.sum())), TYPES)
    x = random.standard_normal((cells, COMPONENTS), "f4") * (0.7 + scales / 3).astype("f4")
    x += (centers + effects).astype("f4")[batch, kind]
    columns = {"batch": np.char.add("b", batch.astype(str)), "kind": np.char.add("t", kind.astype(str))}
    values = pa.FixedSizeListArray.from_arrays(x.ravel(), COMPONENTS)
    path.parent.mkdir(parents=True, exist_ok=True)
    feather.write_feather(pa.table(columns | {"values": values}), path, compression="uncompressed")


def run_harmonypy(path: Path, threads: int) -> None:
    """Print the seconds of the correction alone."""
    import harmonypy
    import numpy as np
    from pyarrow import feather

    table = feather.read_table(path)
    x = table["values"].combine_chunks().flatten().to_numpy().reshape(len(table), -1)
    batches = table.select(["batch"]).to_pandas().astype("category")
    start = time.perf_counter()
    corrected = harmonypy.run_harmony(x, batches, "batch", verbose=False, ncores=threads).Z_corr
    print(time.perf_counter() - start)
    np.save(path.with_name("harmonypy.npy"), np.asarray(corrected, "f4"))


def judge(path: Path) -> list[str]:
    """The shares of a cell's neighbours that are of another batch, and of its own type."""
    import numpy as np
    from pyarrow import feather
    from sklearn.neighbors import NearestNeighbors

    table = feather.read_table(path.with_name("cells.arrow"))
    batch, kind = (table[name].combine_chunks().dictionary_encode().indices.to_numpy() for name in ("batch", "kind"))
    if path.suffix == ".npy":
        x = np.load(path)
    else:
        x = feather.read_table(path)["values"].combine_chunks().flatten().to_numpy().reshape(len(table), -1)
    rows = np.random.default_rng(0).choice(len(x), min(len(x), JUDGED), replace=False)
    near = NearestNeighbors(n_neighbors=NEIGHBORS + 1).fit(x).kneighbors(x[rows], return_distance=False)[:, 1:]
    return [f"{np.mean(batch[near] != batch[rows, None]):.3f}", f"{np.mean(kind[near] == kind[rows, None]):.3f}"]


def compare(path: Path, threads: int) -> None:
    from importlib.metadata import version

    from bench import results, runs

    found = path.with_name("gtsne.arrow")
    ours = runs.gtsne("stage", "harmony", "--data", path, "--batch", "batch", "-o", found, threads=threads)
    theirs = runs.measure([sys.executable, "-m", "bench.harmony", "--harmonypy", path, "--threads", threads], threads)
    rows = [
        ["uncorrected", "", "", *judge(path)],
        ["gtsne", f"{ours.seconds:.1f}", results.gigabytes(ours.peak_bytes), *judge(found)],
        [
            f"harmonypy {version('harmonypy')}",
            f"{float(theirs.stdout):.1f}",
            results.gigabytes(theirs.peak_bytes),
            *judge(path.with_name("harmonypy.npy")),
        ],
    ]
    print(ours.stderr, results.hardware(), sep="\n")
    header = ["tool", "seconds", "peak", "neighbours of other batches", "neighbours of the same type"]
    results.print_table(f"{path.parent.name} cells in {BATCHES} batches, {threads} threads", header, rows)
    results.save(path.parent, threads, rows)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 -m bench.harmony", description=__doc__)
    parser.add_argument("--cells", type=int, default=1_000_000, help="default: %(default)s")
    parser.add_argument("--threads", type=int, default=os.cpu_count(), help="default: %(default)s")
    parser.add_argument("--harmonypy", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    environment.enter("harmonypy", ["harmonypy", "pandas"])
    if options.harmonypy:
        run_harmonypy(options.harmonypy, options.threads)
        return
    path = environment.SCRATCH / "harmony" / str(options.cells) / "cells.arrow"
    if not path.exists():
        simulate(path, options.cells)
    compare(path, options.threads)


if __name__ == "__main__":
    main()
