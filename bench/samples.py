"""Four simulated samples to corrected clusters, markers and a map, by each tool. Run: python3 -m bench.samples"""

import argparse
import json
import os
import sys
from pathlib import Path
from typing import Any

from bench import environment, sparse, study_peers
from bench.study_peers import MIN_GENES

SAMPLES, OURS, REPORTING = 4, "gtsne", "gtsne-report"


def simulate(folder: Path, cells: int) -> None:
    """Each sample changes a tenth of the genes in all its cells. One cell in fifty is too shallow to keep."""
    import anndata
    import numpy as np
    import pandas as pd

    anndata.settings.allow_write_nullable_strings = False  # which not every peer reads
    random = np.random.default_rng(0)
    rates, kinds, depths = sparse.population(random, cells)
    depths[::50] /= 20
    partial, genes = folder.with_suffix(".partial"), pd.DataFrame(index=[f"gene{j}" for j in range(sparse.GENES)])
    partial.mkdir(parents=True, exist_ok=True)
    for sample, rows in enumerate(np.array_split(np.arange(cells), SAMPLES)):
        effect = np.where(random.random(sparse.GENES) < 0.1, random.lognormal(0, 0.5, sparse.GENES), 1)
        obs = pd.DataFrame({"truth": kinds[rows]}, [f"cell{i}" for i in rows])
        x = sparse.draw(random, rates * effect, kinds[rows], depths[rows])
        anndata.AnnData(x, obs, genes).write_h5ad(partial / f"sample{sample}.h5ad")
    partial.replace(folder)


def run_ours(folder: Path, out: Path, threads: int, report: bool) -> dict[str, Any]:
    from bench import runs

    name = REPORTING if report else OURS
    run = runs.gtsne(
        *("embed", *sorted(folder.iterdir()), "--counts", "--min-genes", MIN_GENES, "--batch", "sample", "--leiden"),
        *("--markers", out / "gtsne-markers.csv", "-o", out / f"{name}.parquet", "--json"),
        *(("--report", out / "gtsne.html") if report else ()),
        threads=threads,
    )
    steps = {step["name"]: step["seconds"] for step in json.loads(run.stdout)["steps"]}
    return {"version": "", "seconds": run.seconds, "peak": run.peak_bytes, "steps": steps}


def run_peer(name: str, folder: Path, out: Path, threads: int) -> dict[str, Any]:
    from bench import runs

    python = environment.prepare(f"study-{name}", [*environment.COMMON, *study_peers.PACKAGES[name]])
    run = runs.measure([python, "-m", "bench.study_peers", name, folder, out, threads], threads)
    answer = json.loads(run.stdout.splitlines()[-1])
    return {**answer, "seconds": sum(answer["steps"].values()), "peak": run.peak_bytes}


def compare(folder: Path, out: Path, options: argparse.Namespace) -> None:
    """Take the tools in turns, so that a slow spell hits all alike, and report each one's middle run."""
    import pyarrow.parquet as pq
    from sklearn.metrics import adjusted_rand_score

    from bench import results

    trials: dict[str, list[dict[str, Any]]] = {tool: [] for tool in options.tools}
    for _ in range(options.repeats):
        for tool, done in trials.items():
            if tool in (OURS, REPORTING):
                done.append(run_ours(folder, out, options.threads, tool == REPORTING))
            else:
                done.append(run_peer(tool, folder, out, options.threads))
            print(f"{tool}: {done[-1]['seconds']:.1f} s", file=sys.stderr, flush=True)
    middle = {tool: sorted(done, key=lambda run: run["seconds"])[len(done) // 2] for tool, done in trials.items()}
    rows = []
    for tool, run in middle.items():
        cells = pq.read_table(out / f"{tool}.parquet").to_pandas()
        ratio = run["seconds"] / middle[options.tools[0]]["seconds"]
        figures = [f"{run['seconds']:.1f}", f"{ratio:.2f}", results.gigabytes(run["peak"]), f"{len(cells):,}"]
        rows.append([f"{tool} {run['version']}", *figures, f"{adjusted_rand_score(cells.truth, cells.leiden):.3f}"])
    print(results.hardware())
    header = ["tool", "seconds", "ratio", "peak", "cells kept", "ARI of clusters and types"]
    results.print_table(f"{folder.name}, {options.threads} threads, median of {options.repeats}", header, rows)
    for tool, run in middle.items():
        print(f"\n{tool}'s steps:", ", ".join(f"{name} {seconds:.1f} s" for name, seconds in run["steps"].items()))
    results.save(out, options.threads, {"table": rows, "runs": trials})


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 -m bench.samples", description=__doc__)
    tools = [OURS, REPORTING, *study_peers.PACKAGES]
    parser.add_argument("--cells", type=int, default=100_000, help="default: %(default)s")
    parser.add_argument("--threads", type=int, default=os.cpu_count(), help="default: %(default)s")
    parser.add_argument("--repeats", type=int, default=3, help="default: %(default)s")
    parser.add_argument("--tools", nargs="+", choices=tools, default=tools, help="ratios are to the first")
    options = parser.parse_args()
    environment.enter("anndata", ["anndata"])
    out = environment.SCRATCH / "samples"
    out.mkdir(exist_ok=True)
    folder = environment.SCRATCH / "data" / f"samples-{options.cells}"
    if not folder.exists():
        simulate(folder, options.cells)
    compare(folder, out, options)


if __name__ == "__main__":
    main()
