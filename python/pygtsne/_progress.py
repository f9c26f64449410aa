"""One progress bar for the binary's events."""

import sys
import warnings
from collections.abc import Mapping
from typing import Any


class Progress:
    """Follows one step at a time, since several bars garble a notebook that has no widgets."""

    def __init__(self, show: bool | None) -> None:
        if show is None:
            show = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        with warnings.catch_warnings(action="ignore"):  # without ipywidgets, tqdm warns and draws text
            from tqdm.auto import tqdm
        layout = "{l_bar}{bar}| {elapsed}<{remaining}"
        self._bar = tqdm(desc="gtsne", total=1, disable=not show, leave=False, miniters=0, bar_format=layout)
        self._step: str | None = None

    def update(self, event: Mapping[str, Any]) -> None:
        kind, step = event["event"], event.get("step")
        if self._step is None and kind in ("start", "progress"):
            self._step = step
            self._bar.set_description(f"gtsne {step}", refresh=False)
            self._bar.reset()
        if step != self._step:
            return
        if kind == "progress" and event.get("total"):
            self._bar.update(min(event.get("done", 0) / event["total"], 1) - self._bar.n)
        elif kind in ("done", "error"):
            self._step = None

    def close(self) -> None:
        self._bar.close()
