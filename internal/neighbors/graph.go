// Package neighbors finds each row's nearest rows by Euclidean distance.
package neighbors

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gtsne/internal/bigarray"
	"gtsne/internal/fault"
	"gtsne/internal/parallel"
	"gtsne/internal/points"
	"gtsne/matrix"
)

// Graph lists K neighbours for each row, with their squared distances.
type Graph struct {
	Rows, K  int
	Index    []int32
	Distance []float32
}

// NewGraph returns a graph to be filled.
func NewGraph(rows, k int) *Graph {
	return &Graph{Rows: rows, K: k, Index: bigarray.Make[int32](rows * k), Distance: bigarray.Make[float32](rows * k)}
}

// Row returns the neighbours of row i without copying them.
func (g *Graph) Row(i int) (index []int32, distance []float32) {
	return g.Index[i*g.K : (i+1)*g.K], g.Distance[i*g.K : (i+1)*g.K]
}

// Exact returns the k nearest other rows of each row, nearest first. Progress may be nil.
func Exact(ctx context.Context, x *matrix.Dense, k int, progress func(done, total int)) (*Graph, error) {
	return nearestFirst(ctx, x, nil, k, progress)
}

// Query returns the k nearest rows of the reference for each query, nearest first.
// A query's result does not depend on the other queries.
func Query(ctx context.Context, reference, queries *matrix.Dense, k int) (*Graph, error) {
	if queries.Cols != reference.Cols {
		return nil, fmt.Errorf("the queries have %d columns and the reference %d", queries.Cols, reference.Cols)
	}
	return nearestFirst(ctx, reference, queries, k, nil)
}

func nearestFirst(ctx context.Context, x, queries *matrix.Dense, k int, progress func(done, total int)) (*Graph, error) {
	if k < 1 || k > x.Rows || (k == x.Rows && queries == nil) {
		return nil, fmt.Errorf("cannot find %d neighbours among %d rows", k, x.Rows)
	}
	largest, err := points.Largest(ctx, x)
	if err != nil {
		return nil, err
	}
	scale := points.SafeScale(largest)
	if queries != nil {
		furthest, err := points.Largest(ctx, queries)
		if err != nil {
			return nil, err
		}
		if float64(furthest)*scale > 1<<55 {
			return nil, fault.Input("the new rows reach %g and the reference only %g; are they in the same units?", furthest, largest)
		}
	}
	index, err := newIndex(ctx, matrix.ToDense(points.Scaled(x, scale)), x.Rows, false)
	if err != nil {
		return nil, err
	}
	var graph *Graph
	if queries == nil {
		graph, err = index.all(ctx, k, exactReach, progress)
	} else {
		graph, err = index.query(ctx, matrix.ToDense(points.Scaled(queries, scale)), k)
	}
	if err != nil {
		return nil, err
	}
	type neighbor struct {
		index    int32
		distance float32
	}
	return graph, parallel.Ranges(ctx, graph.Rows, 1024, func(_, from, to int) {
		sorted := make([]neighbor, k)
		for i := from; i < to; i++ {
			index, distance := graph.Row(i)
			for j := range sorted {
				sorted[j] = neighbor{index[j], distance[j]}
			}
			slices.SortStableFunc(sorted, func(a, b neighbor) int { return cmp.Compare(a.distance, b.distance) })
			for j, n := range sorted {
				index[j], distance[j] = n.index, float32(float64(n.distance)/(scale*scale))
			}
		}
	})
}
