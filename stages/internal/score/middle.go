package score

import (
	"context"
	"math"
	"sort"

	"gonum.org/v1/gonum/stat"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/kernel"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
	"gtsne/stages/internal/coordinates"
)

// middleKept returns MID for each map: the share of a row's nearest twentieth of the others that the map keeps.
// The others are the pool, and the rows judged are its first count.
func middleKept(ctx context.Context, reference *matrix.Dense, maps []*matrix.Dense, pool []int,
	count int) ([]float64, error) {
	k := max(1, len(pool)/middleShare)
	var spaces []pooled
	for _, x := range append([]*matrix.Dense{reference}, maps...) {
		space, err := newPooled(ctx, coordinates.TakeRows(x, pool))
		if err != nil {
			return nil, err
		}
		spaces = append(spaces, space)
	}
	kept := matrix.NewDense(len(maps), count)
	err := parallel.Ranges(ctx, count, 50, func(_, from, to int) {
		distances, bits := make([]float32, kernel.Pad(len(pool), kernel.PanelWidth)), make([]int32, len(pool))
		near, inReference := make([]int32, 0, k), make([]bool, len(pool))
		for row := from; row < to; row++ {
			clear(inReference)
			for _, j := range spaces[0].nearest(near, row, distances, bits) {
				inReference[j] = true
			}
			for m, space := range spaces[1:] {
				for _, j := range space.nearest(near, row, distances, bits) {
					if inReference[j] {
						kept.Row(m)[row]++
					}
				}
			}
		}
	})
	shares := make([]float64, len(maps))
	for at, shared := range kept.Data {
		shares[at/count] += float64(shared)
	}
	for m := range shares {
		shares[m] /= float64(count * k)
	}
	return shares, err
}

// pooled holds rows in safe units, and again in the layout of kernel.Distances.
type pooled struct {
	*matrix.Dense
	panels []float32
}

func newPooled(ctx context.Context, x *matrix.Dense) (pooled, error) {
	const width = kernel.PanelWidth
	largest, err := points.Largest(ctx, x)
	p := pooled{Dense: matrix.ToDense(points.Scaled(x, points.SafeScale(largest)))}
	p.panels = make([]float32, kernel.Pad(x.Rows, width)*x.Cols)
	for i := range x.Rows {
		kernel.PutInPanel(p.panels[i/width*width*x.Cols:], i%width, p.Row(i))
	}
	return p, err
}

// nearest fills the capacity of dst with the other rows nearest to a row, in no order. The rest is scratch space.
func (p pooled) nearest(dst []int32, row int, distances []float32, bits []int32) []int32 {
	kernel.Distances(distances, p.Row(row), p.panels)
	// The bits of floats that are not negative compare as integers do.
	for j := range bits {
		bits[j] = int32(math.Float32bits(distances[j]))
	}
	bits[row] = math.MaxInt32
	k := cap(dst)
	last := int32(sort.Search(math.MaxInt32, func(b int) bool { return kernel.CountBelow(bits, int32(b+1)) >= k }))
	ties := k - kernel.CountBelow(bits, last)
	for j, b := range bits {
		if b < last {
			dst = append(dst, int32(j))
		} else if b == last && ties > 0 {
			dst = append(dst, int32(j))
			ties--
		}
	}
	return dst
}

// logSpreads returns the logarithm of each row's mean squared distance to its neighbours, which near lists in turn.
func logSpreads(x *matrix.Dense, rows []int, near []int32) []float64 {
	k, spreads := len(near)/len(rows), make([]float64, len(rows))
	for at, other := range near {
		spreads[at/k] += squaredDistance(x, rows[at/k], int(other))
	}
	// Relative to the mean, so that the floor for a row among its own duplicates holds in any units.
	mean := max(stat.Mean(spreads, nil), math.SmallestNonzeroFloat64)
	for i, spread := range spreads {
		spreads[i] = math.Log(spread/mean + 1e-12)
	}
	return spreads
}
