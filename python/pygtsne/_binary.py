"""Runs the binary, and turns what it reports into Python's exceptions, warnings and log."""

import contextlib
import json
import logging
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from importlib import metadata
from types import FrameType
from typing import Any

from pygtsne._progress import Progress

_BAD_INPUT, _INTERRUPTED = 2, 130
_SECONDS_TO_STOP = 5
_SIGNS_OF_A_CRASH = ("panic:", "fatal error:", "runtime:", "goroutine ")
_LINES_OF_A_CRASH = 20

log = logging.getLogger("pygtsne")


class GTSNEWarning(UserWarning):
    """A doubt about the data, or a parameter that had to be changed."""


def find() -> str:
    """$GTSNE_BIN, else the binary installed with this package, else the one on PATH."""
    if given := os.environ.get("GTSNE_BIN"):
        return given
    with contextlib.suppress(metadata.PackageNotFoundError):
        for file in metadata.files("pygtsne") or []:
            if file.name in ("gtsne", "gtsne.exe") and os.path.exists(path := str(file.locate())):
                return path
    if on_path := shutil.which("gtsne"):
        return on_path
    raise FileNotFoundError("the gtsne binary is missing; install pygtsne again, or set GTSNE_BIN to its path")


def run(arguments: Sequence[str], names: Mapping[str, str], progress: bool | None) -> list[dict[str, Any]]:
    """Run a computing command and return its steps. `names` has Python's words for files and flags in messages."""
    errors: list[str] = []
    stray: list[str] = []
    with tempfile.TemporaryFile() as summary, contextlib.closing(Progress(progress)) as bar:
        command = [find(), *arguments, "--json", "--events"]
        with subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=summary,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
        ) as process:
            try:
                for line in process.stderr or []:
                    event = _parse(line)
                    if event is None:
                        stray.append(line.rstrip())
                        continue
                    bar.update(event)
                    _deliver(event["event"], _rename(event.get("message", ""), names), errors)
                status = process.wait()
            finally:
                _stop(process)
        if status == 0:
            summary.seek(0)
            return list(json.load(summary)["steps"])
    if status == _INTERRUPTED:
        raise KeyboardInterrupt
    # A crash of the Go runtime ends with the same status as bad input, but it does not speak in events.
    if status == _BAD_INPUT and errors and not any(line.startswith(_SIGNS_OF_A_CRASH) for line in stray):
        raise ValueError(errors[0])
    errors = errors[:1] + stray[:_LINES_OF_A_CRASH]
    if status < 0:
        errors.append(f"gtsne was ended by signal {-status}")
    raise RuntimeError("\n".join(errors) or f"gtsne ended with status {status}")


def _parse(line: str) -> dict[str, Any] | None:
    with contextlib.suppress(ValueError):
        if isinstance(event := json.loads(line), dict) and "event" in event:
            return event
    return None


def _rename(message: str, names: Mapping[str, str]) -> str:
    words = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    return re.sub(rf"(?:{words})(?![\w-])", lambda word: names[word[0]], message)


def _deliver(kind: str, message: str, errors: list[str]) -> None:
    if kind == "note":
        log.info(message)
    elif kind == "warning":
        warn(message)
    elif kind == "error" and message not in errors:
        errors.append(message)


def warn(message: str) -> None:
    warnings.warn(message, GTSNEWarning, stacklevel=_levels_to_caller())


def _levels_to_caller() -> int:
    frame: FrameType | None = sys._getframe(1)
    levels = 1
    while frame and frame.f_globals.get("__name__", "").startswith(("pygtsne.", "sklearn.")):
        frame, levels = frame.f_back, levels + 1
    return levels


def _stop(process: subprocess.Popen[str]) -> None:
    """Interrupt the binary if it still runs, so that it can save its checkpoint; kill it if it does not end."""
    if process.poll() is not None:
        return
    try:
        process.send_signal(signal.SIGTERM if sys.platform == "win32" else signal.SIGINT)
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.communicate(timeout=_SECONDS_TO_STOP)
    finally:
        process.kill()
        process.wait()
