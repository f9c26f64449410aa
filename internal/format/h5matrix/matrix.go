// Package h5matrix reads a matrix from the arrays of an HDF5 file, in the ways that AnnData and Cell Ranger store one.
package h5matrix

import (
	"cmp"
	"context"
	"fmt"

	"gtsne/internal/format/columnar"
	"gtsne/internal/format/hdf5"
)

// Emit receives the values of a row from a column on.
type Emit = func(row, col int, values []float32) error

// Matrix is a matrix whose values have not been read. It has one of Sparse and Scan.
type Matrix struct {
	Rows, Cols int
	Sparse     *Sparse
	// A dense matrix is Down by Across tiles. Scan passes one to emit, and may be called from several goroutines.
	Down, Across int
	Scan         func(ctx context.Context, down, across int, emit Emit) error
}

// OfArray returns a dense matrix. The array has two dimensions, or one whose elements are lists.
func OfArray(a *hdf5.Array) (*Matrix, error) {
	if len(a.Shape) == 1 && a.Width() > 0 {
		scan := func(ctx context.Context, _, _ int, emit Emit) error {
			values, err := a.Lists(ctx)
			for row := 0; row < a.Len() && err == nil; row++ {
				err = emit(row, 0, values[row*a.Width():][:a.Width()])
			}
			return err
		}
		return checked(&Matrix{Rows: a.Len(), Cols: a.Width(), Down: 1, Across: 1, Scan: scan})
	}
	if len(a.Shape) != 2 {
		return nil, fmt.Errorf("%s has the shape %v, and a matrix has two dimensions", a.Path, a.Shape)
	}
	m := &Matrix{Rows: a.Shape[0], Cols: a.Shape[1]}
	m.Down, m.Across = a.Tiles()
	m.Scan = func(_ context.Context, down, across int, emit Emit) error {
		return hdf5.ScanTile(a, down, across, emit)
	}
	if err := cmp.Or(columnar.CheckShape(int64(m.Rows), int64(m.Cols), 0), a.Plausible()); err != nil {
		return nil, err
	}
	return m, nil
}

func checked(m *Matrix) (*Matrix, error) {
	if err := columnar.CheckShape(int64(m.Rows), int64(m.Cols), 0); err != nil {
		return nil, err
	}
	return m, nil
}

// Sample passes pieces from all over the matrix to look.
func (m *Matrix) Sample(ctx context.Context, look func(values []float32)) (err error) {
	const pieces, pieceSize = 16, 4096
	for piece := int64(0); piece < pieces && err == nil; piece++ {
		if m.Sparse != nil {
			stored := int64(m.Sparse.data.Len())
			from, to := piece*stored/pieces, (piece+1)*stored/pieces
			values := make([]float32, min(to-from, pieceSize))
			err = hdf5.Read(ctx, m.Sparse.data, values, int(from))
			look(values)
			continue
		}
		tiles := int64(m.Down) * int64(m.Across)
		if tile := piece * tiles / pieces; tile < (piece+1)*tiles/pieces {
			err = m.Scan(ctx, int(tile/int64(m.Across)), int(tile%int64(m.Across)),
				func(_, _ int, values []float32) error { look(values); return nil })
		}
	}
	return err
}
