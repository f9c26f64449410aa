"""Time, peak memory and neighbour recall of gtsne on simulated cells, at several sizes."""

import json
from argparse import Namespace
from typing import Any

from bench import results, runs


def main(options: Namespace) -> None:
    records = [_run(rows, options) for rows in options.rows]
    results.save(options.out, options.threads, records)
    cells = [
        [
            f"{record['rows']:,}",
            *(f"{record[time]:.1f} s ({record[time] / records[0][time]:.1f})" for time in ("seconds", "cpu_seconds")),
            results.gigabytes(record["peak_bytes"]),
            record["recall"] or "exact search",
        ]
        for record in records
    ]
    results.print_table(f"branches, {options.threads} threads", ["Rows", "Time", "CPU", "Peak", "Recall"], cells)
    for record in records:
        stages = ", ".join(f"{stage} {seconds:.1f} s" for stage, seconds in record["step_seconds"].items())
        print(f"\n{record['rows']:,} by stage: {stages}\npicture: {record['picture']}")


def _run(rows: int, options: Namespace) -> dict[str, Any]:
    cells = runs.simulate(rows, options.out, options.threads)
    table, picture = options.out / f"{rows}-map.parquet", options.out / f"{rows}.png"
    measure = runs.gtsne("embed", cells, "-o", table, "--json", "--events", threads=options.threads)
    runs.gtsne("stage", "plot", "--map", table, "--data", cells, "-o", picture, threads=options.threads)
    messages = [json.loads(line).get("message", "") for line in measure.stderr.splitlines()]
    return {
        "rows": rows,
        "seconds": measure.seconds,
        "cpu_seconds": measure.cpu_seconds,
        "peak_bytes": measure.peak_bytes,
        "recall": "; ".join(message for message in messages if "recall" in message),
        "step_seconds": {step["stage"]: step["seconds"] for step in json.loads(measure.stdout)["steps"]},
        "picture": str(picture),
    }
