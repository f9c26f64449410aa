package optimize

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/kernel"
)

// tether holds back the points that stray from their home, which is the R-weighted mean of their centroids.
// Without it, a few would fly far off to put their centroids in place for the rest.
type tether struct {
	team       *parallel.Team
	r          sliced
	y          []float32
	rows, dims int

	// All of this is as of the last aim. A block's strays are its points near or beyond the limit.
	c, homes     []float32
	limit        float64
	strays       [][]int32
	squares      []float64
	house, watch func(worker, block int)
}

func newTether(team *parallel.Team, r sliced, y []float32, rows, dims, count int) *tether {
	t := &tether{team: team, r: r, y: y, rows: rows, dims: dims}
	t.c, t.homes = make([]float32, count*dims), make([]float32, len(y))
	t.strays, t.squares = make([][]int32, len(r.blocks)), make([]float64, len(r.blocks))
	for block := range t.strays {
		// By Chebyshev's inequality, at most a twentieth of all points are strays.
		t.strays[block] = make([]int32, 0, r.blockRows/16)
	}
	t.house = func(_, block int) {
		from, to := parallel.Span(block, rows*dims, r.blockRows*dims)
		clear(t.homes[from:to])
		r.blocks[block].AddProduct(t.homes[from:], t.c, dims)
		t.squares[block] = float64(kernel.SquaredDistance(y[from:to], t.homes[from:to]))
	}
	t.watch = func(_, block int) {
		const near = .8
		from, to := parallel.Span(block, rows, r.blockRows)
		t.strays[block] = t.strays[block][:0]
		for i := from; i < to; i++ {
			if t.away(i, 1).squared() > near*t.limit*t.limit {
				t.strays[block] = append(t.strays[block], int32(i))
			}
		}
	}
	return t
}

func (t *tether) away(i int, growth float64) vector {
	return vectorAt(t.y, i, t.dims).plus(-growth, vectorAt(t.homes, i, t.dims))
}

// aim finds the homes, the limit and the strays.
func (t *tether) aim(c []vector) {
	for k := range c {
		c[k].store(t.c, k, t.dims)
	}
	t.team.For(len(t.r.blocks), t.house)
	t.limit = tetherSlack * math.Sqrt(floats.Sum(t.squares)/float64(t.rows))
	t.team.For(len(t.r.blocks), t.watch)
}

// pull adds weight x the way beyond the limit to the gradient of a block's strays.
// The map has grown by the given factor since the last aim.
func (t *tether) pull(gradient []float32, block int, weight, growth float64) {
	for _, i := range t.strays[block] {
		away := t.away(int(i), growth)
		if beyond := 1 - t.limit*growth/(math.Sqrt(away.squared())+tiny); beyond > 0 {
			vectorAt(gradient, int(i), t.dims).plus(weight*beyond, away).store(gradient, int(i), t.dims)
		}
	}
}
