// Package patches finds which parts of a map touch, in a time that hardly grows with the rows.
package patches

import (
	"context"
	"math"
	"slices"

	"gtsne/internal/numeric/neighbors"
	"gtsne/matrix"
)

const (
	handful = 10
	// measured is about how many rows give the map's width.
	measured = 100_000
)

// Reach says how near two places of a map must be to touch. Either bound is enough.
type Reach struct {
	// Width is a share of the map's width, and Spacing a multiple of the distance that holds a handful of the points
	// around either place.
	Width, Spacing float64
}

// Grid is a map cut into the occupied squares or cubes of a grid, which are its patches.
type Grid struct {
	// Of holds each row's patch, and Rows each patch's size.
	Of   []int32
	Rows []int
	// Centres are in units of Width, which is that of the middle 98% of the map.
	Centres *matrix.Dense
	Width   float64
	// Touching lists the pairs of patches that touch, most of them both ways.
	Touching [][2]int32
}

// New cuts up a map of two or three dimensions.
func New(ctx context.Context, y *matrix.Dense, reach Reach) (Grid, error) {
	// One patch of a flat map has 12 others within reach, and one in space 6.
	side := reach.Width / float64(4-y.Cols)
	p, origin, width := Grid{Of: make([]int32, y.Rows)}, make([]float64, y.Cols), 0.0
	for j := range origin {
		var values []float64
		for i := 0; i < y.Rows; i += 1 + y.Rows/measured {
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
			patch = int32(len(p.Rows))
			found[square] = patch
			p.Rows = append(p.Rows, 0)
			sums = append(sums, make([]float64, y.Cols)...)
		}
		p.Of[i] = patch
		p.Rows[patch]++
		for j := range y.Cols {
			sums[int(patch)*y.Cols+j] += place[j]
		}
	}
	p.Centres, p.Width = matrix.NewDense(len(p.Rows), y.Cols), width
	for at, sum := range sums {
		p.Centres.Data[at] = float32(sum / float64(p.Rows[at/y.Cols]))
	}
	err := p.findTouching(ctx, reach)
	return p, err
}

func (p *Grid) findTouching(ctx context.Context, reach Reach) error {
	if len(p.Rows) == 1 {
		return nil
	}
	graph, err := neighbors.Exact(ctx, p.Centres, min(2*handful, len(p.Rows)-1), nil)
	if err != nil {
		return err
	}
	for patch, around := range p.Rows {
		others, squares := graph.Row(patch)
		spacing := float32(0)
		for j := 0; j < len(others) && around <= handful; j++ {
			around += p.Rows[others[j]]
			spacing = squares[j]
		}
		for j, other := range others {
			if squares[j] <= max(float32(reach.Width*reach.Width), float32(reach.Spacing*reach.Spacing)*spacing) {
				p.Touching = append(p.Touching, [2]int32{int32(patch), other})
			}
		}
	}
	return nil
}

// Islands returns for each patch the lowest of those that a chain of touching ones joins it to.
func (p *Grid) Islands() []int32 {
	island := make([]int32, len(p.Rows))
	for patch := range island {
		island[patch] = int32(patch)
	}
	lowest := func(patch int32) int32 {
		for island[patch] != patch {
			island[patch] = island[island[patch]]
			patch = island[patch]
		}
		return patch
	}
	for _, pair := range p.Touching {
		a, b := lowest(pair[0]), lowest(pair[1])
		island[max(a, b)] = min(a, b)
	}
	for patch := range island {
		island[patch] = lowest(int32(patch))
	}
	return island
}
