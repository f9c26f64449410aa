"""Virtual environments for the benchmarks and their peers. Needs only the standard library."""

import functools
import json
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

REPO = Path(__file__).resolve().parents[1]
# Environments, made inputs and results. Git ignores the default.
SCRATCH = Path(os.environ.get("GTSNE_BENCH_DIR", REPO / "out" / "bench")).resolve()

# uv takes this Python from PATH, or fetches it.
PYTHON = "3.13"
COMMON = ("numpy", "scipy", "scikit-learn", "pyarrow")


class InstallError(Exception):
    """A package would not install; the message is the installer's reason."""


def prepare(name: str, packages: Sequence[str]) -> Path:
    """Return the Python of an environment that has the packages."""
    folder = SCRATCH / "venvs" / name
    python, stamp, recipe = folder / "bin" / "python", folder / "recipe.json", json.dumps([PYTHON, packages])
    if stamp.exists() and stamp.read_text() == recipe:
        return python
    print(f"installing {name}", file=sys.stderr, flush=True)
    shutil.rmtree(folder, ignore_errors=True)
    log = folder.with_suffix(".log")
    _install([_uv(), "venv", "--python", PYTHON, str(folder)], log)
    _install([_uv(), "pip", "install", "--python", str(python), *packages], log)
    stamp.write_text(recipe)
    return python


def enter(name: str = "harness", extra: Sequence[str] = ()) -> None:
    """Restart this program in an environment with COMMON, matplotlib and `extra`, unless it is there already."""
    if Path(sys.prefix) != SCRATCH / "venvs" / name:
        python = prepare(name, [*COMMON, "matplotlib", *extra])
        os.execv(python, [str(python), *sys.orig_argv[1:]])


@functools.cache
def _uv() -> str:
    """uv links packages from one cache, so that an environment for each peer costs little."""
    if found := shutil.which("uv"):
        return found
    folder = SCRATCH / "venvs" / "uv"
    if not (folder / "bin" / "uv").exists():
        log = folder.with_suffix(".log")
        _install([sys.executable, "-m", "venv", str(folder)], log)
        _install([str(folder / "bin" / "pip"), "install", "uv"], log)
    return str(folder / "bin" / "uv")


def _install(command: list[str], log: Path) -> None:
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if done.returncode != 0:
        log.parent.mkdir(parents=True, exist_ok=True)
        log.write_text(done.stdout)
        lines = [line.strip() for line in done.stdout.splitlines()]
        telling = [line for line in lines if "fatal error" in line or "cannot find" in line or "Error:" in line]
        raise InstallError(f"{(telling or lines)[0]} (see {log})")
