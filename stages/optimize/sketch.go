package optimize

import (
	"math"
	"slices"

	"gtsne/internal/base/parallel"
)

// sketchFrom is the number of rows from which the first steps are a sketch, in which groups of neighbours move as one
// heavy point. Below, the time saved is little beside the detail lost.
const sketchFrom = 250_000

// sketch takes the first steps, and then puts each point where its group is.
func (o *optimizer) sketch(problem problem, progress func(done, total int)) error {
	size := max(8, math.Sqrt(float64(problem.p.Rows))/48)
	groups := newGrouping(o.team, o.cloud, int(size))
	if err := o.team.Err(); err != nil {
		return err
	}
	problem.Repulsion = chooseRepulsion("auto", len(groups.leaders), problem.Dims)
	// The groups have fewer links across a neck than their members, and the full pull would break paths there.
	problem.Alpha /= 2
	small := optimizerOf(o.team, problem, groups.cloud(o.team, o.cloud, problem.Dims), o.macro.membership.counts)
	for small.done < problem.SketchIterations {
		if err := small.step(); err != nil {
			return err
		}
		progress(small.done, problem.Iterations)
	}
	o.done, o.center = small.done, small.center
	dims := problem.Dims
	o.team.Ranges(len(o.order.row), groupBlock, func(_, from, to int) {
		for i := from; i < to; i++ {
			group := int(small.order.point[groups.of[o.order.row[i]]])
			copy(o.y[i*dims:][:dims], small.y[group*dims:])
			copy(o.velocity[i*dims:][:dims], small.velocity[group*dims:])
		}
	})
	o.settle(dims)
	return o.team.Err()
}

// settle moves each point to the mean of its neighbours twice, which frees those that joined a wrong group.
func (o *optimizer) settle(dims int) {
	// More rounds would draw rare groups into their large neighbours.
	const rounds = 2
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
