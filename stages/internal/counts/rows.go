package counts

import (
	"context"

	"gtsne/arrowio"
	"gtsne/internal/base/lists"
	"gtsne/internal/numeric/stream"
	"gtsne/internal/run/footprint"
	"gtsne/matrix"
	"gtsne/stages"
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
		kept.Stored, out.Values = 0, kept
		if lengths == nil {
			kept.Stored, err = stream.Count(ctx, kept)
			break
		}
		for _, i := range rows {
			kept.Stored += lengths[i]
		}
	default:
		out.Values, err = stream.Pick(ctx, data.Values, rows)
	}
	return out, err
}

// PickMemory is the estimate of a stage that judges the rows of its input "data", and may keep nearly all.
func PickMemory(_ stages.Params, inputs map[string]arrowio.Header) int64 {
	const perRow = 64
	return footprint.Held(inputs["data"], 0) + perRow*int64(inputs["data"].Rows)
}
