// Package stream makes, changes and holds a matrix.Stream. To read one takes only Matrix.Blocks, and no result may
// depend on where the blocks end.
package stream

import (
	"context"
	"sort"

	"gtsne/internal/base/bigarray"
	"gtsne/matrix"
)

const (
	// BytesPerValue is what a sparse matrix takes for a value and its column.
	BytesPerValue = 8
	// MostRoom is what Room gives on a large machine.
	MostRoom = 4 << 30
	// BlockValues is the usual size of a block: work for many threads, and little memory.
	BlockValues = 1 << 22
)

// Room returns the bytes that a step may fill with values that it could also read again, under a limit on all memory.
// Zero is no limit.
func Room(limit int64) int64 {
	if limit <= 0 {
		return MostRoom
	}
	return min(MostRoom, limit/3)
}

// CountsRoom is Room for raw counts. It is smaller, since they take few passes, and each copy goes into the cache.
func CountsRoom(limit int64) int64 { return max(1, Room(limit)/4) }

// Is reports whether x is a stream.
func Is(x matrix.Matrix) bool {
	_, streamed := x.(*matrix.Stream)
	return streamed
}

// Pass reads x for the sake of whatever watches it.
func Pass(ctx context.Context, x matrix.Matrix) error {
	return x.Blocks(ctx, func(int, matrix.Matrix) error { return nil })
}

// Count returns how many values x has.
func Count(ctx context.Context, x *matrix.Stream) (stored int64, err error) {
	err = x.Scan(ctx, func(_ int, block *matrix.Sparse) error {
		stored += int64(len(block.Values))
		return nil
	})
	return stored, err
}

// Hold reads x into memory.
func Hold(ctx context.Context, x *matrix.Stream) (*matrix.Sparse, error) {
	m := &matrix.Sparse{
		Cols: x.Cols, Offsets: make([]int64, 1, x.Rows+1),
		Columns: bigarray.Make[int32](int(x.Stored))[:0], Values: bigarray.Make[float32](int(x.Stored))[:0],
	}
	err := x.Scan(ctx, func(_ int, block *matrix.Sparse) error {
		for _, end := range block.Offsets[1:] {
			m.Offsets = append(m.Offsets, int64(len(m.Values))+end)
		}
		m.Rows += block.Rows
		m.Columns, m.Values = append(m.Columns, block.Columns...), append(m.Values, block.Values...)
		return nil
	})
	return m, err
}

// HoldWithin reads x into memory if it is a stream that fits in so many bytes, and otherwise returns it as it is.
func HoldWithin(ctx context.Context, x matrix.Matrix, room int64) (matrix.Matrix, error) {
	if s, ok := x.(*matrix.Stream); ok && s.Stored <= room/BytesPerValue {
		return Hold(ctx, s)
	}
	return x, nil
}

// Of presents m in blocks of about so many values, without copying them.
func Of(m *matrix.Sparse, blockValues int64) *matrix.Stream {
	scan := func(ctx context.Context, visit func(int, *matrix.Sparse) error) error {
		block := &matrix.Sparse{Cols: m.Cols}
		for from := 0; from < m.Rows && ctx.Err() == nil; from += block.Rows {
			to := BlockEnd(m.Offsets, from, blockValues)
			start, end := m.Offsets[from], m.Offsets[to]
			block.Rows, block.Columns, block.Values = to-from, m.Columns[start:end], m.Values[start:end]
			block.Offsets = block.Offsets[:0]
			for _, offset := range m.Offsets[from : to+1] {
				block.Offsets = append(block.Offsets, offset-start)
			}
			if err := visit(from, block); err != nil {
				return err
			}
		}
		return ctx.Err()
	}
	return &matrix.Stream{Rows: m.Rows, Cols: m.Cols, Stored: int64(len(m.Values)), Scan: scan}
}

// BlockEnd returns where a block ends that starts at a row and has at most so many values, or else just that row.
func BlockEnd(offsets []int64, from int, values int64) int {
	tooMany := func(n int) bool { return offsets[from+n+1]-offsets[from] > values }
	return from + max(1, sort.Search(len(offsets)-1-from, tooMany))
}

// Map returns a stream like x whose blocks are what change makes of those of x. The caller sets what differs of its
// shape. Change fills dst, which is the block from the call before, and may leave out rows.
func Map(x *matrix.Stream, change func(ctx context.Context, dst, src *matrix.Sparse, first int) error) *matrix.Stream {
	mapped := *x
	mapped.Scan = func(ctx context.Context, visit func(int, *matrix.Sparse) error) error {
		block, done := new(matrix.Sparse), 0
		return x.Scan(ctx, func(first int, src *matrix.Sparse) error {
			if err := change(ctx, block, src, first); err != nil || block.Rows == 0 {
				return err
			}
			done += block.Rows
			return visit(done-block.Rows, block)
		})
	}
	return &mapped
}

// Reshape gives a block another shape, and offsets that are all zero.
func Reshape(m *matrix.Sparse, rows, cols int) {
	m.Rows, m.Cols, m.Offsets = rows, cols, resized(m.Offsets, rows+1)
	clear(m.Offsets)
}

// Allot sizes a block's columns and values to its offsets. What they then hold is arbitrary.
func Allot(m *matrix.Sparse) {
	stored := int(m.Offsets[m.Rows])
	m.Columns, m.Values = resized(m.Columns, stored), resized(m.Values, stored)
}

// AllotLengths is Allot for offsets that each hold the length of the row before them.
func AllotLengths(m *matrix.Sparse) {
	for i := range m.Rows {
		m.Offsets[i+1] += m.Offsets[i]
	}
	Allot(m)
}

// resized leaves room to spare, since the next block tends to be a little larger or smaller.
func resized[T any](values []T, n int) []T {
	if values == nil || n > cap(values) {
		return bigarray.Make[T](n + n/128)[:n]
	}
	return values[:n]
}
