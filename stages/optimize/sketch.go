package optimize

import (
	"math"
	"slices"

	"gtsne/internal/base/parallel"
)

// sketch takes the first steps with groups of neighbours as heavy points, and then puts each point where its group is.
func (o *optimizer) sketch(problem problem, progress func(done, total int)) error {
	const smallestGroup = 8 // for a sketch that is asked of a small map
	size := max(smallestGroup, math.Sqrt(float64(problem.p.Rows))/groupDivisor)
	groups := newGrouping(o.team, o.cloud, int(size))
	if err := o.team.Err(); err != nil {
		return err
	}
	problem.Repulsion = chooseRepulsion("auto", len(groups.leaders), problem.Dims)
	problem.Alpha *= sketchAlpha
	small := optimizerOf(o.team, problem, groups.cloud(o.team, o.cloud, problem.Dims), o.macro.membership.counts)
	for small.done < problem.SketchIterations {
		if err := small.step(); err != nil {
			return err
		}
		progress(small.done, problem.Iterations)
	}
	o.done, o.center, o.eased = small.done, small.center, small.eased
	dims := problem.Dims
	o.team.Ranges(len(o.order.row), groupBlock, func(_, from, to int) {
		for i := from; i < to; i++ {
			group := int(small.order.point[groups.of[o.order.row[i]]])
			copy(o.y[i*dims:][:dims], small.y[group*dims:])
			copy(o.velocity[i*dims:][:dims], small.velocity[group*dims:])
		}
	})
	o.average(scatterRounds) // this frees the points that joined a wrong group
	return o.team.Err()
}

// average moves each point to the P-weighted mean of its neighbours, some rounds over.
func (o *optimizer) average(rounds int) {
	dims := o.schedule.Dims
	p, means, sums := o.neighbors.p, o.gradient, make([]float32, len(o.y))
	ones := slices.Repeat([]float32{1}, len(o.y))
	o.team.For(len(p.blocks), func(_, block int) {
		p.blocks[block].AddProduct(p.rowsOf(sums, block, dims), ones, dims)
	})
	for range rounds {
		o.team.For(len(p.blocks), func(_, block int) {
			from, to := parallel.Span(block, len(o.y), p.blockRows*dims)
			clear(means[from:to])
			p.blocks[block].AddProduct(means[from:], o.y, dims)
		})
		o.team.Ranges(len(o.y), valuesPerBlock, func(_, from, to int) {
			for k := from; k < to; k++ {
				if sums[k] > 0 {
					o.y[k] = means[k] / sums[k]
				}
			}
		})
	}
}
