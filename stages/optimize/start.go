package optimize

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
)

// randomDeviation is that of the paper's start.
const randomDeviation = 1e-2

// start returns the first map.
func start(team *parallel.Team, p problem) *matrix.Dense {
	y, random := matrix.NewDense(p.p.Rows, p.Dims), points.Random(p.Seed, 6)
	columns, deviation := make([][]float64, p.Dims), randomDeviation
	if p.init != nil {
		columns = firstColumns(team, p.init, p.Dims, p.InitScale)
		deviation = max(p.InitScale, 1e-4) / 100
	}
	for axis, column := range columns {
		// Nothing would ever move the points apart along an axis on which they all agree.
		flat := column == nil || floats.Min(column) == floats.Max(column)
		for i := range y.Rows {
			if flat {
				y.Row(i)[axis] = float32(deviation * random.NormFloat64())
			} else {
				y.Row(i)[axis] = float32(column[i])
			}
		}
	}
	if p.like != nil {
		p.like.restart(y)
	}
	return y
}

// firstColumns centres the columns and scales them together, unless deviation is zero. Those that init lacks are nil.
func firstColumns(team *parallel.Team, init matrix.Matrix, dims int, deviation float64) [][]float64 {
	rows, cols := init.Shape()
	columns := make([][]float64, dims)
	present := columns[:min(dims, cols)]
	for axis := range present {
		present[axis] = make([]float64, rows)
	}
	team.Ranges(rows, 8192, func(_, from, to int) {
		row := make([]float32, cols)
		for i := from; i < to; i++ {
			init.CopyRow(row, i)
			for axis, column := range present {
				column[i] = float64(row[axis])
			}
		}
	})
	if deviation == 0 {
		return columns
	}
	spreads := make([]float64, dims)
	team.For(len(present), func(_, axis int) {
		reinIn(present[axis])
		mean, spread := stat.PopMeanStdDev(present[axis], nil)
		floats.AddConst(-mean, present[axis])
		spreads[axis] = spread
	})
	widest := slices.Max(spreads)
	for _, column := range present {
		if widest > 0 {
			floats.Scale(deviation/widest, column)
		}
	}
	return columns
}

// reinIn brings a far outlier to the edge of the rest, which it would otherwise squeeze into one spot.
func reinIn(column []float64) {
	var sample []float64
	for i := 0; i < len(column); i += len(column)/4096 + 1 {
		sample = append(sample, column[i])
	}
	slices.Sort(sample)
	tail := len(sample)/200 + 1
	low, high := sample[tail], sample[len(sample)-1-tail]
	for i := 0; i < len(column) && low < high; i++ {
		column[i] = math.Min(math.Max(column[i], low-(high-low)), high+(high-low))
	}
}
