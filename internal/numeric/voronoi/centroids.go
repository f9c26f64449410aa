// Package voronoi divides space among centroids, for k-means and for the neighbour search.
package voronoi

import (
	"context"
	"math"
	"slices"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/kernel"
	"gtsne/matrix"
)

// Panels holds vectors in the layout of kernel.Distances.
type Panels struct {
	// Padded is the number of vectors, rounded up to whole panels with vectors that are infinitely far away.
	Padded int
	depth  int
	data   []float32
}

// Pack lays out the rows of x.
func Pack(x *matrix.Dense) Panels {
	p := Panels{Padded: kernel.Pad(x.Rows, kernel.PanelWidth), depth: x.Cols}
	p.data = make([]float32, p.Padded*x.Cols)
	far := []float32{float32(math.Inf(1))}
	for i := range p.Padded {
		vector := far
		if i < x.Rows {
			vector = x.Row(i)
		}
		kernel.PutInPanel(p.data[(i-i%kernel.PanelWidth)*x.Cols:], i%kernel.PanelWidth, vector)
	}
	return p
}

// Distances fills dst with the squared distances from point to the vectors from first on, and returns the least.
// Both first and len(dst) are whole panels.
func (p Panels) Distances(dst, point []float32, first int) float32 {
	return kernel.Distances(dst, point, p.data[first*p.depth:])
}

// Assign sets cell[i] to the centroid nearest to row i, the first of equals, and distance[i] to its squared distance.
func Assign(ctx context.Context, cell []int32, distance []float32, x, centroids *matrix.Dense) error {
	// A run of centroids stays in the first-level cache while a block of rows passes it.
	const block, run = 256, 2 * kernel.PanelWidth
	panels := Pack(centroids)
	return parallel.Ranges(ctx, x.Rows, block, func(_, from, to int) {
		var buffer [run]float32
		for first := 0; first < panels.Padded; first += run {
			distances := buffer[:min(run, panels.Padded-first)]
			for i := from; i < to; i++ {
				if least := panels.Distances(distances, x.Row(i), first); first == 0 || least < distance[i] {
					cell[i], distance[i] = int32(first+slices.Index(distances, least)), least
				}
			}
		}
	})
}

// Group sorts the rows by cell: cell c has rows[starts[c]:starts[c+1]], ascending.
func Group(cell []int32, cells int) (rows []int32, starts []int) {
	rows, starts = make([]int32, len(cell)), make([]int, cells+1)
	for _, c := range cell {
		starts[c+1]++
	}
	for c := range cells {
		starts[c+1] += starts[c]
	}
	next := slices.Clone(starts)
	for i, c := range cell {
		rows[next[c]] = int32(i)
		next[c]++
	}
	return rows, starts
}

// Recenter moves each centroid to the mean of its rows. One without rows stays where it is.
func Recenter(ctx context.Context, centroids, x *matrix.Dense, cell []int32) error {
	rows, starts := Group(cell, centroids.Rows)
	return parallel.For(ctx, centroids.Rows, func(_, c int) {
		members := rows[starts[c]:starts[c+1]]
		if len(members) == 0 {
			return
		}
		// Summing from one of the members keeps float32 precise, wherever the cell lies.
		origin, sum, offset := x.Row(int(members[0])), make([]float32, x.Cols), make([]float32, x.Cols)
		for _, i := range members {
			kernel.Residual(offset, x.Row(int(i)), origin)
			kernel.AddScaled(sum, 1, offset)
		}
		copy(centroids.Row(c), origin)
		kernel.AddScaled(centroids.Row(c), 1/float32(len(members)), sum)
	})
}

// Lloyd refines the centroids until fewer than one row in 500 changes its cell, or for the given number of rounds.
func Lloyd(ctx context.Context, centroids, x *matrix.Dense, rounds int) error {
	cell, previous, distance := make([]int32, x.Rows), make([]int32, x.Rows), make([]float32, x.Rows)
	for round := range rounds {
		if err := Assign(ctx, cell, distance, x, centroids); err != nil {
			return err
		}
		changed := 0
		for i := range cell {
			if round == 0 || cell[i] != previous[i] {
				changed++
			}
		}
		if err := Recenter(ctx, centroids, x, cell); err != nil || 500*changed < x.Rows {
			return err
		}
		cell, previous = previous, cell
	}
	return nil
}
