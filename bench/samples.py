"""Four simulated samples from counts to a labelled figure, by gtsne and by scanpy. Run: python3 -m bench.samples"""

import argparse
import json
import os
import sys
import time
from pathlib import Path

from bench import environment, sparse

SAMPLES, MIN_GENES, COLORS = 4, 200, ["leiden", "gene1", "gene2"]
# With fewer than 8,192 cells, scanpy would not compile its approximate search.
WARM_UP_CELLS, WARM_UP_GENES = 9_000, 2_500


def simulate(folder: Path, cells: int) -> None:
    """Each sample changes a tenth of the genes in all its cells. One cell in fifty is too shallow to keep."""
    import anndata
    import numpy as np
    import pandas as pd

    random = np.random.default_rng(0)
    rates, kinds, depths = sparse.population(random, cells)
    depths[::50] /= 20
    partial, genes = folder.with_suffix(".partial"), pd.DataFrame(index=[f"gene{j}" for j in range(sparse.GENES)])
    partial.mkdir(parents=True, exist_ok=True)
    for sample, rows in enumerate(np.array_split(np.arange(cells), SAMPLES)):
        effect = np.where(random.random(sparse.GENES) < 0.1, random.lognormal(0, 0.5, sparse.GENES), 1)
        obs = pd.DataFrame({"truth": kinds[rows]}, [f"cell{i}" for i in rows])
        x = sparse.draw(random, rates * effect, kinds[rows], depths[rows])
        anndata.AnnData(x, obs, genes).write_h5ad(partial / f"sample{sample}.h5ad")
    partial.replace(folder)


def run_scanpy(folder: Path, out: Path) -> None:
    """Print each step's seconds. Imports and compilation happen on part of the cells first, and are not timed."""
    import harmonypy
    import matplotlib.pyplot as plt
    import numpy as np
    import scanpy as sc

    def analyse(warm_up: bool) -> dict[str, float]:
        clock = {"": time.perf_counter()}
        samples = {path.stem: sc.read_h5ad(path) for path in sorted(folder.iterdir())}
        if warm_up:
            samples = {name: part[: WARM_UP_CELLS // SAMPLES, :WARM_UP_GENES] for name, part in samples.items()}
        cells = sc.concat(samples, label="sample")
        del samples
        sc.pp.filter_cells(cells, min_genes=1 if warm_up else MIN_GENES)
        clock["read and filter"] = time.perf_counter()
        sc.pp.normalize_total(cells, target_sum=1e4)
        sc.pp.log1p(cells)
        sc.pp.highly_variable_genes(cells, n_top_genes=2000)
        sc.pp.pca(cells, n_comps=50)
        clock["normalise and PCA"] = time.perf_counter()
        corrected = harmonypy.run_harmony(cells.obsm["X_pca"], cells.obs, "sample", verbose=False).Z_corr
        cells.obsm["X_harmony"] = np.asarray(corrected)
        clock["harmony"] = time.perf_counter()
        sc.pp.neighbors(cells, use_rep="X_harmony")
        clock["neighbours"] = time.perf_counter()
        sc.tl.leiden(cells, flavor="igraph", n_iterations=2, directed=False)
        clock["leiden"] = time.perf_counter()
        sc.tl.rank_genes_groups(cells, "leiden", method="wilcoxon", tie_correct=True, pts=True)
        sc.get.rank_genes_groups_df(cells, None).to_csv(out / "scanpy-markers.csv")
        clock["markers"] = time.perf_counter()
        sc.tl.umap(cells)
        clock["UMAP"] = time.perf_counter()
        sc.pl.umap(cells, color=COLORS, legend_loc="on data", show=False)
        plt.savefig(out / "scanpy.png")
        table = cells.obs.assign(x=cells.obsm["X_umap"][:, 0], y=cells.obsm["X_umap"][:, 1])
        table.to_parquet(out / "scanpy.parquet")
        clock["figure"] = time.perf_counter()
        return dict(zip(list(clock)[1:], np.diff(list(clock.values())), strict=True))

    analyse(warm_up=True)
    print(json.dumps(analyse(warm_up=False)))


def compare(folder: Path, out: Path, threads: int) -> None:
    import pyarrow.parquet as pq
    from sklearn.metrics import adjusted_rand_score

    from bench import results, runs

    ours = runs.gtsne(
        *("embed", *sorted(folder.iterdir()), "--counts", "--min-genes", MIN_GENES, "--batch", "sample", "--leiden"),
        *("--markers", out / "gtsne-markers.csv", "--color", ",".join(COLORS), "-o", out / "gtsne.parquet"),
        *("--plot", out / "gtsne.png", "--report", out / "gtsne.html", "--json"),
        threads=threads,
    )
    whole = runs.measure([sys.executable, "-m", "bench.samples", "--scanpy", folder], threads)
    steps = {
        "gtsne": {step["name"]: step["seconds"] for step in json.loads(ours.stdout)["steps"]},
        "scanpy": json.loads(whole.stdout.splitlines()[-1]),
    }
    figures = {"gtsne": (ours.seconds, ours.peak_bytes), "scanpy": (sum(steps["scanpy"].values()), whole.peak_bytes)}
    rows = []
    for tool, (seconds, peak) in figures.items():
        cells = pq.read_table(out / f"{tool}.parquet").to_pandas()
        agreement = adjusted_rand_score(cells["truth"], cells["leiden"])
        rows.append([tool, f"{seconds:.1f}", results.gigabytes(peak), f"{len(cells):,}", f"{agreement:.3f}"])
    print(results.hardware())
    header = ["tool", "seconds", "peak", "cells kept", "ARI of clusters and types"]
    results.print_table(f"{folder.name}, {threads} threads", header, rows)
    for tool, times in steps.items():
        print(f"\n{tool}'s steps:", ", ".join(f"{name} {seconds:.1f} s" for name, seconds in times.items()))
    results.save(out, threads, {"table": rows, "steps": steps})


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 -m bench.samples", description=__doc__)
    parser.add_argument("--cells", type=int, default=100_000, help="default: %(default)s")
    parser.add_argument("--threads", type=int, default=os.cpu_count(), help="default: %(default)s")
    parser.add_argument("--scanpy", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    # scanpy 1.11 fails on the sparse arrays that newer versions of pynndescent return.
    environment.enter("samples", ["scanpy", "harmonypy", "igraph", "pynndescent<0.7"])
    out = environment.SCRATCH / "samples"
    out.mkdir(exist_ok=True)
    if options.scanpy:
        run_scanpy(options.scanpy, out)
        return
    folder = environment.SCRATCH / "data" / f"samples-{options.cells}"
    if not folder.exists():
        simulate(folder, options.cells)
    compare(folder, out, options.threads)


if __name__ == "__main__":
    main()
