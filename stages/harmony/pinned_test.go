package harmony_test

import (
	"testing"

	"gtsne/internal/test/pinned"
	"gtsne/stages"
	"gtsne/stages/harmony"
)

func TestPinned(t *testing.T) {
	batched := func(rows, cols int) pinned.Inputs {
		x, donor := pinned.Blobs(rows, cols), pinned.Classes(rows, 2)
		donor.Name = "donor"
		for i := range rows {
			x.Row(i)[0] += float32(i%3 + i%2)
		}
		return pinned.Data(x, pinned.Classes(rows, 3), donor)
	}
	one, both := []string{"cell_type"}, []string{"donor", "cell_type"}
	pinned.Check(t, harmony.Definition(), map[string]pinned.Case{
		"one":     {Inputs: batched(1800, 50), Params: stages.Params{"batch": one}},
		"two":     {Inputs: batched(600, 7), Params: stages.Params{"batch": both, "theta": 1., "seed": 4}},
		"small":   {Inputs: batched(30, 3), Params: stages.Params{"batch": one, "centroids": 99, "iterations": 1}},
		"sampled": {Inputs: batched(101_000, 3), Params: stages.Params{"batch": one, "centroids": 6, "iterations": 2}},
		"constant": {Inputs: pinned.Data(pinned.Blobs(30, 3), pinned.Classes(30, 1)),
			Params: stages.Params{"batch": one}},
	})
}
