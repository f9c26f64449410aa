"""Estimates of the NEON kernels' cycles against those of their compiled Go twins, on a processor that is not at hand.

qemu lists each instruction that one call runs, wrapper and all, and llvm-mca schedules them on a model of the core.
The model finds every load in the first-level cache, predicts every branch, and lets no load wait for a store.
"""

import hashlib
import os
import re
import shutil
import subprocess
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from bench import datasets, results, runs, scoring, tables
from bench.environment import REPO

_PACKAGE = "gtsne/internal/numeric/kernel"
_TRACED = re.compile(rf"{_PACKAGE}\.|math\.|runtime\.(memmove|memclr|duff)")
_PRODUCTS = ("MulTile", "Screen")
# Each Neoverse V core has four pipes that multiply and add four floats.
_PEAK = 16
# The first release with a model of Neoverse V2.
_OLDEST_LLVM = 17


@dataclass(frozen=True)
class Instruction:
    function: str
    text: str


def main(options: Namespace) -> None:
    results.save(options.out, options.threads, {"cycles": _estimate(options), "maps": _compare_maps(options)})


def _go_for_arm64(*arguments: str | Path) -> None:
    subprocess.run(["go", *arguments], cwd=REPO, env=os.environ | {"GOARCH": "arm64"}, check=True)


def _compare_maps(options: Namespace) -> list[list[str]]:
    program = options.out / "gtsne-arm64"
    _go_for_arm64("build", "-o", program, "./cmd/gtsne")
    emulated: list[object] = ["qemu-aarch64", program]
    cells = []
    for name in options.sets or ["paul15"]:
        data = datasets.locate(name, options.data)
        judge = scoring.Judge.of_file(data)
        for processor, command, threads in ("x86", [runs.binary()], 3), ("arm64", emulated, 3), ("arm64", emulated, 1):
            table = options.out / f"{name}-{processor}-{threads}.parquet"
            runs.measure([*command, "embed", data, "-o", table, "--no-cache", "--threads", threads], threads)
            points = tables.read_map(table)
            scores = [f"{score:.3f}" for score in judge.score(points)]
            cells.append([name, processor, str(threads), *scores, hashlib.sha256(points.tobytes()).hexdigest()[:12]])
    results.print_table("whole maps", ["Data", "Processor", "Threads", "KNN", "CPD", "Digest"], cells)
    return cells


def _estimate(options: Namespace) -> dict[str, dict[str, float]]:
    program = options.out / "kernel.test"
    _go_for_arm64("test", "-c", "-o", program, _PACKAGE)
    records: dict[str, dict[str, float]] = {}
    for name, elements, trace in _calls(program, options.out / "trace.log"):
        kernel, form = name.split("/")
        records.setdefault(kernel, {})[form] = _cycles(trace, options.core) / elements
    cells = [
        [
            kernel,
            f"{cycles['assembly']:.3f}",
            f"{cycles['Go']:.3f}",
            f"{cycles['assembly'] / cycles['Go']:.2f}",
            f"{1 / cycles['assembly'] / _PEAK:.0%}" if kernel in _PRODUCTS else "",
        ]
        for kernel, cycles in records.items()
    ]
    title = f"cycles for each element on {options.core}, as {Path(_llvm('mca')).name} estimates them"
    results.print_table(title, ["Kernel", "NEON", "Plain Go", "Ratio", "Of the FMA peak"], cells)
    return records


def _llvm(tool: str) -> str:
    for version in range(40, _OLDEST_LLVM - 1, -1):
        if found := shutil.which(f"llvm-{tool}-{version}"):
            return found
    raise SystemExit(f"no llvm-{tool}-{_OLDEST_LLVM} or later is on the path; install Debian's llvm-22")


def _output(*command: object, given: str = "") -> str:
    return subprocess.run([*map(str, command)], input=given, stdout=subprocess.PIPE, text=True, check=True).stdout


def _disassemble(program: Path) -> dict[int, Instruction]:
    """The instructions of the kernels and of what their twins call, by address."""
    listing, function = {}, ""
    for line in _output(_llvm("objdump"), "-d", "--no-show-raw-insn", program).splitlines():
        if start := re.match(r"\w+ <(.*)>:$", line):
            function = start[1]
        elif _TRACED.match(function) and (found := re.match(r"\s+(\w+):\s+(.*)", line)):
            # A trace needs no targets, and llvm-mca would charge a call 100 cycles for the code that it cannot see.
            text = re.sub(r"0x\w+ <.*", ".", found[2])
            text = "br x30" if text == "ret" else re.sub(r"^bl(r?)\b", r"b\1", text)
            listing[int(found[1], 16)] = Instruction(function, text)
    return listing


def _calls(program: Path, log: Path) -> Iterator[tuple[str, float, list[str]]]:
    """Each benchmark's name, its number of elements, and the instructions of one call."""
    listing = _disassemble(program)
    starts = [address for address in listing if address - 4 not in listing]
    ends = [address for address in listing if address + 4 not in listing]
    ranges = ",".join(f"{start:#x}..{end:#x}" for start, end in zip(starts, ends, strict=True))
    qemu = ["qemu-aarch64", "-E", "GODEBUG=asyncpreemptoff=1", "-E", "GOGC=off", "-d", "exec,nochain", "-D", log]
    one_by_one = "-one-insn-per-tb" if "-one-insn-per-tb" in _output("qemu-aarch64", "-h") else "-singlestep"
    once = ["-test.run=none", "-test.bench=Twins", "-test.benchtime=1x", "-test.cpu=1"]
    report = _output(*qemu, one_by_one, "-dfilter", ranges, program, *once)
    benchmarks = re.findall(r"BenchmarkTwins/(\S+).*\s(\S+) elements", report)
    for (name, elements), trace in zip(benchmarks, _traces(log, listing), strict=True):
        yield name, float(elements), trace
    log.unlink()


def _traces(log: Path, listing: dict[int, Instruction]) -> Iterator[list[str]]:
    """What runs between warmUp's call and its return, on its own thread."""
    trace: list[str] = []
    calling = None
    with log.open() as lines:
        for line in lines:
            if not (found := re.match(r"Trace (\d+): \w+ \[\w+/(\w+)/", line)):
                continue
            thread, instruction = found[1], listing[int(found[2], 16)]
            if instruction.function != f"{_PACKAGE}.warmUp":
                if thread == calling:
                    trace.append(instruction.text)
            elif instruction.text.startswith("br\t"):
                calling, trace = thread, []
            elif calling is not None:
                calling = None
                yield trace


def _cycles(trace: list[str], core: str) -> float:
    """A short call is repeated, so that filling the pipeline does not count."""
    repeats = 1 + 5000 // len(trace)
    model = ["-mtriple=aarch64", f"-mcpu={core}", f"-iterations={repeats}", "-all-views=false", "-summary-view"]
    summary = _output(_llvm("mca"), *model, given="\n".join(trace))
    return int(re.findall(r"Total Cycles:\s+(\d+)", summary)[0]) / repeats
