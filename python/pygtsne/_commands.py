"""`gtsne embed` and `gtsne transform` on matrices in memory."""

import os
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pygtsne import _binary, _tables

_EMBED_FLAGS = {
    **{name: name for name in ("counts", "method", "alpha", "beta", "perplexity", "clusters")},
    "n_pcs": "components",
    "n_components": "dims",
    "random_state": "seed",
    "settings": "set",
}


@dataclass(frozen=True)
class Result:
    points: NDArray[np.float32]
    steps: list[dict[str, Any]]
    model: bytes


def embed(
    tables: Iterator[pa.Table], name: str, options: Mapping[str, Any], progress: bool | None, keep_model: bool = False
) -> Result:
    """Map the rows. `name` is what messages call them, and `options` are the command's flags."""
    with tempfile.TemporaryDirectory(prefix="pygtsne-") as folder:
        source, target, model = _files(folder)
        _tables.write_arrow(source, tables)
        flags = _flags({**options, "output": target, "save-model": model if keep_model else None})
        steps = _binary.run(["embed", str(source), *flags], _names(source, name), progress)
        return Result(_tables.coordinates(_tables.read_arrow(target)), steps, model.read_bytes() if keep_model else b"")


def transform(
    saved: bytes, tables: Iterator[pa.Table], name: str, options: Mapping[str, Any], progress: bool | None
) -> NDArray[np.float32]:
    with tempfile.TemporaryDirectory(prefix="pygtsne-") as folder:
        source, target, model = _files(folder)
        _tables.write_arrow(source, tables)
        model.write_bytes(saved)
        flags = _flags({**options, "output": target})
        _binary.run(["transform", str(model), str(source), *flags], _names(source, name), progress)
        return _tables.coordinates(_tables.read_arrow(target))


def embed_flags(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The flags of `gtsne embed` for the parameters that `pygtsne.embed` and the estimator share."""
    flags = {flag: parameters[name] for name, flag in _EMBED_FLAGS.items()}
    if isinstance(flags["seed"], np.random.RandomState):
        flags["seed"] = flags["seed"].randint(2**31 - 1)
    return flags | run_flags(parameters)


def run_flags(parameters: Mapping[str, Any]) -> dict[str, Any]:
    threads = parameters["n_jobs"]
    if threads is not None and threads < 0:  # counts back from all cores, as in scikit-learn
        threads = None if threads == -1 else max(1, (os.cpu_count() or 1) + 1 + threads)
    return {"threads": threads, "cache": parameters["cache"]}


def _files(folder: str) -> tuple[Path, Path, Path]:
    return Path(folder, "input.arrow"), Path(folder, "map.arrow"), Path(folder, "model.arrow")


def _names(source: Path, name: str) -> dict[str, str]:
    flags = {f"--{flag}": parameter for parameter, flag in _EMBED_FLAGS.items()}
    others = {"--counts": "counts=True", "--threads": "n_jobs", "gtsne embed --help": "help(pygtsne.embed)"}
    return flags | others | {str(source): name, source.name: name}


def _flags(options: Mapping[str, Any]) -> list[str]:
    """None and False leave a flag out, so that the defaults live in the binary alone."""
    flags = []
    for name, value in options.items():
        if isinstance(value, Mapping):
            flags += [f"--{name}={key}={_text(each)}" for key, each in value.items()]
        elif value is not None and value is not False:
            flags.append(f"--{name}={_text(value)}")
    return flags


def _text(value: object) -> str:
    return str(value).lower() if isinstance(value, bool | np.bool_) else str(value)
