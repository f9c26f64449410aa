package counts

import (
	"context"

	"gtsne/arrowio"
	"gtsne/internal/base/lists"
	"gtsne/internal/numeric/stream"
	"gtsne/matrix"
)

// PickRows returns the artifact of some of data's rows, which ascend. Ids that only numbered the input keep those
// numbers. A stream gives a stream; lengths, if not nil, has each row's stored values, and spares a pass over it.
func PickRows(ctx context.Context, data *arrowio.Artifact, rows []int32, lengths []int64) (*arrowio.Artifact, error) {
	out := &arrowio.Artifact{
		Kind: data.Kind, ID: data.ID.Pick(rows), Values: data.Values, Features: data.Features, About: data.About,
		Labels: lists.Map(data.Labels, func(label arrowio.Column) arrowio.Column { return label.Pick(rows) }),
		Extras: data.Extras,
	}
	var err error
	switch x, streamed := data.Values.(*matrix.Stream); {
	case len(rows) == data.ID.Len():
		out.Numbered = data.Numbered
	case data.Values == nil:
	case streamed:
		kept := stream.KeepRows(x, rows)
		var stored int64
		if lengths == nil {
			err = stream.Each(ctx, kept, func(_ int, block matrix.Matrix) error {
				stored += int64(len(block.(*matrix.Sparse).Values))
				return nil
			})
		} else {
			for _, i := range rows {
				stored += lengths[i]
			}
		}
		kept.Stored, out.Values = stored, kept
	default:
		out.Values, err = stream.Pick(ctx, data.Values, rows)
	}
	return out, err
}
