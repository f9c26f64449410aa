// Package leiden clusters the rows on their neighbour graph, by the Leiden algorithm (Traag et al. 2019).
package leiden

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gtsne/internal/base/fault"
	"gtsne/internal/numeric/community"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
)

const defaultResolution, leastResolution, mostResolution = 1., 1e-6, 1e3

// Options are the settings of Cluster.
type Options struct {
	// Resolution gives more and smaller clusters as it rises. Zero means 1.
	Resolution float64
	// MinSize makes a smaller cluster join the one that it is most linked to, if it is linked to any.
	MinSize int
	// Seed sets the order in which the rows are visited.
	Seed int
}

// Clusters is a partition of the rows.
type Clusters struct {
	// Of holds each row's cluster. Cluster 0 is the largest, and each is connected in the graph.
	Of    []int32
	Count int
	// Modularity is that of the weighted graph, at the resolution asked for.
	Modularity float64
}

// Cluster partitions a graph, given as a symmetric matrix of weights such as knnaffinity's P.
func Cluster(ctx context.Context, graph *matrix.Sparse, options Options) (Clusters, error) {
	resolution := cmp.Or(options.Resolution, defaultResolution)
	if !(resolution >= leastResolution && resolution <= mostResolution) {
		return Clusters{}, fault.Input("resolution is %g; it must be from %g to %g",
			resolution, leastResolution, mostResolution)
	}
	if err := checkGraph(graph); err != nil {
		return Clusters{}, err
	}
	found, err := community.Leiden(ctx, graph, resolution, options.MinSize, options.Seed)
	return Clusters(found), err
}

func checkGraph(graph *matrix.Sparse) error {
	if graph == nil || graph.Rows != graph.Cols {
		return fault.Input("the graph must be a square, sparse matrix, such as knn-affinity gives")
	}
	if err := points.WellFormed(graph); err != nil {
		return err
	}
	if slices.ContainsFunc(graph.Values, func(w float32) bool { return !(w >= 0 && w <= math.MaxFloat32) }) {
		return fault.Input("the graph has a weight that is negative or not finite")
	}
	if !slices.ContainsFunc(graph.Values, func(w float32) bool { return w > 0 }) {
		return fault.Input("the graph has no edges")
	}
	const sampledRows, rounding = 1000, 1e-4
	for i := 0; i < graph.Rows; i += graph.Rows/sampledRows + 1 {
		neighbors, weights := graph.Row(i)
		for n, j := range neighbors {
			var back float32
			columns, values := graph.Row(int(j))
			if at, found := slices.BinarySearch(columns, int32(i)); found {
				back = values[at]
			}
			if math.Abs(float64(back-weights[n])) > rounding*float64(weights[n]) {
				return fault.Input("the graph weighs %g from row %d to row %d, but %g back; add its transpose to it",
					weights[n], i+1, j+1, back)
			}
		}
	}
	return nil
}
