package storage

import (
	"cmp"
	"context"
	"slices"

	"gtsne/internal/base/parallel"
	"gtsne/internal/format/columnar"
	"gtsne/internal/ingest/job"
	"gtsne/matrix"
)

func Transposed(ctx context.Context, j *job.Job, values matrix.Matrix) (matrix.Matrix, error) {
	if m, ok := values.(*matrix.Sparse); ok {
		t, err := NewSparse(j, m.Cols, m.Rows, int64(len(m.Values)), 8*int64(len(m.Values)+m.Cols))
		if err != nil {
			return nil, err
		}
		for _, col := range m.Columns {
			t.Offsets[col+1]++
		}
		for row := range t.Rows {
			t.Offsets[row+1] += t.Offsets[row]
		}
		free := slices.Clone(t.Offsets)
		for row := 0; row < m.Rows && ctx.Err() == nil; row++ {
			columns, values := m.Row(row)
			for i, col := range columns {
				t.Columns[free[col]], t.Values[free[col]] = int32(row), values[i]
				free[col]++
			}
		}
		return t, ctx.Err()
	}
	m := matrix.ToDense(values)
	if err := cmp.Or(columnar.CheckShape(0, int64(m.Rows), 0), j.Memory.Check(8*int64(len(m.Data)))); err != nil {
		return nil, err
	}
	t := matrix.NewDense(m.Cols, m.Rows)
	return t, parallel.Ranges(ctx, m.Cols, 16, func(_, from, to int) {
		for row := range m.Rows {
			for col := from; col < to; col++ {
				t.Data[col*t.Cols+row] = m.Data[row*m.Cols+col]
			}
		}
	})
}
