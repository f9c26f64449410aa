"""A million simulated cells with over 2^31 counts, from one gzip .h5ad file to a map. Run: python3 -m bench.atlas"""

import argparse
import json
import os
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from bench import environment, sparse

DENSITY, SEGMENTS, POOLED, DEPTHS = 0.115, 50, 200, (0.7, 1, 1.4)
CHUNK = 1 << 17


def simulate(path: Path, cells: int, density: float = DENSITY) -> None:
    """Given type and depth, genes are independent. So each segment of a cell's genes can come from another member of a
    pool of such cells, which is many times quicker than drawing them all."""
    import anndata
    import h5py
    import numpy as np
    import pandas as pd
    from scipy.sparse import csr_matrix

    random = np.random.default_rng(0)
    rates, kinds, _ = sparse.population(random, cells, density)
    classes = np.repeat(np.arange(sparse.TYPES * len(DEPTHS)), POOLED)
    pool = sparse.draw(random, rates, classes // len(DEPTHS), np.array(DEPTHS)[classes % len(DEPTHS)])
    owners = np.repeat(np.arange(len(classes)), np.diff(pool.indptr)) * SEGMENTS
    owners += pool.indices // (sparse.GENES // SEGMENTS)
    starts = np.searchsorted(owners, np.arange(len(classes) * SEGMENTS + 1))
    segments = csr_matrix((pool.data, pool.indices, starts), (len(starts) - 1, sparse.GENES))

    first_members = (kinds * len(DEPTHS) + random.integers(len(DEPTHS), size=cells)) * POOLED
    members = first_members[:, None] + random.integers(POOLED, size=(cells, SEGMENTS))
    chosen = members * SEGMENTS + np.arange(SEGMENTS)
    indptr = np.r_[0, np.diff(starts)[chosen].sum(axis=1).cumsum()]

    obs = pd.DataFrame({"type": pd.Categorical([f"type{k}" for k in kinds])}, [f"cell{i}" for i in range(cells)])
    partial = path.with_suffix(".partial.h5ad")
    anndata.AnnData(obs=obs, var=pd.DataFrame(index=[f"gene{j}" for j in range(sparse.GENES)])).write_h5ad(partial)
    with h5py.File(partial, "a") as file:
        file.pop("X", None)
        x = file.create_group("X")
        x.attrs.update({"encoding-type": "csr_matrix", "encoding-version": "0.1.0", "shape": (cells, sparse.GENES)})
        x["indptr"] = indptr
        storage = {"shape": (indptr[-1],), "chunks": (CHUNK,), "compression": "gzip", "shuffle": True}
        arrays = [x.create_dataset(name, dtype=kind, **storage) for name, kind in [("data", "f4"), ("indices", "i4")]]

        def write_chunks(start: int) -> None:
            end = min(start + 16 * CHUNK, indptr[-1])
            first, last = np.searchsorted(indptr, [start, end - 1], "right") - 1
            block = segments[chosen[first : last + 1].ravel()]
            for array, values in zip(arrays, [block.data, block.indices], strict=True):
                for at in range(start, end, CHUNK):
                    array.id.write_direct_chunk((at,), packed(values[at - indptr[first] :][:CHUNK]))

        with ThreadPoolExecutor(os.cpu_count()) as threads:
            list(threads.map(write_chunks, range(0, indptr[-1], 16 * CHUNK)))
    partial.replace(path)


def packed(values: Any) -> bytes:
    """A chunk, shuffled and deflated here, since h5py would take one thread and a slower strategy."""
    import numpy as np

    planes = np.zeros((4, CHUNK), np.uint8)
    planes[:, : len(values)] = values.view(np.uint8).reshape(-1, 4).T
    deflater = zlib.compressobj(1, strategy=zlib.Z_RLE)
    return deflater.compress(planes.data) + deflater.flush()


def check(path: Path, table: Path) -> tuple[int, float]:
    """Return the stored values, and the share of cells whose nearest on the map is of their type."""
    import h5py
    import numpy as np
    import pyarrow.parquet as pq
    from scipy.spatial import KDTree

    mapped = pq.read_table(table).to_pandas()
    with h5py.File(path) as file:
        indptr = file["X/indptr"][:]
        last_total = file["X/data"][indptr[-2] :].sum(dtype=np.float64)
    if not np.array_equal(mapped["n_genes"], np.diff(indptr)) or mapped["n_counts"].iloc[-1] != last_total:
        raise SystemExit("the cells' totals are not those in the file")
    points, types = mapped[["gtsne_1", "gtsne_2"]].to_numpy(), mapped["type"].to_numpy()
    nearest = KDTree(points).query(points[::10], 2)[1][:, 1]
    return int(indptr[-1]), float(np.mean(types[nearest] == types[::10]))


def measure(path: Path, threads: int) -> None:
    from bench import results, runs

    out = environment.SCRATCH / "atlas"
    out.mkdir(exist_ok=True)
    analysis = ["--counts", "--min-genes", 200, "--leiden", "--markers", out / "markers.csv", "--color", "leiden,gene0"]
    outputs = ["-o", out / "map.parquet", "--plot", out / "map.png", "--json"]
    run = runs.gtsne("embed", path, *analysis, *outputs, threads=threads)
    stored, agreement = check(path, out / "map.parquet")
    steps = {step["name"]: step["seconds"] for step in json.loads(run.stdout)["steps"]}
    print(results.hardware())
    results.print_table(
        f"{stored:,} stored values in {results.gigabytes(path.stat().st_size)}, {threads} threads",
        ["seconds", "peak", "label agreement"],
        [[f"{run.seconds:.0f}", results.gigabytes(run.peak_bytes), f"{agreement:.3f}"]],
    )
    print("\nsteps:", ", ".join(f"{name} {seconds:.1f} s" for name, seconds in steps.items()))
    results.save(out, threads, {"seconds": run.seconds, "peak_bytes": run.peak_bytes, "steps": steps})


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 -m bench.atlas", description=__doc__)
    parser.add_argument("--cells", type=int, default=1_000_000, help="default: %(default)s, which take 4 GB of disk")
    parser.add_argument("--threads", type=int, default=os.cpu_count(), help="default: %(default)s")
    options = parser.parse_args()
    environment.enter("anndata", ["anndata"])
    path = environment.SCRATCH / "data" / f"atlas-{options.cells}.h5ad"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        simulate(path, options.cells)
    measure(path, options.threads)


if __name__ == "__main__":
    main()
