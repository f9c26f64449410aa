// Package points checks and prepares the rows of a matrix for float32 geometry.
package points

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gtsne/internal/base/fault"
	"gtsne/internal/base/parallel"
	"gtsne/matrix"
)

// FewestRows is the smallest input that can be mapped.
const FewestRows = 4

// EnoughRows refuses an input that is too small to map.
func EnoughRows(rows int) error {
	if rows < FewestRows {
		return fault.Input("the data has %d rows; a map needs at least %d", rows, FewestRows)
	}
	return nil
}

// Prepare refuses data that cannot be mapped. It returns x times a power of two under which squared distances
// neither overflow nor vanish in float32. That scale is 1, and nothing is copied, for all but extreme units.
func Prepare(ctx context.Context, x matrix.Matrix) (scaled matrix.Matrix, scale float64, err error) {
	if err := Present(x); err != nil {
		return nil, 0, err
	}
	rows, _ := x.Shape()
	if err := EnoughRows(rows); err != nil {
		return nil, 0, err
	}
	largest, err := Largest(ctx, x)
	if err != nil {
		return nil, 0, err
	}
	if allEqual(x) {
		return nil, 0, AllEqual(x)
	}
	scale = SafeScale(largest)
	return Scaled(x, scale), scale, nil
}

// AllEqual returns the error for a matrix whose rows are all equal.
func AllEqual(x matrix.Matrix) error {
	rows, cols := x.Shape()
	return fault.Input("all %d rows are equal in their %d features, so there is nothing to map", rows, cols)
}

// PrepareDense is Prepare for the stages that need dense rows.
func PrepareDense(ctx context.Context, x matrix.Matrix) (scaled *matrix.Dense, scale float64, err error) {
	x, scale, err = Prepare(ctx, x)
	if err != nil {
		return nil, 0, err
	}
	return matrix.ToDense(x), scale, nil
}

// SafeScale returns the power of two that Prepare applies to data of the given largest magnitude.
func SafeScale(largest float32) float64 {
	if _, exponent := math.Frexp(float64(largest)); exponent < -16 || exponent > 40 {
		return math.Ldexp(1, 30-exponent)
	}
	return 1
}

// Largest returns the largest magnitude in x, and refuses a NaN, an infinity or a malformed matrix.
func Largest(ctx context.Context, x matrix.Matrix) (float32, error) {
	const block, magnitude, infinity = 1 << 16, 1<<31 - 1, 0xff << 23
	if err := wellFormed(ctx, x); err != nil {
		return 0, err
	}
	values := stored(x)
	tops := make([]uint32, parallel.Workers(ctx))
	err := parallel.Ranges(ctx, len(values), block, func(worker, from, to int) {
		top := tops[worker]
		for _, value := range values[from:to] {
			top = max(top, math.Float32bits(value)&magnitude)
		}
		tops[worker] = top
	})
	top := slices.Max(tops)
	if top >= infinity {
		return 0, notFinite(x)
	}
	return math.Float32frombits(top), err
}

func notFinite(x matrix.Matrix) error {
	rows, cols := x.Shape()
	row := make([]float32, cols)
	for i := range rows {
		x.CopyRow(row, i)
		for j, value := range row {
			if math.IsNaN(float64(value)) || math.IsInf(float64(value), 0) {
				return fault.Input("row %d, column %d is %v; every value must be finite", i+1, j+1, value)
			}
		}
	}
	return fault.Input("the matrix stores a value that is not finite outside its rows")
}

func stored(x matrix.Matrix) []float32 {
	if sparse, ok := x.(*matrix.Sparse); ok {
		return sparse.Values
	}
	return x.(*matrix.Dense).Data
}

// Scaled returns x times scale: x itself if that is 1.
func Scaled(x matrix.Matrix, scale float64) matrix.Matrix {
	if scale == 1 {
		return x
	}
	values := slices.Clone(stored(x))
	for i, value := range values {
		values[i] = float32(float64(value) * scale)
	}
	return withValues(x, values)
}

// withValues returns a matrix like x that stores other values.
func withValues(x matrix.Matrix, values []float32) matrix.Matrix {
	if sparse, ok := x.(*matrix.Sparse); ok {
		copied := *sparse
		copied.Values = values
		return &copied
	}
	rows, cols := x.Shape()
	return &matrix.Dense{Rows: rows, Cols: cols, Data: values}
}

func allEqual(x matrix.Matrix) bool {
	rows, cols := x.Shape()
	first, row := make([]float32, cols), make([]float32, cols)
	x.CopyRow(first, 0)
	for i := 1; i < rows; i++ {
		x.CopyRow(row, i)
		if !slices.Equal(first, row) {
			return false
		}
	}
	return true
}

// Pick copies the given rows.
func Pick(x *matrix.Dense, rows []int32) *matrix.Dense {
	picked := matrix.NewDense(len(rows), x.Cols)
	for i, row := range rows {
		copy(picked.Row(i), x.Row(int(row)))
	}
	return picked
}

// Sample returns count different rows out of n, ascending; all of them if count is not less than n.
func Sample(random *rand.Rand, n, count int) []int32 {
	rows := make([]int32, 0, min(n, count))
	for i := 0; i < n && len(rows) < count; i++ {
		if random.IntN(n-i) < count-len(rows) {
			rows = append(rows, int32(i))
		}
	}
	return rows
}

// Random returns a seeded source. Each use has its own stream, so that two uses of one seed are unrelated.
func Random(seed int, stream uint64) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), stream)) }

// DenseBytes returns the size of the copy that PrepareDense makes of a sparse matrix.
func DenseBytes(rows, cols int, sparse bool) int64 {
	if !sparse {
		return 0
	}
	return 4 * int64(rows) * int64(cols)
}
