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
	key truthKey
	neighborhoods
}

// searchTruth is search for the reference. The caller must not change the result.
func searchTruth(ctx context.Context, reference *matrix.Dense, method Method,
	progress func(done, total int)) (neighborhoods, error) {
	key := truthKey{Fingerprint(reference), reference.Cols, method.KNNRows, method.Neighbors}
	var last foundTruth
	resume := parallel.BudgetOf(ctx).Pause()
	select {
	case last = <-lastTruth:
		resume()
	case <-ctx.Done():
		resume()
		return neighborhoods{}, ctx.Err()
	}
	defer func() { lastTruth <- last }()
	if last.key != key {
		found, err := search(ctx, reference, method, progress)
		if err != nil {
			return found, err
		}
		last = foundTruth{key, found}
	}
	return last.neighborhoods, nil
}
