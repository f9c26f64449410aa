package score

import (
	"context"
	"reflect"
	"testing"

	"gtsne/internal/test/testkit"
	"gtsne/matrix"
)

func TestTrueNeighborsAreSharedOnlyWhereTheyAreTheSame(t *testing.T) {
	x, edited := testkit.Blobs(1, 300, 6, 3, 2), testkit.Blobs(1, 300, 6, 3, 2)
	copy(edited.Row(299), x.Row(0))
	stopped, cancel := context.WithCancel(t.Context())
	cancel()
	var before []int32
	for i, c := range []struct {
		x         *matrix.Dense
		judged, k int
		shared    bool
	}{{x, 300, 10, false}, {testkit.Blobs(1, 300, 6, 3, 2), 300, 10, true}, {edited, 300, 10, false},
		{edited, 50, 10, false}, {edited, 50, 4, false}} {
		method := Method{KNNRows: c.judged, CPDRows: 300, Neighbors: c.k}
		if _, err := searchTruth(stopped, c.x, method, nil); err == nil && !c.shared {
			t.Errorf("case %d: a cancelled search gave a result", i)
		}
		got, err := searchTruth(t.Context(), c.x, method, nil)
		want, _ := search(t.Context(), c.x, method, nil)
		if err != nil || !reflect.DeepEqual(got, want) || (before != nil && &got.near[0] == &before[0]) != c.shared {
			t.Fatalf("case %d: wrong neighbours, or wrongly shared (%v)", i, err)
		}
		before = got.near
	}
}
