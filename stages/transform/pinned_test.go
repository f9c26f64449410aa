package transform_test

import (
	"slices"
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/test/pinned"
	"gtsne/stages"
	"gtsne/stages/transform"
)

func TestPinned(t *testing.T) {
	model, data := pinned.Stored(t, arrowio.KindModel), pinned.Stored(t, arrowio.KindMatrix)
	data.Extras = nil // as if it were loaded
	renamed := *data
	renamed.Features = slices.Clone(data.Features)
	renamed.Features[1] = "unknown"
	bare := pinned.Artifact(arrowio.KindModel, pinned.Blobs(200, 9))
	bare.Labels = []arrowio.Column{pinned.Classes(200, 4)}
	if err := bare.SetExtra("model", map[string]any{"dims": 3, "metric": "cosine", "spacing": .1}); err != nil {
		t.Fatal(err)
	}
	pinned.Check(t, transform.Definition(), map[string]pinned.Case{
		"stored":  {Inputs: pinned.Inputs{"model": model, "data": data}},
		"missing": {Inputs: pinned.Inputs{"model": model, "data": &renamed}, Params: stages.Params{"max_missing": 1.}},
		"transferred": {
			Inputs: pinned.Inputs{
				"model": bare, "data": pinned.Data(pinned.Blobs(90, 6), pinned.Classes(90, 2))["data"],
			},
			Params: stages.Params{"transfer": []string{"cell_type"}, "batch": []string{"cell_type"}},
		},
		"bare": {
			Inputs: pinned.Inputs{"model": bare, "data": pinned.Artifact(arrowio.KindMatrix, pinned.Blobs(300, 6))},
			Params: stages.Params{"perplexity": 90.},
		},
	})
}
