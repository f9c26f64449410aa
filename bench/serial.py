"""The share of a run in which only one thread can work, from Go's execution trace.

Each loop that shares out its blocks is a region of the trace. All time outside these regions counts as serial,
even where two steps run side by side. The profiler's samples in that time name its causes.
"""

import re
import subprocess
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from bench import results, runs
from bench.environment import REPO

_CAUSES = 12
_HELPERS = ("gtsne/internal/base/", "gtsne/internal/numeric/kernel", "gtsne/matrix")

_Event = tuple[str, int, str]


def main(options: Namespace) -> None:
    cells = runs.simulate(options.rows, options.out, options.threads)
    trace, program = options.out / "trace.out", options.out / "gtsne.test"
    subprocess.run(["go", "test", "-c", "-o", program, "./cmd/gtsne"], cwd=REPO, check=True)
    benchmark = ["-test.run=none", "-test.bench=Command", "-test.benchtime=1x"]
    records = [f"-test.trace={trace}", f"-test.cpuprofile={options.out / 'cpu.out'}"]
    embed = ["embed", cells, "-o", options.out / "map.parquet", "--threads", options.threads]
    runs.measure([program, *benchmark, *records, *embed], options.threads)
    report(trace, options)


def report(trace: Path, options: Namespace) -> None:
    loops, serial, began, last = 0, 0, 0, 0
    samples: Counter[str] = Counter()
    for kind, time, text in _within_command(_events(trace)):
        began = began or time
        if loops == 0:
            serial += time - (last or time)
            if kind == "StackSample":
                samples[_cause(text)] += 1
        last = time
        if 'Type="parallel"' in text:
            loops += 1 if kind == "RegionBegin" else -1
    share = serial / (last - began)
    results.save(options.out, options.threads, {"seconds": (last - began) / 1e9, "share": share, "samples": samples})
    cells = [[cause, f"{share * count / samples.total():.2%}"] for cause, count in samples.most_common(_CAUSES)]
    title = f"{options.rows:,} rows: {serial / 1e9:.2f} s of {(last - began) / 1e9:.1f} s are serial, or {share:.1%}"
    results.print_table(title, ["Function", "Of the run"], cells)


def _within_command(events: Iterator[_Event]) -> Iterator[_Event]:
    """Leaves out the time in which the benchmark starts, and deletes its cache."""
    marks = 0
    for event in events:
        is_mark = 'Type="command"' in event[2]
        marks += is_mark
        if is_mark or marks == 1:
            yield event


def _events(trace: Path) -> Iterator[_Event]:
    """The kind, the time in nanoseconds and the text of each region's begin and end, and of each sample."""
    wanted = re.compile(r"M=\S+ P=\S+ G=\S+ (RegionBegin|RegionEnd|StackSample) Time=(\d+)")
    event, lines = None, list[str]()
    with subprocess.Popen(["go", "tool", "trace", "-d=parsed", trace], stdout=subprocess.PIPE, text=True) as tool:
        for line in tool.stdout or ():
            if line.startswith("M="):
                if event:
                    yield event[1], int(event[2]), "".join(lines)
                event, lines = wanted.match(line), []
            if event:
                lines.append(line)
    if tool.returncode != 0:
        raise SystemExit(f"go tool trace cannot read {trace}")


def _cause(stack: str) -> str:
    """The innermost function of gtsne that is not a small helper."""
    functions = re.findall(r"^\t(gtsne/\S+) @", stack, re.MULTILINE)
    return next((name.rpartition("/")[2] for name in functions if not name.startswith(_HELPERS)), "Go's runtime")
