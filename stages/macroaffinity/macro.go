// Package macroaffinity ties rows to centroids (R) and centroids to each other (P_macro).
package macroaffinity

import (
	"context"

	"gtsne/internal/base/fault"
	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/points"
	"gtsne/internal/numeric/voronoi"
	"gtsne/matrix"
)

// Model is a definition of the large-scale layout.
type Model string

// The models.
const (
	ScaleFree Model = "scale-free"
	Paper     Model = "paper"
)

// Options are the settings of Build. The zero value holds the defaults.
type Options struct {
	Model Model
	// Dims is the number of the map's dimensions, which the paper's R depends on. Zero means 2.
	Dims int
}

// Macro is the large-scale layout that a map should keep.
type Macro struct {
	Model Model
	// R is N x K, and each row sums to 1. It is dense for Paper and sparse for ScaleFree.
	R matrix.Matrix
	// P is K x K and sums to 1, unless K is 1.
	P *matrix.Dense
}

// Build derives the layout from the rows x and their k-means centroids. ScaleFree drops the centroids of tiny clusters.
func Build(ctx context.Context, x matrix.Matrix, centroids *matrix.Dense, options Options) (*Macro, error) {
	dense, scale, err := points.PrepareDense(ctx, x)
	if err != nil {
		return nil, err
	}
	largest, err := points.Largest(ctx, centroids)
	if err != nil {
		return nil, err
	}
	if centroids.Rows < 1 || centroids.Cols != dense.Cols || float64(largest)*scale > 1<<50 {
		return nil, fault.Input("the %d centroids of %d features do not belong to this data of %d; "+
			"give kmeans the same data", centroids.Rows, centroids.Cols, dense.Cols)
	}
	centroids = matrix.ToDense(points.Scaled(centroids, scale))
	switch options.Model {
	case ScaleFree, "":
		return scaleFree(ctx, dense, centroids)
	case Paper:
		return paper(ctx, dense, centroids, 1/(scale*scale), max(options.Dims, 2))
	}
	return nil, fault.Input("model is %q; it must be scale-free or paper", options.Model)
}

// eachRow visits every row, in parallel, with its squared distances to the centroids.
func eachRow(ctx context.Context, x, centroids *matrix.Dense, visit func(i int, distances []float32)) error {
	panels := voronoi.Pack(centroids)
	return parallel.Ranges(ctx, x.Rows, 1024, func(_, from, to int) {
		distances := make([]float32, panels.Padded)
		for i := from; i < to; i++ {
			panels.Distances(distances, x.Row(i), 0)
			visit(i, distances[:centroids.Rows])
		}
	})
}

// pairShares returns the K x K matrix of weight(a, b), with a zero diagonal, divided by its sum.
func pairShares(count int, weight func(a, b int) float64) *matrix.Dense {
	weights, total := make([]float64, count*count), 0.
	for a := range count {
		for b := range a {
			w := weight(a, b)
			weights[a*count+b], weights[b*count+a] = w, w
			total += 2 * w
		}
	}
	p := matrix.NewDense(count, count)
	for i := 0; i < len(weights) && total > 0; i++ {
		p.Data[i] = float32(weights[i] / total)
	}
	return p
}
