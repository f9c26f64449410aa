// Package matrix holds the float32 matrices that the stages take and return.
package matrix

import (
	"context"

	"gtsne/internal/base/bigarray"
)

// Matrix is a *Dense or a *Sparse or, only where that is said, a *Stream.
type Matrix interface {
	// Shape returns the numbers of rows and columns, which are 0 for a nil pointer.
	Shape() (rows, cols int)
	// CopyRow writes row i, zeros included, to dst, which has one element for each column.
	CopyRow(dst []float32, i int)
	// Blocks passes all rows to visit, in order, as *Dense or *Sparse blocks with the number of their first row, and
	// returns the first error. A block must not be changed, and is valid until visit returns.
	Blocks(ctx context.Context, visit func(first int, block Matrix) error) error

	sealed()
}

// Dense is a row-major matrix: element (i, j) is Data[i*Cols+j].
type Dense struct {
	Rows, Cols int
	Data       []float32
}

// NewDense returns a matrix of zeros.
func NewDense(rows, cols int) *Dense {
	return &Dense{Rows: rows, Cols: cols, Data: bigarray.Make[float32](rows * cols)}
}

// Shape returns the numbers of rows and columns.
func (m *Dense) Shape() (rows, cols int) {
	if m == nil {
		return 0, 0
	}
	return m.Rows, m.Cols
}

// Row returns row i without copying it.
func (m *Dense) Row(i int) []float32 { return m.Data[i*m.Cols : (i+1)*m.Cols] }

// CopyRow writes row i to dst.
func (m *Dense) CopyRow(dst []float32, i int) { copy(dst, m.Row(i)) }

// Blocks passes m itself to visit.
func (m *Dense) Blocks(_ context.Context, visit func(int, Matrix) error) error { return visit(0, m) }

func (*Dense) sealed() {}

// Sparse is a matrix in compressed sparse row form. Row i holds
// Values[Offsets[i]:Offsets[i+1]] at the same range of Columns, which ascend within a row.
type Sparse struct {
	Rows, Cols int
	Offsets    []int64
	Columns    []int32
	Values     []float32
}

// Shape returns the numbers of rows and columns.
func (m *Sparse) Shape() (rows, cols int) {
	if m == nil {
		return 0, 0
	}
	return m.Rows, m.Cols
}

// Row returns the stored entries of row i without copying them.
func (m *Sparse) Row(i int) (columns []int32, values []float32) {
	from, to := m.Offsets[i], m.Offsets[i+1]
	return m.Columns[from:to], m.Values[from:to]
}

// CopyRow writes row i, zeros included, to dst.
func (m *Sparse) CopyRow(dst []float32, i int) {
	clear(dst[:m.Cols])
	columns, values := m.Row(i)
	for k, j := range columns {
		dst[j] = values[k]
	}
}

// Blocks passes m itself to visit.
func (m *Sparse) Blocks(_ context.Context, visit func(int, Matrix) error) error { return visit(0, m) }

func (*Sparse) sealed() {}

// ToDense returns m itself if it is dense, and a dense copy otherwise. Rows that cannot be read are NaN.
func ToDense(m Matrix) *Dense {
	if dense, ok := m.(*Dense); ok {
		return dense
	}
	dense := NewDense(m.Shape())
	copyRows(dense, m, 0)
	return dense
}
