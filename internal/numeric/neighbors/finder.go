package neighbors

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gtsne/internal/base/fault"
	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
)

// Finder searches rows in any units exactly, and lists the nearest first.
type Finder struct {
	index *index
	// The index holds the rows times scale, which keeps their squares within float32.
	scale   float64
	largest float32
}

// NewFinder indexes the rows of x.
func NewFinder(ctx context.Context, x *matrix.Dense) (*Finder, error) {
	largest, err := points.Largest(ctx, x)
	if err != nil {
		return nil, err
	}
	f := &Finder{scale: points.SafeScale(largest), largest: largest}
	f.index, err = newIndex(ctx, matrix.ToDense(points.Scaled(x, f.scale)), layout{rivals: x.Rows})
	return f, err
}

// Exact returns the k nearest other rows of each row, nearest first. Progress may be nil.
func Exact(ctx context.Context, x *matrix.Dense, k int, progress func(done, total int)) (*Graph, error) {
	if k < 1 || k >= x.Rows {
		return nil, fmt.Errorf("cannot find %d neighbours among %d other rows", k, x.Rows-1)
	}
	f, err := NewFinder(ctx, x)
	if err != nil {
		return nil, err
	}
	graph, err := f.index.all(ctx, k, exactReach, progress)
	if err != nil {
		return nil, err
	}
	return graph, f.sortAndUnscale(ctx, graph)
}

// Query returns the k nearest indexed rows for each query. A query's result does not depend on the other queries.
func (f *Finder) Query(ctx context.Context, queries *matrix.Dense, k int) (*Graph, error) {
	if x := f.index.x; queries.Cols != x.Cols || k < 1 || k > x.Rows {
		return nil, fmt.Errorf("cannot find %d neighbours of rows with %d columns among %d x %d",
			k, queries.Cols, x.Rows, x.Cols)
	}
	furthest, err := points.Largest(ctx, queries)
	if err != nil {
		return nil, err
	}
	if float64(furthest)*f.scale > 1<<55 {
		return nil, fault.Input("the new rows reach %g and the reference only %g; are they in the same units?",
			furthest, f.largest)
	}
	graph, err := f.index.query(ctx, matrix.ToDense(points.Scaled(queries, f.scale)), k)
	if err != nil {
		return nil, err
	}
	return graph, f.sortAndUnscale(ctx, graph)
}

func (f *Finder) sortAndUnscale(ctx context.Context, graph *Graph) error {
	type neighbor struct {
		index    int32
		distance float32
	}
	return parallel.Ranges(ctx, graph.Rows, 1024, func(_, from, to int) {
		sorted := make([]neighbor, graph.K)
		for i := from; i < to; i++ {
			index, distance := graph.Row(i)
			for j := range sorted {
				sorted[j] = neighbor{index[j], distance[j]}
			}
			slices.SortStableFunc(sorted, func(a, b neighbor) int { return cmp.Compare(a.distance, b.distance) })
			for j, n := range sorted {
				index[j], distance[j] = n.index, float32(float64(n.distance)/(f.scale*f.scale))
			}
		}
	})
}
