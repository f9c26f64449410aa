package stages_test

import (
	"context"
	"fmt"
	"log"

	"gtsne/arrowio"
	"gtsne/stages"
	"gtsne/stages/kmeans"
	"gtsne/stages/knnaffinity"
	"gtsne/stages/macroaffinity"
	"gtsne/stages/optimize"
	"gtsne/stages/pca"
)

// The five stages as plain functions, with no pipeline and no cache.
func Example() {
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	ctx := stages.WithThreads(context.Background(), 2)
	cells, err := arrowio.ReadTable(ctx, "../testdata/pbmc.parquet", arrowio.ReadOptions{})
	check(err)

	components, _, err := pca.Fit(ctx, cells.Values, pca.Options{})
	check(err)
	centroids, _, err := kmeans.Cluster(ctx, components, kmeans.Options{})
	check(err)
	p, _, err := knnaffinity.Affinities(ctx, components, knnaffinity.Options{Perplexity: 20})
	check(err)
	macro, err := macroaffinity.Build(ctx, components, centroids, macroaffinity.Options{})
	check(err)

	options := optimize.Defaults(macro.Model)
	options.Alpha = 40
	y, loss, err := optimize.Embed(ctx, p, macro, components, options)
	check(err)

	fmt.Println(y.Rows, "cells in", y.Cols, "dimensions")
	fmt.Println("the loss fell:", loss.Neighbors[len(loss.Step)-1] < loss.Neighbors[0])
	// Output:
	// 700 cells in 2 dimensions
	// the loss fell: true
}
