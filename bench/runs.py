"""Runs gtsne or a peer in a process of its own, and measures it."""

import functools
import json
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from bench import environment
from bench.environment import COMMON, REPO, SCRATCH
from bench.peers import PEERS

# The values of `gtsne embed --method`.
METHODS = ("scale-free", "paper", "tsne")

_THREAD_SETTINGS = (
    *(f"{library}_NUM_THREADS" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON")),
    "POLARS_MAX_THREADS",
)


class RunError(Exception):
    """A program gave no result; the message says why."""


@dataclass(frozen=True)
class Job:
    input: Path
    output: Path
    seed: int | None = None


@dataclass
class Measure:
    seconds: float
    peak_bytes: int
    version: str = ""
    stdout: str = ""
    stderr: str = ""
    cpu_seconds: float = 0


def is_ours(tool: str) -> bool:
    """One of METHODS, perhaps with settings: `scale-free+map.alpha=80+map.beta=0.001`."""
    return tool.partition("+")[0] in METHODS


@functools.cache
def binary() -> Path:
    """$GTSNE_BIN, or a build of this checkout."""
    if given := os.environ.get("GTSNE_BIN"):
        return Path(given).resolve()
    built = SCRATCH / "gtsne"
    subprocess.run(["go", "build", "-o", built, "./cmd/gtsne"], cwd=REPO, check=True)
    return built


def gtsne(*arguments: object, threads: int, program: Path | None = None) -> Measure:
    """Run a computing command of gtsne on an empty cache. The time is the whole process's."""
    program = program or binary()
    with tempfile.TemporaryDirectory() as cache:
        return measure([program, *arguments, "--threads", threads, "--cache", cache], threads)


def simulate(rows: int, folder: Path, threads: int) -> Path:
    """Write a table of simulated cells in 50 dimensions, with clusters of uneven size and branching paths."""
    cells = folder / f"{rows}-cells.parquet"
    generate = ["stage", "generate", "--dataset", "branches", "--rows", rows, "-o", cells]
    measure([binary(), *generate, "--no-cache", "--threads", threads], threads)
    return cells


def install(name: str) -> Path:
    """Return the Python that has the peer."""
    peer = PEERS[name]
    try:
        return environment.prepare(peer.package, [*COMMON, peer.package])
    except environment.InstallError as error:
        raise RunError(f"will not install: {error}") from error


def embed(name: str, jobs: Sequence[Job], threads: int, *, warm_up: bool = False, limit: int = 0) -> Measure:
    """Write each job's map with one of METHODS or PEERS, and measure them together.

    A peer's time leaves out Python's start and, with `warm_up`, its imports and compilation.
    `limit` stops a peer after that many seconds.
    """
    for job in jobs:
        job.output.parent.mkdir(parents=True, exist_ok=True)
        job.output.unlink(missing_ok=True)
    if is_ours(name):
        each = [_embed_ours(name, job, threads) for job in jobs]
        return Measure(sum(m.seconds for m in each), max(m.peak_bytes for m in each), stdout=each[-1].stdout)
    with tempfile.NamedTemporaryFile("r") as answer:
        listed = [{"input": str(j.input.resolve()), "output": str(j.output.resolve()), "seed": j.seed} for j in jobs]
        request = dict(peer=name, jobs=listed, threads=threads, warm_up=warm_up, limit=limit, answer=answer.name)
        whole = measure([install(name), "-m", "bench.worker", json.dumps(request)], threads, limit)
        return Measure(peak_bytes=whole.peak_bytes, **json.load(answer))


def _embed_ours(tool: str, job: Job, threads: int) -> Measure:
    method, *settings = tool.split("+")
    flags = [f"--set={setting}" for setting in settings] + ([] if job.seed is None else [f"--seed={job.seed}"])
    return gtsne("embed", job.input, "-o", job.output, "--method", method, "--json", *flags, threads=threads)


def measure(command: Sequence[object], threads: int, limit: int = 0) -> Measure:
    """Run any command, with its libraries held to `threads`. `limit` is the alarm that the command sets itself."""
    settings = os.environ | dict.fromkeys(_THREAD_SETTINGS, str(threads)) | {"PYTHONPATH": str(REPO)}
    with tempfile.NamedTemporaryFile("r") as result:
        stopwatch = [sys.executable, "-I", "-S", str(REPO / "bench" / "stopwatch.py"), result.name]
        done = subprocess.run([*stopwatch, *map(str, command)], env=settings, capture_output=True, text=True)
        figures = json.load(result) if done.returncode == 0 else {"status": done.returncode}
    status = figures.pop("status")
    if status == -signal.SIGALRM:
        raise RunError(f"over {limit} s")
    if status != 0:
        last_line = done.stderr.strip().rpartition("\n")[2]
        raise RunError(f"failed with status {status}: {last_line}")
    return Measure(**figures, stdout=done.stdout, stderr=done.stderr)
