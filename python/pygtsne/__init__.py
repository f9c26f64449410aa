"""GTSNE maps for scanpy and scikit-learn. The gtsne binary does the work, and its cache is shared."""

from pygtsne._analyze import analyze
from pygtsne._anndata import embed
from pygtsne._binary import GTSNEWarning
from pygtsne._estimator import GTSNE
from pygtsne._ingest import ingest
from pygtsne._markers import markers
from pygtsne._read import read
from pygtsne._tools import filter_cells, harmony, leiden

__all__ = [
    "GTSNE",
    "GTSNEWarning",
    "analyze",
    "embed",
    "filter_cells",
    "harmony",
    "ingest",
    "leiden",
    "markers",
    "read",
]
