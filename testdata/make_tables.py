"""Write the tables in this folder from the copies that scanpy and scikit-learn ship.

Run: python testdata/make_tables.py
"""

import json
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import scanpy as sc
from scipy import sparse
from sklearn import datasets

FOLDER = Path(__file__).parent


def write(name: str, columns: dict[str, pa.Array], metadata: dict[str, str] | None = None) -> None:
    table = pa.table(columns, metadata=metadata)
    pq.write_table(
        table,
        FOLDER / name,
        compression="zstd",
        compression_level=19,
        write_statistics=False,
        store_schema=metadata is not None,
    )


def recover_counts(cells: sc.AnnData) -> sparse.csr_matrix:
    """Undo the scaling to 10,000 and the log1p that were applied to `raw`."""
    counts = sparse.csr_matrix(cells.raw.X, dtype=np.float64).expm1().sorted_indices()
    counts.data *= np.repeat(cells.obs["n_counts"].to_numpy() / 1e4, np.diff(counts.indptr))
    whole = np.rint(counts.data)
    if np.abs(counts.data - whole).max() > 0.25:
        raise ValueError("the recovered counts are not whole numbers")
    counts.data = whole
    return counts


def write_pbmc() -> None:
    cells = sc.datasets.pbmc68k_reduced()
    names = {"cell_id": pa.array(list(cells.obs_names)), "cell_type": pa.array(list(cells.obs["bulk_labels"]))}
    write("pbmc.parquet", names | {gene: pa.array(cells.X[:, j]) for j, gene in enumerate(cells.var_names)})

    counts = recover_counts(cells)
    lists = {
        "indices": pa.ListArray.from_arrays(counts.indptr, counts.indices.astype(np.int32)),
        "values": pa.ListArray.from_arrays(counts.indptr, counts.data.astype(np.float32)),
    }
    genes = {"feature_names": json.dumps(list(cells.raw.var_names))}
    write("pbmc_counts.parquet", names | lists, genes)
    for half, rows in {"first": slice(350), "second": slice(350, None)}.items():
        write(f"study/{half}.parquet", {name: column[rows] for name, column in (names | lists).items()}, genes)


def write_classic(name: str, label: str) -> None:
    data = getattr(datasets, f"load_{name}")()
    features = [feature.removesuffix(" (cm)").replace(" ", "_") for feature in data.feature_names]
    columns = {feature: pa.array(data.data[:, j]) for j, feature in enumerate(features)}
    write(f"{name}.parquet", columns | {label: pa.array(data.target_names[data.target].tolist())})


if __name__ == "__main__":
    write_pbmc()
    write_classic("iris", "species")
    write_classic("wine", "cultivar")
