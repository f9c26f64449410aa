package pca

import (
	"context"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/eigen"
	"gtsne/internal/numeric/kernel"
	"gtsne/matrix"
)

// implicitProduct multiplies by the bulk of the scatter matrix without forming it, in one pass over the rows.
// A dense row has the pivot subtracted. A sparse row stays as it is, and the pivot's share is taken off the sums.
func (s *scatter) implicitProduct() eigen.Product {
	type partial struct {
		sums     []lanes
		dotTotal [kernel.Lanes]float64
	}
	rows, cols := s.x.Shape()
	size := max(parallel.Blocks(rows, chunks), 128)
	partials, table := make([]partial, parallel.Blocks(rows, size)), make([]lanes, cols)
	everyColumn, implicitPivot := make([]int32, cols), make([]float32, cols)
	for j := range everyColumn {
		everyColumn[j] = int32(j)
	}
	rowOf := func(i int, buffer []float32) ([]int32, []float32) {
		kernel.Residual(buffer, s.x.(*matrix.Dense).Row(i), s.pivot)
		return everyColumn, buffer
	}
	if sparse, ok := s.x.(*matrix.Sparse); ok {
		rowOf, implicitPivot = func(i int, _ []float32) ([]int32, []float32) { return sparse.Row(i) }, s.pivot
	}

	return func(ctx context.Context, dst, vectors [][]float64) error {
		var shift [kernel.Lanes]float64
		for lane, vector := range vectors {
			for j, value := range vector {
				table[j][lane] = float32(value)
				shift[lane] += value * float64(implicitPivot[j])
			}
		}
		err := parallel.Ranges(ctx, rows, size, func(_, from, to int) {
			part, buffer := partial{sums: partials[from/size].sums}, make([]float32, cols)
			clear(part.sums)
			if part.sums == nil {
				part.sums = make([]lanes, cols)
			}
			var dots lanes
			for i := from; i < to; i++ {
				if s.outlier[i] {
					continue
				}
				columns, values := rowOf(i, buffer)
				kernel.SparseDot(&dots, columns, values, table)
				for lane := range dots {
					dots[lane] -= float32(shift[lane])
					part.dotTotal[lane] += float64(dots[lane])
				}
				kernel.SparseSpread(part.sums, columns, values, &dots)
			}
			partials[from/size] = part
		})
		if err != nil {
			return err
		}
		return parallel.Ranges(ctx, cols, 256, func(_, from, to int) {
			for j := from; j < to; j++ {
				var sum [kernel.Lanes]float64
				for p := range partials {
					part := &partials[p]
					for lane := range sum {
						sum[lane] += float64(part.sums[j][lane]) - float64(implicitPivot[j])*part.dotTotal[lane]
					}
				}
				for lane := range dst {
					dst[lane][j] = sum[lane]
				}
			}
		})
	}
}
