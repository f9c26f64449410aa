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

func newAttraction(team *parallel.Team, c cloud, gradient []float32, dims int) *attraction {
	const blockRows = 128
	cut, order, y, masses, rows := c.cut, c.order, c.start, c.masses, len(c.masses)
	a := &attraction{team: team, partial: make([]float64, parallel.Blocks(rows, blockRows))}
	lightness := make([]float32, rows)
	totals, logs := make([]float64, len(a.partial)), make([]float64, len(a.partial))
	buffers := make([][]int32, len(a.partial))
	length := func(i int) int { return int(cut.lengths[order.row[i]]) }
	a.p = newSliced(team, rows, blockRows, length, func(i int, w *rowWriter) {
		block, row := i/blockRows, int(order.row[i])
		if i%blockRows == 0 {
			fetchSparse(cut.p, order.row[i:min(i+blockRows, rows)])
		}
		columns, values := cut.p.Row(row)
		buffers[block] = cut.kept(buffers[block], row)
		var total, log float64
		for _, k := range buffers[block] {
			j := order.point[columns[k]]
			value := values[k] * (c.weights[i] * c.weights[j])
			w.put(j, value)
			total, log = total+float64(value), log+float64(value)*math.Log(float64(value))
		}
		lightness[i] = 1 / masses[i]
		totals[block] += total
		logs[block] += log - 2*total*math.Log(float64(masses[i]))
	})
	a.total = floats.Sum(totals)
	a.constant = floats.Sum(logs)/a.total - math.Log(a.total)
	a.pull = func(_, block int) {
		a.p.blocks[block].Attract(a.p.rowsOf(gradient, block, dims), a.p.rowsOf(y, block, dims), y, dims, a.scale)
		from, to := parallel.Span(block, rows, blockRows)
		scalePoints(gradient[from*dims:to*dims], lightness[from:to])
	}
	a.stretch = func(_, block int) { a.partial[block] = a.p.blocks[block].Stretch(a.p.rowsOf(y, block, dims), y, dims) }
	return a
}

// scalePoints multiplies each point by its factor.
func scalePoints(points, factors []float32) {
	if len(points) == 2*len(factors) {
		for i, factor := range factors {
			point := (*[2]float32)(points[2*i:])
			point[0], point[1] = point[0]*factor, point[1]*factor
		}
		return
	}
	for k := range points {
		points[k] *= factors[k/3]
	}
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
