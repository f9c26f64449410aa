"""The commands of gtsne, on matrices in memory."""

import contextlib
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import joblib
import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pygtsne import _binary, _tables

_SAME_NAMES = ("counts", "asinh", "method", "metric", "alpha", "beta", "density", "perplexity", "clusters")
_EMBED_FLAGS = {
    **{name: name for name in _SAME_NAMES},
    "n_pcs": "components",
    "n_components": "dims",
    "random_state": "seed",
    "settings": "set",
}
# Python's words for the flags that messages name.
_WORDS = {f"--{flag}": parameter for parameter, flag in _EMBED_FLAGS.items()} | {
    "--counts": "counts=True",
    "--no-pca": "n_pcs=0",
    "--threads": "n_jobs",
    "--batch": "batch_key",
    "--graph": "neighbors_key",
    "--resolution": "resolution",
    "--values": "the setting cells.values",
    "--modality": "the setting cells.modality",
    "--like": "like",
    "--names": "names",
    "--where": "where",
    "--min-genes": "pygtsne.filter_cells",
    "gtsne embed --help": "help(pygtsne.embed)",
}


class Session:
    """Commands that pass files to each other in one folder."""

    def __init__(self, folder: str, parameters: Mapping[str, Any]) -> None:
        self.steps: list[dict[str, Any]] = []
        self._folder = Path(folder)
        self._shared = {"threads": _threads(parameters["n_jobs"]), "cache": parameters["cache"]}
        self._progress = parameters["progress"]
        self.words = dict(_WORDS)

    def path(self, name: str) -> Path:
        return self._folder / f"{name}.arrow"

    def write(self, name: str, tables: Iterator[pa.Table], title: str) -> Path:
        """Write an input, which messages will call `title`."""
        path = self.path(name)
        _tables.write_arrow(path, tables)
        self.words |= {str(path): title, path.name: title}
        return path

    def run(self, *words: str | Path, flags: Mapping[str, Any], result: str = "output") -> Path:
        """Run a command, and return the file that its flag `result` asks for."""
        output = self.path(f"result-{len(self.steps)}")
        arguments = [*map(str, words), *_flags({**flags, **self._shared, result: output})]
        self.steps += _binary.run(arguments, self.words, self._progress)
        return output

    def plan(self, *words: str | Path, flags: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
        """The steps that a command would run, by name."""
        arguments = [*map(str, words), *_flags({**flags, **self._shared, "output": self.path("map"), "dry-run": True})]
        with warnings.catch_warnings(action="ignore"):  # the run gives them again
            return {step["name"]: step for step in _binary.run(arguments, self.words, False)}

    def stage(self, name: str, **flags: Any) -> Path:
        return self.run("stage", name, flags=flags)


@contextlib.contextmanager
def session(parameters: Mapping[str, Any]) -> Iterator[Session]:
    """`parameters` holds n_jobs, cache and progress."""
    with tempfile.TemporaryDirectory(prefix="pygtsne-") as folder:
        yield Session(folder, parameters)


def read_map(path: Path) -> NDArray[np.float32]:
    return _tables.coordinates(_tables.read_arrow(path))


def embed_flags(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The flags of `gtsne embed` for the parameters that `pygtsne.embed` and the estimator share."""
    flags = {flag: parameters.get(name) for name, flag in _EMBED_FLAGS.items()}
    flags["seed"] = seed(flags["seed"])
    if flags["components"] == 0:  # scanpy's way to ask for no PCA
        flags |= {"components": None, "no-pca": True}
    return flags


def seed(random_state: Any) -> Any:
    if isinstance(random_state, np.random.RandomState):
        return random_state.randint(2**31 - 1)
    if isinstance(random_state, np.random.Generator):
        return random_state.integers(2**31 - 1)
    return random_state


def _threads(n_jobs: int | None) -> int | None:
    """Negative numbers count back from the cores that this process may use, as in scikit-learn."""
    if n_jobs is None or n_jobs >= 0:
        return n_jobs
    return max(1, int(joblib.cpu_count()) + 1 + n_jobs)


def _flags(options: Mapping[str, Any]) -> list[str]:
    """None and False leave a flag out, so that the defaults live in the binary alone."""
    flags = []
    for parameter, value in options.items():
        name = parameter.replace("_", "-")
        if isinstance(value, Mapping):
            flags += [f"--{name}={key}={_text(each)}" for key, each in value.items()]
        elif name in ("path", "label-file") and isinstance(value, list | tuple):
            flags += [f"--{name}={each}" for each in value]
        elif isinstance(value, list | tuple | np.ndarray):
            if not all(isinstance(each, str) for each in value):
                raise ValueError(f"{_WORDS.get(f'--{name}', name)} takes one value; call again for each of {value}")
            flags += [f'--{name}="' + each.replace('"', '""') + '"' for each in value]
        elif value is not None and value is not False:
            flags.append(f"--{name}={_text(value)}")
    return flags


def _text(value: object) -> str:
    return str(value).lower() if isinstance(value, bool | np.bool_) else str(value)
