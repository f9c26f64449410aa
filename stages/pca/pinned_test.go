package pca_test

import (
	"testing"

	"gtsne/internal/numeric/points"
	"gtsne/internal/test/pinned"
	"gtsne/internal/test/testkit"
	"gtsne/stages"
	"gtsne/stages/pca"
)

func TestPinned(t *testing.T) {
	few, far := stages.Params{"components": 9}, pinned.Blobs(100, 150)
	far.Row(3)[0] = 1e5
	sparse := pinned.Data(testkit.Sparse(pinned.Counts(300, 200)))
	distances := pinned.Data(testkit.Distances(pinned.Blobs(70, 60)))
	pinned.Check(t, pca.Definition(), map[string]pinned.Case{
		"narrow":      {Inputs: pinned.Data(pinned.Blobs(300, 7)), Params: few},
		"tall":        {Inputs: pinned.Data(pinned.Blobs(2200, 140)), Params: few},
		"wide":        {Inputs: pinned.Data(pinned.Blobs(150, 300))},
		"sparse":      {Inputs: sparse, Params: few},
		"cosine":      {Inputs: pinned.Data(pinned.Blobs(60, 9)), Params: stages.Params{"metric": "cosine"}},
		"correlation": {Inputs: sparse, Params: stages.Params{"metric": "correlation", "components": 4}},
		"distances":   {Inputs: distances, Params: stages.Params{"metric": "precomputed"}},
		"square":      {Inputs: distances, Params: few},
		"topics":      {Inputs: pinned.Data(testkit.Blobs(1, 900, 200, 60, .7)), Params: few},
		"outlier":     {Inputs: pinned.Data(far), Params: few},
		"tiny":        {Inputs: pinned.Data(points.Scaled(pinned.Blobs(60, 5), 1e-12))},
		"uncentered":  {Inputs: pinned.Data(pinned.Blobs(60, 5)), Params: stages.Params{"center": false}},
	})
}
