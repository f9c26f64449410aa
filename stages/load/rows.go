package load

import (
	"context"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/stages/internal/counts"
)

// keepRows cuts a second matrix of a file to the rows that are left of the first, and gives it their labels.
func keepRows(ctx context.Context, all, rows *arrowio.Artifact) (*arrowio.Artifact, error) {
	// Steps drop rows and never reorder them, so even an id that repeats has its place, if it has the same one
	// counted from either end.
	wanted, have := rows.ID.Len(), all.ID.Len()
	kept := make([]int32, wanted)
	for i, at := 0, 0; i < wanted; i, at = i+1, at+1 {
		id := rows.ID.Text(i)
		for at < have && all.ID.Text(at) != id {
			at++
		}
		if at >= have {
			return nil, fault.Input("the input rows has the id %q, which the file lacks or has in another order", id)
		}
		kept[i] = int32(at)
	}
	for i, at := wanted-1, have-1; i >= 0; i, at = i-1, at-1 {
		id := rows.ID.Text(i)
		for all.ID.Text(at) != id {
			at--
		}
		if at != int(kept[i]) {
			return nil, fault.Input("the id %q repeats, so it is unclear which row was kept; give each cell its own",
				id)
		}
	}
	all.Labels = nil
	out, err := counts.PickRows(ctx, all, kept, nil)
	out.Labels = rows.Labels
	return out, err
}
