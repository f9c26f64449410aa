"""Runs one peer from file to file, in the peer's environment. Its one argument is the request, in JSON."""

import json
import signal
import sys
import time
from importlib.metadata import version
from pathlib import Path

import numpy as np
from sklearn.decomposition import PCA

from bench import tables
from bench.peers import PEERS, Peer
from bench.tables import Array

COMPONENTS = 50
# UMAP changes its neighbour search at 4,096 rows, so a smaller warm-up would compile the wrong code.
COMPILING_ROWS, IMPORTING_ROWS = 4500, 200


def embed(peer: Peer, features: Array, threads: int, seed: int | None) -> Array:
    if features.shape[1] > COMPONENTS:
        features = PCA(COMPONENTS, random_state=seed).fit_transform(features)
    return np.asarray(peer.embed(features, threads, seed))


def main() -> None:
    request = json.loads(sys.argv[1])
    peer, threads, jobs = PEERS[request["peer"]], request["threads"], request["jobs"]
    if request["warm_up"]:
        rows = COMPILING_ROWS if peer.compiles_just_in_time else IMPORTING_ROWS
        embed(peer, tables.read_features(Path(jobs[0]["input"]))[:rows].copy(), threads, None)
    # The alarm's default action ends the process even inside compiled code.
    signal.alarm(request["limit"])
    start = time.perf_counter()
    for job in jobs:
        points = embed(peer, tables.read_features(Path(job["input"])), threads, job["seed"])
        tables.write_map(Path(job["output"]), points)
    seconds = time.perf_counter() - start
    signal.alarm(0)
    Path(request["answer"]).write_text(json.dumps({"seconds": seconds, "version": version(peer.package)}))


if __name__ == "__main__":
    main()
