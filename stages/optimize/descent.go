package optimize

import (
	"math"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/kernel"
)

// descent moves the points down the gradient, with momentum and Jacobs' gains.
type descent struct {
	team  *parallel.Team
	state *state
	rows  int
	move  kernel.Move
	sums  [][3]float32
	body  func(worker, block int)
}

func newDescent(team *parallel.Team, s *state, gradient []float32, rows, dims int) *descent {
	d := &descent{team: team, state: s, rows: rows}
	d.sums = make([][3]float32, parallel.Blocks(rows*dims, valuesPerBlock))
	d.body = func(_, block int) {
		from, to := parallel.Span(block, rows*dims, valuesPerBlock)
		d.sums[block] = kernel.Descend(s.y[from:to], s.velocity[from:], s.gains[from:], gradient[from:], dims, &d.move)
	}
	return d
}

// update takes one step, and reports whether the map is still finite. The kernels must not see it otherwise.
func (d *descent) update(now step) (finite bool) {
	const beyondAnyMap = 1e12
	d.move = kernel.Move{Momentum: float32(now.momentum), Rate: float32(now.rate), Longest: float32(now.longest)}
	d.move.Center = d.state.center
	d.team.For(len(d.sums), d.body)
	for axis := range d.state.center {
		var sum float64
		for _, part := range d.sums {
			sum += float64(part[axis])
			if !(math.Abs(sum) < beyondAnyMap) {
				return false
			}
		}
		d.state.center[axis] = float32(sum / float64(d.rows))
	}
	return true
}
