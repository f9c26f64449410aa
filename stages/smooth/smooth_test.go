package smooth

import (
	"errors"
	"slices"
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/test/pinned"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
	"gtsne/stages"
)

func TestEachRowBecomesTheWeightedMeanOfItsNeighbours(t *testing.T) {
	x := &matrix.Dense{Rows: 4, Cols: 1, Data: []float32{0, 8, 16, 5}}
	p := testkit.Sparse(&matrix.Dense{Rows: 4, Cols: 4, Data: []float32{
		0, 1, 3, 0,
		1, 0, 0, 0,
		3, 0, 0, 0,
		0, 0, 0, 0,
	}})
	for steps, want := range [][]float32{{0, 8, 16, 5}, {14, 0, 0, 5}, {0, 14, 14, 5}} {
		if got, err := Rows(t.Context(), x, p, steps); err != nil || !slices.Equal(got.Data, want) {
			t.Errorf("after %d steps: %v, %v; want %v", steps, got, err, want)
		}
	}
	if _, err := Rows(t.Context(), pinned.Blobs(5, 2), p, 1); !errors.Is(err, stages.ErrInput) {
		t.Errorf("other rows gave %v", err)
	}
}

func TestPinned(t *testing.T) {
	pinned.Check(t, Definition(), map[string]pinned.Case{"default": {Inputs: pinned.Inputs{
		"data": pinned.Stored(t, arrowio.KindComponents), "affinity": pinned.Stored(t, arrowio.KindAffinity),
	}}})
}
