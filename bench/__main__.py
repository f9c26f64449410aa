"""Compare gtsne with its peers. Installs what it needs under out/bench, or under $GTSNE_BENCH_DIR."""

import argparse
import importlib
import os
from pathlib import Path

from bench import environment


def _names(text: str) -> list[str]:
    return text.split(",")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python3 -m bench", description=__doc__)
    modes = parser.add_subparsers(dest="mode", required=True)
    speed = modes.add_parser("speed", help="time, peak memory, KNN and CPD of gtsne and each peer")
    quality = modes.add_parser("quality", help="KNN, CPD, MID and density on six data sets, over several seeds")
    islands = modes.add_parser("islands", help="the islands drawn in data that is one continuous population")
    islands.add_argument("--rows", type=int, default=3000, help="default: %(default)s")
    islands.add_argument("--seeds", type=int, default=5, help="default: %(default)s")
    scale = modes.add_parser("scale", help="100,000 against 1,000,000 simulated cells")
    threads = modes.add_parser("threads", help="optimize on all threads against one-thread runs side by side")
    serial = modes.add_parser("serial", help="the share of a run in which only one thread can work, and its causes")
    serial.add_argument("--rows", type=int, default=1_000_000, help="default: %(default)s")
    neon = modes.add_parser("neon", help="llvm-mca's estimates for the arm64 kernels, and whole maps under qemu")
    neon.add_argument("--core", default="neoverse-v2", choices=["neoverse-v1", "neoverse-v2", "neoverse-v3"])
    against = modes.add_parser("against", help="time and peak memory against another build of gtsne, in turns")
    against.add_argument("other", type=Path, help="the other build's binary")
    against.add_argument("--rows", type=int, default=1_000_000, help="simulated cells, or 0 (default: %(default)s)")
    against.add_argument("--repeats", type=int, default=5, help="runs on each data set (default: %(default)s)")
    for mode in (speed, quality, threads, neon, against):
        mode.add_argument("data", type=Path, help="the folder with the data sets, each as NAME.parquet")
        mode.add_argument("--sets", type=_names, metavar="A,B", help="the data sets to use")
    for mode in (speed, quality, islands):
        mode.add_argument("--tools", type=_names, metavar="A,B", help="peers, and methods of gtsne such as scale-free")
    for mode in (speed, quality, islands, scale, threads, serial, neon, against):
        mode.add_argument("--threads", type=int, default=os.cpu_count(), help="default: %(default)s")
        mode.add_argument("--out", type=Path, help="the folder for the maps and results.json (default: out/bench/MODE)")
    speed.add_argument("--repeats", type=int, default=1, help="report the median of so many runs (default: 1)")
    speed.add_argument("--limit", type=int, default=600, help="the seconds that a peer may take (default: %(default)s)")
    quality.add_argument("--seeds", type=int, default=3, help="default: %(default)s")
    quality.add_argument("--reuse", action="store_true", help="score the peers' maps from an earlier run again")
    scale.add_argument("--rows", type=int, nargs="+", default=[100_000, 1_000_000], help="default: %(default)s")
    threads.add_argument("--repeats", type=int, default=3, help="default: %(default)s")
    return parser


def main() -> None:
    parser = _parser()
    options = parser.parse_args()
    environment.enter()
    # These need the packages of the environment just entered.
    from bench import peers, results, runs

    known = [*runs.METHODS, *peers.PEERS]
    for tool in getattr(options, "tools", None) or []:
        if tool not in known and not runs.is_ours(tool):
            parser.error(f"no tool {tool!r}; choose from {', '.join(known)}")
    options.out = (options.out or environment.SCRATCH / options.mode).resolve()
    options.out.mkdir(parents=True, exist_ok=True)
    print(results.hardware(), flush=True)
    try:
        importlib.import_module(f"bench.{options.mode}").main(options)
    except runs.RunError as error:
        raise SystemExit(f"gtsne {error}") from error
    print(f"\nmaps and results.json: {options.out}")


if __name__ == "__main__":
    main()
