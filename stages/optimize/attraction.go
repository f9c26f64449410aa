package optimize

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"gtsne/internal/base/parallel"
)

// attraction is the half of KL(P || Q) that pulls neighbours together.
type attraction struct {
	team *parallel.Team
	p    sliced
	// total is the sum of the kept entries, which P is divided by, and constant the part of KL that y does not change.
	total, constant float64

	scale         float32
	partial       []float64
	pull, stretch func(worker, block int)
}

// newAttraction weighs entry (i, j) of P by the fourth root of the two masses. Unweighted, dense groups would drift
// to the middle of the map.
func newAttraction(team *parallel.Team, cut pruning, order order, gradient, y, masses []float32, dims int) *attraction {
	const blockRows = 128
	rows := cut.p.Rows
	a := &attraction{team: team, partial: make([]float64, parallel.Blocks(rows, blockRows))}
	roots := make([]float32, rows)
	team.Ranges(rows, massBlock, func(_, from, to int) {
		for i := from; i < to; i++ {
			roots[order.row[i]] = float32(math.Sqrt(math.Sqrt(float64(masses[i]))))
		}
	})
	totals, logs := make([]float64, len(a.partial)), make([]float64, len(a.partial))
	buffers := make([][]int32, len(a.partial))
	length := func(i int) int { return int(cut.lengths[order.row[i]]) }
	a.p = newSliced(team, rows, blockRows, length, func(i int, w *rowWriter) {
		block, row := i/blockRows, int(order.row[i])
		columns, values := cut.p.Row(row)
		buffers[block] = cut.kept(buffers[block], row)
		var total, log float64
		for _, k := range buffers[block] {
			value := values[k] * (roots[row] * roots[columns[k]])
			w.put(order.point[columns[k]], value)
			total, log = total+float64(value), log+float64(value)*math.Log(float64(value))
		}
		totals[block] += total
		logs[block] += log - 2*total*math.Log(float64(masses[i]))
	})
	a.total = floats.Sum(totals)
	a.constant = floats.Sum(logs)/a.total - math.Log(a.total)
	lightness := make([]float32, rows*dims)
	for k := range lightness {
		lightness[k] = 1 / masses[k/dims]
	}
	a.pull = func(_, block int) {
		a.p.blocks[block].Attract(a.p.rowsOf(gradient, block, dims), a.p.rowsOf(y, block, dims), y, dims, a.scale)
		from, to := parallel.Span(block, rows*dims, blockRows*dims)
		own := gradient[from:to]
		for k, factor := range lightness[from:to] {
			own[k] *= factor
		}
	}
	a.stretch = func(_, block int) { a.partial[block] = a.p.blocks[block].Stretch(a.p.rowsOf(y, block, dims), y, dims) }
	return a
}

// attract sets the gradient to 4 x exaggeration x the sum over j of p_ij (y_i - y_j) / (1 + |y_i - y_j|^2),
// for each unit of the point's mass.
func (a *attraction) attract(exaggeration float64) {
	a.scale = float32(4 * exaggeration / a.total)
	a.team.For(len(a.p.blocks), a.pull)
}

// loss returns KL(P || Q), given the normaliser of Q.
func (a *attraction) loss(z float64) float64 {
	a.team.For(len(a.p.blocks), a.stretch)
	return a.constant + floats.Sum(a.partial)/a.total + math.Log(z)
}
