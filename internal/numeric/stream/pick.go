package stream

import (
	"context"
	"errors"
	"slices"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
)

const rowsPerTask = 128

// Pick returns the given rows of x, which ascend, in memory.
func Pick(ctx context.Context, x matrix.Matrix, rows []int32) (matrix.Matrix, error) {
	switch x := x.(type) {
	case *matrix.Dense:
		return points.Pick(x, rows), nil
	case *matrix.Stream:
		if len(rows) == 0 {
			return matrix.NewDense(0, x.Cols), nil
		}
		few := KeepRows(upTo(x, int(rows[len(rows)-1])), rows)
		few.Stored = 0 // Hold then makes room as it goes
		return Hold(ctx, few)
	}
	picked := new(matrix.Sparse)
	return picked, copyRows(ctx, picked, x.(*matrix.Sparse), 0, rows)
}

var errEnough = errors.New("the rest is not needed")

// upTo ends a stream with the block that has the given row.
func upTo(x *matrix.Stream, last int) *matrix.Stream {
	return around(x, func(ctx context.Context, x *matrix.Stream, visit visitor) error {
		err := x.Scan(ctx, func(first int, block *matrix.Sparse) error {
			if err := visit(first, block); err != nil || first+block.Rows <= last {
				return err
			}
			return errEnough
		})
		if errors.Is(err, errEnough) {
			return nil
		}
		return err
	}).(*matrix.Stream)
}

// KeepRows returns the stream of the given rows, which ascend.
func KeepRows(x *matrix.Stream, rows []int32) *matrix.Stream {
	kept := Map(x, func(ctx context.Context, dst, src *matrix.Sparse, first int) error {
		from, _ := slices.BinarySearch(rows, int32(first))
		to, _ := slices.BinarySearch(rows, int32(first+src.Rows))
		return copyRows(ctx, dst, src, first, rows[from:to])
	})
	kept.Rows = len(rows)
	return kept
}

// copyRows fills dst with some rows of src, which are numbered from first.
func copyRows(ctx context.Context, dst, src *matrix.Sparse, first int, rows []int32) error {
	Reshape(dst, len(rows), src.Cols)
	for k, i := range rows {
		columns, _ := src.Row(int(i) - first)
		dst.Offsets[k+1] = int64(len(columns))
	}
	AllotLengths(dst)
	return parallel.Ranges(ctx, len(rows), rowsPerTask, func(_, from, to int) {
		for k := from; k < to; k++ {
			columns, values := src.Row(int(rows[k]) - first)
			copy(dst.Columns[dst.Offsets[k]:], columns)
			copy(dst.Values[dst.Offsets[k]:], values)
		}
	})
}

// Positions returns the place among the kept of each of so many columns, or -1.
func Positions(kept []int32, cols int) []int32 {
	positions := slices.Repeat([]int32{-1}, cols)
	for to, from := range kept {
		positions[from] = int32(to)
	}
	return positions
}

// KeepColumns fills dst, which gets cols columns, with the entries of src that have a place in positions.
// They stay in their order. Finish, if not nil, is called with each row as soon as it is in place.
func KeepColumns(ctx context.Context, dst, src *matrix.Sparse, positions []int32, cols int, finish func(i int)) error {
	Reshape(dst, src.Rows, cols)
	err := parallel.Ranges(ctx, src.Rows, rowsPerTask, func(_, from, to int) {
		for i := from; i < to; i++ {
			columns, _ := src.Row(i)
			kept := int64(len(columns))
			for _, j := range columns {
				kept += int64(positions[j] >> 31) // -1 for a dropped column, without a branch
			}
			dst.Offsets[i+1] = kept
		}
	})
	if err != nil {
		return err
	}
	AllotLengths(dst)
	return parallel.Ranges(ctx, src.Rows, rowsPerTask, func(_, from, to int) {
		for i := from; i < to; i++ {
			columns, values := src.Row(i)
			keptColumns, keptValues := dst.Row(i)
			// Every entry is written, and the next overwrites one that is dropped.
			for n, at := 0, 0; at < len(keptColumns); n++ {
				position := positions[columns[n]]
				keptColumns[at], keptValues[at] = position, values[n]
				at += 1 + int(position>>31)
			}
			if finish != nil {
				finish(i)
			}
		}
	})
}
