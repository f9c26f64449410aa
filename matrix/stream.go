package matrix

import "context"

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

// CopyRow panics, since the rows can only be had through Scan.
func (m *Stream) CopyRow([]float32, int) { panic("matrix: a Stream has no rows in memory") }

func (*Stream) sealed() {}
