"""The paper's comparison of PCA, t-SNE, UMAP and both GTSNE methods: figures, scores, and breaks in the lines.

The peers' maps are kept under the hash of their input, so a second run makes only those of gtsne.
"""

import argparse
import os
from pathlib import Path

from bench import environment


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 -m bench.experiments", description=__doc__)
    parser.add_argument("--mnist", type=Path, help="a Parquet file with a list column of pixels, and `digit`")
    parser.add_argument("--pancreas", type=Path, help="a Parquet file with principal components, and `cell_type`")
    parser.add_argument("--paper-rows", type=int, default=10_000, help="of MNIST, for `paper` (default: %(default)s)")
    parser.add_argument("--threads", type=int, default=os.cpu_count(), help="default: %(default)s")
    parser.add_argument("--out", type=Path, default=environment.SCRATCH / "experiments", help="default: %(default)s")
    parser.add_argument("--figures", type=Path, help="the folder for the two figures (default: --out)")
    options = parser.parse_args()
    for path in (options.mnist, options.pancreas):
        if path and not path.is_file():
            parser.error(f"{path} is not a file")
    environment.enter()
    # These need the packages of the environment just entered.
    from bench import comparison, runs

    try:
        comparison.main(options)
    except runs.RunError as error:
        raise SystemExit(str(error)) from error


if __name__ == "__main__":
    main()
