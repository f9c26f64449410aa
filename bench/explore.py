"""How long the page of gtsne explore keeps a user waiting, in headless Chromium. Run: python3 -m bench.explore"""

import argparse
import os
import re
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bench import atlas, environment, sparse

FLAGS = ["--counts", "--leiden"]
SETTLE = """async () => {
    for (let calm = 0; calm < 2; calm = document.querySelector("[aria-busy=true]") ? 0 : calm + 1)
        await new Promise(requestAnimationFrame);
}"""
OFFLINE = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]


def use_the_page(page: Any, address: str, repeats: int) -> dict[str, list[float]]:
    """Time each action from the key or the click until the page has drawn the answer."""
    times: dict[str, list[float]] = {}

    def timed(name: str, action: Callable[[], object], selector: str, text: str) -> None:
        start = time.perf_counter()
        action()
        page.evaluate(SETTLE)
        times.setdefault(name, []).append(time.perf_counter() - start)
        if text not in (shown := page.inner_text(selector)):
            raise SystemExit(f"{name}: the page shows {shown!r}, without {text!r}")

    def go(button: str) -> None:
        with page.expect_navigation():
            page.click(button)

    def enter() -> None:
        page.keyboard.press("Enter")

    timed("open the page", lambda: page.goto(address), "#current", "clusters")
    # Markers are in many cells, and other genes mostly in few.
    markers = page.locator(".row .gene:first-child").all_inner_texts()[:repeats]
    for gene in [*markers, *(f"gene{j}" for j in range(repeats))]:
        page.fill("#search", gene)
        page.evaluate(SETTLE)
        timed("a new gene", enter, "#legend h3", gene)
    for cluster in range(1, repeats + 1):
        select = page.locator(f".row:nth-child({cluster}) .group")
        timed("a selection's markers", select.click, "#tested", "AUC")
        page.fill("#name", f"type {cluster}")
        timed("save a name", enter, "#legend", f"type {cluster}")
    timed("the dot plot", lambda: page.click("#show-dots"), "#dots", "type 1")
    page.fill("#resolution", "2")
    timed("another resolution", lambda: go("#apply"), "#command", "--resolution 2")
    page.click(".row .group")
    page.evaluate(SETTLE)
    timed("map one cluster", lambda: go("#map-cells"), "#trail", "Back")
    return times


def explore(path: Path, threads: int, repeats: int) -> tuple[dict[str, list[float]], int]:
    """Return the times, and the server's peak memory from an empty cache through all of the actions."""
    from playwright.sync_api import sync_playwright  # type: ignore[import-not-found,unused-ignore]

    from bench import runs

    command = [runs.binary(), "explore", path, *FLAGS, "--no-open", "--quiet", "--threads", threads, "--cache", "cache"]
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        start = time.perf_counter()
        server = subprocess.Popen(list(map(str, command)), cwd=folder, stdout=subprocess.PIPE, text=True)
        try:
            address = server.stdout.readline() if server.stdout else ""
            times = {"start": [time.perf_counter() - start]}
            # WebGL without a graphics card is slower than the page's plain canvas.
            flags = [*OFFLINE, "--disable-3d-apis"]
            browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            page.set_default_timeout(3600_000)
            times |= use_the_page(page, address.strip(), repeats)
            browser.close()
            [peak] = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{server.pid}/status").read_text())
        finally:
            server.terminate()
            server.wait()
    return times, 1024 * int(peak)


def measure(path: Path, threads: int, repeats: int) -> None:
    import h5py

    from bench import results, runs

    out = environment.SCRATCH / "explore"
    out.mkdir(exist_ok=True)
    with h5py.File(path) as file:
        cells, stored = len(file["X/indptr"]) - 1, len(file["X/data"])
    times, peak = explore(path, threads, repeats)
    outputs = ["-o", out / "map.parquet", "--markers", out / "markers.csv"]
    memory = {"explore": peak, "embed": runs.gtsne("embed", path, *FLAGS, *outputs, threads=threads).peak_bytes}
    memory["the counts"] = 8 * stored
    print(results.hardware())
    results.print_table(
        f"{cells:,} cells by {sparse.GENES:,} genes, {stored:,} stored values, {threads} threads",
        ["action", "median seconds", "slowest"],
        [[name, f"{statistics.median(each):.2f}", f"{max(each):.2f}"] for name, each in times.items()],
    )
    results.print_table("Peak memory", list(memory), [[results.gigabytes(size) for size in memory.values()]])
    results.save(out, threads, {"seconds": times, "bytes": memory})


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 -m bench.explore", description=__doc__)
    parser.add_argument("--cells", type=int, default=100_000, help="default: %(default)s")
    parser.add_argument("--density", type=float, default=sparse.DENSITY, help="of the counts (default: %(default)s)")
    parser.add_argument("--repeats", type=int, default=5, help="default: %(default)s")
    parser.add_argument("--threads", type=int, default=os.cpu_count(), help="default: %(default)s")
    options = parser.parse_args()
    environment.enter("explore", ["anndata", "playwright"])
    path = (environment.SCRATCH / "data" / f"explore-{options.cells}-{options.density}.h5ad").resolve()
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        atlas.simulate(path, options.cells, options.density)
    measure(path, options.threads, options.repeats)


if __name__ == "__main__":
    main()
