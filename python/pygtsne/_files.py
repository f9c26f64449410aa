"""What `export` and `attach` share: reading an .h5ad, and writing without risk."""

import contextlib
import os
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import anndata
import h5py


def require_hdf5(path: Path) -> None:
    path.open("rb").close()  # the system's own message for a missing file is the clearest
    if not h5py.is_hdf5(path):
        raise ValueError(f"{path} is not an HDF5 file")
    try:
        h5py.File(path).close()
    except OSError as error:
        raise ValueError(f"{path} is damaged, or open for writing elsewhere: {error}") from error


@contextlib.contextmanager
def open_h5ad(path: Path) -> Iterator[anndata.AnnData]:
    """Open the file for reading only, with .X left on disk."""
    require_hdf5(path)
    try:
        with warnings.catch_warnings(action="ignore"):  # about repeated names and old layouts, both dealt with here
            adata = anndata.read_h5ad(path, backed="r")
    except Exception as error:  # anndata raises many kinds on a file that is not its own
        raise ValueError(f"{path} cannot be read as an .h5ad file: {error}") from error
    try:
        yield adata
    finally:
        adata.file.close()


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
