package evaluate_test

import (
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/test/pinned"
	"gtsne/stages"
	"gtsne/stages/evaluate"
	"gtsne/stages/internal/coordinates"
)

// flattened returns data in five classes, and its first columns as the map.
func flattened(rows, cols, dims int) pinned.Inputs {
	x := pinned.Blobs(rows, cols)
	inputs := pinned.Data(x, pinned.Classes(rows, 5))
	inputs["map"] = pinned.Artifact(arrowio.KindMap, coordinates.Leading(x, dims))
	return inputs
}

func TestPinned(t *testing.T) {
	wide := flattened(120, 60, 2)
	wide["data"].Kind = arrowio.KindComponents
	pinned.Check(t, evaluate.Definition(), map[string]pinned.Case{
		"defaults": {Inputs: flattened(300, 60, 2)},
		"wide":     {Inputs: wide},
		"tiny":     {Inputs: flattened(9, 6, 4), Params: stages.Params{"label": "none", "sample": 50}},
		"sampled": {
			Inputs: flattened(5100, 6, 3), Params: stages.Params{"sample": 2100, "batch": []string{"cell_type"}},
		},
		"large": {Inputs: flattened(100_001, 3, 2)},
	})
}
