package matrix

import (
	"context"
	"io"
	"math"
)

// Stream is a sparse matrix that is too large to hold. Its rows are read again, a block at a time, for each pass.
// Only a caller that asks for one is given one, and only the functions that say so take one.
type Stream struct {
	Rows, Cols int
	// Stored is at least the number of values in all blocks.
	Stored int64
	// Scan passes the blocks to visit in order, each with the number of its first row, and returns the first error.
	// A block stores no zeros, must not be changed, and is valid until visit returns. Scans may run side by side.
	Scan func(ctx context.Context, visit func(first int, block *Sparse) error) error
}

// Shape returns the numbers of rows and columns.
func (m *Stream) Shape() (rows, cols int) {
	if m == nil {
		return 0, 0
	}
	return m.Rows, m.Cols
}

// Blocks is Scan.
func (m *Stream) Blocks(ctx context.Context, visit func(int, Matrix) error) error {
	return m.Scan(ctx, func(first int, block *Sparse) error { return visit(first, block) })
}

// CopyRow reads the blocks up to that of row i, so it suits only a few rows. If that fails, the row is NaN.
func (m *Stream) CopyRow(dst []float32, i int) {
	copyRows(&Dense{Rows: 1, Cols: m.Cols, Data: dst}, m, i)
}

func (*Stream) sealed() {}

// copyRows fills dst with the rows of m that start at from, and with NaN for those that cannot be read.
func copyRows(dst *Dense, m Matrix, from int) {
	done := 0
	_ = m.Blocks(context.Background(), func(first int, block Matrix) error {
		for rows, _ := block.Shape(); done < dst.Rows && from+done < first+rows; done++ {
			block.CopyRow(dst.Row(done), from+done-first)
		}
		if done == dst.Rows {
			return io.EOF
		}
		return nil
	})
	for at := done * dst.Cols; at < dst.Rows*dst.Cols; at++ {
		dst.Data[at] = float32(math.NaN())
	}
}
