package optimize

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"gtsne/internal/numeric/points"
	"gtsne/matrix"
)

// randomDeviation is that of the paper's start.
const randomDeviation = 1e-2

// start returns the first map.
func start(p problem) *matrix.Dense {
	y, random := matrix.NewDense(p.p.Rows, p.Dims), points.Random(p.Seed, 6)
	columns, deviation := make([][]float64, p.Dims), randomDeviation
	if p.init != nil {
		columns = firstColumns(p.init, p.Dims, p.InitScale)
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
	return y
}

// firstColumns centres the columns and scales them together, unless deviation is zero. Those that init lacks are nil.
func firstColumns(init matrix.Matrix, dims int, deviation float64) [][]float64 {
	rows, cols := init.Shape()
	columns, row := make([][]float64, dims), make([]float32, cols)
	present := columns[:min(dims, cols)]
	for i := range rows {
		init.CopyRow(row, i)
		for axis := range present {
			present[axis] = append(present[axis], float64(row[axis]))
		}
	}
	if deviation == 0 {
		return columns
	}
	var widest float64
	for _, column := range present {
		reinIn(column)
		mean, spread := stat.PopMeanStdDev(column, nil)
		floats.AddConst(-mean, column)
		widest = max(widest, spread)
	}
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
