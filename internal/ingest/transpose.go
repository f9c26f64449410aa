package ingest

import (
	"cmp"
	"context"
	"slices"

	"gtsne/internal/base/parallel"
	"gtsne/internal/format/columnar"
	"gtsne/internal/ingest/about"
	"gtsne/matrix"
)

// transpose swaps the rows and the features, with their names.
func (j *job) transpose(ctx context.Context, result *Result) (err error) {
	if len(result.Labels) > 0 {
		j.Note("left out %s, which describe the features once the table is transposed",
			brief(labelNames(result.Labels)))
	}
	var id Column
	if result.Features != nil {
		id = Column{Name: "id", Values: result.Features}
	}
	result.Features, result.About = nil, about.Description{}
	if result.ID.Values != nil {
		result.Features = textsOf(result.ID)
	}
	result.ID, result.Labels, result.Origin = id, nil, result.Origin+", transposed"
	result.Values, err = j.transposed(ctx, result.Values)
	if err != nil {
		return err
	}
	return j.excludeRows(ctx, result)
}

func (j *job) transposed(ctx context.Context, values matrix.Matrix) (matrix.Matrix, error) {
	if m, ok := values.(*matrix.Sparse); ok {
		t, err := j.newSparse(m.Cols, m.Rows, int64(len(m.Values)), 8*int64(len(m.Values)+m.Cols))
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
	if err := cmp.Or(columnar.CheckShape(0, int64(m.Rows), 0), j.memory.Check(8*int64(len(m.Data)))); err != nil {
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
