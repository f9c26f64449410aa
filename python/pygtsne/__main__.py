"""Move data between .h5ad or Cell Ranger .h5 files and the gtsne command."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from pygtsne._attach import attach
from pygtsne._export import export


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m pygtsne", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)

    out = commands.add_parser("export", help="turn an .h5ad or Cell Ranger .h5 file into Parquet for gtsne")
    out.add_argument("input", type=Path, help="an .h5ad or .h5 file")
    out.add_argument("-o", "--output", type=Path, required=True, help="the .parquet file to write")
    matrix = out.add_mutually_exclusive_group()
    matrix.add_argument("--use-rep", metavar="KEY", help="export .obsm[KEY] in place of .X")
    matrix.add_argument("--layer", metavar="KEY", help="export .layers[KEY] in place of .X")
    matrix.add_argument("--raw", action="store_true", help="export .raw.X in place of .X")

    back = commands.add_parser("attach", help="write a copy of an .h5ad file with a map in it, matched by id")
    back.add_argument("map", type=Path, help="a map from gtsne: .parquet, .arrow or .csv")
    back.add_argument("input", type=Path, help="the .h5ad file, which is only read")
    back.add_argument("-o", "--output", type=Path, required=True, help="the .h5ad file to write")
    back.add_argument("--key-added", metavar="KEY", default="X_gtsne", help="the key in .obsm (default: %(default)s)")
    back.add_argument("--allow-missing", action="store_true", help="give NaN to the cells that the map lacks")
    back.add_argument("--labels", metavar="A,B", default="", help="also copy these labels, such as leiden, to .obs")
    return parser


def _main(arguments: Sequence[str] | None = None) -> int:
    """Return the exit code, with the meanings that gtsne gives them."""
    options = _parser().parse_args(arguments)
    try:
        if options.command == "export":
            print(export(options.input, options.output, options.use_rep, options.layer, options.raw))
        else:
            labels = options.labels.split(",") if options.labels else []
            print(attach(options.map, options.input, options.output, options.key_added, options.allow_missing, labels))
    except (ValueError, OSError) as error:
        print(f"pygtsne: {error}", file=sys.stderr)
        return 2 if isinstance(error, ValueError | FileNotFoundError | IsADirectoryError) else 1
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(_main())
