"""MNIST's last 10,000 rows placed on a map of its first 60,000, by gtsne and by openTSNE.

Run: python3 -m bench.transform FOLDER, where FOLDER holds mnist.parquet.
"""

import argparse
import os
import pickle
import time
from pathlib import Path

from bench import environment

NEIGHBORS = 10


def split(source: Path, out: Path) -> None:
    import pyarrow.parquet as pq

    table = pq.read_table(source)
    reference_rows = len(table) * 6 // 7
    pq.write_table(table.slice(0, reference_rows), out / "reference.parquet")
    pq.write_table(table.slice(reference_rows), out / "new.parquet")
    pq.write_table(table.slice(reference_rows + 3, 101), out / "few.parquet")


def place_ours(out: Path, threads: int) -> float:
    """The time is the whole process's, on an empty cache, with reading the model."""
    from bench import runs, tables

    model = out / "model.arrow"
    runs.gtsne("embed", out / "reference.parquet", "-o", out / "gtsne.parquet", "--save-model", model, threads=threads)
    placed = {name: out / f"gtsne-{name}.parquet" for name in ("new", "few")}
    seconds = runs.gtsne("transform", model, out / "new.parquet", "-o", placed["new"], threads=threads).seconds
    runs.gtsne("transform", model, out / "few.parquet", "-o", placed["few"], threads=1)
    if tables.read_map(placed["new"])[3:104].tobytes() != tables.read_map(placed["few"]).tobytes():
        raise SystemExit("101 of the rows land elsewhere when they come alone")
    return seconds


def place_theirs(out: Path, threads: int, reuse: bool) -> float:
    """The time runs from file to file, with the model in memory already."""
    from openTSNE import TSNE
    from sklearn.decomposition import PCA

    from bench import tables

    saved = out / "openTSNE.pickle"
    if not (reuse and saved.exists()):
        pca = PCA(50, random_state=0)
        components = pca.fit_transform(tables.read_features(out / "reference.parquet"))
        saved.write_bytes(pickle.dumps((pca, TSNE(n_jobs=threads, random_state=0).fit(components))))
    pca, embedding = pickle.loads(saved.read_bytes())
    start = time.perf_counter()
    placed = embedding.transform(pca.transform(tables.read_features(out / "new.parquet")))
    tables.write_map(out / "openTSNE-new.parquet", placed)
    seconds = time.perf_counter() - start
    # transform centres the embedding in place, so the old rows are written as they then lie.
    tables.write_map(out / "openTSNE.parquet", embedding)
    return seconds


def score(out: Path, tools: list[str]) -> dict[str, dict[str, float]]:
    """Judge each new row by its nearest rows of the reference on the map."""
    import numpy as np
    from sklearn.decomposition import PCA
    from sklearn.neighbors import NearestNeighbors

    from bench import tables

    def nearest(reference: tables.Array, new: tables.Array) -> tables.Array:
        return np.asarray(NearestNeighbors(n_neighbors=NEIGHBORS).fit(reference).kneighbors(new)[1])

    files = out / "reference.parquet", out / "new.parquet"
    old_digits, new_digits = (tables.read_column(path, "digit").astype(int) for path in files)
    old, new = (tables.read_features(path) for path in files)
    pca = PCA(50, random_state=0).fit(old)
    true = nearest(pca.transform(old), pca.transform(new))
    scores = {}
    for tool in tools:
        found = nearest(tables.read_map(out / f"{tool}.parquet"), tables.read_map(out / f"{tool}-new.parquet"))
        votes = (old_digits[found][:, :, None] == np.arange(10)).sum(axis=1)
        scores[tool] = {
            "own digit wins": float(np.mean(votes.argmax(axis=1) == new_digits)),
            "own digit's share": float(np.mean(old_digits[found] == new_digits[:, None])),
            "KNN": float(np.mean((found[:, :, None] == true[:, None, :]).any(axis=2))),
        }
    return scores


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 -m bench.transform", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with mnist.parquet")
    parser.add_argument("--threads", type=int, default=os.cpu_count(), help="default: %(default)s")
    parser.add_argument("--reuse", action="store_true", help="keep openTSNE's reference from an earlier run")
    options = parser.parse_args()
    environment.enter("transform", ["openTSNE"])
    from bench import datasets, results

    out = environment.SCRATCH / "transform"
    out.mkdir(exist_ok=True)
    split(datasets.locate("mnist", options.data), out)
    seconds = {"openTSNE": place_theirs(out, options.threads, options.reuse), "gtsne": place_ours(out, options.threads)}
    figures = {tool: scores | {"seconds": seconds[tool]} for tool, scores in score(out, list(seconds)).items()}
    print(results.hardware())
    results.print_table(
        f"Among the {NEIGHBORS} nearest rows of the reference on the map; {options.threads} threads",
        ["tool", *figures["gtsne"]],
        [[tool, *(f"{value:.3f}" for value in row.values())] for tool, row in figures.items()],
    )
    results.save(out, options.threads, figures)


if __name__ == "__main__":
    main()
