"""The data sets of the benchmarks, by name."""

import gzip
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from bench.environment import REPO, SCRATCH

SPEED = ("pbmc", "mnist-3000", "neural_progenitors", "mnist", "fashion")
QUALITY = ("pancreas_pcs", "pbmc", "paul15", "zeisel", "mammoth", "neural_progenitors")

_DEBIAN_FASHION = Path("/usr/share/datasets/fashion-mnist")


def locate(name: str, data: Path) -> Path:
    """NAME.parquet in the data folder or in testdata/. `fashion` and `mnist-3000` are made on first use."""
    made = SCRATCH / "data" / f"{name}.parquet"
    for path in (data / made.name, REPO / "testdata" / made.name, made):
        if path.exists():
            return path.resolve()
    if name == "fashion":
        table = _fashion()
    elif name == "mnist-3000":
        table = pq.read_table(locate("mnist", data)).slice(0, 3000)
    else:
        raise SystemExit(f"no {made.name} in {data}")
    made.parent.mkdir(parents=True, exist_ok=True)
    partial = made.with_suffix(".partial")
    pq.write_table(table, partial, compression="zstd", row_group_size=10_000)
    return partial.replace(made)


def rows(path: Path) -> int:
    return int(pq.read_metadata(path).num_rows)


def _fashion() -> pa.Table:
    """Fashion-MNIST (Xiao, Rasul and Vollgraf 2017), training rows first."""
    if not _DEBIAN_FASHION.is_dir():
        raise SystemExit("Fashion-MNIST needs Debian's dataset-fashion-mnist, or fashion.parquet in the data folder")

    def payload(kind: str, header: int) -> pa.Array:
        parts = (gzip.decompress((_DEBIAN_FASHION / f"{s}-{kind}-ubyte.gz").read_bytes()) for s in ("train", "t10k"))
        return pa.array(np.frombuffer(b"".join(part[header:] for part in parts), np.uint8))

    pixels = pa.FixedSizeListArray.from_arrays(payload("images-idx3", 16), 28 * 28)
    return pa.table({"class": payload("labels-idx1", 8).cast(pa.string()), "pixels": pixels.cast(pa.list_(pa.uint8()))})
