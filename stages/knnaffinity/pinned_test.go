package knnaffinity_test

import (
	"os"
	"path/filepath"
	"testing"

	"gtsne/internal/test/pinned"
	"gtsne/internal/test/testkit"
	"gtsne/stages"
	"gtsne/stages/knnaffinity"
)

func TestPinned(t *testing.T) {
	table, text := filepath.Join(t.TempDir(), "near.csv"), "cell,neighbor,distance\n0,1,1\n0,2,3\n1,0,1\n2,3,2\n3,2,2\n"
	if err := os.WriteFile(table, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	x := pinned.Data(pinned.Blobs(300, 12))
	distances, wide := pinned.Data(testkit.Distances(pinned.Blobs(200, 5))), testkit.Sparse(pinned.Counts(200, 40))
	wide.Cols = 5000
	pinned.Check(t, knnaffinity.Definition(), map[string]pinned.Case{
		"exact":       {Inputs: x},
		"cosine":      {Inputs: x, Params: stages.Params{"metric": "cosine"}},
		"distances":   {Inputs: distances, Params: stages.Params{"metric": "precomputed"}},
		"wide":        {Inputs: pinned.Data(wide), Params: stages.Params{"metric": "correlation"}},
		"vptree":      {Inputs: x, Params: stages.Params{"search": "vptree", "perplexity": 200.}},
		"approximate": {Inputs: pinned.Data(pinned.Blobs(20_000, 10)), Params: stages.Params{"perplexity": 4.}},
		"pruned":      {Inputs: x, Params: stages.Params{"prune": .4}},
		"heaviest":    {Inputs: x, Params: stages.Params{"prune": .4, "search": "approximate"}},
		"copies":      {Inputs: pinned.Data(testkit.Sparse(pinned.Counts(400, 2)))},
		"table":       {Inputs: pinned.Data(pinned.Blobs(4, 2)), Params: stages.Params{"neighbors": table}},
	})
}
