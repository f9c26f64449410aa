"""The study of bench.samples as each peer does it, on its fastest documented path, in an environment of its own.

Each analysis names a step as it ends it, and writes its markers and a table of `truth`, `leiden` and the map.
"""

import json
import sys
import time
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

MIN_GENES = 200
PACKAGES = {"brisc": ["brisc"], "crest-sc": ["crest-sc"], "scanpy": ["scanpy[illico]", "igraph"]}
# With fewer than 8,192 cells, scanpy would not compile its approximate search.
WARM_UP_CELLS, WARM_UP_GENES = 9_000, 2_500


def _save(path: Path, truth: Any, clusters: Any, points: Any) -> None:
    import numpy as np
    import pyarrow as pa
    import pyarrow.parquet as pq

    columns = {"truth": truth, "leiden": clusters, "x": points[:, 0], "y": points[:, 1]}
    pq.write_table(pa.table({name: np.asarray(values) for name, values in columns.items()}), path)


def _brisc(paths: list[Path], out: Path, threads: int) -> Iterator[str]:
    """Its markers compare how often a gene is detected, with no test."""
    import brisc

    yield ""
    samples = [brisc.SingleCell(path, num_threads=threads) for path in paths]
    cells = brisc.concat_obs(samples, dataset_column="sample", dataset_labels=[path.stem for path in paths])
    del samples
    cells = cells.make_obs_names_unique().qc(
        min_genes=MIN_GENES, max_mito_fraction=None, nonzero_MALAT1=False, allow_float=True
    )
    yield "read and filter"
    cells = cells.hvg().normalize(inplace=True).pca()
    yield "normalise and PCA"
    cells = cells.harmonize(batch_column="sample")
    yield "harmony"
    cells = cells.neighbors(PC_key="harmony").shared_neighbors()
    yield "neighbours"
    cells = cells.cluster()
    yield "clusters"
    cells.find_markers("cluster").write_csv(out / "brisc-markers.csv")
    yield "markers"
    cells = cells.pacmap(PC_key="harmony")
    kept = cells.obs["passed_QC"]
    labels = cells.obs.filter(kept)
    _save(out / "brisc.parquet", labels["truth"], labels["cluster"], cells.obsm["pacmap"][kept.to_numpy()])
    yield "map"


def _crest(paths: list[Path], out: Path, _: int) -> Iterator[str]:
    """It lists each cluster's 100 best genes, with no correction for ties."""
    import crest
    import polars as pl
    from scipy import sparse

    yield ""
    samples = {path.stem: crest.read_h5ad(path) for path in paths}
    labels = pl.concat([part.obs.select("truth", sample=pl.lit(name)) for name, part in samples.items()])
    cells = crest.BioFrame.from_scipy(sparse.vstack([part.to_scipy() for part in samples.values()], "csr"), labels)
    del samples
    cells = crest.pp.filter_cells(cells, min_genes=MIN_GENES)
    yield "read and filter"
    crest.pp.normalize_total(cells, target_sum=1e4)
    crest.pp.log1p(cells)
    crest.pp.highly_variable_genes(cells, n_top_genes=2000)
    crest.tl.pca(cells, n_comps=50)
    yield "normalise and PCA"
    crest.tl.harmony(cells, "sample")
    yield "harmony"
    crest.pp.neighbors(cells, use_rep="X_pca_harmony")
    yield "neighbours"
    crest.tl.leiden(cells)
    yield "clusters"
    crest.tl.rank_genes_groups(cells, "leiden", method="wilcoxon").write_csv(out / "crest-sc-markers.csv")
    yield "markers"
    crest.tl.umap(cells)
    _save(out / "crest-sc.parquet", cells.obs["truth"], cells.obs["leiden"], cells.obsm["X_umap"])
    yield "map"


def _scanpy(paths: list[Path], out: Path, threads: int, warm_up: bool = False) -> Iterator[str]:
    """Its compilation happens on part of the cells first."""
    import scanpy as sc

    sc.settings.n_jobs = threads
    if not warm_up:
        list(_scanpy(paths, out, threads, warm_up=True))
    yield ""
    samples = {path.stem: sc.read_h5ad(path) for path in paths}
    if warm_up:
        samples = {name: part[: WARM_UP_CELLS // len(paths), :WARM_UP_GENES] for name, part in samples.items()}
    cells = sc.concat(samples, label="sample")
    del samples
    sc.pp.filter_cells(cells, min_genes=1 if warm_up else MIN_GENES)
    yield "read and filter"
    sc.pp.normalize_total(cells, target_sum=1e4)
    sc.pp.log1p(cells)
    sc.pp.highly_variable_genes(cells, n_top_genes=2000)
    sc.pp.pca(cells, n_comps=50)
    yield "normalise and PCA"
    cells.obsm["X_harmony"] = sc.pp.harmony_integrate(cells, "sample", dtype="float32", out=True)
    yield "harmony"
    sc.pp.neighbors(cells, use_rep="X_harmony")
    yield "neighbours"
    sc.tl.leiden(cells, flavor="igraph", n_iterations=2, directed=False)
    yield "clusters"
    sc.tl.rank_genes_groups(cells, "leiden", method="wilcoxon_illico", tie_correct=True, pts=True)
    sc.get.rank_genes_groups_df(cells, None).to_csv(out / "scanpy-markers.csv")
    yield "markers"
    sc.tl.umap(cells, compatibility_layout=False)
    _save(out / "scanpy.parquet", cells.obs["truth"], cells.obs["leiden"], cells.obsm["X_umap"])
    yield "map"


def main() -> None:
    """Print each step's seconds. The clock starts at the first, unnamed step, after the imports."""
    name, folder, out, threads = sys.argv[1:]
    analyse = {"brisc": _brisc, "crest-sc": _crest, "scanpy": _scanpy}[name]
    steps, last = {}, 0.0
    for step in analyse(sorted(Path(folder).iterdir()), Path(out), int(threads)):
        if step:
            steps[step] = time.perf_counter() - last
        last = time.perf_counter()
    print(json.dumps({"version": version(name), "steps": steps}))


if __name__ == "__main__":
    main()
