package kmeans_test

import (
	"testing"

	"gtsne/internal/numeric/points"
	"gtsne/internal/test/pinned"
	"gtsne/internal/test/testkit"
	"gtsne/stages"
	"gtsne/stages/kmeans"
)

func TestPinned(t *testing.T) {
	pinned.Check(t, kmeans.Definition(), map[string]pinned.Case{
		"default": {Inputs: pinned.Data(pinned.Blobs(1000, 9))},
		"sampled": {Inputs: pinned.Data(pinned.Blobs(5000, 4)), Params: stages.Params{"clusters": 7, "seed": 3}},
		"copies":  {Inputs: pinned.Data(testkit.Sparse(pinned.Counts(40, 2))), Params: stages.Params{"clusters": 30}},
		"tiny":    {Inputs: pinned.Data(points.Scaled(pinned.Blobs(60, 5), 1e-12))},
	})
}
