// Package testkit makes the data that the numeric tests share, and the exact sums that they are held to.
package testkit

import (
	"context"
	"math"

	"gtsne/internal/base/fault"
	"gtsne/internal/base/machine"
	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
)

// Threads returns a context limited to n threads.
func Threads(n int) context.Context {
	return parallel.WithBudget(context.Background(), parallel.NewBudget(n))
}

// Memory returns a context that refuses any claim of more than limit bytes.
func Memory(limit int64) context.Context {
	return machine.WithGrant(context.Background(), func(bytes int64, purpose string) error {
		if bytes > limit {
			return fault.Input("no memory for %s", purpose)
		}
		return nil
	})
}

// Blobs returns rows around the given number of centres, which are apart times as spread as each blob.
// Row i belongs to blob i mod count.
func Blobs(seed, rows, cols, count int, apart float64) *matrix.Dense {
	random, x := points.Random(seed, 100), matrix.NewDense(rows, cols)
	centers := make([]float64, count*cols)
	for i := range centers {
		centers[i] = apart * random.NormFloat64()
	}
	for i := range x.Data {
		x.Data[i] = float32(centers[i%len(centers)] + random.NormFloat64())
	}
	return x
}

// Sparse returns x without its zeros.
func Sparse(x *matrix.Dense) *matrix.Sparse {
	sparse := &matrix.Sparse{Rows: x.Rows, Cols: x.Cols, Offsets: []int64{0}}
	for i := range x.Rows {
		for j, value := range x.Row(i) {
			if value != 0 {
				sparse.Columns, sparse.Values = append(sparse.Columns, int32(j)), append(sparse.Values, value)
			}
		}
		sparse.Offsets = append(sparse.Offsets, int64(len(sparse.Values)))
	}
	return sparse
}

// Squared returns |a - b|^2 in float64.
func Squared[A, B float32 | float64](a []A, b []B) float64 {
	var sum float64
	for i := range a {
		d := float64(a[i]) - float64(b[i])
		sum += d * d
	}
	return sum
}

// RelativeError returns |got - want| / |want|. It is infinite where got has a NaN, so that no bound passes.
func RelativeError[A, B float32 | float64](got []A, want []B) float64 {
	ratio := math.Sqrt(Squared(got, want) / max(Squared(want, make([]B, len(want))), 1e-300))
	if math.IsNaN(ratio) || len(got) != len(want) {
		return math.Inf(1)
	}
	return ratio
}

// Distances returns the matrix of the Euclidean distances among the rows of x.
func Distances(x *matrix.Dense) *matrix.Dense {
	d := matrix.NewDense(x.Rows, x.Rows)
	for at := range d.Data {
		d.Data[at] = float32(math.Sqrt(Squared(x.Row(at/x.Rows), x.Row(at%x.Rows))))
	}
	return d
}
