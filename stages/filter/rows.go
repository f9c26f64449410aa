package filter

import (
	"context"

	"gtsne/arrowio"
	"gtsne/internal/base/bigarray"
	"gtsne/internal/base/lists"
	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
)

// pickRows returns the artifact of some of data's rows. Ids that only numbered the input keep those numbers.
func pickRows(ctx context.Context, data *arrowio.Artifact, rows []int32) (*arrowio.Artifact, error) {
	out := &arrowio.Artifact{
		Kind: arrowio.KindMatrix, ID: data.ID.Pick(rows), Values: data.Values, Features: data.Features,
		Labels: lists.Map(data.Labels, func(label arrowio.Column) arrowio.Column { return label.Pick(rows) }),
		Extras: data.Extras,
	}
	if len(rows) == data.ID.Len() {
		out.Numbered = data.Numbered
		return out, nil
	}
	x, sparse := data.Values.(*matrix.Sparse)
	if !sparse {
		out.Values = points.Pick(data.Values.(*matrix.Dense), rows)
		return out, nil
	}
	y := &matrix.Sparse{Rows: len(rows), Cols: x.Cols, Offsets: make([]int64, len(rows)+1)}
	for k, i := range rows {
		y.Offsets[k+1] = y.Offsets[k] + x.Offsets[i+1] - x.Offsets[i]
	}
	stored := int(y.Offsets[y.Rows])
	y.Columns, y.Values = bigarray.Make[int32](stored), bigarray.Make[float32](stored)
	out.Values = y
	return out, parallel.Ranges(ctx, y.Rows, rowsPerBlock, func(_, from, to int) {
		for k := from; k < to; k++ {
			columns, values := x.Row(int(rows[k]))
			copy(y.Columns[y.Offsets[k]:], columns)
			copy(y.Values[y.Offsets[k]:], values)
		}
	})
}
