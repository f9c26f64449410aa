"""Writes the small HDF5 files that the Go tests read. Run it in this folder, with h5py installed.

Every matrix has 6 cells and 5 genes, and holds 10 * row + column + 1 where row + column is a multiple of 3.
"""

from typing import Any

import h5py
import numpy as np

ROW, COL = np.indices((6, 5))
X = np.where((ROW + COL) % 3 == 0, 10 * ROW + COL + 1, 0)
CELLS, SYMBOLS = [f"c{i}" for i in range(6)], ["A", "B", "B", "C", "Ü"]
IDS = [f"ENSG{j:011}" for j in range(5)]


def group(parent: Any, name: str, encoding: str, **members: Any) -> Any:
    made = parent.create_group(name)
    made.attrs["encoding-type"] = encoding
    made.update(members)
    return made


def table(parent: Any, name: str, index: list[str], columns: list[str]) -> Any:
    made = group(parent, name, "dataframe", _index=index)
    made.attrs.update({"_index": "_index", "column-order": columns})
    return made


def compressed(made: Any, x: Any, **storage: Any) -> None:
    made.create_dataset("data", data=x[x != 0], **storage)
    made.create_dataset("indices", data=np.nonzero(x)[1], **storage)
    made.create_dataset("indptr", data=np.r_[0, (x != 0).sum(axis=1).cumsum()], **storage)


def sparse(parent: Any, name: str, form: str, x: Any, **storage: Any) -> None:
    made = group(parent, name, f"{form}_matrix")
    made.attrs["shape"] = x.shape
    compressed(made, x if form == "csr" else x.T, **storage)


def annotated(name: str, libver: str = "latest") -> Any:
    file = h5py.File(name, "w", libver=libver)
    table(file, "obs", CELLS, [])
    table(file, "var", IDS, ["feature_name"])["feature_name"] = SYMBOLS
    return file


with annotated("earliest.h5ad", "earliest") as f:
    f["obs"].attrs["column-order"] = ["kind", "age", "ok"]
    group(f["obs"], "kind", "categorical", codes=np.array([0, 1, -1, 1, 0, 0], "i1"), categories=["T", "B"])
    group(f["obs"], "age", "nullable-integer", values=np.arange(6), mask=np.arange(6) == 1)
    f["obs/ok"] = np.arange(6) < 2
    sparse(f, "X", "csr", X / 2, chunks=(4,), compression="lzf")
    sparse(f, "layers/counts", "csc", X.astype(">i2"), compression="gzip", shuffle=True, fletcher32=True)
    f["layers/alias"] = h5py.SoftLink("/layers/counts")
    f.create_dataset("obsm/X_pca", data=X.astype("f2"), chunks=(4, 2))

with annotated("latest.h5ad") as f:
    f["X"] = X.astype("f4")
    f["obs"].attrs.update({f"note{i}": i for i in range(9)})
    for index, limits in {"fixed": (9, 9), "rows": (None, 5), "columns": (6, None), "tree": (None, None)}.items():
        for packing in (None, "gzip"):
            name = f"layers/{index}-{packing}"
            f.create_dataset(name, data=X.astype("u1"), chunks=(2, 2), maxshape=limits, compression=packing)
    f.create_dataset("layers/single", data=X, chunks=X.shape, compression="lzf")

with h5py.File("compounds.h5ad", "w") as f:
    f["X"] = X.astype("f4")
    f["obs"] = np.array([(cell, i % 2) for i, cell in enumerate(CELLS)], [("index", "S2"), ("kind", "i1")])
    f["var"] = np.array([(name,) for name in "ABCDE"], [("index", "S1")])
    f["obsm"] = np.array([(row,) for row in X], [("X_pca", "f4", 5)])
    f["uns/kind_categories"] = np.array([b"T", b"B"])

with h5py.File("ranger.h5", "w") as f:
    compressed(f.create_group("matrix"), X.astype("i4"), compression="gzip", shuffle=True)
    f["matrix/shape"] = X.T.shape
    kinds = ["Gene Expression"] * 4 + ["Antibody Capture"]
    lists = {"barcodes": CELLS, "features/id": IDS, "features/name": SYMBOLS, "features/feature_type": kinds}
    f["matrix"].update({path: np.array([text.encode() for text in texts]) for path, texts in lists.items()})

