package macroaffinity_test

import (
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/format/packed"
	"gtsne/internal/numeric/points"
	"gtsne/internal/test/pinned"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/macroaffinity"
)

func TestPinned(t *testing.T) {
	stored := pinned.Inputs{
		"data":      pinned.Stored(t, arrowio.KindComponents),
		"centroids": pinned.Stored(t, arrowio.KindCentroids),
	}
	x, far := pinned.Blobs(2500, 6), pinned.Blobs(2500, 6)
	far.Row(0)[0] = 1e4
	for i := 1; i < far.Rows; i += 25 {
		far.Row(i)[1] += 500
	}
	tiny := matrix.ToDense(points.Scaled(x, 1e-12))
	ties := &matrix.Dense{Rows: 5, Cols: 1, Data: []float32{-1, 1, 0, -2, 2}}
	pinned.Check(t, macroaffinity.Definition(), map[string]pinned.Case{
		"stored":     {Inputs: stored, Params: stages.Params{"dims": 3}},
		"scale-free": {Inputs: firstAsCentroids(t, x, 20)},
		"outliers":   {Inputs: firstAsCentroids(t, far, 20)},
		"ties":       {Inputs: firstAsCentroids(t, ties, 2)},
		"paper":      {Inputs: firstAsCentroids(t, x, 20), Params: stages.Params{"model": "paper"}},
		"paper-tiny": {Inputs: firstAsCentroids(t, tiny, 7), Params: stages.Params{"model": "paper", "dims": 3}},
	})
}

func firstAsCentroids(t *testing.T, x *matrix.Dense, count int) pinned.Inputs {
	inputs := pinned.Data(x)
	inputs["centroids"] = inputs["data"].Derive(arrowio.KindCentroids, nil)
	first := &matrix.Dense{Rows: count, Cols: x.Cols, Data: x.Data[:count*x.Cols]}
	if err := inputs["centroids"].SetExtra("centroids", packed.Of(first)); err != nil {
		t.Fatal(err)
	}
	return inputs
}
