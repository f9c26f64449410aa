"""Draws maps in a grid: a row for each data set, a column for each method."""

import io
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from PIL import Image

from bench.tables import Array

PANEL_INCHES, DPI = 1.9, 120


@dataclass(frozen=True)
class Panel:
    points: Array
    knn: float
    cpd: float


@dataclass(frozen=True)
class Row:
    title: str
    labels: Array
    panels: dict[str, Panel]


def draw(rows: list[Row], path: Path) -> None:
    columns = list(rows[0].panels)
    figure = Figure(figsize=(PANEL_INCHES * len(columns) + 0.3, (PANEL_INCHES + 0.1) * len(rows)), layout="constrained")
    cells = figure.subplots(len(rows), len(columns), squeeze=False)
    for row, axes_of_row in zip(rows, cells, strict=True):
        colors = _colors(row.labels)
        axes_of_row[0].set_ylabel(f"{row.title}, {len(colors):,}", fontsize=11)
        for panel, axes in zip(row.panels.values(), axes_of_row, strict=True):
            count = len(panel.points)
            order = np.random.default_rng(0).permutation(count)
            if count < len(colors):
                axes.text(0.02, 0.02, f"first {count:,}", fontsize=8, transform=axes.transAxes)
            axes.scatter(*panel.points[order].T, c=colors[order], s=5 * (700 / count) ** 0.7, linewidths=0)
            axes.set_aspect("equal", adjustable="datalim")
            axes.set(xticks=[], yticks=[])
            axes.set_xlabel(f"KNN {panel.knn:.2f}   CPD {panel.cpd:.2f}", fontsize=8.5, labelpad=2, color="0.3")
            axes.spines[:].set_color("0.85")
    for name, axes in zip(columns, cells[0], strict=True):
        axes.set_title(name, fontsize=12)
    full = io.BytesIO()
    figure.savefig(full, format="png", dpi=DPI)
    # A palette makes the file a third of the size.
    Image.open(full).convert("RGB").quantize(256, dither=Image.Dither.NONE).save(path, optimize=True)


def _colors(labels: Array) -> Array:
    if labels.dtype.kind == "f":
        return np.asarray(colormaps["viridis"]((labels - labels.min()) / np.ptp(labels)))
    names, codes = np.unique(labels, return_inverse=True)
    return np.asarray(colormaps["tab10" if len(names) <= 10 else "tab20"](codes % 20))
