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
	// mass is the sum of the kept entries, which P is divided by, and negEntropy the sum of p log p after that.
	mass, negEntropy float64

	scale         float32
	partial       []float64
	pull, stretch func(worker, block int)
}

func newAttraction(team *parallel.Team, cut pruning, order order, gradient, y []float32, dims int) *attraction {
	const blockRows = 128
	rows := cut.p.Rows
	a := &attraction{team: team, partial: make([]float64, parallel.Blocks(rows, blockRows))}
	masses, logs := make([]float64, len(a.partial)), make([]float64, len(a.partial))
	buffers := make([][]int32, len(a.partial))
	length := func(i int) int { return int(cut.lengths[order.row[i]]) }
	a.p = newSliced(team, rows, blockRows, length, func(i int, w *rowWriter) {
		block, row := i/blockRows, int(order.row[i])
		columns, values := cut.p.Row(row)
		buffers[block] = cut.kept(buffers[block], row)
		var mass, log float64
		for _, k := range buffers[block] {
			w.put(order.point[columns[k]], values[k])
			mass, log = mass+float64(values[k]), log+float64(values[k])*math.Log(float64(values[k]))
		}
		masses[block], logs[block] = masses[block]+mass, logs[block]+log
	})
	a.mass = floats.Sum(masses)
	a.negEntropy = floats.Sum(logs)/a.mass - math.Log(a.mass)
	a.pull = func(_, block int) {
		a.p.blocks[block].Attract(a.p.rowsOf(gradient, block, dims), a.p.rowsOf(y, block, dims), y, dims, a.scale)
	}
	a.stretch = func(_, block int) { a.partial[block] = a.p.blocks[block].Stretch(a.p.rowsOf(y, block, dims), y, dims) }
	return a
}

// attract sets the gradient to 4 x exaggeration x the sum over j of p_ij (y_i - y_j) / (1 + |y_i - y_j|^2).
func (a *attraction) attract(exaggeration float64) {
	a.scale = float32(4 * exaggeration / a.mass)
	a.team.For(len(a.p.blocks), a.pull)
}

// loss returns KL(P || Q), given the normaliser of Q.
func (a *attraction) loss(z float64) float64 {
	a.team.For(len(a.p.blocks), a.stretch)
	return a.negEntropy + floats.Sum(a.partial)/a.mass + math.Log(z)
}
