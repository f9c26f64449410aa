package knnaffinity

import (
	"context"
	"math"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/neighbors"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
	"gtsne/stages/internal/geometry"
)

// measure writes the squared distances from row i to every row. It may use scratch, which is as long.
type measure func(squared []float32, scratch []float64, i int)

// searchPairs is the exact search that looks at every pair.
func searchPairs(ctx context.Context, rows, k int, distances measure,
	progress func(done, total int)) (*neighbors.Graph, error) {
	graph := neighbors.NewGraph(rows, k)
	return graph, parallel.Ranges(ctx, rows, 64, func(worker, from, to int) {
		selector, squared, scratch := neighbors.NewSelector(k), make([]float32, rows), make([]float64, rows)
		for i := from; i < to && ctx.Err() == nil; i++ {
			distances(squared, scratch, i)
			index, distance := graph.Row(i)
			selector.Nearest(index, distance, squared, i)
		}
		if worker == 0 && progress != nil {
			progress(to, rows)
		}
	})
}

// searchGiven takes the neighbours from a square matrix of distances.
func searchGiven(ctx context.Context, x matrix.Matrix, k int,
	progress func(done, total int)) (*neighbors.Graph, error) {
	d, largest, err := geometry.Distances(ctx, x)
	if err != nil {
		return nil, err
	}
	scale := points.SafeScale(largest)
	return searchPairs(ctx, d.Rows, k, func(squared []float32, _ []float64, i int) {
		for j, distance := range d.Row(i) {
			scaled := float64(max(distance, 0)) * scale
			squared[j] = float32(scaled * scaled)
		}
	}, progress)
}

// staysSparse reports whether a matrix is so wide and empty that bySharedFeatures beats a search in a dense copy.
func staysSparse(rows, cols int, stored int64) bool {
	return cols >= 5000 && 10*stored < int64(rows)*int64(cols)
}

// bySharedFeatures works out distances from an inverted index, at a cost of the features that two rows share.
// It sums in float64, since the lengths and the product cancel. With centered, each row counts as less its own mean.
func bySharedFeatures(x *matrix.Sparse, centered bool) measure {
	type entry struct {
		row   int32
		value float32
	}
	counts, holders := make([]int, x.Cols), make([][]entry, x.Cols)
	for i := range x.Rows {
		columns, _ := x.Row(i)
		for _, j := range columns {
			counts[j]++
		}
	}
	for j, count := range counts {
		holders[j] = make([]entry, 0, count)
	}
	// A row's level is its coordinate along the vector of equal entries, which centring removes.
	lengths, levels := make([]float64, x.Rows), make([]float64, x.Rows)
	for i := range x.Rows {
		columns, values := x.Row(i)
		for at, j := range columns {
			holders[j] = append(holders[j], entry{int32(i), values[at]})
			lengths[i] += float64(values[at]) * float64(values[at])
		}
		mean, _ := points.Extent(values, x.Cols, centered)
		levels[i] = mean * math.Sqrt(float64(x.Cols))
	}
	return func(squared []float32, products []float64, i int) {
		clear(products)
		columns, values := x.Row(i)
		for at, j := range columns {
			value := float64(values[at])
			for _, other := range holders[j] {
				products[other.row] += value * float64(other.value)
			}
		}
		for other, product := range products {
			gap := levels[i] - levels[other]
			squared[other] = float32(lengths[i] + lengths[other] - 2*product - gap*gap)
		}
	}
}
