// Package patches finds which parts of a map touch, in a time that hardly grows with the rows.
package patches

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gtsne/internal/base/lists"
	"gtsne/internal/base/parallel"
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
	const block = 1 << 16
	tallies := make([]tally, parallel.Blocks(y.Rows, block))
	err := parallel.Ranges(ctx, y.Rows, block, func(_, from, to int) {
		for i := from; i < to; i++ {
			one := square{rows: 1}
			for j, value := range y.Row(i) {
				one.sum[j] = min(max((float64(value)-origin[j])/width, -1e4), 1e4)
				one.at[j] = int32(math.Floor(one.sum[j] / side))
			}
			p.Of[i] = tallies[from/block].add(one)
		}
	})
	var all tally
	renumbered := lists.Map(tallies, func(t tally) []int32 { return lists.Map(t.squares, all.add) })
	err = cmp.Or(err, parallel.Ranges(ctx, y.Rows, block, func(_, from, to int) {
		for i := from; i < to; i++ {
			p.Of[i] = renumbered[from/block][p.Of[i]]
		}
	}))
	if err != nil {
		return Grid{}, err
	}
	p.Centres, p.Width = matrix.NewDense(len(all.squares), y.Cols), width
	for patch, s := range all.squares {
		p.Rows = append(p.Rows, s.rows)
		for j := range y.Cols {
			p.Centres.Row(patch)[j] = float32(s.sum[j] / float64(s.rows))
		}
	}
	err = p.findTouching(ctx, reach)
	return p, err
}

type square struct {
	at   [3]int32
	sum  [3]float64
	rows int
}

// tally numbers the squares as they first appear, and sums what falls in each.
type tally struct {
	squares []square
	numbers map[[3]int32]int32
}

func (t *tally) add(s square) int32 {
	if t.numbers == nil {
		t.numbers = map[[3]int32]int32{}
	}
	number, known := t.numbers[s.at]
	if !known {
		number = int32(len(t.squares))
		t.numbers[s.at], t.squares = number, append(t.squares, square{at: s.at})
	}
	own := &t.squares[number]
	own.rows += s.rows
	for j, value := range s.sum {
		own.sum[j] += value
	}
	return number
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