with annotated("hostile.h5ad") as f:
    f["X"], f["layers/other"] = h5py.SoftLink("/layers/other"), h5py.SoftLink("/X")
    f.create_dataset("obsm/wide", (6, 10**12), "f4", chunks=(1, 1000))
    f.create_dataset("obsm/blank", (6, 16_000_000), "f4", chunks=(1, 1))
    many = group(f, "layers/many", "csr_matrix", indptr=np.arange(7) * 300_000_000)
    many.attrs["shape"] = X.shape
    for part in ("data", "indices"):
        many.create_dataset(part, (1_800_000_000,), "i4", chunks=(1000,))
    f["layers/elsewhere"] = h5py.ExternalLink("other.h5", "/X")
    f.create_dataset("layers/scaled", data=X, scaleoffset=0)
    f["layers/nan"] = np.where(X == 22, np.nan, X)
    sparse(f, "layers/outside", "csr", X)
    f["layers/outside/indices"][3] = 5


def numbered(parent: Any, name: str, kind: str, names: list[str]) -> Any:
    """A table or a mapping as anndata writes it with compat="0.14"."""
    made = group(parent, name, kind, **{"columns" if kind == "dataframe" else "keys": names})
    made.attrs["encoding-version"] = "0.3.0" if kind == "dataframe" else "0.2.0"
    return made


with h5py.File("numbered.h5ad", "w", libver="latest") as f:
    f["X"] = X.astype("f4")
    obs = numbered(f, "obs", "dataframe", ["a/b", "", "stage", "future", "grade", "ok"])
    obs.attrs.update({"df:index": 1, "df:shape": [6, 6]})
    obs.update(column_0=np.arange(6, dtype="u8"), column_1=CELLS, column_3=np.arange(6))
    codes = np.array([2, 0, -1, 2, 0, 0], h5py.enum_dtype({"none": -1, "a": 0, "b": 1, "c": 2}, "i1"))
    group(obs, "column_2", "categorical", codes=codes, categories=["egg", "larva", "adult"]).attrs["ordered"] = True
    obs["column_3"].attrs.update({"encoding-type": "array", "encoding-version": "0.10.0"})
    obs["column_4"] = np.array([300, -2, 5, -9, 8, 5], h5py.enum_dtype({"high": 300, "low": -2, "mid": 5}, ">i2"))
    obs["column_5"] = np.array([0, 1, 1, 0, 0, 1], h5py.enum_dtype({"False": 0, "True": 1}, "u1"))
    numbered(f, "var", "dataframe", ["feature_name"]).attrs["df:shape"] = [5, 1]
    f["var/column_0"] = list("ABCDE")
    layers = numbered(f, "layers", "dict", ["raw/counts", "keys", "enum"])
    sparse(layers, "item_0", "csr", X)
    sparse(layers, "item_1", "csr", X)
    layers["item_1"].attrs["encoding-version"] = "1.0.0"
    layers["item_2"] = X.astype(h5py.enum_dtype({"none": 0}, "i4"))
    scores = numbered(numbered(f, "obsm", "dict", ["scores"]), "item_0", "dataframe", ["whole", "gap", "real"])
    scores.attrs["df:shape"] = [6, 3]
    group(scores, "column_0", "nullable-integer", values=np.arange(6), mask=np.zeros(6, bool))
    group(scores, "column_1", "nullable-boolean", values=np.arange(6) < 3, mask=np.arange(6) == 4)
    scores["column_2"] = np.arange(6) / 2
    numbered(numbered(f, "uns", "dict", ["log1p"]), "item_0", "dict", ["base"])["item_0"] = 2

with annotated("unlinked.h5ad") as f:
    f["X"] = X.astype("f4")
    f["obs"].attrs.update({"encoding-version": "0.1.0", "column-order": ["kind", "count"]})
    f["obs"].update(kind=np.array([0, 1, -(2**31), 1, 0, -1], "i4"), count=[0, 1, 1, 0, 0, 1])
    f["obs/__categories/kind"] = ["T", "B"]
