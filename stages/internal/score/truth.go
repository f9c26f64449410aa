package score

import (
	"context"

	"gtsne/internal/base/parallel"
	"gtsne/matrix"
)

// truthKey is all that the true neighbours depend on, since a sample depends only on its size and the number of rows.
type truthKey struct {
	reference       string
	cols, judged, k int
}

// lastTruth spares the members of a sweep the search that is most of their cost, and the same for all of them.
// The channel holds the one value, and whoever has taken it out is the only one to search.
var lastTruth = func() chan foundTruth {
	slot := make(chan foundTruth, 1)
	slot <- foundTruth{}
	return slot
}()

type foundTruth struct {
	key  truthKey
	near []int32
}

// trueNeighbors is nearest for a sample from points.Shuffled. The caller must not change the result.
func trueNeighbors(ctx context.Context, reference *matrix.Dense, judged []int, k int,
	progress func(done, total int)) ([]int32, error) {
	key := truthKey{Fingerprint(reference), reference.Cols, len(judged), k}
	var last foundTruth
	resume := parallel.BudgetOf(ctx).Pause()
	select {
	case last = <-lastTruth:
		resume()
	case <-ctx.Done():
		resume()
		return nil, ctx.Err()
	}
	defer func() { lastTruth <- last }()
	if last.key != key {
		near, err := nearest(ctx, reference, judged, k, progress)
		if err != nil {
			return nil, err
		}
		last = foundTruth{key, near}
	}
	return last.near, nil
}
