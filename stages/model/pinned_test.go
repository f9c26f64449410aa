package model_test

import (
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/test/pinned"
	"gtsne/stages/model"
)

func TestPinned(t *testing.T) {
	stored := pinned.Inputs{
		"data":     pinned.Stored(t, arrowio.KindComponents),
		"affinity": pinned.Stored(t, arrowio.KindAffinity),
		"map":      pinned.Stored(t, arrowio.KindMap),
	}
	sampled := pinned.Data(pinned.Blobs(1200, 6), pinned.Classes(1200, 5))
	sampled["map"] = pinned.Artifact(arrowio.KindMap, pinned.Blobs(1200, 3))
	sampled["affinity"] = &arrowio.Artifact{Kind: arrowio.KindAffinity, Params: map[string]any{"metric": "cosine"}}
	pinned.Check(t, model.Definition(),
		map[string]pinned.Case{"stored": {Inputs: stored}, "sampled": {Inputs: sampled}})
}
