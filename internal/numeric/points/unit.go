package points

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"gtsne/internal/base/parallel"
	"gtsne/matrix"
)

// UnitRows scales each row to length 1, which makes the squared distance 2 (1 - cosine). With centered it first
// subtracts the row's own mean, for 2 (1 - correlation); a sparse row is scaled as if it had, and keeps its mean.
// A row with no direction becomes zero, equally far from all others, and counts as flat.
func UnitRows(ctx context.Context, x matrix.Matrix, centered bool) (unit matrix.Matrix, flat int, err error) {
	if _, err := Largest(ctx, x); err != nil {
		return nil, 0, err
	}
	rows, cols := x.Shape()
	unit = withValues(x, slices.Clone(stored(x)))
	_, dense := x.(*matrix.Dense)
	var flats atomic.Int64
	err = parallel.Ranges(ctx, rows, 256, func(_, from, to int) {
		for i := from; i < to; i++ {
			row := StoredRow(unit, i)
			mean, length := Extent(row, cols, centered)
			if length == 0 {
				flats.Add(1)
				clear(row)
				continue
			}
			if !dense {
				mean = 0
			}
			for j, value := range row {
				row[j] = float32((float64(value) - mean) / length)
			}
		}
	})
	return unit, int(flats.Load()), err
}

// Extent returns the mean of a row, or 0 unless centered, and its length about that.
// The row is the values, and as many zeros as make it cols long.
func Extent(values []float32, cols int, centered bool) (mean, length float64) {
	if centered {
		for _, value := range values {
			mean += float64(value)
		}
		mean /= float64(cols)
	}
	squared := float64(cols-len(values)) * mean * mean
	for _, value := range values {
		squared += (float64(value) - mean) * (float64(value) - mean)
	}
	return mean, math.Sqrt(squared)
}

// StoredRow returns the values that x holds for row i, without copying them.
func StoredRow(x matrix.Matrix, i int) []float32 {
	if sparse, ok := x.(*matrix.Sparse); ok {
		_, values := sparse.Row(i)
		return values
	}
	return x.(*matrix.Dense).Row(i)
}
