#!/bin/sh
# How the artifacts in this folder were made. They stand for files that users keep, so never make them again:
# run this in a new folder when the format version rises.
set -eu
for x in arrow parquet; do
	gtsne stage load --path counts.csv -o "counts.$x"
	gtsne stage normalize --data "counts.$x" --top-genes 10 --scale -o "matrix.$x"
	gtsne stage pca --data "matrix.$x" --components 4 -o "components.$x"
	gtsne stage kmeans --data "components.$x" -o "centroids.$x"
	gtsne stage knn-affinity --data "components.$x" --perplexity 3 -o "affinity.$x"
	gtsne stage macro-affinity --data "components.$x" --centroids "centroids.$x" -o "macro.$x"
	gtsne stage optimize --affinity "affinity.$x" --macro "macro.$x" --init "components.$x" -o "map.$x"
	gtsne stage evaluate --data "components.$x" --map "map.$x" -o "scores.$x"
	gtsne stage model --data "components.$x" --affinity "affinity.$x" --map "map.$x" -o "model.$x"
	rm "counts.$x"
done
