"""What `export` and `attach` share: reading an .h5ad, and writing without risk."""

import contextlib
import os
import tempfile
import warnings
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import anndata
import h5py

_ANNDATA = metadata.version("anndata")


def require_hdf5(path: Path) -> None:
    path.open("rb").close()  # the system's own message for a missing file is the clearest
    if not h5py.is_hdf5(path):
        raise ValueError(f"{path} is not an HDF5 file")
    try:
        h5py.File(path).close()
    except OSError as error:
        raise ValueError(f"{path} is damaged, or open for writing elsewhere: {error}") from error


@contextlib.contextmanager
def open_h5ad(path: Path) -> Iterator[Any]:
    """Open the file for reading only, as an AnnData whose matrices stay on disk."""
    require_hdf5(path)
    with h5py.File(path) as file, contextlib.ExitStack() as stack:
        try:
            with warnings.catch_warnings(action="ignore"):  # about repeated names and old layouts, both dealt with here
                if isinstance(file["obs"], h5py.Group):
                    adata: Any = _on_disk(file)
                else:  # before anndata 0.7
                    adata = anndata.read_h5ad(path, backed="r")
                    stack.callback(adata.file.close)
        except Exception as error:  # anndata raises many kinds on a file that is not its own
            raise ValueError(f"{path} cannot be read as an .h5ad file by anndata {_ANNDATA}: {error}") from error
        yield adata


def _on_disk(file: h5py.File) -> SimpleNamespace:
    """anndata's own backed mode leaves only .X on disk, and reads every layer."""

    def genes(group: h5py.Group) -> SimpleNamespace:
        matrix = _matrix(group["X"]) if "X" in group else None
        return SimpleNamespace(X=matrix, var=anndata.io.read_elem(group["var"]))

    adata = genes(file)
    adata.obs = anndata.io.read_elem(file["obs"])
    adata.raw = genes(file["raw"]) if "raw/X" in file else None
    adata.layers, adata.obsm, adata.varm = (_Matrices(members(file.get(name))) for name in ("layers", "obsm", "varm"))
    adata.uns = {key: anndata.io.read_elem(node) for key, node in members(file.get("uns")).items() if key == "log1p"}
    return adata


def members(group: h5py.Group | None) -> dict[str, Any]:
    """The entries of a mapping by their keys. anndata 0.14 can list the keys apart, and number the entries."""
    if group is None:
        return {}
    if not lists_keys(group):
        return dict(group)
    return {key: group[f"item_{number}"] for number, key in enumerate(anndata.io.read_elem(group["keys"]))}


def lists_keys(group: h5py.Group) -> bool:
    version = group.attrs.get("encoding-version", "0.1.0")
    if version not in ("0.1.0", "0.2.0"):
        raise ValueError(f"{group.name} has the encoding-version {version}, which is not supported")
    return bool(version == "0.2.0")


class _Matrices(dict[str, Any]):
    """Opens a member of a group only when it is asked for."""

    def __getitem__(self, key: str) -> Any:
        return _matrix(super().__getitem__(key))


def _matrix(node: Any) -> Any:
    if isinstance(node, h5py.Dataset):
        return node
    return anndata.io.sparse_dataset(node) if "indptr" in node else anndata.io.read_elem(node)


def require_unique(ids: Any, path: Path) -> None:
    if not ids.is_unique:
        raise ValueError(
            f"{path}: the id {ids[ids.duplicated()][0]!r} occurs more than once, so cells cannot be matched by id; "
            "call adata.obs_names_make_unique() and save the data again"
        )


@contextlib.contextmanager
def replacing(output: Path, *inputs: Path) -> Iterator[Path]:
    """Yield a path to write to, which becomes `output` whole or not at all."""
    for source in inputs:
        if output.exists() and output.samefile(source):
            raise ValueError(f"the output {output} is the input {source}; choose another name")
    output.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=output.parent, prefix=".pygtsne-") as folder:
        partial = Path(folder, output.name)
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(output)
