package pca

import (
	"context"
	"slices"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/eigen"
	"gtsne/internal/numeric/kernel"
	"gtsne/matrix"
	"gtsne/stages/internal/counts"
)

// partial is what one of the chunks of rows adds to a product.
type partial struct {
	sums     []lanes
	dotTotal [kernel.Lanes]float64
}

// rowDots sets dots to a row's products with the vectors in table, less shift.
func rowDots(dots *lanes, columns []int32, values []float32, table []lanes, shift *[kernel.Lanes]float64) {
	kernel.SparseDot(dots, columns, values, table)
	for lane := range dots {
		dots[lane] -= float32(shift[lane])
	}
}

func (p *partial) count(dots *lanes) {
	for lane, dot := range dots {
		p.dotTotal[lane] += float64(dot)
	}
}

// addRows gives each chunk of a matrix in memory to one thread.
func (s *scatter) addRows(ctx context.Context, partials []partial, size int, table []lanes,
	shift *[kernel.Lanes]float64) error {
	rows, cols := s.x.Shape()
	row := counts.Rows(s.x)
	_, dense := s.x.(*matrix.Dense)
	return parallel.Ranges(ctx, rows, size, func(_, from, to int) {
		part, buffer := partial{sums: partials[from/size].sums}, make([]float32, cols)
		clear(part.sums)
		var dots lanes
		for i := from; i < to; i++ {
			if s.outlier[i] {
				continue
			}
			columns, values := row(i)
			if dense {
				kernel.Residual(buffer, values, s.pivot)
				values = buffer
			}
			rowDots(&dots, columns, values, table, shift)
			part.count(&dots)
			kernel.SparseSpread(part.sums, columns, values, &dots)
		}
		partials[from/size] = part
	})
}

// addStream gives the bits of addRows. A block may lie within one chunk, so the threads share first its rows, and
// then its columns.
func (s *scatter) addStream(ctx context.Context, partials []partial, size int, table []lanes,
	shift *[kernel.Lanes]float64) error {
	for p := range partials {
		clear(partials[p].sums)
		clear(partials[p].dotTotal[:])
	}
	var dots []lanes
	parts := counts.NewParts(s.x, size)
	return s.x.(*matrix.Stream).Scan(ctx, func(first int, block *matrix.Sparse) error {
		dots = slices.Grow(dots[:0], block.Rows)[:block.Rows]
		err := parallel.Ranges(ctx, block.Rows, 128, func(_, from, to int) {
			for i := from; i < to; i++ {
				columns, values := block.Row(i)
				rowDots(&dots[i], columns, values, table, shift)
			}
		})
		if err != nil {
			return err
		}
		for i := range dots {
			if !s.outlier[first+i] {
				partials[(first+i)/size].count(&dots[i])
			}
		}
		return parts.Add(ctx, first, block, func(p, i int, columns []int32, values []float32) {
			if !s.outlier[first+i] {
				kernel.SparseSpread(partials[p].sums, columns, values, &dots[i])
			}
		})
	})
}

// implicitProduct multiplies by the bulk of the scatter matrix without forming it, in one pass over the rows.
// A dense row has the pivot subtracted. A sparse row stays as it is, and the pivot's share is taken off the sums.
func (s *scatter) implicitProduct() eigen.Product {
	rows, cols := s.x.Shape()
	size := max(parallel.Blocks(rows, chunks), 128)
	partials, table := make([]partial, parallel.Blocks(rows, size)), make([]lanes, cols)
	for p := range partials {
		partials[p].sums = make([]lanes, cols)
	}
	implicitPivot, add := s.pivot, s.addRows
	switch s.x.(type) {
	case *matrix.Dense:
		implicitPivot = make([]float32, cols)
	case *matrix.Stream:
		add = s.addStream
	}

	return func(ctx context.Context, dst, vectors [][]float64) error {
		var shift [kernel.Lanes]float64
		for lane, vector := range vectors {
			for j, value := range vector {
				table[j][lane] = float32(value)
				shift[lane] += value * float64(implicitPivot[j])
			}
		}
		if err := add(ctx, partials, size, table, &shift); err != nil {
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
