package score

import (
	"context"
	"math"
	"slices"

	"gtsne/internal/numeric/neighbors"
	"gtsne/matrix"
)

// Two places of a map touch if they are within leastGap of its width, or within spacingReach times the distance
// that holds a handful of the points around either.
const (
	leastGap, spacingReach = 0.02, 1.2
	handful                = 10
)

// patches is a map cut into the occupied squares or cubes of a grid, so that the work on gaps hardly grows with N.
type patches struct {
	// of holds each row's patch.
	of      []int32
	rows    []int
	centres *matrix.Dense
	// touching lists the pairs of patches that touch, most of them both ways.
	touching [][2]int32
}

func newPatches(ctx context.Context, y *matrix.Dense) (patches, error) {
	// One patch of a flat map has 12 others within leastGap, and one in space 6.
	side := leastGap / float64(4-y.Cols)
	p, origin, width := patches{of: make([]int32, y.Rows)}, make([]float64, y.Cols), 0.0
	for j := range origin {
		var values []float64
		for i := 0; i < y.Rows; i += 1 + y.Rows/allRowsUpTo {
			values = append(values, float64(y.Row(i)[j]))
		}
		slices.Sort(values)
		origin[j] = values[len(values)/100]
		width = max(width, values[len(values)-1-len(values)/100]-origin[j])
	}
	if width == 0 {
		width = math.Inf(1)
	}
	var sums []float64
	found := map[[3]int32]int32{}
	for i := range y.Rows {
		var square [3]int32
		var place [3]float64
		for j, value := range y.Row(i) {
			place[j] = min(max((float64(value)-origin[j])/width, -1e4), 1e4)
			square[j] = int32(math.Floor(place[j] / side))
		}
		patch, known := found[square]
		if !known {
			patch = int32(len(p.rows))
			found[square] = patch
			p.rows = append(p.rows, 0)
			sums = append(sums, make([]float64, y.Cols)...)
		}
		p.of[i] = patch
		p.rows[patch]++
		for j := range y.Cols {
			sums[int(patch)*y.Cols+j] += place[j]
		}
	}
	p.centres = matrix.NewDense(len(p.rows), y.Cols)
	for at, sum := range sums {
		p.centres.Data[at] = float32(sum / float64(p.rows[at/y.Cols]))
	}
	err := p.findTouching(ctx)
	return p, err
}

func (p *patches) findTouching(ctx context.Context) error {
	if len(p.rows) == 1 {
		return nil
	}
	graph, err := neighbors.Exact(ctx, p.centres, min(2*handful, len(p.rows)-1), nil)
	if err != nil {
		return err
	}
	for patch, around := range p.rows {
		others, squares := graph.Row(patch)
		spacing := float32(0)
		for j := 0; j < len(others) && around <= handful; j++ {
			around += p.rows[others[j]]
			spacing = squares[j]
		}
		for j, other := range others {
			if squares[j] <= max(leastGap*leastGap, spacingReach*spacingReach*spacing) {
				p.touching = append(p.touching, [2]int32{int32(patch), other})
			}
		}
	}
	return nil
}
