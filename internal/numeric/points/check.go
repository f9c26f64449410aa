package points

import (
	"cmp"
	"context"
	"slices"

	"gtsne/internal/base/fault"
	"gtsne/internal/base/parallel"
	"gtsne/matrix"
)

// IsNil also knows a nil pointer inside the interface.
func IsNil(x matrix.Matrix) bool {
	return x == nil || x == (*matrix.Dense)(nil) || x == (*matrix.Sparse)(nil) || x == (*matrix.Stream)(nil)
}

// Present refuses a nil matrix.
func Present(all ...matrix.Matrix) error {
	if slices.ContainsFunc(all, IsNil) {
		return fault.Input("the matrix is nil")
	}
	return nil
}

// WellFormed refuses a matrix whose arrays contradict its shape. The vector kernels trust its indices afterwards.
func WellFormed(x matrix.Matrix) error {
	return wellFormed(parallel.WithBudget(context.Background(), parallel.NewBudget(1)), x)
}

func wellFormed(ctx context.Context, x matrix.Matrix) error {
	if err := Present(x); err != nil {
		return err
	}
	rows, cols := x.Shape()
	if cols < 1 {
		return fault.Input("the matrix has no columns")
	}
	if _, streamed := x.(*matrix.Stream); streamed {
		return fault.Input("the matrix is a Stream, and this needs its rows in memory")
	}
	sparse, ok := x.(*matrix.Sparse)
	if !ok {
		if held := len(stored(x)); held != rows*cols {
			return fault.Input("the matrix holds %d values for %d x %d", held, rows, cols)
		}
		return nil
	}
	if len(sparse.Offsets) != rows+1 || len(sparse.Columns) != len(sparse.Values) {
		return fault.Input("the sparse matrix has %d offsets for %d rows, and %d columns for %d values",
			len(sparse.Offsets), rows, len(sparse.Columns), len(sparse.Values))
	}
	const block = 1024
	faults := make([]error, parallel.Blocks(rows, block))
	err := parallel.Ranges(ctx, rows, block, func(_, first, end int) {
		faults[first/block] = checkRows(sparse, first, end)
	})
	return cmp.Or(err, cmp.Or(faults...))
}

func checkRows(sparse *matrix.Sparse, first, end int) error {
	cols := sparse.Cols
	for i := first; i < end; i++ {
		from, to := sparse.Offsets[i], sparse.Offsets[i+1]
		if from < 0 || to < from || to > int64(len(sparse.Values)) {
			return fault.Input("row %d of the sparse matrix has offsets %d to %d, of %d values", i+1, from, to,
				len(sparse.Values))
		}
		for _, j := range sparse.Columns[from:to] {
			if uint(j) >= uint(cols) {
				return fault.Input("row %d of the sparse matrix has column index %d, of %d columns", i+1, j, cols)
			}
		}
	}
	return nil
}
